"""The residual network of a design's flows.

Its nodes are each site's entry, each site's exit, the plants, and a sink. Sources are not nodes:
an arc between two entries stands for moving whichever source it is cheapest to move.
"""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.compiling import kernel


class Transport(NamedTuple):
    """Open sites and plants only. Amounts and costs are per unit collected."""

    supply: np.ndarray
    collection_cost: np.ndarray  # by source and site
    delivery_cost: np.ndarray  # by site and plant
    capacity: np.ndarray  # of the sites, then the plants


class Flows(NamedTuple):
    members: np.ndarray  # by site: how many sources send to it
    member: np.ndarray  # by site and slot: the source
    collected: np.ndarray  # by site and slot
    delivered: np.ndarray  # by plant and site
    used: np.ndarray  # of each capacity
    spare: np.ndarray
    exchange: np.ndarray  # by site and site: the least cost of moving a unit across
    stale: np.ndarray  # by site: its row of `exchange` is out of date


@kernel
def assign(flows: Flows, site: int, source: int, amount: float) -> None:
    count = flows.members[site]
    for slot in range(count):
        if flows.member[site, slot] == source:
            flows.collected[site, slot] += amount
            return
    flows.member[site, count], flows.collected[site, count] = source, amount
    flows.members[site], flows.stale[site] = count + 1, True


@kernel
def refresh_exchange(transport: Transport, flows: Flows, site: int) -> None:
    row = flows.exchange[site]
    for other in range(len(row)):
        row[other] = np.inf
    for slot in range(flows.members[site]):
        costs = transport.collection_cost[flows.member[site, slot]]
        now = costs[site]
        for other in range(len(row)):
            row[other] = min(row[other], costs[other] - now)
    flows.stale[site] = False


@kernel
def room(transport: Transport, flows: Flows, tail: int, head: int) -> float:
    """How much more an arc can carry."""
    sites, plants = transport.delivery_cost.shape
    sink = 2 * sites + plants
    if tail < sites and head < sites:
        return flows.collected[tail, _mover(transport, flows, tail, head)]
    if tail < sites or head == sink:
        return flows.spare[tail if tail < sites else tail - sites]
    if head < sites or tail == sink:
        return flows.used[head if head < sites else head - sites]
    return np.inf if tail < head else flows.delivered[tail - 2 * sites, head - sites]


@kernel
def passes_through(transport: Transport, flows: Flows, first: int, site: int, last: int) -> bool:
    """Do two arcs in a row move the same source? Then what it has at `site` is no limit."""
    if max(first, site, last) >= len(flows.members):
        return False
    arriving = flows.member[first, _mover(transport, flows, first, site)]
    return arriving == flows.member[site, _mover(transport, flows, site, last)]


@kernel
def push(transport: Transport, flows: Flows, tail: int, head: int, amount: float) -> None:
    sites, plants = transport.delivery_cost.shape
    sink = 2 * sites + plants
    if tail < sites and head < sites:
        _move(flows, tail, _mover(transport, flows, tail, head), head, amount)
    elif min(tail, head) < sites or max(tail, head) == sink:
        place = min(tail, head) if min(tail, head) < sites else min(tail, head) - sites
        flows.used[place] += amount if tail < head else -amount
        flows.spare[place] -= amount if tail < head else -amount
    else:
        plant, site = max(tail, head) - 2 * sites, min(tail, head) - sites
        flows.delivered[plant, site] += amount if tail < head else -amount


@kernel
def _mover(transport: Transport, flows: Flows, site: int, other: int) -> int:
    best, chosen = np.inf, 0
    for slot in range(flows.members[site]):
        costs = transport.collection_cost[flows.member[site, slot]]
        if costs[other] - costs[site] < best:
            best, chosen = costs[other] - costs[site], slot
    return chosen


@kernel
def _move(flows: Flows, site: int, slot: int, other: int, amount: float) -> None:
    assign(flows, other, flows.member[site, slot], amount)
    flows.collected[site, slot] -= amount
    if flows.collected[site, slot] <= 0:
        last = flows.members[site] - 1
        flows.member[site, slot] = flows.member[site, last]
        flows.collected[site, slot] = flows.collected[site, last]
        flows.members[site], flows.stale[site] = last, True
