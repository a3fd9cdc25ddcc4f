"""Read back the answer that stands beside an instance in a solution's tables."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.fingerprint import fingerprint
from rscnet.instances.notes import notify
from rscnet.instances.what_ifs.typed_ids import labels_in
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import DESIGN_TABLES
from rscnet.io.tables.entities.answer_table import (
    EXPANSION_DIGEST,
    AnswerTable,
    expansion_digest,
    open_digest,
)
from rscnet.io.tables.layout.columns.word_columns import TICKS
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import EXPANSION, FLOW, HELD, PLACES, SLICES, TIERS, Leg
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.shape import labelled_dims, legs_of, without_absent_legs
from rscnet.schema.solution import (
    SOLUTION_ATTRS,
    SOLUTION_VARIABLES,
    Status,
    cost_kinds,
    result_dims,
)
from rscnet.schema.switches import format_version, has, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import listing, printable

WORDS = ("status", "formulation", "solver", "explanation", "solved_sizes", "options", "versions")
DEMAND, DEMAND_PRICE = "market_demand", "market_demand_price"  # whose column is always written
OPEN_WORDS = TICKS | {"open": True, "closed": False}


class SavedAnswer:
    """The results in an answer's tables. One that lacks a column raises an InputError."""

    def __init__(self, source: TableSource, label: str) -> None:
        self.source, table = source, AnswerTable(source.grid(label), "name")
        entries = zip(table.texts("name"), table.texts("value"), table.values("value"), strict=True)
        self.summary: dict[str, Any] = {
            name: text if name in WORDS or name.startswith("open_") else value
            for name, text, value in entries
        }
        self._is_plan = any(name.endswith(names.OPEN_DIGEST) for name in self.summary)

    @classmethod
    def of(cls, source: TableSource) -> "SavedAnswer | None":
        """The answer in an input, if it has a summary."""
        return cls(source, label) if (label := source.summary) else None

    def design(self) -> xr.Dataset:
        """What the columns `open`, `size_open` and `expansion` say now."""
        design, tables = xr.Dataset(), self._design_tables
        keys = [table.before(DESIGN_TABLES[name]) for name, table in tables.items()]
        if self._is_plan and any("period" in headings for headings in keys):
            try:
                design["T"] = self._table("periods").distinct("id")
            except KeyError:
                fault = "the design changes over time, but the table periods is gone"
                raise InputError(fault) from None
        if sizes := [size for t in tables.values() if "Z" in t.ids for size in t.distinct("size")]:
            design = design.assign_coords(Z=pd.unique(np.array(sizes, object)))
        for tier, dim in TIERS.items():
            if (table := tables.get(names.ID_TABLES[dim])) is None:
                continue
            design = design.assign_coords({dim: table.distinct("id")})
            opened = _open_array(table, "open", design)
            opened = opened.set_dims({d: design.sizes[d] for d in (dim, "T") if d in design.dims})
            design[f"{tier}_open"] = opened
            if names.ID_TABLES[dim] in self._expanding_tables:
                design[EXPANSION[tier]] = (opened > 0) * _expansions(table, design)
            if of_sizes := tables.get(names.SIZE_TABLES[dim]):
                is_edited = table.body.label in self._edits_of_plan
                design[f"{tier}_size_open"] = _chosen_sizes(of_sizes, opened, design, is_edited)
        return design

    def edits_of_open(self) -> list[str]:
        """For each table whose `open` column was edited: its label and the ids."""
        if self._is_plan:
            return self._edits_of_plan
        return [
            f"{table.body.label} at {listing(edited)}"
            for name, table in self._design_tables.items()
            if (edited := _edited_ids(table, str(self.summary.get(f"open_{name}", ""))))
        ]

    def edits_of_expansion(self) -> list[str]:
        """The label of each table whose column `expansion` was edited."""
        return [
            table.body.label
            for name, table in self._expanding_tables.items()
            for keys in [{title: table.texts(title) for title in table.before("open")}]
            if "expansion" not in table.headings
            or expansion_digest(keys, table.numbers("expansion"))
            != self.summary[f"{name}_{EXPANSION_DIGEST}"]
        ]

    def solution(self, instance: xr.Dataset) -> xr.Dataset | None:
        """The solution, still to be verified; None if the inputs were edited or do not fit it."""
        if self.summary.get("fingerprint", mark := fingerprint(instance)) != mark:
            return None
        attrs = {name: self.summary[name] for name in SOLUTION_ATTRS if name in self.summary}
        with suppress(ValueError, KeyError):
            if "explanation" in attrs:
                attrs["changes"] = self._changes(instance)
            has_design = self.summary["status"] in (Status.OPTIMAL, Status.FEASIBLE)
            found = self._results(instance) if has_design else {}
            return instance.assign(found).assign_attrs(attrs)
        return None

    @cached_property
    def _design_tables(self) -> dict[str, AnswerTable]:
        """Those of the tiers' tables of places and of sizes that say what is open, by name."""
        tables = {}
        for name, column in DESIGN_TABLES.items():
            if column == "open" or f"{name}_{names.OPEN_DIGEST}" in self.summary:
                with suppress(KeyError):
                    tables[name] = self._table(name)
        return {name: t for name, t in tables.items() if DESIGN_TABLES[name] in t.headings}

    @property
    def _expanding_tables(self) -> dict[str, AnswerTable]:
        """Those of the tiers' tables to which the answer added the column `expansion`."""
        tables = self._design_tables.items()
        return {name: t for name, t in tables if f"{name}_{EXPANSION_DIGEST}" in self.summary}

    @cached_property
    def _edits_of_plan(self) -> list[str]:
        """The labels of the tables whose design no longer has the digest in the summary."""
        edited = []
        for name, table in self._design_tables.items():
            column = DESIGN_TABLES[name]
            columns = {title: table.texts(title) for title in table.before(column)}
            now = open_digest(columns | {column: _ticks(table, column)}, column)
            edited += [table.body.label] * (self.summary.get(f"{name}_{names.OPEN_DIGEST}") != now)
        return edited

    def _table(self, table: str, key: str = "") -> AnswerTable:
        """A table whose header has `key`, or else its ids. One that is absent raises a KeyError."""
        ids = names.ID_COLUMNS.get(table, {})
        for label, name in self.source.own_names.items():
            if table in (names.table_named(name, [table]), names.slug(name)):
                return AnswerTable(self.source.grid(label), key or [*ids.values()][-1], ids)
        raise KeyError(table)

    def _results(self, instance: xr.Dataset) -> dict[str, Any]:
        """The solution's variables, from all the tables that hold some."""
        kinds = list(cost_kinds(instance))
        costs = [float(self.summary.get(f"{kind}_cost", 0)) for kind in kinds]
        found: dict[str, Any] = {"cost": xr.DataArray(costs, {"kind": kinds})}
        for leg in legs_of(instance):
            found |= self._flows(instance, leg)
        tables = [names.ID_TABLES[dim] for dim in labelled_dims(instance) if dim in (*PLACES, "G")]
        for name in dict.fromkeys([*tables, *self._design_tables]):
            columns = names.result_columns(name, format_version(instance))
            found |= _variables(self._table(name), columns, instance)
        found |= self._outcomes(instance, kinds)
        if self.summary.get("relaxed"):
            return {name: values for name, values in found.items() if not name.endswith("_price")}
        return found

    def _outcomes(self, instance: xr.Dataset, kinds: list[str]) -> dict[str, xr.DataArray]:
        """The results that belong to no place: in the summary, unless they differ by slice."""
        if slices_of(instance):
            table = self._table(names.OUTCOME_TABLE, "result")
            labels = instance.assign_coords(result=table.distinct("result"))
            rows = table.by_keys(table.numbers("value"), labels)
            given = dict(zip(labels.indexes["result"], rows, strict=True))
        else:
            numbers = {n: v for n, v in self.summary.items() if not isinstance(v, str) or not v}
            given = {n: xr.Variable((), np.nan if v == "" else v) for n, v in numbers.items()}
        found = {}
        for name in SOLUTION_VARIABLES.keys() & given.keys():
            values, result = given[name], SOLUTION_VARIABLES[name]
            parts = {
                dim: without_absent_legs(instance, result.labels or kinds) for dim in result.dims
            }
            for dim in parts:
                each = [given.get(f"{name}_{part}", xr.zeros_like(values)) for part in parts[dim]]
                values = xr.Variable.concat(each, dim)
            found[name] = xr.DataArray(_with_result_dims(values, name, instance), parts)
        return found

    def _flows(self, instance: xr.Dataset, leg: Leg) -> dict[str, Any]:
        """A leg's flows, and the prices of its limits."""
        table = self._table(names.FLOW_TABLES[leg], "flow")
        dims = result_dims(instance, leg.flow)
        flow = xr.Variable(dims, np.zeros([instance.sizes[dim] for dim in dims]))
        headings = SLICES | names.ID_COLUMNS[leg.table]
        at = {dim: table.positions(headings[dim], instance.indexes[dim]) for dim in dims}
        np.add.at(flow.values, tuple(at.values()), table.numbers("flow"))
        if "max_flow_price" not in table.headings or not has(instance, leg.max_flow):
            return {leg.flow: flow}
        dims = result_dims(instance, name := f"{leg.max_flow}_price")
        price = xr.Variable(dims, np.full([instance.sizes[dim] for dim in dims], np.nan))
        price.values[tuple(at[dim] for dim in dims)] = table.numbers("max_flow_price")
        return {leg.flow: flow, name: price}

    def _changes(self, instance: xr.Dataset) -> str:
        """The table `changes`, as the solution's attribute of that name has it."""
        table = self._table("changes", "variable")
        texts, values = map(table.texts, ("variable", "labels")), map(table.values, ("from", "to"))
        changes = [
            {"variable": name, "labels": _labels(instance, name, at), "from": was, "to": now}
            for name, at, was, now in zip(*texts, *values, strict=True)
        ]
        return json.dumps(changes, ensure_ascii=False)


