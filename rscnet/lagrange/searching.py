"""Run the search on its threads, until the gap is proven or a limit is met."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from rscnet.lagrange.branching import PseudoCosts
from rscnet.lagrange.exploring import Explorer
from rscnet.lagrange.heuristics import Heuristics
from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.prepared import Prepared
from rscnet.lagrange.problem import Lanes, Places, Problem
from rscnet.lagrange.root import Root
from rscnet.lagrange.shortlist import Shortlist
from rscnet.lagrange.tiers import place_of
from rscnet.lagrange.tree import Node, Tree
from rscnet.lagrange.walking import Walker

POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Limits:
    """`allowed` says how far below a design's cost the bound may end.

    `stake`, where it is known, is the size of the costs that decide the design.
    """

    allowed: Callable[[float], float]
    seconds: float = np.inf
    threads: int = 1
    seed: int = 0
    stake: float = np.inf


@dataclass(frozen=True)
class Outcome:
    """`design` is over the sites and then the plants. A bound of inf proves that there is none.

    `used` has the source and the site of each collection lane that the design's flows use.
    """

    design: np.ndarray | None
    cost: float
    bound: float
    used: tuple[np.ndarray, np.ndarray] | None
    nodes: int


def search(
    problem: Problem, limits: Limits, go_on: Callable[[float, float], bool] = lambda *_: True
) -> Outcome:
    """`go_on` is given the cost and the bound many times a second, and may stop the search."""
    deadline = time.perf_counter() + limits.seconds
    run = _Run(Prepared(problem, limits.stake), limits)
    if time.perf_counter() >= deadline:
        return Outcome(None, np.inf, -np.inf, None, 0)
    threads = [
        threading.Thread(target=run.work, args=(number,), daemon=True)
        for number in range(limits.threads)
    ]
    for thread in threads:
        thread.start()
    try:
        while not run.ended.wait(min(POLL_SECONDS, max(deadline - time.perf_counter(), 0))):
            if not go_on(run.incumbent.cost, run.bound) or time.perf_counter() >= deadline:
                break
    finally:
        run.stop[0] = True
        run.tree.close()
        for thread in threads:
            thread.join()
    if run.errors:
        raise run.errors[0]
    if (best := run.incumbent.best) is None:
        return Outcome(None, np.inf, run.bound, None, run.tree.explored)
    prepared, lanes = run.incumbent.problem, best.flowing.legs[0].lane
    lanes = lanes[lanes < prepared.sites.start[-2]]
    used = prepared.source[prepared.sites.client[lanes]], place_of(prepared.sites, lanes)
    return Outcome(best.design, run.incumbent.cost, run.bound, used, run.tree.explored)


class _Run:
    def __init__(self, problem: Prepared, limits: Limits) -> None:
        self.limits = limits
        self.stop = np.zeros(1, bool)
        self.incumbent = Incumbent(problem, limits.allowed, self.stop)
        self.costs = PseudoCosts(problem)
        self.first = Node(-np.inf, problem.state, np.empty(0), by_paths=False)
        self.tree = Tree(self.first)
        self.root = Root()
        self.shortlist = Shortlist(self.incumbent, self.stop)
        self.ended = threading.Event()
        self.errors: list[Exception] = []

    @property
    def bound(self) -> float:
        bound = max(min(self.tree.bound, self.shortlist.bound), self.root.bound)
        bound = self.incumbent.rounded_up(bound)
        no_design_left = bound >= self.incumbent.problem.ceiling
        return min(np.inf if no_design_left else bound, self.incumbent.cost)

    def work(self, number: int) -> None:
        try:
            explorer = Explorer(self.incumbent, self.costs, self.stop)
            random = np.random.default_rng([self.limits.seed, number])
            heuristics = Heuristics(explorer, self.shortlist, random)
            while node := self.tree.take():
                if node is self.first:
                    found = self.root.solve(explorer, heuristics.first_design)
                    explorer.settle(self.tree, node, found)
                elif guide := explorer.explore(self.tree, node):
                    heuristics.run_those_due(self.root.found or guide, guide)
            while not self.stop[0] and self.shortlist.bound < self.incumbent.cutoff:
                if self.shortlist.work(random) is None:
                    time.sleep(POLL_SECONDS / 10)  # another thread has the last ones
        except Exception as error:
            self.errors.append(error)
        finally:
            self.ended.set()


@cache
def compile_kernels() -> None:
    """Compile them, or load them from the cache, by solving the smallest of problems."""
    one, yes = np.ones(1), np.ones(1, bool)
    places = Places(Lanes.of(one[None]), one, 0 * one, one, must_open=yes, may_open=yes)
    problem = Problem(one, np.inf * one, one, places, places)
    run = _Run(Prepared(problem), Limits(lambda _: 0.0))
    run.work(0)  # in this thread, where Ctrl-C can break in
    if run.errors:
        raise run.errors[0]
    both, guess = np.ones(2, bool), run.incumbent.costing.no_guess
    Walker(run.incumbent, np.random.default_rng(0), run.stop).walk(both, guess, both, 0)
