"""A workbook's first sheet: the answer in a planner's words."""

import numpy as np
import xarray as xr

from rscnet.data import breakdown, limits, wording
from rscnet.data.inputs import VARIABLES
from rscnet.data.optional_rules import OPTIONAL_RULES
from rscnet.data.solution import has_design, inflow, result_names, share_used
from rscnet.data.stages import tiers_of
from rscnet.data.variables import TIERS
from rscnet.data.wording import per_period, with_unit
from rscnet.data.words import printable
from rscnet.io.tables.cells.names import DECISION_TITLE, NO_LIMIT
from rscnet.io.tables.writing.sheets import Page, Prose, Sheet, texts

# What each price's column means, by the solution's variable. {unit} is the unit of amount.
PRICES = {
    "site_capacity_price": (
        "capacity_price is the change in total cost from one more {unit} of capacity. It is 0 or "
        "negative, and stands above as a saving. It is 0 where the place is not full."
    ),
    "supply_price": "supply_price is what one more {unit} of supply at that source would cost.",
    **{
        f"{tier}_min_throughput_price": (
            "min_throughput_price is what one more {unit} of minimum would cost."
        )
        for tier in TIERS
    },
    "min_collected_share_price": (
        "min_collected_share_price is what having to collect one more {unit} would cost."
    ),
    "balance_price": "balance_price is what it would cost to take one more {unit} on from a site.",
    **{
        f"{limit.name}_price": f"{VARIABLES[limit.name].column}_price is the {price.long_name}."
        for rule in OPTIONAL_RULES
        for limit in rule.limits
        if (price := rule.results.get(f"{limit.name}_price"))
    },
}
OF_ALL_PRICES = (
    "Each is for a small change with the same places open, so it leaves out fixed costs. "
    "To try a larger change, use a what-if."
)


def decision_page(solution: xr.Dataset) -> Page:
    attrs, headline = solution.attrs, wording.decision(solution)
    page: Page = [
        Prose(f"{DECISION_TITLE}: {headline[0].lower()}{headline[1:]}", "title"),
        Prose(wording.verdict(attrs)),
        *(Prose(f"{title}: {fact}") for title, fact in wording.facts(solution).items()),
    ]
    if not has_design(solution):
        why = [Prose(printable(line)) for line in str(attrs.get("explanation", "")).splitlines()]
        return [*page, Prose("Why", "heading"), *why] if why else page
    page += [Prose(left)] if (left := wording.uncollected(solution)) else []
    page += [Prose("Costs", "heading"), _costs(solution)]
    for tier in tiers_of(solution):
        page += [Prose(f"Open {tier}s", "heading"), _open_places(solution, tier)]
    page += _emissions(solution) + _limits(solution)
    unit = printable(attrs.get("unit") or "unit")
    results = result_names(solution)
    priced = [name for name in PRICES if name in results and solution[name].notnull().any()]
    if meanings := dict.fromkeys(PRICES[name].format(unit=unit) for name in priced):
        page += [Prose("What the prices on the other sheets mean", "heading")]
        page += map(Prose, [*meanings, OF_ALL_PRICES])
    return page + _cost_to_serve(solution)


def _table(columns: dict[str, np.ndarray], shares: tuple[str, ...] = ()) -> Sheet:
    def style(values: np.ndarray) -> str:
        places = int(wording.number_format(values)[2:-1])
        return f"#,##0.{'0' * places}".removesuffix(".")

    formats = {title: style(values) for title, values in columns.items() if values.dtype != object}
    return Sheet(columns, NO_LIMIT, formats | dict.fromkeys(shares, "0%"))


def _costs(solution: xr.Dataset) -> Sheet:
    costs = {wording.COST_WORDS[str(k)]: c for k, c in solution.cost.to_series().items() if c}
    costs["total"] = solution.attrs["objective"]
    title = with_unit("Cost", per_period(solution.attrs, "currency"))
    return _table({"Kind": texts(costs), title: np.array(list(costs.values()), float)})


def _emissions(solution: xr.Dataset) -> Page:
    if not (emitted := limits.emissions(solution)):
        return []
    title = next(iter(emitted))
    emitted["total"] = emitted.pop(title)
    table = _table({"Where": texts(emitted), title: np.array([*emitted.values()])})
    return [Prose("Emissions", "heading"), table]


def _limits(solution: xr.Dataset) -> Page:
    if not (columns := limits.table(solution)):
        return []
    note = [Prose(limits.SAVING_MEANS)] if limits.SAVING in columns else []
    return [Prose("Limits", "heading"), *note, Sheet({t: texts(c) for t, c in columns.items()})]


def _open_places(solution: xr.Dataset, tier: str) -> Sheet:
    columns = {
        tier.title(): texts(solution.indexes[TIERS[tier]]),
        "Decision": texts(wording.choices(solution, tier)),
        with_unit("Inflow", per_period(solution.attrs, "unit")): inflow(solution, tier).values,
        "Capacity": solution[f"{tier}_capacity"].values,
        "Use": share_used(solution, tier).values,
    }
    if (price := solution.get(f"{tier}_capacity_price")) is not None:
        columns["Saving per extra unit"] = -price.values
    is_open = solution[f"{tier}_open"].values > 0
    return _table({title: values[is_open] for title, values in columns.items()}, shares=("Use",))


def _cost_to_serve(solution: xr.Dataset) -> Page:
    served, money = breakdown.to_serve(solution), per_period(solution.attrs, "currency")
    columns = {
        "Source": texts(solution.indexes["J"]),
        "Goes to": texts(wording.destinations(solution)),
        with_unit("Supply", per_period(solution.attrs, "unit")): solution.supply.values,
        "Uncollected": solution.uncollected.values,
        "Cost to serve": served.cost.sum("kind").values,
        "Per unit": served.unit_cost.values,
    }
    note = wording.cost_to_serve(float(served.remainder.sum()))
    return [Prose(with_unit("Cost to serve", money), "heading"), Prose(note), _table(columns)]
