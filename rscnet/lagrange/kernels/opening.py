"""Which places of a tier to open, given what each is worth: by count, or to cover the flow."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, FREE, OPEN, Choice, Knapsack, Tier
from rscnet.lagrange.kernels.covering import cheapest_flips, cover_lp
from rscnet.lagrange.kernels.selection import critical_key, tied_share


@kernel
def open_tier(
    tier: Tier, choice: Choice, knapsack: Knapsack, prices: np.ndarray, slopes: np.ndarray
) -> float:
    """min Σ value · open, or inf if the fixed places allow no choice.

    Where capacities differ, the fewest and the most that may open are priced by `prices`.
    """
    total, fixed_open, needed, free, spare = 0.0, 0, tier.needed, 0, 0.0
    for place in range(len(tier.capacity)):
        state = choice.state[place]
        choice.opened[place] = state == OPEN
        if state == OPEN:
            total += choice.value[place]
            needed -= tier.capacity[place]
            fixed_open += 1
        elif state == FREE:
            knapsack.place[free] = place
            spare += tier.capacity[place]
            free += 1
    fewest, most = tier.fewest - fixed_open, tier.most - fixed_open
    slopes[0] = slopes[1] = 0.0
    if most < max(fewest, 0) or fewest > free or needed > spare:
        return np.inf
    if tier.by_count or needed <= 0 or most == 0 or fewest == free:
        return total + _by_count(choice, knapsack, free, fewest, most)
    total += _by_cover(tier, choice, knapsack, free, needed, prices[1] - prices[0])
    count = 0.0
    for i in range(free):
        count += choice.opened[knapsack.place[i]]
    slopes[0], slopes[1] = fewest - count, count - most
    return total + prices[0] * fewest - prices[1] * most


@kernel
def _by_count(choice: Choice, knapsack: Knapsack, free: int, fewest: int, most: int) -> float:
    values, ones = knapsack.ratio[:free], knapsack.weight[:free]
    gaining, highest = 0, -np.inf
    for i in range(free):
        values[i], ones[i] = choice.value[knapsack.place[i]], 1.0
        gaining += values[i] < 0
        highest = max(highest, values[i])
    count = min(max(gaining, fewest), most)
    border = 0.0 if count == gaining else critical_key(values, ones, count + 0.5, highest, np.inf)
    tied = count
    for i in range(free):
        tied -= values[i] < border
    total, last_in, first_out = 0.0, -np.inf, np.inf
    for i in range(free):
        if values[i] < border or (values[i] == border and tied > 0):
            tied -= values[i] == border
            choice.opened[knapsack.place[i]] = 1.0
            total, last_in = total + values[i], max(last_in, values[i])
        else:
            first_out = min(first_out, values[i])
    stand_in = min(first_out, 0.0) if count > fewest else first_out
    displaced = max(last_in, 0.0) if count < most else last_in
    for i in range(free):
        place = knapsack.place[i]
        choice.flip[place] = stand_in - values[i] if choice.opened[place] else values[i] - displaced
    return total


@kernel
def _by_cover(
    tier: Tier, choice: Choice, knapsack: Knapsack, free: int, needed: float, shift: float
) -> float:
    """The LP's answer, and then the cheapest set of flips that makes it whole."""
    ratios, weights, values = knapsack.ratio[:free], knapsack.weight[:free], knapsack.value[:free]
    for i in range(free):
        place = knapsack.place[i]
        weights[i] = max(tier.capacity[place], 1e-12 * tier.needed)
        values[i] = choice.value[place] + shift
    lp = cover_lp(knapsack, free, needed)
    for i in range(free):
        choice.opened[knapsack.place[i]] = ratios[i] < lp.price
    excess, flips = cheapest_flips(knapsack, free, lp)
    share = tied_share(ratios, weights, needed, lp.price) if flips < 0 else 0.0
    item = 0
    while flips > 0:
        place = knapsack.place[knapsack.item[item]]
        choice.opened[place] = abs(choice.opened[place] - flips % 2)
        item, flips = item + 1, flips // 2
    for i in range(free):
        place = knapsack.place[i]
        choice.opened[place] += share * (ratios[i] == lp.price)
        choice.flip[place] = max(weights[i] * abs(ratios[i] - lp.price) - excess, 0.0)
    return lp.value + excess


@kernel
def fix_places(state: np.ndarray, opened: np.ndarray, flip: np.ndarray, gap: float) -> float:
    """Fix each place whose flip would close the gap. Returns the least such flip."""
    least = np.inf
    for place in range(len(state)):
        if state[place] == FREE and flip[place] >= gap:
            state[place] = OPEN if opened[place] > 0.5 else CLOSED
            least = min(least, flip[place])
    return least
