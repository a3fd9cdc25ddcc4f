"""What an answer costs: by kind, for each source, and at the margin."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.media import ALL, FILES, PAGE, TERMINAL, WORKBOOK
from rscnet.presentation.numbers import amount, decimals, number_format
from rscnet.presentation.tables import Table, figures, texts, unit_column
from rscnet.presentation.units import (
    expected,
    gain_noun,
    gain_noun_of,
    is_discounted,
    part_of_cost,
    ranging_over,
    signed,
    total_cost,
    total_unit,
    with_unit,
)
from rscnet.results import cost_allocation
from rscnet.results.decision_records import Record
from rscnet.results.product_totals import revenue_by_product
from rscnet.results.product_units import has_one_unit, units_at
from rscnet.results.totals import REVENUE, plan_total, revenue_of, whole_supply
from rscnet.schema.dimensions import INFLOW, LEGS, SLICES, STOCK, TIERS, legs_out_of
from rscnet.schema.inputs import OPTIONAL_RULES, VARIABLES
from rscnet.schema.optional_rules import ONE_OFF_KINDS, RESIDUAL
from rscnet.schema.shape import legs_of, stocking_tiers
from rscnet.schema.solution import result_names
from rscnet.schema.switches import plan_dims, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import listing, printable

COST_WORDS = {
    **{f"{tier}_fixed": f"{tier} fixed costs" for tier in TIERS},
    **{leg.name: f"{leg.name} transport" for leg in LEGS},
    "path": "transport",
    **{f"{tier}_handling": f"handling at {tier}s" for tier in TIERS},
    "disposal": "disposal",
    "uncollected": "uncollected supply",
    **{kind: kind.replace("_", " ") for rule in OPTIONAL_RULES for kind in rule.charges},
    **{f"{tier}_expansion_fixed": f"fixed costs of {tier} expansions" for tier in TIERS},
    **{STOCK[tier]: f"stock at {tier}s" for tier in TIERS},
    RESIDUAL: "value that remains at the end",
    "fees": "landfill fees",
    "shortfall": "unmet demand",
}
TOTALS = ("horizon_capacity_price", "emissions_budget_price")
# What each price's column means. {unit} is the unit of amount.
PRICES = {
    "site_capacity_price": (
        "capacity_price is the change in total cost from one more {unit} of capacity. It is 0 or "
        "negative, and stands above as a saving. It is 0 where the place is not full."
    ),
    "supply_price": "supply_price is what one more {unit} of supply at that source would cost.",
    **{
        f"{tier}_{column}": f"{column} is {meaning}."
        for column, meaning in {
            "min_throughput_price": "what one more {unit} of minimum would cost",
            "product_capacity_price": "the cost of one more {unit} of product_capacity",
            "max_expansion_price": "the cost of one more {unit} of max_expansion",
            "capacity_ceiling_price": "the cost of one more {unit} of capacity_ceiling",
            "stock_capacity_price": "the cost of room for one more {unit} in stock",
        }.items()
        for tier in TIERS
    },
    "min_collected_share_price": (
        "min_collected_share_price is what having to collect one more {unit} would cost."
    ),
    "balance_price": "balance_price is what it would cost to take one more {unit} on from a site.",
    "plant_balance_price": "A plant's balance_price is the cost of one more {unit} of its output.",
    **dict.fromkeys(
        (f"{place}_inflow_price" for place in INFLOW),
        "inflow_price is the cost of one more {unit} arriving there; if negative, its worth.",
    ),
    **dict.fromkeys(
        (f"{place}_horizon_capacity_price" for place in INFLOW),
        "horizon_capacity_price is the cost of one more {unit} of horizon_capacity.",
    ),
    "emissions_budget_price": "emissions_budget_price is the cost of one more unit of the budget.",
    "market_demand_price": "demand_price is the cost of one more {unit} of demand.",
    **{
        f"{limit.name}_price": f"{VARIABLES[limit.name].column}_price is the {price.long_name}."
        for rule in OPTIONAL_RULES
        for limit in rule.limits
        if (price := rule.results.get(f"{limit.name}_price"))
    },
}


def by_kind(solution: xr.Dataset) -> Blocks:
    """The total cost, and each kind's part of it. Any revenue from sales stands apart."""
    unit, total = total_unit(solution, "currency"), solution.attrs["objective"]
    gain, costs = gain_noun(solution), cost_parts(solution)
    if revenues := revenue_parts(solution):
        yield from _net_of_revenue(solution, revenues)
        total += sum(revenues.values())
    name, sign = signed(part_of_cost(solution).capitalize(), total, gain)
    title = f"{name}s" if revenues else signed(total_cost(solution).capitalize(), total, gain)[0]
    yield Heading("Costs", FILES)
    yield Heading(with_unit(title, unit), TERMINAL)
    if not revenues:
        if sign < 0:
            yield Note(f"The chart has costs, and the table what each adds to the {gain}.", PAGE)
        yield Chart("costs", (solution,))
    parts = {words: sign * cost for words, cost in costs.items()}
    yield breakdown("Kind", with_unit(name, unit), parts, sign * total)


