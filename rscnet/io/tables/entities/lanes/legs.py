"""A leg's lanes from all that gives them: its own table, the table `lanes`, and coordinates."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce
from itertools import product

import numpy as np
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.degrees import AXES
from rscnet.io.tables.entities.lanes import all_lanes, lists
from rscnet.io.tables.entities.lanes.listed import Ends, Lanes, LegSetup
from rscnet.io.tables.entities.settings import Settings
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import in_standard_order
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import DELIVERY, DIRECT, LEGS, NOUNS, PLACES, SLICES, TRANSFER, Leg
from rscnet.schema.inputs import LEG_RULES, VARIABLES
from rscnet.support import memory
from rscnet.support.arrays import over, positions_where
from rscnet.support.text import listing, printable

MOST_PAIRS = 50_000_000
BYTES_PER_PAIR = 80
PAIRS_NAMED = 5


def read_legs(
    tables: Catalogue, places: Mapping[str, IdTable], settings: Settings
) -> dict[Leg, Lanes]:
    """The listed lanes of each leg whose two ends could be read; of an optional one, if given."""
    context = tables.context
    ends = {leg: ends_of(leg, places) for leg in LEGS if set(leg.ends) <= set(places)}
    located = {dim: places[dim] for leg in ends for dim in leg.ends}
    is_whole = all(dim in places for dim in PLACES if names.ID_TABLES[dim] in tables)
    grids = tables.grids(names.ALL_LANES) if ends and is_whole else []
    shared: dict[Leg, list[Table]] = {leg: [] for leg in ends}
    for grid in grids:
        with context.for_part(names.ALL_LANES, grid, grids):
            for leg, rows in all_lanes.by_leg(grid, located, context).items():
                shared[leg].append(rows)

    def is_given(leg: Leg) -> bool:
        is_priced = leg.rate in settings.given or any(context.set_values.texts(leg.cost))
        return is_priced or leg.table in tables or bool(shared[leg])

    legs = [leg for leg in ends if not leg.optional or is_given(leg)]
    context.rules |= {LEG_RULES[leg] for leg in legs if leg.optional}
    if DIRECT in legs and not (is_given(DELIVERY) or "transport_rate" in context.settings):
        legs.remove(DELIVERY)  # direct lanes feed the plants
    has_processes = RECIPES in context.rules and "transport_rate" in context.settings
    for leg in ends if has_processes else legs:
        _require_size(ends[leg], context)
    return {leg: _read_leg(tables, leg, ends[leg], shared[leg], settings) for leg in legs}


def ends_of(leg: Leg, places: Mapping[str, IdTable]) -> Ends:
    """The tables at a leg's two ends, each along the leg's own dimension for it."""
    return places[leg.ends[0]], replace(places[leg.ends[1]], dim=leg.dims[1])


def _read_leg(
    tables: Catalogue, leg: Leg, ends: Ends, shared: list[Table], settings: Settings
) -> Lanes:
    """One leg's lanes, from its own table and its `shared` rows of the table `lanes`."""
    context, grids = tables.context, tables.grids(leg.table)
    unplaced = [*dict.fromkeys(each.body.label for each in ends if each.column("lat") is None)]
    is_joined = _is_joined(leg, ends[1], settings, context)
    set_cost = context.set_values.whole(VARIABLES[leg.cost])
    # Then no one table need price each lane that it lists.
    is_part = len(grids) + len(shared) > 1 or not np.isnan(set_cost)
    rate = leg.rate if leg.rate in settings.given else "transport_rate"
    has_rate = rate == leg.rate or rate in context.settings
    setup = LegSetup(leg, ends, has_rate, not unplaced, is_joined, is_part)
    parts = [lists.read_list(each, setup, context) for each in shared]
    for grid in grids:
        with context.for_part(leg.table, grid, grids):
            parts.append(lists.read_lanes(grid, setup, context))
    listed = reduce(partial(_joined, ends=ends, context=context), parts or [setup.no_lanes()])
    if not (np.isnan(set_cost) or setup.is_computable):
        listed = _with_cost(listed, set_cost, is_listed=bool(parts))
    lacking = [f"the setting {leg.rate}{' or transport_rate' * context.is_chain}"] * (not has_rate)
    lacking += [f"lat and lon in {label}" for label in unplaced]
    remedy = f"price every lane by adding {listing(lacking)}"
    if not lacking:
        if not context.is_chain:  # a chain's lanes need a price only for what they can carry
            check_coordinates(ends, listed.unpriced if is_joined else listed.bare, rate, context)
    elif not parts and np.isnan(set_cost):
        is_supplied = leg.table in tables or (
            leg.optional and any(context.set_values.texts(leg.cost))
        )
        if not is_supplied and not (names.ALL_LANES in tables and context.faults):
            context.faults.append(f"there is no table {leg.table}; add it, or {remedy}")
    elif not context.faults and listed.unpriced.all():
        context.note(f"{leg.table} has no lane; list some, or {remedy}")
    elif is_part and not context.faults:
        _check_priced(listed, setup, context)
    return listed


