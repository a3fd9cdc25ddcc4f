"""Which products each place of a chain takes, makes and may sell, and so which a lane can carry.

The arrays have no labels, and only the dimensions along which they vary. An instance with no
products has a single one, and no P.
"""

import numpy as np
import xarray as xr

from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import TIERS, Leg
from rscnet.schema.flows import along_end
from rscnet.schema.shape import has_recipes, tiers_of
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import Values, over, renamed

NO_PROCESS = -1


def process_of(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """The position along R of each place's process, or `NO_PROCESS`."""
    named = unlabelled(instance, PROCESSES[tier])
    if not has_recipes(instance):
        return xr.full_like(named, NO_PROCESS, int)
    return named.copy(data=instance.indexes["R"].astype(str).get_indexer(named.values))


def has_process(instance: xr.Dataset, tier: str) -> xr.DataArray:
    return process_of(instance, tier) != NO_PROCESS


def runs(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place runs each process."""
    return process_of(instance, tier) == xr.DataArray(np.arange(instance.sizes["R"]), dims="R")


def recipe_outputs(instance: xr.Dataset) -> xr.DataArray:
    """Whether each process makes the product Q from P, in any period or future."""
    return over(unlabelled(instance, "recipe_yield") > 0, "TS", np.any)


def recipe_inputs(instance: xr.Dataset) -> xr.DataArray:
    """Whether each process takes each product: it is said to, or makes something of it."""
    return recipe_outputs(instance).any("Q") | (unlabelled(instance, "recipe_input") == 1)


def returned(instance: xr.Dataset) -> xr.DataArray:
    """The products of a supply that names none: those that no recipe makes from another.

    One that no place takes is left out.
    """
    is_other = xr.DataArray(~np.eye(instance.sizes["P"], dtype=bool), dims=("P", "Q"))
    is_made = renamed((recipe_outputs(instance) & is_other).any(("R", "P")), "Q", "P")
    takes_all = any(not has_process(instance, tier).all() for tier in tiers_of(instance))
    return ~is_made & (recipe_inputs(instance).any("R") | takes_all)


def recipe_yields(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """How much of Q each place makes of a unit of P; 0 at a place with no process."""
    return _of_its_process(instance, tier, unlabelled(instance, "recipe_yield").fillna(0), 0.0)


def makes(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place's process makes each product."""
    outputs = renamed(recipe_outputs(instance).any("P"), "Q", "P")
    return _of_its_process(instance, tier, outputs, False)


def takes(instance: xr.Dataset, place: str) -> xr.DataArray:
    """Whether each site, plant or market takes each product."""
    if place == "market":
        price, demand = (unlabelled(instance, f"market_{name}") for name in ("price", "demand"))
        return price.notnull() | demand.notnull()
    if not has_recipes(instance):
        return ~has_process(instance, place)
    return _of_its_process(instance, place, recipe_inputs(instance), True)


def sends(instance: xr.Dataset, place: str) -> xr.DataArray:
    """Whether each source, site or plant may have each product to send.

    A site with no process may have whatever is supplied or made anywhere.
    """
    supplied = over(unlabelled(instance, "supply") > 0, "TS", np.any)
    if place == "source":
        return supplied
    passes_on = ~has_process(instance, place) & (place == "site")
    if not has_recipes(instance):
        return passes_on & supplied.any("J")
    about = supplied.any("J") | makes(instance, "site").any("K")
    return makes(instance, place) | (passes_on & about)


def sale_price(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """What each place gets for a unit of each product on the spot; NaN where it cannot sell it."""
    own, usual = (unlabelled(instance, f"{owner}_sale_price") for owner in (tier, "product"))
    return own.where(own.notnull(), usual).where(makes(instance, tier))


def may_join(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    """Whether a lane may join each pair: no site to itself, or to another of its process."""
    if leg.origin != leg.destination:
        return xr.DataArray(True)
    process = process_of(instance, leg.origin)
    itself = process.copy(data=np.arange(process.size))
    kind = process.where(process != NO_PROCESS, NO_PROCESS - itself)
    return kind != along_end(kind, leg)


def carried_products(instance: xr.Dataset, leg: Leg) -> np.ndarray | None:
    """The positions of the products that a leg can carry; None if the instance has no products.

    There is always one, as no array may be empty.
    """
    if "P" not in plan_dims(instance):
        return None
    sent, taken = (
        over(each, set(each.dims) - {"P"}, np.any)
        for each in (sends(instance, leg.origin), takes(instance, leg.destination))
    )
    is_carried = np.broadcast_to((sent & taken).values, instance.sizes["P"])
    return np.flatnonzero(is_carried) if is_carried.any() else np.array([0])


def may_carry(instance: xr.Dataset, leg: Leg, products: np.ndarray | None) -> xr.DataArray:
    """Whether each lane can carry each of these products: its start has it, its end takes it."""
    sent = of_products(sends(instance, leg.origin), products)
    taken = along_end(of_products(takes(instance, leg.destination), products), leg)
    return (sent & taken & may_join(instance, leg)).transpose(*leg.dims, ...)


def existing_lanes(instance: xr.Dataset, leg: Leg) -> xr.DataArray:
    """Whether each lane has a cost for each of the `carried_products`, and can carry it, ever."""
    carried = carried_products(instance, leg)
    has_cost = of_products(unlabelled(instance, leg.cost), carried) < np.inf
    return over(has_cost & may_carry(instance, leg, carried), "TS", np.any)


def of_products(values: Values, products: np.ndarray | None) -> Values:
    """The values of the products at these positions; of all, for None."""
    return values if products is None else values.isel(P=products, missing_dims="ignore")


def for_all_products(
    values: xr.DataArray, products: np.ndarray | None, count: int, elsewhere: float
) -> xr.DataArray:
    """The values of the products at these positions, among all `count` of them."""
    if products is None:
        return values
    part = values.variable.set_dims(dict(values.sizes) | {"P": len(products)})
    shape = [count if dim == "P" else size for dim, size in part.sizes.items()]
    whole = xr.Variable(part.dims, np.full(shape, elsewhere, part.dtype))
    whole[{"P": products}] = part
    return xr.DataArray(whole)


def _of_its_process(
    instance: xr.Dataset, tier: str, by_process: xr.DataArray, without: float
) -> xr.DataArray:
    """Each place's process's values, and `without` for a place that has none."""
    process = process_of(instance, tier)
    at_places = xr.DataArray(by_process.variable.isel(R=process.variable))
    return at_places.where(process != NO_PROCESS, without).transpose(TIERS[tier], ...)
