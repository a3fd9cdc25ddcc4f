"""A design's flows as an LP. Where yields differ and a plant is full, they are no network."""

from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from rscnet.lagrange.kernels.residual import Transport

FIRST_LANES = 4  # of each source; the others enter when their reduced costs call for them
TOLERANCE = 1e-9
SPREADS = (1e8, 1e5, 1e2)  # of the largest cost over the unit, in each try


class Solved(NamedTuple):
    """A cost of inf says that the design has no flows."""

    cost: float
    site_price: np.ndarray
    capacity_price: np.ndarray  # of the sites, then the plants


def flow_lp(
    transport: Transport,
    site_yield: np.ndarray,
    plant_capacity: np.ndarray,
    site_price: np.ndarray,
    stop: np.ndarray,
) -> Solved | None:
    """Starting from a guess at the sites' prices; None if stopped.

    HiGHS's tolerances are absolute. Costs are scaled for the usual ones, and where a huge one must
    be paid and that fails, ever more for the largest.
    """
    costs = np.append(transport.collection_cost, transport.delivery_cost)
    sizes = abs(costs[(costs != 0) & (costs < np.inf)])
    usual = np.quantile(sizes[:: 1 + len(sizes) // 1000], 0.1) if len(sizes) else 1.0
    largest = sizes.max(initial=usual)
    for unit in sorted({max(usual, largest / spread) for spread in SPREADS}):
        with suppress(ArithmeticError):
            return _solved(transport, site_yield, plant_capacity, site_price, 10 / unit, stop)
    raise ArithmeticError("the LP of a design's flows could not be solved")


def _solved(
    transport: Transport,
    site_yield: np.ndarray,
    plant_capacity: np.ndarray,
    site_price: np.ndarray,
    cost_scale: float,
    stop: np.ndarray,
) -> Solved | None:
    costs = transport.collection_cost
    sources, sites = costs.shape
    amount_scale = 100 / np.sqrt(transport.supply.min() * transport.supply.sum())
    route = costs + site_price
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
        return Solved(np.inf, site_price, np.zeros(0))
    if highs.getModelStatus() != Status.kOptimal:
        raise ArithmeticError
    cost = highs.getInfo().objective_function_value / (cost_scale * amount_scale)
    return Solved(cost, site_price, (-duals[sources + sites :] / cost_scale).clip(min=0))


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
