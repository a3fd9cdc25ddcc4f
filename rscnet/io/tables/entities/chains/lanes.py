"""A chain's listed lanes, held against what each could carry."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.instances import lanes, products
from rscnet.io.tables.cells.degrees import AXES
from rscnet.io.tables.entities.lanes.legs import check_coordinates, ends_of, pairs_named
from rscnet.io.tables.entities.lanes.listed import Lanes
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.schema.dimensions import SLICES, Leg
from rscnet.schema.shape import possible_legs
from rscnet.support.arrays import over


def check_positions(
    instance: xr.Dataset,
    places: Mapping[str, IdTable],
    listed: Mapping[Leg, Lanes],
    context: Context,
) -> None:
    """Refuse a place with no position, if only that could price a lane which it can use."""
    for leg in possible_legs(instance):
        if not (lanes.has_rate(instance, leg) and lanes.has_coordinates(instance, leg)):
            continue
        ends = ends_of(leg, places)
        positions = (f"{noun}_{axis}" for noun in (leg.origin, leg.destination) for axis in AXES)
        if any(instance[name].isnull().any() for name in positions):
            needed = priced_from_coordinates(instance, leg, listed.get(leg))
            check_coordinates(ends, needed, "a rate", context)


def priced_from_coordinates(instance: xr.Dataset, leg: Leg, listed: Lanes | None) -> np.ndarray:
    """The pairs that can carry a product which has a rate, and that have no figure for it."""
    carried = products.carried_products(instance, leg)
    needed = products.may_carry(instance, leg, carried).variable
    needed = needed & products.of_products(lanes.rate_of(instance, leg), carried).notnull()
    is_wanted = lanes.joined_by_coordinates(instance, leg).variable
    if listed is not None:
        is_wanted = is_wanted | xr.Variable(leg.dims, listed.bare)
        needed = needed & products.of_products(listed.cost, carried).isnull()
        needed = needed & xr.Variable(leg.dims, np.isnan(listed.distance))
    return (over(needed, SLICES, np.any) & is_wanted).transpose(*leg.dims).values


def note_idle_lanes(
    instance: xr.Dataset, leg: Leg, listed: Lanes, places: Mapping[str, IdTable], context: Context
) -> None:
    """Note the listed lanes that can carry nothing. Any matrix has a few of them."""
    carried, ends = products.carried_products(instance, leg), ends_of(leg, places)
    can_carry = products.may_carry(instance, leg, carried).variable
    is_open = products.of_products(listed.cost, carried) != np.inf
    is_unpriced = xr.Variable(leg.dims, listed.bare | np.isfinite(listed.distance))
    is_listed = over((listed.cost < np.inf) | (is_unpriced & listed.cost.isnull()), SLICES, np.any)
    is_idle = is_listed & ~over(can_carry & is_open, SLICES, np.any)
    if leg.origin == "source":  # one with no supply needs no lane, and may yet be given some
        is_idle = is_idle & over(products.sends(instance, "source").variable, "P", np.any)
    if listed.is_matrix and (is_listed & ~is_idle).any():
        return
    may_join = products.may_join(instance, leg).variable
    reasons = {
        "no lane joins a site to itself, or to another of its process": is_idle & ~may_join,
        "its end takes nothing that its start has or makes": is_idle & may_join,
    }
    for why, which in reasons.items():
        if pairs := pairs_named(which, ends):
            context.note(f"{listed.label}: nothing can go from {pairs}, as {why}")
