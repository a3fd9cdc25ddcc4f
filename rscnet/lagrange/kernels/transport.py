"""A design's cheapest flows, by successive shortest paths from a guess at the prices.

The prices are dual feasible throughout, so a design can be dropped as soon as they show that it
is too dear. Nodes are numbered as in `residual`.
"""

from typing import NamedTuple

import numpy as np

from rscnet.lagrange.compiling import entry, kernel
from rscnet.lagrange.kernels.residual import (
    Flows,
    Transport,
    passes_through,
    push,
    refresh_exchange,
    room,
)

# As shares of total supply: an excess too small to move, and one too small to call infeasible.
DUST, TOLERANCE = 1e-14, 1e-12


class Nodes(NamedTuple):
    price: np.ndarray  # the cost of a unit's way from here to the sink
    excess: np.ndarray
    label: np.ndarray  # the shortest way found so far; inf once settled
    gate: np.ndarray  # the price, or inf once settled
    distance: np.ndarray
    parent: np.ndarray
    settled: np.ndarray


@entry
def cheapest_flows(
    transport: Transport,
    flows: Flows,
    nodes: Nodes,
    capacity_price: np.ndarray,
    limit: float,
    paths_per_node: int,
    stop: np.ndarray,
) -> tuple[float, bool]:
    """The least cost and True; or a lower bound and False, once that reaches `limit`.

    It also gives up after far more paths than usual, as ties could make them endless.
    """
    bound = _start(transport, flows, nodes, capacity_price)
    total, paths_left = 0.0, paths_per_node * (len(transport.supply) + len(nodes.excess))
    for amount in transport.supply:
        total += amount
    for origin in range(len(nodes.excess)):
        while nodes.excess[origin] > DUST * total and bound < limit:
            paths_left -= 1
            if stop[0] or paths_left < 0:
                return bound, False
            end, count = _nearest_deficit(transport, flows, nodes, origin)
            if end < 0:
                bound = bound if nodes.excess[origin] <= TOLERANCE * total else np.inf
                break
            for node in nodes.settled[:count]:
                rise = nodes.distance[end] - nodes.distance[node]
                nodes.price[node] += rise
                bound += rise * nodes.excess[node]
            _augment(transport, flows, nodes, origin, end)
    return (_cost(transport, flows), True) if bound < limit else (bound, False)


@kernel
def _start(transport: Transport, flows: Flows, nodes: Nodes, capacity_price: np.ndarray) -> float:
    """Send all the cheapest way at these prices, and fill each capacity that has a price."""
    sites, plants = transport.delivery_cost.shape
    price, excess, bound = nodes.price, nodes.excess, 0.0
    for plant in range(plants):
        price[2 * sites + plant] = capacity_price[sites + plant]
    for site in range(sites):
        onward, nodes.parent[site] = _cheapest(transport.delivery_cost[site], price[2 * sites :])
        price[sites + site], price[site] = onward, onward + capacity_price[site]
    for source in range(len(transport.supply)):
        cost, site = _cheapest(transport.collection_cost[source], price)
        if cost == np.inf:
            return np.inf
        amount, slot = transport.supply[source], flows.members[site]
        flows.member[site, slot], flows.collected[site, slot] = source, amount
        flows.members[site] += 1
        excess[site] += amount
        excess[-1] -= amount
        bound += amount * cost
    for place in range(sites + plants):
        node = place if place < sites else sites + place
        capacity = transport.capacity[place]
        used = capacity if capacity_price[place] > 0 else min(excess[node], capacity)
        flows.used[place], flows.spare[place] = used, capacity - used
        bound -= used * capacity_price[place]
        excess[node] -= used
        if place < sites:
            flows.delivered[nodes.parent[place], place], flows.stale[place] = used, True
        excess[2 * sites + nodes.parent[place] if place < sites else -1] += used
    return bound


