"""The first bound, and the choice of the relaxation that the tree will use."""

from collections.abc import Callable

import numpy as np

from rscnet.lagrange.bounding import Bounded
from rscnet.lagrange.exploring import Explorer
from rscnet.lagrange.kernels.arrays import FREE
from rscnet.lagrange.kernels.volume import Effort
from rscnet.lagrange.tree import Node

GLANCE = Effort(rounds=3, steps=20, patience=3, least_gain=0.0, stride=0.1, blend=0.13)
CLIMB = GLANCE._replace(rounds=60, least_gain=0.02)
MOST_TOLLS = 2_000_000
# As shares of the costs: the gap that makes paths worth a try, and the gain that makes them pay.
NARROW_GAP, GAIN_FOR_PATHS = 0.01, 0.004


class Root:
    """`bound` holds for every design, and rises as the work goes on."""

    def __init__(self) -> None:
        self.bound = -np.inf
        self.found: Bounded | None = None

    def solve(self, explorer: Explorer, improve: Callable[[Bounded], None]) -> Bounded:
        """`improve` looks for a good design, at which the last climb can then aim."""
        problem, incumbent = explorer.problem, explorer.incumbent
        start = Node(-np.inf, problem.state, explorer.bounder(False).start, by_paths=False)
        found = self._climb(explorer, self._climb(explorer, start, GLANCE), CLIMB)
        size, plants = explorer.bounder(False).size, found.state[problem.spans[1]]
        if (
            incumbent.cutoff - found.bound > NARROW_GAP * size
            and np.count_nonzero(plants == FREE) > 1
            and 0 < len(plants) * len(problem.supply) <= MOST_TOLLS
        ):
            start = Node(-np.inf, found.state, explorer.bounder(True).start, by_paths=True)
            by_paths = self._climb(explorer, start, CLIMB, found.ruled_out)
            found = by_paths if by_paths.bound - found.bound > GAIN_FOR_PATHS * size else found
        if found.bound < incumbent.cutoff:
            improve(found)
        self.found = self._climb(explorer, found, CLIMB)
        return self.found

    def _climb(
        self, explorer: Explorer, start: Node | Bounded, effort: Effort, ruled_out: float = np.inf
    ) -> Bounded:
        incumbent = explorer.incumbent
        if isinstance(start, Bounded):
            if start.bound >= incumbent.cutoff or explorer.stop[0]:
                return start
            ruled_out = start.ruled_out
        found = explorer.bounded(start, effort)
        found = found.with_bound(max(found.bound, start.bound), ruled_out)
        self.bound = max(self.bound, min(found.bound, found.ruled_out))
        if found.bound < incumbent.cutoff:
            explorer.try_designs(found)
        return found
