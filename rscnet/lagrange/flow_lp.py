"""A design's flows as an LP. Where yields differ and a plant is full, they are no network."""

from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from rscnet.lagrange.kernels.residual import Transport

FIRST_LANES = 4  # of each source; the others enter when their reduced costs call for them
TOLERANCE = 1e-9


def flow_lp(
    transport: Transport,
    site_yield: np.ndarray,
    plant_capacity: np.ndarray,
    site_price: np.ndarray,
    stop: np.ndarray,
) -> tuple[float, np.ndarray | None] | None:
    """The least cost and the sites' prices, starting from a guess at those; None if stopped."""
    costs = transport.collection_cost
    sources, sites = costs.shape
    # HiGHS's tolerances are absolute.
    amount_scale = 100 / np.sqrt(transport.supply.min() * transport.supply.sum())
    route = costs + site_price
    cost_scale = 10 / (np.abs(route.min(axis=1)).mean() or 1.0)
    highs = _rows(transport, plant_capacity, amount_scale, stop)
    site, plant = (transport.delivery_cost < np.inf).nonzero()
    rows = [sources + site, sources + sites + site, sources + 2 * sites + plant]
    values = [-np.ones(len(site)), np.ones(len(site)), site_yield[site]]
    _add_columns(highs, cost_scale * transport.delivery_cost[site, plant], rows, values)

    waiting = costs < np.inf
    entering = waiting & (route <= np.sort(route, axis=1)[:, :FIRST_LANES][:, -1:])
    while entering.any():
        source, site = entering.nonzero()
        waiting &= ~entering
        ones = [np.ones(len(site))] * 2
        _add_columns(highs, cost_scale * costs[source, site], [source, sources + site], ones)
        highs.run()
        if highs.getModelStatus() != Status.kOptimal and not waiting.any():
            # An exact fit, or a wide range of amounts, can defeat the tighter tolerance.
            highs.setOptionValue("primal_feasibility_tolerance", 100 * TOLERANCE)
            highs.setOptionValue("dual_feasibility_tolerance", 100 * TOLERANCE)
            highs.clearSolver()
            highs.run()
        if stop[0]:
            return None
        if highs.getModelStatus() != Status.kOptimal:
            entering = waiting.copy()
            continue
        duals = np.array(highs.getSolution().row_dual)
        site_price = -duals[sources : sources + sites] / cost_scale
        reduced = cost_scale * (costs + site_price) - duals[:sources, None]
        entering = waiting & (reduced < -TOLERANCE)
    if highs.getModelStatus() == Status.kInfeasible:
        return np.inf, None
    if highs.getModelStatus() != Status.kOptimal:
        raise ArithmeticError("the LP of a design's flows could not be solved")
    return highs.getInfo().objective_function_value / (cost_scale * amount_scale), site_price


def _rows(transport: Transport, plant_capacity: np.ndarray, scale: float, stop: np.ndarray) -> Any:
    """Each source's supply, each site's balance, each site's capacity, each plant's capacity."""
    sites = len(transport.delivery_cost)
    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.resetThreadScheduler(True)  # this thread's own, which refuses to change its size
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("primal_feasibility_tolerance", TOLERANCE)
    highs.setOptionValue("dual_feasibility_tolerance", TOLERANCE)
    exact = scale * np.concatenate([transport.supply, np.zeros(sites)])
    limits = scale * np.concatenate([transport.capacity[:sites], plant_capacity])
    lower, upper = np.append(exact, np.full(len(limits), -np.inf)), np.append(exact, limits)
    highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), int), [], [])
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(bool(stop[0])))
    return highs


def _add_columns(
    highs: Any, costs: np.ndarray, rows: list[np.ndarray], values: list[np.ndarray]
) -> None:
    count, height = len(costs), len(rows)
    starts = height * np.arange(count)
    entries = np.column_stack(rows).ravel(), np.column_stack(values).ravel()
    bounds = np.zeros(count), np.full(count, np.inf)
    highs.addCols(count, costs, *bounds, count * height, starts, *entries)
