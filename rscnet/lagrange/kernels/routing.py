"""The way from a site to a plant, where each source pays its own toll at each plant."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, Routes


@kernel
def rank_plants(
    routes: Routes, site: int, lane_cost: np.ndarray, price: np.ndarray, share: float
) -> None:
    """Order a site's plants by yield · (d_kl + π_l). The last order is nearly right."""
    plants, costs = routes.plant[site], routes.cost[site]
    for i in range(len(plants)):
        plant = plants[i]
        cost = share * (lane_cost[plant, site] + price[plant])
        at = i
        while at > 0 and costs[at - 1] > cost:
            plants[at], costs[at] = plants[at - 1], costs[at - 1]
            at -= 1
        plants[at], costs[at] = plant, cost


@kernel
def open_prices(price: np.ndarray, state: np.ndarray, into: np.ndarray) -> None:
    for plant in range(len(price)):
        into[plant] = np.inf if state[plant] == CLOSED else price[plant]


@kernel
def best_route(
    plants: np.ndarray, costs: np.ndarray, tolls: np.ndarray, first_toll: int
) -> tuple[float, int]:
    """min_l (cost_l + λ_jl) and its plant. No toll is negative, so a few plants settle it."""
    best, chosen = np.inf, 0
    for i in range(len(plants)):
        if costs[i] >= best:
            break
        cost = costs[i] + tolls[np.uint64(first_toll + plants[i])]
        chosen = plants[i] if cost < best else chosen
        best = min(best, cost)
    return best, chosen
