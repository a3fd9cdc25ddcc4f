"""The least that an open site or plant takes in."""

from collections.abc import Iterator

import xarray as xr

from rscnet.data.schema import filled
from rscnet.data.statements import INFLOW, AtLeast, Statement
from rscnet.data.variables import TIERS


def min_throughput(instance: xr.Dataset) -> Iterator[Statement]:
    """site_min_throughput, plant_min_throughput: inflow ≥ minimum · open"""
    for tier, dim in TIERS.items():
        name = f"{tier}_min_throughput"
        yield AtLeast(
            name,
            {INFLOW[tier]: 1},
            filled(instance, name),
            each=(dim,),
            if_open=tier,
        )
