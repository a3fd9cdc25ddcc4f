"""Read back the answer that stands beside an instance in a solution's tables."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from rscnet.data.fingerprint import fingerprint
from rscnet.data.inputs import VARIABLES
from rscnet.data.optional_rules import EMITTERS
from rscnet.data.schema import values_of
from rscnet.data.solution import SOLUTION_ATTRS, SOLUTION_VARIABLES, Status, cost_kinds
from rscnet.data.stages import labelled_dims, legs_of
from rscnet.data.switches import has
from rscnet.data.targets import labels_in
from rscnet.data.variables import NOUNS, TIERS, Leg
from rscnet.data.words import listing, printable
from rscnet.errors import InputError
from rscnet.io.loaded import Account
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.cells.numerals import numerals
from rscnet.io.tables.reading.record import Reading
from rscnet.io.tables.reading.settings import FLAGS
from rscnet.io.tables.reading.shelf import Shelf

WORDS = ("status", "formulation", "solver", "explanation", "solved_sizes", "options", "versions")
OPEN_WORDS = FLAGS | {"open": True, "x": True, "y": True, "closed": False, "n": False, "": False}


class _Written:
    """A table as rscnet wrote it, with its header in the first row that has `key`."""

    def __init__(self, grid: Grid, key: str) -> None:
        position = next((at for at, row in enumerate(grid.top()) if key in row), None)
        self.headings = [] if position is None else grid.top()[position]
        self.body = grid.below(position or 0)
        if position is not None:
            self.body = self.body.at(self.cells(key).is_not_null().arg_true().to_numpy())

    def cells(self, heading: str) -> pl.Series:
        return self.body.column(self.headings.index(heading))

    def texts(self, heading: str) -> list[str]:
        return [self.body.text(cell) for cell in self.cells(heading)]

    def numbers(self, heading: str) -> np.ndarray:
        read = numerals(self.cells(heading))
        point, comma = read.values.values()
        return np.where(read.has_unit(), np.nan, np.where(np.isnan(point), comma, point))


class Answer:
    """The result tables on a shelf. Those that lack a column raise a ValueError."""

    def __init__(self, shelf: Shelf, label: str) -> None:
        self.shelf, self.reading = shelf, Reading(Account())
        table = _Written(shelf.grid(label, self.reading), "name")
        values = zip(table.texts("value"), table.numbers("value").tolist(), strict=True)
        self.summary: dict[str, Any] = {
            name: text if name in WORDS or name.startswith("open_") or np.isnan(number) else number
            for name, (text, number) in zip(table.texts("name"), values, strict=True)
        }

    @classmethod
    def on(cls, shelf: Shelf) -> "Answer | None":
        labels = [label for label, name in shelf.names.items() if names.slug(name) == "summary"]
        return cls(shelf, labels[0]) if labels and shelf.is_ours(labels[0]) else None

    @property
    def has_design(self) -> bool:
        return self.summary["status"] in (Status.OPTIMAL, Status.FEASIBLE)

    def design(self) -> xr.Dataset:
        """What the `open` columns say now."""
        design = xr.Dataset()
        for tier, table in self._tiers().items():
            ids, opened = table.texts("id"), _opened(table)
            if unread := [ids[at] for at in np.flatnonzero(np.isnan(opened))]:
                raise InputError(
                    f"{table.body.label}: open is not 1 or 0 at {listing(unread)}; correct it"
                )
            design[f"{tier}_open"] = xr.DataArray(opened, {TIERS[tier]: np.array(ids, object)})
        return design

    def edits_of_open(self) -> list[str]:
        """For each table whose `open` column was edited: its label and the ids."""
        edits = []
        for tier, table in self._tiers().items():
            listed = str(self.summary.get(f"open_{tier}s", ""))
            is_cut = re.search(r" and [\d,]+ more$", listed)
            # Only what was open has flow or a price, though an open place may have neither.
            priced = [h for h in ("capacity_price", "balance_price") if h in table.headings]
            has_price = np.any([~np.isnan(table.numbers(heading)) for heading in priced], axis=0)
            flows = table.numbers("inflow") > 0 if "inflow" in table.headings else False
            was_open = np.broadcast_to(has_price | flows, len(table.body.rows))
            edited = [
                name
                for name, now, was in zip(table.texts("id"), _opened(table), was_open, strict=True)
                if (
                    was
                    if now == 0
                    else not (was or is_cut or _is_among(name, listed)) or np.isnan(now)
                )
            ]
            edits += [f"{table.body.label} at {listing(edited)}"] if edited else []
        return edits

    def solution(self, instance: xr.Dataset) -> xr.Dataset | None:
        """Still to be verified; None if the inputs were edited, or the results no longer fit."""
        if self.summary.get("fingerprint", mark := fingerprint(instance)) != mark:
            return None
        attrs = {name: self.summary[name] for name in SOLUTION_ATTRS if name in self.summary}
        with suppress(ValueError, KeyError):
            if "explanation" in attrs:
                attrs["changes"] = self._changes(instance)
            found = self._results(instance) if self.has_design else {}
            return instance.assign(found).assign_attrs(attrs)
        return None

    def _table(self, table: str, key: str) -> _Written:
        for label, name in self.shelf.names.items():
            if table in (names.table_named(name, [table]), names.slug(name)):
                return _Written(self.shelf.grid(label, self.reading), key)
        raise KeyError(table)

    def _tiers(self) -> dict[str, _Written]:
        tables = {}
        for tier, dim in TIERS.items():
            with suppress(KeyError):
                tables[tier] = self._table(names.PLACE_TABLES[dim], "id")
        return {tier: table for tier, table in tables.items() if "open" in table.headings}

    def _results(self, instance: xr.Dataset) -> dict[str, Any]:
        kinds = list(cost_kinds(instance))
        costs = [float(self.summary.get(f"{kind}_cost", 0)) for kind in kinds]
        found: dict[str, Any] = {"cost": xr.DataArray(costs, {"kind": kinds})}
        for leg in legs_of(instance):
            found |= self._flows(instance, leg)
        for dim, noun in labelled_dims(instance).items():
            table = self._table(names.ID_TABLES[dim], "id")
            rows = [*map(_rows_by_id(table.texts("id")).__getitem__, instance.indexes[dim])]
            for heading in set(names.RESULT_COLUMNS[dim]) & set(table.headings):
                name = heading if heading in SOLUTION_VARIABLES else f"{noun}_{heading}"
                if name in SOLUTION_VARIABLES:
                    found[name] = (dim, table.numbers(heading)[rows])
        for name, result in SOLUTION_VARIABLES.items():
            if name in self.summary and not result.dims:
                found[name] = float(self.summary[name] if self.summary[name] != "" else "nan")
        if "emitted" in self.summary:
            parts = [float(self.summary.get(f"emitted_{part}", 0)) for part in EMITTERS]
            found["emitted"] = xr.DataArray(parts, {"emitter": list(EMITTERS)})
        if self.summary.get("relaxed"):
            return {name: values for name, values in found.items() if not name.endswith("_price")}
        return found

    def _flows(self, instance: xr.Dataset, leg: Leg) -> dict[str, Any]:
        table = self._table(names.FLOW_TABLES[leg], "flow")
        flow = np.zeros([instance.sizes[dim] for dim in leg.dims])
        ends = [
            [*map(_rows_by_id(instance.indexes[dim]).__getitem__, table.texts(NOUNS[dim]))]
            for dim in leg.dims
        ]
        lanes = tuple(np.array(ends, int))
        np.add.at(flow, lanes, table.numbers("flow"))
        if "max_flow_price" not in table.headings or not has(instance, leg.max_flow):
            return {leg.flow: (leg.dims, flow)}
        price = np.full(flow.shape, np.nan)
        price[lanes] = table.numbers("max_flow_price")
        return {leg.flow: (leg.dims, flow), f"{leg.max_flow}_price": (leg.dims, price)}

    def _changes(self, instance: xr.Dataset) -> str:
        table = self._table("changes", "variable")
        ends = [
            [
                text if np.isnan(value) else value
                for text, value in zip(table.texts(end), table.numbers(end).tolist(), strict=True)
            ]
            for end in ("from", "to")
        ]
        changes = [
            {
                "variable": name,
                "labels": _labels(instance, name, at),
                "from": was,
                "to": now,
            }
            for name, at, was, now in zip(
                table.texts("variable"), table.texts("labels"), *ends, strict=True
            )
        ]
        return json.dumps(changes, ensure_ascii=False)


def _labels(instance: xr.Dataset, name: str, text: str) -> dict[str, str]:
    dims = values_of(instance, name).dims
    ways = map(dict, labels_in(instance, VARIABLES[name], text))
    return next((way for way in ways if set(way) == set(dims)), {})


def _is_among(name: str, listed: str) -> bool:
    return bool(re.search(f"(^|, | and ){re.escape(printable(name))}($|, | and )", listed))


def _rows_by_id(ids: Any) -> dict[str, int]:
    return {name: at for at, name in enumerate(ids)}


def _opened(table: _Written) -> np.ndarray:
    words = [OPEN_WORDS.get(text.lower(), np.nan) for text in table.texts("open")]
    numbers = table.numbers("open")
    return np.where(np.isnan(numbers), words, numbers)
