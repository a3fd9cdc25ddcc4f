"""The way from a site to a plant, where each source pays its own toll at each plant."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, Routes


@kernel
def rank_plants(
    routes: Routes, site: int, price: np.ndarray, row_price: np.ndarray, share: float
) -> None:
    """Order a site's plants by yield · (d_kl + π_l). The last order is nearly right."""
    rows, costs = routes.row[site], routes.cost[site]
    for i in range(len(rows)):
        row = rows[i]
        plant = routes.plant[row]
        cost = routes.lane_cost[plant, site] + price[plant]
        for layer in range(len(routes.lane_weight)):
            weight = routes.lane_weight[layer, plant, site]
            cost += row_price[routes.lane_row[layer, plant, site]] * weight
        cost, at = share * cost, i
        while at > 0 and costs[at - 1] > cost:
            rows[at], costs[at] = rows[at - 1], costs[at - 1]
            at -= 1
        rows[at], costs[at] = row, cost


@kernel
def open_prices(price: np.ndarray, state: np.ndarray, into: np.ndarray) -> None:
    for plant in range(len(price)):
        into[plant] = np.inf if state[plant] == CLOSED else price[plant]


@kernel
def meets_tolls(routes: Routes, site: int, tolled: int) -> bool:
    """False if the site needs no plant, or its cheapest has no toll and so suits every source."""
    return routes.cost[site, 0] > -np.inf and routes.row[site, 0] < tolled


@kernel
def best_route(
    rows: np.ndarray, costs: np.ndarray, tolls: np.ndarray, source: int, sources: int
) -> tuple[float, int]:
    """min_l (cost_l + λ_jl) and its row. No toll is negative, so a few plants settle it."""
    best, chosen = np.inf, 0
    for i in range(len(rows)):
        if costs[i] >= best:
            break
        toll = rows[i] * sources + source
        cost = costs[i] + (tolls[np.uint64(toll)] if toll < len(tolls) else 0.0)
        chosen = rows[i] if cost < best else chosen
        best = min(best, cost)
    return best, chosen
