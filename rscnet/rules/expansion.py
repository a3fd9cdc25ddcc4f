"""The most that a place adds to its capacity."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtMost, Statement
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.shape import expanding_tiers


def expansion(instance: xr.Dataset) -> Iterator[Statement]:
    """site_max_expansion, plant_max_expansion: expansion ≤ max_expansion · open"""
    for tier in expanding_tiers(instance):
        if EXPANSION[tier] not in instance:  # or else a design has fixed it
            name = f"{tier}_max_expansion"
            yield AtMost(
                name, {EXPANSION[tier]: 1}, filled(instance, name), (TIERS[tier],), if_open=tier
            )
