"""Single sourcing: the generalised assignment problem of one design in one block."""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.kernels.annealing import LONGEST_CHAIN, Arcs, Assignment, Loads, anneal
from rscnet.lagrange.two_legs.evaluation.flow_lp import BlockLp
from rscnet.lagrange.two_legs.evaluation.min_cost_flow import FlowNetwork, FlowSolution
from rscnet.lagrange.two_legs.presolve.tiers import SLACK, lanes_of, least_by_client, priced_costs

ARCS_PER_SITE = 20
HOT, COLD, STAGES = 0.15, 0.02, 12  # temperatures, as shares of the dearest arc's cost
MOST_CHAINS_AT_ONCE = 100_000
# What the costs that decide are scaled to, so that HiGHS's absolute tolerances are of no account.
SCALED_COST, TOLERANCE = 1e5, 1e-7


class MipResult(NamedTuple):
    """HiGHS's assignment, if it found one, its lower bound, and its simplex iterations."""

    lanes: np.ndarray | None  # by source
    bound: float
    iterations: int


class AssignmentProblem:
    """The problem of sending each source whole: by annealing, or exactly by HiGHS.

    It holds the design's lanes, source after source, each with its `reduced_cost` at the duals of
    the `split` flows, which `cost` so much.
    """

    def __init__(
        self, network: FlowNetwork, cost: float, split: FlowSolution, stop: np.ndarray
    ) -> None:
        self.network, self.cost, self.split, self.stop = network, cost, split, stop
        self.block = block = network.block
        tier, sites = block.sites, self.network.opened.sites
        row_price = split.duals.row * (np.arange(len(block.rows.limit)) >= block.has_target)
        lanes, site = lanes_of(tier, sites)
        route = priced_costs(tier, lanes, row_price) + split.onward[sites][site]
        source = tier.client[lanes]
        order = (route < np.inf).nonzero()[0]
        order = order[source[order].argsort(kind="stable")]
        self.lane, self.site, self.source = lanes[order], site[order], source[order].astype(int)
        least = least_by_client(source, route, len(block.supply))
        self.reduced_cost = block.supply[self.source] * (route[order] - least[self.source])

    def lanes_within(self, cutoff: float) -> np.ndarray:
        """The lanes that an assignment can use and still cost no more than `cutoff`."""
        return self.lane[self.reduced_cost <= (cutoff - self.cost) * (1 + 1e-9)]

    def anneal(
        self, chains_per_arc: int, breadth: float, random: np.random.Generator
    ) -> tuple[np.ndarray | None, int]:
        """Assign by simulated annealing.

        Returns each source's lane, if the limits were ever all kept; and the chains that were
        tried.
        """
        if not len(start := self._rounded()):
            return start, 0
        others = np.delete(self.reduced_cost, start)
        count = min(int(breadth * ARCS_PER_SITE * len(self.network.opened.sites)), len(others))
        costliest = np.partition(others, count - 1)[count - 1] if count else 0.0
        is_arc = self.reduced_cost <= costliest
        is_arc[start] = True
        is_arc &= np.bincount(self.source, is_arc)[self.source] > 1
        at, (rows, limit, weight) = is_arc.nonzero()[0], self._weights()
        arcs = self._arcs(at, limit[at], weight[at])
        scale = costliest or self.block.unit_cost * self.block.supply.mean()
        loads = self._loads(start, rows, limit[start], weight[start], scale)
        chosen = at.searchsorted(start[is_arc[start]])
        undo = np.zeros(LONGEST_CHAIN, np.int64)
        assignment = Assignment(chosen, chosen.copy(), undo, np.zeros(0))
        is_sound = ((loads.least <= loads.load) & (loads.load <= loads.most)).all()
        best, chains = np.inf, chains_per_arc * len(at)
        stages = max(STAGES, chains // MOST_CHAINS_AT_ONCE)
        for temperature in np.geomspace(HOT, COLD, stages):
            draws = random.uniform(1e-300, 1, 0 if self.stop[0] else 2 * (chains // stages))
            best = anneal(arcs, loads, assignment._replace(draws=draws), temperature * scale, best)
        start[is_arc[start]] = at[assignment.best]
        return self.lane[start] if is_sound or best < np.inf else None, chains

    def solve_mip(
        self, cutoff: float, gap: float, nodes: int, barred: list[np.ndarray]
    ) -> MipResult:
        """Assign by HiGHS, to within `gap`, on the lanes that could cost less than `cutoff`.

        If HiGHS fails, it raises a HighsError.
        """
        block, program = self.block, BlockLp(self.network)
        kept = np.isin(program.lanes[0], self.lanes_within(cutoff))
        lanes, source = program.lanes[0][kept], program.source[kept]
        columns = np.append(kept, np.ones(len(program.lanes[1]), bool)).nonzero()[0]
        whole, unit = slice(len(lanes)), np.full(len(columns), 1 / program.amount_scale)
        unit[whole] = block.supply[source]
        costs, most = program.cost[columns] * unit, program.most[columns] / unit
        shared = least_by_client(source, costs[whole], len(block.supply))
        costs[whole], most[whole] = costs[whole] - shared[source], 1.0
        constant, scale = shared.sum(), SCALED_COST / block.magnitude
        scale = min(scale, 1e15 / abs(costs).max(initial=1e-200))
        matrix = program.matrix.at(columns, unit * program.amount_scale)
        mip = program.restricted(matrix, scale * costs, most, self.stop)
        mip.add_columns(np.arange(len(columns)))
        for tried in barred:
            own = np.isin(lanes, tried).nonzero()[0]
            mip.highs.addRow(-np.inf, len(tried) - 1, len(own), own, np.ones(len(own)))
        mip.set(mip_feasibility_tolerance=TOLERANCE)
        limit, is_first = scale * (cutoff - constant), cutoff >= block.ceiling
        bound, found = mip.solve_mip(len(lanes), limit, scale * gap, nodes, is_first)
        if found is not None:
            taken = found[whole] > 0.5
            found = lanes[taken][source[taken].argsort()]
        iterations = mip.highs.getInfo().simplex_iteration_count
        return MipResult(found, min(constant + bound / scale, cutoff), iterations)

    def _rounded(self) -> np.ndarray:
        """For each source, the position of the lane that carries most of it."""
        lanes, amounts = self.split.legs[0]
        order = self.lane.argsort()
        used = order[self.lane.searchsorted(lanes, sorter=order)]
        carried = np.bincount(used, amounts, len(order))
        first = self.source.searchsorted(np.arange(len(self.block.supply)))
        return np.lexsort((-carried, self.source))[first]

    def _weights(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows that the lanes are in; and by lane and layer, the limit and the source's weight.

        In a global row, a site is taken to send on as in the split flows.
        """
        block, (lanes, amounts), opened = self.block, self.split.legs[1], self.network.opened
        layers, senders = slice(block.has_target, None), block.plants.client[lanes]
        row = block.sites.lane_row[layers, self.lane]
        weight = block.sites.lane_weight[layers, self.lane]
        sent = np.bincount(senders, amounts, len(opened.position)).clip(min=1e-300)
        onward = np.zeros((block.global_rows + 1, len(sent)))
        rows, weights = block.plants.lane_row[:, lanes], block.plants.lane_weight[:, lanes]
        np.add.at(onward, (rows.clip(max=block.global_rows), senders), amounts * weights)
        onward[-1] = 0.0
        mean = onward[:, opened.sites] * opened.site_yield / sent[opened.sites]
        weight += mean[row.clip(max=block.global_rows), self.site]
        rows, position = np.unique(row.T, return_inverse=True)
        limit = len(opened.sites) + position.reshape(row.T.shape)
        weight = (weight * block.supply[self.source]).T
        return rows, np.ascontiguousarray(limit), np.ascontiguousarray(weight)

    def _arcs(self, at: np.ndarray, limit: np.ndarray, weight: np.ndarray) -> Arcs:
        _, start, source = np.unique(self.source[at], return_index=True, return_inverse=True)
        site, amount = self.site[at], self.block.supply[self.source[at]]
        by_site = site.argsort(kind="stable")
        site_start = site[by_site].searchsorted(np.arange(len(self.network.opened.sites) + 1))
        start, cost = np.append(start, len(at)), self.reduced_cost[at]
        return Arcs(start, source, site, amount, cost, limit, weight, site_start, by_site)

    def _loads(
        self, at: np.ndarray, rows: np.ndarray, limit: np.ndarray, weight: np.ndarray, scale: float
    ) -> Loads:
        """The load on each site and row from the lanes `at`, with its limits and price."""
        block, network, (by_place, row_price) = self.block, self.network, self.split.duals
        sites = network.opened.sites
        load = np.bincount(self.site[at], block.supply, len(sites) + len(rows))
        load += np.bincount(limit.ravel(), weight.ravel(), len(load))
        # A row has no least load, but a finite figure keeps the arithmetic plain.
        least = np.full(len(load), -1e200)
        least[: len(sites)] = network.minimum[: len(sites)] - 0.1 * SLACK * block.supply.sum()
        # Leaving is listed in the first row. If that is a target, the last site keeps it.
        room = np.where(rows < block.has_target, 1e200, network.room[rows])
        most = np.append(network.capacity[: len(sites)] * (1 + 0.1 * SLACK), room)
        leaving = row_price[0] if block.has_target else 0.0
        price = np.concatenate([by_place[sites[:-1]], [leaving], row_price[rows] * (room < 1e200)])
        unit = block.supply.mean() * np.append(np.ones(len(sites)), block.usual_weight[rows])
        return Loads(load, least, most, price, 0.5 * abs(price) + HOT * scale / unit)
