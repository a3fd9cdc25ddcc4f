"""Which entries of a chain's figure a what-if covers, and where that figure has any effect.

A chain's arrays are sparse: most processes make few products, and most markets take few.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.instances import lanes, products
from rscnet.schema.defaults import setting, unlabelled
from rscnet.schema.dimensions import LEGS, NOUNS, SLICES, TIERS, Leg, Variable
from rscnet.schema.inputs import CHAIN_INPUTS
from rscnet.schema.shape import has_markets, has_recipes, is_chain, legs_of, tiers_of
from rscnet.schema.switches import has, slices_of
from rscnet.support.arrays import at_position, over

LEG_OF_VARIABLE = {
    name: leg
    for leg in LEGS
    for name in (
        *(leg.cost, leg.distance, leg.max_flow),
        *(leg.rate, leg.emission_rate, leg.max_distance),
    )
}
# Each leg's rate, with the setting that serves where it is empty.
SHARED_RATE = {leg.rate: "transport_rate" for leg in LEGS} | {
    leg.emission_rate: "transport_emission_rate" for leg in LEGS
}
OWN_PRICES = tuple(f"{tier}_sale_price" for tier in TIERS)
# To give one of these a value is to let a place sell, or a market take, that product.
OFFERS = ("market_price", "market_demand", "product_sale_price", *OWN_PRICES)


class Effect(NamedTuple):
    """The entries of a variable that can bear on the answer, and why the others cannot."""

    where: xr.DataArray
    otherwise: str


def covered(instance: xr.Dataset, variable: Variable, at: Mapping[str, int]) -> xr.Variable | None:
    """The entries that a what-if covers, if it names only the positions `at`; None for all.

    One value for many changes what is there, and adds no recipe, offer, supply or lane. Only
    where there is no offer, and just one could be meant, does it make that one.
    """
    keys = [*variable.dims, *slices_of(instance, "P" if "P" in variable.varies else "")]
    is_lane = variable.name in LEG_OF_VARIABLE
    is_listed = is_lane and setting(instance, "only_listed_lanes") and "path_cost" not in instance
    if not (is_chain(instance) or is_listed) or set(at) >= set(variable.dims if is_lane else keys):
        return None
    if (stated := _stated(instance, variable)) is None:
        return None
    if variable.name in OFFERS and not at_position(stated, at).any():
        found = effect(instance, variable)
        assert found is not None
        possible = over(found.where, "TS", np.any).variable
        possible = possible.set_dims({dim: instance.sizes[dim] for dim in keys})
        if at_position(possible, at).sum() == 1:
            return found.where.variable
    return stated.variable


def _stated(instance: xr.Dataset, variable: Variable) -> xr.DataArray | None:
    """The entries that the instance has; None for a variable that has all."""
    name = variable.name
    if (
        name in LEG_OF_VARIABLE and name == LEG_OF_VARIABLE[name].distance
    ):  # a distance would make a barred lane
        return over(_lanes(instance, LEG_OF_VARIABLE[name]), SLICES, np.any)
    if name in OWN_PRICES:
        return products.sale_price(instance, NOUNS[variable.dims[0]]).notnull()
    if name in (*OFFERS, "recipe_yield"):
        return unlabelled(instance, name).notnull()
    if name == "product_min_sales":
        return _can_be_sold(instance)
    if name == "supply" and has_recipes(instance):
        supplied = products.sends(instance, "source")
        return supplied | (~supplied.any("P") & products.returned(instance))
    if name in ("site_yield", "site_disposal_cost"):
        return ~products.has_process(instance, "site")
    return None


def effect(instance: xr.Dataset, variable: Variable) -> Effect | None:
    """Where a figure has an effect in a valid instance; None if that is not judged."""
    name, owner = variable.name, variable.name.partition("_")[0]
    if not (name in CHAIN_INPUTS or is_chain(instance)):
        return None
    if name in (*LEG_OF_VARIABLE, *SHARED_RATE.values()):
        return _on_lanes(instance, name)
    if name in ("site_yield", "site_disposal_cost"):
        words = "a site with a process follows its recipe, so change that recipe's yield"
        return Effect(~products.has_process(instance, "site"), words)
    if name == "recipe_yield":
        is_run = _any(products.runs(instance, t).any(d) for t, d in tiers_of(instance).items())
        return Effect(is_run, "no site or plant has that process")
    if name == "product_sale_price":
        words = "every place that makes it, if any does, has a sale_price of its own"
        return Effect(_any(_at_the_products_price(instance)), words)
    if name == "product_max_sales":
        return Effect(_can_be_sold(instance), "it has no sale_price, and no market takes it")
    if variable.column == "sale_price":
        return Effect(products.makes(instance, owner), f"a {owner} sells only what it makes")
    if variable.column == "max_sales":
        words = f"a {owner} sells only what it makes, and only at a sale_price"
        return Effect(products.sale_price(instance, owner).notnull(), words)
    if name == "market_shortfall_cost":
        return Effect(unlabelled(instance, "market_demand").notnull(), "it has no demand")
    if name in ("market_price", "market_demand", "market_emissions"):
        is_sent = _any(products.sends(instance, t).any(d) for t, d in tiers_of(instance).items())
        words = "a market gets only what is sent on, and only if it has a price or a demand for it"
        return Effect(products.takes(instance, "market") & is_sent, words)
    if name == "acquisition_cost":
        return Effect(products.sends(instance, "source"), "there is no such supply")
    return None


def _any(masks: Iterator[xr.DataArray]) -> xr.DataArray:
    found = xr.DataArray(False)
    for mask in masks:
        found = found | mask
    return found


def _at_the_products_price(instance: xr.Dataset) -> Iterator[xr.DataArray]:
    """For each tier, whether some place makes each product and has no price of its own for it."""
    for tier, dim in tiers_of(instance).items():
        own = unlabelled(instance, f"{tier}_sale_price")
        yield (products.makes(instance, tier) & own.isnull()).any(dim)


def _can_be_sold(instance: xr.Dataset) -> xr.DataArray:
    """Whether each product ever has a price on the spot, or a market."""
    tiers = tiers_of(instance).items() if has_recipes(instance) else ()
    sold = _any(products.sale_price(instance, tier).notnull().any(dim) for tier, dim in tiers)
    if has_markets(instance):
        sold = sold | products.takes(instance, "market").any("M")
    return over(sold, "TS", np.any)


def _lanes(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    return unlabelled(lanes.with_end_labels(instance, leg), leg.cost) < np.inf


def _on_lanes(instance: xr.Dataset, name: str) -> Effect:
    """The effect of a lane's figure, of a leg's setting, or of a setting for all legs."""
    leg = LEG_OF_VARIABLE.get(name)
    if leg and name in (leg.cost, leg.distance):
        words = (
            "a lane carries only what its start has and its end takes, and joins no two sites of "
            "one process"
        )
        return Effect(products.may_carry(instance, leg, None), words)
    is_cost = name == (leg.rate if leg else "transport_rate")
    used = xr.DataArray(False)
    for each in (each for each in legs_of(instance) if leg in (each, None)):
        exists = _lanes(instance, each) & products.may_carry(instance, each, None)
        if is_cost:
            exists = exists & lanes.is_computed(instance, each.cost, each.computed_cost).variable
        if name != each.max_flow:
            exists = exists.any(each.dims)
        if not leg and has(instance, own := each.rate if is_cost else each.emission_rate):
            exists = exists & instance.variables[own].isnull()
        used = used | exists
    lane = f"{leg.name} lane" if leg else "lane"
    is_rate = name in (*SHARED_RATE, *SHARED_RATE.values())
    return Effect(used, f"no {lane} uses that rate" if is_rate else f"there is no such {lane}")
