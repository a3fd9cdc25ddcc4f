"""Groups of sources that reach too little capacity, though there may be enough elsewhere."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.engines.solution_values import Arrays
from rscnet.network import bounds
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.schema.dimensions import Leg, legs_into
from rscnet.schema.flows import throughput
from rscnet.solving.infeasibility.sentences import (
    PLACES_NAMED,
    SLICES_NAMED,
    falls_short,
    in_its_slice,
    named,
)
from rscnet.support.arrays import Position, at_position, positions_where
from rscnet.support.text import number


def bottlenecks(network: Network, found: Arrays) -> list[str]:
    """A sentence for each such group on two legs, grown from a place that is overfilled."""
    lines = []
    for tier in () if network.is_chain else network.tiers:
        inflow = throughput(found, tier.name)
        for at in positions_where((inflow > tier.capacity).any(tier.dim), SLICES_NAMED):
            lines += [in_its_slice(network, at, line) for line in _groups(network, tier, found, at)]
    return lines[:PLACES_NAMED]


def _ways(
    network: Network, tier: Tier, found: Arrays, at: Position
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places that each source reaches and uses, and the least that it sends, by product."""

    def by_product(values: xr.DataArray, *dims: str) -> np.ndarray:
        values = at_position(network.spread(values), at)
        return values.variable.set_dims(("P", *dims)).values

    def reached(place: str, lanes: dict[Leg, xr.DataArray]) -> np.ndarray:
        ways = (
            by_product(lanes[leg] & must_collect, *leg.dims)
            if leg.origin == "source"
            else _onward(reached(leg.origin, lanes), by_product(lanes[leg], *leg.dims))
            for leg in legs_into(place, network.legs)
        )
        return np.any([*ways], axis=0)

    must_collect = network.must_collect & ~network.stranded
    used = {leg: found[leg.flow] > 0 for leg in network.legs}
    sent = by_product(bounds.least_sent(network, tier), "J")
    return reached(tier.name, network.lanes), reached(tier.name, used), sent


def _onward(reached: np.ndarray, lanes: np.ndarray) -> np.ndarray:
    """The places that each source reaches by one more leg."""
    return reached.astype(np.float32) @ lanes.astype(np.float32) > 0


def _groups(network: Network, tier: Tier, found: Arrays, at: Position) -> Iterator[str]:
    """A sentence for each group in one period and future."""
    reaches, uses, sent = _ways(network, tier, found, at)
    capacity = at_position(tier.capacity, at).values
    may_open = at_position(tier.may_open, at).values
    least_inflow = float(at_position(network.least_inflow[tier.name], at).sum())
    overfilled = throughput(found, tier.name)[at].values > capacity
    while overfilled.any():
        members = np.arange(len(capacity)) == overfilled.argmax()
        while True:
            sources = uses[..., members].any(2)
            grown = members | reaches[sources].any(0)
            if (grown == members).all():
                break
            members = grown
        overfilled &= ~members
        needed, held = sent[sources].sum(), capacity[members].sum()
        said_already = (members == may_open).all() and falls_short(held, least_inflow)
        if falls_short(held, needed) and not said_already:
            plural = "s" * int(members.sum() > 1)
            yield (
                f"{number(needed)} from {named(network, 'J', np.any(sources, 0))} can reach only "
                f"{tier.name}{plural} {named(network, tier.dim, members)}, with a capacity of "
                f"{number(held)}: {number(needed - held)} short."
            )
