"""A design's flows, by HiGHS: split, or with each source sent whole."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rscnet.lagrange.chain.matrices import as_columns
from rscnet.lagrange.chain.presolve.presolved import Chain
from rscnet.lagrange.kernels.arrays import CLOSED, FREE, NONE, OPEN
from rscnet.lagrange.tree.node import Counts
from rscnet.support.sparse_lp import INFEASIBLE, HighsError, Optimum, RestrictedLp, SparseLp

TOLERANCE, LARGEST_COST, RESCALING = 1e-8, 1e12, 1e4
EXACT = 1e-9  # as a share of the cost
LANES_PER_SOURCE, FIRST_NODES = 3, 50


class FlowCost(NamedTuple):
    """A lower bound on the flows' cost, with the cost and the lanes of the best that were found."""

    bound: float
    cost: float = np.inf
    lanes: np.ndarray = np.zeros(0, int)  # the columns of those from sources


class ChainColumns:
    """What the LPs of all designs share: the flows' columns, and then the design's variables.

    HiGHS sees the costs times `scale`.
    """

    def __init__(self, problem: Chain, stop: np.ndarray) -> None:
        self.problem, self.stop, flows = problem, stop, problem.flows
        self.opened = sparse.vstack([flows.opened, problem.design_rows.matrix]).tocsr()
        on_flows = flows.matrix.copy()
        on_flows.resize(self.opened.shape[0], len(flows.cost))
        self.matrix = as_columns(sparse.hstack([on_flows, self.opened]))
        # By column, the variables that must be open: its owner, and those of its two ends.
        self.needs = [flows.owner, np.append(flows.variable, NONE)[flows.tail], flows.entered]
        self.costs = np.append(flows.cost, problem.variables.fixed_cost)
        self.scale = min(1 / problem.unit_price, LARGEST_COST / _dearest(flows.cost))


