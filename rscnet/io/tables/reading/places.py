"""Read the tables of sources, sites and plants."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from rscnet.data.schema import NOUNS, STATUS, STATUSES, Variable
from rscnet.data.solution import DUAL_PREFIX
from rscnet.data.words import listing, nearest, printable
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import FLAW, Grid, Reading, is_flaw, notify, shown
from rscnet.io.tables.cells.numerals import NumberColumn, read_numbers
from rscnet.io.tables.reading import header
from rscnet.io.tables.reading.header import Table

UNKNOWN = -1


@dataclass(frozen=True)
class Places:
    """One table's rows. `positions` finds a row by its id's key."""

    dim: str
    body: Grid
    ids: list[str]
    positions: dict[str, int]
    variables: dict[str, xr.Variable]

    def place(self, position: int) -> str:
        return self.body.place(position, self.ids[position])

    def find(self, name: str) -> int:
        """The row that an id names. Letter case counts only where it tells two ids apart."""
        key = id_key(name)
        return self.positions.get(key, self._by_any_case.get(key.casefold(), UNKNOWN))

    @cached_property
    def _by_any_case(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for key, position in self.positions.items():
            found[key.casefold()] = UNKNOWN if key.casefold() in found else position
        return found


def id_key(text: str) -> str:
    """Ids that differ only in their kind of space, dash or apostrophe look alike, so they match."""
    if text.isascii():
        return text
    return re.sub(r"[^\S\n\t]", " ", text).replace("’", "'").replace("–", "-")


def read_places(grid: Grid, dim: str, reading: Reading) -> Places | None:
    """None where not even the ids could be read."""
    table = _table(grid, dim, reading)
    if table is None:
        return None
    own = header.own_variables(table, (dim,), names.place_spellings(dim), reading)
    _check_columns(table, dim, reading)
    if "id" not in table.ours:
        return None
    body = table.body
    ids = [body.text(cell) for cell in body.column(table.ours["id"])]
    places = Places(dim, body, ids, _positions(body, ids, NOUNS[dim], reading), {})
    given = {name: v for name, v in names.columns_of(dim).items() if name in table.ours}
    columns = [
        NumberColumn(
            name,
            table.headers[table.ours[name]],
            variable,
            body.column(table.ours[name]),
            places.place,
            may_be_empty=not (variable.required and np.isnan(variable.default)),
        )
        for name, variable in given.items()
        if variable.domain is not STATUS
    ]
    for column, values in zip(columns, read_numbers(body, columns, reading), strict=True):
        filled = np.where(np.isnan(values), column.variable.default, values)
        places.variables[column.variable.name] = xr.Variable(dim, filled)
    if "status" in given:
        statuses = _statuses(places, table.ours["status"], given["status"], reading)
        places.variables[given["status"].name] = xr.Variable(dim, statuses)
    for name, (title, values) in own.items():
        places.variables[name] = xr.Variable(dim, values, {"long_name": title})
    return places


def _table(grid: Grid, dim: str, reading: Reading) -> Table | None:
    spellings = names.place_spellings(dim)
    position = header.find_header(grid, spellings)
    if position is None:
        what = "has no header" if len(grid.rows) else "is empty"
        reading.faults.append(
            f"{grid.label} {what}; it needs the columns {listing(_required(dim))}"
        )
        return None
    table = header.split(grid, position, spellings, reading)
    by_name = {names.folded(title): title for title in table.own}
    if "id" not in table.ours:
        stand_ins = (NOUNS[dim], "name", f"{NOUNS[dim]}name")
        if title := next((by_name[name] for name in stand_ins if name in by_name), None):
            table.ours["id"] = table.own.pop(title)
    results = [names.folded(name) for name in names.RESULT_COLUMNS[dim]]
    if results[0] in by_name:
        own = {
            title: at
            for title, at in table.own.items()
            if names.folded(title) not in results and not title.startswith(DUAL_PREFIX)
        }
        table = replace(table, own=own)
    if "id" in table.ours:
        table = header.without_units_row(table, [table.ours["id"]])
    if not len(table.body.rows):
        reading.faults.append(f"{grid.label} has no rows; add at least one {NOUNS[dim]}")
        return None
    return table


def _required(dim: str) -> list[str]:
    return ["id", *(name for name, v in names.columns_of(dim).items() if v.required)]


def _check_columns(table: Table, dim: str, reading: Reading) -> None:
    needed = _required(dim)
    if "lat" in table.ours or "lon" in table.ours:
        needed += ["lat", "lon"]
    reading.faults += [
        f"{table.body.label} has no column {name}, only "
        f"{listing([title for title in table.headers if title])}; add it, or rename one"
        for name in needed
        if name not in table.ours
    ]
    if "status" in names.columns_of(dim) and "status" not in table.ours:
        reading.faults += [
            f"{table.body.label}: the column {printable(title)} holds the words of a status; did "
            "you mean status? If it is your own, add an empty column status"
            for title, at in table.own.items()
            if (words := set(table.body.column(at).drop_nulls().str.to_lowercase()))
            and words <= set(STATUSES)
        ]


def _positions(body: Grid, ids: list[str], noun: str, reading: Reading) -> dict[str, int]:
    positions: dict[str, int] = {}
    wrong = []
    for at, name in enumerate(ids):
        if not name or is_flaw(name) or positions.setdefault(id_key(name), at) != at:
            wrong.append(at)

    def fault(at: int) -> str:
        start = body.place(at, ids[at])
        if is_flaw(ids[at]):
            return f"{start}: id is {ids[at].removeprefix(FLAW)}"
        if not ids[at]:
            return f"{start}: id is empty; give the {noun} one, or delete a total or a note"
        first = body.rows[positions[id_key(ids[at])]]
        return f"{start}: the id is also in row {first}; give each {noun} its own, or merge them"

    reading.add_each(body.label, wrong, fault)
    return positions


def _statuses(places: Places, at: int, variable: Variable, reading: Reading) -> np.ndarray:
    cells = places.body.column(at)
    words = [names.folded(cell) if cell else variable.default for cell in cells]

    def fault(row: int) -> str:
        start = f"{places.place(row)}: status is"
        if is_flaw(cells[row]):
            return f"{start} {cells[row].removeprefix(FLAW)}"
        meant = nearest(words[row], STATUSES)
        hint = f"; did you mean {meant}?" if meant else ""
        return f"{start} '{shown(cells[row])}'; it must be {STATUS.remedy}{hint}"

    wrong = [
        row
        for row, word in enumerate(words)
        if word not in STATUSES or names.BRACKETED.search(cells[row] or "")
    ]
    reading.add_each(places.body.label, wrong, fault)
    return np.array(words, dtype=object)


def check_totals(places: Places, has_listed_lane: np.ndarray, reading: Reading) -> None:
    """A firm may be called Total, but then it has lanes or coordinates, and is no sum."""
    noun = NOUNS[places.dim]
    amounts = [
        places.variables[variable.name].values
        for variable in names.columns_of(places.dim).values()
        if variable.required and variable.name in places.variables
    ]
    latitude = places.variables.get(f"{noun}_lat")
    is_placed = has_listed_lane | (False if latitude is None else abs(latitude.values) <= 90)

    def is_sum(at: int) -> bool:
        return len(places.ids) > 2 and any(
            0 < values[at] < np.inf and np.isclose(2 * values[at], np.nansum(values), rtol=1e-3)
            for values in amounts
        )

    totals = [
        at
        for at, name in enumerate(places.ids)
        if names.is_total(name) and (not is_placed[at] or is_sum(at))
    ]
    last = len(places.ids) - 1
    if last > 2 and last not in totals and not is_placed[last] and is_sum(last):
        notify(f"{places.place(last)} sums the rows above it, and is read as a {noun}")
    remedy = f"this looks like a total row, not a {noun}; delete the row, or change its id"
    reading.add_each(places.body.label, totals, lambda at: f"{places.place(at)}: {remedy}")
