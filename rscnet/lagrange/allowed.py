"""What the open places must satisfy, whatever the flows: rows, to check, propagate and mend."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from rscnet.lagrange.kernels.arrays import CLOSED, FREE, OPEN
from rscnet.lagrange.tiers import lanes_of

if TYPE_CHECKING:
    from rscnet.lagrange.prepared import Prepared

TOLERANCE = 1e-9  # as a share of a row's limit
Block = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # limit, and row, place and weight


class Allowed:
    """With counts and capacities alone it `is_plain`: the bound's own choice keeps those."""

    def __init__(self, problem: "Prepared") -> None:
        self.tiers, self.spans = problem.tiers, problem.spans
        blocks = [_stated(problem), _within_reach(problem), _within_supply(problem)]
        self.is_plain = not any(len(limit) for limit, *_ in blocks)
        if self.is_plain:
            return
        blocks.append(_counted(problem))
        limit, shape = np.concatenate([block[0] for block in blocks]), len(problem.state)
        self.limit = limit + TOLERANCE * abs(limit)
        parts = [sparse.csr_array((w, (r, p)), (len(top), shape)) for top, r, p, w in blocks]
        self.weights = sparse.vstack(parts, format="csr")
        self.by_place = self.weights.tocsc()
        self.heaviest = abs(self.weights).max(axis=1).toarray().ravel()
        self.lowering, self.may_rise = self.weights.minimum(0), self.weights.maximum(0).sum(1) > 0

    def keeps(self, design: np.ndarray) -> bool:
        if not self.is_plain:
            return bool((self.weights @ design <= self.limit).all())
        return all(
            tier.fewest <= np.count_nonzero(design[span]) <= tier.most
            for tier, span in zip(self.tiers, self.spans, strict=True)
        )

    def narrowed(self, state: np.ndarray) -> np.ndarray | None:
        """With each place fixed that has only one way left; None if no design is left."""
        while not self.is_plain:
            free = state == FREE
            lowest = self.lowering @ free
            room = self.limit - self.weights @ (state == OPEN) - lowest
            if (room < 0).any():
                return None
            is_tight = (room < self.heaviest) & ((lowest < 0) | self.may_rise)
            if not len(tight := is_tight.nonzero()[0]):
                break
            rows = self.weights[tight]
            decides = abs(rows.data) > np.repeat(room[tight], np.diff(rows.indptr))
            if not (decides := decides & free[rows.indices]).any():
                break
            state = state.copy()
            state[rows.indices[decides]] = np.where(rows.data[decides] > 0, CLOSED, OPEN)
        return state

    def mended(self, design: np.ndarray, free: np.ndarray, share: np.ndarray) -> np.ndarray:
        """For each broken row, reverse the place whose `share` least supports its choice."""
        if self.is_plain:
            return design
        design, free, weights = design.copy(), free.copy(), self.weights
        excess = weights @ design - self.limit
        while excess[row := int((excess > 0).argmax())] > 0:
            span = slice(*weights.indptr[row : row + 2])
            places = weights.indices[span]
            places = places[free[places] & ((weights.data[span] > 0) == design[places])]
            if not len(places):
                break
            place = places[abs(share[places] - design[places]).argmax()]
            design[place], free[place] = not design[place], False
            span = slice(*self.by_place.indptr[place : place + 2])
            excess[self.by_place.indices[span]] += self.by_place.data[span] * (
                2 * design[place] - 1
            )
        return design


def _stated(problem: "Prepared") -> Block:
    rows, first = problem.rows, problem.flow_rows
    own = rows.row >= first
    return rows.limit[first:], rows.row[own] - first, rows.place[own], rows.weight[own]


def _within_reach(problem: "Prepared") -> Block:
    """A source that must be collected, and that few sites reach, needs one of them."""
    sites = len(problem.site_yield)
    is_picky = (problem.uncollected_cost == np.inf) & (2 * problem.lane_count < sites)
    lanes, site = lanes_of(problem.sites, np.arange(sites if is_picky.any() else 0))
    source = problem.sites.client[lanes]
    is_picky[source[problem.state[site] == OPEN]] = False
    own = is_picky[source]
    row = is_picky.cumsum()[source[own]] - 1
    return -np.ones(is_picky.sum()), row, site[own], -np.ones(len(row))


def _within_supply(problem: "Prepared") -> Block:
    """The open places' minimums fit within what can come."""
    most = (problem.supply.sum(), problem.most_delivered)
    tiers = zip(problem.tiers, problem.spans, most, strict=True)
    return _block([(span, t.minimum, top) for t, span, top in tiers if t.minimum.sum() > top])


def _counted(problem: "Prepared") -> Block:
    rows = []
    for tier, span in zip(problem.tiers, problem.spans, strict=True):
        ones = np.ones(len(tier.capacity))
        rows += [(span, -tier.capacity, -tier.needed), (span, -ones, -tier.fewest)]
        rows += [(span, ones, tier.most)]
    return _block(rows)


def _block(rows: list[tuple[slice, np.ndarray, float]]) -> Block:
    places = [span.start + weights.nonzero()[0] for span, weights, _ in rows]
    return (
        np.array([limit for *_, limit in rows], float),
        np.repeat(np.arange(len(rows)), [len(each) for each in places]),
        np.concatenate([np.zeros(0, int), *places]),
        np.concatenate([[], *(weights[weights != 0] for _, weights, _ in rows)]),
    )