def _net_of_revenue(solution: xr.Dataset, revenues: dict[str, float]) -> Blocks:
    """The profit as each product's revenue less all costs; or a net cost, the other way round."""
    name, sign = net_name(solution)
    total, unit = solution.attrs["objective"], total_unit(solution, "currency")
    earned = {words: -sign * revenue for words, revenue in revenues.items()}
    paid = {"costs": sign * (total + sum(revenues.values()))}
    yield Heading("Profit" if sign < 0 else "Costs and revenue", FILES)
    yield Heading(with_unit(name, unit), TERMINAL)
    yield Chart("costs", (solution,))
    parts = earned | paid if sign < 0 else paid | earned
    yield breakdown("Part", with_unit(name, unit), parts, sign * total)


def net_name(solution: xr.Dataset) -> tuple[str, int]:
    """The objective's name, such as `Profit`, and the sign to show it with."""
    total = solution.attrs["objective"]
    name, sign = signed(total_cost(solution).capitalize(), total, gain_noun(solution))
    earns = (solution.cost.drop_sel(kind=RESIDUAL, errors="ignore") < 0).any()
    return name + ", net of revenue" * bool(sign > 0 and earns), sign


def cost_words(kind: str, *, has_periods: bool) -> str:
    """A kind of cost in words. With no periods, building is charged by the year."""
    is_yearly = kind in ONE_OFF_KINDS and not has_periods
    return COST_WORDS.get(kind, kind) + ", as a yearly sum" * is_yearly


def cost_parts(solution: xr.Dataset) -> dict[str, float]:
    """Each kind of cost that is not zero, by its name in words; but not the revenue from sales."""
    words = partial(cost_words, has_periods="T" in plan_dims(solution))
    costs = solution.cost.to_series().items()
    return {words(str(kind)): cost for kind, cost in costs if cost and kind != REVENUE}


def revenue_parts(solution: xr.Dataset) -> dict[str, float]:
    """The revenue from each product that is sold, by its name in words."""
    earned = revenue_by_product(solution) if revenue_of(solution.cost) else {}
    return {"revenue" + f" from {p}" * (p is not None): each for p, each in earned.items()}


def breakdown(by: str, heading: str, parts: Mapping[str, float], total: float) -> Table:
    """A table of a total's parts, and the total."""
    style = f",.{decimals(sum(map(abs, parts.values())))}f"
    amounts = figures(heading, [*parts.values(), total], terminal_style=style)
    return Table([texts(by, [*parts, "total"]), amounts], has_total=True)


def side_by_side(before: Record, after: Record, titles: Sequence[str], unit: str) -> Table:
    """Each kind of cost in both designs, and the second's less the first's."""
    pair = before["costs"], after["costs"]
    kinds = [kind for kind in pair[0] | pair[1] if any(costs.get(kind) for costs in pair)]
    totals = [before["objective"], after["objective"]]
    name, sign = signed("Cost", totals, gain_noun_of(pair))
    kinds.sort(key=lambda kind: sign * (kind == REVENUE))
    rows = [[costs.get(kind, 0.0) for costs in pair] for kind in kinds]
    old, new = sign * np.transpose([*rows, totals])
    style = number_format([*old, *new])
    words = partial(cost_words, has_periods=bool(after.get("periods")))
    columns = [
        texts(with_unit(name, unit), [*map(words, kinds), "total"]),
        figures(titles[0], old, style),
        figures(titles[1], new, style),
        figures("Difference", new - old, style),
    ]
    return Table(columns, has_total=True, layout="apart")


