"""Bound a chain's node: rounds of the primal-dual method on a core, each with a pass over all."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rscnet.lagrange.chain.bound.relaxation import LinearRelaxation
from rscnet.lagrange.chain.incumbent import ChainIncumbent
from rscnet.lagrange.kernels.arrays import CLOSED, FREE, OPEN
from rscnet.lagrange.kernels.chain.arrays import Core, Prices, RegionFlows
from rscnet.lagrange.kernels.chain.core import make_core
from rscnet.lagrange.kernels.chain.pricing import choose_core, lagrangian
from rscnet.lagrange.kernels.chain.primal_dual import iterate
from rscnet.lagrange.kernels.volume import Effort
from rscnet.lagrange.tree.node import BoundedNode, Node

WEIGHT_RANGE = (1e-6, 1e12)
RATIO_RANGE = (0.2, 3.0)
# A round that brings the bound no nearer is followed by a longer one, which damps slow swings.
LONGER, LONGEST, FIRST_COMPARED = 1.5, 16, 4
# Work is counted in steps on a core with this share of all entries. A pass over all takes so many.
CORE_SHARE, STEPS_PER_PASS = 0.2, 5


class Point(NamedTuple):
    """Where the primal-dual method stands: the prices of the core's rows, and the flows in use."""

    row: np.ndarray = np.zeros(0, np.int32)
    price: np.ndarray = np.zeros(0)
    flows: RegionFlows = RegionFlows(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    weight: float = 1.0  # the primal weight

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (self.row, self.price, *self.flows))


