"""What a unit emits at each step. The rule states it, and the cost breakdown follows it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.instances.lanes import emission_rate_of
from rscnet.schema.defaults import filled, labels_over
from rscnet.schema.optional_rules import EMITTING_PLACES
from rscnet.schema.shape import inflow_quantities, legs_of
from rscnet.schema.switches import has


class Emitter(NamedTuple):
    """A leg, a tier or uncollected supply, whose `quantities` emit `rate`, per km if on a leg."""

    quantities: list[str]
    rate: xr.DataArray
    distance: xr.DataArray | None = None

    def weights(self) -> dict[str, xr.DataArray]:
        """The emissions per unit of each quantity. On a leg, this is an array over all lanes."""
        km = 1 if self.distance is None else self.distance.where(self.distance < np.inf, 0)
        return dict.fromkeys(self.quantities, km * self.rate)

    def largest(self) -> float:
        """The largest size of any of its `weights`, found without making them."""
        km = np.ones(1) if self.distance is None else self.distance.values
        return float(km.max(initial=0, where=km < np.inf) * abs(self.rate).max())


def emitters(instance: xr.Dataset) -> dict[str, Emitter]:
    """Those of `EMITTERS` that have an emission factor."""
    found = {}
    for leg in legs_of(instance):
        rate = xr.DataArray(emission_rate_of(instance, leg))
        if rate.any() and leg.distance in instance:
            rate = rate.assign_coords(labels_over(instance, rate.dims))
            found[leg.name] = Emitter([leg.flow], rate, filled(instance, leg.distance))
    columns = {
        f"{place}s": (inflow_quantities(instance, place), f"{place}_emissions")
        for place in EMITTING_PLACES
    }
    columns["uncollected"] = (["uncollected"], "uncollected_emissions")
    for emitter, (quantities, name) in columns.items():
        if has(instance, name) and (factor := filled(instance, name)).any():
            found[emitter] = Emitter(quantities, factor)
    return found


def summed(parts: Iterable[Mapping[str, xr.DataArray]]) -> dict[str, xr.DataArray]:
    """Several emitters' weights, added up by quantity."""
    total: dict[str, xr.DataArray] = {}
    for weights in parts:
        total |= {quantity: total.get(quantity, 0) + factor for quantity, factor in weights.items()}
    return total