def prices(solution: xr.Dataset) -> Blocks:
    """What the dual values in a workbook's other sheets mean."""
    unit, results = printable(solution.attrs.get("unit") or "unit"), result_names(solution)
    priced = [name for name in PRICES if name in results and solution[name].notnull().any()]
    if not priced:
        return
    yield Heading("What the prices on the other sheets mean")
    yield from map(Sentence, dict.fromkeys(PRICES[name].format(unit=unit) for name in priced))
    yield Sentence(
        "Each is for a small change with the same places open, so it leaves out fixed costs. "
        "To try a larger change, use a what-if."
    )
    if among := ranging_over(solution, "TS"):
        yield Sentence(
            f"On those sheets a price is for its own {among}, with no discount or probability "
            "in it."
        )
    if is_discounted(solution) and any(name.endswith(TOTALS) for name in priced):
        yield Sentence("But the price of a limit over all the years is in present money.")


def to_serve(solution: xr.Dataset) -> Blocks:
    """Where each source sends its supply, and what serving it costs."""
    served, money = cost_allocation.cost_to_serve(solution), total_unit(solution, "currency")
    yield Heading(with_unit("Cost to serve", money), WORKBOOK)
    yield Heading("Sources", PAGE)
    shared, empty = "fixed", "open but empty"
    if "T" in plan_dims(solution):
        shared, empty = "fixed and one-off", "never used, or open but empty"
    yield Note(f"The cost to serve includes a share of {shared} costs, by throughput.")
    if stocking_tiers(solution):
        yield Note(
            "Supply that waits in stock bears the costs of holding it, and of its later use."
        )
    if solution.cost.where(solution.kind == RESIDUAL, 0).any():
        yield Note("It is net of a like share of the value that remains at the end.")
    if slices_of(solution, "TS"):
        yield Note(f"It is the source's part of the {total_cost(solution)}.")
    if is_discounted(solution):
        yield Note("Per unit, it is the steady charge that would pay for that over the years.")
    if remainder := float(served.remainder.sum()):
        is_short = "shortfall" in served.kind and served.remainder.sel(kind="shortfall") != 0
        causes = [f"what is {empty}"] * bool(
            served.remainder.where(served.kind != "shortfall", 0).any()
        )
        causes += ["unmet demand"] * bool(is_short)
        yield Note(f"No source bears the {amount(remainder)} of {', and of '.join(causes)}.")
    legs = legs_out_of("source", legs_of(solution))
    ends = np.concatenate([solution.indexes[leg.dims[1]].to_numpy(object) for leg in legs])
    used = (over(solution[leg.flow] > 0, SLICES, np.any).transpose(*leg.dims) for leg in legs)
    is_used = np.hstack([*used])
    is_supplied = over(whole_supply(solution) > 0, "TS", np.any)
    supply, left = (
        plan_total(solution, each).where(has_one_unit(solution, is_supplied))
        for each in (whole_supply(solution), solution.uncollected)
    )
    cost, amounts = served.cost.sum("kind"), total_unit(solution, "unit")
    if (cost < 0).any():
        yield Note(f"A negative cost to serve is a {gain_noun(solution)}.")
    if revenue_of(solution.cost):
        yield Note("It is net of the revenue from all that the source's supply becomes.")
    columns = [
        texts("Source", solution.indexes["J"]),
        texts("Goes to", (listing(ends[row].tolist()) for row in is_used)),
        figures(expected(solution, "supply").capitalize(), supply, unit=amounts),
        figures("Uncollected", left, media=ALL if (left > 0).any() else WORKBOOK),
        *unit_column(solution, units_at(solution, is_supplied, "J")),
        figures("Cost to serve", cost, media=WORKBOOK),
        figures("Cost to serve", cost, unit=money, media=PAGE),
        figures("Per unit", served.unit_cost),
    ]
    yield Table(columns)
