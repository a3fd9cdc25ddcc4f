"""Three ways to a good design before the tree finds one, and how a thread shares its work out."""

import numpy as np

from rscnet.lagrange.bounding import Bounded
from rscnet.lagrange.exploring import Explorer, rounded, usual_effort
from rscnet.lagrange.kernels.arrays import FREE, OPEN
from rscnet.lagrange.shortlist import Shortlist
from rscnet.lagrange.tree import Node, Tree
from rscnet.lagrange.walking import Walker

SHARE = 0.05  # of a thread's work, for each way; a run that finds a better design is not counted
ASSIGNING_SHARE = 0.5
STEPS_PER_COSTING = 15
DIVE_BATCH = 0.25  # of what is undecided
PATIENCE = 8
FIRST_SIZE, SMALLEST_SIZE, MOST_NODES = 16, 6, 40


class Heuristics:
    def __init__(
        self, explorer: Explorer, shortlist: Shortlist, random: np.random.Generator
    ) -> None:
        self.shortlist, self.assigning = shortlist, 0
        self.explorer, self.incumbent, self.random = explorer, explorer.incumbent, random
        self.walker = Walker(explorer.incumbent, random, explorer.stop)
        self.size = float(FIRST_SIZE)
        # Each starts in debt, so that a search that ends soon never runs them.
        self.spent = dict.fromkeys((self._walk, self._search_nearby, self._dive), SHARE * 1500)

    def first_design(self, root: Bounded) -> None:
        incumbent = self.incumbent
        self._dive(root, root)
        self.assign()
        if (best := incumbent.best) and root.bound < incumbent.cutoff:
            self.walker.walk(best.design, best.flowing.scarcity, root.state == FREE, patience=0)
            self.assign()

    def assign(self) -> None:
        """Work on the shortlist, as far as its share allows."""
        while (
            self.incumbent.problem.single_source
            and self.assigning <= ASSIGNING_SHARE * self._work
            and not self.explorer.stop[0]
        ):
            if (work := self.shortlist.work(self.random)) is None:
                self.assigning = ASSIGNING_SHARE * self._work
                return
            self.assigning += work

    def run_those_due(self, root: Bounded, guide: Bounded) -> None:
        """`guide` is the node that was last split."""
        self.assign()
        for way, spent in self.spent.items():
            if spent < SHARE * self._work and not self.explorer.stop[0]:
                work, cost = self._work, self.incumbent.cost
                way(root, guide)
                self.spent[way] += 0 if self.incumbent.cost < cost else self._work - work

    @property
    def _work(self) -> int:
        return self.explorer.steps + STEPS_PER_COSTING * self.walker.costings

    def _walk(self, root: Bounded, guide: Bounded) -> None:
        start = rounded(self.explorer.problem, guide)
        self.walker.walk(start, guide.scarcity, root.state == FREE, PATIENCE)

    def _dive(self, _: Bounded, found: Bounded) -> None:
        """Open what is most nearly open, plants first and a few at a time, and round each time."""
        explorer = self.explorer
        while found.bound < self.incumbent.cutoff and not explorer.stop[0]:
            explorer.try_designs(found)
            undecided = ((found.state == FREE) & (abs(found.average - 0.5) < 0.45)).nonzero()[0]
            if not len(undecided):
                return
            plants = undecided[undecided >= explorer.problem.spans[1].start]
            undecided = plants if len(plants) else undecided
            order = undecided[(-found.average[undecided]).argsort(kind="stable")]
            state = found.state.copy()
            state[order[: max(int(DIVE_BATCH * found.average[undecided].sum()), 1)]] = OPEN
            node = Node(found.bound, state, found.multipliers, found.by_paths)
            found = explorer.bounded(node, usual_effort(node))

    def _search_nearby(self, root: Bounded, guide: Bounded) -> None:
        """A small tree over the places on which the guide and the best design disagree most.

        Their number grows while such trees finish, and shrinks while they do not.
        """
        if self.incumbent.best is None:
            return
        explorer, best = self.explorer, self.incumbent.best.design
        free = (root.state == FREE).nonzero()[0]
        doubt = (abs(guide.average - best) + 0.05 * (best + 0.2))[free]
        kept = free[(self.random.exponential(size=len(free)) / doubt).argsort()[int(self.size) :]]
        state = root.state.copy()
        state[kept] = best[kept]
        tree = Tree(Node(-np.inf, state, guide.multipliers, guide.by_paths))
        while tree.explored < MOST_NODES and not explorer.stop[0] and (node := tree.take()):
            explorer.explore(tree, node, probing=False)
        finished = tree.bound >= self.incumbent.cutoff
        self.size = min(max(self.size * (1.15 if finished else 0.8), SMALLEST_SIZE), len(free))