def _labels(instance: xr.Dataset, name: str, text: str) -> dict[str, str]:
    """The ids by dimension that a cell of the table `changes` names."""
    dims = values_of(instance, name).dims
    ways = map(dict, labels_in(instance, VARIABLES[name], text))
    return next((way for way in ways if set(way) == set(dims)), {})


def _edited_ids(table: AnswerTable, listed: str) -> list[str]:
    """The places whose `open` disagrees with their results, and with the ids `listed` as open."""
    # Only what was open has flow or a price, though an open place may have neither.
    priced = [h for h in ("capacity_price", "balance_price") if h in table.headings]
    has_price = np.any([~np.isnan(table.numbers(heading)) for heading in priced], axis=0)
    has_flow = table.numbers("inflow") > 0 if "inflow" in table.headings else False
    was_open = np.broadcast_to(has_price | has_flow, len(table.body.rows))

    def may_be_listed(name: str) -> bool:
        among = f"(^|, | and ){re.escape(printable(name))}($|, | and )"
        return bool(re.search(rf"{among}| and [\d,]+ more$", listed))

    rows = zip(table.texts("id"), _ticks(table, "open", empty=0), was_open, strict=True)
    return [
        name
        for name, now, was in rows
        if (was if now == 0 else np.isnan(now) or not (was or may_be_listed(name)))
    ]


