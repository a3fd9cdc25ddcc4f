"""Sites and plants: which are open, when, at which size, and how full."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.media import FILES, PAGE, TERMINAL, Medium
from rscnet.presentation.numbers import amount, decimals
from rscnet.presentation.tables import Table, figures, not_empty, texts, unit_column
from rscnet.presentation.units import over_years, per_period, ranging_over, total_cost, with_unit
from rscnet.results.open_intervals import FULL, open_intervals
from rscnet.results.product_totals import processes
from rscnet.results.product_units import input_units, units_differ
from rscnet.schema.defaults import filled
from rscnet.schema.flows import outflow, share_used
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_markets, stocking_tiers, tiers_of
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import over
from rscnet.support.text import listing, printable

MOST_BARS = 40  # of each tier; the fullest are shown
MOST_BOTTLENECKS = 8


def open_places(solution: xr.Dataset) -> Blocks:
    """A table of the open places of each tier."""
    for tier, dim in tiers_of(solution).items():
        opened = (intervals := open_intervals(solution, tier))[intervals.share > 0]
        count = f"{opened.place.nunique():,}" if len(opened) else "none"
        yield Heading(f"Open {tier}s", FILES)
        yield Heading(f"Open {tier}s: {count} of {solution.sizes[dim]:,}", TERMINAL)
        yield from _table(solution, tier, opened)


def fullest_slice_note(solution: xr.Dataset, media: Medium = TERMINAL) -> Blocks:
    """Which period and future a place's inflow is that of, if there is a choice."""
    if among := ranging_over(solution, "TS"):
        amounts = "Amounts" if stocking_tiers(solution) else "Inflow"
        yield Note(
            f"{amounts} and use are those of the {among} in which a place is fullest.", media
        )


def all_places(solution: xr.Dataset) -> Blocks:
    """A table of every place of each tier, the busiest first."""
    for tier in tiers_of(solution):
        intervals = open_intervals(solution, tier)
        most = intervals.groupby("place").inflow.transform("max").fillna(np.inf)
        yield Heading(f"{tier.title()}s")
        yield from _table(solution, tier, intervals.iloc[np.lexsort([-most, intervals.share <= 0])])


def _table(solution: xr.Dataset, tier: str, intervals: pd.DataFrame) -> Blocks:
    """A row for each of a tier's open intervals."""
    attrs, inflow, share = solution.attrs, intervals.inflow.dropna(), intervals.share
    if ranging_over(solution, "TS"):
        when = " in all of its row's periods" if over_years(solution) else ""
        yield from fullest_slice_note(solution, FILES)
        yield Note(f"A saving is in the {total_cost(solution)}, from more capacity{when}.", FILES)
    if len(inflow) < len(intervals):
        yield Note("Inputs in different units have no total, though a capacity counts each as one.")
    parts = [f"{part:.1%} open" for part in share]
    decided = np.select(
        [intervals.is_forced, intervals.is_barred, share >= 1, share > 0, intervals.existed],
        ["stays open", "barred", "open", np.array(parts, str), "closes at once"],
        "not opened",
    )
    remarks = parts if attrs.get("relaxed") else np.where(intervals.is_forced, "must be open", "")
    is_whole = bool(np.allclose(inflow, inflow.round(), 0, 1e-6))
    style = f",.{decimals(max(inflow, default=0), whole=is_whole)}f"
    taken = "Processed" if tier in stocking_tiers(solution) else "Inflow"
    added = figures("Of which added", intervals.expansion, terminal_style=style)
    columns = [
        texts(tier.title(), intervals.id),
        *not_empty(texts("Process", processes(solution, tier)[intervals.place])),
        texts("Decision", decided, media=FILES),
        *(texts(*column) for column in interval_columns(solution, intervals).items()),
        figures(taken, intervals.inflow, unit=per_period(attrs, "unit"), terminal_style=style),
        figures("Capacity", intervals.capacity, terminal_style=style),
        *[added] * bool(intervals.expansion.any()),
        *unit_column(solution, input_units(solution, tier)[intervals.place]),
        figures("Use", intervals.use.where(share > 0), ".0%"),
        texts("", remarks, media=TERMINAL, is_to_right=True),
        figures("Fixed cost", intervals.fixed_cost, unit=per_period(attrs, "currency"), media=PAGE),
    ]
    if f"{tier}_capacity_price" in solution:
        columns.append(figures("Saving per extra unit", -intervals.price, media=FILES))
    yield Table(columns, all_by="-o or --json")


