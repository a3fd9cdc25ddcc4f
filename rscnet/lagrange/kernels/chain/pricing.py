"""Passes over all of a chain's relaxation: for the Lagrangian bound, and to choose the core."""

import numpy as np

from rscnet.lagrange.kernels.arrays import CLOSED, FREE, NONE, OPEN
from rscnet.lagrange.kernels.chain.arrays import Prices, RegionFlows, Relaxation
from rscnet.lagrange.kernels.compiler.decorators import entry, kernel
from rscnet.lagrange.kernels.compiler.intrinsics import either, greater, lesser

ROUNDING = 1e-15  # of the terms that the bound adds up


@entry
def lagrangian(lp: Relaxation, prices: Prices) -> float:
    """The Lagrangian bound at these prices, with every row priced.

    It is Σ price · limit, plus each variable's reduced cost where that is below 0 or it is open.
    A node's row that is not in the core first gets the price of its cheapest way on.
    """
    status, reduced, feasible = prices.status, prices.reduced_cost, prices.feasible
    nodes, design = len(lp.variable), len(lp.cost) - len(status)
    for row in range(lp.first_row[nodes], len(feasible)):
        feasible[row] = prices.price[row]
    for variable in range(len(status)):
        reduced[variable] = _reduced_cost(lp, design + variable, feasible)
    reduced[NONE] = 0.0
    for column in range(lp.first_column[nodes], design):
        reduced[lp.owner[column]] += lp.most[column] * min(_reduced_cost(lp, column, feasible), 0.0)
    for node in range(nodes - 1, -1, -1):
        if node < lp.sources:
            _price_source(lp, prices, node)
        else:
            _price_node(lp, prices, node)
    bound, size = reduced[NONE], -reduced[NONE]
    for row, price in enumerate(feasible):
        limit = prices.lower[row] if price > 0 else prices.upper[row]
        if price != 0 and limit != 0:
            bound, size = bound + price * limit, size + abs(price * limit)
    for variable, own in enumerate(status):
        if own == OPEN or (own == FREE and reduced[variable] < 0):
            bound, size = bound + reduced[variable], size + abs(reduced[variable])
    return bound - ROUNDING * size if size < np.inf else bound


@kernel
def _price_source(lp: Relaxation, prices: Prices, source: int) -> None:
    """As `_price_node`, and quicker: most columns are the lanes from sources."""
    first, end = lp.first_column[source], lp.first_column[source + 1]
    onward, owners = prices.scratch[: end - first], lp.owner[first:end]
    if not prices.is_in_core[source]:
        prices.price[source] = _lane_costs(lp, prices.status, first, prices.price, onward)
    _lane_costs(lp, prices.status, first, prices.feasible, onward)
    price = prices.price[source]
    for i in range(len(onward)):
        price = lesser(price, either(owners[i] == NONE, onward[i], np.inf))
    prices.feasible[source] = price
    for i in range(len(onward)):
        if onward[i] < price:
            prices.reduced_cost[owners[i]] += lp.most[first + i] * (onward[i] - price)


@kernel
def _lane_costs(
    lp: Relaxation, status: np.ndarray, first: int, price: np.ndarray, costs: np.ndarray
) -> float:
    """Write the onward costs of some columns of one region, from the `first`. Returns the least."""
    start, own, row, value, least = lp.start[first:], lp.cost[first:], lp.row, lp.value, np.inf
    for i, owner in enumerate(lp.owner[first : first + len(costs)]):
        if owner != NONE and status[np.uint64(owner)] == CLOSED:
            costs[i] = np.inf
            continue
        cost = own[i]
        for at in range(np.uint64(start[i] + 1), np.uint64(start[i + 1])):
            cost -= value[at] * price[row[at]]
        costs[i], least = cost, lesser(least, cost)
    return least


@kernel
def _price_node(lp: Relaxation, prices: Prices, node: int) -> None:
    """Price a node's rows, and credit each owner with the gains of its flows from there."""
    rows = slice(lp.first_row[node], lp.first_row[node + 1])
    price, feasible, is_in_core = prices.price[rows], prices.feasible[rows], prices.is_in_core[rows]
    width, lacks_price = len(price), False
    onward, amount = prices.scratch[:width], lp.amount[rows]
    is_closed = _is_closed(prices.status, lp.variable[node])
    for region in range(width):
        if is_closed or not is_in_core[region]:
            price[region], lacks_price = np.inf, True
        feasible[region] = price[region]
    if is_closed:
        return
    columns = range(lp.first_column[node], lp.first_column[node + 1])
    for column in columns:
        if lacks_price and _is_usable(lp, prices, column):
            _onward_costs(lp, column, prices.price, onward)
            for region in range(width):
                own = price[region]
                price[region] = own if is_in_core[region] else lesser(own, onward[region])
        if lp.owner[column] == NONE and _is_usable(lp, prices, column):
            _onward_costs(lp, column, prices.feasible, onward)
            for region in range(width):
                feasible[region] = lesser(feasible[region], onward[region])
    for region in range(width):
        feasible[region] = lesser(feasible[region], price[region])
    for column in columns:
        if lp.owner[column] != NONE and _is_usable(lp, prices, column):
            _onward_costs(lp, column, prices.feasible, onward)
            gain, most = 0.0, lp.most[column]
            for region in range(width):
                if onward[region] < feasible[region]:
                    gain += lesser(most, amount[region]) * (onward[region] - feasible[region])
            prices.reduced_cost[lp.owner[column]] += gain


