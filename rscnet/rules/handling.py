"""What a site or plant charges for each unit that it takes in."""

from collections.abc import Iterator

import xarray as xr

from rscnet.data.schema import filled
from rscnet.data.statements import INFLOW, Charge, Statement
from rscnet.data.variables import TIERS


def handling(instance: xr.Dataset) -> Iterator[Statement]:
    """site_handling, plant_handling: handling_cost · inflow"""
    for tier in TIERS:
        if (name := f"{tier}_handling_cost") in instance:
            yield Charge(f"{tier}_handling", {INFLOW[tier]: filled(instance, name)})
