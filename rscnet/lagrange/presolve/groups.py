"""Facilities that do one job in one period: how many of them open, and what they must hold."""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.kernels.arrays import CLOSED, NONE
from rscnet.lagrange.presolve.variables import Variables, size_table
from rscnet.support.arrays import numbered


class Cover(NamedTuple):
    """Σ capacity · open ≥ needed"""

    capacity: np.ndarray
    needed: float


class Group:
    """Some variables of one period, the `members`, with their cover and cardinality constraints.

    `joint` follows from the `covers`, and is the one that a knapsack can keep. It is `by_count` if
    any `fewest` places hold the flow. `by_size` has its members' positions by place and size, or
    NONE. Where it `is_loose`, the relaxation leaves the number that open far from whole.
    """

    is_loose = True

    def __init__(
        self,
        variables: Variables,
        members: np.ndarray,
        covers: list[Cover],
        counts: tuple[float, float] = (0, np.inf),
    ) -> None:
        self.members = members
        self.by_size = by_size = size_table(numbered(variables.place[members]))
        self.covers = _binding(covers)
        self.joint = self.covers[0]
        if len(self.covers) > 1:
            shares = sum(cover.capacity / cover.needed for cover in self.covers)
            self.joint = Cover(np.asarray(shares), len(self.covers) * (1 - 1e-12))
        is_offered = (by_size != NONE) & (variables.status[members][by_size] != CLOSED)
        offered = np.where(is_offered, by_size, NONE)[is_offered.any(axis=1)]
        # Each cover's places, at their largest sizes, from the smallest up.
        rising = [(np.sort(np.append(own, 0)[offered].max(axis=1)), n) for own, n in self.covers]
        to_hold = max(np.cumsum([0, *own[::-1]]).searchsorted(needed) for own, needed in rising)
        self.fewest = int(min(max(counts[0], int(to_hold)), len(by_size) + 1))
        self.most = int(min(counts[1], len(by_size)))
        self.by_count = all(own[: self.fewest].sum() >= needed for own, needed in rising)

    def count_rows(self) -> list[Cover]:
        """The fewest and the most that may open, in the form of covers."""
        ones = np.ones(len(self.joint.capacity))
        return [Cover(ones, self.fewest), Cover(-ones, -self.most)]


class TierPeriod(Group):
    """The group of a whole tier, whose members are one `span` of the variables."""

    def __init__(self, variables: Variables, tier: int, period: int, covers: list[Cover]) -> None:
        sizes, self.tier, self.period = variables.tiers[tier], tier, period
        self.span, self.has_states = variables.span(tier, period), sizes.has_states
        members = np.arange(self.span.start, self.span.stop)
        super().__init__(variables, members, covers, (sizes.fewest[period], sizes.most[period]))
        # Where one knapsack keeps the cover, it has made the number nearly whole.
        self.is_loose = self.by_count or self.has_states or len(self.covers) > 1


def _binding(covers: list[Cover]) -> list[Cover]:
    """The covers that no other implies; but one at least."""
    wanted = [cover for cover in covers if cover.needed > 0]
    if len(wanted) < 2:
        return wanted or covers[:1]
    shares = np.array([cover.capacity / cover.needed for cover in wanted]).clip(max=1)
    kept: list[int] = []
    for at in shares.sum(axis=1).argsort(kind="stable"):
        if not (shares[kept] <= shares[at]).all(axis=1).any():
            kept.append(at)
    return [wanted[at] for at in kept]
