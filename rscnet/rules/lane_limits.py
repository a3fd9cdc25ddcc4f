"""The most that a lane carries."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtMost, Statement
from rscnet.schema.defaults import filled
from rscnet.schema.shape import legs_of
from rscnet.schema.switches import has


def lane_limits(instance: xr.Dataset) -> Iterator[Statement]:
    """collection_max_flow and the like: flow ≤ max_flow"""
    for leg in legs_of(instance):
        if has(instance, leg.max_flow):
            most = filled(instance, leg.max_flow)
            yield AtMost(leg.max_flow, {leg.flow: 1}, most, leg.dims)
