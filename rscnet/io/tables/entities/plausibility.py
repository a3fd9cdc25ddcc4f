"""Notes on values that are allowed but implausible: swapped axes, metres, costs of −1."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from rscnet.instances import lanes
from rscnet.instances.lanes import EARTH_RADIUS_KM
from rscnet.io.tables.cells.degrees import AXES
from rscnet.io.tables.cells.names import NO_LANE
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.entities.chains.lanes import priced_from_coordinates
from rscnet.io.tables.entities.lanes.listed import Lanes
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.schema.defaults import known_with, setting
from rscnet.schema.dimensions import LEGS, Leg, Variable
from rscnet.support.text import counted, listing, number

# A stray is this far from the middle, and this many times as far as three quarters of the places.
LEAST_KM, TIMES_THE_REST = 1000, 6
FEWEST_PLACES = 5
# A slip is suspected where undoing it brings a table this much nearer to the others.
LEAST_SLIP_KM, TIMES_NEARER = 200, 3
LONGEST_ROAD_KM = 20_000
SHORTEST_COMPARED_KM = 0.5
LEAST_DETOUR, MOST_DETOUR = 0.9, 2.0


def note_coordinates(tables: Iterable[IdTable], context: Context) -> None:
    """Note the tables, and then the single places, that lie far from the rest."""
    given = [(each, [each.column(axis) for axis in AXES]) for each in tables]
    located = [(each, np.array(at)) for each, at in given if all(v is not None for v in at)]
    located = [(places, at) for places, at in located if np.isfinite(at.sum(axis=0)).any()]
    # Of two tables that disagree, the smaller is blamed.
    for entry in sorted(located, key=lambda entry: len(entry[0].ids)):
        others = [other for other in located if other is not entry]
        if others and (slip := _likely_mistake(entry[1], [at for _, at in others])):
            labels = listing([places.body.label for places, _ in others])
            context.note(f"{entry[0].body.label} lies far from {labels}, and would not if {slip}")
            located = others
    if located:
        _note_outliers(located, context)


def _likely_mistake(at: np.ndarray, others: list[np.ndarray]) -> str | None:
    """The mistake that would explain why a table's coordinates lie far from the others', if any."""

    def apart(positions: np.ndarray) -> float:
        return min(float(np.nanmedian(_km_from_middle(positions, other))) for other in others)

    undone = {
        "its lat and lon were swapped; check their order": at[::-1],
        "its lon had the other sign; west is negative": at * [[1], [-1]],
        "its lat had the other sign; south is negative": at * [[-1], [1]],
    }
    best = min(undone, key=lambda slip: apart(undone[slip]))
    return best if apart(at) > max(LEAST_SLIP_KM, TIMES_NEARER * apart(undone[best])) else None


def _note_outliers(located: list[tuple[IdTable, np.ndarray]], context: Context) -> None:
    everything = np.hstack([at for _, at in located])
    if np.isfinite(everything.sum(axis=0)).sum() < FEWEST_PLACES:
        return
    usual = np.nanquantile(_km_from_middle(everything, everything), 0.75)
    for places, at in located:
        km = _km_from_middle(at, everything)
        if len(far := np.flatnonzero(km > max(LEAST_KM, TIMES_THE_REST * usual))):
            row, others = far[0], [places.ids[other] for other in far[1:]]
            context.note(
                f"{places.locate(row)}: lat {number(at[0, row])} and lon {number(at[1, row])} lie "
                f"about {round(km[row], -2):,.0f} km from the rest; check their order and their "
                f"signs{f', and those of {listing(others)}' if others else ''}"
            )


def _km_from_middle(at: np.ndarray, of: np.ndarray) -> np.ndarray:
    """The distance of each point `at` from the median of the points `of`."""

    def points(degrees: np.ndarray) -> np.ndarray:
        north, east = np.radians(degrees)
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    chord = np.linalg.norm(points(at) - np.nanmedian(points(of), axis=1, keepdims=True), axis=0)
    return 2 * EARTH_RADIUS_KM * np.arcsin((chord / 2).clip(max=1))


def note_lanes(leg: Leg, listed: Lanes, ends: xr.Dataset, context: Context) -> None:
    """Note costs that look like distances or markers, odd distances, and pairs that were left out.

    `ends` holds the places and the settings.
    """
    label, cost = listed.label, listed.cost.values
    if listed.is_unsaid and cost.ndim == 2 and _follows_coordinates(cost, leg, ends):
        flag = f"--column {leg.table}"
        context.note(
            f"{label}: its figures are read as costs per unit, but follow the coordinates as "
            f"distances would; if they are distances, give {flag}.distance=cells and "
            f"{leg.rate}, and if not, {flag}.cost=cells"
        )
    negative = cost[cost < 0]
    is_marker = len(negative) and np.ptp(negative) == 0 and not str(-negative[0]).strip("19.0")
    if is_marker and (cost > 0).any():
        context.note(
            f"{label}: a cost of {number(negative[0])} on {counted(len(negative), 'lane')} is read "
            f"as revenue; if it means that there is no road, write '{NO_LANE}'"
        )
    is_measured = np.isfinite(listed.distance)
    if is_measured.any():
        _note_distances(leg, listed, ends, context)
    unpriced, pairs = listed.unpriced, listed.bare.size
    if context.is_chain:  # most of whose pairs can carry nothing
        unpriced = priced_from_coordinates(ends, leg, listed)
        pairs = int(priced_from_coordinates(ends, leg, None).sum())
    computed = int((unpriced & ~listed.bare).sum())
    looks_whole = listed.is_matrix or is_measured.any() or 2 * computed <= pairs
    if computed and looks_whole and lanes.has_rate(ends, leg) and lanes.has_coordinates(ends, leg):
        context.note(
            f"{label}: {counted(computed, 'pair')} with no figure there became straight lines from "
            f"the coordinates; write '{NO_LANE}' to bar one, or set only_listed_lanes to bar all",
            unless="only_listed_lanes",
        )


def _follows_coordinates(figures: np.ndarray, leg: Leg, ends: xr.Dataset) -> bool:
    """Whether most figures are about the straight line, in km, miles or metres."""
    if not lanes.has_coordinates(ends, leg):
        return False
    straight = lanes.road_distance(ends, leg).transpose(*leg.dims).values
    compared = np.isfinite(figures) & (straight > SHORTEST_COMPARED_KM)
    ratios = figures[compared] / straight[compared] * setting(ends, "detour_factor")
    return len(ratios) > 1 and any(
        np.mean((size * LEAST_DETOUR <= ratios) & (ratios <= size * MOST_DETOUR)) >= 0.75
        for size in (1, 1 / 1.609344, 1000)
    )


def _note_distances(leg: Leg, listed: Lanes, ends: xr.Dataset, context: Context) -> None:
    """Note distances that seem to be in metres or miles, or that are 0 for no road."""
    in_metres = "if they are in metres, head them distance (m)"
    label, is_measured = listed.label, np.isfinite(listed.distance)
    if not lanes.has_coordinates(ends, leg):
        if (usual := np.median(listed.distance[is_measured])) > LONGEST_ROAD_KM:
            context.note(f"{label}: a typical distance is {usual:,.0f} km; {in_metres}")
        return
    straight = lanes.road_distance(ends, leg).transpose(*leg.dims).values
    straight = straight / setting(ends, "detour_factor")
    # No distance is shorter than the chord, which some programs use.
    straight = 2 * lanes.EARTH_RADIUS_KM * np.sin(straight / (2 * lanes.EARTH_RADIUS_KM))
    compared = is_measured & (straight > SHORTEST_COMPARED_KM)
    ratios = listed.distance[compared] / straight[compared]
    if zeros := int(((ratios == 0) & (straight[compared] > 10)).sum()):
        context.note(
            f"{label}: the distance is 0 on {counted(zeros, 'lane')} whose ends lie apart; if that "
            f"means that there is no road, write '{NO_LANE}'"
        )
    if not (ratios > 0).any():
        return
    start = f"{label}: distances are about {(ratio := np.median(ratios[ratios > 0])):,.2f} times"
    if ratio > 100:
        context.note(f"{start} the straight line; {in_metres}")
    elif ratio < 0.95:
        context.note(f"{start} the straight line; if they are in miles, head them distance (miles)")


def note_units_of_sets(context: Context) -> None:
    """Note a what-if of a converted column.

    It is in the answer's units, which may not be those that the tables were typed in.
    """
    converter = context.converter
    converted = {column.variable for column in context.log.columns if column.conversion}
    for variable in filter(context.set_values.names, known_with(context.rules).values()):
        is_implied = converter.completed(Unit(), variable).period is not None
        if variable.units != "1" and (variable.name in converted or is_implied):
            context.note(
                f"a what-if's {variable.column} is read in "
                f"{converter.unit_of(variable)}, the answer's unit, which is not the tables'; "
                "convert it if you have not"
            )


def note_kilometres(settings: Mapping[str, Variable], context: Context) -> None:
    """Note the lengths that state no unit, if others are in miles, as they may be meant to be."""
    stated = context.converter.lengths
    if set(stated.values()) <= {"km"}:
        return
    unstated = [
        f"{name} is {'in' if variable.units == 'km' else 'per'} km"
        for name, variable in settings.items()
        if variable.units.endswith("km") and name not in stated
    ]
    unstated += [
        f"the distances of {column.table} are in km"
        for column in context.log.columns
        if column.variable in {leg.distance for leg in LEGS} - set(stated)
        and column.low is not None
    ]
    if unstated:
        context.note(f"with no unit stated, {listing(unstated)}; give any other in brackets")
