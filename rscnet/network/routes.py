"""Where a unit can go in a network, and the least that it costs from there to its journey's end.

A unit's journey ends when all that it became is sold, or has reached a plant or a market. Capacity
plays no part here. Validation has refused loops, so each pass over the transfers comes to an end.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from rscnet.network import paths, stock
from rscnet.schema.dimensions import INFLOW, SALES, STOCK, TRANSFER, Leg, legs_into, legs_out_of
from rscnet.schema.flows import along_end, at_end
from rscnet.support.arrays import over
from rscnet.support.blocks import blockwise

if TYPE_CHECKING:
    from rscnet.network.network import Network


class Reach(NamedTuple):
    """What supply can reach in a chain, on journeys that can be finished.

    `lanes` is by leg, and the rest by kind of place. What `enters`, on a lane or from stock, is
    what a place `processes` or `holds`. No journey passes more than `depth` sites and plants.
    """

    lanes: dict[Leg, xr.DataArray]
    enters: dict[str, xr.DataArray]
    processes: dict[str, xr.DataArray]
    holds: dict[str, xr.DataArray]
    leaves: dict[str, xr.DataArray]
    depth: int


def onward_cost(network: Network, place: str) -> xr.DataArray:
    """The least that a unit leaving each place can cost to its journey's end; inf if none."""
    legs = legs_out_of(place, network.legs)
    ways = [_cheapest(network, leg) for leg in legs if leg is not TRANSFER]
    ways += [cost for name, cost in network.unit_costs.items() if name == SALES.get(place)]
    least = reduce(xr.ufuncs.minimum, ways) if ways else xr.DataArray(np.inf)
    for _ in range(network.instance.sizes["K"] if TRANSFER in legs else 0):
        arrival = _or_held(network, place, _with_outputs(network, place, least))
        by_transfer = _cheapest(network, TRANSFER, arrival)
        if not (by_transfer < least).any():
            break
        least = xr.ufuncs.minimum(least, by_transfer)
    return least


def arrival_cost(network: Network, place: str) -> xr.DataArray:
    """The least that a unit entering each place can cost to its journey's end; inf if none."""
    return _or_held(network, place, processing_cost(network, place))


def processing_cost(network: Network, place: str) -> xr.DataArray:
    """As `arrival_cost`, of a unit that is not put in stock."""
    if place not in network.facilities:
        return network.unit_costs[INFLOW[place]]
    return _with_outputs(network, place, network.onward_cost(place))


def first_unit_cost(network: Network) -> xr.DataArray:
    """The least that a unit at each source can cost, whether it is sent or left."""
    return network.onward_cost("source").clip(max=network.uncollected_cost)


def usable_lanes(network: Network, leg: Leg) -> xr.DataArray:
    """The lanes of two legs on which flow can start, and from whose end it can finish."""
    usable = _of_journeys(network, leg, lambda cost: cost < np.inf)
    return network.spread(usable & network.has_supply if leg.origin == "source" else usable)


def reach(network: Network) -> Reach:
    """Follow a chain's supply along every lane from whose end it can finish its journey."""

    finishing = {
        leg: _of_journeys(network, leg, lambda cost: cost < np.inf) for leg in network.legs
    }

    def lanes_from(leg: Leg, leaving: xr.DataArray) -> xr.DataArray:
        return network.spread(finishing[leg] & network.carried.select(leg.flow, leaving))

    def arriving(leg: Leg, lanes: xr.DataArray) -> xr.DataArray:
        return network.carried.expand(leg.flow, at_end(lanes.any(leg.dims[0]), leg), False)

    costs = {t: processing_cost(network, t) for t in STOCK if STOCK[t] in network.unit_costs}
    may_hold = {t: stock.holding_cost(network, t, cost) < np.inf for t, cost in costs.items()}

    def present(place: str, arrives: xr.DataArray) -> xr.DataArray:
        is_stocked = place in may_hold
        return network.spread(stock.present(arrives, may_hold[place])) if is_stocked else arrives

    def processed(place: str, there: xr.DataArray) -> xr.DataArray:
        return network.spread(there & (costs[place] < np.inf)) if place in costs else there

    lanes, enters = dict[Leg, xr.DataArray](), dict[str, xr.DataArray]()
    leaves, depth = {"source": network.has_supply}, len(network.tiers)
    for place in (place for place in INFLOW if legs_into(place, network.legs)):
        legs = [leg for leg in legs_into(place, network.legs) if leg is not TRANSFER]
        lanes |= {leg: lanes_from(leg, leaves[leg.origin]) for leg in legs}
        enters[place] = latest = present(place, reduce(or_, (arriving(g, lanes[g]) for g in legs)))
        if (tier := network.facilities.get(place)) is None:
            continue
        has_transfers = TRANSFER in legs_into(place, network.legs)
        while has_transfers:
            onward = lanes_from(TRANSFER, tier.outputs(processed(place, latest)) > 0)
            if not onward.any():
                break
            latest, depth = present(place, arriving(TRANSFER, onward)), depth + 1
            enters[place] = enters[place] | latest
            assert depth <= len(network.tiers) + latest.sizes[tier.dim], "a loop"
        leaves[place] = network.spread(tier.outputs(processed(place, enters[place])) > 0)
        if has_transfers:
            lanes[TRANSFER] = lanes_from(TRANSFER, leaves[place])
    return Reach(
        lanes={leg: lanes[leg] for leg in network.legs},
        enters=enters,
        processes={place: processed(place, there) for place, there in enters.items()},
        holds={place: enters[place] & may for place, may in may_hold.items()},
        leaves=leaves,
        depth=depth,
    )


def _or_held(network: Network, place: str, processing: xr.DataArray) -> xr.DataArray:
    """The lesser of a unit's cost if it is processed at once, and if it is put in stock."""
    if STOCK.get(place) not in network.unit_costs:
        return processing
    return xr.ufuncs.minimum(processing, stock.holding_cost(network, place, processing))


def _with_outputs(network: Network, tier: str, onward: xr.DataArray) -> xr.DataArray:
    """The cost of a unit that enters each place, given that of each unit that leaves it."""
    cost = network.facilities[tier].cost_of_outputs(onward)
    return cost + network.unit_costs[INFLOW[tier]] if network.is_chain else cost


def _cheapest(network: Network, leg: Leg, arrival: xr.DataArray | None = None) -> xr.DataArray:
    """The cost of the cheapest journey from each of a leg's starts, on that leg."""
    least = _of_journeys(network, leg, partial(over, dims=leg.dims[1:], how=np.min), arrival)
    return network.carried.expand(leg.flow, least, np.inf)


def _of_journeys(
    network: Network,
    leg: Leg,
    summary: Callable[[xr.DataArray], xr.DataArray],
    arrival: xr.DataArray | None = None,
) -> xr.DataArray:
    """A summary of the cost of the cheapest whole journey that starts on each of a leg's lanes."""
    cost = network.unit_costs[leg.flow]
    if not (network.is_chain or legs_out_of(leg.destination, network.legs)):
        return summary(cost)
    if network.has_path_cost:
        return summary(paths.cheapest_through_sites(network))
    arrival = network.arrival_cost(leg.destination) if arrival is None else arrival
    onward = along_end(network.carried.select(leg.flow, arrival), leg)
    return blockwise(lambda lanes: summary(lanes + onward), cost)
