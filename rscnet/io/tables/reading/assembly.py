"""Put a planner's tables together as an instance, and report all their faults at once."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
import xarray as xr

from rscnet.data import horizon, memory
from rscnet.data.cells import squeezed
from rscnet.data.domains import FLAG
from rscnet.data.inputs import VARIABLES
from rscnet.data.lanes import with_listed_lanes
from rscnet.data.optional_rules import GROUPS
from rscnet.data.schema import known_with
from rscnet.data.switches import RULE_OF
from rscnet.data.targets import switch_named
from rscnet.data.variables import DELIVERY, LEGS, NOUNS, Leg
from rscnet.data.words import listing
from rscnet.errors import InputError
from rscnet.io.loaded import Account
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import loosely
from rscnet.io.tables.reading import (
    doubts,
    emission_units,
    every_source,
    fixed_costs,
    groups,
    header,
    lanes,
    sizes,
    slices,
)
from rscnet.io.tables.reading.headings import mapped_headings
from rscnet.io.tables.reading.listed import Ends, Listed, Pricing
from rscnet.io.tables.reading.overriding import is_given
from rscnet.io.tables.reading.place_tables import read_places
from rscnet.io.tables.reading.places import IsId, Places
from rscnet.io.tables.reading.record import Marks, Reading
from rscnet.io.tables.reading.settings import Settings, read_settings, take_options
from rscnet.io.tables.reading.shelf import Shelf, Tables

MOST_PAIRS = 50_000_000
BYTES_PER_PAIR = 80


def assembled(
    shelf: Shelf, columns: Mapping[str, str], account: Account, to_be_set: Iterable[str]
) -> xr.Dataset:
    """The instance, still to be validated. A what-if `to_be_set` may switch a rule on later."""
    headings = mapped_headings(columns)
    rules = {RULE_OF[switch.name] for switch in map(switch_named, to_be_set) if switch}

    def begun(marks: Marks) -> Reading:
        account.notes.clear()
        account.columns.clear()
        return Reading(account, dict(headings), set(rules), marks_known=marks)

    first = begun({})
    try:
        return _instance(Tables(shelf, first), first)
    except InputError:
        if not (first.lacks_mark and first.marks_shown):
            raise
    # A table that was read later may show the decimal mark that an earlier one lacked.
    second = begun(first.marks_shown)
    return _instance(Tables(shelf, second), second)


def _instance(tables: Tables, reading: Reading) -> xr.Dataset:
    if not tables.labels:
        tables.notice_unread()
        reading.faults.append(
            f"it holds none of the tables {listing(names.INPUT_TABLES)}; "
            "`rscnet template -o plan.xlsx` writes an example"
        )
        reading.raise_faults()
    take_up_optional(tables, reading)
    grid = tables.get("settings")
    settings = read_settings(grid, reading) if grid else Settings()
    if "T" in reading.slices:
        reading.converter.take_years()
    reading.converter.take_labels(settings.attrs)
    _switch_rules_on(settings, reading)
    tables.notice_unread()
    slices.read_slices(tables, reading)
    places = _all_places(tables, reading)
    size_ids = sizes.read_sizes(tables, places, reading)
    if GROUPS in reading.rules and (of_groups := groups.read_groups(tables, places, reading)):
        places["G"] = of_groups
    listed = {
        leg: _listed(tables, leg, (places[leg.dims[0]], places[leg.dims[1]]), settings, reading)
        for leg in LEGS
        if set(leg.dims) <= set(places)
    }
    values = settings.values(reading)
    reading.faults += [
        f"a heading is given for {table}.{column}, but there is no table {table}; leave it out"
        for table, column in reading.headings
        if table not in tables
    ]
    _settle_units(settings, reading)
    reading.raise_faults()
    places |= reading.slices
    factors = {factor.name for factor in names.SUPPLY_FACTORS.values()}
    instance = xr.Dataset(
        {
            n: _filled(n, v, reading)
            for each in places.values()
            for n, v in each.variables.items()
            if n not in factors
        },
        {dim: np.array(each.ids, dtype=object) for dim, each in places.items()},
        settings.attrs,
    ).assign(values)
    instance = _with_weights(instance)
    if size_ids:
        instance = instance.assign_coords(Z=np.array(size_ids, dtype=object))
    doubts.notice_positions(places, reading)
    _notice_kilometres(settings, reading)
    for leg, each in listed.items():
        if (table := names.LANE_TABLES[leg]) in tables:
            doubts.notice_lanes(tables.labels[table], leg, each, instance, reading)
        cost, distance = xr.DataArray(each.cost), xr.DataArray(each.distance, dims=leg.dims)
        instance = with_listed_lanes(instance, leg, cost, distance)
        if each.max_flow is not None:
            instance[leg.max_flow] = each.max_flow
        if each.bare.any():
            instance[leg.listed] = (leg.dims, each.bare)
        for name, own in each.own.items():
            instance[f"{name}_of_lane" if name in instance else name] = own
    return instance


def take_up_optional(tables: Tables, reading: Reading) -> None:
    """The tables that are the user's own unless something switches them on."""
    if grid := tables.get("settings"):
        take_options(grid, reading)
    groups.take_up(tables, reading)
    sizes.take_up(tables, reading)
    slices.take_up(tables, reading)