@kernel
def _cheapest(costs: np.ndarray, prices: np.ndarray) -> tuple[float, int]:
    best, chosen = np.inf, 0
    for i in range(len(costs)):
        cost = costs[i] + prices[i]
        chosen = i if cost < best else chosen
        best = min(best, cost)
    return best, chosen


@kernel
def _nearest_deficit(
    transport: Transport, flows: Flows, nodes: Nodes, origin: int
) -> tuple[int, int]:
    """Dijkstra on reduced costs. Returns the node, or -1, and how many were settled before it."""
    label = nodes.label
    for node in range(len(label)):
        label[node], nodes.gate[node] = np.inf, nodes.price[node]
    node, distance, count = origin, 0.0, 0
    while distance < np.inf:
        nodes.distance[node] = distance
        if nodes.excess[node] < 0:
            return node, count
        nodes.settled[count], count = node, count + 1
        label[node] = nodes.gate[node] = np.inf
        _relax_arcs(transport, flows, nodes, node, distance - nodes.price[node])
        distance = np.inf
        for other in range(len(label)):
            distance = min(distance, label[other])
        node = len(label) - 1
        while label[node] != distance:
            node -= 1
    return -1, count


@kernel
def _relax_arcs(transport: Transport, flows: Flows, nodes: Nodes, node: int, base: float) -> None:
    sites, plants = transport.delivery_cost.shape
    sink = 2 * sites + plants
    if node < sites:
        if flows.stale[node]:
            refresh_exchange(transport, flows, node)
        _relax_row(nodes, node, 0, flows.exchange[node], base)
        if flows.spare[node] > 0:
            _relax(nodes, node, sites + node, base)
    elif node < 2 * sites:
        _relax_row(nodes, node, 2 * sites, transport.delivery_cost[node - sites], base)
        if flows.used[node - sites] > 0:
            _relax(nodes, node, node - sites, base)
    elif node < sink:
        plant = node - 2 * sites
        for site in range(sites):
            if flows.delivered[plant, site] > 0:
                _relax(nodes, node, sites + site, base - transport.delivery_cost[site, plant])
        if flows.spare[sites + plant] > 0:
            _relax(nodes, node, sink, base)
    else:
        for plant in range(plants):
            if flows.used[sites + plant] > 0:
                _relax(nodes, node, 2 * sites + plant, base)


@kernel
def _relax(nodes: Nodes, tail: int, head: int, length: float) -> None:
    if length + nodes.gate[head] < nodes.label[head]:
        nodes.label[head], nodes.parent[head] = length + nodes.gate[head], tail


@kernel
def _relax_row(nodes: Nodes, tail: int, first: int, costs: np.ndarray, base: float) -> None:
    gate, label, parent = nodes.gate[first:], nodes.label[first:], nodes.parent[first:]
    for i in range(len(costs)):
        length = base + costs[i] + gate[i]
        parent[i] = tail if length < label[i] else parent[i]
        label[i] = min(label[i], length)


@kernel
def _augment(transport: Transport, flows: Flows, nodes: Nodes, origin: int, end: int) -> None:
    amount, head = min(nodes.excess[origin], -nodes.excess[end]), end
    while head != origin:
        tail = nodes.parent[head]
        if tail != origin and passes_through(transport, flows, nodes.parent[tail], tail, head):
            nodes.parent[head] = nodes.parent[tail]
        else:
            amount, head = min(amount, room(transport, flows, tail, head)), tail
    head = end
    while head != origin:
        push(transport, flows, nodes.parent[head], head, amount)
        head = nodes.parent[head]
    nodes.excess[origin] -= amount
    nodes.excess[end] += amount


@kernel
def _cost(transport: Transport, flows: Flows) -> float:
    cost = 0.0
    sites, plants = transport.delivery_cost.shape
    for site in range(sites):
        for slot in range(flows.members[site]):
            source = flows.member[site, slot]
            cost += flows.collected[site, slot] * transport.collection_cost[source, site]
        for plant in range(plants):
            if flows.delivered[plant, site] > 0:
                cost += flows.delivered[plant, site] * transport.delivery_cost[site, plant]
    return cost
