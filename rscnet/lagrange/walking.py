"""A tabu search over designs, by opening, closing and swapping one place at a time."""

import numpy as np

from rscnet.lagrange.costing import Costed
from rscnet.lagrange.incumbent import Incumbent
from rscnet.lagrange.kernels.swapping import Clients, Moves, estimate_moves
from rscnet.lagrange.tune import T

NONE = -1


class Walker:
    """`costings` counts its work. It keeps clear of designs that it has stood on before."""

    def __init__(self, incumbent: Incumbent, random: np.random.Generator, stop: np.ndarray) -> None:
        self.incumbent, self.problem, self.random, self.stop = (
            incumbent,
            incumbent.problem,
            random,
            stop,
        )
        self.costings = 0
        self._visited: set[int] = set()

    def walk(
        self, design: np.ndarray, capacity_price: np.ndarray, free: np.ndarray, patience: int
    ) -> None:
        """Until `patience` moves in a row bring nothing better. Only `free` places may change."""
        if not self.problem.keeps_counts(design):
            return
        here = self._costed(design, capacity_price, np.inf)
        best, moves, last_gain = here.cost, 0, 0
        held_until = np.where(free, 0, np.inf)
        while here.prices and moves - last_gain <= patience and not self.stop[0]:
            self._visited.add(hash(design.tobytes()))
            if not (step := self._best_step(design, here, held_until <= moves)):
                return
            moves += 1
            changed = design != step[0]
            design, here = step
            if here.cost < best:
                best, last_gain = here.cost, moves
            else:
                held_until[changed] = moves + self.random.integers(
                    1, 1 + T["tenure"], changed.sum()
                )

    def _best_step(
        self, design: np.ndarray, here: Costed, movable: np.ndarray
    ) -> tuple[np.ndarray, Costed] | None:
        assert here.prices is not None
        guess = here.prices.capacity.copy()
        change, entering, leaving = np.hstack(
            [self._moves(t, design, here, guess, movable) for t in (0, 1)]
        )
        step, limit, tried = None, np.inf, 0
        for at in change.argsort(kind="stable"):
            if here.cost + change[at] >= limit or tried >= T["tries"] or self.stop[0]:
                break
            neighbour = np.append(design, False)  # NONE points past the places
            neighbour[int(entering[at])], neighbour[int(leaving[at])] = True, False
            if hash(neighbour[:-1].tobytes()) not in self._visited:
                there, tried = self._costed(neighbour[:-1], guess, limit), tried + 1
                if there.prices and there.cost < limit:
                    step, limit = (neighbour[:-1], there), there.cost
                    if limit < here.cost and T["first"]:
                        break
        return step

    def _moves(
        self, number: int, design: np.ndarray, here: Costed, guess: np.ndarray, movable: np.ndarray
    ) -> np.ndarray:
        """One tier's most promising moves that keep its capacity and counts, as three rows."""
        assert here.prices is not None
        problem, tier, span = self.problem, self.problem.tiers[number], self.problem.spans[number]
        is_open, movable = design[span], movable[span]
        entering, leaving = (movable & ~is_open).nonzero()[0], is_open.nonzero()[0]
        # A stand-in for "no other choice" that is dear, but finite.
        last_resort = problem.ceiling / (problem.supply.min(initial=np.inf))
        if number == 0:
            plants = design[problem.spans[1]]
            onward = (problem.delivery_cost[:, plants] + guess[problem.spans[1]][plants]).min(
                axis=1, initial=np.inf
            )
            onward = np.where(problem.site_yield > 0, onward, 0) * problem.site_yield
            size, best = problem.supply, problem.uncollected_cost.clip(max=last_resort)
        else:
            onward = np.zeros(len(is_open))
            size = here.prices.site_inflow * problem.site_yield
            best = np.full(len(size), last_resort)
        change = np.zeros((len(entering) + 1, len(leaving) + 1))
        clients = Clients(
            size, best, best.copy(), np.full(len(size), len(leaving)), np.empty(len(size))
        )
        estimate_moves(tier, clients, Moves(entering, leaving, onward, guess[span], change))

        capacity = np.append(tier.capacity, 0.0)
        entering, leaving = np.append(entering, NONE), np.append(leaving, NONE)
        spare = capacity[leaving].sum() - (
            tier.needed
            if number == 0
            else max(size.sum() * problem.collects_all * (1 - 1e-9), tier.needed)
        )
        allowed = (capacity[leaving] - capacity[entering, None] <= spare) & np.append(
            movable, True
        )[leaving]
        allowed[:-1, -1] &= len(leaving) - 1 < tier.most
        allowed[-1, :-1] &= len(leaving) - 1 > tier.fewest
        allowed[-1, -1] = False
        rows, columns = allowed.nonzero()
        change = change[allowed]
        kept = (
            change.argpartition(most)[:most]
            if (most := 3 * int(T["tries"])) < len(change)
            else slice(None)
        )
        ends = np.array([entering[rows[kept]], leaving[columns[kept]]])
        return np.vstack([change[kept], np.where(ends == NONE, NONE, ends + span.start)])

    def _costed(self, design: np.ndarray, capacity_price: np.ndarray, limit: float) -> Costed:
        self.costings += 1
        return self.incumbent.costed(design, capacity_price, limit)
