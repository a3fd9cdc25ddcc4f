"""The 0/1 knapsack "open enough capacity", as the cheapest set of flips from its LP's answer.

Flipping a place costs |value − price · capacity|, and spare capacity costs `price` a unit.
Places are taken in order of that cost, keeping only the sets that no other beats on both counts.
"""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import MOST_SETS, Knapsack

MOST_ITEMS = 62  # a set of flips is the bits of one integer


@kernel
def cheapest_flips(
    knapsack: Knapsack, free: int, price: float, surplus: float
) -> tuple[float, int]:
    """The cost, and the flips as bits over `knapsack.item`.

    Where it gives up, the cost is only a lower bound, and the flips are -1 if it found none.
    """
    if surplus >= 0:
        return price * surplus, 0
    widest = 0.0
    for i in range(free):
        knapsack.flip_cost[i] = knapsack.weight[i] * abs(knapsack.ratio[i] - price)
        widest = max(widest, knapsack.weight[i])
    knapsack.set_cost[0], knapsack.set_surplus[0], knapsack.set_flips[0] = 0.0, surplus, 0
    best, flips, first, sets = np.inf, -1, 0, 1
    item, cost = _cheapest_item(knapsack.flip_cost, free)
    for rank in range(free):
        if cost >= best or sets == 0:
            break
        if rank == MOST_ITEMS or 2 * sets > MOST_SETS:
            return cost, flips
        knapsack.item[rank] = item
        weight = -knapsack.weight[item] if knapsack.ratio[item] < price else knapsack.weight[item]
        following, following_cost = _cheapest_item(knapsack.flip_cost, free)
        sets = _merge(knapsack, first, sets, cost, weight, 1 << rank, price)
        first = MOST_SETS - first
        costs, surpluses = knapsack.set_cost[first:], knapsack.set_surplus[first:]
        bits, kept = knapsack.set_flips[first:], np.uint64(0)
        for i in range(sets):
            if surpluses[i] >= 0 and costs[i] + price * surpluses[i] < best:
                best, flips = costs[i] + price * surpluses[i], bits[i]
        for i in range(sets):
            # To do better, a set needs at least this many more flips.
            least = costs[i] + following_cost * max(abs(surpluses[i]) / widest, 1.0)
            least = min(least, costs[i] + price * surpluses[i]) if surpluses[i] > widest else least
            costs[kept], surpluses[kept], bits[kept] = costs[i], surpluses[i], bits[i]
            kept += np.uint64(least < best)
        item, cost, sets = following, following_cost, np.int64(kept)
    return (best, flips) if flips >= 0 else (0.0, -1)


@kernel
def _cheapest_item(costs: np.ndarray, count: int) -> tuple[int, float]:
    """Take it off the list."""
    least = np.inf
    for i in range(count):
        least = min(least, costs[i])
    at = count
    for i in range(count):
        at = min(at, i if costs[i] == least else count)
    costs[at] = np.inf
    return at, least


@kernel
def _merge(
    knapsack: Knapsack, first: int, sets: int, cost: float, weight: float, bit: int, price: float
) -> int:
    """Write the sets with and without one more flip to the other half, most surplus first."""
    costs, surpluses, bits = knapsack.set_cost, knapsack.set_surplus, knapsack.set_flips
    start, end = np.uint64(MOST_SETS - first), np.uint64(first + sets)
    surpluses[end] = -np.inf
    without, flipped, out, lowest = np.uint64(first), np.uint64(first), start, np.inf
    for _ in range(2 * sets):
        flip = surpluses[flipped] + weight > surpluses[without]
        at = flipped if flip else without
        own_cost, surplus = costs[at] + flip * cost, surpluses[at] + flip * weight
        costs[out], surpluses[out], bits[out] = own_cost, surplus, bits[at] + flip * bit
        out += np.uint64(own_cost + price * surplus < lowest)
        lowest = min(lowest, own_cost + price * surplus)
        flipped, without = flipped + np.uint64(flip), without + np.uint64(not flip)
    return np.int64(out - start)
