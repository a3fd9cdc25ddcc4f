"""What opening one place, closing one, or both would change, at the present design's prices.

These are Lagrangian bounds: the clients of the closed place move to their second choice, and the
opened place takes its knapsack's worth of all clients.
"""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.compiling import entry, kernel
from rscnet.lagrange.kernels.arrays import Tier
from rscnet.lagrange.kernels.loading import worth
from rscnet.lagrange.kernels.selection import critical_key


class Clients(NamedTuple):
    size: np.ndarray
    best: np.ndarray  # the cost of its first choice; at the start, of having none
    second: np.ndarray
    home: np.ndarray  # its first choice, as a position in `leaving`
    reduced_cost: np.ndarray


class Moves(NamedTuple):
    entering: np.ndarray  # closed places
    leaving: np.ndarray  # open places
    onward: np.ndarray  # by place: the cost of a unit's way on
    capacity_price: np.ndarray  # by place: given for those open, and found for those entering
    change: np.ndarray  # by entering and leaving place; the last row and column are for none


@entry
def estimate_moves(tier: Tier, clients: Clients, moves: Moves) -> None:
    _rank_choices(tier, clients, moves)
    closing = moves.change[-1]
    for at, place in enumerate(moves.leaving):
        closing[at] = moves.capacity_price[place] * tier.capacity[place] - tier.fixed_cost[place]
    size, best, second, home, reduced = clients
    for client in range(len(size)):
        closing[home[client]] += size[client] * (second[client] - best[client])
    closing[-1] = 0.0
    for at, place in enumerate(moves.entering):
        costs, capacity, change = tier.lane_cost[place], tier.capacity[place], moves.change[at]
        for client in range(len(size)):
            reduced[client] = costs[client] + moves.onward[place] - best[client]
        threshold = critical_key(reduced, size, capacity, 0.0, np.inf)
        moves.capacity_price[place] = -threshold
        opening = tier.fixed_cost[place] + worth(reduced, size, capacity, threshold)
        for client in range(len(size)):
            gain = reduced[client] - threshold
            if gain < second[client] - best[client]:
                extra = gain - (second[client] - best[client]) - min(gain, 0.0)
                change[home[client]] += size[client] * extra
        change[-1] = 0.0
        for other in range(len(change)):
            change[other] += opening + closing[other]


@kernel
def _rank_choices(tier: Tier, clients: Clients, moves: Moves) -> None:
    _, best, second, home, _ = clients
    for at, place in enumerate(moves.leaving):
        costs, price = tier.lane_cost[place], moves.onward[place] + moves.capacity_price[place]
        for client in range(len(best)):
            cost = costs[client] + price
            home[client] = at if cost < best[client] else home[client]
            second[client] = min(second[client], max(cost, best[client]))
            best[client] = min(best[client], cost)
