"""What a design costs: its fixed costs and its cheapest flows."""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.kernels.residual import Flows, Transport
from rscnet.lagrange.kernels.transport import Nodes, cheapest_flows
from rscnet.lagrange.problem import Prepared

PATHS_PER_NODE = 50  # past this an LP takes over


class Prices(NamedTuple):
    onward: np.ndarray  # by site: the cost of a unit's way on from its entry; inf if closed
    capacity: np.ndarray  # by place
    site_inflow: np.ndarray


class Costed(NamedTuple):
    """Without `prices`, the cost is only a lower bound."""

    cost: float
    prices: Prices | None = None


class Costing:
    """A last site stands for leaving supply, and a last plant for where flow needs no plant."""

    def __init__(self, problem: Prepared, stop: np.ndarray) -> None:
        self.problem, self.stop = problem, stop
        self.site_yield = np.append(problem.site_yield, 0.0)
        self.collection_cost = np.column_stack([problem.collection_cost, problem.uncollected_cost])
        self.delivery_cost = np.pad(problem.delivery_cost, (0, 1), constant_values=np.inf)
        sends = self.site_yield > 0
        self.delivery_cost[sends] *= self.site_yield[sends, None]
        self.delivery_cost[~sends, -1] = 0.0
        unlimited = 2 * problem.supply.sum()
        self.capacities = [np.append(tier.capacity, unlimited) for tier in problem.tiers]

    def __call__(self, design: np.ndarray, capacity_price: np.ndarray, limit: float) -> Costed:
        """`capacity_price` is a guess. It gives up once the cost is sure to reach `limit`."""
        problem = self.problem
        fixed = float(problem.fixed_cost @ design)
        sites, plants = (np.append(design[span], True).nonzero()[0] for span in problem.spans)
        delivery_cost = self.delivery_cost.take(plants, axis=1)
        if problem.has_missing_lanes or len(plants) == 1:
            sites = sites[delivery_cost[sites].min(axis=1) < np.inf]
        site_yield = self.site_yield[sites]
        # Where yields differ, the lowest gives plants too much room; that is checked below.
        lowest = site_yield.min(where=site_yield > 0, initial=1)
        plant_capacity = self.capacities[1][plants]
        transport = Transport(
            problem.supply,
            self.collection_cost.take(sites, axis=1),
            delivery_cost[sites],
            np.concatenate([self.capacities[0][sites], plant_capacity / lowest]),
        )
        site_guess, plant_guess = (capacity_price[span] for span in problem.spans)
        guess = [
            self._from_zero(site_guess[sites[:-1]]),
            self._from_zero(plant_guess[plants[:-1]] * lowest),
        ]
        flows, nodes = _workspace(transport)
        cost, exact = cheapest_flows(
            transport, flows, nodes, np.concatenate(guess), limit - fixed, PATHS_PER_NODE, self.stop
        )
        if not exact and (cost >= limit - fixed or self.stop[0]):
            return Costed(fixed + cost)
        at_entry, at_exit, at_plant = np.split(
            nodes.price[:-1] - nodes.price[-1], [len(sites), 2 * len(sites)]
        )
        prices = Prices(
            np.full(len(problem.site_yield), np.inf),
            np.zeros(len(design)),
            np.zeros(len(problem.site_yield)),
        )
        prices.capacity[sites[:-1]] = (at_entry - at_exit)[:-1].clip(min=0)
        prices.capacity[problem.spans[1]][plants[:-1]] = at_plant[:-1].clip(min=0) / lowest
        prices.site_inflow[sites[:-1]] = flows.used[: len(sites) - 1].clip(min=0)
        if not exact or (flows.delivered @ site_yield > plant_capacity * (1 + 1e-12)).any():
            from rscnet.lagrange.flow_lp import flow_lp

            solved = flow_lp(transport, site_yield, plant_capacity, at_entry, self.stop)
            if solved is None or solved.cost == np.inf:
                return Costed(fixed + cost if solved is None else np.inf)
            cost, at_entry = solved.cost, solved.site_price
            prices.capacity[sites[:-1]] = solved.capacity_price[: len(sites) - 1]
            prices.capacity[problem.spans[1]][plants[:-1]] = solved.capacity_price[len(sites) : -1]
        prices.onward[sites[:-1]] = at_entry[:-1]
        return Costed(fixed + cost, prices)

    def _from_zero(self, prices: np.ndarray) -> np.ndarray:
        """Some place has room to spare, so the prices' common part is a share of fixed costs."""
        shift = prices.min() if self.problem.collects_all and len(prices) else 0.0
        return np.append(prices - shift, 0.0)


def _workspace(transport: Transport) -> tuple[Flows, Nodes]:
    sources, (sites, plants) = len(transport.supply), transport.delivery_cost.shape
    flows = Flows(
        members=np.zeros(sites, np.int64),
        member=np.empty((sites, sources), np.uint32),
        collected=np.empty((sites, sources)),
        delivered=np.zeros((plants, sites)),
        used=np.empty(sites + plants),
        spare=np.empty(sites + plants),
        exchange=np.empty((sites, sites)),
        stale=np.empty(sites, bool),
    )
    count = 2 * sites + plants + 1
    price, excess, label, gate, distance = np.zeros((5, count))
    parent, settled = np.zeros((2, count), np.int64)
    return flows, Nodes(price, excess, label, gate, distance, parent, settled)
