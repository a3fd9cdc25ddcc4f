"""Where the flow goes: the map, each lane's flow, and what is left uncollected."""

import numpy as np
import xarray as xr

from rscnet.presentation.chains.products import has_trade
from rscnet.presentation.document import Blocks, Chart, Heading, Note, Sentence
from rscnet.presentation.numbers import decimals
from rscnet.presentation.tables import Table, figures, not_empty, texts, unit_column
from rscnet.presentation.units import expected, over_years, ranging_over, total_unit, with_unit
from rscnet.results import flow_tracing
from rscnet.results.product_units import has_one_unit, product_units, units_differ
from rscnet.results.totals import grand_total, plan_weights, whole_supply
from rscnet.schema.defaults import filled, values_of
from rscnet.schema.dimensions import LEGS, PLACES, SLICES
from rscnet.schema.flows import outflow
from rscnet.schema.shape import has_plants, is_chain, legs_of, nouns_of, tiers_of
from rscnet.schema.solution import open_ids, ratio
from rscnet.schema.switches import plan_dims, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import counted, listing, printable

Positions = dict[str, np.ndarray]  # by dimension: a row of (x, y) for each place, NaN if not drawn

MOST_FLOWS_BY_PRODUCT = 10_000
ONE_UNIT = "Widths compare only among products of one unit."


def network(solution: xr.Dataset) -> Blocks:
    """The map, the diagram, or both where the map lacks a tier."""
    at = degrees(solution)
    lacking = off_the_map(at)
    yield Heading("Network" if "site" in lacking else "Map")
    yield Note("Wider lines carry more.")
    yield Note(ONE_UNIT * units_differ(solution))
    yield from _distances(solution)
    last = list(nouns_of(solution).values())[-1]
    columns = f"sources are on the left and {last}s on the right."
    if "site" in lacking:
        yield Note(f"With no coordinates, {columns}")
        yield Chart("diagram")
        return
    if missing := sum(map(unlocated, at.values())):
        yield Note(f"Not shown, for lack of coordinates: {counted(missing, 'place')}.")
        unseen = [
            f"{tier} {label}"
            for tier, dim in tiers_of(solution).items()
            for label in solution.indexes[dim][np.isnan(at[dim]).any(axis=1)]
            if label in open_ids(solution, tier)
        ]
        yield Note(f"Open, but not shown: {listing(unseen)}." * bool(unseen))
    yield Chart("map")
    if lacking:
        yield Heading("Network")
        yield Note(f"Every flow: {columns}")
        yield Chart("diagram")


def _distances(solution: xr.Dataset) -> Blocks:
    """How far each leg's trips are. Amounts in different units have no mean."""
    distances = flow_tracing.distances(_summed(solution)).to_dataframe().dropna()
    if len(distances) and (every := ranging_over(solution, "TPS", plural="s")):
        yield Note(f"Distances are over all {every}.")
    trips = []
    for leg in (leg for leg in legs_of(solution) if leg.name in distances.index):
        mean, longest = (f"{km:,.0f} km" for km in distances.loc[leg.name, ["mean", "longest"]])
        if not is_chain(solution):
            yield Note(f"A {leg.name} trip is {mean} on average, and at most {longest}.")
        elif has_one_unit(solution, over(solution[leg.flow], [*leg.dims, "T", "S"]) > 0):
            trips.append(f"{leg.name} {mean} ({longest})")
        else:
            trips.append(f"{leg.name} (up to {longest})")
    yield Note(f"Mean trips, and the longest: {listing(trips)}." * bool(trips))


def degrees(dataset: xr.Dataset) -> Positions:
    """Each place's (lon, lat), as given."""
    return {
        dim: np.array([values_of(dataset, f"{noun}_{axis}") for axis in ("lon", "lat")], float).T
        for dim, noun in nouns_of(dataset).items()
    }


def unlocated(points: np.ndarray) -> int:
    """How many of these rows of (lon, lat) lack either."""
    return int(np.isnan(points).any(axis=1).sum())


