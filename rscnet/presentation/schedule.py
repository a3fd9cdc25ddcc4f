"""A plan at a glance: what changes when, the cash flow, and each period, future and product."""

from typing import Any

import xarray as xr

from rscnet.presentation.chains import products
from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.media import FILES
from rscnet.presentation.numbers import amount
from rscnet.presentation.tables import Column, Table, figures, not_empty, texts, totals
from rscnet.presentation.units import (
    cost_noun,
    expected,
    gain_noun,
    is_discounted,
    per_period,
    total_cost,
    total_unit,
    with_unit,
)
from rscnet.results.design_records import period_ids
from rscnet.results.investments import payments, residual_value
from rscnet.results.product_units import by_unit, units_differ
from rscnet.results.schedule import events
from rscnet.results.totals import cost_by_future, grand_total, plan_total, revenue_of, whole_supply
from rscnet.schema.dimensions import SLICES
from rscnet.schema.horizon import Horizon, lengths
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.optional_rules import ONE_OFF_KINDS
from rscnet.schema.shape import is_chain, tiers_of
from rscnet.schema.solution import open_ids, rule_results
from rscnet.schema.switches import is_on, plan_dims
from rscnet.support.text import printable

MOST_IN_TIMELINE = 120


def timeline(solution: xr.Dataset) -> Blocks:
    """The chart of what is open when, if there is more than one period."""
    if not period_ids(solution)[1:]:
        return
    yield Heading("The plan")
    count = sum(len(open_ids(solution, tier)) for tier in tiers_of(solution))
    if count > MOST_IN_TIMELINE:
        yield Note(f"{count:,} places open, too many to draw; the tables have all.")
    else:
        yield Note("What is open when. Each period is named at its start.")
        yield Chart("timeline", (solution,))


def changes(solution: xr.Dataset) -> Blocks:
    """What opens, closes, expands and changes its size; with no periods, what is built."""
    if not is_on(solution, BUILDING):
        return
    has_periods, found = "T" in plan_dims(solution), events(solution)
    title = "What changes when" if has_periods else "What is built"
    if not has_periods:
        found = found[(found.cost > 0) | (found.event == "expands")]
    if found.empty:
        if has_periods and not solution.attrs.get("relaxed"):
            yield from (Heading(title, FILES), Note("Nothing opens, closes or changes its size."))
        return
    sizes = zip(found.from_size, found.to_size, strict=True)
    columns = [
        *[texts("Period", found.period)] * has_periods,
        texts("Place", found.tier + " " + found.id.map(str)),
        texts("Change", found.event),
        texts("Size", (" to ".join(filter(None, pair)) for pair in sizes)),
        *not_empty(figures("Capacity added", found.get("added", []))),
        figures("One-off cost" if has_periods else "Yearly sum", found.cost),
    ]
    yield Heading(title)
    yield Table([column for column in columns if any(column.values)])
    if (found.event == "expands").any():
        yield _unit_note("capacity", per_period(solution.attrs, "unit"))
    if found.cost.any() and has_periods:
        yield _unit_note("costs", solution.attrs.get("currency"), "not discounted")
    elif found.cost.any():
        yield Note("A yearly sum pays off the price over the years that the building lasts.")
        yield _unit_note("costs", solution.attrs.get("currency"))


def cash_flow(solution: xr.Dataset) -> Blocks:
    """What is paid in each period, and apart from that the value that remains at the end."""
    if "T" not in plan_dims(solution):
        return
    horizon, paid = Horizon.of(solution), plan_total(solution, payments(solution), by="T")
    is_one_off = paid.kind.isin(ONE_OFF_KINDS)
    once, running = (paid.where(kinds, 0).sum("kind") for kinds in (is_one_off, ~is_one_off))
    whole = "Present value" if is_discounted(solution) else "In all"
    whole = cost_noun(solution).capitalize() if is_chain(solution) else whole
    revenue, gain = revenue_of(paid), gain_noun(solution)
    columns = [
        texts("Period", solution.indexes["T"]),
        figures("Years", lengths(solution)),
        *[figures("Revenue per year", revenue)] * bool(revenue.any()),
        totals("Running cost per year", running + revenue, gain),
        figures("One-off cost", once),
        _net(solution, whole, horizon.once * once + horizon.yearly * running),
    ]
    yield Heading("Cash flow")
    noun = "revenue and costs" if revenue.any() else "costs"
    yield _unit_note(expected(solution, noun), solution.attrs.get("currency"))
    yield Note("One-off costs are paid as a period starts.")
    if left := residual_value(solution):
        currency = printable(solution.attrs.get("currency", ""))
        today = f"Its present value, {amount(left * float(horizon.at_end), currency)},"
        yield Sentence(
            f"As the plan ends, what was built is still worth {amount(left, currency)}. "
            f"{today if is_discounted(solution) else 'That'} is taken off the "
            f"{'costs' if revenue.any() else total_cost(solution)}, but is in no period's payments."
        )
    if period_ids(solution)[1:]:
        yield Chart("cash_flow", (solution, {}))
    yield Table(columns)


