"""Lane lengths from coordinates, and lane costs from a rate.

A lane is *computed* while its value equals the record of what was last computed for it. So a new
rate reprices it, but a cost that the user lists, edits or scales is never overwritten.
"""

import numpy as np
import xarray as xr

from rscnet.data import memory
from rscnet.data.inputs import VARIABLES
from rscnet.data.schema import filled, setting, values_of
from rscnet.data.switches import has
from rscnet.data.variables import LEGS, NOUNS, Leg, Variable, in_order

EARTH_RADIUS_KM = 6371.0088
BYTES_PER_PRICED_LANE = 32


def has_coordinates(instance: xr.Dataset, leg: Leg) -> bool:
    return all(f"{NOUNS[dim]}_{axis}" in instance for dim in leg.dims for axis in ("lat", "lon"))


def has_rate(instance: xr.Dataset, leg: Leg) -> bool:
    return not np.isnan(values_of(instance, leg.rate).values).all()


def settings_that_measure(instance: xr.Dataset, leg: Leg) -> list[Variable]:
    """Those in force that need the length of each of the leg's lanes."""
    return [
        variable
        for name, variable in VARIABLES.items()
        if variable.measures is leg
        and has(instance, name)
        and (values_of(instance, name).values != variable.default).any()
    ]


def road_distance(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    """Great-circle distance × detour factor; NaN where an end has no coordinates."""
    lat_a, lon_a, lat_b, lon_b = (
        filled(instance, f"{NOUNS[dim]}_{axis}") * (np.pi / 180)
        for dim in leg.dims
        for axis in ("lat", "lon")
    )
    haversine = (
        xr.ufuncs.sin((lat_a - lat_b) / 2) ** 2
        + xr.ufuncs.cos(lat_a) * xr.ufuncs.cos(lat_b) * xr.ufuncs.sin((lon_a - lon_b) / 2) ** 2
    )
    arc = 2 * xr.ufuncs.arcsin(haversine.clip(0, 1) ** 0.5)
    return arc * (EARTH_RADIUS_KM * setting(instance, "detour_factor"))


def is_computed(instance: xr.Dataset, name: str, record: str) -> xr.DataArray:
    """Where the cost or distance `name` still is what rscnet computed."""
    return _known(instance, name) == _known(instance, record)


def with_listed_lanes(
    instance: xr.Dataset, leg: Leg, cost: xr.DataArray, distance: xr.DataArray
) -> xr.Dataset:
    """Add a leg from a planner's list, in which NaN is "not given". Validation prices the rest."""
    lanes = {leg.cost: cost.fillna(np.inf)}
    if distance.notnull().any():
        lanes[leg.distance] = distance
    if has_rate(instance, leg):
        lanes[leg.computed_cost] = lanes[leg.cost].where(cost.isnull())
        if not has_coordinates(instance, leg):
            lanes[leg.computed_cost] = lanes[leg.computed_cost].where(distance.notnull())
    return instance.assign(lanes)


def with_computed_lanes(instance: xr.Dataset) -> xr.Dataset:
    """Bring computed distances and costs up to date with the coordinates and rates."""
    for leg in LEGS:
        instance = _with_costs(_with_distances(instance, leg), leg)
    return instance


def _known(instance: xr.Dataset, name: str) -> xr.DataArray:
    """As `filled`, without copying a large array that has nothing to fill in."""
    return instance[name].reset_coords(drop=True) if name in instance else filled(instance, name)


def _with_distances(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    wanted = any(name in instance for name in (leg.rate, leg.limit, leg.distance))
    if not (has_coordinates(instance, leg) and (wanted or settings_that_measure(instance, leg))):
        return instance
    given = _known(instance, leg.distance)
    computed = given.isnull() | is_computed(instance, leg.distance, leg.computed_distance)
    road = road_distance(instance, leg)
    return instance.assign(
        {leg.distance: road.where(computed, given), leg.computed_distance: road.where(computed)}
    )


def _with_costs(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    if not has_rate(instance, leg) or leg.distance not in instance:
        return instance
    distance = _known(instance, leg.distance)
    rate = filled(instance, leg.rate)
    memory.require(
        BYTES_PER_PRICED_LANE * distance.size * rate.size,
        f"pricing {distance.size:,} lanes at {rate.size:,} rates",
        f"let {leg.rate} vary along fewer of periods, products and futures",
    )
    priced = distance.where(distance != np.inf, 0) * rate
    priced = priced.where(distance != np.inf, np.inf)
    if leg.cost not in instance:
        # With coordinates, a lane of unknown length stays NaN so that validation names it.
        cost = (
            priced if has_coordinates(instance, leg) else priced.where(distance.notnull(), np.inf)
        )
        return instance.assign({leg.cost: cost, leg.computed_cost: priced})
    if leg.computed_cost not in instance:
        return instance
    computed = is_computed(instance, leg.cost, leg.computed_cost)
    costs = {
        leg.cost: priced.where(computed, filled(instance, leg.cost)),
        leg.computed_cost: priced.where(computed),
    }
    return instance.assign({name: c.transpose(*in_order(c.dims)) for name, c in costs.items()})
