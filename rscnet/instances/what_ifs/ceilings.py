"""What a what-if on a capacity does to the ceiling on expansion, as it would in a table."""

import numpy as np
import xarray as xr

from rscnet.instances.what_ifs.targets import Target
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import NOUNS, in_order
from rscnet.schema.shape import expanding_tiers
from rscnet.schema.sizes import ever_offered, has_standard_size, sized_names
from rscnet.schema.switches import has
from rscnet.support.arrays import over, squeezed


def with_ceiling_in_step(
    earlier: xr.Dataset, changed: xr.Dataset, target: Target, value: float, *, is_factor: bool
) -> xr.Dataset:
    """The changed instance, whose ceiling follows a capacity set to or scaled by a value.

    A capacity for one future is a ceiling, and so is that of a place with no standard size. One
    that is set for all futures ends an outage.
    """
    tier, named = NOUNS[target.variable.dims[0]], target.positions(earlier)
    if tier not in expanding_tiers(earlier):
        return changed
    ceiling = values_of(earlier, name := f"{tier}_capacity_ceiling")
    is_own, is_outage = _from_capacity(earlier, tier, ceiling)
    follows = is_own | is_outage
    stated = over(ceiling.where(~follows, 0), "S", np.max).where(
        ~over(follows, "S", np.all), np.inf
    )
    stated = xr.where(follows, stated, ceiling)  # by the column capacity_ceiling
    if is_factor:
        scaled = ceiling.where(follows, 0) * value
        others = _least(_largest(changed, tier), ceiling) if "S" in named else ceiling
        new = xr.where(follows, _least(scaled, stated), others)
    elif "S" in named:
        new = stated.clip(max=value)
    else:
        new = xr.where(over(is_own, "S", np.all), value, stated)
    is_chosen = xr.Variable((), "Z" not in named)
    for dim in named.keys() - {"Z"}:
        is_chosen = is_chosen & xr.Variable(dim, np.arange(earlier.sizes[dim]) == named[dim])
    new = squeezed(xr.where(is_chosen, new, ceiling), "TS")
    if has(earlier, name) or "S" in named:
        return changed.assign({name: new.transpose(*in_order(new.dims))})
    return changed


def _from_capacity(
    instance: xr.Dataset, tier: str, ceiling: xr.Variable
) -> tuple[xr.Variable, xr.Variable]:
    """Where a ceiling is the capacity of a place with no standard size, and where an outage's."""
    largest, is_finite = _largest(instance, tier), ceiling < np.inf
    is_outage = is_finite & (ceiling == largest) & (_by_future(largest) | _by_future(ceiling))
    if not sized_names(instance, tier):
        return is_finite & False, is_outage
    return is_finite & ~has_standard_size(instance, tier).variable, is_outage


def _largest(instance: xr.Dataset, tier: str) -> xr.Variable:
    """Each place's capacity at its largest size."""
    capacity = values_of(instance, f"{tier}_capacity")
    if "Z" not in capacity.dims:
        return capacity
    return capacity.where(ever_offered(instance, tier).variable, 0).max("Z")


def _by_future(values: xr.Variable) -> xr.Variable:
    return over(values, "S", np.min) < over(values, "S", np.max)


def _least(one: xr.Variable, other: xr.Variable) -> xr.Variable:
    return xr.where(one < other, one, other)
