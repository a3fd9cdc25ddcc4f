"""Make the LP of the core, with a step size for each of its columns and rows.

The steps are Pock and Chambolle's diagonal ones, with a weight on each column and row:

    step_i = weight_i / Σ_r |a_ri| · weight_r        step_r = weight_r / Σ_i |a_ri| · weight_i

A row's weight is the usual size of its price. A column's follows its value, so that the many which
stay at 0 do not slow the rest.
"""

import numpy as np

from rscnet.lagrange.kernels.arrays import CLOSED, FREE, NONE
from rscnet.lagrange.kernels.chain.arrays import Core, Prices, RegionFlows, Relaxation
from rscnet.lagrange.kernels.compiler.decorators import entry, kernel

# A variable weighs its value and this much. A flow weighs its value and a part of its place's.
LEAST_WEIGHT, PART_OF_PLACE, FIXED_WEIGHT = 0.15, 0.1, 0.01
TINY = 1e-30


@entry
def make_core(
    lp: Relaxation,
    prices: Prices,
    flows: RegionFlows,
    opened: np.ndarray,
    weight: float,
    core: Core,
) -> int:
    """Fill `core` with these flows and the design's variables. Returns its number of rows.

    `weight` is the primal weight: the higher, the longer the prices' steps and the shorter others'.
    """
    variables, rows = len(prices.status), 0
    _sort_by_owner(lp, flows, variables, core)
    for row in range(len(prices.price)):
        core.own_row[row], prices.is_in_core[row] = NONE, False
        if prices.lower[row] > 0 or prices.upper[row] < 0:  # it is broken if it has no column
            rows = _add_row(prices, core, row, rows)
    design = len(lp.cost) - variables
    for variable, status in enumerate(prices.status):
        core.share[variable] = opened[variable] if status == FREE else status
        core.step[variable] = LEAST_WEIGHT + opened[variable] if status == FREE else FIXED_WEIGHT
        most = 1.0 * (status != CLOSED)
        rows = _add_column(lp, prices, core, variable, design + variable, 0, most, rows)
    node = 0
    for flow, column in enumerate(flows.column):
        while node < len(lp.variable) and lp.first_column[node + 1] <= column:
            node += 1
        at, region = core.position[flow], flows.region[flow]
        place, most = lp.owner[column], lp.most[column]
        core.most[at] = 1.0
        if node < len(lp.variable):
            most = min(most, lp.amount[lp.first_row[node] + region])
            if place == NONE:  # the rows imply its limit, whose dual the bound could not use
                place, core.most[at] = lp.variable[node], np.inf
        core.share[at] = flows.share[flow]
        is_open = 1.0 if place == NONE else core.share[place]
        core.step[at] = flows.share[flow] + PART_OF_PLACE * (LEAST_WEIGHT + is_open)
        rows = _add_column(lp, prices, core, at, column, region, most, rows)
    _set_steps(lp, core, rows, weight)
    return rows


@kernel
def _sort_by_owner(lp: Relaxation, flows: RegionFlows, variables: int, core: Core) -> None:
    """Give each flow its position, and each column its place among the entries."""
    first = core.first_owned
    for variable in range(len(first)):
        first[variable] = 0
    for column in flows.column:
        first[lp.owner[column] % (variables + 1)] += 1
    end = variables
    for variable in range(len(first)):
        end = first[variable] = end + first[variable]
    for flow in range(len(flows.column) - 1, -1, -1):
        column = flows.column[flow]
        owner = variables if lp.owner[column] == NONE else lp.owner[column]
        at = core.position[flow] = first[owner] = first[owner] - 1
        core.start[at + 1] = lp.start[column + 1] - lp.start[column]
    for variable in range(variables):
        column = len(lp.cost) - variables + variable
        core.start[variable + 1] = lp.start[column + 1] - lp.start[column]
    core.start[0] = 0
    for at in range(end):
        core.start[at + 1] += core.start[at]


@kernel
def _add_column(
    lp: Relaxation,
    prices: Prices,
    core: Core,
    at: int,
    column: int,
    region: int,
    most: float,
    rows: int,
) -> int:
    """Write a column in shares of its `most`, with any new rows. Returns the number of rows."""
    core.cost[at], entry = most * lp.cost[column], np.int64(core.start[at])
    for own in range(lp.start[column], lp.start[column + 1]):
        row = lp.row[own] + region * (lp.row[own] < lp.shared_row)
        if core.own_row[row] == NONE:
            rows = _add_row(prices, core, row, rows)
        core.row[entry], core.value[entry] = core.own_row[row], most * lp.value[own]
        entry += 1
    return rows


@kernel
def _add_row(prices: Prices, core: Core, row: int, rows: int) -> int:
    core.own_row[row], core.relaxation_row[rows], prices.is_in_core[row] = rows, row, True
    core.lower[rows], core.upper[rows] = prices.lower[row], prices.upper[row]
    core.price[rows] = prices.price[row]
    return rows + 1


@kernel
def _set_steps(lp: Relaxation, core: Core, rows: int, weight: float) -> None:
    """Turn the columns' weights, which are in `core.step`, into steps."""
    unit, sums = core.dual[0], core.dual[1]
    for row in range(rows):
        unit[row], sums[row] = weight * lp.unit_price[core.relaxation_row[row]], 0.0
    for column in range(core.first_owned[-1]):
        total = 0.0
        for at in range(core.start[column], core.start[column + 1]):
            total += abs(core.value[at]) * unit[core.row[at]]
            sums[core.row[at]] += abs(core.value[at]) * core.step[column]
        core.step[column] /= max(total, 1e-3 * weight * abs(core.cost[column]), TINY)
    for row in range(rows):
        broken = max(core.lower[row], -core.upper[row])  # by this much, if all its columns are 0
        size = max(sums[row], PART_OF_PLACE * broken) or abs(broken)
        core.price_step[row] = unit[row] / size if 0 < size < np.inf else 0.0