def _switch_rules_on(settings: Settings, reading: Reading) -> None:
    """To give the heading of a rule's column is to have it read, unless that needs a dimension."""
    mapped = {
        variable.name: f"{table}.{column}"
        for dim, table in names.PLACE_TABLES.items()
        for column, variable in names.columns_of(dim).items()
        if reading.headings.get((table, column)) and not names.is_membership(variable)
    }
    rules = {name: RULE_OF[name] for name in (*settings.given, *mapped) if name in RULE_OF}
    reading.rules |= {rule for rule in rules.values() if not rule.dim}
    reading.faults += [
        f"a heading is given for {mapped[name]}, which would change nothing; {rule.switch_on}"
        for name, rule in rules.items()
        if name in mapped and rule not in reading.rules
    ]


def _with_weights(instance: xr.Dataset) -> xr.Dataset:
    """Spelt out, so that periods and futures count even where nothing varies along them."""
    if "T" in instance.dims:
        given = instance.get("period_length", xr.full_like(instance["T"], np.nan, float))
        steps = horizon.default_lengths(instance)
        instance["period_length"] = given.variable.to_base_variable().fillna(steps)
    if "S" in instance.dims and "future_probability" not in instance:
        instance["future_probability"] = "S", np.full(instance.sizes["S"], 1 / instance.sizes["S"])
    return instance


def _settle_units(settings: Settings, reading: Reading) -> None:
    emissions = reading.converter.emissions
    try:
        doubted = [*reading.converter.doubts, emissions.doubt()]
    except InputError as error:
        reading.faults += error.faults
        return
    for words in filter(None, doubted):
        reading.note(words)
    if emissions.label:
        settings.attrs[emission_units.SETTING] = emissions.label


def _filled(name: str, given: xr.Variable, reading: Reading) -> xr.Variable:
    if name not in known_with(reading.rules) or given.dtype == bool:
        return given
    values = given.where(is_given(given.values), VARIABLES[name].default)
    if VARIABLES[name].domain is FLAG and values.notnull().all():
        return values.astype(bool)
    return values if name == "supply" else squeezed(values, VARIABLES[name].varies.strip("Z"))


def _all_places(tables: Tables, reading: Reading) -> dict[str, Places]:
    found: dict[str, Places] = {}
    for dim, table in names.PLACE_TABLES.items():
        in_lanes, sources = _in_lanes(tables, dim), found.get("J")
        if table not in tables and dim == "L":
            _check_one_stage(tables, reading)
        elif table not in tables:
            reading.faults.append(f"there is no table {table}; add it, with a row for each")
        elif (grid := tables.get(table)) and (
            places := read_places(grid, dim, in_lanes, sources, reading)
        ):
            found[dim] = (
                every_source.spread(places, sources, in_lanes, reading) if sources else places
            )
            fixed_costs.check_own(found[dim], reading)
            if (yields := places.variables.get("site_yield")) is not None:
                reading.converter.yields_bridge = bool((yields < 1).any())
    return found


