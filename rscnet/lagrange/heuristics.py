"""Ways to a good design before the tree finds one: a dive, and small trees near the best."""

import numpy as np

from rscnet.lagrange.bounding import Bounded
from rscnet.lagrange.exploring import Explorer, rounded
from rscnet.lagrange.kernels.arrays import FREE, OPEN
from rscnet.lagrange.tree import Node, Tree
from rscnet.lagrange.tune import T
from rscnet.lagrange.walking import Walker


def dive(explorer: Explorer, found: Bounded) -> None:
    """Open the places that are most nearly open, a few at a time, and round after each batch."""
    while found.bound < explorer.incumbent.cutoff and not explorer.stop[0]:
        undecided = ((found.state == FREE) & (abs(found.average - 0.5) < 0.45)).nonzero()[0]
        if not len(undecided):
            return
        plants = undecided[undecided >= explorer.problem.spans[1].start]
        undecided = plants if len(plants) and T["plants_first"] else undecided
        order = undecided[(-found.average[undecided]).argsort(kind="stable")]
        batch = max(int(T["dive_share"] * found.average[undecided].sum()), 1)
        state = found.state.copy()
        state[order[:batch]] = OPEN
        node = Node(found.bound, state, found.multipliers, found.by_paths)
        found = explorer.bounded(node, explorer.efforts["node"])
        if found.bound < explorer.incumbent.cutoff:
            explorer.try_designs(found)


class Neighbourhoods:
    """Search among the places on which a node and the best design disagree most.

    The number left free grows while such searches finish, and shrinks while they do not.
    """

    def __init__(self, explorer: Explorer, random: np.random.Generator) -> None:
        self.explorer, self.random = explorer, random
        self.size = float(T["lns_size"])
        self.steps, self.share = 0, T["lns"]
        self.walker = Walker(explorer.incumbent, random, explorer.stop)

    def polish(self, root: Bounded) -> None:
        incumbent = self.explorer.incumbent
        if incumbent.design is not None and root.bound < incumbent.cutoff:
            self.walker.walk(
                incumbent.design,
                incumbent.prices.capacity,
                root.state == FREE,
                int(T["polish"]) - 1,
            )

    def search_if_due(self, root: Bounded, guide: Bounded) -> None:
        explorer, incumbent = self.explorer, self.explorer.incumbent
        if self.walker.costings * T["costing_steps"] < T["walk"] * explorer.steps:
            start = rounded(explorer.problem, guide)
            self.walker.walk(start, guide.capacity_price, root.state == FREE, int(T["patience"]))
        if incumbent.design is None or self.steps >= self.share * explorer.steps:
            return
        steps_before, cost_before, best = explorer.steps, incumbent.cost, incumbent.design
        free = (root.state == FREE).nonzero()[0]
        doubt = (abs(guide.average - best) + 0.05 * (best + 0.2))[free]
        kept = free[(self.random.exponential(size=len(free)) / doubt).argsort()[int(self.size) :]]
        state = root.state.copy()
        state[kept] = best[kept]
        tree = Tree(Node(-np.inf, state, guide.multipliers, guide.by_paths))
        while tree.explored < T["lns_nodes"] and not explorer.stop[0] and (node := tree.take()):
            explorer.explore(tree, node, 0)
        finished = tree.bound >= incumbent.cutoff
        self.size = min(max(self.size * (1.15 if finished else 0.8), 6), len(free))
        self.steps += explorer.steps - steps_before
        if incumbent.cost < cost_before:
            self.steps = min(self.steps, int(self.share * explorer.steps) - 1)
