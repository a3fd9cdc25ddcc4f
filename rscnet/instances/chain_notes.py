"""What a chain states that can change nothing, or that a planner might not expect."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.instances import lanes, products
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import DISTRIBUTION, OPTIONAL_LEGS, SLICES, legs_into, legs_out_of
from rscnet.schema.flows import at_end
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.labels import ids_where
from rscnet.schema.shape import has_markets, has_recipes, is_chain, legs_of, nouns_of, tiers_of
from rscnet.schema.switches import has
from rscnet.support.arrays import over
from rscnet.support.text import listing

IDS_NAMED = 5


def of_chain(instance: xr.Dataset) -> list[str]:
    """The notes on a valid instance's recipes, markets and optional legs."""
    notes = [
        f"{name} changes nothing, as there are no {leg.name} lanes"
        for leg in OPTIONAL_LEGS
        for name in (leg.max_distance, leg.emission_rate, leg.max_flow, leg.rate)
        if leg not in legs_of(instance) and has(instance, name)
    ]
    if is_chain(instance):
        notes += [*_of_recipes(instance)] if has_recipes(instance) else []
        notes += [*_of_markets(instance)] if has_markets(instance) else []
        notes += [*_of_lanes(instance)]
    return notes


def _ids(instance: xr.Dataset, dim: str, where: xr.DataArray) -> str:
    return listing(ids_where(instance, dim, where), IDS_NAMED)


def _of_recipes(instance: xr.Dataset) -> Iterator[str]:
    in_use = is_made = xr.DataArray(False)
    for tier, dim in tiers_of(instance).items():
        makes = products.makes(instance, tier)
        in_use, is_made = in_use | products.runs(instance, tier).any(dim), is_made | makes.any(dim)
        if ids := _ids(instance, dim, ~products.has_process(instance, tier)):
            does = "passes on" if tier == "site" else "takes and ends"
            yield f"a {tier} with no process {does} every product, as at {ids}"
        is_priced = unlabelled(instance, f"{tier}_sale_price").notnull()
        if ids := _ids(
            instance,
            dim,
            is_priced.any(set(is_priced.dims) - {dim}) & ~over(is_priced & makes, SLICES, np.any),
        ):
            yield f"sale_price changes nothing at {ids}, as a {tier} sells only what it makes"
        is_limited = over(unlabelled(instance, f"{tier}_max_sales") < np.inf, "TS", np.any)
        is_sold = over(products.sale_price(instance, tier).notnull(), "TS", np.any)
        if ids := _ids(
            instance, dim, over(is_limited, "P", np.any) & ~(is_limited & is_sold).any("P")
        ):
            yield f"max_sales changes nothing at {ids}, as that product has no sale_price there"
        yield from _of_other_products(instance, tier, dim)
    makes_some = (unlabelled(instance, "recipe_yield") > 0).any("Q")
    if ids := _ids(instance, "R", ~makes_some & over(makes_some, "TS", np.any)):
        yield (
            f"the process {ids} makes nothing of an input in some periods or futures, yet takes it "
            "then; if it should not, give its places a product_capacity of 0"
        )
    if ids := _ids(instance, "R", ~in_use):
        yield f"the recipe of {ids} changes nothing, as no site or plant has that process"
    if ids := _ids(instance, "P", unlabelled(instance, "product_sale_price").notnull() & ~is_made):
        yield (
            f"the sale_price of {ids} changes nothing, as only what a process makes is sold on the "
            "spot; to sell it as it is, add a market"
        )


def _of_other_products(instance: xr.Dataset, tier: str, dim: str) -> Iterator[str]:
    """A note on each figure of inflow that a place has for no input, as on an output's row."""
    for column in ("handling_cost", "emissions", "product_capacity"):
        if has(instance, name := f"{tier}_{column}") and "P" in instance.variables[name].dims:
            is_given = unlabelled(instance, name) != VARIABLES[name].default
            is_given = over(is_given, "ZTS", np.any)
            is_idle = is_given.any("P") & ~(is_given & products.takes(instance, tier)).any("P")
            if ids := _ids(instance, dim, is_idle & products.has_process(instance, tier)):
                yield (
                    f"{column} changes nothing at {ids}, as it is given for no "
                    "product that goes in there; give it for an input, or with no product"
                )


def _of_markets(instance: xr.Dataset) -> Iterator[str]:
    if ids := _ids(instance, "M", ~over(products.takes(instance, "market"), SLICES, np.any)):
        yield f"a market with no price or demand takes nothing, as at {ids}"
    has_cost = over(unlabelled(instance, "market_shortfall_cost") > 0, SLICES, np.any)
    has_demand = over(unlabelled(instance, "market_demand") < np.inf, SLICES, np.any)
    if ids := _ids(instance, "M", has_cost & ~has_demand):
        yield f"shortfall_cost changes nothing at {ids}, as there is no demand"
    if DISTRIBUTION in legs_of(instance) and not products.has_process(instance, "plant").any():
        yield (
            "the distribution lanes carry nothing, as a plant with no process ends every product; "
            "give the plants a process, with a recipe for what they make"
        )


def _of_lanes(instance: xr.Dataset) -> Iterator[str]:
    legs = legs_of(instance)
    usable = {leg: products.existing_lanes(instance, leg) for leg in legs}
    for dim, place in nouns_of(instance).items():
        arriving = (
            at_end(over(usable[g], [g.dims[0], "P"], np.any), g) for g in legs_into(place, legs)
        )
        if place != "source" and (ids := _ids(instance, dim, sum(arriving, xr.DataArray(0)) == 0)):
            yield f"no lane brings anything to {ids} that the {place} takes"
        if legs_out_of(place, legs) and (unrated := lanes.lacks_a_rate(instance, place)).any():
            what = _ids(instance, "P", unrated) if unrated.ndim else "what they make"
            yield f"{what} has no transport_rate, so the {place}s can only sell it on the spot"
