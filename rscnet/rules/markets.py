"""How much a market takes, and what unmet demand costs."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.network.statements import SHORTFALL, AtLeast, AtMost, Charge, Statement, on_inflow
from rscnet.schema.defaults import filled
from rscnet.schema.switches import has


def market_capacity(instance: xr.Dataset) -> Iterator[Statement]:
    """market_capacity: Σ_p inflow_mp ≤ capacity_m"""
    if has(instance, name := "market_capacity"):
        yield AtMost(name, on_inflow(instance, "market"), filled(instance, name), ("M",))


def demand(instance: xr.Dataset) -> Iterator[Statement]:
    """market_demand: inflow_mp ≤ demand_mp

    market_demand_met: inflow_mp + shortfall_mp ≥ demand_mp, where a shortfall costs anything

    shortfall: shortfall_cost_mp · shortfall_mp, and there is none where that cost is inf
    """
    if not has(instance, name := "market_demand"):
        return
    most, inflow = filled(instance, name).fillna(np.inf), on_inflow(instance, "market")
    yield AtMost(name, inflow, most, ("M", "P"))
    if has(instance, "market_shortfall_cost"):
        cost = filled(instance, "market_shortfall_cost").where(most < np.inf, 0)
        yield Charge("shortfall", {SHORTFALL: cost.where(cost < np.inf, 0)})
        met = inflow | {SHORTFALL: 1.0 * (cost < np.inf)}
        yield AtLeast(f"{name}_met", met, most.where(cost > 0, 0), ("M", "P"), of_variable=name)