def _is_joined(leg: Leg, end: IdTable, settings: Settings, context: Context) -> xr.Variable:
    """What `joined_by_coordinates` will say of the instance."""
    if settings.is_true("only_listed_lanes"):
        return xr.Variable((), False)
    if leg is not TRANSFER and (leg is not DIRECT or leg.rate in settings.given):
        return xr.Variable((), True)
    named = end.column("process") if RECIPES in context.rules else None
    return xr.Variable((), False) if named is None else xr.Variable(end.dim, named.values != "")


def _joined(whole: Lanes, part: Lanes, ends: Ends, context: Context) -> Lanes:
    """Two parts of a leg's lanes as one. Where both give a figure, they must agree."""
    label, dims = f"{whole.label} and {part.label}", whole.cost.dims[:2]

    def both(column: str, first: xr.Variable, second: xr.Variable) -> xr.Variable:
        conflict = first.notnull() & second.notnull() & (first != second)
        if pairs := pairs_named(over(conflict, SLICES, np.any), ends):
            context.faults.append(f"{label} differ in the {column} of {pairs}; give it once")
        return in_standard_order(xr.where(first.isnull(), second, first))

    limits = [m.where(m < np.inf) for m in (whole.max_flow, part.max_flow) if m is not None]
    distances = [xr.Variable(dims, each.distance) for each in (whole, part)]
    joined = Lanes(
        label,
        both("cost", whole.cost, part.cost),
        both("distance", distances[0], distances[1]).values,
        whole.bare | part.bare,
        whole.is_matrix or part.is_matrix,
        both("max_flow", limits[0], limits[-1]).fillna(np.inf) if limits else None,
        whole.own | {name + "_2" * (name in whole.own): own for name, own in part.own.items()},
    )
    return replace(joined, bare=joined.bare & joined.unpriced)


def _with_cost(listed: Lanes, cost: float, *, is_listed: bool) -> Lanes:
    """The lanes with `cost` on each that is listed with none; or with no list, on every pair."""
    lacking = listed.bare | ~np.isnan(listed.distance) | (not is_listed)
    is_empty = listed.cost.isnull() & xr.Variable(listed.cost.dims[:2], lacking)
    return replace(listed, cost=listed.cost.where(~is_empty, cost), bare=np.zeros_like(lacking))


def _check_priced(listed: Lanes, setup: LegSetup, context: Context) -> None:
    """Refuse the lanes that a leg's parts list, but that none of them prices."""
    has_no_cost = over(listed.cost.isnull(), SLICES, np.all)
    is_measured = np.isfinite(listed.distance) & (not setup.has_rate)
    if pairs := pairs_named(has_no_cost & (listed.bare | is_measured), setup.ends):
        context.faults.append(
            f"{listed.label}: there is no cost for {pairs}; a lane needs a cost, or a distance and "
            f"the setting {setup.leg.rate}"
        )


def pairs_named(where: xr.Variable, ends: Ends) -> str:
    """The first pairs `where` something holds, in words; nothing if there is none."""
    named = [
        " to ".join(printable(each.ids[at[each.dim]]) for each in ends)
        for at in positions_where(where, PAIRS_NAMED)
    ]
    more = int(where.sum()) - len(named)
    return listing(named + [f"{more:,} more"] * bool(more))


def _require_size(ends: Ends, context: Context) -> None:
    """Refuse a leg with more pairs than the limit, or than memory holds."""
    pairs = len(ends[0].ids) * len(ends[1].ids)
    what = " × ".join(f"{len(each.ids):,} {NOUNS[each.dim]}s" for each in ends)
    remedy = "merge sources that lie close together, or drop candidates"
    if pairs > MOST_PAIRS:
        context.faults.append(f"{what} is past the limit of {MOST_PAIRS:,} pairs; {remedy}")
        context.raise_faults()
    memory.require(pairs * BYTES_PER_PAIR, what, remedy)


def check_coordinates(ends: Ends, needed: np.ndarray, rate: str, context: Context) -> None:
    """Refuse the places that have no `lat` or `lon`, where it is `needed` to price a pair."""
    for (end, other_axis), axis in product(zip(ends, (1, 0), strict=True), AXES):
        if (values := end.column(axis)) is None:
            continue
        # A cell that could not be read has been reported already.
        reported = "\n".join(context.faults)
        empty = np.flatnonzero(needed.any(other_axis) & np.isnan(values.values)).tolist()
        empty = [at for at in empty if f"{end.locate(at)}: {axis} is" not in reported]
        remedy = "fill it in" + ", or list all its lanes" * context.is_chain
        context.refuse(end, empty, f"{axis} is empty, and {rate} needs it to price lanes; {remedy}")
