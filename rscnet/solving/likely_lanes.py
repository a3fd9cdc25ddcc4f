"""Price a large design on the few lanes that it is likely to use, and prove that none is missed."""

import numpy as np
import xarray as xr

from rscnet.data.network import Network
from rscnet.data.schema import filled
from rscnet.engines.design import Design
from rscnet.solving import pricing

LANES_PER_SOURCE = 5
# With fewer lanes than this, a second try would cost more than leaving some out saves.
FEWEST_TO_THIN = 20_000
TOLERANCE = 1e-9


def priced_from_likely_lanes(network: Network, design: Design) -> xr.Dataset | None:
    """As `pricing.priced`, for a design with an `onward_cost` and no row but the capacities."""
    assert design.onward_cost is not None
    instance = network.instance
    route = (network.collection_cost + design.onward_cost).transpose("J", "K")
    left_out = (route < np.inf) & network.has_supply
    if int(left_out.sum()) < FEWEST_TO_THIN:
        return pricing.priced(instance, design)
    kth = min(LANES_PER_SOURCE, route.sizes["K"]) - 1
    last_kept = xr.DataArray(np.partition(route.values, kth, axis=1)[:, kth], dims="J")
    left_out &= route > last_kept + TOLERANCE * abs(last_kept)
    while True:
        lane_cost = filled(instance, "collection_cost").where(~left_out, np.inf)
        found = pricing.priced(instance.assign(collection_cost=lane_cost), design)
        if found is None:
            return pricing.priced(instance, design)
        onward = (network.site_yield * found.balance_price).fillna(0) - found.site_capacity_price
        price = found.supply_price
        wanted = left_out & (network.collection_cost + onward < price - TOLERANCE * abs(price))
        if not wanted.any():
            return found
        left_out &= ~wanted
