"""What the search is given. A vector over *places* has the sites, and then the plants."""

from dataclasses import dataclass, field

import numpy as np

Weight = np.ndarray | float


@dataclass(frozen=True)
class Lanes:
    """Those into a tier, place after place, and within a place in the order of their clients."""

    start: np.ndarray
    client: np.ndarray
    cost: np.ndarray
    limit: np.ndarray = field(default_factory=lambda: np.empty(0))  # empty where none has one

    @classmethod
    def of(cls, cost: np.ndarray) -> "Lanes":
        """From unit costs by client and place, which are inf where there is no lane."""
        exists = np.ascontiguousarray((cost < np.inf).T)
        start = np.append(0, np.count_nonzero(exists, axis=1).cumsum())
        clients = np.broadcast_to(np.arange(len(cost), dtype=np.uint32), exists.shape)
        return cls(start, clients[exists], cost.T[exists].astype(float, copy=False))

    def by_lane(self, of_places: np.ndarray) -> np.ndarray:
        return np.repeat(of_places, np.diff(self.start))

    def where(self, kept: np.ndarray) -> "Lanes":
        if kept.all():
            return self
        start = np.searchsorted(kept.nonzero()[0], self.start)
        limit = self.limit[kept] if len(self.limit) else self.limit
        return Lanes(start, self.client[kept], self.cost[kept], limit)


@dataclass(frozen=True)
class Places:
    """The sites, or the plants. An open one takes in from its `minimum` to its `capacity`."""

    lanes: Lanes
    fixed_cost: np.ndarray
    minimum: np.ndarray
    capacity: np.ndarray
    must_open: np.ndarray
    may_open: np.ndarray
    fewest: float = 0
    most: float = np.inf


@dataclass(frozen=True)
class Row:
    """Σ weight · amount ≤ limit, over each leg's lanes, what sources leave, and the open places."""

    limit: float
    collection: Weight = 0.0
    delivery: Weight = 0.0
    uncollected: Weight = 0.0
    opened: Weight = 0.0

    @property
    def is_on_flows(self) -> bool:
        return any(np.any(w) for w in (self.collection, self.delivery, self.uncollected))


@dataclass(frozen=True)
class Problem:
    """Costs are per unit on that leg. `uncollected_cost` is inf where nothing may be left."""

    supply: np.ndarray
    uncollected_cost: np.ndarray
    site_yield: np.ndarray
    sites: Places
    plants: Places
    rows: tuple[Row, ...] = ()
    most_left: float = np.inf
    single_source: bool = False
