"""Each place's continuous knapsack: which clients it would take, and what that is worth."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, Choice, Core, Routes, Tier
from rscnet.lagrange.kernels.routing import best_route, meets_tolls
from rscnet.lagrange.kernels.selection import critical_key, tied_share


@kernel
def load_tier(
    tier: Tier,
    core: Core,
    choice: Choice,
    paid: np.ndarray,
    routes: Routes,
    tolls: np.ndarray,
    all_lanes: bool,
) -> None:
    """value = f + min Σ (c − paid + onward) · x, with x ≤ the client's size and Σ x ≤ capacity

    With `all_lanes` the values are exact and the core is made anew; without, they may be too high.
    """
    margin = core.margin[0]
    for place in range(len(tier.capacity)):
        first, last = core.start[place], core.start[place + 1]
        if choice.state[place] == CLOSED:
            core.start[place + 1] = first if all_lanes else last
            continue
        charge, capacity = choice.charge[place], tier.capacity[place]
        threshold = choice.threshold[place]
        while True:
            reach = threshold + margin
            if all_lanes:
                last = _gather(tier, core, place, paid, reach - charge)
            clients, reduced = core.client[first:last], core.reduced_cost[first:last]
            costs, sizes = core.cost[first:last], core.size[first:last]
            if len(tolls) and meets_tolls(routes, place, len(tolls) // len(paid)):
                _reduce_by_route(reduced, costs, clients, paid, routes, place, tolls)
            else:
                for i in range(len(clients)):
                    reduced[i] = costs[i] - paid[clients[i]] + charge
            threshold = critical_key(reduced, sizes, capacity, 0.0, threshold)
            if not all_lanes or threshold <= reach - 0.5 * margin:
                break
        choice.threshold[place] = threshold
        choice.value[place] = tier.fixed_cost[place] + worth(reduced, sizes, capacity, threshold)
        if all_lanes:
            core.start[place + 1] = _trim(core, first, last, threshold + margin)


@kernel
def unload(core: Core, choice: Choice, place: int, capacity: float, slope: np.ndarray) -> float:
    """Take what an open place loads off its clients' slopes, and return its inflow."""
    first, last = core.start[place], core.start[place + 1]
    clients, sizes = core.client[first:last], core.size[first:last]
    reduced, threshold = core.reduced_cost[first:last], choice.threshold[place]
    tied = share_at_threshold(reduced, sizes, capacity, threshold)
    inflow, opened = 0.0, choice.opened[place]
    for i in range(len(clients)):
        flow = opened * sizes[i] * share_taken(reduced[i], threshold, tied)
        slope[clients[i]] -= flow
        inflow += flow
    return inflow


@kernel
def share_at_threshold(
    reduced: np.ndarray, sizes: np.ndarray, capacity: float, threshold: float
) -> float:
    return tied_share(reduced, sizes, capacity, threshold) if threshold < 0 else 0.0


@kernel
def share_taken(reduced_cost: float, threshold: float, tied: float) -> float:
    return (reduced_cost < threshold) + tied * (reduced_cost == threshold)


@kernel
def worth(reduced: np.ndarray, sizes: np.ndarray, capacity: float, threshold: float) -> float:
    """In the knapsack's dual form, which is a lower bound at any threshold up to 0."""
    worth = threshold * capacity
    for i in range(len(reduced)):
        worth += sizes[i] * min(reduced[i] - threshold, 0.0)
    return worth


@kernel
def _reduce_by_route(
    reduced: np.ndarray,
    costs: np.ndarray,
    clients: np.ndarray,
    paid: np.ndarray,
    routes: Routes,
    site: int,
    tolls: np.ndarray,
) -> None:
    rows, onward = routes.row[site], routes.cost[site]
    for i in range(len(clients)):
        route, _ = best_route(rows, onward, tolls, clients[i], len(paid))
        reduced[i] = costs[i] - paid[clients[i]] + route


@kernel
def _gather(tier: Tier, core: Core, place: int, paid: np.ndarray, limit: float) -> int:
    """Put a place's lanes with cost − paid ≤ limit in the core, and return where they end."""
    first, costs = core.start[place], tier.lane_cost[place]
    clients = core.client[first:]
    count = np.uint64(0)
    for client in range(len(costs)):
        clients[count] = client
        count += np.uint64(costs[client] - paid[client] <= limit)
    kept_costs, sizes = core.cost[first:], core.size[first:]
    for i in range(np.int64(count)):
        kept_costs[i], sizes[i] = costs[clients[i]], tier.client_size[clients[i]]
    return first + np.int64(count)  # type: ignore[return-value]


@kernel
def _trim(core: Core, first: int, last: int, limit: float) -> int:
    kept = np.uint64(first)
    for i in range(np.uint64(first), np.uint64(last)):
        reduced = core.reduced_cost[i]
        core.client[kept], core.cost[kept] = core.client[i], core.cost[i]
        core.size[kept], core.reduced_cost[kept] = core.size[i], reduced
        kept += np.uint64(reduced <= limit)
    return np.int64(kept)  # type: ignore[return-value]
