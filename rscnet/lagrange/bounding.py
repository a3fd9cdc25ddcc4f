"""One thread's means of bounding a node: the kernels' workspace, and the call into them."""

from dataclasses import dataclass, replace

import numpy as np

from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels import arrays
from rscnet.lagrange.kernels.arrays import COUNT_ROWS, OPEN, Tier
from rscnet.lagrange.kernels.volume import Effort, Goal, ascend
from rscnet.lagrange.problem import Prepared

# As shares of the costs: how far past the best design the steps aim, and the most they aim to gain.
OVERSHOOT, REACH = 2e-4, 0.15
# How far each kind of multiplier moves, beside a source's.
COUNT_STEP, CAPACITY_STEP, BALANCE_STEP = 0.5, 0.65, 2.5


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
        self.size = _size_of_costs(problem)
        margin = _spread_of_costs(problem) or self.size / (problem.supply.sum() or 1)
        sites, plants = problem.delivery_cost.shape
        order = np.tile(np.arange(plants if by_paths else 0, dtype=np.uint32), (sites, 1))
        self.relaxation = arrays.Relaxation(
            problem.sites,
            problem.plants,
            problem.site_yield,
            _core(problem.sites, margin),
            _core(problem.plants, margin),
            choices[0],
            choices[1],
            knapsack_for(max(sites, plants)),
            arrays.Routes(order, np.zeros(order.shape)),
            np.zeros(sites),
        )

    def __call__(self, state: np.ndarray, multipliers: np.ndarray, effort: Effort) -> Bounded:
        design, cutoff = self.design, self.incumbent.cutoff
        design.state[:], self.dual.centre[:] = state, multipliers
        best = min(self.incumbent.cost, 2 * self.incumbent.problem.ceiling)
        goal = Goal(cutoff, best + OVERSHOOT * self.size, REACH * self.size)
        bound, ruled_out, steps = ascend(
            self.relaxation, self.dual, design, effort, goal, self.stop
        )
        self.steps += steps + 1
        return Bounded(
            bound,
            ruled_out,
            design.state.copy(),
            self.dual.centre.astype(np.float32),
            design.average.copy(),
            design.opened > 0,
            -self.threshold,
            self.by_paths,
        )


def as_by_legs(problem: Prepared, state: np.ndarray, by_paths: np.ndarray) -> np.ndarray:
    """Once every plant is decided, tolls gain nothing, and legs give the same bound for less."""
    sources, is_open = len(problem.supply), state[problem.spans[1]] == OPEN
    shared = sources + COUNT_ROWS
    price = by_paths[shared : shared + len(is_open)]
    onward = (problem.delivery_cost + price).min(axis=1, where=is_open, initial=np.inf)
    return np.concatenate([by_paths[:shared], np.where(onward < np.inf, onward, 0.0)])


def _size_of_costs(problem: Prepared) -> float:
    """Roughly the size of the objective, were none of its terms to cancel."""
    routes = np.nan_to_num(abs(problem.cheapest_route), posinf=0)
    fixed = sum(np.median(abs(tier.fixed_cost)) * max(tier.fewest, 1) for tier in problem.tiers)
    return float(problem.supply @ routes + fixed) or 1e-3 * problem.ceiling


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
            (0.0, np.inf, np.repeat(1 / supply, len(plants.capacity)), 0.0),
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
