"""Groups of sources that reach too little capacity, though there may be enough elsewhere."""

from collections.abc import Iterator

import numpy as np

from rscnet.data.network import Network, Tier
from rscnet.data.words import number
from rscnet.engines.findings import Arrays
from rscnet.solving.infeasibility.causes import PLACES_NAMED, falls_short, named


def bottlenecks(network: Network, plan: Arrays) -> list[str]:
    """Each group grows from a site or plant that the nearest plan overfills."""
    must_collect = (network.must_collect & ~network.stranded).values[:, None]
    collection = plan["collection_flow"].transpose("J", "K").values
    delivery = plan["delivery_flow"].transpose("K", "L").values
    reaches = network.routes.transpose("J", "K").values & must_collect
    uses = (collection > 0) & must_collect
    supply = network.supply.values
    lines = list(_groups(network, network.sites, reaches, uses, supply, collection.sum(0)))

    lanes = (network.delivery_cost < np.inf).transpose("K", "L").values
    least_sent = supply * np.where(reaches, network.site_yield.values, 1).min(1)
    reaches, uses = _onward(reaches, lanes), _onward(uses, delivery > 0)
    lines += _groups(network, network.plants, reaches, uses, least_sent, delivery.sum(0))
    return lines[:PLACES_NAMED]


def _onward(to_sites: np.ndarray, to_plants: np.ndarray) -> np.ndarray:
    return to_sites.astype(np.float32) @ to_plants.astype(np.float32) > 0


def _groups(
    network: Network,
    tier: Tier,
    reaches: np.ndarray,
    uses: np.ndarray,
    sent: np.ndarray,
    inflow: np.ndarray,
) -> Iterator[str]:
    """`reaches` and `uses` have sources down and the tier's members across."""
    capacity = tier.capacity.values
    overfilled = inflow > capacity
    while overfilled.any():
        members = np.arange(len(capacity)) == overfilled.argmax()
        while True:
            sources = uses[:, members].sum(1) > 0
            grown = members | reaches[sources].any(0)
            if (grown == members).all():
                break
            members = grown
        overfilled &= ~members
        needed, held = sent[sources].sum(), capacity[members].sum()
        is_whole_tier = (members == tier.may_open.values).all()
        said_already = is_whole_tier and falls_short(held, network.least_inflow[tier.name])
        if falls_short(held, needed) and not said_already:
            plural = "s" * int(members.sum() > 1)
            yield (
                f"{number(needed)} from {named(network, 'J', sources)} can reach only "
                f"{tier.name}{plural} {named(network, tier.dim, members)}, with a capacity of "
                f"{number(held)}: {number(needed - held)} short."
            )
