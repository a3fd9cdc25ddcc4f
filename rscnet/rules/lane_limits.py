"""The most that a lane carries."""

from collections.abc import Iterator

import xarray as xr

from rscnet.data.schema import filled
from rscnet.data.statements import AtMost, Statement
from rscnet.data.switches import has
from rscnet.data.variables import LEGS


def lane_limits(instance: xr.Dataset) -> Iterator[Statement]:
    """collection_max_flow, delivery_max_flow: flow ≤ max_flow"""
    for leg in LEGS:
        if has(instance, leg.max_flow):
            most = filled(instance, leg.max_flow)
            yield AtMost(leg.max_flow, {leg.flow: 1}, most, leg.dims)
