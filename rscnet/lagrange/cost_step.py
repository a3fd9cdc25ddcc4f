"""The step of which every design's cost is a multiple, if there is one. A bound rounds up to it."""

from collections.abc import Iterable, Iterator

import numpy as np

from rscnet.lagrange.problem import Problem

FINEST = 1e-7  # as a share of the costs: a finer step is of no use
BLUR = 1e-12  # as a share of the largest value: what rounding may have left of a multiple
APART = 1e3  # how far cancelling may magnify that, and how far a step must be above it
SAMPLE = 200


def cost_step(problem: Problem, size: float) -> float:
    """0 if there is none. `size` is roughly that of the objective."""
    step = common_step(_items(problem), FINEST * size)
    return step if step < np.inf else 0.0


def common_step(arrays: Iterable[np.ndarray], finest: float) -> float:
    """The largest that divides all the finite values: inf if they are 0, and 0 below `finest`."""
    step, largest = np.inf, 0.0
    for array in arrays:
        for part in (array[:SAMPLE], array[SAMPLE:]):  # most arrays fail at once
            values = abs(part[(part != 0) & ~np.isinf(part)])
            largest = max(largest, values.max(initial=0))
            while step and len(values := values[~_are_multiples(values, step, largest)]):
                step = _euclid(step, values[0], finest)
            if step <= max(finest, APART * BLUR * largest):  # any value would pass for a multiple
                return 0.0
    return step


def _are_multiples(values: np.ndarray, step: float, largest: float) -> np.ndarray:
    off = values if step == np.inf else abs(values - step * (values / step).round())
    return off <= BLUR * np.minimum(largest, APART * values)


def _euclid(step: float, value: float, finest: float) -> float:
    """An exact fraction of `step`, so that what it divided before it still does; or 0."""
    if step == np.inf or np.isnan(value):
        return value if value > 0 else 0.0
    larger, smaller = max(step, value), min(step, value)
    while smaller > max(finest, 1e-9 * step):
        larger, smaller = smaller, abs(larger - smaller * round(larger / smaller))
    finer = step / max(round(step / larger), 1)
    return finer if finest < finer < step else 0.0


def _items(problem: Problem) -> Iterator[np.ndarray]:
    """The cheapest flows of any design cost a sum of multiples of these. NaN stands for any."""
    tiers, supply = (problem.sites, problem.plants), problem.supply
    yield from (tier.fixed_cost[tier.may_open] for tier in tiers)
    collection, delivery = (tier.lanes for tier in tiers)
    unit_costs = [delivery.cost]
    if problem.single_source:
        yield collection.cost * supply[collection.client]
        yield problem.uncollected_cost[supply > 0] * supply[supply > 0]
    else:
        unit_costs += [collection.cost, problem.uncollected_cost]
    if (unit_step := common_step(unit_costs, 0.0)) < np.inf:
        yield np.array([unit_step * _flow_step(problem) or np.nan] if unit_step else [np.nan])


def _flow_step(problem: Problem) -> float:
    """In a network, some cheapest flows are multiples of any step that all amounts share."""
    if (
        any(row.is_on_flows for row in problem.rows)
        or not np.isin(problem.site_yield, (0, 1)).all()
    ):
        return 0.0
    total, amounts = problem.supply.sum(), [problem.supply, np.array([problem.most_left])]
    for tier in (problem.sites, problem.plants):
        amounts += [tier.minimum, tier.capacity, tier.lanes.limit]
    return common_step((each[each <= total] for each in amounts), 1e-9 * total)
