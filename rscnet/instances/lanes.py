"""Lane lengths from coordinates, and lane costs from a rate.

A lane is *computed* while its value equals the record of what was last computed for it. So a new
rate reprices it, but a cost that the user lists, edits or scales is never overwritten.
"""

import math
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import products
from rscnet.schema.defaults import filled, labels_over, setting, unlabelled, values_of
from rscnet.schema.dimensions import DIRECT, NOUNS, TRANSFER, Leg, Variable, in_order, legs_out_of
from rscnet.schema.flows import along_end
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.shape import is_chain, legs_of, possible_legs
from rscnet.schema.switches import has
from rscnet.support import memory
from rscnet.support.arrays import over
from rscnet.support.blocks import row_blocks

EARTH_RADIUS_KM = 6371.0088
BYTES_PER_LANE = 32

# By coordinates and detour factor, for as long as an instance keeps them as its record.
_ROADS: WeakValueDictionary[tuple[bytes | float, ...], np.ndarray] = WeakValueDictionary()


def has_coordinates(instance: xr.Dataset, leg: Leg) -> bool:
    return all(f"{NOUNS[dim]}_{axis}" in instance for dim in leg.dims for axis in ("lat", "lon"))


def has_rate(instance: xr.Dataset, leg: Leg) -> bool:
    return not np.isnan(rate_of(instance, leg).values).all()


def rate_of(instance: xr.Dataset, leg: Leg) -> xr.Variable:
    """A leg's cost per unit and km: its own rate, or else `transport_rate`; NaN if neither."""
    return _own_or_shared(instance, leg.rate, "transport_rate")


def emission_rate_of(instance: xr.Dataset, leg: Leg) -> xr.Variable:
    """A leg's emissions per unit and km: its own rate, or else `transport_emission_rate`."""
    return _own_or_shared(instance, leg.emission_rate, "transport_emission_rate")


def _own_or_shared(instance: xr.Dataset, own: str, shared: str) -> xr.Variable:
    if not (has(instance, own) and has(instance, shared)):
        return values_of(instance, own if has(instance, own) else shared)
    rate = instance.variables[own]
    return rate.where(rate.notnull(), values_of(instance, shared))


def settings_that_measure(instance: xr.Dataset, leg: Leg) -> list[Variable]:
    """The settings in force that need the length of each of the leg's lanes."""
    shared = ["service_distance"] * (leg is DIRECT)
    if has(instance, name := "transport_emission_rate") and emission_rate_of(instance, leg).any():
        shared.append(name)
    return [
        variable
        for name, variable in VARIABLES.items()
        if (variable.needs_distances_of is leg or name in shared)
        and has(instance, name)
        and (values_of(instance, name).values != variable.default).any()
    ]


