"""A tabu search over designs, by opening, closing and swapping one place at a time."""

import numpy as np

from rscnet.lagrange.flowing import Costed, Flowing, Scarcity, onward_costs
from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels.swapping import Clients, Moves, estimate_moves

NONE = -1
LONGEST_HOLD = 5  # moves for which a place stays as it is, after a move that gained nothing
MOVES_RANKED, MOVES_COSTED = 18, 6


class Walker:
    """`costings` counts its work. It keeps clear of designs that it has stood on before."""

    def __init__(self, incumbent: Incumbent, random: np.random.Generator, stop: np.ndarray) -> None:
        self.incumbent, self.problem = incumbent, incumbent.problem
        self.random, self.stop = random, stop
        self.costings = 0
        self._visited: set[bytes] = set()
        # A unit's cost where no place takes it: dear, but finite.
        self._last_resort = self.problem.ceiling / self.problem.supply.min(initial=np.inf)

    def walk(self, design: np.ndarray, guess: Scarcity, free: np.ndarray, patience: int) -> None:
        """Until `patience` moves in a row bring nothing better. Only `free` places may change."""
        if not self.problem.allowed.keeps(design):
            return
        here = self._costed(design, guess, np.inf)
        best, moves, last_gain = here.cost, 0, 0
        held_until = np.where(free, 0, np.inf)
        while here.flowing and moves - last_gain <= patience and not self.stop[0]:
            self._visited.add(np.packbits(design).tobytes())
            if not (step := self._best_step(design, here.cost, here.flowing, held_until <= moves)):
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
        self, design: np.ndarray, cost: float, flowing: Flowing, movable: np.ndarray
    ) -> tuple[np.ndarray, Costed] | None:
        """The first neighbour that is cheaper, or else the cheapest of those tried."""
        guess = flowing.scarcity._replace(place=flowing.scarcity.place.copy())
        flowing = flowing._replace(scarcity=guess)
        by_tier = [self._moves(tier, design, flowing, movable) for tier in (0, 1)]
        change, entering, leaving = np.hstack(by_tier)
        step, limit, tried = None, np.inf, 0
        for at in change.argsort(kind="stable"):
            if limit < cost or cost + change[at] >= limit or tried == MOVES_COSTED or self.stop[0]:
                break
            neighbour = np.append(design, False)  # NONE points past the places
            neighbour[int(entering[at])], neighbour[int(leaving[at])] = True, False
            neighbour = neighbour[:-1]
            is_new = np.packbits(neighbour).tobytes() not in self._visited
            if is_new and self.problem.allowed.keeps(neighbour):
                there, tried = self._costed(neighbour, guess, limit), tried + 1
                if there.flowing and there.cost < limit:
                    step, limit = (neighbour, there), there.cost
        return step

    def _moves(
        self, number: int, design: np.ndarray, flowing: Flowing, movable: np.ndarray
    ) -> np.ndarray:
        """A tier's best moves that keep its capacity and counts: change, entering and leaving."""
        tier, span = self.problem.tiers[number], self.problem.spans[number]
        is_open, movable = design[span], movable[span]
        entering, leaving = (movable & ~is_open).nonzero()[0], is_open.nonzero()[0]
        size, alone, onward = self._clients(number, design, flowing)
        clients = Clients(size, alone, alone.copy(), np.full(len(size), len(leaving)))
        price, row_price = flowing.scarcity.place[span], flowing.scarcity.row
        change, scratch = np.zeros((len(entering) + 1, len(leaving) + 1)), np.empty((2, len(size)))
        moves = Moves(entering, leaving, onward, price, change)
        estimate_moves(tier, clients, moves, row_price, self._last_resort, scratch)
        needed = max(tier.needed, self.problem.collects_all * (1 - 1e-9) * size.sum())
        spare, capacity = tier.capacity[leaving].sum() - needed, np.append(tier.capacity, 0.0)
        count, entering, leaving = len(leaving), np.append(entering, NONE), np.append(leaving, NONE)
        allowed = capacity[leaving] - capacity[entering, None] <= spare
        allowed[:, :-1] &= movable[leaving[:-1]]
        allowed[:-1, -1] &= count < tier.most
        allowed[-1, :-1] &= count > tier.fewest
        allowed[-1, -1] = False
        (rows, columns), change = allowed.nonzero(), change[allowed]
        kept = np.arange(len(change))
        ranked = MOVES_RANKED * (1 if self.problem.allowed.is_plain else 10)
        if len(change) > ranked:
            kept = change.argpartition(ranked)[:ranked]
        ends = np.array([entering[rows[kept]], leaving[columns[kept]]])
        return np.vstack([change[kept], np.where(ends == NONE, NONE, ends + span.start)])

    def _clients(self, number: int, design: np.ndarray, flowing: Flowing) -> tuple[np.ndarray, ...]:
        """What each sends, what a unit costs if no place takes it, and each place's cost onward."""
        problem = self.problem
        if number == 1:
            (lanes, amounts), tier = flowing.legs[1], problem.plants
            size = np.bincount(tier.client[lanes], amounts, len(tier.client_size)).astype(float)
            return size, np.full(len(size), self._last_resort), np.zeros(len(tier.capacity))
        onward = onward_costs(problem, design, flowing.scarcity)
        return problem.supply, problem.uncollected_cost.clip(max=self._last_resort), onward

    def _costed(self, design: np.ndarray, guess: Scarcity, limit: float) -> Costed:
        self.costings += 1
        return self.incumbent.costed(design, guess, limit)