def by_period(solution: xr.Dataset) -> Blocks:
    """How many places are open in each period, and what is collected."""
    if "T" in plan_dims(solution):
        tiers = tiers_of(solution).items()
        counts = [figures(f"Open {t}s", solution[f"{t}_open"].sum(dim)) for t, dim in tiers]
        yield Heading("Each period")
        yield from _amounts(solution, "T", *counts)


def by_future(solution: xr.Dataset) -> Blocks:
    """What each future costs if it comes, and what is collected."""
    if "S" in plan_dims(solution):
        chance = figures("Probability", Horizon.of(solution).probability, ".1%")
        by_kind = cost_by_future(solution)
        net, revenue = by_kind.sum("kind"), revenue_of(by_kind)
        money = [figures("Revenue", revenue), figures("Costs", net + revenue)] * bool(revenue.any())
        money.append(_net(solution, cost_noun(solution).capitalize(), net))
        yield Heading("Each future")
        yield _unit_note("costs", total_unit(solution, "currency"))
        yield Chart("futures", (solution,))
        yield from _amounts(solution, "S", chance, *money)


def by_product(solution: xr.Dataset) -> Blocks:
    """What is collected of each product, unless their balance says so."""
    if "P" in plan_dims(solution) and not products.has_trade(solution):
        yield Heading("Each product")
        yield from _amounts(solution, "P")


def _net(solution: xr.Dataset, heading: str, costs: xr.DataArray) -> Column:
    """A column of costs less any revenue from sales; or of profits."""
    is_net = bool(revenue_of(solution.cost)) and bool((costs >= 0).all())
    return totals(heading + ", net of revenue" * is_net, costs, gain_noun(solution))


def _amounts(solution: xr.Dataset, dim: str, *own: Column) -> Blocks:
    """A table along `dim`: its `own` columns, supply and emissions; and notes on their units."""

    def note(noun: str, unit: str) -> Note:
        yearly = per_period({**solution.attrs, "period": "year"}, unit)
        what = noun if dim == "S" else expected(solution, noun)
        return _unit_note(what, yearly if dim == "T" else total_unit(solution, unit))

    columns = [texts(SLICES[dim].title(), solution.indexes[dim]), *own]
    amounts = xr.concat([whole_supply(solution), solution.uncollected], "part", coords="minimal")
    for unit, both in (by_unit(solution, amounts) if dim != "P" else {"": amounts}).items():
        supply, left = (grand_total(solution, each, by=dim) for each in both)
        collected, which = 1 - left / supply.where(supply > 0), unit * units_differ(solution)
        columns.append(figures(with_unit("Supply", printable(which)), supply))
        columns.append(figures(with_unit("Share collected", printable(which)), collected, ".1%"))
    yield note("supply", "unit")
    if "emitted" in rule_results(solution) and dim in solution.emitted.dims:
        columns.append(figures("Emissions", grand_total(solution, solution.emitted, by=dim)))
        yield note("emissions", "emission_unit")
    yield Table(columns)


def _unit_note(what: str, *remarks: Any) -> Note:
    """A note such as `Costs: EUR, not discounted.`; empty if a heading says as much."""
    if said := ", ".join(map(str, filter(None, remarks))):
        return Note(f"{what.capitalize()}: {printable(said)}.")
    return Note(f"{what.capitalize()}." if " " in what else "")
