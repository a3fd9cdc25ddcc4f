"""One thread's means of bounding a node: the kernels' workspace, and the call into them."""

from dataclasses import dataclass, replace

import numpy as np

from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels import arrays
from rscnet.lagrange.kernels.arrays import CLOSED, COUNT_ROWS, FREE, OPEN, Tier
from rscnet.lagrange.kernels.volume import Effort, Goal, ascend
from rscnet.lagrange.problem import Prepared

# As shares of the costs: how far past the best design the steps aim, and the most they aim to gain.
OVERSHOOT, REACH = 2e-4, 0.15
# A place that costs this many times the cheapest of everything says nothing of the usual costs.
PRICED_OUT = 1e3
# A cost this many times the usual total is out of the steps' reach.
FAR = 10.0
# How far each kind of multiplier moves, beside a source's.
COUNT_STEP, CAPACITY_STEP, BALANCE_STEP, TOLL_STEP = 0.5, 1.2, 2.5, 2.2


@dataclass(frozen=True, slots=True)
class Bounded:
    """A node after its bound was raised. `ruled_out` bounds the designs that fixing removed."""

    bound: float
    ruled_out: float
    state: np.ndarray
    multipliers: np.ndarray
    average: np.ndarray
    opened: np.ndarray
    capacity_price: np.ndarray
    by_paths: bool

    def with_bound(self, bound: float, ruled_out: float = np.inf) -> "Bounded":
        return replace(self, bound=bound, ruled_out=min(ruled_out, self.ruled_out))


class Bounder:
    def __init__(self, incumbent: Incumbent, by_paths: bool, stop: np.ndarray) -> None:
        problem = incumbent.problem
        self.incumbent, self.by_paths, self.stop = incumbent, by_paths, stop
        self.steps = 0
        opened, flip, average, charge, self.threshold, value = np.zeros((6, len(problem.state)))
        self.design = arrays.Design(problem.state.copy(), opened, flip, average)
        shared = (self.design.state, charge, self.threshold, value, opened, flip)
        choices = [arrays.Choice(*(vector[span] for vector in shared)) for span in problem.spans]
        self.dual = _dual(problem, by_paths)
        self.start = self.dual.centre.copy()
        self.size = min(_size_of_costs(problem), 2 * problem.stake)
        margin = _spread_of_costs(problem) or self.size / (problem.supply.sum() or 1)
        sites, plants = problem.delivery_cost.shape
        self.relaxation = arrays.Relaxation(
            problem.sites,
            problem.plants,
            problem.site_yield,
            _core(problem.sites, margin),
            _core(problem.plants, margin),
            choices[0],
            choices[1],
            knapsack_for(max(sites, plants)),
            _routes(sites, np.zeros(0, np.int64)),
            np.zeros(sites),
        )

    def __call__(self, state: np.ndarray, multipliers: np.ndarray, effort: Effort) -> Bounded:
        design, multipliers = self.design, multipliers.astype(self._precision(multipliers))
        design.state[:] = state
        climb = self._by_paths if self.by_paths else self._by_legs
        bound, ruled_out = climb(multipliers, effort)
        return Bounded(
            bound,
            ruled_out,
            design.state.copy(),
            multipliers,
            design.average.copy(),
            design.opened > 0,
            -self.threshold,
            self.by_paths,
        )

    def start_at(self, source_price: np.ndarray, onward_price: np.ndarray) -> np.ndarray:
        """Multipliers from prices. Those onward are the sites' by legs, the plants' by paths."""
        start, first = self.start.copy(), len(source_price) + COUNT_ROWS
        start[: len(source_price)] = source_price
        start[first : first + len(onward_price)] = onward_price
        return start

    def _precision(self, multipliers: np.ndarray) -> type:
        """Nodes keep their multipliers, so short ones, unless they dwarf the costs at stake."""
        supply = self.incumbent.problem.supply
        paid = supply @ abs(multipliers[: len(supply)])
        return np.float32 if paid < FAR * self.size else np.float64

    def _by_legs(self, multipliers: np.ndarray, effort: Effort) -> tuple[float, float]:
        self.dual.centre[:] = multipliers
        bounds = self._ascend(self.relaxation, self.dual, effort)
        multipliers[:] = self.dual.centre
        return bounds

    def _by_paths(self, multipliers: np.ndarray, effort: Effort) -> tuple[float, float]:
        """Only free plants' tolls are worked on, so a step gets quicker as plants are decided."""
        problem = self.incumbent.problem
        sources, plants = len(problem.supply), self.relaxation.plant_choice.state
        free, opened, closed = ((plants == way).nonzero()[0] for way in (FREE, OPEN, CLOSED))
        first_toll = sources + COUNT_ROWS + len(plants)
        prices, tolls = multipliers[:first_toll], multipliers[first_toll:].reshape(-1, sources)
        # An open plant needs no toll. Taken off u and off every toll alike, it costs no bound.
        needless = tolls[opened].max(axis=0, initial=0)
        prices[:sources] -= needless
        np.maximum(tolls - needless, 0, out=tolls)

        # With every plant closed, one of them stands in, at an infinite price.
        ends = np.append(free, opened) if len(closed) < len(plants) else closed[:1]
        routes = _routes(len(problem.site_yield), ends)
        dual = arrays.Dual(*(vector[: first_toll + len(free) * sources] for vector in self.dual))
        dual.centre[:first_toll], dual.centre[first_toll:] = prices, tolls[free].ravel()
        bounds = self._ascend(self.relaxation._replace(routes=routes), dual, effort)
        prices[:] = dual.centre[:first_toll]
        tolls[free] = dual.centre[first_toll:].reshape(-1, sources)
        return bounds

    def _ascend(
        self, relaxation: arrays.Relaxation, dual: arrays.Dual, effort: Effort
    ) -> tuple[float, float]:
        incumbent = self.incumbent
        best = min(incumbent.cost, 2 * incumbent.problem.ceiling)
        goal = Goal(incumbent.cutoff, best + OVERSHOOT * self.size, REACH * self.size)
        bound, ruled_out, steps = ascend(relaxation, dual, self.design, effort, goal, self.stop)
        self.steps += steps + 1
        return bound, ruled_out


