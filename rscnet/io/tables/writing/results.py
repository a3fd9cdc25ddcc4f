"""A solution as tables: its instance's, with the answer beside them."""

import json
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.fingerprint import fingerprint
from rscnet.data.schema import filled
from rscnet.data.solution import (
    DUAL_PREFIX,
    SOLUTION_ATTRS,
    has_design,
    inflow,
    open_ids,
    rule_results,
    share_used,
)
from rscnet.data.stages import has_plants, legs_of, tiers_of
from rscnet.data.switches import has
from rscnet.data.variables import LABEL_ATTRS, NOUNS, Leg
from rscnet.data.words import listing
from rscnet.io.tables.cells import names
from rscnet.io.tables.writing.layout import Sheet, lane_ids, pairs_sheet, plain, texts

AMOUNT, PRICE, SHARE = "#,##0.00", "#,##0.00##", "0.0%"
HEADLINE = ("status", "explanation", "objective", "bound", "gap")
MOST_IDS_SHOWN = 200


def solution_sheets(
    solution: xr.Dataset, instance: xr.Dataset, inputs: dict[str, Sheet]
) -> dict[str, Sheet]:
    sheets = {"summary": _summary(solution, instance)}
    if "changes" in solution.attrs:
        sheets["changes"] = _changes(solution.attrs["changes"])
    if has_design(solution):
        for dim in (*tiers_of(solution).values(), "J"):
            table = names.PLACE_TABLES[dim]
            sheets[table] = _with_results(inputs[table], solution, dim)
        if "group_open_count" in rule_results(solution):
            columns = inputs[names.GROUP_TABLE].columns
            count = {"open_count": solution.group_open_count.values}
            sheets[names.GROUP_TABLE] = Sheet({"id": columns["id"]} | count | columns)
        sheets |= {names.FLOW_TABLES[leg]: _flows(solution, leg) for leg in legs_of(solution)}
    return sheets | {table: sheet for table, sheet in inputs.items() if table not in sheets}


def _summary(solution: xr.Dataset, instance: xr.Dataset) -> Sheet:
    attrs = solution.attrs
    entries: dict[str, Any] = {"status": ""}
    entries |= {name: plain(attrs[name]) for name in HEADLINE if name in attrs}
    if has_design(solution):
        for tier in tiers_of(solution):
            entries[f"open_{tier}s"] = listing(open_ids(solution, tier), MOST_IDS_SHOWN)
        entries["supply"] = float(solution.supply.sum())
        entries["collected"] = float(solution.collection_flow.sum())
    if "cost" in solution:
        entries |= {
            f"{kind}_cost": cost
            for kind, cost in solution.cost.to_series().items()
            if has_plants(solution) or not str(kind).startswith(("plant", "delivery"))
        }
    if "min_collected_share_price" in solution:
        entries["min_collected_share_price"] = float(solution.min_collected_share_price)
    entries |= _of_rules(solution)
    for name in ("what_if", *LABEL_ATTRS, *SOLUTION_ATTRS):
        if name in attrs and name not in (*HEADLINE, "changes"):
            entries[name] = plain(attrs[name])
    return pairs_sheet(entries | {"fingerprint": fingerprint(instance)})


def _of_rules(solution: xr.Dataset) -> dict[str, float]:
    """The optional rules' results that belong to no place, lane or group."""
    entries = {}
    for name in rule_results(solution):
        values = solution[name]
        if set(values.dims) & set(NOUNS):
            continue
        entries[name] = float(values.sum(skipna=False))
        if values.dims:
            entries |= {f"{name}_{part}": v for part, v in values.to_series().items() if v}
    return entries


def _changes(changes: Any) -> Sheet:
    listed = json.loads(changes) if isinstance(changes, str) else changes
    columns = {
        key: np.array([_change_cell(change.get(key)) for change in listed], dtype=object)
        for key in ("variable", "labels", "from", "to")
    }
    return Sheet(columns)


def _change_cell(value: Any) -> str | float:
    if isinstance(value, dict | list):
        return ", ".join(texts(value.values() if isinstance(value, dict) else value))
    return "" if value is None else plain(value)


def _with_results(sheet: Sheet, solution: xr.Dataset, dim: str) -> Sheet:
    noun = NOUNS[dim]
    if dim == "J":
        flows = {"collected": solution.collection_flow.sum("K")}
        flows |= {"uncollected": solution.uncollected} if "uncollected" in solution else {}
        prices = {"supply_price": "supply_price"}
    else:
        flows = {
            "open": solution[f"{noun}_open"],
            "inflow": inflow(solution, noun),
            "utilisation": share_used(solution, noun),
        }
        prices = {name: f"{noun}_{name}" for name in ("capacity_price", "min_throughput_price")}
        prices |= {"balance_price": "balance_price"} if dim == "K" else {}
    prices |= {str(name): str(name) for name in solution if str(name).startswith(DUAL_PREFIX)}
    results = {column: values.values.astype(float) for column, values in flows.items()}
    results[names.RESULT_COLUMNS[dim][0]] = np.full(solution.sizes[dim], np.nan)
    for column, name in prices.items():
        if name in solution and solution[name].dims == (dim,):
            results[column] = solution[name].values
    formats = dict.fromkeys(flows, AMOUNT) | dict.fromkeys(prices, PRICE)
    formats |= {"open": "General", "utilisation": SHARE}
    columns = {"id": sheet.columns["id"]} | results | sheet.columns
    return Sheet(columns, formats=sheet.formats | formats)


def _flows(solution: xr.Dataset, leg: Leg) -> Sheet:
    flow = solution[leg.flow].transpose(*leg.dims).values
    used = np.nan_to_num(flow) != 0
    limits = {"max_flow": leg.max_flow, "max_flow_price": f"{leg.max_flow}_price"}
    of_limits = {
        column: solution[name].transpose(*leg.dims).values
        for column, name in limits.items()
        if has(solution, leg.max_flow) and name in solution
    }
    used |= np.nan_to_num(of_limits.get("max_flow_price", 0)) != 0  # a limit of 0 may have a price
    unit_cost = filled(solution, leg.cost).transpose(*leg.dims).values[used]
    columns = lane_ids(solution, leg, used)
    columns |= {"flow": flow[used], "unit_cost": unit_cost, "total_cost": flow[used] * unit_cost}
    if leg.distance in solution:
        columns["distance"] = solution[leg.distance].transpose(*leg.dims).values[used]
    columns |= {column: values[used] for column, values in of_limits.items()}
    formats = {"flow": AMOUNT, "unit_cost": PRICE, "total_cost": AMOUNT, "distance": "#,##0.0"}
    return Sheet(columns, names.NO_LIMIT, formats | {"max_flow_price": PRICE})
