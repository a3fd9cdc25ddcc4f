"""Over the years: capacity beside throughput, stock, places that fill up, and a carbon budget."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.presentation.chains.products import place_column
from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.media import FILES, PAGE, TERMINAL
from rscnet.presentation.numbers import amount, number_format
from rscnet.presentation.tables import Column, Table, figures, not_empty, texts, unit_column
from rscnet.presentation.units import over_years, per_period, total_cost, with_unit
from rscnet.results import investments
from rscnet.results.design_records import period_ids
from rscnet.results.investments import Usage
from rscnet.schema.shape import expanding_tiers, stocking_tiers, tiers_of
from rscnet.schema.switches import has, plan_dims
from rscnet.support.text import listing, printable

MOST_ROWS = 20  # in a chart; the largest are shown


def capacity(solution: xr.Dataset) -> Blocks:
    """What each open place processes in each period, beside its capacity and any expansion."""
    has_ceiling = any(has(solution, f"{tier}_capacity_ceiling") for tier in tiers_of(solution))
    may_change = expanding_tiers(solution) or stocking_tiers(solution) or has_ceiling
    if not (may_change and period_ids(solution)[1:]):
        return
    if (usage := investments.capacities(solution)).places.empty:
        return
    shown = {"Processed": usage.expected("amount")}
    if "S" in plan_dims(solution):
        shown["At most"] = usage.figures["amount"].max(axis=2)
    shown["Capacity"] = usage.figures["limit"].max(axis=2)
    if ((least := usage.figures["limit"].min(axis=2)) < shown["Capacity"]).any():
        shown["In the worst future"] = least
    if (added := usage.expected("expansion")).any():
        shown["Of which added"] = added
    yield Heading("Capacity over the years")
    yield _amounts(solution, _yearly(solution))
    yield from _chart(solution, "capacity", usage)
    is_shown = usage.expected("open") > 0
    yield _by_period(solution, usage, shown, is_shown)


def expansion(solution: xr.Dataset) -> Blocks:
    """The places that add all that they may, and what it would save to let them add more."""
    usage = investments.expansions(solution)
    is_full = (usage.figures["left"] == 0) & (usage.figures["amount"] > 0)
    if not (chosen := is_full.any(axis=(1, 2))).any():
        return
    most = np.where(is_full, usage.figures["limit"], 0).max(axis=(1, 2))
    columns = [
        place_column(places := usage.places[chosen]),
        figures("Added", most[chosen]),
        *unit_column(solution, places.unit),
        *_first_periods(solution, "From period", is_full[chosen].any(axis=2)),
        *_savings(places),
    ]
    yield Heading("Expanded as far as allowed")
    yield from _saving_note(solution, places, "allowed")
    yield Table(columns)


def stock(solution: xr.Dataset) -> Blocks:
    """What arrives, is processed and is left in stock, at each place that ever holds any."""
    if not stocking_tiers(solution):
        return
    if (usage := investments.stocks(solution)).places.empty:
        yield from (Heading("Stock", FILES), Note("Nothing is ever held in stock."))
        return
    held, room = usage.figures["amount"], usage.figures["limit"]
    shown = {"Arrives": usage.expected("arrivals"), "Processed": usage.expected("throughput")}
    shown["Closing stock"] = usage.expected("amount")
    if "S" in plan_dims(solution):
        shown["At most"] = held.max(axis=2)
    shown["Room"] = room.max(axis=2)
    yield Heading("Stock")
    yield _amounts(solution, printable(solution.attrs.get("unit", "")))
    yield Note("What arrives and is processed is per year, and stock is as each period ends.")
    is_full = ((usage.figures["left"] == 0) & (held > 0)).any(axis=(1, 2))
    if len(full := usage.places[is_full].sort_values("price", kind="stable")):
        savings = dict(zip(place_column(full).values, full.price, strict=True))
        yield Sentence(
            f"The room runs out at {listing([*savings])}.{_savings_in_words(solution, savings)}"
        )
    yield from _chart(solution, "stock", usage)
    yield _by_period(solution, usage, shown, (shown["Room"] > 0) | (shown["Processed"] > 0))


def horizon_capacity(solution: xr.Dataset) -> Blocks:
    """How full each place with a limit over all the years gets, and when it fills."""
    if (usage := investments.horizon_totals(solution)).places.empty:
        return
    places, futures = usage.places, usage.tightest()
    taken, room, left = (
        usage.figures[name][np.arange(len(places)), :, futures]
        for name in ("amount", "limit", "left")
    )
    share = np.divide(taken, room, out=np.ones(taken.shape), where=room > 0)[:, -1]
    style = number_format([taken[:, -1], room[:, -1]])
    columns = [
        place_column(places),
        *([texts("Future", solution.indexes["S"][futures])] if "S" in plan_dims(solution) else []),
        figures("Takes", taken[:, -1], style),
        figures("Room", room[:, -1], style),
        *unit_column(solution, places.unit),
        figures("Full", share, ".0%"),
        *_first_periods(solution, "Full in period", left == 0),
        *_savings(places),
    ]
    yield Heading("Places that fill up")
    unit = printable(solution.attrs.get("unit", ""))
    yield Note(f"Amounts are {f'in {unit} ' * bool(unit)}{over_years(solution) or 'for one year'}.")
    if "S" in plan_dims(solution):
        yield Note("Each row is for the future that leaves the place least room.")
    yield from _saving_note(solution, places, "of room")
    yield from _chart(solution, "horizon_capacity", usage)
    yield Table(columns)


def emissions_budget(solution: xr.Dataset) -> Blocks:
    """What is left of the budget as each period ends, and what a larger one would save."""
    if (usage := investments.budget(solution)).places.empty:
        return
    (future,), unit = usage.tightest(), printable(solution.attrs.get("emission_unit", ""))
    used, budget, left = (usage.figures[n][0, :, future] for n in ("amount", "limit", "left"))
    periods, words = period_ids(solution), f"the emissions budget of {amount(budget[-1], unit)}"
    if left[-1]:
        words = f"{amount(left[-1], unit)} of {words} is left{' at the end' * bool(periods)}"
    else:
        when = f" by the end of period {periods[np.flatnonzero([1, *left])[-1]]}" if periods else ""
        words = f"all of {words} is spent{printable(when)}"
    if "S" in plan_dims(solution):
        words = f"in the tightest future, {printable(solution.indexes['S'][future])}, {words}"
    saving = _savings_in_words(solution, {"": usage.places.price[0]}, unit or "unit")
    yield Heading("Emissions budget", FILES)
    yield Heading(with_unit("Emissions budget", unit) * bool(periods), TERMINAL)
    yield Sentence(f"{words[0].upper()}{words[1:]}.{saving * (not left[-1])}")
    if periods:
        emitted = np.diff(used, prepend=0)
        style = number_format([emitted, left])
        yield from _chart(solution, "emissions_budget", usage)
        yield Table(
            [
                texts("Period", periods),
                figures("Emitted in the period", emitted, style, unit=unit),
                figures("Left at its end", left, style, unit=unit),
            ]
        )


def _chart(solution: xr.Dataset, what: str, usage: Usage) -> Blocks:
    if not period_ids(solution)[1:]:
        return
    yield Chart("over_time", (solution, what, {}))
    if len(usage.places) > MOST_ROWS:
        yield Note(f"The chart has the {MOST_ROWS} largest.", PAGE)
    if len(usage.places) > 1:
        yield Note("Each row of the chart has a scale of its own.", PAGE)


def _by_period(
    solution: xr.Dataset, usage: Usage, amounts: dict[str, np.ndarray], is_shown: np.ndarray
) -> Table:
    """A table of amounts over (place, T), with a row for each place and period that is shown."""
    at = rows, periods = np.nonzero(is_shown)
    places, style = usage.places.iloc[rows], number_format([a[at] for a in amounts.values()])
    columns = [place_column(places), texts("Period", solution.indexes["T"][periods])]
    columns += [figures(heading, values[at], style) for heading, values in amounts.items()]
    return Table([*columns, *unit_column(solution, places.unit)])


def _first_periods(solution: xr.Dataset, heading: str, is_so: np.ndarray) -> list[Column]:
    """The column of the first period in which something holds at each place, if it ever does."""
    if not (periods := period_ids(solution))[1:]:
        return []
    return not_empty(texts(heading, (periods[row.argmax()] if row.any() else "" for row in is_so)))


def _savings(places: pd.DataFrame) -> list[Column]:
    return not_empty(figures("Saving per extra unit", 0.0 - places.price))


def _saving_note(solution: xr.Dataset, places: pd.DataFrame, of_what: str) -> Blocks:
    if places.price.notna().any():
        yield Note(
            f"A saving is in the {total_cost(solution)}, from one more unit {of_what}, with the "
            "same places open."
        )


def _savings_in_words(solution: xr.Dataset, prices: dict[str, float], unit: str = "unit") -> str:
    """A sentence on what one more unit of a limit would save, by place; empty if not known."""
    if np.isnan([*prices.values()]).all():
        return ""
    currency = printable(solution.attrs.get("currency", ""))
    savings = [
        amount(-price, currency) + f" at {place}" * (len(prices) > 1)
        for place, price in prices.items()
        if price < 0
    ]
    does = f"lower the {total_cost(solution)} by up to {listing(savings)}" if savings else ""
    return f" With the same places open, one more {unit} would {does or 'save nothing'}."


def _yearly(solution: xr.Dataset) -> str:
    return per_period({**solution.attrs, "period": "year"}, "unit")


def _amounts(solution: xr.Dataset, unit: str) -> Note:
    """A note on a table's unit, and on what it shows of the futures."""
    words = f"Amounts are {'in ' * bool(solution.attrs.get('unit'))}{unit}." * bool(unit)
    if "S" in plan_dims(solution):
        words += " They are expected ones; at most is the highest in any future."
    return Note(words.strip())
