"""The most of one product that a site or plant takes in."""

from collections.abc import Iterator

import xarray as xr

from rscnet.data.schema import filled
from rscnet.data.statements import INFLOW, AtMost, Statement
from rscnet.data.switches import has
from rscnet.data.variables import TIERS


def product_capacity(instance: xr.Dataset) -> Iterator[Statement]:
    """site_product_capacity, plant_product_capacity: inflow_p ≤ product_capacity_p · open"""
    for tier, dim in TIERS.items():
        if has(instance, name := f"{tier}_product_capacity"):
            yield AtMost(name, {INFLOW[tier]: 1}, filled(instance, name), (dim, "P"), if_open=tier)
