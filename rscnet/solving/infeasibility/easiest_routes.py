"""For supply that has no route, the one that takes the least change to the instance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.network.network import Network
from rscnet.schema.defaults import setting, unlabelled, values_of
from rscnet.schema.dimensions import DIMS, SALES, Leg, legs_out_of
from rscnet.schema.flows import along_end
from rscnet.schema.shape import has_recipes
from rscnet.support.arrays import Position, over, positions_where

# In km of extra distance, so that any longer lane is preferred to opening what is closed.
EFFORT_OF_REOPENING = 1e9


class Lane(NamedTuple):
    """One lane of a route: the positions of its ends, and its length."""

    leg: Leg
    start: int
    end: int
    distance: float


class Route(NamedTuple):
    """The lanes of a source's supply in a slice, and of all that it becomes.

    Where there can be no route, there are none, and `dead_end` has the kind and position of a place
    that it cannot leave.
    """

    start: Position
    lanes: list[Lane]
    dead_end: tuple[str, Position] | None = None


def easiest_routes(network: Network, may_reopen: bool) -> list[Route]:
    """A route for each stranded source and slice."""
    if not (starts := positions_where(network.stranded)):
        return []
    walk = _Walk(_with_efforts(network, may_reopen))
    return [
        Route(at, [*walk.lanes("source", at)])
        if walk.finishes("source", at)
        else Route(at, [], walk.dead_end("source", at))
        for at in starts
    ]


def _with_efforts(network: Network, may_reopen: bool) -> Network:
    """The network with no rules, in which a lane costs the change that it would take to use it."""
    instance, changed = network.instance, dict[str, xr.DataArray]()
    for leg in network.legs:
        distance, limit = unlabelled(instance, leg.distance), setting(instance, leg.max_distance)
        effort = (distance.where(distance > limit) - limit).fillna(0)
        if end := network.facilities.get(leg.destination):
            effort = effort + along_end(EFFORT_OF_REOPENING * ~end.may_open, leg)
        exists = unlabelled(instance, "path_cost" if network.has_path_cost else leg.cost) < np.inf
        changed[leg.cost] = effort.where(over(exists, set(DIMS) - {*leg.dims}, np.any), np.inf)
    for name in ["site_yield", *["recipe_yield"] * has_recipes(instance)]:
        changed[name] = 1.0 * (unlabelled(instance, name) > 0)
    statuses = [f"{tier}_status" for tier in network.facilities if may_reopen]
    stock = [f"{tier}_stock_capacity" for tier in network.facilities]  # a route keeps to its period
    plain = instance.drop_vars([*statuses, *stock, "path_cost"], errors="ignore")
    return Network(plain.assign(changed), [])


class _Walk:
    """The cheapest way on from each place of a network, for each product."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.ways: dict[Leg, tuple[xr.DataArray, xr.DataArray, xr.DataArray]] = {}
        for leg in network.legs:
            lanes, end = network.unit_costs[leg.flow], leg.dims[1]
            whole = lanes + along_end(
                network.carried.select(leg.flow, network.arrival_cost(leg.destination)), leg
            )
            best = whole.where(whole.min(end) < np.inf, lanes).reduce(np.argmin, end)
            self.ways[leg] = (
                network.carried.expand(leg.flow, whole.min(end), np.inf),
                network.carried.expand(leg.flow, lanes.min(end), np.inf),
                network.carried.expand(leg.flow, best, 0),
            )

    def finishes(self, place: str, at: Position) -> bool:
        return _at(self.network.onward_cost(place), at) < np.inf

    def lanes(self, place: str, at: Position) -> Iterator[Lane]:
        """The lanes of the cheapest journey from a place, which must be one that `finishes`."""
        spot = self.network.unit_costs.get(SALES.get(place, ""))
        if spot is not None and _at(spot, at) < np.inf:
            return
        leg = min(legs_out_of(place, self.network.legs), key=lambda g: _at(self.ways[g][0], at))
        start, end = at[leg.dims[0]], int(_at(self.ways[leg][2], at))
        distance = values_of(self.network.instance, leg.distance).values[start, end]
        yield Lane(leg, start, end, float(distance))
        for onward in self._outputs(leg, at):
            yield from self.lanes(leg.destination, onward)

    def dead_end(self, place: str, at: Position) -> tuple[str, Position]:
        """A place that no lane leaves, on the way from one from which no journey `finishes`."""
        for leg in legs_out_of(place, self.network.legs):
            for onward in self._outputs(leg, at) if _at(self.ways[leg][1], at) < np.inf else ():
                if not self.finishes(leg.destination, onward):
                    return self.dead_end(leg.destination, onward)
        return place, at

    def _outputs(self, leg: Leg, at: Position) -> list[Position]:
        """The positions of what a unit becomes, at the end of its best lane on a leg."""
        if (tier := self.network.facilities.get(leg.destination)) is None:
            return []
        there = {dim: at[dim] for dim in self.network.slices}
        there[tier.dim] = int(_at(self.ways[leg][2], at))
        products = range(self.network.slices["P"]) if tier.recipes is not None else ()
        made = [there | {"P": q} for q in products if _at(tier.recipes, there | {"Q": q})]
        return made + [there] * bool(_at(tier.yields, there))


def _at(values: xr.DataArray | None, at: Position) -> float:
    return 0.0 if values is None else values.values[tuple(at[str(dim)] for dim in values.dims)]
