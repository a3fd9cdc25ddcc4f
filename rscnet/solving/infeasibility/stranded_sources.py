"""Sources with no route at all: what stands in each one's way, and how to clear it."""

from typing import Any

import numpy as np

from rscnet.instances import products
from rscnet.network.network import Network
from rscnet.schema.defaults import setting, unlabelled
from rscnet.schema.dimensions import TIERS, Leg
from rscnet.schema.labels import labels_at
from rscnet.schema.sizes import offered_at_all
from rscnet.solving.infeasibility.changes import Remedy, rounded_up
from rscnet.solving.infeasibility.easiest_routes import Route, easiest_routes
from rscnet.solving.infeasibility.sentences import figure, in_its_slice
from rscnet.support.arrays import Position, at_position
from rscnet.support.text import listing, number, printable

SOURCES_NAMED = 8


def stranded_words(network: Network) -> list[str]:
    """A sentence on what stands in the way of each source that has no route."""
    routes = easiest_routes(network, may_reopen=True)
    firsts = list({route.start["J"]: route for route in reversed(routes)}.values())[::-1]
    lines = [_why(network, route) for route in firsts[:SOURCES_NAMED]]
    if rest := [route.start["J"] for route in firsts[SOURCES_NAMED:]]:
        ids = listing(network.instance.indexes["J"][rest].tolist())
        lines.append(f"Nor is there a route from {ids}.")
    return lines


def changes_to_reach(network: Network, may_reopen: bool) -> list[Remedy]:
    """The changes that give each source a route.

    A longer distance limit is preferred, then opening what is closed, and last, dropping the
    supply.
    """
    instance = network.instance
    longest: dict[Leg, float] = {}
    changes: dict[tuple[Any, ...], Remedy] = {}

    def change(name: str, position: Position, after: float | str) -> None:
        values = instance.variables[name]
        position = {str(dim): position[str(dim)] for dim in values.dims}
        if (key := (name, *position.values())) not in changes:
            changes[key] = Remedy(
                name, values[position].values.item(), after, labels_at(instance, position)
            )

    for route in easiest_routes(network, may_reopen):
        if not route.lanes:
            change("supply", route.start, 0.0)
        for leg, _, end, distance in route.lanes:
            tier = network.facilities.get(leg.destination)
            if distance > setting(instance, leg.max_distance):
                longest[leg] = max(longest.get(leg, 0.0), distance)
            if tier and not at_position(tier.may_open, position := route.start | {tier.dim: end}):
                change(f"{tier.name}_status", position, "candidate")
    limits = [
        Remedy(leg.max_distance, setting(instance, leg.max_distance), rounded_up(distance, error=0))
        for leg, distance in longest.items()
    ]
    return limits + list(changes.values())


def _why(network: Network, route: Route) -> str:
    instance = network.instance
    source = printable(instance.indexes["J"][route.start["J"]])
    amount = figure(network.supply, route.start)
    start = in_its_slice(
        network, route.start, f"Source {source} has {amount} to collect and no route"
    )
    if route.dead_end and network.is_chain:
        return f"{start}: {_dead_end(network, *route.dead_end)}"
    if not route.lanes:
        lanes = at_position(unlabelled(instance, "collection_cost"), route.start) < np.inf
        is_offered = at_position(offered_at_all(instance, "site"), route.start)
        if lanes.any() and not (lanes & is_offered).any():
            return f"{start}: no site that it reaches is offered. Give one a fixed cost."
        if lanes.any():
            return f"{start}: no site that it reaches has a lane to a plant. Add a delivery lane."
        return f"{start}: it has no lane to any site. Add one, or give it an uncollected_cost."
    obstacles = []
    for leg, origin, end, distance in route.lanes:
        tier = network.facilities.get(leg.destination)
        place = f"{leg.destination} {printable(instance.indexes[leg.ends[1]][end])}"
        if leg.origin != "source":
            place += f" (from {leg.origin} {printable(instance.indexes[leg.dims[0]][origin])})"
        if tier and not at_position(tier.may_open, route.start | {tier.dim: end}):
            obstacles.append(f"{place} is closed")
        if distance > (limit := setting(instance, leg.max_distance)):
            obstacles.append(
                f"the nearest usable {place} is {number(_to_a_tenth(distance, limit))} km away, "
                f"and {leg.max_distance} is {number(limit)}"
            )
    return f"{start}: {'; '.join(dict.fromkeys(obstacles))}."


def _to_a_tenth(distance: float, limit: float) -> float:
    return round(distance, 1) if round(distance, 1) > limit else distance


def _dead_end(network: Network, place: str, at: Position) -> str:
    """Why nothing can leave a place of a chain, and the remedy."""
    labels = labels_at(network.instance, at)
    product = printable(labels["P"]) if "P" in labels else "it"
    if place == "source":
        return (
            f"it has no lane to a place that is on offer and takes {product}. Add one, or give it "
            "an uncollected_cost."
        )
    name = f"{place} {printable(labels[TIERS[place]])}"
    if at_position(products.has_process(network.instance, place), at):
        return (
            f"{name} would make {product}, which has no price there and no lane to a place that "
            "takes it. Give it a sale_price, or add a lane."
        )
    return f"{name} would pass {product} on, but has no lane to a place that takes it. Add one."
