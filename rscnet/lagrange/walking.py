"""A tabu search over designs, by opening, closing and swapping one place at a time."""

import numpy as np

from rscnet.lagrange.case import PreparedCase
from rscnet.lagrange.costing import Guess, Priced
from rscnet.lagrange.flowing import Flowing, onward_costs
from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels.arrays import NONE
from rscnet.lagrange.kernels.swapping import Clients, Moves, estimate_moves

LONGEST_HOLD = 5  # moves for which a place stays as it is, after a move that gained nothing
MOVES_RANKED, MOVES_COSTED = 18, 6


class Walker:
    """`costings` counts its work. It keeps clear of designs that it has stood on before."""

    def __init__(self, incumbent: Incumbent, random: np.random.Generator, stop: np.ndarray) -> None:
        self.incumbent, self.problem = incumbent, incumbent.problem
        self.random, self.stop = random, stop
        self.costings = 0
        self._visited: set[bytes] = set()

    def walk(self, design: np.ndarray, guess: Guess, free: np.ndarray, patience: int) -> None:
        """Until `patience` moves in a row bring nothing better. Only `free` options may change."""
        if self.problem.options.periods > 1 or not self.problem.allowed.keeps(design):
            return
        here = self._costed(design, guess, np.inf)
        best, moves, last_gain = here.cost, 0, 0
        held_until = np.where(free, 0, np.inf)
        while here.flowings and moves - last_gain <= patience and not self.stop[0]:
            self._visited.add(np.packbits(design).tobytes())
            if not (step := self._best_step(design, here, held_until <= moves)):
                return
            moves += 1
            changed = design != step[0]
            design, here = step
            if here.cost < best:
                best, last_gain = here.cost, moves
            else:
                hold = self.random.integers(1, LONGEST_HOLD, changed.sum(), endpoint=True)
                held_until[changed] = moves + hold

    def _best_step(
        self, design: np.ndarray, here: Priced, movable: np.ndarray
    ) -> tuple[np.ndarray, Priced] | None:
        """The first neighbour that is cheaper, or else the cheapest of those tried."""
        guess = [own._replace(place=own.place.copy()) for own in here.guess]
        flowings = [f._replace(scarcity=own) for f, own in zip(here.flowings, guess, strict=True)]
        by_tier = [self._moves(tier, design, flowings, movable) for tier in (0, 1)]
        cost, (change, entering, leaving) = here.cost, np.hstack(by_tier)
        step, limit, tried = None, np.inf, 0
        for at in change.argsort(kind="stable"):
            if limit < cost or cost + change[at] >= limit or tried == MOVES_COSTED or self.stop[0]:
                break
            neighbour = np.append(design, False)  # NONE points past the places
            neighbour[int(entering[at])], neighbour[int(leaving[at])] = True, False
            neighbour = self.problem.options.completed(neighbour[:-1])
            is_new = np.packbits(neighbour).tobytes() not in self._visited
            if is_new and self.problem.allowed.keeps(neighbour):
                there, tried = self._costed(neighbour, guess, limit), tried + 1
                if there.flowings and there.cost < limit:
                    step, limit = (neighbour, there), there.cost
        return step

    def _moves(
        self, tier: int, design: np.ndarray, flowings: list[Flowing], movable: np.ndarray
    ) -> np.ndarray:
        """A tier's best moves that keep its capacity and counts: change, entering and leaving."""
        problem, span = self.problem, self.problem.options.pools[tier]
        is_open, movable = design[span], movable[span]
        entering, leaving = (movable & ~is_open).nonzero()[0], is_open.nonzero()[0]
        fixed_cost = np.append(problem.options.with_opening()[span], 0.0)
        count, (fewest, most) = len(leaving), problem.counts[tier]
        change = sum(
            case.weight * _change_in_flows(case, tier, design, flowing, entering, leaving)
            for case, flowing in zip(problem.cases, flowings, strict=True)
        )
        entering, leaving = np.append(entering, NONE), np.append(leaving, NONE)
        change += fixed_cost[entering, None] - fixed_cost[leaving]
        allowed = np.ones(change.shape, bool)
        for cover in problem.covers[tier].rows:
            capacity = np.append(cover.capacity, 0.0)
            spare = capacity[leaving].sum() - cover.needed
            allowed &= capacity[leaving] - capacity[entering, None] <= spare
        if problem.options.has_sizes:
            place = np.append(problem.options.place[span], NONE)
            is_taken = np.isin(place[entering], place[leaving[:-1]])
            allowed &= ~is_taken[:, None] | (place[entering, None] == place[leaving])
        allowed[:, :-1] &= movable[leaving[:-1]]
        allowed[:-1, -1] &= count < most
        allowed[-1, :-1] &= count > fewest
        allowed[-1, -1] = False
        (rows, columns), change = allowed.nonzero(), change[allowed]
        kept = np.arange(len(change))
        ranked = MOVES_RANKED * (1 if self.problem.allowed.is_plain else 10)
        if len(change) > ranked:
            kept = change.argpartition(ranked)[:ranked]
        ends = np.array([entering[rows[kept]], leaving[columns[kept]]])
        return np.vstack([change[kept], np.where(ends == NONE, NONE, ends + span.start)])

    def _costed(self, design: np.ndarray, guess: Guess, limit: float) -> Priced:
        self.costings += 1
        return self.incumbent.costed(design, guess, limit)


def _change_in_flows(
    case: PreparedCase,
    number: int,
    design: np.ndarray,
    flowing: Flowing,
    entering: np.ndarray,
    leaving: np.ndarray,
) -> np.ndarray:
    """By entering and leaving kind of that tier, with a last row and column for none."""
    tier, (price, row_price) = case.tiers[number], flowing.scarcity
    # A unit's cost where no place takes it: dear, but finite.
    last_resort = case.ceiling / case.supply.min(initial=np.inf)
    if number == 1:
        lanes, amounts = flowing.legs[1]
        size = np.bincount(tier.client[lanes], amounts, len(tier.client_size)).astype(float)
        alone, onward = np.full(len(size), last_resort), np.zeros(len(tier.capacity))
    else:
        size, alone = case.supply, case.uncollected_cost.clip(max=last_resort)
        onward = onward_costs(case, design[case.option], flowing.scarcity)
    total, scratch = np.zeros((len(entering) + 1, len(leaving) + 1)), np.empty((2, len(size)))
    for first in range(0, len(onward), len(onward) // case.products):
        clients = Clients(size, alone.copy(), alone.copy(), np.full(len(size), len(leaving)))
        change = np.zeros(total.shape)
        moves = Moves(first + entering, first + leaving, onward, price[case.spans[number]], change)
        estimate_moves(tier, clients, moves, row_price, last_resort, scratch)
        total += change
    return total
