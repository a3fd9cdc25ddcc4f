"""What the report says of a solution."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rscnet.analysis import breakdown, movement, wording
from rscnet.analysis.plots import charts, network, outlines, positions
from rscnet.analysis.report.parts import Column, Content, Section, numbers, texts
from rscnet.analysis.wording import number_format, per_period, with_unit
from rscnet.data.schema import TIERS, filled
from rscnet.data.solution import Status, has_design, open_ids
from rscnet.data.words import counted, listing, number, printable

MOST_NAMED, MOST_BOTTLENECKS = 30, 8


def content(solution: xr.Dataset) -> Content:
    attrs = solution.attrs
    sizes = [
        counted(solution.sizes[dim], noun)
        for dim, noun in zip("JKL", ("source", "candidate site", "candidate plant"), strict=True)
    ]
    method = f"Solved for {listing(sizes)} ({wording.method(attrs)})."
    asked = {"What if": printable(attrs["what_if"])} if attrs.get("what_if") else {}
    if not has_design(solution):
        is_infeasible = attrs["status"] == Status.INFEASIBLE
        title = "This network cannot work as it stands" if is_infeasible else "No design was found"
        return Content(title, wording.verdict(attrs), asked, _explanation(attrs), method)
    opened = {tier: open_ids(solution, tier) for tier in TIERS}
    decision = listing([counted(len(ids), tier) for tier, ids in opened.items()])
    verb = "Keep" if attrs.get("design_fixed") else "Open"
    verb = "The relaxation uses" if attrs.get("relaxed") else verb
    supply, left = float(solution.supply.sum()), float(solution.uncollected.sum())
    of_all = f"of {_amount(supply, '')}" if left else "all there is"
    total = "Total cost, net of revenue" if (solution.cost < 0).any() else "Total cost"
    facts = asked | {
        total: _amount(attrs["objective"], per_period(attrs, "currency")),
        "Collected": f"{_amount(supply - left, per_period(attrs, 'unit'))}, {of_all}",
        **{f"{t.title()}s": listing(ids, MOST_NAMED) or "none" for t, ids in opened.items()},
    }
    sections = [_network(solution), Section("Costs", figure=charts.costs(solution))]
    if solution.collection_flow.any():
        cut = any(len(ids) > charts.MOST_BARS for ids in opened.values())
        note = with_unit("Inflow and capacity", per_period(attrs, "unit")) + "."
        note += f" The fullest {charts.MOST_BARS} are shown; the tables have all." if cut else ""
        sections += [
            Section("Use of capacity", note, figure=charts.capacity(solution)),
            *([] if attrs.get("relaxed") else [_bottlenecks(solution)]),
            Section("From sites to plants", figure=charts.flows(solution)),
        ]
    sections += [*(_places(solution, tier) for tier in TIERS), _sources(solution), _flows(solution)]
    return Content(f"{verb} {decision}", wording.verdict(attrs), facts, sections, method)


def _amount(value: float, unit: str) -> str:
    return f"{value:z{number_format(value)}} {unit}".strip()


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
        notes.append("With no coordinates, sources are on the left and plants on the right.")
        return Section("Network", " ".join(notes), figure=network.figure(solution))
    if missing := sum(np.isnan(at).any(axis=1).sum() for at in positions.on_map(solution).values()):
        notes.append(f"Not shown, for lack of coordinates: {counted(missing, 'place')}.")
    return Section("Map", " ".join([*notes, outlines.CREDIT]), figure=network.figure(solution))


def _bottlenecks(solution: xr.Dataset) -> Section:
    full, attrs = movement.bottlenecks(solution).to_dataframe(), solution.attrs
    if full.empty:
        return Section("Bottlenecks", "No open site or plant is full.")
    unit, currency = printable(attrs.get("unit") or "unit"), printable(attrs.get("currency", ""))
    points = []
    for tier, label, capacity, price in full.head(MOST_BOTTLENECKS).itertuples(index=False):
        held = _amount(capacity, per_period(attrs, "unit"))
        words = f"The {tier} {printable(label)} is full, at {held}."
        if price < 0:
            words += (
                f" One more {unit} of capacity there would save up to {_amount(-price, currency)}."
            )
        elif price == 0:
            words += " With the same ones open, more capacity there alone would save nothing."
        points.append(words)
    if len(full) > MOST_BOTTLENECKS:
        points.append(f"{len(full) - MOST_BOTTLENECKS:,} more are full; the tables have them all.")
    note = (
        "Savings are for the same open sites and plants, and shrink as capacity is added. More "
        "capacity may also let another site or plant close; a what-if will show that."
    )
    return Section("Bottlenecks", note, points)


def _places(solution: xr.Dataset, tier: str) -> Section:
    use, attrs = movement.capacity_use(solution), solution.attrs
    share, status = solution[f"{tier}_open"].values, filled(solution, f"{tier}_status").values
    is_open = share > 0
    order = np.lexsort([-use[f"{tier}_inflow"].values, ~is_open])
    decision = np.select(
        [status == "open", status == "closed", is_open],
        ["stays open", "barred", [f"{part:.1%} open" if part < 1 else "open" for part in share]],
        "not opened",
    )
    amount, money = per_period(attrs, "unit"), per_period(attrs, "currency")
    table = {
        tier.title(): texts(solution.indexes[TIERS[tier]][order]),
        "Decision": texts(decision[order]),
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
    flow = solution.collection_flow.transpose("J", "K").values
    sites = solution.indexes["K"].to_numpy()
    table: dict[str, Column] = {
        "Source": texts(solution.indexes["J"]),
        "Goes to": texts(listing(sites[row > 0].tolist()) for row in flow),
        with_unit("Supply", per_period(attrs, "unit")): numbers(solution.supply),
        **({"Uncollected": numbers(solution.uncollected)} if solution.uncollected.any() else {}),
        with_unit("Cost to serve", per_period(attrs, "currency")): numbers(served.cost.sum("kind")),
        "Per unit": numbers(served.unit_cost),
    }
    note = "The cost to serve includes a share of fixed costs, by throughput."
    if remainder := float(served.remainder.sum()):
        note += f" No source bears the {_amount(remainder, '')} of what is open but empty."
    return Section("Sources", note, table=table)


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
