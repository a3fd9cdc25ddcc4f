"""What an instance's expansions must keep to, and what they take for granted."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.errors import Fault
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import in_order
from rscnet.schema.existing import existing
from rscnet.schema.labels import labels_at, place_named
from rscnet.schema.shape import expanding_tiers, tiers_of
from rscnet.schema.sizes import offered
from rscnet.schema.switches import has
from rscnet.support.arrays import at_position, over, positions_where
from rscnet.support.text import number

PLACES_NAMED = 5


def faults(instance: xr.Dataset) -> Iterator[str]:
    """A fault for each existing place that already has more expansion than it may."""
    for tier in (tier for tier in tiers_of(instance) if has(instance, f"{tier}_current_expansion")):
        current, most = (unlabelled(instance, f"{tier}_{x}_expansion") for x in ("current", "max"))
        for at in positions_where(existing(instance, tier) & (current > most), PLACES_NAMED):
            labels = labels_at(instance, at)
            held, limit = (number(float(at_position(each, at))) for each in (current, most))
            yield Fault.at(
                f"{place_named(labels)} has a current_expansion of {held}, but a max_expansion of "
                f"{limit}, which counts what it has; make that at least {held}",
                **labels,
            )


def with_outages_as_ceilings(instance: xr.Dataset) -> xr.Dataset:
    """The instance in which no expansion makes up for an outage, unless it has ceilings of its own.

    An outage is a future in which a place's capacity is lower than in its best one.
    """
    for tier in expanding_tiers(instance):
        capacity, name = unlabelled(instance, f"{tier}_capacity"), f"{tier}_capacity_ceiling"
        if "S" in capacity.dims and name not in instance:
            largest = over(capacity.where(offered(instance, tier), 0), "Z", np.max)
            ceiling = largest.where(largest < largest.max("S"), np.inf).variable
            instance = instance.assign({name: ceiling.transpose(*in_order(ceiling.dims))})
    return instance
