"""One thread's means of bounding a node: the kernels' workspace, and the call into them."""

from dataclasses import dataclass, replace

import numpy as np

from rscnet.lagrange.flowing import Scarcity
from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels import arrays
from rscnet.lagrange.kernels.arrays import CLOSED, COUNT_ROWS, FREE, OPEN, Tier
from rscnet.lagrange.kernels.volume import Effort, Goal, ascend
from rscnet.lagrange.prepared import Prepared
from rscnet.lagrange.tiers import lanes_of, least_by_client
from rscnet.lagrange.tree import Counts

# As shares of the costs: how far past the best design the steps aim, and the most they aim to gain.
OVERSHOOT, REACH = 2e-4, 0.15
# A cost this many times the usual total is out of the steps' reach.
FAR = 10.0
NUDGE = 1e-9  # as a share of a usual unit cost
STEP_RANGE = (0.3, 30.0)
# How far each kind of multiplier moves, beside a source's.
COUNT_STEP, CAPACITY_STEP, BALANCE_STEP, TOLL_STEP, ROW_STEP = 0.5, 1.2, 2.5, 2.2, 2.0


@dataclass(frozen=True, slots=True)
class Bounded:
    """A node after its bound was raised. `ruled_out` bounds the designs that fixing removed."""

    bound: float
    ruled_out: float
    state: np.ndarray
    counts: Counts
    multipliers: np.ndarray
    average: np.ndarray
    opened: np.ndarray
    scarcity: Scarcity
    by_paths: bool

    def with_bound(self, bound: float, ruled_out: float = np.inf) -> "Bounded":
        return replace(self, bound=bound, ruled_out=min(ruled_out, self.ruled_out))


class Bounder:
    def __init__(self, incumbent: Incumbent, by_paths: bool, stop: np.ndarray) -> None:
        problem = incumbent.problem
        self.incumbent, self.by_paths, self.stop = incumbent, by_paths, stop
        self.steps, self._counts = 0, problem.counts
        opened, flip, average, charge, self.threshold, value = np.zeros((6, len(problem.state)))
        self.design = arrays.Design(problem.state.copy(), value, opened, flip, average)
        shared = (self.design.state, charge, self.threshold, value, opened, flip)
        choices = [arrays.Choice(*(vector[span] for vector in shared)) for span in problem.spans]
        self.dual = _dual(problem, by_paths)
        self.start = self.dual.centre.copy()
        self.first_row = len(problem.supply) + COUNT_ROWS
        self.first_onward = self.first_row + len(problem.rows.limit)
        sites, plants = (len(tier.capacity) for tier in problem.tiers)
        self.relaxation = arrays.Relaxation(
            problem.sites,
            problem.plants,
            problem.rows,
            problem.site_yield,
            _core(problem.sites, problem.unit_cost),
            _core(problem.plants, problem.unit_cost),
            choices[0],
            choices[1],
            self.design,
            knapsack_for(max(sites, plants, len(problem.supply))),
            _no_routes(problem, by_paths),
            np.zeros(sites),
        )

    def __call__(
        self, state: np.ndarray, counts: Counts, multipliers: np.ndarray, effort: Effort
    ) -> Bounded:
        design, multipliers = self.design, multipliers.astype(self._precision(multipliers))
        design.state[:] = state
        if counts != self._counts:
            tiers = zip(self.incumbent.problem.tiers, counts, strict=True)
            sites, plants = (t._replace(fewest=low, most=high) for t, (low, high) in tiers)
            self.relaxation = self.relaxation._replace(sites=sites, plants=plants)
            self._counts = counts
        climb = self._by_paths if self.by_paths else self._by_legs
        bound, ruled_out = climb(multipliers, effort)
        row_price = multipliers[self.first_row :][: self.incumbent.problem.flow_rows]
        return Bounded(
            bound,
            ruled_out,
            design.state.copy(),
            counts,
            multipliers,
            design.average.copy(),
            design.opened > 0,
            Scarcity(-self.threshold, row_price.astype(float)),
            self.by_paths,
        )

    def fit_steps(self, multipliers: np.ndarray) -> None:
        """A source that few sites reach may need many times the usual price, and so the step."""
        problem = self.incumbent.problem
        sources = slice(len(problem.supply))
        rise = abs(multipliers[sources] - self.start[sources])
        if (usual := np.median(rise)) > 0:
            self.dual.scale[sources] = (rise / usual).clip(*STEP_RANGE) ** 2 / problem.supply

    def start_at(self, by_source: np.ndarray, by_row: np.ndarray, onward: np.ndarray) -> np.ndarray:
        """Multipliers from prices. Those onward are the sites' by legs, the plants' by paths."""
        start = self.start.copy()
        for first, prices in (
            (0, by_source),
            (self.first_row, by_row),
            (self.first_onward, onward),
        ):
            start[first : first + len(prices)] = prices
        return start

    def _precision(self, multipliers: np.ndarray) -> type:
        """Nodes keep their multipliers, so short ones, unless they dwarf the costs at stake."""
        problem = self.incumbent.problem
        paid = problem.supply @ abs(multipliers[: len(problem.supply)])
        return np.float32 if paid < FAR * problem.size else np.float64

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
        first_toll = self.first_onward + len(plants)
        prices, tolls = multipliers[:first_toll], multipliers[first_toll:].reshape(-1, sources)
        # An open plant needs no toll. Taken off u and off every toll alike, it costs no bound.
        needless = tolls[opened].max(axis=0, initial=0)
        prices[:sources] -= needless
        np.maximum(tolls - needless, 0, out=tolls)

        # With every plant closed, one of them stands in, at an infinite price.
        ends = np.append(free, opened) if len(closed) < len(plants) else closed[:1]
        rows = np.tile(np.arange(len(ends), dtype=np.uint32), (len(problem.site_yield), 1))
        routes = self.relaxation.routes._replace(plant=ends, row=rows, cost=np.zeros(rows.shape))
        dual = arrays.Dual(*(vector[: first_toll + len(free) * sources] for vector in self.dual))
        dual.centre[:first_toll], dual.centre[first_toll:] = prices, tolls[free].ravel()
        bounds = self._ascend(self.relaxation._replace(routes=routes), dual, effort)
        prices[:] = dual.centre[:first_toll]
        tolls[free] = dual.centre[first_toll:].reshape(-1, sources)
        return bounds

    def _ascend(
        self, relaxation: arrays.Relaxation, dual: arrays.Dual, effort: Effort
    ) -> tuple[float, float]:
        incumbent, size = self.incumbent, self.incumbent.problem.size
        best = min(incumbent.cost, 2 * incumbent.problem.ceiling)
        goal = Goal(incumbent.cutoff, best + OVERSHOOT * size, REACH * size)
        bound, ruled_out, steps = ascend(relaxation, dual, effort, goal, self.stop)
        self.steps += steps + 1
        return bound, ruled_out