def _size_of_costs(problem: Prepared) -> float:
    """Roughly the size of the objective, were none of its terms to cancel."""
    routes = problem.supply @ np.nan_to_num(abs(problem.cheapest_route), posinf=0)
    fixed = [abs(tier.fixed_cost) for tier in problem.tiers]
    least = [min(costs[costs > 0], default=0.0) for costs in fixed]
    usual = [np.median(costs[costs <= PRICED_OUT * (routes + sum(least))]) for costs in fixed]
    counts = [max(tier.fewest, 1) for tier in problem.tiers]
    return float(routes + np.dot(usual, counts)) or 1e-3 * problem.ceiling


def _spread_of_costs(problem: Prepared) -> float:
    """How much dearer than its cheapest lane a source's next few are: the core's first margin."""
    sample = np.sort(problem.collection_cost[:: 1 + len(problem.supply) // 100], axis=1)
    lanes = sample[:, [0, sample.shape[1] // 10]]
    lanes = lanes[lanes[:, 1] < np.inf]
    return float(np.ptp(lanes, axis=1).mean()) if len(lanes) else 0.0


def _core(tier: Tier, margin: float) -> arrays.Core:
    """Room for every lane, of which the system supplies only the pages that are used."""
    lanes = tier.lane_cost.size
    start = np.zeros(len(tier.capacity) + 1, np.int64)
    cost, size, reduced_cost = (np.empty(lanes) for _ in range(3))
    return arrays.Core(
        start, np.empty(lanes, np.uint32), cost, size, reduced_cost, np.array([margin])
    )


def _routes(sites: int, plants: np.ndarray) -> arrays.Routes:
    rows = np.tile(np.arange(len(plants), dtype=np.uint32), (sites, 1))
    return arrays.Routes(plants, rows, np.zeros(rows.shape))


def knapsack_for(places: int) -> arrays.Knapsack:
    whole, size = ("place", "item", "set_flips"), max(places, 2 * arrays.MOST_SETS) + 1
    types = [np.int64 if name in whole else np.float64 for name in arrays.Knapsack._fields]
    return arrays.Knapsack(*(np.empty(size, kind) for kind in types))


def _dual(problem: Prepared, by_paths: bool) -> arrays.Dual:
    """Each block of multipliers as (lower, upper, scale, start)."""
    supply, plants = problem.supply, problem.plants
    start = np.where(problem.cheapest_route < np.inf, problem.cheapest_route, 0.0)
    count_scale = np.repeat([tier.capacity.mean() for tier in problem.tiers], COUNT_ROWS // 2)
    blocks: list[tuple] = [
        (-np.inf, problem.uncollected_cost, 1 / supply, start),
        (0.0, np.inf, COUNT_STEP * count_scale, 0.0),
    ]
    if by_paths:
        blocks += [
            (0.0, np.inf, CAPACITY_STEP * _inverse(plants.capacity), 0.0),
            (0.0, np.inf, TOLL_STEP * np.tile(1 / supply, len(plants.capacity)), 0.0),
        ]
    else:
        # No unit pays more to be taken on than its lane to an open plant that can take all.
        takes_all = plants.capacity >= problem.most_delivered
        takes_all &= problem.state[problem.spans[1]] == OPEN
        dearest = problem.delivery_cost.min(axis=1, where=takes_all, initial=np.inf)
        cheapest = problem.onward_cost
        blocks += [(cheapest, dearest, BALANCE_STEP * _inverse(plants.client_size), cheapest)]
    lower, upper, scale, centre = np.hstack([np.broadcast_arrays(*block) for block in blocks])
    return arrays.Dual(lower, upper, scale, centre, *np.zeros((4, len(centre))))


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
