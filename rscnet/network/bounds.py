"""Bounds on flow and cost that follow from the network's shape, and what each one assumes.

A bound that is too tight cuts off the optimum, and the verifier cannot see that. So all that rests
on today's shape stands here, and `require_known` refuses a leg for which it was not derived:

- no yield is above 1, and no unit enters a tier twice: `most_inflow`, `most_on_lanes`
- all that is collected passes a site, and its yield goes on to a plant: `least_inflow`,
  `least_sent`, `most_reaching`
- a unit stays one product, and the legs form no loop: `usable_lanes`, `onward_cost`
- only the design ties periods and futures together: `with_independent_slices`
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.network import paths
from rscnet.network.facilities import Tier
from rscnet.schema.dimensions import COLLECTION, DELIVERY, Leg, legs_out_of
from rscnet.schema.horizon import Horizon
from rscnet.support.arrays import over
from rscnet.support.blocks import blockwise

if TYPE_CHECKING:
    from rscnet.network.network import Network

KNOWN_LEGS = (COLLECTION, DELIVERY)


def require_known(legs: Iterable[Leg]) -> None:
    """Refuse a leg until the bounds in this file have been derived for it."""
    if unknown := [leg.name for leg in legs if leg not in KNOWN_LEGS]:
        raise NotImplementedError(f"{__name__} has no bounds for the leg {', '.join(unknown)}")


def most_inflow(network: Network, *, by_product: bool = False) -> xr.DataArray:
    """D, the most that can enter any one place in each period and future: the big-M on inflow."""
    return network.product_supply if by_product else over(network.product_supply, "P")


def peak_inflow(network: Network) -> float:
    """The `most_inflow` of the period and future that have most."""
    return network.total_supply


def most_on_lanes(network: Network, leg: Leg) -> xr.DataArray:
    """The most of a product that each lane can carry: min(a_j, m_k), or min(yield_k · m_k, b_l)."""
    sent = network.supply
    if start := network.facilities.get(leg.origin):
        sent = (
            start.most_of_a_product.clip(max=most_inflow(network, by_product=True)) * start.yields
        )
    return sent.clip(max=network.facilities[leg.destination].most_of_a_product)


def least_inflow(network: Network) -> dict[str, xr.DataArray]:
    """What every design must take into each tier, in each slice."""
    required = network.supply.where(network.must_collect, 0).sum("J")
    collected, sites = required.clip(min=network.collection_target), network.sites
    return {"site": collected, "plant": collected * sites.yields.where(sites.may_open, 1).min("K")}


def least_sent(network: Network, tier: Tier) -> xr.DataArray:
    """The least of each source's supply that reaches the tier, if it is collected."""
    if tier is network.sites:
        return network.supply
    return network.supply * network.sites.yields.where(network.lanes[COLLECTION], 1).min("K")


def most_reaching(network: Network, tier: Tier) -> tuple[xr.DataArray, xr.DataArray]:
    """The most of each product that the lanes can bring to each place, and to the whole tier."""
    sites, total = network.sites, network.product_supply
    by_site = network.lanes[COLLECTION].transpose("K", ...)
    to_sites = blockwise(lambda lanes: over(lanes * network.supply, "J"), by_site)
    if tier is sites:
        return to_sites, total
    total, sent = total * sites.yields.max("K"), to_sites.clip(max=sites.capacity) * sites.yields
    return (sent * network.lanes[DELIVERY]).sum("K").clip(max=total), total


def usable_lanes(network: Network, leg: Leg) -> xr.DataArray:
    """The lanes on which flow can start, and from whose end it can finish its journey."""
    usable = _of_journeys(network, leg, lambda cost: cost < np.inf)
    return network.spread(usable & network.has_supply if leg.origin == "source" else usable)


def onward_cost(network: Network, place: str) -> xr.DataArray:
    """The least that a unit leaving each place can cost to its journey's end; inf if none."""
    by_leg = (
        _of_journeys(network, leg, partial(over, dims=leg.dims[1:], how=np.min))
        for leg in legs_out_of(place, network.legs)
    )
    return reduce(xr.ufuncs.minimum, by_leg)


def first_unit_cost(network: Network) -> xr.DataArray:
    """The least that a unit at each source can cost, whether it is sent or left."""
    return onward_cost(network, "source").clip(max=network.uncollected_cost)


def with_independent_slices(network: Network) -> Network:
    """The network of a fixed design, with each period and future at a weight of 1.

    Their flows are then separate problems, so an unlikely future gets as exact prices as any.
    """
    other = copy.copy(network)
    other.horizon = Horizon()
    return other


def _of_journeys(
    network: Network, leg: Leg, summary: Callable[[xr.DataArray], xr.DataArray]
) -> xr.DataArray:
    """A summary of the cost of the cheapest whole journey that starts on each of a leg's lanes."""
    cost, end = network.unit_costs[leg.flow], network.facilities[leg.destination]
    if not legs_out_of(end.name, network.legs):
        return summary(cost)
    if network.has_path_cost:
        return summary(paths.cheapest_through_sites(network))
    onward = end.per_unit_of_inflow(onward_cost(network, end.name)).where(end.yields > 0, 0)
    return blockwise(lambda lanes: summary(lanes + onward), cost)