def off_the_map(at: Positions) -> list[str]:
    """The kinds of place of which half, or more, have no coordinates. A map needs the sites."""
    return [PLACES[dim] for dim, points in at.items() if 2 * unlocated(points) >= len(points)]


def to_plants(solution: xr.Dataset) -> Blocks:
    """The flow diagram from sites to plants."""
    if has_plants(solution) and not is_chain(solution) and outflow(solution, "source").any():
        yield Heading("From sites to plants")
        yield Chart("flows")


def whole_chain(solution: xr.Dataset) -> Blocks:
    """The flow diagram of a chain, from its sources to where each product ends."""
    if is_chain(solution) and outflow(solution, "source").any():
        yield Heading("The whole chain")
        yield Note("Wider bands carry more. A product's flows that pass a stage by run together.")
        yield Note(ONE_UNIT * units_differ(solution))
        yield Chart("flows")


def uncollected(solution: xr.Dataset) -> Blocks:
    """How much supply is left, and at which sources."""
    if not (left := solution.uncollected).any():
        return
    parts = {"": (whole_supply(solution), left)}
    if has_trade(solution) and "P" in plan_dims(solution):
        parts = {f" {p}": (parts[""][0].sel(P=p), left.sel(P=p)) for p in solution.indexes["P"]}
    basis = ", ".join(filter(None, [expected(solution, "").strip(), over_years(solution)]))
    units = product_units(solution) * units_differ(solution)
    for unit, (product, (supplied, left)) in zip(units, parts.items(), strict=False):
        if ids := solution.indexes["J"][over(left > 0, SLICES, np.any).values].tolist():
            supply, total = (float(grand_total(solution, each)) for each in (supplied, left))
            figure = printable(f"{total:,.{decimals(total)}f} {unit}".strip())
            yield Sentence(
                f"{with_unit('Uncollected' + printable(product), basis)}: {figure} "
                f"({total / supply:.1%} of supply) at {counted(len(ids), 'source')}: {listing(ids)}"
            )


def on_each_lane(solution: xr.Dataset) -> Blocks:
    """A table of flows, over all periods and futures, which would otherwise multiply its rows."""
    used = (over(solution[leg.flow] > 0, "TS", np.any) for leg in legs_of(solution))
    is_short = sum(int(lanes.sum()) for lanes in used) <= MOST_FLOWS_BY_PRODUCT
    by = "P" if is_short or has_trade(solution) else ""
    found = flow_tracing.flows(_summed(solution, by))
    found["step"] = found.leg.map([leg.name for leg in LEGS].index)
    found = found.sort_values(["step", "flow"], ascending=False)
    names = {"leg": "Leg", "origin": "From", "destination": "To", "product": "Product"}
    columns = [texts(heading, found[name]) for name, heading in names.items() if name in found]
    noun, unit = expected(solution, "flow").capitalize(), total_unit(solution, "unit")
    columns.append(figures(noun, found.flow, unit=unit))
    if units_differ(solution):
        at = solution.indexes["P"].get_indexer(found["product"])
        columns += unit_column(solution, product_units(solution)[at])
    columns += not_empty(figures("Cost per unit", found.unit_cost), figures("km", found.distance))
    yield Heading("Flows")
    if together := ranging_over(solution, "TS" if by else "TPS", plural="s"):
        yield Note(f"All {together} together; the workbook has each.")
    yield Table(columns)


def _summed(solution: xr.Dataset, by: str = "") -> xr.Dataset:
    """The solution with each lane's flow in all, at its mean cost."""
    totals = {}
    summed = [dim for dim in slices_of(solution) if dim not in by]
    for leg in legs_of(solution) if summed else ():
        flow, cost = solution[leg.flow], filled(solution, leg.cost)
        weights = plan_weights(solution)
        totals[leg.flow] = xr.dot(flow, weights, dim=summed)
        paid = xr.dot(flow, cost.where(cost < np.inf, 0), weights, dim=summed)
        totals[leg.cost] = ratio(paid, totals[leg.flow])
    return solution.assign(totals)
