"""The most that a site, plant or market takes in over all the years."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtMost, Statement, for_its_years, on_inflow
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import INFLOW, PLACES
from rscnet.schema.switches import has


def horizon_capacity(instance: xr.Dataset) -> Iterator[Statement]:
    """site_horizon_capacity and the like: Σ_t length_t · inflow_t ≤ horizon_capacity"""
    for dim, place in PLACES.items():
        if place in INFLOW and has(instance, name := f"{place}_horizon_capacity"):
            weights = for_its_years(instance, on_inflow(instance, place))
            yield AtMost(name, weights, filled(instance, name), (dim,), over_horizon=True)