def use_of_capacity(solution: xr.Dataset) -> Blocks:
    """How full the open places are, and which of them are bottlenecks."""
    if not outflow(solution, "source").any():
        return
    opened = pd.concat(_named_intervals(solution, tier) for tier in tiers_of(solution))
    is_limited, unit = opened.capacity < np.inf, per_period(solution.attrs, "unit")
    bars = max(opened[is_limited].groupby("tier").place.nunique(), default=0)
    if has_markets(solution):
        bars = max(bars, int((over(share_used(solution, "market") > 0, "TS", np.any)).sum()))
    yield Heading("Use of capacity")
    yield Note(with_unit("Inflow and capacity" if bars else "Inflow", unit) + ".")
    if stocking_tiers(solution):
        yield Note("Inflow is what a place processes, and not what it adds to its stock.")
    if bars:
        yield Chart("capacity")
    if bars > MOST_BARS:
        yield Note(f"The fullest {MOST_BARS} are shown; the tables have all.")
    if unlimited := [_unlimited(solution, row) for row in opened[~is_limited].to_dict("records")]:
        yield Note(f"With no limit: {listing(unlimited)}.")
    if not solution.attrs.get("relaxed"):
        full = pd.concat([opened[opened.times_full > 0], *_full_markets(solution)])
        yield from _bottlenecks(solution, full)


def _unlimited(solution: xr.Dataset, row: Mapping[Any, Any]) -> str:
    """A place with no limit, and its inflow: `alder (site, 90)`."""
    at_most = "up to " if ranging_over(solution, "TS") else ""
    inflow = amount(row["inflow"], printable(row["unit"]) * units_differ(solution))
    words = [row["tier"], *row["which"], *[at_most + inflow] * (not np.isnan(row["inflow"]))]
    return with_unit(row["id"], ", ".join(words))