def _variables(
    table: AnswerTable, columns: Mapping[str, str], instance: xr.Dataset
) -> dict[str, xr.Variable]:
    """The solution's variables in those of its result `columns` that a table has."""
    found = {}
    for heading, name in columns.items():
        if name and heading in table.headings and (name != DEMAND_PRICE or has(instance, DEMAND)):
            values = table.by_keys(table.numbers(heading), instance)
            is_amount = "Z" in table.ids or SOLUTION_VARIABLES[name].units in (FLOW, HELD)
            values = values.fillna(0) if is_amount else values
            found[name] = _with_result_dims(values, name, instance)
    return found


def _with_result_dims(values: xr.Variable, name: str, instance: xr.Dataset) -> xr.Variable:
    """Values over just the dimensions that the solution's variable has."""
    dims = result_dims(instance, name)
    values = values.isel({dim: 0 for dim in values.dims if dim not in dims})
    return values.set_dims({d: values.sizes.get(d) or instance.sizes[d] for d in dims}).copy()


def _ticks(table: AnswerTable, heading: str, empty: float = np.nan) -> np.ndarray:
    """A column of numbers, or of words for yes and no, as numbers; NaN where a cell is neither."""
    words = [OPEN_WORDS.get(t.lower(), np.nan) if t else empty for t in table.texts(heading)]
    numbers = table.numbers(heading)
    return np.where(np.isnan(numbers), words, numbers)


