"""Under single sourcing a full site's knapsack is 0/1, and is worth less than its LP."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import Knapsack
from rscnet.lagrange.kernels.covering import CoverLP, cheapest_flips

LEEWAY = 1e-10  # as a share of the capacity, so that rounding cuts off no exact fit


@kernel
def pack_whole(
    knapsack: Knapsack, reduced: np.ndarray, sizes: np.ndarray, capacity: float, threshold: float
) -> float:
    """What whole sources cost above the LP. `reduced` must hold every one that is below 0.

    The sources to leave out must cover the excess, which is the knapsack that opens places. Each
    one's reduced cost is then moved to its side of the threshold.
    """
    count, room = 0, capacity * (1 + LEEWAY)
    for i in range(len(reduced)):
        if reduced[i] < 0:
            knapsack.place[count], knapsack.weight[count] = i, sizes[i]
            knapsack.ratio[count], count = -reduced[i], count + 1
            room -= sizes[i] * (reduced[i] <= threshold)
    excess, flips = cheapest_flips(knapsack, count, CoverLP(0.0, -threshold, 0.0, room, 0.0, 0.0))
    if flips >= 0:
        for i in knapsack.place[:count]:
            reduced[i] = 2 * threshold * (reduced[i] <= threshold)
    item = 0
    while flips > 0:
        i = knapsack.place[knapsack.item[item]]
        reduced[i] = 2 * threshold - reduced[i] if flips % 2 else reduced[i]
        item, flips = item + 1, flips // 2
    return max(excess + threshold * capacity * LEEWAY, 0.0)
