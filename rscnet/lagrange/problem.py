"""What the search is given, and the form in which all its threads read it."""

from dataclasses import dataclass

import numpy as np

from rscnet.lagrange.kernels.arrays import CLOSED, FREE, OPEN, Tier

# Open capacity may fall this far short of the flow, so that rounding cuts off no exact fit.
COVER_SLACK = 1e-11


@dataclass(frozen=True)
class Places:
    """The sites, or the plants."""

    fixed_cost: np.ndarray
    capacity: np.ndarray
    must_open: np.ndarray
    may_open: np.ndarray
    fewest: float = 0
    most: float = np.inf


@dataclass(frozen=True)
class Problem:
    """Costs are per unit on that leg, and inf where there is no lane or nothing may be left."""

    supply: np.ndarray
    uncollected_cost: np.ndarray
    site_yield: np.ndarray
    collection_cost: np.ndarray
    delivery_cost: np.ndarray
    sites: Places
    plants: Places


class Prepared:
    """Sources without supply are left out. A vector over *places* has sites, then plants."""

    def __init__(self, problem: Problem, stake: float = np.inf) -> None:
        self.stake = stake
        kept = problem.supply > 0
        self.supply = _floats(problem.supply[kept])
        self.uncollected_cost = _floats(problem.uncollected_cost[kept])
        self.site_yield = _floats(problem.site_yield)
        sends = problem.sites.may_open & (self.site_yield > 0)
        lanes = sends[:, None] & problem.plants.may_open
        self.delivery_cost = _floats(np.where(lanes, problem.delivery_cost, np.inf))
        onward = np.where(self.site_yield > 0, self.delivery_cost.min(axis=1), 0.0)
        usable = problem.sites.may_open & (onward < np.inf)
        self.onward_cost = np.where(usable, onward, 0.0)
        self.collection_cost = _floats(problem.collection_cost[kept])
        self.collection_cost[:, ~usable] = np.inf

        total = self.supply.sum()
        collected = self.supply[self.uncollected_cost == np.inf].sum()
        self.collects_all = bool(collected == total)
        self.sites = tier_of(problem.sites, self.collection_cost, self.supply, total, collected)
        self.most_delivered = total * self.site_yield.max()
        self.plants = tier_of(
            problem.plants,
            self.delivery_cost,
            self.site_yield * self.sites.capacity,
            self.most_delivered,
            collected * self.site_yield[usable].min(initial=1),
        )
        self.tiers = (self.sites, self.plants)
        self.spans = (slice(0, len(usable)), slice(len(usable), None))
        self.fixed_cost = np.concatenate([tier.fixed_cost for tier in self.tiers])
        self.capacity = np.concatenate([tier.capacity for tier in self.tiers])
        self.state = np.concatenate([_state(problem.sites), _state(problem.plants)])

        route = self.collection_cost + self.site_yield * self.onward_cost
        self.cheapest_route = np.minimum(route.min(axis=1), self.uncollected_cost)
        self.has_missing_lanes = bool(
            np.isinf(route[:, problem.sites.may_open]).any()
            or np.isinf(self.delivery_cost[lanes]).any()
        )
        self.ceiling = self._ceiling()

    def keeps_counts(self, design: np.ndarray) -> bool:
        return all(
            tier.fewest <= np.count_nonzero(design[span]) <= tier.most
            for tier, span in zip(self.tiers, self.spans, strict=True)
        )

    def _ceiling(self) -> float:
        """More than any design can cost, so that a higher bound proves that there is none."""

        def dearest(costs: np.ndarray, axis: int | None) -> np.ndarray:
            return np.max(costs, axis, where=costs < np.inf, initial=0)

        journey = dearest(self.collection_cost, 1) + dearest(self.delivery_cost, None)
        unit = np.maximum(journey, dearest(self.uncollected_cost[:, None], 1))
        return 1.001 * float(self.supply @ unit + self.fixed_cost.clip(min=0).sum()) or 1.0


def _floats(values: np.ndarray) -> np.ndarray:
    """A copy in the one layout for which the kernels are compiled."""
    return np.array(values, dtype=np.float64, order="C")


def tier_of(
    places: Places, lane_cost: np.ndarray, client_size: np.ndarray, most_flow: float, flow: float
) -> Tier:
    capacity = _floats(np.minimum(places.capacity, most_flow))
    needed = float(flow * (1 - COVER_SLACK))
    rising = np.sort(capacity[places.may_open])
    to_hold = int(np.searchsorted(np.cumsum([0, *rising[::-1]]), needed))
    fewest = int(min(max(places.fewest, to_hold), len(capacity) + 1))
    return Tier(
        lane_cost=_floats(lane_cost.T),
        client_size=_floats(client_size),
        capacity=capacity,
        fixed_cost=_floats(places.fixed_cost),
        needed=needed,
        fewest=fewest,
        most=int(min(places.most, len(capacity))),
        by_count=bool(rising[:fewest].sum() >= needed),
    )


def _state(places: Places) -> np.ndarray:
    """A place that costs nothing to open, where no count forbids it, may as well be open."""
    harmless = (places.fixed_cost <= 0) & (places.most >= places.may_open.sum())
    state = np.where(places.must_open | harmless, OPEN, FREE)
    return np.where(places.may_open, state, CLOSED).astype(np.int8)
