"""The incumbent of a chain."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rscnet.lagrange.chain.flow_lp import ChainColumns, ChainLp
from rscnet.lagrange.chain.presolve.presolved import Chain
from rscnet.lagrange.kernels.arrays import OPEN
from rscnet.lagrange.tree.incumbent import Incumbent
from rscnet.lagrange.tree.node import BoundedNode


class Evaluation(NamedTuple):
    """A design with its cost, and the columns of the lanes from sources that it uses.

    Without a `design`, the cost is only a lower bound.
    """

    cost: float
    design: np.ndarray = np.zeros(0, bool)
    lanes: np.ndarray = np.zeros(0, int)


class ChainIncumbent(Incumbent):
    """The incumbent, whose designs HiGHS evaluates. A node's `duals` are the columns it uses."""

    problem: Chain
    best: Evaluation | None

    def __init__(
        self, problem: Chain, tolerance: Callable[[float], float], stop: np.ndarray
    ) -> None:
        super().__init__(problem, tolerance, stop)
        self.columns = ChainColumns(problem, stop)
        self.tries = Counter[bytes]()  # at assigning each design's sources

    def evaluate(self, design: np.ndarray, duals: np.ndarray, limit: float) -> Evaluation:
        """Keep the design if it is the best yet, and return a bound on its cost.

        That is the cost itself, but under single sourcing, where it rises with the `tries`.
        """
        problem, limit = self.problem, min(limit, self.cutoff)
        if (fixed := problem.variables.cost_of(design)) == np.inf:
            return Evaluation(np.inf)
        lp = ChainLp(self.columns, design.astype(np.int8), problem.counts)
        flows = lp.split(duals)
        if problem.single_source and flows.cost < np.inf:
            if (least := fixed + flows.bound) >= limit:
                return Evaluation(least)
            gap, tries = 0.5 * self.tolerance(least), self.tries[design.tobytes()]
            if (flows := lp.whole(limit - fixed, gap, tries, self.best is None)).bound == np.inf:
                return Evaluation(limit)
        self.keep(Evaluation(fixed + flows.cost, design.copy(), flows.lanes))
        return Evaluation(fixed + flows.bound)

    def plain_bound(self, node: BoundedNode) -> float:
        """A node's bound from HiGHS, with no links. It is weak, but exact at any size of cost."""
        variables = self.problem.variables
        fixed = variables.fixed_cost @ (node.status == OPEN)
        fixed += variables.transition_cost.min(axis=(2, 3), initial=0).sum()
        return fixed + ChainLp(self.columns, node.status, node.counts).split(node.duals).bound

    def used_lanes(self) -> np.ndarray:
        assert self.best is not None
        return self.problem.flows.column[self.best.lanes]
