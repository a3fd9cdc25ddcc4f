"""Put a planner's tables together as an instance, and report all their faults at once."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.data import memory
from rscnet.data.lanes import with_listed_lanes
from rscnet.data.schema import LEGS, NOUNS, Leg
from rscnet.data.words import listing
from rscnet.errors import InputError
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.grid import Grid, Reading, notify
from rscnet.io.tables.reading.doubts import notice_strays
from rscnet.io.tables.reading.lanes import Ends, Listed, Pricing, nothing_listed, read_lanes
from rscnet.io.tables.reading.places import Places, check_totals, read_places
from rscnet.io.tables.reading.settings import Settings, read_settings

MOST_PAIRS = 50_000_000
BYTES_PER_PAIR = 80


def assembled(grids: Mapping[str, Grid], reading: Reading) -> xr.Dataset:
    """The instance, still to be validated."""
    if not grids:
        reading.faults.append(
            f"it holds none of the tables {listing(names.INPUT_TABLES)}; "
            "`rscnet template -o plan.xlsx` writes an example"
        )
        reading.raise_faults()
    grid = _grid(grids, "settings", reading)
    settings = read_settings(grid, reading) if grid else Settings()
    places = _all_places(grids, reading)
    lanes = {
        leg: _listed(grids, leg, (places[leg.dims[0]], places[leg.dims[1]]), settings, reading)
        for leg in LEGS
        if set(leg.dims) <= set(places)
    }
    for dim, each in places.items():
        check_totals(each, _has_listed_lane(dim, len(each.ids), lanes), reading)
    units.check_agreement(settings.attrs, reading)
    reading.raise_faults()
    notice_strays(places)
    instance = xr.Dataset(
        {name: values for each in places.values() for name, values in each.variables.items()},
        {dim: np.array(each.ids, dtype=object) for dim, each in places.items()},
        settings.attrs,
    ).assign(settings.values)
    for leg, listed in lanes.items():
        cost, distance = (xr.DataArray(v, dims=leg.dims) for v in (listed.cost, listed.distance))
        instance = with_listed_lanes(instance, leg, cost, distance)
        for name, values in listed.own.items():
            instance[f"{name}_of_lane" if name in instance else name] = values
    return instance


def _grid(grids: Mapping[str, Grid], table: str, reading: Reading) -> Grid | None:
    try:
        return grids.get(table)
    except InputError as error:
        reading.faults += error.faults
        return None


def _all_places(grids: Mapping[str, Grid], reading: Reading) -> dict[str, Places]:
    found = {}
    for dim, table in names.PLACE_TABLES.items():
        if table not in grids:
            reading.faults.append(f"there is no table {table}; add it, with a row for each")
        elif (grid := _grid(grids, table, reading)) and (places := read_places(grid, dim, reading)):
            found[dim] = places
    return found


def _listed(
    grids: Mapping[str, Grid], leg: Leg, ends: Ends, settings: Settings, reading: Reading
) -> Listed:
    _require_size(ends, reading)
    table = names.LANE_TABLES[leg]
    unplaced = [each.body.label for each in ends if f"{NOUNS[each.dim]}_lat" not in each.variables]
    pricing = Pricing(leg.rate in settings.named, not unplaced)
    grid = _grid(grids, table, reading)
    listed = read_lanes(grid, leg, ends, pricing, reading) if grid else nothing_listed(ends)
    lacking = [f"the setting {leg.rate}"] * (not pricing.has_rate)
    lacking += [f"lat and lon in {label}" for label in unplaced]
    remedy = f"price every lane by adding {listing(lacking)}"
    if not lacking:
        _check_coordinates(leg, ends, listed, reading)
    elif table not in grids:
        reading.faults.append(f"there is no table {table}; add it, or {remedy}")
    elif not reading.faults and np.isnan(listed.cost).all() and np.isnan(listed.distance).all():
        notify(f"{table} has no lane; list some, or {remedy}")
    elif pricing.has_rate and np.isnan(listed.distance).all():
        notify(
            f"{leg.rate} prices no lane, since {table} gives no distances and there are no "
            f"coordinates in {listing(unplaced)}"
        )
    return listed


def _require_size(ends: Ends, reading: Reading) -> None:
    pairs = len(ends[0].ids) * len(ends[1].ids)
    what = " × ".join(f"{len(each.ids):,} {NOUNS[each.dim]}s" for each in ends)
    remedy = "merge sources that lie close together, or drop candidates"
    if pairs > MOST_PAIRS:
        reading.faults.append(f"{what} is past the limit of {MOST_PAIRS:,} pairs; {remedy}")
        reading.raise_faults()
    memory.require(pairs * BYTES_PER_PAIR, what, remedy)


def _check_coordinates(leg: Leg, ends: Ends, listed: Listed, reading: Reading) -> None:
    unpriced = xr.DataArray(np.isnan(listed.cost) & np.isnan(listed.distance), dims=leg.dims)
    for places, other in (ends, ends[::-1]):
        needed = unpriced.any(other.dim).values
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


def _has_listed_lane(dim: str, size: int, lanes: dict[Leg, Listed]) -> np.ndarray:
    found = np.zeros(size, bool)
    for leg, listed in lanes.items():
        if dim in leg.dims:
            given = ~(np.isnan(listed.cost) & np.isnan(listed.distance))
            found |= given.any(axis=1 - leg.dims.index(dim))
    return found
