"""A problem in the form in which all the search's threads read it."""

from dataclasses import replace

import numpy as np

from rscnet.lagrange import weighing
from rscnet.lagrange.allowed import Allowed
from rscnet.lagrange.cost_step import cost_step
from rscnet.lagrange.kernels.arrays import CLOSED, FREE, OPEN
from rscnet.lagrange.problem import Lanes, Places, Problem, Row
from rscnet.lagrange.tiers import SLACK, by_client, tier_of

# A place that costs this many times the cheapest of everything says nothing of the usual costs.
PRICED_OUT = 1e3
# Where a site holds more sources than this, its 0/1 knapsack is worth nearly what its LP is.
MOST_WHOLE_SOURCES = 20


class Prepared:
    """Sources without supply are left out, and so are lanes that no flow can use.

    After the sites' lanes come those of a last site, which stands for leaving supply. Where that
    is limited, the bound sees the limit as the first row, and the flows as that site's capacity.
    """

    def __init__(self, problem: Problem, stake: float = np.inf) -> None:
        self.stake, self.single_source = stake, problem.single_source
        self.source = (problem.supply > 0).nonzero()[0]
        self.supply = problem.supply[self.source].astype(float)
        self.uncollected_cost = problem.uncollected_cost[self.source].astype(float)
        self.site_yield = problem.site_yield.astype(float)
        total, leavable = self.supply.sum(), self.supply[self.uncollected_cost < np.inf].sum()
        self.has_target = bool(problem.most_left < leavable)
        self.most_left = problem.most_left + SLACK * total if self.has_target else 2 * total
        self.collects_all = bool(leavable == 0)
        self.most_delivered = total * self.site_yield.max()
        collected = max(self.supply[self.uncollected_cost == np.inf].sum(), total - self.most_left)

        problem, self.onward_cost = _usable(problem)
        sites, plants = problem.sites, problem.plants
        target = [Row(self.most_left, uncollected=1.0)] * self.has_target
        weighed = weighing.weighed(problem, [*target, *problem.rows])
        self.rows, self.usual_weight = weighed.rows, weighed.usual
        self.flow_rows = len(weighed.collection)
        leaving = self._with_leaving(sites.lanes, np.cumsum(problem.supply > 0) - 1)
        self.sites = tier_of(
            replace(sites, lanes=leaving),
            np.pad(weighed.collection, [(0, 0), (0, len(self.supply))]),
            self.supply,
            total,
            collected,
        )
        is_lumpy = np.median(self.sites.capacity) < MOST_WHOLE_SOURCES * self.sites.usual_size
        self.sites = self.sites._replace(takes_whole=bool(self.single_source and is_lumpy))
        self.plants = tier_of(
            plants,
            weighed.delivery,
            self.site_yield * self.sites.capacity,
            self.most_delivered,
            collected * self.site_yield[np.diff(sites.lanes.start) > 0].min(initial=1),
        )
        self.tiers = (self.sites, self.plants)
        self.counts = tuple((tier.fewest, tier.most) for tier in self.tiers)
        self.spans = (slice(0, len(self.site_yield)), slice(len(self.site_yield), None))
        self.fixed_cost = np.concatenate([tier.fixed_cost for tier in self.tiers])
        self.minimum = np.concatenate([tier.minimum for tier in self.tiers])
        self.capacity = np.concatenate([tier.capacity for tier in self.tiers])

        clients = self.sites.client[: len(sites.lanes.cost)]
        route = sites.lanes.cost + sites.lanes.by_lane(self.site_yield * self.onward_cost)
        self.cheapest_route = by_client(np.minimum, clients, route, self.uncollected_cost)
        self.lane_count = np.bincount(clients, minlength=len(self.supply))
        senders = np.count_nonzero(sites.may_open & (self.site_yield > 0))
        self.has_missing_lanes = bool(
            len(clients) < len(self.supply) * np.count_nonzero(sites.may_open)
            or len(plants.lanes.cost) < senders * np.count_nonzero(plants.may_open)
        )
        self.ceiling = self._ceiling()
        self.state = self._state(sites, plants)
        self.allowed = Allowed(self)
        self.size = min(self._size_of_costs(), 2 * stake)
        self.cost_step = cost_step(problem, self.size)
        self.unit_cost = self._spread_of_costs() or self.size / (total or 1)

    def _with_leaving(self, lanes: Lanes, renumbered: np.ndarray) -> Lanes:
        sources = len(self.supply)
        clients = lanes.client if sources == len(renumbered) else renumbered[lanes.client]
        return Lanes(
            np.append(lanes.start, lanes.start[-1] + sources),
            np.append(clients, np.arange(sources, dtype=np.uint32)),
            np.append(lanes.cost, self.uncollected_cost),
            np.append(lanes.limit, np.full(sources if len(lanes.limit) else 0, np.inf)),
        )

    def _ceiling(self) -> float:
        """More than any design can cost, so that a higher bound proves that there is none."""
        costs = np.where(self.sites.lane_cost < np.inf, self.sites.lane_cost, 0)
        unit = by_client(np.maximum, self.sites.client, costs, 0 * self.supply)
        unit += self.plants.lane_cost.max(initial=0)
        return 1.001 * float(self.supply @ unit + self.fixed_cost.clip(min=0).sum()) or 1.0

    def _size_of_costs(self) -> float:
        """Roughly the size of the objective, were none of its terms to cancel."""
        routes = self.supply @ np.nan_to_num(abs(self.cheapest_route), posinf=0)
        fixed = [abs(tier.fixed_cost) for tier in self.tiers]
        least = [min(costs[costs > 0], default=0.0) for costs in fixed]
        usual = [np.median(costs[costs <= PRICED_OUT * (routes + sum(least))]) for costs in fixed]
        counts = [max(tier.fewest, 1) for tier in self.tiers]
        return float(routes + np.dot(usual, counts)) or 1e-3 * self.ceiling

    def _spread_of_costs(self) -> float:
        """How much dearer than its cheapest lane a source's next few are."""
        every, real = 1 + len(self.supply) // 100, slice(self.sites.start[-2])
        sampled = (np.arange(len(self.supply)) % every == 0)[self.sites.client[real]]
        costs, clients = self.sites.lane_cost[real][sampled], self.sites.client[real][sampled]
        costs = costs[np.lexsort((costs, clients))]
        counts = self.lane_count[::every][self.lane_count[::every] > 0]
        first = counts.cumsum() - counts
        later = first + np.minimum(len(self.site_yield) // 10, counts // 2)
        return float((costs[later] - costs[first]).mean()) if len(counts) else 0.0

    def _state(self, *tiers: Places) -> np.ndarray:
        """A place that costs nothing to open, where no rule minds, may as well be open."""
        uncounted = [np.full(len(t.may_open), t.most >= t.may_open.sum()) for t in tiers]
        harmless = np.concatenate(uncounted) & (self.fixed_cost <= 0) & (self.minimum <= 0)
        harmless[self.rows.place[self.rows.weight > 0]] = False
        state = np.where(np.concatenate([t.must_open for t in tiers]) | harmless, OPEN, FREE)
        return np.where(np.concatenate([t.may_open for t in tiers]), state, CLOSED).astype(np.int8)


def _usable(problem: Problem) -> tuple[Problem, np.ndarray]:
    """Without lanes that no flow can use; and each site's cheapest lane onward, or 0."""
    sites, plants, site_yield = problem.sites, problem.plants, problem.site_yield
    lanes = plants.lanes
    delivers = lanes.by_lane(plants.may_open) & (sites.may_open & (site_yield > 0))[lanes.client]
    delivers &= lanes.limit > 0 if len(lanes.limit) else True
    delivery = lanes.where(delivers)
    none = np.where(site_yield > 0, np.inf, 0.0)
    onward = by_client(np.minimum, delivery.client, delivery.cost, none)
    usable = sites.may_open & (onward < np.inf)

    lanes = sites.lanes
    collects = lanes.by_lane(usable) & (problem.supply > 0)[lanes.client]
    collects &= lanes.limit > 0 if len(lanes.limit) else True
    if problem.single_source:
        whole = (1 - SLACK) * problem.supply[lanes.client]
        collects &= whole <= lanes.by_lane(sites.capacity)
        collects &= whole <= lanes.limit if len(lanes.limit) else True
        lanes = replace(lanes, limit=np.empty(0))

    def kept(weight: np.ndarray | float, mask: np.ndarray) -> np.ndarray | float:
        return weight[mask] if isinstance(weight, np.ndarray) else weight

    rows = tuple(
        replace(r, collection=kept(r.collection, collects), delivery=kept(r.delivery, delivers))
        for r in problem.rows
    )
    sites, plants = replace(sites, lanes=lanes.where(collects)), replace(plants, lanes=delivery)
    return replace(problem, sites=sites, plants=plants, rows=rows), np.where(usable, onward, 0.0)
