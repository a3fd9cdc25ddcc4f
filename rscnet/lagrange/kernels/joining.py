"""The cheapest way from each source to each plant, through any site."""

import numpy as np

from rscnet.lagrange.compiling import entry
from rscnet.lagrange.kernels.arrays import Tier
from rscnet.lagrange.kernels.extremes import lesser


@entry
def join_legs(sites: Tier, onward: np.ndarray, cost: np.ndarray) -> None:
    """Lower `cost`, by plant and source, to the best route. `onward` is by site and plant."""
    for site in range(len(onward)):
        first, last = sites.start[site], sites.start[site + 1]
        costs, sources = sites.lane_cost[first:last], sites.client[first:last]
        for plant in range(len(cost)):
            best, second_leg = cost[plant], onward[site, plant]
            if len(costs) == len(best):  # this one vectorises
                for source in range(len(costs)):
                    best[source] = lesser(best[source], costs[source] + second_leg)
            elif second_leg < np.inf:
                for i in range(len(costs)):
                    best[sources[i]] = min(best[sources[i]], costs[i] + second_leg)
