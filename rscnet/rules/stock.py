"""How much a place holds in stock, and what that costs."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtMost, Charge, Statement
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import STOCK, TIERS
from rscnet.schema.shape import stocking_tiers


def stock(instance: xr.Dataset) -> Iterator[Statement]:
    """site_stock_capacity, plant_stock_capacity: Σ_p stock_p ≤ stock_capacity · open

    site_stock, plant_stock: stock_cost · stock, in each year of the period that it closes
    """
    for tier in stocking_tiers(instance):
        held, name = STOCK[tier], f"{tier}_stock_capacity"
        yield Charge(held, {held: filled(instance, f"{tier}_stock_cost")})
        yield AtMost(name, {held: 1}, filled(instance, name), (TIERS[tier],), if_open=tier)
