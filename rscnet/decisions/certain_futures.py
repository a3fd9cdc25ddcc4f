"""An instance with one certain future: one of its own, or their mean."""

import numpy as np
import xarray as xr

from rscnet.instances import lanes, products
from rscnet.schema.defaults import inputs_of, values_of
from rscnet.schema.horizon import Horizon
from rscnet.schema.inputs import RECORDS
from rscnet.schema.shape import has_markets, has_recipes, legs_of, tiers_of
from rscnet.schema.switches import slices_of


def alone(instance: xr.Dataset, position: int) -> xr.Dataset:
    """The instance in which the future at this position is certain."""
    instance = _with_every_outlet(instance).drop_vars("future_probability", errors="ignore")
    return instance.isel(S=position, drop=True)


def mean(instance: xr.Dataset) -> xr.Dataset:
    """The instance with each figure's expected value, which is inf if any future's is.

    That of a price or a rate is over the futures that have one.
    """
    chance, means = Horizon.of(instance).probability.variable, {}
    in_force = _in_force(instance)
    for name in inputs_of(instance).keys() - {"future_probability"}:
        if "S" in values_of(instance, name).dims:
            values = in_force.get(name, values_of(instance, name))
            expected = (values * chance).sum("S", skipna=False)
            if name not in RECORDS and values.isnull().any():
                weight = (values.notnull() * chance).sum("S")
                expected = (values * chance).sum("S") / weight.where(weight > 0)
            # So that rounding takes no figure that all futures share off its value.
            means[name] = expected.where(values.min("S") != values.max("S"), values.max("S"))
    return instance.drop_dims("S").assign(means)


def _in_force(instance: xr.Dataset) -> dict[str, xr.Variable]:
    """The figures that are empty in some futures, with what holds in their place."""
    found = {}
    for leg in legs_of(instance):
        found[leg.rate] = lanes.rate_of(instance, leg)
        found[leg.emission_rate] = lanes.emission_rate_of(instance, leg)
    if has_recipes(instance):
        found["recipe_yield"] = _filled(values_of(instance, "recipe_yield"), 0.0)
        for tier in tiers_of(instance):
            found[f"{tier}_sale_price"] = products.sale_price(instance, tier).variable
    if has_markets(instance):
        price, demand = (values_of(instance, f"market_{name}") for name in ("price", "demand"))
        found["market_price"] = _filled(price, xr.where(demand.notnull(), 0.0, np.nan))
        found["market_demand"] = _filled(demand, xr.where(price.notnull(), np.inf, 0.0))
    return found


def _filled(values: xr.Variable, blank: xr.Variable | float) -> xr.Variable:
    """The values with `blank` where they are empty, if some other future has one."""
    if "S" not in values.dims:
        return values
    return values.where(values.notnull() | values.isnull().all("S"), blank)


def _with_every_outlet(instance: xr.Dataset) -> xr.Dataset:
    """The instance in which what can be sold in any future can be in each, if only an amount of 0.

    Alone, a future with no outlet for some product would be taken for a fault in the input.
    """
    shut = {}
    for tier in tiers_of(instance) if has_recipes(instance) else ():
        price, most = products.sale_price(instance, tier).variable, f"{tier}_max_sales"
        if "S" in price.dims:
            shut[f"{tier}_sale_price"] = _filled(price, 0.0)
            is_shut = price.isnull() & price.notnull().any("S")
            shut[most] = values_of(instance, most).where(~is_shut, 0.0)
    if has_markets(instance):
        takes = products.takes(instance, "market").variable
        if "S" in takes.dims:
            is_shut = (~takes & takes.any("S")).set_dims(
                {**takes.sizes, **slices_of(instance, "P")}
            )
            shut["market_demand"] = values_of(instance, "market_demand").where(~is_shut, 0.0)
    return instance.assign(shut)