class ChainLp:
    """The LP of the flows at the places that are not closed. Free variables are columns too."""

    def __init__(self, shared: ChainColumns, status: np.ndarray, counts: Counts) -> None:
        flows, self.scale, self.stop = shared.problem.flows, shared.scale, shared.stop
        may_open, free = np.append(status != CLOSED, True), np.flatnonzero(status == FREE)
        usable = np.flatnonzero(np.all([may_open[own] for own in shared.needs], axis=0))
        self.lanes = usable[: flows.tail[usable].searchsorted(len(flows.supply))]
        self.source = flows.tail[self.lanes]
        self.supply = flows.supply[self.source]
        lower, upper = shared.problem.design_rows.limits(counts)
        fixed = shared.opened @ (1.0 * (status == OPEN))
        columns = np.append(usable, len(flows.cost) + free)
        self.lp = SparseLp(
            shared.matrix.at(columns),
            np.append(flows.lower, lower) - fixed,
            np.append(flows.upper, upper) - fixed,
            self.scale * shared.costs[columns],
            np.append(flows.most[usable], np.ones(len(free))),
        )
        self._split: Optimum | None = None

    def split(self, hint: np.ndarray) -> FlowCost:
        """The best flows, by column generation from the lanes in `hint` and each source's cheapest.

        The bound is from the duals, so it holds however the costs are scaled. It is inf if there
        are no flows.
        """
        first, lanes = np.ones(len(self.lp.costs), bool), slice(len(self.lanes))
        first[lanes] = np.isin(self.lanes, hint) | (self._rank(self.lp.costs[lanes]) == 0)
        found = self._solved(first)
        if found.cost - found.bound > EXACT * abs(found.cost) and not self.stop[0]:
            # HiGHS took small costs for 0.
            self._rescale(min(RESCALING, LARGEST_COST / _dearest(self.lp.costs)))
            found = self._solved(first)
        if found.bound == -np.inf and not self.stop[0]:  # it failed on large ones
            self._rescale(1 / RESCALING)
            found = self._solved(first)
        return found

    def whole(self, limit: float, gap: float, tries: int, is_first: bool) -> FlowCost:
        """After `split`, the best flows under `limit` that send each source whole, to within `gap`.

        The bound is inf if there are none. The first try has a few lanes for each source, and later
        ones all that could be under the limit, with ever more nodes. It `is_first` while there is
        no design.
        """
        assert self._split is not None
        lp, (primal, dual), lanes = self.lp, self._split, slice(len(self.lanes))
        least, limit = self._dual_bound(dual), float(self.scale * limit)
        extra = (lp.costs - lp.matrix.weighted(dual))[lanes].clip(min=0) * self.supply
        is_kept = could_win = extra <= limit - least + 1e-9 * (abs(limit) + abs(least))
        if not tries:
            is_kept = could_win & ((self._rank(extra) < LANES_PER_SOURCE) | (primal[lanes] > 0))
        count, others = int(is_kept.sum()), np.arange(len(self.lanes), len(primal))
        kept = np.append(np.flatnonzero(is_kept), others)
        unit = np.append(self.supply[is_kept], np.ones(len(others)))
        most = np.append(np.ones(count), np.asarray(lp.most)[others])
        matrix, costs = lp.matrix.at(kept, unit), lp.costs[kept] * unit
        mip = self._restricted(SparseLp(matrix, lp.lower, lp.upper, costs, most))
        mip.set(mip_feasibility_tolerance=TOLERANCE)
        try:
            mip.add_columns(np.arange(len(kept)))
            nodes = FIRST_NODES * 4**tries
            bound, values = mip.solve_mip(count, limit, self.scale * gap, nodes, is_first)
        except HighsError:
            return FlowCost(least / self.scale)
        if not 0 < count == could_win.sum():
            bound = least
        elif (bound := max(bound, least)) >= limit:
            return FlowCost(np.inf)
        if values is None:
            return FlowCost(bound / self.scale)
        primal = np.zeros(len(primal))
        primal[kept] = unit * np.append(values[:count].round(), values[count:])
        return self._flows(primal, bound / self.scale)

    def _solved(self, first: np.ndarray) -> FlowCost:
        restricted = self._restricted(self.lp)
        try:
            self._split = found = restricted.generate_columns(first)
        except HighsError:
            return FlowCost(-np.inf)
        if found is None:
            return FlowCost(np.inf if restricted.highs.getModelStatus() in INFEASIBLE else -np.inf)
        found.dual[np.isinf(np.where(found.dual > 0, self.lp.lower, self.lp.upper))] = 0.0
        return self._flows(found.primal, self._dual_bound(found.dual) / self.scale)

    def _dual_bound(self, dual: np.ndarray) -> float:
        """Σ dual · limit + Σ min(reduced cost, 0) · most"""
        lp, rows = self.lp, dual.nonzero()[0]
        limits = np.where(dual > 0, lp.lower, lp.upper)[rows]
        return float(
            dual[rows] @ limits + (lp.costs - lp.matrix.weighted(dual)).clip(max=0) @ lp.most
        )

    def _rescale(self, factor: float) -> None:
        self.scale, self.lp = factor * self.scale, self.lp._replace(costs=factor * self.lp.costs)

    def _flows(self, primal: np.ndarray, bound: float) -> FlowCost:
        used = self.lanes[primal[: len(self.lanes)] > 0]
        return FlowCost(bound, float(self.lp.costs @ primal) / self.scale, used)

    def _rank(self, values: np.ndarray) -> np.ndarray:
        """Each lane's rank among those of its source, from 0 for the least value."""
        rank = np.empty(len(values), int)
        rank[np.lexsort((values, self.source))] = np.arange(len(values))
        return rank - self.source.searchsorted(self.source)

    def _restricted(self, lp: SparseLp) -> RestrictedLp:
        restricted = RestrictedLp.on_this_thread(lp, self.stop)
        restricted.set(primal_feasibility_tolerance=TOLERANCE)
        restricted.highs.addVar(0, 0)  # HiGHS gives no verdict on a model without columns
        return restricted


def _dearest(costs: np.ndarray) -> float:
    return float(abs(costs).max(initial=0)) or 1e-200