def _core(tier: Tier, margin: float) -> arrays.Core:
    """Room for every lane, of which the system supplies only the pages that are used."""
    lanes = tier.lane_cost.size
    start = np.zeros(len(tier.capacity) + 1, np.int64)
    cost, size, reduced_cost = (np.empty(lanes) for _ in range(3))
    lane, client = (np.empty(lanes, np.uint32) for _ in range(2))
    return arrays.Core(start, lane, client, cost, size, reduced_cost, np.array([margin]))


def _no_routes(problem: Prepared, by_paths: bool) -> arrays.Routes:
    """With the lanes as a table, if it is by paths."""
    tier, sites = problem.plants, len(problem.site_yield)
    plants = len(tier.capacity) if by_paths else 0
    lanes, plant = lanes_of(tier, np.arange(plants))
    cost, weight = (
        np.full((plants, sites), np.inf),
        np.zeros((len(tier.lane_weight), plants, sites)),
    )
    cost[plant, tier.client[lanes]] = tier.lane_cost[lanes]
    weight[:, plant, tier.client[lanes]] = tier.lane_weight[:, lanes]
    rows = np.zeros((sites, 0), np.uint32)
    return arrays.Routes(np.zeros(0, np.int64), rows, np.zeros(rows.shape), cost, weight)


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
        (_least_paid(problem, start), problem.uncollected_cost, 1 / supply, start),
        (0.0, np.inf, COUNT_STEP * count_scale, 0.0),
        (0.0, np.inf, _row_scale(problem), 0.0),
    ]
    if by_paths:
        lowest = np.where(plants.minimum > 0, -np.inf, 0.0)
        blocks += [
            (lowest, np.inf, CAPACITY_STEP * _inverse(plants.capacity), 0.0),
            (0.0, np.inf, TOLL_STEP * np.tile(1 / supply, len(plants.capacity)), 0.0),
        ]
    else:
        scale = BALANCE_STEP * _inverse(plants.client_size)
        blocks += [(*_balance_limits(problem), scale, problem.onward_cost)]
    lower, upper, scale, centre = np.hstack([np.broadcast_arrays(*block) for block in blocks])
    return arrays.Dual(lower, upper, scale, centre, *np.zeros((4, len(centre))))


def _least_paid(problem: Prepared, cheapest: np.ndarray) -> np.ndarray:
    """A source's price need never be below its cheapest route, unless a rule wants more flow.

    Just above it, the source is taken, and so one that many sites reach rests on this limit.
    """
    is_wanted = problem.minimum.any() | (
        (problem.uncollected_cost < np.inf) & (problem.flow_rows > 0)
    )
    return np.where(is_wanted, -np.inf, cheapest + NUDGE * problem.unit_cost)


def _row_scale(problem: Prepared) -> np.ndarray:
    on_design = COUNT_STEP * problem.sites.capacity.mean()
    is_on_flows = np.arange(len(problem.rows.limit)) < problem.flow_rows
    on_flows = ROW_STEP / (problem.supply.sum() or 1)
    return np.where(is_on_flows, on_flows, on_design) / problem.usual_weight**2


def _balance_limits(problem: Prepared) -> tuple[np.ndarray | float, np.ndarray]:
    """The least and the most that a unit can pay to be taken on from each site."""
    plants = problem.plants
    takes_all = (plants.capacity >= problem.most_delivered) & (
        problem.state[problem.spans[1]] == OPEN
    )
    takes_all &= not (len(plants.lane_weight) or len(plants.lane_limit))
    lanes, _ = lanes_of(plants, takes_all.nonzero()[0])
    dearest = least_by_client(
        plants.client[lanes], plants.lane_cost[lanes], len(plants.client_size)
    )
    return -np.inf if plants.minimum.any() else problem.onward_cost, dearest


def _inverse(values: np.ndarray) -> np.ndarray:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
