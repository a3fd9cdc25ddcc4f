"""The most that a site or plant takes in."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtMost, Statement, on_inflow
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.shape import expanding_tiers
from rscnet.schema.switches import has


def capacity(instance: xr.Dataset) -> Iterator[Statement]:
    """site_capacity, plant_capacity: inflow ≤ capacity · open + expansion

    site_capacity_ceiling, plant_capacity_ceiling: inflow ≤ capacity_ceiling · open
    """
    for tier, dim in TIERS.items():
        name, inflow = f"{tier}_capacity", on_inflow(instance, tier)
        added = {EXPANSION[tier]: -1.0} if tier in expanding_tiers(instance) else {}
        yield AtMost(name, inflow | added, filled(instance, name), (dim,), if_open=tier)
        if has(instance, name := f"{tier}_capacity_ceiling"):
            yield AtMost(name, inflow, filled(instance, name), (dim,), if_open=tier)
