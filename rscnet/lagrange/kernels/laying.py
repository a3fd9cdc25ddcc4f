"""Lay out the lanes of a design for the shortest paths, and read its flows back by lane."""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.compiling import entry
from rscnet.lagrange.kernels.arrays import Tier
from rscnet.lagrange.kernels.loading import price_lanes
from rscnet.lagrange.kernels.residual import Flows, Onward, Ways


class Layout(NamedTuple):
    """A last site stands for leaving supply, and a last plant for where flow needs no plant."""

    sites: np.ndarray  # those open
    plants: np.ndarray
    position: np.ndarray  # by site: where it is among the open ones, or -1
    site_yield: np.ndarray  # by open site
    only: np.ndarray  # by source: the one lane that it may use; empty where it may use any


@entry
def lay_lanes(
    sites: Tier,
    plants: Tier,
    layout: Layout,
    row_price: np.ndarray,
    ways: Ways,
    onward: Onward,
    costs: np.ndarray,
) -> None:
    """`costs` is scratch space."""
    for source in range(len(ways.length)):
        ways.length[source] = 0
    for at, site in enumerate(layout.sites):
        first, count = sites.start[site], price_lanes(sites, site, row_price, costs)
        for i, source in enumerate(sites.client[first : first + count]):
            if not len(layout.only) or layout.only[source] == first + i:
                way = np.uint64(ways.start[source] + ways.length[source])
                ways.site[way], ways.lane[way] = at, first + i
                ways.cost[way], ways.entry_cost[way] = costs[i], costs[i]
                ways.length[source] += 1
        for to in range(len(layout.plants)):
            is_end = to == len(layout.plants) - 1 and layout.site_yield[at] == 0
            onward.cost[at, to], onward.limit[at, to] = 0.0 if is_end else np.inf, np.inf
            onward.entry_cost[at, to] = onward.cost[at, to]
    for to, plant in enumerate(layout.plants[:-1]):
        first, count = plants.start[plant], price_lanes(plants, plant, row_price, costs)
        for i, site in enumerate(plants.client[first : first + count]):
            at = layout.position[site]
            if at >= 0:
                share, onward.lane[at, to] = layout.site_yield[at], first + i
                onward.cost[at, to], onward.entry_cost[at, to] = share * costs[i], share * costs[i]
                if len(plants.lane_limit):
                    onward.limit[at, to] = plants.lane_limit[first + i] / share


@entry
def read_flows(ways: Ways, flows: Flows, lanes: np.ndarray, amounts: np.ndarray) -> None:
    """The collection lanes in use, site after site."""
    count = 0
    for site in range(len(flows.first)):
        for slot in range(flows.first[site], flows.last[site]):
            lanes[count], amounts[count] = ways.lane[flows.way[slot]], flows.collected[slot]
            count += 1
