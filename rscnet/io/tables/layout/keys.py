"""A table's key columns period, product and future, and the faults of rows that disagree."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid, is_flaw, quoted, shown
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.own_columns import keys_resembled, own_variables
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable
from rscnet.io.tables.layout.overrides import (
    EVERY,
    NO_ROW,
    Conflict,
    Figures,
    Keys,
    Resolved,
    Scale,
    conflicts_in,
    is_given,
)
from rscnet.schema.dimensions import LEGS, NOUNS, SLICES, TOTAL, TOTAL_EMITTED, Variable
from rscnet.schema.domains import LATITUDE, LONGITUDE
from rscnet.schema.inputs import INVESTMENT_INPUTS
from rscnet.schema.labels import place_named
from rscnet.schema.switches import OWN, UNCONVERTED
from rscnet.support.arrays import squeezed
from rscnet.support.text import listing, number, printable, suggestion

# What a column of that name may mean instead, where it differs by such a key.
INSTEAD = {
    ("capacity", "P"): "all products share it, so limit one with product_capacity, "
    "or give the whole in a row that names no product",
    ("market_capacity", "P"): "all products share it, so limit one with demand, "
    "or give the whole in a row that names no product",
    ("horizon_capacity", "T"): "it is one total for all the years, so give it in a row that names "
    "no period, and a yearly limit as capacity",
    ("emissions_budget", "T"): "it is one total for all the years, so give it in a row that names "
    "no period, and a yearly limit as max_emissions",
    ("status", "P"): "bar a product with a product_capacity of 0",
    ("status", "S"): "one design serves all futures, so give an outage as a capacity of 0",
}


@dataclass(frozen=True)
class KeyedRows:
    """A table's rows with their keys, which turn its columns into arrays and report conflicts.

    `numbers` are the rows' in their file, and `locate` words where the one at a position is.
    """

    keys: Keys
    body: Grid
    numbers: np.ndarray
    locate: Callable[[int], str]
    context: Context

    def at(self, positions: np.ndarray, owners: np.ndarray, count: int) -> "KeyedRows":
        """Some rows, each any number of times, for other owners."""
        along = {dim: each[positions] for dim, each in self.keys.along.items()}
        owners = np.where(self.keys.owners[positions] < 0, UNKNOWN, owners)
        return replace(
            self,
            keys=Keys(owners, count, along, self.keys.labels),
            numbers=self.numbers[positions],
            locate=lambda at: self.locate(int(positions[at])),
        )

    def check_repeats(self, subject: Callable[[int], str], remedy: str = "keep one") -> None:
        """Refuse each row that repeats another. With keys, it need only agree with it.

        `subject` words what a row is about, such as `the lane`.
        """
        codes, context = self.keys.codes, self.context
        repeats = ~pl.Series(codes).is_first_distinct().to_numpy() & (codes != NO_ROW)
        is_listed = all(context.slices[dim].is_listed for dim in self.keys.along)
        allowed = repeats & self.keys.has_key & is_listed

        def first(at: int) -> str:
            return self._row(int(np.argmax(codes == codes[at])))

        wrong = repeats & ~allowed
        context.refuse(self, wrong, lambda at: f"{subject(at)} is also in {first(at)}; {remedy}")
        if again := np.flatnonzero(allowed).tolist():
            more = f", and so do {len(again) - 1:,} more rows" * (len(again) > 1)
            where = self.locate(again[0])
            context.note(f"{where} has the keys of {first(again[0])}{more}; rows are not added up")

    def array(self, figures: Figures, variable: Variable) -> xr.Variable:
        """The values of `resolved`."""
        return self.resolved(figures, variable).values

    def resolved(
        self, figures: Figures, variable: Variable, scale: Scale | None = None
    ) -> Resolved:
        """A column's values over `OWNER` and those of the keys by which its variable can vary."""
        keys, values = self.keys, figures.values
        found = keys.only(variable.varies).resolved(values, scale)
        keyed = keys.dims_of(is_given(values) & (keys.owners >= 0))
        barred = [dim for dim in keyed if dim not in variable.varies]
        rows, conflicts = keys.resolved(values).rows if barred else found.rows, found.conflicts
        if barred and not conflicts:
            conflicts = self._barred_conflicts(values, rows, variable, barred)
        # Rows with no key that repeat one another have been reported as such.
        conflicts = [c for c in conflicts if NO_ROW in c.rows or keys.has_key[list(c.rows)].any()]
        self.context.refuse(
            replace(self, locate=lambda at: self.locate(conflicts[at].rows[0])),
            range(len(conflicts)),
            lambda at: self._conflict_fault(conflicts[at], variable),
        )
        if barred and not conflicts and variable.domain not in (LATITUDE, LONGITUDE):
            self._note_spread(rows, variable, barred)
        if "T" in barred and not conflicts and variable.units in (TOTAL, TOTAL_EMITTED):
            self.context.note(
                f"{self.body.label}: {variable.column} stands in rows that name a period, but is "
                "one total for all the years, and those rows are not added up"
            )
        if not conflicts and len(found.rows.dims) > 1:
            self._note_overridden(values, found.rows, variable)
        return replace(found, values=figures.divide_array(found.values, found.rows))

    def own_arrays(self, table: Table) -> dict[str, xr.Variable]:
        """The user's own columns, by variable. Their rows are never at fault."""
        found = {}
        for name, (heading, values) in own_variables(table, self.context).items():
            unit = {UNCONVERTED: table.own_units[heading]} if heading in table.own_units else {}
            mark = {OWN: 1} if name in INVESTMENT_INPUTS and self.context.predates_chains else {}
            found[name] = squeezed(self.keys.resolved(values).values, SLICES)
            found[name].attrs = {"long_name": heading} | unit | mark
        return found

    def when(self, along: Mapping[str, int]) -> str:
        """Positions along periods, products and futures, in words."""
        return place_named({d: self.keys.labels[d][at] for d, at in along.items() if at != EVERY})

    def _barred_conflicts(
        self, values: np.ndarray, rows: xr.Variable, variable: Variable, barred: list[str]
    ) -> list[Conflict]:
        """The conflicts of values that differ along `barred`, by which the variable cannot vary.

        An empty cell counts as the default, if there is one.
        """
        found = rows.copy(data=values[rows.values])
        counts = rows != NO_ROW
        if not (pd.isna(variable.default) or variable.default == "" or variable.is_membership):
            found = found.where(counts, variable.default)
            counts = counts | (self.keys.covering() != NO_ROW if variable.dims else True)
        last = rows.max(barred)
        theirs = last.copy(data=values[last.values])
        uneven = counts & (last != NO_ROW) & (found != theirs)
        return conflicts_in(uneven, (last, rows), (theirs, found)) if uneven.any() else []

    def _note_spread(self, rows: xr.Variable, variable: Variable, barred: list[str]) -> None:
        """Note a value that is given for only some ids along `barred`, and so holds for all.

        A lane with no row for the others is no lane, and a market takes none of them.
        """
        lacks = rows == NO_ROW
        if variable.dims in [("M",), *(leg.dims for leg in LEGS)]:
            lacks = lacks & (self.keys.covering() != NO_ROW)
        for dim in barred:
            spread = rows.max(dim).where(lacks.any(dim), NO_ROW).values
            if (spread != NO_ROW).any():
                name, noun = variable.column, SLICES[dim]
                remedy = f"; {INSTEAD['status', dim]}" if variable.required and dim != "T" else ""
                self.context.note(
                    f"{self.locate(int(spread[spread != NO_ROW].min()))}: {name} is given for only "
                    f"some {noun}s, but cannot differ by {noun}, so it holds for all{remedy}"
                )

    def _note_overridden(self, values: np.ndarray, rows: xr.Variable, variable: Variable) -> None:
        """Note a row with no key that is overridden everywhere: its key may have been left out."""
        keys = self.keys
        bare = np.flatnonzero(is_given(values) & ~keys.has_key & (keys.owners >= 0))
        winners = rows.values[keys.owners[bare]].reshape(len(bare), rows.size // keys.count)
        lost = bare[~(values[winners] == values[bare, None]).any(1)]
        if len(lost):
            more = f"; likewise {len(lost) - 1:,} more" * (len(lost) > 1)
            nouns = " and ".join(SLICES[str(dim)] for dim in rows.dims[1:])
            self.context.note(
                f"{self.locate(int(lost[0]))}: its {variable.column} is not used, as "
                f"other rows give one for every {nouns}{more}"
            )

    def _conflict_fault(self, conflict: Conflict, variable: Variable) -> str:
        """The fault of the first of two rows that disagree."""
        other, (value, theirs) = conflict.rows[1], map(_shown, conflict.values)
        keys = [
            {dim: EVERY if at == NO_ROW else int(each[at]) for dim, each in self.keys.along.items()}
            for at in conflict.rows
        ]
        start, where = f"{variable.column} is {value}", self._row(other)
        if keys[0] == keys[1]:
            return f"{start}, but {theirs} in {where}, which has the same keys; keep one"
        barred = [d for d in keys[0] if d not in variable.varies and keys[0][d] != keys[1][d]]
        if not barred:
            return (
                f"{start} for {self.when(conflict.at)}, but {theirs} by {where}, and neither row "
                "overrides the other; add a row with the keys of both"
            )
        noun = SLICES[barred[0]]
        usual = f"give it once, in a row that names no {noun}"
        remedy = INSTEAD.get((variable.column, barred[0]), usual)
        remedy = INSTEAD.get((variable.name, barred[0]), remedy)
        elsewhere = "empty for others" if other == NO_ROW else f"{theirs} in {where}"
        return f"{start}, and {elsewhere}, but cannot differ by {noun}; {remedy}"

    def _row(self, at: int) -> str:
        return f"{self.body.row_word} {self.numbers[at]}"


def _shown(value: object) -> str:
    return number(value) if isinstance(value, float) else quoted(str(value))


def find_ids(
    rows: Grid, cells: pl.Series, ids: IdTable, context: Context, *, needed: bool = True
) -> np.ndarray:
    """The position among `ids` that each cell names. If one is `needed`, no cell may be empty."""
    positions, noun = ids.positions_of(rows, cells), NOUNS[ids.dim]

    def fault(at: int) -> str:
        name = rows.text(cells[at])
        if is_flaw(name) or not name:
            return f"{noun} is {unread_id(name)}"
        remedy = "add it there, correct it, or delete it"
        if ids.dim in SLICES:
            remedy = f"use {listing(ids.ids, 12, 'or')}, or leave it empty for all"
        if not (ids.dim in SLICES and names.YEAR.match(name)):  # the nearest year is another one
            remedy = suggestion(name, ids.ids, remedy)
        where = " or ".join(filter(None, [ids.body.label, ids.also_in]))
        return f"the {noun} {shown(name)} is not in {where}; {remedy}"

    context.refuse(rows, (positions == UNKNOWN) & (needed | cells.is_not_null().to_numpy()), fault)
    return positions


def unread_id(text: str, remedy: str = "fill it in") -> str:
    """What a cell is that should hold an id, but is empty or flawed."""
    return quoted(text) if text else f"empty; {remedy}, or delete a total or a note"


def key_cells(table: Table, context: Context) -> dict[str, pl.Series]:
    """The cells of a table's key columns, by dimension. Each column is logged."""
    table.log((SLICES[dim] for dim in context.slices), context)
    return {dim: table.cells(SLICES[dim]) for dim in context.slices if SLICES[dim] in table.ours}


def keyed_rows(
    body: Grid, cells: Mapping[str, pl.Series], owners: np.ndarray, count: int, context: Context
) -> KeyedRows:
    """The rows of a grid with the keys in `cells`. Each is about one of `count` owners."""
    along = {}
    for dim in (dim for dim in SLICES if dim in cells):
        along[dim] = find_ids(body, cells[dim], context.slices[dim], context, needed=False)
        is_unknown = cells[dim].is_not_null().to_numpy() & (along[dim] == UNKNOWN)
        owners = np.where(is_unknown, UNKNOWN, owners)
    labels = {dim: each.ids for dim, each in context.slices.items()}
    return KeyedRows(Keys(owners, count, along, labels), body, body.rows, body.locate, context)


def table_rows(
    table: Table, owners: np.ndarray, count: int, noun: str, remedy: str, context: Context
) -> KeyedRows:
    """As `keyed_rows`, for a whole table. A row that repeats a `noun` is refused with `remedy`."""
    rows = keyed_rows(table.rows, key_cells(table, context), owners, count, context)
    hints = (
        f"; if {printable(heading)} tells them apart, list its values in a table {key}s with the "
        f"column id, and head it {key}"
        for heading in table.own
        for key in keys_resembled(heading)
        if key not in table.ours
    )
    rows.check_repeats(lambda _: f"the {noun}", remedy + next(hints, ""))
    return rows
