"""A solution as tables: its instance's, with the answer beside them."""

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.instances.fingerprint import fingerprint
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import answer_mark, result_columns
from rscnet.io.tables.entities.answer_table import EXPANSION_DIGEST, expansion_digest, open_digest
from rscnet.io.tables.writing.instance import ids_at, instance_sheets, listed_supplies
from rscnet.io.tables.writing.keyed_rows import stacked
from rscnet.io.tables.writing.sheets import Sheet, plain, texts
from rscnet.results.design_records import has_plan, plan_records
from rscnet.results.investments import payments
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import LABEL_ATTRS, LEGS, NOUNS, PLACES, SLICES, TIERS, Leg
from rscnet.schema.flows import arrivals, outflow, share_used
from rscnet.schema.horizon import Horizon
from rscnet.schema.optional_rules import ONE_OFF_KINDS, RESIDUAL
from rscnet.schema.shape import expanding_tiers, has_recipes, labelled_dims, legs_of, tiers_of
from rscnet.schema.solution import (
    DUAL_PREFIX,
    FOLLOW_UPS,
    SOLUTION_ATTRS,
    SOLUTION_VARIABLES,
    has_design,
    open_ids,
    result_dims,
    result_names,
    rule_results,
)
from rscnet.schema.switches import format_version, has, plan_dims, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import listing

AMOUNT, PRICE, SHARE = "#,##0.00", "#,##0.00##", "0.0%"
HEADLINE = ("status", "explanation", "objective", "bound", "gap")
MOST_IDS_SHOWN = 200
FORMATS = (
    dict.fromkeys(("collected", "uncollected", "inflow", "size_inflow"), AMOUNT)
    | dict.fromkeys(("sales", "shortfall", "expansion", "stock", "processed"), AMOUNT)
    | dict.fromkeys(("open", "size_open", "open_count"), "General")
    | {"utilisation": SHARE}
)


def solution_sheets(
    solution: xr.Dataset, instance: xr.Dataset, most_rows: float
) -> dict[str, Sheet]:
    """The tables of a solution that are read back, and those of its plan."""
    results = _by_table(solution) if has_design(solution) else {}
    inputs = instance_sheets(instance, most_rows, results)
    sheets = {"summary": _summary(solution, instance, inputs)}
    if "changes" in solution.attrs:
        sheets["changes"] = _changes(solution.attrs["changes"])
    if has_design(solution):
        if has_plan(solution):
            sheets["plan"] = _plan(solution)
        if "cash_flow" in rule_results(solution):
            sheets["cash_flow"] = _cash_flow(solution)
        for table, columns in results.items():
            formats = {title: FORMATS.get(title, PRICE) for title in columns}
            sheets[table] = replace(inputs[table], formats=inputs[table].formats | formats)
        sheets |= {names.FLOW_TABLES[leg]: _flows(solution, leg) for leg in legs_of(solution)}
        if slices_of(solution):
            outcomes = stacked(solution, "result", _totals(solution) | _outcomes(solution))
            sheets[names.OUTCOME_TABLE] = Sheet(outcomes)
    return sheets | {table: sheet for table, sheet in inputs.items() if table not in sheets}


