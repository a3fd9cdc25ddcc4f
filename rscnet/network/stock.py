"""How stock carries a unit into later periods: where it can be, and the least that it costs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import STOCK
from rscnet.support.arrays import least_over_periods

if TYPE_CHECKING:
    from rscnet.network.network import Network


def holding_cost(network: Network, tier: str, processing: xr.DataArray) -> xr.DataArray:
    """The least cost of a unit a year that is put in stock, given that of one that is processed.

    It is in the money of the period in which the unit arrives; inf where it cannot be held.
    """
    horizon, held = network.horizon, network.unit_costs[STOCK[tier]]
    of_a_unit = horizon.yearly / horizon.length
    step, now = held * horizon.yearly, network.spread(processing, "T") * of_a_unit
    later = least_over_periods(now, step, 1).shift(T=-1, fill_value=np.inf)
    cost = (step + later) / of_a_unit
    return cost if network.counts_later_periods else xr.where(cost < np.inf, 0.0, np.inf)


def present(arrives: xr.DataArray, may_hold: xr.DataArray) -> xr.DataArray:
    """Whether a place can have each product in each period: it arrives, or was held until then."""
    step = xr.where(may_hold, 0.0, np.inf).shift(T=1, fill_value=np.inf)
    return least_over_periods(xr.where(arrives, 0.0, np.inf), step, -1) == 0