def _open_array(table: AnswerTable, heading: str, labels: xr.Dataset) -> xr.Variable:
    """A column of ticks over the ids and keys of its rows; 0 where it is empty."""
    label, ticks = table.body.label, _ticks(table, heading)
    ids = np.array(table.texts(next(iter(table.ids.values()))), object)
    if unread := ids[np.isnan(ticks) & table.cells(heading).is_not_null().to_numpy()].tolist():
        raise InputError(f"{label}: {heading} is not 1 or 0 at {listing(unread)}; correct it")
    try:
        return table.by_keys(ticks, labels).fillna(0)
    except KeyError as error:
        raise InputError(
            f"{label}: no table lists {printable(error.args[0])}; correct it"
        ) from None


def _expansions(table: AnswerTable, labels: xr.Dataset) -> xr.Variable:
    """The column `expansion` over the ids and keys of its rows; 0 where it is empty."""
    amounts, is_given = table.numbers("expansion"), table.cells("expansion").is_not_null()
    is_wrong = is_given.to_numpy() & ~((amounts >= 0) & (amounts < np.inf))
    if ids := pd.unique(np.array(table.texts("id"), object)[is_wrong]).tolist():
        raise InputError(
            f"{table.body.label}: expansion is not a number of 0 or more at {listing(ids)}; "
            "correct it"
        )
    return table.by_keys(amounts, labels).fillna(0)


def _chosen_sizes(
    table: AnswerTable, opened: xr.Variable, labels: xr.Dataset, open_was_edited: bool
) -> xr.Variable:
    """The size of each place that is open. One with a single size needs no tick."""
    (dim, tier), _ = table.ids.items()
    ticked = _open_array(table, "size_open", labels)
    if (is_closed := over((ticked.sum("Z") > 0) & (opened == 0), "T", np.any)).any():
        ids = listing(labels.indexes[dim][is_closed.values].tolist())
        words = f"{table.body.label}: size_open is 1 for {ids} where open is 0"
        if not open_was_edited:
            raise InputError(f"{words}; to open a {tier}, set its open to 1 as well")
        notify(f"{words}, and open counts")
    listed = over(table.by_keys(np.ones(len(table.body.rows)), labels) == 1, "T", np.any)
    chosen = ticked.where(listed.sum("Z") != 1, listed) * opened
    if (wrong := over(abs(chosen.sum("Z") - opened) > 1e-6, "T", np.any)).any():
        ids = listing(labels.indexes[dim][wrong.values].tolist())
        raise InputError(
            f"{table.body.label}: size_open must be 1 for just one size of {ids}, in each period "
            "in which it is open; correct it"
        )
    return chosen
