"""The faults of recipes, markets and legs that no single value shows."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.errors import Fault
from rscnet.instances import lanes, products
from rscnet.instances.validation.loops import loops
from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import TRANSFER, legs_into
from rscnet.schema.flows import at_end
from rscnet.schema.labels import ids_where, labels_at, place_named
from rscnet.schema.shape import (
    has_markets,
    has_plants,
    has_recipes,
    legs_of,
    nouns_of,
    tiers_of,
)
from rscnet.schema.switches import slices_of
from rscnet.support.arrays import over, positions_where, renamed
from rscnet.support.text import listing, printable, suggestion

PLACES_NAMED = 5


def faults(instance: xr.Dataset, *, is_sound: bool) -> list[str]:
    """The faults of a chain. Only if each single value `is_sound` are its routes judged."""
    found = [*_of_markets(instance)] if has_markets(instance) else []
    if has_recipes(instance):
        found += [*_unknown_processes(instance), *_yields_beside_processes(instance)]
    if found or not is_sound:
        return found
    found += _outputs_with_no_outlet(instance) if has_recipes(instance) else _no_end(instance)
    return found or [*loops(instance)] or [*_no_start(instance), *_products_with_no_rate(instance)]


def _of_markets(instance: xr.Dataset) -> Iterator[str]:
    demand = unlabelled(instance, "market_demand")
    if slices_of(instance).get("P", 1) > 1 and "P" not in demand.dims and demand.notnull().any():
        yield "market_demand does not say of which product; give it over (M, P), with NaN for none"
    if not legs_into("market", legs_of(instance)):
        yield (
            "no lane reaches a market; give outlet_cost or distribution_cost, or give the markets "
            "and the places that send to them lat and lon"
        )


def _unknown_processes(instance: xr.Dataset) -> Iterator[str]:
    known = instance.indexes["R"].astype(str).tolist()
    for tier in tiers_of(instance):
        named = unlabelled(instance, PROCESSES[tier])
        is_unknown = (named != "") & ~products.has_process(instance, tier)
        for at in positions_where(is_unknown, PLACES_NAMED):
            name, labels = str(named[at].item()), labels_at(instance, at)
            remedy = suggestion(name, known, "add its recipe, or correct it")
            words = f"{place_named(labels)} has the process {printable(name)}, which no recipe has"
            yield Fault.at(f"{words}; {remedy}", **labels)


def _yields_beside_processes(instance: xr.Dataset) -> Iterator[str]:
    for column, default in (("yield", 1), ("disposal_cost", 0)):
        is_given = over(unlabelled(instance, f"site_{column}") != default, "TPS", np.any)
        for at in positions_where(is_given & products.has_process(instance, "site"), PLACES_NAMED):
            labels = labels_at(instance, at)
            yield Fault.at(
                f"{place_named(labels)} has both a process and a "
                f"{column}; leave that empty, and give what it makes in recipes, and a fee as a "
                "negative sale_price",
                **labels,
            )


def _outputs_with_no_outlet(instance: xr.Dataset) -> Iterator[str]:
    """Nothing vanishes, so each output needs a price, or a kind of place that takes it."""
    inputs, tiers = products.recipe_inputs(instance), tiers_of(instance)
    runs = {tier: products.runs(instance, tier) for tier in tiers}
    in_use = {tier: runs[tier].any(dim) for tier, dim in tiers.items()}
    at_markets = _taken_somewhere(instance, "market")
    takers = inputs & in_use["site"]
    by_other_sites = (takers.sum("R") - takers > 0) | _has_a_transfer_to_a_plain_site(instance)
    taken = {"plant": at_markets, "site": at_markets | by_other_sites}
    taken["site"] = taken["site"] | _taken_somewhere(instance, "plant")
    is_run = has_outlet = xr.DataArray(False)
    for tier, dim in tiers.items():
        is_priced = over(products.sale_price(instance, tier).notnull(), "TS", np.any)
        has_outlet = has_outlet | (runs[tier] & (is_priced | taken[tier])).any(dim)
        is_run = is_run | in_use[tier]
    outputs = products.recipe_outputs(instance)
    lost = outputs & is_run & ~renamed(has_outlet, "P", "Q")
    for at in positions_where(lost & (lost.cumsum("P") == 1)):
        labels = labels_at(instance, at)
        process, output = printable(labels["R"]), printable(labels["Q"])
        yield Fault.at(
            f"the process {process} makes {output}, which nothing takes and which has no price; "
            f"give {output} a sale_price (negative for a fee, or 0), or a market or a process that "
            "takes it",
            **labels,
        )


def _taken_somewhere(instance: xr.Dataset, place: str) -> xr.DataArray:
    if place not in nouns_of(instance).values():
        return xr.DataArray(False)
    takes = products.takes(instance, place)
    return over(takes, set(takes.dims) - {"P"}, np.any)


def _has_a_transfer_to_a_plain_site(instance: xr.Dataset) -> bool:
    if TRANSFER not in legs_of(instance):
        return False
    exists = over(unlabelled(instance, TRANSFER.cost) < np.inf, "KTPS", np.any)
    return bool((at_end(exists, TRANSFER) & ~products.has_process(instance, "site")).any())


def _no_start(instance: xr.Dataset) -> Iterator[str]:
    if has_recipes(instance) and not (instance.supply.any() or products.returned(instance).any()):
        yield (
            "every product is made from another, so a supply that names none is of nothing; say "
            "which product each source supplies"
        )


def _no_end(instance: xr.Dataset) -> Iterator[str]:
    ends_at_a_site = (unlabelled(instance, "site_yield") == 0).any()
    if not (has_plants(instance) or has_markets(instance) or ends_at_a_site):
        yield (
            "with transfer lanes every site passes on what it takes, and there is no plant or "
            "market where that could end; list the last tier under plants"
        )


def _products_with_no_rate(instance: xr.Dataset) -> Iterator[str]:
    """The faults of what must move, and cannot for want of a rate."""
    stuck = {"source": lanes.lacks_a_rate(instance, "source")}
    for tier, dim in tiers_of(instance).items():
        stuck[tier] = lanes.lacks_a_rate(instance, tier)
        if has_recipes(instance):
            is_sold = over(products.sale_price(instance, tier).notnull(), (dim, *"TS"), np.any)
            stuck[tier] = stuck[tier] & ~is_sold
    for place, lacks in [each for each in stuck.items() if each[1].any()][:1]:
        what = f" for {listing(ids_where(instance, 'P', lacks))}" if lacks.ndim else ""
        yield (
            f"there is no rate{what} to price its lanes from the {place}s; give transport_rate for "
            "every period and future, or list the lanes with their costs"
        )
