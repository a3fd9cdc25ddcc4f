"""The best design so far, which all threads share, and what is known of every design tried."""

import threading
from collections.abc import Callable

import numpy as np

from rscnet.lagrange.costing import Costed, Costing, Prices
from rscnet.lagrange.problem import Prepared

MOST_REMEMBERED = 500_000


class Incumbent:
    """A node whose bound reaches `cutoff` cannot improve on it by more than the asked gap."""

    def __init__(
        self, problem: Prepared, allowed: Callable[[float], float], stop: np.ndarray
    ) -> None:
        self.problem, self.allowed = problem, allowed
        self.costing = Costing(problem, stop)
        self.cost, self.cutoff = np.inf, problem.ceiling
        self.design: np.ndarray | None = None
        self.prices: Prices | None = None
        self._known: dict[bytes, float] = {}
        self._lock = threading.Lock()

    def offer(self, design: np.ndarray, capacity_price: np.ndarray) -> float:
        """Keep the design if it is the best yet. Returns its cost, or a lower bound on that."""
        key = np.packbits(design).tobytes()
        if (known := self._known.get(key)) is not None:
            return known
        if not self.problem.keeps_counts(design):
            return np.inf
        cost = self.costed(design, capacity_price, self.cost).cost
        if len(self._known) < MOST_REMEMBERED:
            self._known[key] = cost
        return cost

    def costed(self, design: np.ndarray, capacity_price: np.ndarray, limit: float) -> Costed:
        """As `Costing`, for a design that keeps the counts."""
        found = self.costing(design, capacity_price, limit)
        with self._lock:
            if found.prices and found.cost < self.cost:
                self.cost, self.prices, self.design = found.cost, found.prices, design.copy()
                self.cutoff = found.cost - self.allowed(found.cost)
        return found