def _in_lanes(tables: Tables, dim: str) -> IsId:
    @cache
    def named() -> set[str]:
        grids = {leg: tables.get(names.LANE_TABLES[leg]) for leg in LEGS if dim in leg.dims}
        found = [lanes.ids_named(g, leg, dim, tables.reading) for leg, g in grids.items() if g]
        return set().union(*found)

    return lambda text: loosely(text) in named()


def _check_one_stage(tables: Tables, reading: Reading) -> None:
    signs = [f"{label} looks like one; name it plants" for label in tables.like_plants()]
    if grid := tables.get(names.LANE_TABLES[DELIVERY]):
        found = header.find_header(grid, lanes.lane_columns(DELIVERY, reading))
        if found and found.position + 1 < len(grid.rows):
            signs.append(f"{grid.label} has lanes to plants; add the table")
    reading.faults += [
        f"there is no table plants, yet {sign}, or remove that if all stays at the sites"
        for sign in signs
    ]


def _listed(tables: Tables, leg: Leg, ends: Ends, settings: Settings, reading: Reading) -> Listed:
    _require_size(ends, reading)
    table = names.LANE_TABLES[leg]
    unplaced = [each.body.label for each in ends if f"{NOUNS[each.dim]}_lat" not in each.variables]
    only_listed = settings.is_true("only_listed_lanes")
    pricing = Pricing(leg.rate in settings.given, not unplaced, only_listed)
    grid = tables.get(table)
    listed = lanes.read_lanes(grid, leg, ends, pricing, reading) if grid else Listed.nothing(ends)
    lacking = [f"the setting {leg.rate}"] * (not pricing.has_rate)
    lacking += [f"lat and lon in {label}" for label in unplaced]
    remedy = f"price every lane by adding {listing(lacking)}"
    if not lacking:
        _check_coordinates(leg, ends, listed.bare if only_listed else listed.unpriced, reading)
    elif table not in tables:
        reading.faults.append(f"there is no table {table}; add it, or {remedy}")
    elif not reading.faults and listed.unpriced.all():
        reading.note(f"{table} has no lane; list some, or {remedy}")
    return listed


def _require_size(ends: Ends, reading: Reading) -> None:
    pairs = len(ends[0].ids) * len(ends[1].ids)
    what = " × ".join(f"{len(each.ids):,} {NOUNS[each.dim]}s" for each in ends)
    remedy = "merge sources that lie close together, or drop candidates"
    if pairs > MOST_PAIRS:
        reading.faults.append(f"{what} is past the limit of {MOST_PAIRS:,} pairs; {remedy}")
        reading.raise_faults()
    memory.require(pairs * BYTES_PER_PAIR, what, remedy)


def _check_coordinates(leg: Leg, ends: Ends, to_price: np.ndarray, reading: Reading) -> None:
    for places, pairs in zip(ends, (to_price, to_price.T), strict=True):
        needed = np.asarray(pairs.any(axis=1))
        for axis in ("lat", "lon"):
            _check_axis(places, axis, needed, leg, reading)


def _check_axis(places: Places, axis: str, needed: np.ndarray, leg: Leg, reading: Reading) -> None:
    values = places.variables.get(f"{NOUNS[places.dim]}_{axis}")
    if values is None:
        return
    # A cell that could not be read has been reported already.
    reported = "\n".join(reading.faults)
    empty = np.flatnonzero(needed & np.isnan(values.values)).tolist()
    reading.add_each(
        places.body.label,
        [at for at in empty if f"{places.place(at)}: {axis} is" not in reported],
        lambda at: (
            f"{places.place(at)}: {axis} is empty, and {leg.rate} needs it to price lanes; "
            "fill it in"
        ),
    )


def _notice_kilometres(settings: Settings, reading: Reading) -> None:
    """One who gives some lengths in miles may mean the others to be."""
    stated = reading.converter.lengths
    if set(stated.values()) <= {"km"}:
        return
    unstated = [
        f"{name} is {'in' if variable.units == 'km' else 'per'} km"
        for name, variable in settings.given.items()
        if variable.units.endswith("km") and name not in stated
    ]
    unstated += [
        f"the distances of {column.table} are in km"
        for column in reading.account.columns
        if column.variable in {leg.distance for leg in LEGS} - set(stated)
        and column.low is not None
    ]
    if unstated:
        reading.note(f"with no unit stated, {listing(unstated)}; give any other in brackets")