@entry
def choose_core(
    lp: Relaxation, prices: Prices, used: RegionFlows, margin: float, chosen: RegionFlows
) -> int:
    """Choose the flows that are `used`, and those on a way whose reduced cost is within `margin`.

    Returns their number. The prices are as `lagrangian` left them.
    """
    nodes, count, at = len(lp.variable), 0, 0
    for row in range(len(prices.detour)):
        prices.detour[row] = 0.0 if row < lp.sources else np.inf
    for node in range(nodes):
        first, width = lp.first_row[node], lp.first_row[node + 1] - lp.first_row[node]
        if _is_closed(prices.status, lp.variable[node]) or not _tabulate(lp, prices, node, margin):
            continue
        limit, unit = prices.scratch[:width], lp.unit_price[first]
        for number, column in enumerate(range(lp.first_column[node], lp.first_column[node + 1])):
            while at < len(used.column) and used.column[at] < column:
                at += 1
            is_used = at < len(used.column) and used.column[at] == column
            if width == 1 and not is_used and prices.scratch[number + 1] >= limit[0]:
                continue
            onward = prices.scratch[(number + 1) * width : (number + 2) * width]
            if not (is_used or _any_below(onward, limit)):
                continue
            for region in range(width):
                share = 0.0
                if at < len(used.column) and (used.column[at], used.region[at]) == (column, region):
                    share, at = used.share[at] * (onward[region] < np.inf), at + 1
                if share > 0 or onward[region] < limit[region]:
                    _append(chosen, count, column, region, share)
                    count += 1
                    detour = max(margin + (onward[region] - limit[region]) / unit, 0.0)
                    detour = max(detour, prices.detour[first + region])
                    _reach(lp, prices, column, region, 0.0 if share > 0 else detour)
    for column in range(lp.first_column[nodes], len(lp.cost) - len(prices.status)):
        while at < len(used.column) and used.column[at] < column:
            at += 1
        if not _is_closed(prices.status, lp.owner[column]):
            is_used = at < len(used.column) and used.column[at] == column
            _append(chosen, count, column, 0, used.share[at] if is_used else 0.0)
            count += 1
    return count


@kernel
def _tabulate(lp: Relaxation, prices: Prices, node: int, margin: float) -> bool:
    """Write, by region, the onward cost under which a flow is chosen; and then that of each column.

    False if the node has no part in the core.
    """
    rows = slice(lp.first_row[node], lp.first_row[node + 1])
    price, detour, is_in_core = prices.price[rows], prices.detour[rows], prices.is_in_core[rows]
    width, has_part = len(price), False
    least = prices.scratch[:width]
    for region in range(width):
        least[region] = np.inf
        has_part |= is_in_core[region] or detour[region] < margin
    if not has_part:
        return False
    first, end = lp.first_column[node], lp.first_column[node + 1]
    if node < lp.sources:
        least[0] = _lane_costs(
            lp, prices.status, first, prices.price, prices.scratch[1 : 1 + end - first]
        )
    for number, column in enumerate(range(first, end if node >= lp.sources else first)):
        onward = prices.scratch[(number + 1) * width : (number + 2) * width]
        if _is_usable(lp, prices, column):
            _onward_costs(lp, column, prices.price, onward)
            for region in range(width):
                least[region] = lesser(least[region], onward[region])
        else:
            for region in range(width):
                onward[region] = np.inf
    unit = lp.unit_price[lp.first_row[node]]
    for region in range(width):
        # A price above the cheapest way on is a toll, which would be lost if the row left the core.
        if least[region] < price[region]:
            detour[region] = lesser(detour[region], 0.5 * margin)
        is_near = detour[region] < margin and least[region] < np.inf
        room = unit * (margin - detour[region])
        least[region] = greater(least[region], price[region]) + room if is_near else -np.inf
    return True


@kernel
def _reach(lp: Relaxation, prices: Prices, column: int, region: int, detour: float) -> None:
    """Note that the nodes which a flow enters are reached with this detour."""
    for at in range(lp.start[column] + 1, lp.start[column + 1]):
        row = lp.row[at] + region * (lp.row[at] < lp.shared_row)
        if row < len(prices.detour):
            prices.detour[row] = lesser(prices.detour[row], detour)


@kernel
def _append(flows: RegionFlows, at: int, column: int, region: int, share: float) -> None:
    flows.column[at], flows.region[at], flows.share[at] = column, region, share


@kernel
def _any_below(values: np.ndarray, limits: np.ndarray) -> bool:
    below = 0
    for i in range(len(values)):
        below += values[i] < limits[i]
    return below > 0


@kernel
def _is_closed(status: np.ndarray, variable: int) -> bool:
    return variable != NONE and status[variable] == CLOSED


@kernel
def _is_usable(lp: Relaxation, prices: Prices, column: int) -> bool:
    """Whether neither a flow's owner nor the first node that it enters is closed."""
    second = lp.start[column] + 1
    is_blocked = second < lp.start[column + 1] and prices.price[lp.row[second]] == np.inf
    return not (is_blocked or _is_closed(prices.status, lp.owner[column]))


@kernel
def _reduced_cost(lp: Relaxation, column: int, price: np.ndarray) -> float:
    cost = lp.cost[column]
    for at in range(lp.start[column], lp.start[column + 1]):
        cost -= lp.value[at] * price[lp.row[at]]
    return cost


@kernel
def _onward_costs(lp: Relaxation, column: int, price: np.ndarray, costs: np.ndarray) -> None:
    """Write the cost of a flow's way on, for each region: its reduced cost but for its own node."""
    at, shared = lp.start[column + 1] - 1, lp.cost[column]
    while lp.row[at] >= lp.shared_row and at > lp.start[column]:
        shared, at = shared - lp.value[at] * price[lp.row[at]], at - 1
    for region in range(len(costs)):
        costs[region] = shared
    for own in range(lp.start[column] + 1, at + 1):
        value, by_region = lp.value[own], price[lp.row[own] :]
        for region in range(len(costs)):
            costs[region] -= value * by_region[region]
