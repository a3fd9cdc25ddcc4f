"""The rows by which `tight` ties each lane's flow to the design."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.model.expressions import flow
from rscnet.model.rows import add_constraints
from rscnet.network import bounds
from rscnet.network.network import Network
from rscnet.schema.dimensions import TIERS, Leg
from rscnet.schema.flows import along_end
from rscnet.support.arrays import over

if TYPE_CHECKING:
    from linopy import Model

# Linking more of each source's lanes slows HiGHS more than the better bound speeds it.
LINKED_LANES = 15
NEARLY = 1 - 1e-9


def link_lanes(model: Model, network: Network, *, only_cheapest: bool) -> None:
    """collection_link: x_jk ≤ most_jk · w_k, and so on each leg into a site or a plant

    transfer_start_link: flow_kk' ≤ most_kk' · w_k, and so on each leg out of one, in a chain

    On two legs, a source may have `only_cheapest` of its lanes linked.
    """
    for leg in network.legs:
        most, lanes = bounds.most_on_lanes(network, leg), network.lanes[leg]
        if network.is_chain:
            linked = dict(_not_implied(network, leg, most))
        elif only_cheapest and leg.origin == "source":
            linked = {"link": _cheapest_lanes(network, leg)}
        else:
            linked = {"link": lanes}
        for ending, rows in linked.items():
            if rows.any():
                tier, dim = _end(leg, ending)
                opened = model[f"{tier}_open"].rename({TIERS[tier]: dim})
                link = flow(model, network, leg) <= opened * network.labelled(most, leg.flow)
                mask = network.labelled(rows, leg.flow)
                add_constraints(model, link, f"{leg.name}_{ending}", mask, network.flow_scale)


def link_every_lane(model: Model, network: Network) -> None:
    """Link all lanes to the design, for where a small source slips through a closed site."""
    model.remove_constraints([name for name in families(network) if name in model.constraints])
    link_lanes(model, network, only_cheapest=False)


def families(network: Network) -> list[str]:
    endings = ("link", "start_link") if network.is_chain else ("link",)
    return [f"{leg.name}_{ending}" for leg in network.legs for ending in endings]


def _end(leg: Leg, ending: str) -> tuple[str, str]:
    """The tier to which a family links a leg, and the leg's dimension for it."""
    return (leg.destination, leg.dims[1]) if ending == "link" else (leg.origin, leg.dims[0])


def _not_implied(
    network: Network, leg: Leg, most: xr.DataArray
) -> Iterator[tuple[str, xr.DataArray]]:
    """For each end of a chain's leg, the lanes whose link that place's capacity does not imply."""
    lanes, capacity = network.lanes[leg], network.chain_bounds.capacity
    if end := network.facilities.get(leg.destination):
        yield "link", lanes & (most < NEARLY * along_end(capacity(end), leg))
    if start := network.facilities.get(leg.origin):
        sent = capacity(start) * network.carried.select(leg.flow, start.best_yield)
        yield "start_link", lanes & (most < NEARLY * sent)


def _cheapest_lanes(network: Network, leg: Leg) -> xr.DataArray:
    """The `LINKED_LANES` cheapest usable lanes from each of a leg's starts."""
    cost, lanes = network.unit_costs[leg.flow], network.lanes[leg]
    cost = cost.where(over(lanes, network.slices.keys() - set(cost.dims), np.any), np.inf)
    axis = cost.get_axis_num(leg.dims[1])
    rank = cost.copy(data=cost.values.argsort(axis, kind="stable").argsort(axis))
    return lanes & (rank < LINKED_LANES)