class DualSolver:
    """One thread's workspace for one relaxation.

    It has room for every flow, of which the system supplies only the pages that are used.
    """

    def __init__(self, incumbent: ChainIncumbent, relaxation: LinearRelaxation) -> None:
        self.incumbent, self.relaxation, lp = incumbent, relaxation, relaxation.arrays
        self.parameters = incumbent.problem.parameters.chain
        width, degree, rows = np.diff(lp.first_row), np.diff(lp.first_column), len(relaxation.lower)
        variables, copies = len(incumbent.problem.status), width - 1
        columns = len(lp.cost) + int(copies @ degree)
        entries = len(lp.row) + int(copies @ np.diff(lp.start[lp.first_column].astype(int)))
        self.prices = Prices(
            status=np.zeros(variables, np.int8),
            reduced_cost=np.zeros(variables + 1),
            lower=relaxation.lower.copy(),
            upper=relaxation.upper.copy(),
            price=np.zeros(rows),
            feasible=np.zeros(rows),
            is_in_core=np.zeros(rows, bool),
            detour=np.zeros(lp.first_row[-1]),
            scratch=np.zeros((width * (degree + 1)).max(initial=0)),
        )
        self.chosen = RegionFlows(
            *(np.empty(columns, kind) for kind in (np.int32, np.int32, float))
        )
        self.core = Core(
            first_owned=np.zeros(variables + 2, np.int64),
            position=np.empty(columns, np.int64),
            start=np.empty(columns + 1, np.uint32),
            row=np.empty(entries, np.uint32),
            value=np.empty(entries),
            primal=np.empty((3, columns)),
            dual=np.empty((3, rows)),
            **{name: np.empty(columns) for name in ("cost", "most", "step", "share")},
            **{name: np.empty(rows, np.int32) for name in ("relaxation_row", "own_row")},
            **{name: np.empty(rows) for name in ("lower", "upper", "price_step", "price")},
        )
        self._usual_entries = CORE_SHARE * entries

    def __call__(self, node: Node, status: np.ndarray, effort: Effort) -> tuple[BoundedNode, int]:
        """Raise a node's bound, and fix variables by their reduced costs. Returns the work too.

        After `effort.patience` rounds, it ends once the bound is as near to the LP's value as
        `effort.least_gain` of what that value leaves of the gap.
        """
        incumbent, parameters, point = self.incumbent, self.parameters, node.multipliers
        point = point._replace(weight=max(point.weight, parameters.least_first_weight))
        opened = np.zeros(len(status)) if node.average is None else node.average
        self._start(node, status)
        bound, pruned, estimate, nearest, length, work = -np.inf, np.inf, -np.inf, np.inf, 1.0, 0.0
        before = np.inf  # the primal weight, a round ago
        for done in range(effort.rounds + 1):
            value, cutoff = lagrangian(self.relaxation.arrays, self.prices), incumbent.cutoff
            work += STEPS_PER_PASS
            if (bound := max(bound, value)) >= cutoff:
                break
            pruned = min(pruned, value + self._fix(cutoff - value))
            gap = min(cutoff - estimate, parameters.widest_gap * incumbent.problem.magnitude)
            is_near = done >= effort.patience and abs(estimate - bound) < effort.least_gain * gap
            # On a flat ridge the two agree far below the LP's value, and the prices keep moving.
            is_near &= point.weight < parameters.settled_growth * before
            if is_near or done == effort.rounds or incumbent.stop[0]:
                break
            if done >= FIRST_COMPARED:
                factor = LONGER if abs(estimate - value) > nearest else 1 / LONGER
                length = min(max(length * factor, 1.0), LONGEST)
                nearest = min(nearest, abs(estimate - value))
            steps, before = int(length * effort.steps), point.weight
            point, opened, estimate = self._round(point, opened, steps)
            work += steps * self.core.start[self.core.first_owned[-1]] / self._usual_entries
        found = self._bounded(node, point, opened)
        return replace(found, bound=bound, pruned_bound=pruned, estimate=estimate), round(work)

    def _start(self, node: Node, status: np.ndarray) -> None:
        """Set the node's statuses, counts and prices."""
        prices, point, rows = self.prices, node.multipliers, self.relaxation.design_rows
        lower, upper = self.incumbent.problem.design_rows.limits(node.counts)
        prices.lower[rows], prices.upper[rows] = lower, upper
        prices.status[:], prices.price[:], prices.is_in_core[:] = status, 0.0, False
        prices.price[point.row], prices.is_in_core[point.row] = point.price, True
        own = prices.price[rows]
        own[np.isinf(np.where(own > 0, lower, upper))] = 0.0  # that limit was another node's

    def _bounded(self, node: Node, point: Point, opened: np.ndarray) -> BoundedNode:
        status, flow, used = self.prices.status.copy(), self.relaxation.flow, point.flows.column
        average = np.where(status == FREE, opened, status)
        hint = flow[used[used < len(flow)]]
        return BoundedNode(
            status, node.counts, point, average=average, opened=average > 0.5, duals=hint
        )

    def _fix(self, gap: float) -> float:
        """Fix each variable that costs `gap` to reverse. Returns the least of those costs."""
        status, reduced = self.prices.status, self.prices.reduced_cost[:-1]
        if not (is_fixed := (status == FREE) & (abs(reduced) >= gap)).any():
            return np.inf
        status[is_fixed] = np.where(reduced[is_fixed] > 0, CLOSED, OPEN)
        return float(abs(reduced[is_fixed]).min())

    def _round(
        self, point: Point, opened: np.ndarray, steps: int
    ) -> tuple[Point, np.ndarray, float]:
        """Take steps on a new core. Returns the point, the variables, and the LP's likely value."""
        lp, prices, core = self.relaxation.arrays, self.prices, self.core
        count = choose_core(lp, prices, point.flows, self.parameters.core_margin, self.chosen)
        flows = RegionFlows(*(each[:count] for each in self.chosen))
        rows = make_core(lp, prices, flows, opened, point.weight, core)
        estimate, moved, prices_moved = iterate(
            core, prices.status, rows, steps, self.incumbent.stop
        )
        row, price = core.relaxation_row[:rows].copy(), core.price[:rows].copy()
        prices.price[row] = price
        share = core.share[core.position[:count]]
        used = share.nonzero()[0]
        flows = RegionFlows(flows.column[used], flows.region[used], share[used])
        # The weight follows how far the prices have moved, beside the flows.
        ratio = self.parameters.weight_bias * math.sqrt((prices_moved + 1e-300) / (moved + 1e-300))
        weight = point.weight * math.sqrt(min(max(ratio, RATIO_RANGE[0]), RATIO_RANGE[1]))
        point = Point(row, price, flows, min(max(weight, WEIGHT_RANGE[0]), WEIGHT_RANGE[1]))
        return point, core.share[: len(opened)].copy(), estimate
