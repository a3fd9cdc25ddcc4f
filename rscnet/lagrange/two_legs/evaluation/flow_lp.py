"""A design's flows in one block as an LP, for where several rows bind or yields differ."""

from contextlib import suppress
from itertools import repeat

import numpy as np
from highspy import HighsModelStatus as Status
from numpy.typing import ArrayLike

from rscnet.lagrange.two_legs.evaluation.min_cost_flow import (
    BlockCost,
    FlowNetwork,
    FlowSolution,
    LaneFlows,
)
from rscnet.lagrange.two_legs.presolve.tiers import lane_limits, lanes_of, least_by_client
from rscnet.support.sparse_lp import Columns, HighsError, RestrictedLp, SparseLp

TOLERANCE = 1e-9
SPREADS = (1e8, 1e5, 1e2)  # of the largest cost over the unit, in each try


class BlockLp:
    """The LP of a design's flows, with a column for each lane, collection first.

    Its rows: each source's supply, each site's balance, each place's inflow, and the rules' rows.
    """

    def __init__(self, network: FlowNetwork) -> None:
        self.network, block, opened = network, network.block, network.opened
        first, site = lanes_of(block.sites, opened.sites)
        kept = block.sites.lane_cost[first] < np.inf
        kept &= opened.only[block.sites.client[first]] == first if len(opened.only) else True
        second, plant = lanes_of(block.plants, opened.plants[:-1])
        sender = opened.position[block.plants.client[second]]
        self.lanes = first, second = first[kept], second[sender >= 0]
        self.source, self.site = block.sites.client[first], site[kept]
        self.cost = np.append(block.sites.lane_cost[first], block.plants.lane_cost[second])
        self.most = np.concatenate([*map(lane_limits, block.tiers, self.lanes)])
        self.row_unit = block.usual_weight
        self.matrix = self._matrix(sender[sender >= 0], plant[sender >= 0])
        exact, room = np.append(block.supply, 0 * opened.site_yield), network.room / self.row_unit
        room[: block.has_target] = np.inf
        self.lower = np.concatenate([exact, network.minimum, np.full(len(room), -np.inf)])
        self.upper = np.concatenate([exact, network.capacity, room])
        total = block.total_supply
        self.amount_scale = 100 / (np.sqrt(block.supply.min(initial=total) * total) or 1)

    def _matrix(self, sender: np.ndarray, plant: np.ndarray) -> Columns:
        network, block, sites = self.network, self.network.block, len(self.network.opened.sites)
        heights = np.cumsum([len(block.supply), sites, len(network.capacity), len(network.room)])
        first, second = np.split(np.arange(len(self.cost)), [len(self.site)])
        entries: list[tuple[ArrayLike, ...]] = [
            (self.source, first, 1.0),
            (heights[0] + self.site, first, -network.opened.site_yield[self.site]),
            (heights[0] + sender, second, 1.0),
            (heights[1] + self.site, first, 1.0),
            (heights[1] + sites + plant, second, 1.0),
        ]
        for tier, lanes, columns in zip(block.tiers, self.lanes, (first, second), strict=True):
            rows, weights = tier.lane_row[:, lanes], tier.lane_weight[:, lanes]
            entries += zip(heights[2] + rows, repeat(columns), weights / self.row_unit[rows])
        return Columns.of(entries, heights[-1], len(self.cost))

    def restricted(
        self, matrix: Columns, costs: np.ndarray, most: np.ndarray, stop: np.ndarray
    ) -> RestrictedLp:
        """HiGHS with all the rows, scaled, and ready to take these columns."""
        lower, upper = self.amount_scale * self.lower, self.amount_scale * self.upper
        lp = RestrictedLp.on_this_thread(SparseLp(matrix, lower, upper, costs, most), stop)
        lp.add_rows(np.arange(len(lower)))
        return lp


def cheapest_by_lp(
    network: FlowNetwork, near: FlowSolution | None, stop: np.ndarray
) -> BlockCost | None:
    """The cheapest flows, by column generation from those `near`; None if it stops or fails.

    HiGHS's tolerances are absolute. Costs are scaled for the usual ones, and where a huge one must
    be paid and that fails, ever more for the largest.
    """
    program = BlockLp(network)
    likely = np.ones(len(program.cost), bool)
    if near:
        likely[: len(program.site)] = np.isin(program.lanes[0], near.legs[0].lane)
    sizes = abs(program.cost[program.cost != 0])
    usual = np.quantile(sizes[:: 1 + len(sizes) // 1000], 0.1) if len(sizes) else 1.0
    largest = sizes.max(initial=usual)
    for unit in sorted({max(usual, largest / spread) for spread in SPREADS}):
        with suppress(HighsError):
            return _solved(program, _with_next_cheapest(program, likely), 10 / unit, stop)
        if stop[0]:
            break
    return None


def _with_next_cheapest(program: BlockLp, taken: np.ndarray, count: int = 2) -> np.ndarray:
    """The columns that are `taken`, with each source's `count` cheapest others."""
    taken, first = taken.copy(), slice(len(program.site))
    for _ in range(count):
        costs = np.where(taken[first], np.inf, program.cost[first])
        least = least_by_client(program.source, costs, len(program.lower))
        taken[first] |= costs <= least[program.source]
    return taken


def _solved(
    program: BlockLp, entering: np.ndarray, cost_scale: float, stop: np.ndarray
) -> BlockCost:
    """The cheapest flows at one scale of costs. A stop or a failure raises a HighsError."""

    def widened(is_in: np.ndarray) -> np.ndarray:
        return _with_next_cheapest(program, is_in, 1 + is_in.sum() // len(program.lower))

    network, opened, scale = program.network, program.network.opened, program.amount_scale
    lp = program.restricted(program.matrix, cost_scale * program.cost, scale * program.most, stop)
    lp.set(presolve="off")
    # An exact fit, or a wide range of amounts, can defeat the tighter tolerance.
    for tolerance in (TOLERANCE, 100 * TOLERANCE):
        lp.set(primal_feasibility_tolerance=tolerance, dual_feasibility_tolerance=tolerance)
        lp.highs.clearSolver()
        if (found := lp.generate_columns(entering, widened)) or stop[0]:
            break
        entering = np.zeros_like(entering)
    if found is None:
        if stop[0] or lp.highs.getModelStatus() != Status.kInfeasible:
            raise HighsError("HiGHS could not find a design's flows")
        return BlockCost(np.inf)
    amounts = found.primal / scale
    by_leg = zip(program.lanes, np.split(amounts, [len(program.site)]), strict=True)
    legs = [LaneFlows(lanes[own > 0], own[own > 0]) for lanes, own in by_leg]
    heights = np.cumsum([len(network.block.supply), len(opened.sites), len(network.capacity)])
    _, balance, by_place, by_row = np.split(-found.dual / cost_scale, heights)
    at_entry = by_place[: len(balance)] - opened.site_yield * balance
    solution = network.solution(at_entry, by_place, by_row.clip(min=0) / program.row_unit, legs)
    return BlockCost(float(program.cost @ amounts), solution)
