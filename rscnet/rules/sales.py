"""What sales earn or cost, on the spot and to markets, and the limits on them."""

from collections.abc import Iterator

import xarray as xr

from rscnet.instances import products
from rscnet.network.statements import AtLeast, AtMost, Charge, Statement, Tally
from rscnet.schema.defaults import filled, unlabelled
from rscnet.schema.dimensions import INFLOW, SALES, TIERS
from rscnet.schema.shape import has_markets, has_recipes
from rscnet.schema.switches import has


def sales(instance: xr.Dataset) -> Iterator[Statement]:
    """revenue: −Σ price · sold, where the price is above 0; fees: the same where it is below

    site_max_sales, plant_max_sales: sales_kp ≤ max_sales_kp
    """
    if prices := _prices(instance):
        yield Charge("revenue", {name: -price.clip(min=0) for name, price in prices.items()})
        yield Charge("fees", {name: -price.clip(max=0) for name, price in prices.items()})
    for tier, dim in TIERS.items():
        if has(instance, name := f"{tier}_max_sales"):
            yield AtMost(name, {SALES[tier]: 1}, filled(instance, name), (dim, "P"))


def sales_limits(instance: xr.Dataset) -> Iterator[Statement]:
    """product_min_sales, product_max_sales: least_p ≤ Σ_k sales_kp + Σ_m inflow_mp ≤ most_p"""
    if not (sold := dict.fromkeys(_prices(instance), 1)):
        return
    yield Tally("product_sales", sold, each=("P",))
    for side, name in ((AtLeast, "product_min_sales"), (AtMost, "product_max_sales")):
        if has(instance, name):
            yield side(name, sold, filled(instance, name), ("P",))


def _prices(instance: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each quantity that is sold, with its price."""
    tiers = TIERS if has_recipes(instance) else ()
    prices = {SALES[tier]: products.sale_price(instance, tier) for tier in tiers}
    if has_markets(instance):
        prices[INFLOW["market"]] = unlabelled(instance, "market_price")
    return {name: price.fillna(0) for name, price in prices.items()}