def _summary(solution: xr.Dataset, instance: xr.Dataset, inputs: Mapping[str, Sheet]) -> Sheet:
    """The table of the answer's totals and attributes, with digests by which an edit is seen."""
    attrs = solution.attrs
    entries: dict[str, Any] = {"status": ""}
    entries |= {name: plain(attrs[name]) for name in HEADLINE if name in attrs}
    if has_design(solution):
        for tier in tiers_of(solution):
            entries[f"open_{tier}s"] = listing(open_ids(solution, tier), MOST_IDS_SHOWN)
        entries |= {} if slices_of(solution) else _totals(solution)
    if "cost" in solution:
        absent = [leg.name for leg in LEGS if leg not in legs_of(solution)]
        absent += TIERS.keys() - tiers_of(solution)
        costs = solution.cost.to_series().items()
        entries |= {f"{kind}_cost": c for kind, c in costs if not str(kind).startswith((*absent,))}
    entries |= {} if slices_of(solution) else _outcomes(solution)
    for name in ("what_if", *LABEL_ATTRS, *SOLUTION_ATTRS):
        if name in attrs and name not in (*HEADLINE, "changes", FOLLOW_UPS):
            entries[name] = plain(attrs[name])
    if plan_dims(solution) and has_design(solution):
        entries |= {
            f"{table}_{names.OPEN_DIGEST}": open_digest(inputs[table].columns, column)
            for table, column in names.DESIGN_TABLES.items()
            if table in inputs
        }
    for tier in expanding_tiers(solution) if has_design(solution) else ():
        columns = inputs[table := names.ID_TABLES[TIERS[tier]]].columns
        keys = dict(takewhile(lambda column: column[0] != "open", columns.items()))
        entries[f"{table}_{EXPANSION_DIGEST}"] = expansion_digest(keys, columns["expansion"])
    entries |= {
        names.FORMAT_SETTING: format_version(instance),
        "fingerprint": fingerprint(instance),
    }
    return Sheet(stacked(solution, "name", entries))


def _totals(solution: xr.Dataset) -> dict[str, xr.Variable]:
    """All supply and all that is collected, in each slice."""
    collected = outflow(solution, "source").variable.sum("J")
    supply = solution.variables["supply"].sum("J").set_dims(dict(collected.sizes))
    return {"supply": supply, "collected": collected}


def _outcomes(solution: xr.Dataset) -> dict[str, xr.Variable]:
    """The results that are given for each slice, but belong to no place, lane or group."""
    entries, ours = {}, result_names(solution)
    for name, result in SOLUTION_VARIABLES.items():
        if name not in ours or not result.varies or set(result.dims) & set(NOUNS):
            continue
        values = solution.variables[name]
        whole = payments(solution).variable if name == "cash_flow" else values
        entries[name] = whole.sum(result.dims, skipna=False) if result.dims else values
        for dim in result.dims:
            parts = {part: values.isel({dim: at}) for at, part in enumerate(solution.indexes[dim])}
            entries |= {f"{name}_{part}": v for part, v in parts.items() if v.any()}
    return entries


def _changes(changes: Any) -> Sheet:
    """The table of the changes that would make an infeasible instance feasible."""
    listed = json.loads(changes) if isinstance(changes, str) else changes
    keys = ("variable", "labels", "from", "to")
    columns = {k: np.array([_change_cell(each.get(k)) for each in listed], object) for k in keys}
    return Sheet(columns)


def _change_cell(value: Any) -> str | float:
    if isinstance(value, dict | list):
        return ", ".join(texts(value.values() if isinstance(value, dict) else value))
    return "" if value is None else plain(value)


def _by_table(solution: xr.Dataset) -> dict[str, dict[str, xr.Variable]]:
    """The columns that stand beside the inputs, by table; the tiers' tables first."""
    kinds = names.ID_TABLES, names.SIZE_TABLES
    tables = [kind[dim] for dim in tiers_of(solution).values() for kind in kinds]
    tables += [names.ID_TABLES[dim] for dim in labelled_dims(solution) if dim in (*PLACES, "G")]
    return {t: columns for t in dict.fromkeys(tables) if (columns := _columns(solution, t))}


def _columns(solution: xr.Dataset, table: str) -> dict[str, xr.Variable]:
    """The results that are over a table's ids, by heading."""
    dims, ours = [*names.ID_COLUMNS[table]], result_names(solution)
    found, noun, wanted = {}, NOUNS[dims[0]], result_columns(table, format_version(solution))
    if table in (*names.PLACE_TABLES.values(), names.MARKET_TABLE):
        wanted |= {name: name for name in ours if name.startswith(DUAL_PREFIX)}
        found[answer_mark(table)] = xr.Variable(dims, np.full(solution.sizes[dims[0]], np.nan))
    if "collected" in wanted:
        found["collected"] = outflow(solution, noun).variable
    if "inflow" in wanted:
        found["inflow"] = arrivals(solution, noun).variable  # with stock, `processed` is beside it
    if "utilisation" in wanted:
        found["utilisation"] = share_used(solution, noun).variable
    for column, name in wanted.items():
        if name in ours and set(solution[name].dims) - slices_of(solution).keys() == set(dims):
            found[column] = solution.variables[name]
    columns = {column: found[column].astype(float) for column in wanted if column in found}
    if not has_recipes(solution) or len(dims) > 1 or dims[0] not in PLACES:
        return columns
    return {c: _without_idle_products(solution, noun, c, values) for c, values in columns.items()}