def road_distance(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    """Great-circle distance × detour factor; NaN where an end has no coordinates."""
    labels = labels_over(with_end_labels(instance, leg), leg.dims)
    return xr.DataArray(_roads(instance, leg).copy(), labels)


def with_end_labels(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    """The instance with labels along the leg's end, which for a transfer repeat those of K."""
    if leg.dims[1] in instance.indexes:
        return instance
    return instance.assign_coords({leg.dims[1]: instance.indexes[leg.ends[1]].rename(leg.dims[1])})


def _roads(instance: xr.Dataset, leg: Leg) -> xr.Variable:
    """A leg's distances from coordinates.

    Read-only, since each validation and both legs may be given the same array.
    """
    radians = [
        values_of(instance, f"{NOUNS[dim]}_{axis}").values.astype(float) * (np.pi / 180)
        for dim in leg.dims
        for axis in ("lat", "lon")
    ]
    radius = EARTH_RADIUS_KM * setting(instance, "detour_factor")
    key = (*(angles.tobytes() for angles in radians), radius)
    if (km := _ROADS.get(key)) is None:
        lat_a, lon_a, lat_b, lon_b = radians
        pairs = len(lat_a) * len(lat_b)
        memory.require(
            BYTES_PER_LANE * pairs,
            f"measuring {pairs:,} {leg.name} lanes",
            "merge sources or drop candidates",
        )
        km = np.empty((len(lat_a), len(lat_b)))
        for rows in row_blocks(km.shape):
            km[rows] = _arc(lat_a[rows, None], lon_a[rows, None], lat_b, lon_b) * radius
        km.flags.writeable = False
        _ROADS[key] = km
    return xr.Variable(leg.dims, km)


def _arc(lat_a: np.ndarray, lon_a: np.ndarray, lat_b: np.ndarray, lon_b: np.ndarray) -> np.ndarray:
    haversine = (
        np.sin((lat_a - lat_b) / 2) ** 2
        + np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
    )
    return 2 * np.arcsin(haversine.clip(0, 1) ** 0.5)


def is_computed(instance: xr.Dataset, name: str, record: str) -> xr.DataArray:
    """Where the cost or distance `name` still is what rscnet computed."""
    return _known(instance, name) == _known(instance, record)


def as_listed(instance: xr.Dataset, name: str, record: str, blank: float = np.nan) -> xr.Variable:
    """The cost or distance `name`, with `blank` where it was computed."""
    values = values_of(instance, name)
    if record not in instance:
        return values
    return values.where(~is_computed(instance, name, record).variable, blank)


def with_listed_lanes(
    instance: xr.Dataset, leg: Leg, cost: xr.DataArray, distance: xr.DataArray
) -> xr.Dataset:
    """Add a leg from a planner's list, in which NaN is "not given". Validation costs the rest."""
    lanes = {leg.cost: cost.fillna(np.inf)}
    if distance.notnull().any():
        lanes[leg.distance] = distance
    if has_rate(instance, leg):
        lanes[leg.computed_cost] = lanes[leg.cost].where(cost.isnull())
        if not has_coordinates(instance, leg):
            lanes[leg.computed_cost] = lanes[leg.computed_cost].where(distance.notnull())
    return with_end_labels(instance, leg).assign(lanes)


def with_computed_lanes(instance: xr.Dataset) -> xr.Dataset:
    """Bring computed distances and costs up to date with the coordinates and rates."""
    given = legs_of(instance)
    for leg in possible_legs(instance):
        if leg in given or _is_made_by_coordinates(instance, leg):
            instance = _with_distances(with_end_labels(instance, leg), leg)
            instance = _without_unlisted(_with_costs(instance, leg), leg)
    return instance


def joined_by_coordinates(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    """Whether coordinates make the leg's lanes into each of its ends.

    Unasked, they bypass no tier and add none, but for a process that needs its input.
    """
    if setting(instance, "only_listed_lanes") == 1:
        return xr.DataArray(False)
    has_own_rate = values_of(instance, leg.rate).notnull().any()
    if leg is TRANSFER or (leg is DIRECT and not has_own_rate):
        return along_end(products.has_process(instance, leg.destination), leg)
    return xr.DataArray(True)


def lacks_a_rate(instance: xr.Dataset, place: str) -> xr.DataArray:
    """The products that no lane takes from a kind of place, though one would if they had a rate."""
    lacks, leaves = xr.DataArray(False), xr.DataArray(False)
    legs = legs_out_of(place, possible_legs(instance))
    if not any(has_rate(instance, leg) and rate_of(instance, leg).isnull().any() for leg in legs):
        return lacks
    for leg in legs:
        carried, count = products.carried_products(instance, leg), instance.sizes.get("P", 1)
        can_carry, ends = products.may_carry(instance, leg, carried), (*leg.dims, "T", "S")
        if has_rate(instance, leg) and (
            has(instance, leg.distance) or has_coordinates(instance, leg)
        ):
            wanted = over(can_carry & joined_by_coordinates(instance, leg), ends, np.any)
            is_unrated = over(xr.DataArray(rate_of(instance, leg).isnull()), "TS", np.any)
            lacks = lacks | (products.for_all_products(wanted, carried, count, False) & is_unrated)
        if has(instance, leg.cost):
            exists = products.of_products(unlabelled(instance, leg.cost), carried) < np.inf
            always = over(can_carry & over(exists, "TS", np.all), ends, np.any)
            leaves = leaves | products.for_all_products(always, carried, count, False)
    return lacks & ~leaves


def _is_made_by_coordinates(instance: xr.Dataset, leg: Leg) -> bool:
    """Whether `transport_rate` gives lanes to a leg of which nothing else is said."""
    if not (has_rate(instance, leg) and has_coordinates(instance, leg) and is_chain(instance)):
        return False
    lanes = products.may_carry(instance, leg, products.carried_products(instance, leg))
    if not (lanes & joined_by_coordinates(instance, leg)).any():
        return False
    if taken := [name for name in (leg.cost, leg.distance) if name in instance]:
        raise InputError(f"{taken[0]} is your own, but {leg.name} lanes need its name; rename it")
    return True


def _without_unlisted(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    """The instance without the leg's lanes that are not listed, and that coordinates may not make.

    They still count as computed, so they return when `only_listed_lanes` goes.
    """
    if leg.computed_cost not in instance or leg.computed_distance not in instance:
        return instance
    if (is_joined := joined_by_coordinates(instance, leg)).all():
        return instance
    unlisted = (filled(instance, leg.listed_unpriced) == 0) & ~is_joined
    for name, record in leg.records.items():
        unlisted = unlisted & (is_computed(instance, name, record) | instance[name].isnull())
    costs = (leg.cost, leg.computed_cost)
    return instance.assign({name: instance[name].where(~unlisted, np.inf) for name in costs})


def _known(instance: xr.Dataset, name: str) -> xr.DataArray:
    """An input as `filled` gives it, without copying a large array that has nothing to fill in."""
    return instance[name].reset_coords(drop=True) if name in instance else filled(instance, name)


def _with_distances(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    wanted = any(name in instance for name in (leg.rate, leg.max_distance, leg.distance))
    wanted |= has_rate(instance, leg)
    if not (has_coordinates(instance, leg) and (wanted or settings_that_measure(instance, leg))):
        return instance
    road = _roads(instance, leg)
    if leg.distance not in instance:
        return instance.assign({leg.distance: road.copy(), leg.computed_distance: road})
    given = _known(instance, leg.distance).variable
    computed = given.isnull() | is_computed(instance, leg.distance, leg.computed_distance).variable
    return _refreshed(instance, leg.distance, leg.computed_distance, road, computed)


def _with_costs(instance: xr.Dataset, leg: Leg) -> xr.Dataset:
    if not has_rate(instance, leg) or leg.distance not in instance:
        return instance
    distance, rate = instance.variables[leg.distance], rate_of(instance, leg)
    if leg.cost in instance and leg.computed_cost not in instance:
        return instance
    if is_chain(instance):
        rate = _rate_of_each_lane(instance, leg, rate)
    _require_memory(leg, distance, rate)
    with np.errstate(invalid="ignore"):
        costs = distance * rate
    costs.attrs = {}  # those of neither factor describe it
    for factor in (distance, rate):
        if (is_endless := factor == np.inf).any():  # even if the other is 0 or unknown
            costs = costs.where(~is_endless, np.inf)
    if leg.cost not in instance:
        # With coordinates, a lane of unknown length stays NaN so that validation names it.
        cost = costs if has_coordinates(instance, leg) else costs.where(distance.notnull(), np.inf)
        return instance.assign({leg.cost: cost.copy(), leg.computed_cost: costs})
    computed = is_computed(instance, leg.cost, leg.computed_cost).variable
    return _refreshed(instance, leg.cost, leg.computed_cost, costs, computed)


def _rate_of_each_lane(instance: xr.Dataset, leg: Leg, rate: xr.Variable) -> xr.Variable:
    """The rate of what each lane of a chain can carry; inf for what it cannot, or has no rate.

    It has P only if some lane carries products whose rates differ. Few do, and costs by product
    would take most of a chain's memory.
    """
    carried = products.carried_products(instance, leg)
    distance, part = instance.variables[leg.distance], products.of_products(rate, carried)
    _require_memory(leg, distance, part)
    can_carry = over(products.may_carry(instance, leg, carried).variable, "TS", np.any)
    by_lane = part.fillna(np.inf).where(can_carry, np.inf)
    least = over(by_lane, "P", np.min)
    if "P" in rate.dims and ((by_lane != least) & can_carry).any():
        _require_memory(leg, distance, rate)
        count = instance.sizes["P"]
        least = products.for_all_products(xr.DataArray(by_lane), carried, count, np.inf).variable
    return least.transpose(*leg.dims, *in_order(set(least.dims) - set(leg.dims)))


def _require_memory(leg: Leg, distance: xr.Variable, rate: xr.Variable) -> None:
    count = math.prod(size for dim, size in rate.sizes.items() if dim not in leg.dims)
    memory.require(
        BYTES_PER_LANE * distance.size * count,
        f"pricing {distance.size:,} lanes at {count:,} rates",
        f"let {leg.rate} vary along fewer of periods, products and futures",
    )


def _refreshed(
    instance: xr.Dataset, name: str, record: str, fresh: xr.Variable, computed: xr.Variable
) -> xr.Dataset:
    """The instance with `fresh` in the computed lanes of `name`, and as their record."""
    given = instance.variables[name]
    if not (computed.dims == fresh.dims == given.dims and computed.all()):
        both = {name: fresh.where(computed, given), record: fresh.where(computed)}
        return instance.assign({n: v.transpose(*in_order(v.dims)) for n, v in both.items()})
    is_current = np.array_equal(given.values, fresh.values)
    values = given.values if is_current else fresh.values.copy()
    return instance.assign({name: (fresh.dims, values), record: fresh})
