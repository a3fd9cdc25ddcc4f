"""Among expansions that cost the same, take the least and the latest."""

import numpy as np
import xarray as xr

from rscnet.engines.solution_values import Arrays
from rscnet.network.expansion import ADDED, Expansion
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.schema.dimensions import EXPANSION
from rscnet.schema.flows import throughput
from rscnet.support.arrays import least_over_periods, over

ROUNDING_ERROR = 1e-10


def least_expansions(network: Network, found: Arrays) -> Arrays:
    """The expansions of a fixed design, less any that its flows do not need and that was free."""
    return {
        EXPANSION[tier.name]: tier.expansion.most.broadcast_like(found[EXPANSION[tier.name]])
        if tier.expansion.is_fixed
        else _least(network, tier, tier.expansion, found)
        for tier in network.tiers
        if tier.expansion
    }


def _least(network: Network, tier: Tier, expansion: Expansion, found: Arrays) -> xr.DataArray:
    held, taken = (
        xr.DataArray(each.variable)
        for each in (found[EXPANSION[tier.name]], throughput(found, tier.name))
    )
    excess = taken - tier.size_capacity
    needed = over(excess.where(excess > ROUNDING_ERROR * taken, 0), "S", np.max).clip(max=held)
    is_open = network.spread(tier.must_open, "T")
    needed = needed.clip(min=expansion.current * network.is_first_period * is_open)
    if "T" not in needed.dims:
        return needed
    goes_on = xr.where(is_open, 0.0, np.inf)
    latest = 0.0 - least_over_periods(-needed, goes_on, -1)
    peak = 0.0 - least_over_periods(-latest, goes_on, 1)
    costs = tier.design_costs(network.horizon)

    def cost(amounts: xr.DataArray) -> xr.DataArray:
        added = expansion.change(amounts).clip(min=0)
        paid = amounts * costs[EXPANSION[tier.name]] + added * costs[ADDED[tier.name]]
        return paid.where(expansion.may_add | (added <= ROUNDING_ERROR * amounts), np.inf).sum("T")

    least = held.clip(max=peak)
    return latest.where(cost(latest) <= cost(least) * (1 + ROUNDING_ERROR), least)