def _full_markets(solution: xr.Dataset) -> list[pd.DataFrame]:
    """Any markets that are ever full, in the columns that `_named_intervals` has."""
    if not has_markets(solution):
        return []
    use, capacity = share_used(solution, "market"), filled(solution, "market_capacity")
    price = solution.get("market_capacity_price", np.nan * use) * Horizon.of(solution).weight
    columns = {
        "id": solution.indexes["M"].to_numpy(object),
        "unit": input_units(solution, "market"),
        "times_full": over(use >= FULL, "TS"),
        "capacity": over(capacity.where(use >= FULL, 0), "TS", np.max),
        "price": over(price.fillna(0), "TS").where(over(price.notnull(), "TS", np.any)),
    }
    table = pd.DataFrame({name: np.asarray(values) for name, values in columns.items()})
    table = table.assign(tier="market", which=[[]] * len(table), slices=use.size // len(table))
    return [table[table.times_full > 0]] if table.times_full.any() else []


def _named_intervals(solution: xr.Dataset, tier: str) -> pd.DataFrame:
    """A tier's open intervals, each with `which` size and periods it has, if there are any."""
    opened = open_intervals(solution, tier).query("share > 0")
    words = zip(opened.id, *interval_columns(solution, opened).values(), strict=True)
    does, units = (of(solution, tier)[opened.place] for of in (processes, input_units))
    which = [
        [*filter(None, [printable(p)]), *own] for p, (_, *own) in zip(does, words, strict=True)
    ]
    return opened.assign(tier=tier, which=which, unit=units)


def _bottlenecks(solution: xr.Dataset, full: pd.DataFrame) -> Blocks:
    attrs = solution.attrs
    yield Heading("Bottlenecks")
    if full.empty:
        yield Note(f"No open {' or '.join(tiers_of(solution))} is full.")
        return
    yield Note(
        "Savings are for the same open places, and shrink as capacity is added. More capacity may "
        "also let another place close; a what-if will show that."
    )
    if (full.expansion > 0).any():
        yield Note("A place that expands adds only what it needs, and so is full at its peak.")
    if cases := ranging_over(solution, "TS", plural="s"):
        yield Note(f"Each saving is in the {total_cost(solution)}.")
    cases = "cases of period and future" if " " in cases else cases
    unit, currency = printable(attrs.get("unit") or "unit"), printable(attrs.get("currency", ""))
    for row in full.sort_values("price", kind="stable").head(MOST_BOTTLENECKS).to_dict("records"):
        place = with_unit(f"{row['tier']} {printable(row['id'])}", ", ".join(row["which"]))
        often = f" in {row['times_full']:,} of {row['slices']:,} {cases}" * (row["slices"] > 1)
        held = amount(row["capacity"], per_period({**attrs, "unit": row["unit"]}, "unit"))
        words = f"The {place} is full{often}, at {held}."
        if row["price"] < 0:
            saving = amount(-row["price"], currency)
            words += f" One more {unit} of capacity there would save up to {saving}."
        elif row["price"] == 0:
            words += " With the same ones open, more capacity there alone would save nothing."
        yield Sentence(words)
    if len(full) > MOST_BOTTLENECKS:
        yield Sentence(f"The tables have these and {len(full) - MOST_BOTTLENECKS:,} more.")


def interval_columns(solution: xr.Dataset, intervals: pd.DataFrame) -> dict[str, list[str]]:
    """The size and the periods of each open interval, as far as the solution has any."""
    columns = {"Size": [*map(printable, intervals["size"])]} if any(intervals["size"]) else {}
    if "T" in plan_dims(solution):
        labels = [*map(printable, solution.indexes["T"])]
        spans = map(slice, intervals.start, intervals.stop)
        words = [first_to_last(labels[span]) for span in spans]
        columns["Periods"] = np.where(intervals.share > 0, words, "").tolist()
    return columns


def first_to_last(periods: Sequence[str]) -> str:
    """A run of periods, as `2027 to 2031`."""
    return " to ".join(dict.fromkeys([*periods[:1], *periods[-1:]]))


def sizes_by_period(design: Mapping[Any, Any], tier: str) -> dict[Any, dict[Any, str]]:
    """For each place that a `design_record` opens, its size in each period of the record's plan."""
    sizes: dict[Any, dict[Any, str]] = {label: {} for label in design[f"open_{tier}s"] or []}
    for record in design.get("plan") or []:
        if record["tier"] == tier:
            sizes[record["id"]][record["period"]] = record["size"] or ""
    return sizes


def design_histories(design: Mapping[Any, Any], tier: str) -> dict[Any, str]:
    """The history of each open place over the record's `periods`: `small, large from 2031`.

    It is empty for a place with no sizes that is always open.
    """
    periods = design.get("periods") or [None]
    return {label: _history(own, periods) for label, own in sizes_by_period(design, tier).items()}


def _history(sizes: Mapping[Any, str], periods: Iterable[Any]) -> str:
    changes, before = [], None
    for position, period in enumerate(periods):
        if (size := sizes.get(period)) != before:
            state = "closed" if size is None else size
            changes.append(f"{state or 'open'} from {period}" if position else state)
        before = size
    return printable(", ".join(filter(None, changes)))


def with_histories(design: Mapping[Any, Any], tier: str) -> list[str]:
    """The id of each open place, with its history in brackets if it has one."""
    return [with_unit(str(label), own) for label, own in design_histories(design, tier).items()]
