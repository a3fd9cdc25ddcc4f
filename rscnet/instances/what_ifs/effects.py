"""Refuse a what-if that could change nothing, as that would pass for an answer."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes, products
from rscnet.instances.what_ifs.chains import LEG_OF_VARIABLE, OFFERS, SHARED_RATE
from rscnet.instances.what_ifs.targets import Target, falls_back, has_a_figure, target_of
from rscnet.instances.what_ifs.variable_names import variable_word
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import NOUNS, TIERS
from rscnet.schema.domains import FLAG
from rscnet.schema.inputs import CHAIN_INPUTS, VERSION_3_INPUTS
from rscnet.schema.labels import ids_where
from rscnet.schema.shape import is_chain, legs_of, possible_legs, tiers_of
from rscnet.schema.switches import has
from rscnet.support.text import listing


def require_effect(instance: xr.Dataset, target: Target, where: np.ndarray) -> None:
    """Refuse what can be seen to be idle before it is applied. `where` are the target's entries."""
    name, leg = target.variable.name, LEG_OF_VARIABLE.get(target.variable.name)
    if name == "path_cost" and name not in instance:
        raise InputError("this instance has no path_cost; use collection_cost or delivery_cost")
    is_rate = leg and name == leg.rate and leg in legs_of(instance)
    if leg and is_rate and not lanes.is_computed(instance, leg.cost, leg.computed_cost).any():
        raise InputError(
            f"every {leg.name} lane has a listed cost, so the rate would change nothing; "
            f"scale {leg.cost} instead"
        )
    measured = (lanes.has_coordinates(instance, leg) for leg in possible_legs(instance))
    if name == "detour_factor" and not any(measured):
        raise InputError("no distance comes from coordinates, so the factor would change nothing")
    if not where.any() and (name in CHAIN_INPUTS or is_chain(instance)):
        why = _no_entry(target, target.lacks_effect(instance))
        raise InputError(f"that would change nothing; {why}")


def _no_entry(target: Target, otherwise: str) -> str:
    """Why a what-if covers no entry of a chain's figure, and how to add one."""
    variable = target.variable
    if "R" in variable.dims:
        return "no recipe has such a row, so to add one write yield[PROCESS,INPUT,OUTPUT]"
    if variable.name in LEG_OF_VARIABLE:
        return f"there is no such lane, so to add one write {variable.name}[FROM,TO]"
    if variable.name == "product_min_sales":
        return "nothing has a sale_price or a market"
    if variable.name in (*OFFERS, "supply"):
        dims = dict.fromkeys([*variable.dims, "P"])
        example = f"{variable.column}[{','.join(NOUNS[dim].upper() for dim in dims)}]"
        return f"there is no such {variable.column}, so to add one write {example}"
    return otherwise or f"there is no such {variable.column}"


def to_scale(instance: xr.Dataset, target: Target, own: np.ndarray) -> np.ndarray:
    """The figures that a factor multiplies: a target's `own`, or for a named place its prices."""
    variable, name = target.variable, target.variable.name
    if variable.domain.is_text or variable.domain is FLAG:
        raise InputError(f"{name} is not a quantity; set it instead")
    places = dict(target.labels).keys() & TIERS.values()
    if variable.column == "sale_price" and places:
        prices = products.sale_price(instance, NOUNS[variable.dims[0]]).variable
        sizes = target.whole(instance).sizes
        own = prices.set_dims(sizes).values[target.where(instance)]
    elif falls_back(instance, name) and np.isnan(own).any():
        raise InputError(
            f"{SHARED_RATE[name]} serves where there is no {name}; scale that, or set this"
        )
    elif not has(instance, name) and variable.default != 1:
        raise InputError(f"the instance has no {name} to scale; set it instead")
    if name in VERSION_3_INPUTS and not has_a_figure(own):
        raise InputError(f"there is no such {variable.column} to scale; set it instead")
    return own


def overridden(instance: xr.Dataset, text: str) -> Iterator[str]:
    """The note on a product's price that was set, if places have their own."""
    word = variable_word(text.partition("[")[0].strip())
    if word not in ("sale_price", "product_sale_price"):
        return
    if (target := target_of(instance, text)).variable.name != "product_sale_price":
        return
    chosen = xr.DataArray(target.where(instance), dims=target.whole(instance).dims)
    places = []
    for tier, dim in tiers_of(instance).items():
        own = unlabelled(instance, f"{tier}_sale_price").notnull() & products.makes(instance, tier)
        places += ids_where(instance, dim, own & chosen)
    if places:
        yield (
            f"{listing([target])} does not hold at {listing(places)}, where the place's own price "
            f"overrides it; to change that too, name the place, as in "
            f"sale_price[{listing(places[:1])},PRODUCT]"
        )