def _without_idle_products(
    solution: xr.Dataset, place: str, column: str, values: xr.Variable
) -> xr.Variable:
    """A result without the zeros of products that a place cannot have, each of which is a row."""
    if "P" not in values.dims:
        return values
    if place == "source":
        return values.where(listed_supplies(solution))
    if "sales" in column:
        can_have = products.sale_price(solution, place).notnull().variable
    elif "balance" in column:
        can_have = products.sends(solution, place).variable
    else:
        can_have = products.takes(solution, place).variable
    return values.where(over(can_have | (abs(values) > 0), "TS", np.any))


def _flows(solution: xr.Dataset, leg: Leg) -> Sheet:
    """A leg's table of flows, with a row for each lane that is used, in each slice."""
    sizes = {dim: solution.sizes[dim] for dim in result_dims(solution, leg.flow)}

    def whole(values: xr.Variable) -> np.ndarray:
        return values.set_dims(sizes).values

    flow = whole(solution.variables[leg.flow])
    used = (flow < 0) | (flow > 0)
    limits = {"max_flow": leg.max_flow, "max_flow_price": f"{leg.max_flow}_price"}
    of_limits = {
        column: whole(solution.variables[name])
        for column, name in limits.items()
        if has(solution, leg.max_flow) and name in solution
    }
    used |= np.nan_to_num(of_limits.get("max_flow_price", 0)) != 0  # a limit of 0 may have a price
    unit_cost = whole(values_of(solution, leg.cost))[used]
    total_cost = flow[used] * np.where(flow[used] == 0, 0, unit_cost)
    columns = ids_at(solution, {d: (SLICES | names.ID_COLUMNS[leg.table])[d] for d in sizes}, used)
    columns |= {"flow": flow[used], "unit_cost": unit_cost, "total_cost": total_cost}
    if leg.distance in solution:
        columns["distance"] = whole(solution.variables[leg.distance])[used]
    columns |= {column: values[used] for column, values in of_limits.items()}
    formats = {"flow": AMOUNT, "unit_cost": PRICE, "total_cost": AMOUNT, "distance": "#,##0.0"}
    return Sheet(columns, names.NO_LIMIT, formats | {"max_flow_price": PRICE})


def _plan(solution: xr.Dataset) -> Sheet:
    """The table of what is open when, at which size and how expanded. It is never read back."""
    records, keys = plan_records(solution), ("tier", "id", "period", "size")
    columns = {k: texts("" if each[k] is None else each[k] for each in records) for k in keys}
    if expanding_tiers(solution):
        columns["expansion"] = np.array([each["expansion"] for each in records], float)
    return Sheet(columns, formats={"expansion": AMOUNT})


def _cash_flow(solution: xr.Dataset) -> Sheet:
    """A row for each payment: its `amount` per year or once, and discounted `in_total`.

    Any residual value is no payment, and stands after the periods.
    """
    horizon, headings = Horizon.of(solution), {d: SLICES[d] for d in slices_of(solution, "TS")}
    amount = solution.cash_flow.transpose(*headings, "kind")
    in_total = amount * horizon.discount(solution.kind) * horizon.probability
    paid = amount.values != 0
    columns = ids_at(solution, headings | {"kind": "kind"}, paid)
    once = (*ONE_OFF_KINDS, RESIDUAL) if "T" in headings else ()
    columns["one_off"] = texts("yes" if kind in once else "no" for kind in columns["kind"])
    columns |= {"amount": amount.values[paid], "in_total": in_total.values[paid]}
    if (remains := columns["kind"] == RESIDUAL).any():
        columns["period"] = np.where(remains, "at the end", columns["period"])
        columns = {c: values[np.argsort(remains, kind="stable")] for c, values in columns.items()}
    return Sheet(columns, formats={"amount": AMOUNT, "in_total": AMOUNT})
