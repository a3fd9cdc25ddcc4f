"""What the report says of a solution."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rscnet.analysis import movement
from rscnet.analysis.plots import charts, network, outlines, positions
from rscnet.analysis.report.parts import Column, Content, Section, numbers, texts
from rscnet.data import breakdown, limits, wording
from rscnet.data.solution import has_design, inflow
from rscnet.data.stages import has_plants, nouns_of, tiers_of
from rscnet.data.variables import TIERS
from rscnet.data.wording import per_period, with_unit
from rscnet.data.words import counted, listing, number, printable

MOST_BOTTLENECKS = 8


def content(solution: xr.Dataset) -> Content:
    attrs = solution.attrs
    sizes = [
        counted(solution.sizes[dim], noun if dim == "J" else f"candidate {noun}")
        for dim, noun in nouns_of(solution).items()
    ]
    method = f"Solved for {listing(sizes)} ({wording.method(attrs)})."
    sections = _design(solution) if has_design(solution) else _explanation(attrs)
    title, facts = wording.decision(solution), wording.facts(solution)
    return Content(title, wording.verdict(attrs), facts, sections, method)


def _design(solution: xr.Dataset) -> list[Section]:
    attrs, tiers = solution.attrs, tiers_of(solution)
    sections = [_network(solution), Section("Costs", figure=charts.costs(solution))]
    if len(limits.emissions(solution)) > 1:
        sections.append(Section("Emissions", figure=charts.emissions(solution)))
    if columns := limits.table(solution):
        note = limits.SAVING_MEANS if limits.SAVING in columns else ""
        sections.append(Section("Limits", note, table={t: texts(c) for t, c in columns.items()}))
    if solution.collection_flow.any():
        sections += [
            _capacity(solution),
            *([] if attrs.get("relaxed") else [_bottlenecks(solution)]),
        ]
        if has_plants(solution):
            sections.append(Section("From sites to plants", figure=charts.flows(solution)))
    return [
        *sections,
        *(_places(solution, tier) for tier in tiers),
        _sources(solution),
        _flows(solution),
    ]


def _explanation(attrs: dict[Any, Any]) -> list[Section]:
    if "explanation" not in attrs:
        return []
    lines, changes = str(attrs["explanation"]).splitlines(), json.loads(attrs["changes"])
    remedies = [line.removeprefix("- ") for line in lines if line.startswith("- ")]
    causes = lines[: -len(remedies) - 1] if remedies else lines
    sections = [Section("Why", points=causes)]
    if changes:
        table = {
            "Variable": texts(change["variable"] for change in changes),
            "At": texts(", ".join(map(str, change["labels"].values())) for change in changes),
            **{end.title(): texts(_value(c[end]) for c in changes) for end in ("from", "to")},
        }
        sections.append(Section("What would mend it", lines[len(causes)], remedies, table=table))
    return sections


def _value(value: Any) -> str:
    return number(value) if isinstance(value, int | float) else "none" if value is None else value


def _network(solution: xr.Dataset) -> Section:
    notes = ["Wider lines carry more."]
    for leg, travelled in movement.distances(solution).to_dataframe().dropna().iterrows():
        notes.append(
            f"A {leg} trip is {travelled['mean']:,.0f} km on average, "
            f"and at most {travelled['longest']:,.0f} km."
        )
    if not positions.has_map(solution):
        last = list(tiers_of(solution))[-1]
        notes.append(f"With no coordinates, sources are on the left and {last}s on the right.")
        return Section("Network", " ".join(notes), figure=network.figure(solution))
    if missing := sum(np.isnan(at).any(axis=1).sum() for at in positions.on_map(solution).values()):
        notes.append(f"Not shown, for lack of coordinates: {counted(missing, 'place')}.")
    return Section("Map", " ".join([*notes, outlines.CREDIT]), figure=network.figure(solution))


def _capacity(solution: xr.Dataset) -> Section:
    amounts, unlimited, bars = per_period(solution.attrs, "unit"), [], [0]
    for tier, dim in tiers_of(solution).items():
        is_open, limited = solution[f"{tier}_open"] > 0, solution[f"{tier}_capacity"] < np.inf
        bars.append(int((is_open & limited).sum()))
        unlimited += [
            f"{label} ({tier}, {wording.amount(arriving, '')})"
            for label, arriving in inflow(solution, tier)
            .isel({dim: (is_open & ~limited).values})
            .to_series()
            .items()
        ]
    notes = [with_unit("Inflow and capacity" if max(bars) else "Inflow", amounts) + "."]
    if max(bars) > charts.MOST_BARS:
        notes.append(f"The fullest {charts.MOST_BARS} are shown; the tables have all.")
    if unlimited:
        notes.append(f"With no limit: {listing(unlimited)}.")
    figure = charts.capacity(solution) if max(bars) else None
    return Section("Use of capacity", " ".join(notes), figure=figure)


def _bottlenecks(solution: xr.Dataset) -> Section:
    full, attrs = movement.bottlenecks(solution).to_dataframe(), solution.attrs
    if full.empty:
        return Section("Bottlenecks", f"No open {' or '.join(tiers_of(solution))} is full.")
    unit, currency = printable(attrs.get("unit") or "unit"), printable(attrs.get("currency", ""))
    points = []
    for tier, label, capacity, price in full.head(MOST_BOTTLENECKS).itertuples(index=False):
        held = wording.amount(capacity, per_period(attrs, "unit"))
        words = f"The {tier} {printable(label)} is full, at {held}."
        if price < 0:
            saving = wording.amount(-price, currency)
            words += f" One more {unit} of capacity there would save up to {saving}."
        elif price == 0:
            words += " With the same ones open, more capacity there alone would save nothing."
        points.append(words)
    if len(full) > MOST_BOTTLENECKS:
        points.append(f"{len(full) - MOST_BOTTLENECKS:,} more are full; the tables have them all.")
    note = (
        "Savings are for the same open places, and shrink as capacity is added. More capacity may "
        "also let another place close; a what-if will show that."
    )
    return Section("Bottlenecks", note, points)


def _places(solution: xr.Dataset, tier: str) -> Section:
    use, attrs = movement.capacity_use(solution), solution.attrs
    order = np.lexsort([-use[f"{tier}_inflow"].values, solution[f"{tier}_open"].values <= 0])
    amount, money = per_period(attrs, "unit"), per_period(attrs, "currency")
    table = {
        tier.title(): texts(solution.indexes[TIERS[tier]][order]),
        "Decision": texts(wording.choices(solution, tier)[order]),
        with_unit("Inflow", amount): numbers(use[f"{tier}_inflow"][order]),
        "Capacity": numbers(solution[f"{tier}_capacity"][order]),
        "Use": numbers(use[f"{tier}_use"][order], ".0%"),
        with_unit("Fixed cost", money): numbers(solution[f"{tier}_fixed_cost"][order]),
    }
    if (price := solution.get(f"{tier}_capacity_price")) is not None:
        table["Saving per extra unit"] = numbers(-price[order])
    return Section(f"{tier.title()}s", table=table)


def _sources(solution: xr.Dataset) -> Section:
    served, attrs = breakdown.to_serve(solution), solution.attrs
    table: dict[str, Column] = {
        "Source": texts(solution.indexes["J"]),
        "Goes to": texts(wording.destinations(solution)),
        with_unit("Supply", per_period(attrs, "unit")): numbers(solution.supply),
        **({"Uncollected": numbers(solution.uncollected)} if solution.uncollected.any() else {}),
        with_unit("Cost to serve", per_period(attrs, "currency")): numbers(served.cost.sum("kind")),
        "Per unit": numbers(served.unit_cost),
    }
    return Section("Sources", wording.cost_to_serve(float(served.remainder.sum())), table=table)


def _flows(solution: xr.Dataset) -> Section:
    flows = movement.flows(solution).sort_values(["leg", "flow"], ascending=False)
    table = {
        "Leg": texts(flows.leg),
        "From": texts(flows.origin),
        "To": texts(flows.destination),
        with_unit("Flow", per_period(solution.attrs, "unit")): numbers(flows.flow),
    }
    for title, values in (("Cost per unit", flows.unit_cost), ("km", flows.distance)):
        if values.notna().any():
            table[title] = numbers(values)
    return Section("Flows", table=table)
