"""Restate the rows with weights on lanes and places alone, and as small as they can be.

Flow is conserved, so a weight that all of a site's lanes onward share moves to its lanes in, and
one that all of a source's ways share moves to the limit. A row's price then disturbs the sources'
and sites' prices little, and what is left at a source has no weight.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rscnet.lagrange.kernels.arrays import Rows
from rscnet.lagrange.problem import Problem, Row
from rscnet.lagrange.tiers import SLACK, least_by_client

SAMPLE = 2000


class Weighed(NamedTuple):
    rows: Rows
    collection: np.ndarray  # by row on flows and lane
    delivery: np.ndarray  # the same, or with no rows if all is 0
    usual: np.ndarray  # by row: the size of a weight that matters


def weighed(problem: Problem, rows: Sequence[Row]) -> Weighed:
    """Those on flows come first, in their order."""
    on_flows = [row for row in rows if row.is_on_flows]
    rows = [*on_flows, *(row for row in rows if not row.is_on_flows)]
    tiers = (problem.sites, problem.plants)
    collection, delivery = (np.zeros((len(on_flows), len(t.lanes.cost))) for t in tiers)
    limit, usual = np.array([row.limit for row in rows], float), np.ones(len(rows))
    total = problem.supply.sum()
    for at, row in enumerate(on_flows):
        shared = _centred(problem, row, collection[at], delivery[at])
        usual[at] = max(
            _usual(collection[at], delivery[at]), abs(row.limit - shared) / (total or 1)
        )
        limit[at] += SLACK * (abs(shared) + total * usual[at]) - shared
    places = sum(len(tier.capacity) for tier in tiers)
    triples = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    for at, row in enumerate(rows):
        opened = np.broadcast_to(row.opened, places)
        triples.append((np.full(len(place := opened.nonzero()[0]), at), place, opened[place]))
        usual[at] = usual[at] if at < len(on_flows) else _usual(opened)
    on_places = (np.concatenate(column) for column in zip(*triples, strict=True))
    delivery = delivery if delivery.any() else delivery[:0]
    return Weighed(Rows(limit, *on_places), collection, delivery, usual)


def _centred(problem: Problem, row: Row, collection: np.ndarray, delivery: np.ndarray) -> float:
    """Write the lanes' weights, and return what every plan adds to the row beside them."""
    first, second = problem.sites.lanes, problem.plants.lanes
    collection[:] = row.collection
    if np.any(row.delivery):
        delivery[:] = row.delivery
        by_site = _least(second.client, delivery, len(problem.site_yield))
        delivery -= by_site[second.client]
        collection += first.by_lane(problem.site_yield * by_site)
    by_source = _least(first.client, collection, len(problem.supply))
    by_source = np.where(problem.uncollected_cost < np.inf, row.uncollected, by_source)
    collection -= by_source[first.client]
    return float(problem.supply @ by_source)


def _least(clients: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    return np.nan_to_num(least_by_client(clients, weights, count), posinf=0)


def _usual(*weights: np.ndarray) -> float:
    """Among the smaller, since a plan keeps to the lanes that weigh little."""
    sizes = abs(np.concatenate([each[each != 0] for each in weights]))
    return float(np.quantile(sizes[:: 1 + len(sizes) // SAMPLE], 0.1)) if len(sizes) else 1.0
