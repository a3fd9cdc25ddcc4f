"""Sources with no route at all: what stands in each one's way, and how to clear it."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rscnet.data.cells import labels_at
from rscnet.data.network import Network, Tier
from rscnet.data.schema import filled, setting
from rscnet.data.variables import COLLECTION, DELIVERY, Leg
from rscnet.data.words import listing, number, printable
from rscnet.solving.infeasibility.changes import Change, rounded_up

# In km of extra distance, so that any longer lane is preferred to opening what is closed.
EFFORT_OF_REOPENING = 1e9
SOURCES_NAMED = 8


@dataclass(frozen=True)
class _Route:
    """Positions along J, K and L. There is no plant beyond a site with yield 0."""

    source: int
    site: int | None
    plant: int | None


def stranded_words(network: Network) -> list[str]:
    routes = _easiest_routes(network, may_reopen=True)
    lines = [_why(network, route) for route in routes[:SOURCES_NAMED]]
    if rest := [route.source for route in routes[SOURCES_NAMED:]]:
        ids = listing(network.instance.indexes["J"][rest].tolist())
        lines.append(f"Nor is there a route from {ids}.")
    return lines


def changes_to_reach(network: Network, may_reopen: bool) -> list[Change]:
    """Rather a longer distance limit; then a closed site or plant; last, drop the supply."""
    instance = network.instance
    longest: dict[Leg, float] = {}
    changes: dict[tuple[str, int], Change] = {}
    for route in _easiest_routes(network, may_reopen):
        if route.site is None:
            supply, labels = (
                float(network.supply[route.source]),
                labels_at(instance, {"J": route.source}),
            )
            changes["J", route.source] = Change("supply", supply, 0.0, labels)
        for leg, tier, end, distance in _steps(network, route):
            if distance > setting(instance, leg.limit):
                longest[leg] = max(longest.get(leg, 0.0), distance)
            if not tier.may_open.values[end]:
                name, labels = f"{tier.name}_status", labels_at(instance, {tier.dim: end})
                changes[tier.dim, end] = Change(name, "closed", "candidate", labels)
    limits = [
        Change(leg.limit, setting(instance, leg.limit), rounded_up(distance, error=0))
        for leg, distance in longest.items()
    ]
    return limits + list(changes.values())


def _why(network: Network, route: _Route) -> str:
    instance = network.instance
    source = printable(instance.indexes["J"][route.source])
    amount = number(float(network.supply[route.source]))
    start = f"Source {source} has {amount} to collect and no route"
    if route.site is None:
        has_lane = "path_cost" not in instance and bool(
            (instance.collection_cost[route.source] < np.inf).any()
        )
        if has_lane:
            return f"{start}: no site that it reaches has a lane to a plant. Add a delivery lane."
        return f"{start}: it has no lane to any site. Add one, or give it an uncollected_cost."
    obstacles = []
    for leg, tier, end, distance in _steps(network, route):
        place = f"{tier.name} {printable(instance.indexes[tier.dim][end])}"
        if leg is DELIVERY:
            place += f" (from site {printable(instance.indexes['K'][route.site])})"
        if not tier.may_open.values[end]:
            obstacles.append(f"{place} is closed")
        if distance > (limit := setting(instance, leg.limit)):
            obstacles.append(
                f"the nearest usable {place} is {number(_to_a_tenth(distance, limit))} km away, "
                f"and {leg.limit} is {number(limit)}"
            )
    return f"{start}: {'; '.join(obstacles)}."


def _to_a_tenth(distance: float, limit: float) -> float:
    return round(distance, 1) if round(distance, 1) > limit else distance


def _steps(network: Network, route: _Route) -> list[tuple[Leg, Tier, int, float]]:
    """Each leg of a route, with the site or plant at its end and its length."""
    legs = [
        (COLLECTION, network.sites, route.source, route.site),
        (DELIVERY, network.plants, route.site, route.plant),
    ]
    return [
        (leg, tier, end, float(filled(network.instance, leg.distance).values[start, end]))
        for leg, tier, start, end in legs
        if start is not None and end is not None
    ]


def _easiest_routes(network: Network, may_reopen: bool) -> list[_Route]:
    sources = np.flatnonzero(network.stranded)
    if not len(sources):
        return []
    instance = network.instance.isel(J=sources)
    first = _effort(instance, COLLECTION, network.sites, may_reopen)
    onward = _effort(instance, DELIVERY, network.plants, may_reopen)
    ends_at_site = xr.zeros_like(first)
    if network.has_path_cost:
        has_path = filled(instance, "path_cost") < np.inf
        onward = onward.where(has_path, np.inf)
        ends_at_site = ends_at_site.where(has_path.any("L"), np.inf)
    sends_on = network.site_yield > 0
    effort = first + onward.min("L").where(sends_on, ends_at_site)
    sites = effort.argmin(["K"])["K"]  # type: ignore[call-overload]
    plants = onward.argmin(["L"])["L"].broadcast_like(first).isel(K=sites)  # type: ignore[call-overload]
    return [
        _Route(int(source), int(site), int(plant) if sends_on.values[site] else None)
        if least < np.inf
        else _Route(int(source), None, None)
        for source, site, plant, least in zip(
            sources, sites.values, plants.values, effort.min("K").values, strict=True
        )
    ]


def _effort(instance: xr.Dataset, leg: Leg, end: Tier, may_reopen: bool) -> xr.DataArray:
    """What it would take to use each lane: 0 if it is usable now, and inf if it does not exist."""
    distance, limit = filled(instance, leg.distance), setting(instance, leg.limit)
    effort = (distance.where(distance > limit) - limit).fillna(0)
    effort = effort + xr.where(end.may_open, 0, EFFORT_OF_REOPENING if may_reopen else np.inf)
    if "path_cost" in instance:
        return effort
    return effort.where(filled(instance, leg.cost) < np.inf, np.inf)
