"""Read the tables of sources, sites and plants, and that of groups."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import xarray as xr

from rscnet.data.domains import STATUS, STATUSES
from rscnet.data.ids import unpadded
from rscnet.data.optional_rules import OPTIONAL_RULES, OptionalRule
from rscnet.data.solution import DUAL_PREFIX
from rscnet.data.switches import UNCONVERTED
from rscnet.data.variables import NOUNS, Variable
from rscnet.data.words import listing, nearest, printable
from rscnet.io.loaded import Account, ColumnRead
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, is_flaw, shown
from rscnet.io.tables.cells.names import EVERY_SOURCE, id_key
from rscnet.io.tables.cells.numerals import numerals
from rscnet.io.tables.reading import header, positions, remarks
from rscnet.io.tables.reading.header import Table
from rscnet.io.tables.reading.headings import Columns
from rscnet.io.tables.reading.numbers import NumberColumn, read_numbers
from rscnet.io.tables.reading.own_columns import own_variables
from rscnet.io.tables.reading.record import Reading

UNKNOWN = -1
IsId = Callable[[str], bool]


@dataclass(frozen=True)
class Places:
    """One table's rows. A number is NaN, and a text empty, where its cell is.

    `stored` has the ids that a cell's format pads with zeros, as the numbers that they are.
    """

    dim: str
    body: Grid
    ids: list[str]
    variables: dict[str, xr.Variable] = field(default_factory=dict)
    stored: dict[str, str] = field(default_factory=dict)

    def place(self, position: int) -> str:
        return self.body.place(position, self.ids[position])

    def find(self, grid: Grid, cell: str | None) -> int:
        """The row that a cell names. Letter case counts only where it tells two ids apart."""
        key = id_key(grid.text(cell))
        number = unpadded(key) if cell and cell.startswith(EXACT) else key
        for name in (key, number, self.stored.get(number)):
            if name in self._by_key:
                return self._by_key[name]
        return self._by_any_case.get(key.casefold(), UNKNOWN)

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {id_key(name): at for at, name in reversed(list(enumerate(self.ids))) if name}

    @cached_property
    def _by_any_case(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for key, position in self._by_key.items():
            found[key.casefold()] = UNKNOWN if key.casefold() in found else position
        return found


def place_columns(dim: str, reading: Reading, *also: OptionalRule) -> Columns:
    table, rules = names.ID_TABLES[dim], {*reading.rules, *also}
    spellings, variables = names.place_spellings(dim, rules), names.columns_of(dim, rules)
    return Columns(table, spellings, variables, reading.mapped(table))


def read_places(
    grid: Grid, dim: str, in_lanes: IsId, sources: Places | None, reading: Reading
) -> Places | None:
    """None where not even the ids could be read. `in_lanes` tells the ids that lanes name."""

    def is_id(text: str) -> bool:
        return in_lanes(text) or (sources is not None and sources.find(grid, text) != UNKNOWN)

    if (table := _table(grid, dim, in_lanes, is_id, reading)) is None:
        return None
    body, id_cells = table.body, table.body.column(table.ours["id"])
    ids = [body.text(cell) for cell in id_cells]
    stored = {unpadded(cell[1:]): cell[1:] for cell in id_cells if cell and cell[:2] == f"{EXACT}0"}
    places = Places(dim, body, ids, stored=stored)
    _check_ids(places, reading)
    read_back = ColumnRead(body.label, table.heading("id"), "id", low=ids[0], high=ids[-1])
    reading.account.columns.append(read_back)
    inherits = np.zeros(len(ids), bool)
    if sources is not None and EVERY_SOURCE in ids:
        inherits = np.array([sources.find(body, cell) != UNKNOWN for cell in id_cells])
    given = {name: v for name, v in table.columns.variables.items() if name in table.ours}
    columns = [
        NumberColumn(
            name,
            table.heading(name),
            table.units[name],
            variable,
            body.column(table.ours[name]),
            places.place,
            may_be_empty=inherits | (not (variable.required and np.isnan(variable.default))),
        )
        for name, variable in given.items()
        if variable.domain is not STATUS and not names.is_membership(variable)
    ]
    for column, values in zip(columns, read_numbers(body, columns, reading), strict=True):
        places.variables[column.variable.name] = xr.Variable(dim, values)
    if "status" in given:
        statuses = _statuses(places, table, given["status"], reading)
        places.variables[given["status"].name] = xr.Variable(dim, statuses)
    if names.GROUP_COLUMN in given:
        variable = given[names.GROUP_COLUMN]
        places.variables[variable.name] = xr.Variable(dim, _groups(table, variable, reading))
    for name, (title, values) in own_variables(table, (dim,), reading).items():
        unit = {UNCONVERTED: table.own_units[title]} if title in table.own_units else {}
        places.variables[name] = xr.Variable(dim, values, {"long_name": title} | unit)
    return places


def _table(grid: Grid, dim: str, in_lanes: IsId, is_id: IsId, reading: Reading) -> Table | None:
    columns = place_columns(dim, reading)
    if (found := header.find_header(grid, columns)) is None:
        reading.faults.append(
            f"{grid.label} is empty; it needs the columns {listing(_required(dim))}"
        )
        return None
    table = _without_results(header.split(grid, found, columns, is_id, reading), dim)
    table = _without_blanks(table, dim)
    table = positions.with_decimal_degrees(_with_id(table, dim, in_lanes, reading), reading)
    _check_columns(table, dim, reading)
    if "id" not in table.ours:
        return None
    table = replace(table, own_units=_units_of_rules_off(table, dim, reading))
    table = header.with_units(table, [table.ours["id"]], reading)
    table = _without_totals(table, is_id, reading)
    if not len(table.body.rows):
        other = ", or remove the table if all stays at the sites" if dim == "L" else ""
        reading.faults.append(f"{grid.label} has no rows; add at least one {NOUNS[dim]}{other}")
        return None
    return table


def _without_results(table: Table, dim: str) -> Table:
    results = [names.folded(name) for name in names.RESULT_COLUMNS[dim]]
    if results[0] not in map(names.folded, table.own):
        return table
    own = {
        title: at
        for title, at in table.own.items()
        if names.folded(title) not in results and not title.startswith(DUAL_PREFIX)
    }
    return replace(table, own=own)


def _units_of_rules_off(table: Table, dim: str, reading: Reading) -> dict[str, str]:
    """What a title or a row of units says of their columns, lest it be lost before they count."""
    columns = place_columns(dim, reading, *OPTIONAL_RULES)
    off = {
        names.slug(title): title
        for title in table.own
        if names.slug(title) in columns.variables.keys() - table.columns.variables.keys()
    }
    if not off:
        return {}
    ours = table.ours | {column: table.own[title] for column, title in off.items()}
    as_if_on = replace(table, columns=columns, ours=ours)
    stated = header.with_units(as_if_on, [ours["id"]], Reading(Account())).units
    return {title: stated[column].text for column, title in off.items() if stated[column].parts}


def _without_blanks(table: Table, dim: str) -> Table:
    """The template has the optional rules' columns. Left empty, they are as if absent."""
    optional = names.columns_of(dim).keys() - names.columns_of(dim, ()).keys()

    def filled_in(columns: dict[str, int]) -> dict[str, int]:
        return {
            name: at
            for name, at in columns.items()
            if name not in optional or table.body.column(at).is_not_null().any()
        }

    return replace(table, ours=filled_in(table.ours), own=filled_in(table.own))


def _with_id(table: Table, dim: str, in_lanes: IsId, reading: Reading) -> Table:
    """The column named as an id, unless the lanes use none of it and most of another."""
    if "id" in table.columns.mapped:
        return table
    body, own, ours = table.body, dict(table.own), dict(table.ours)
    ranks = (NOUNS[dim], "name", f"{NOUNS[dim]}name")
    named = [title for rank in ranks for title in own if names.folded(title) == rank]
    keyed = [title for title in own if re.search(r"(^|_)(id|code)$", names.slug(title))]
    title = None if "id" in ours else next(iter(named or (keyed if len(keyed) == 1 else [])), None)
    chosen = own[title] if title else ours.get("id")

    def share_in_lanes(at: int) -> float:
        cells = body.column(at).drop_nulls()
        is_key = len(cells) and cells.n_unique() == len(cells)
        return float(np.mean([in_lanes(body.text(cell)) for cell in cells])) if is_key else 0.0

    if own and (chosen is None or not any(in_lanes(body.text(c)) for c in body.column(chosen))):
        best = max(own, key=lambda title: share_in_lanes(own[title]))
        if share_in_lanes(own[best]) >= 0.5:
            users = "the places" if dim == "G" else "the lanes"
            reading.note(f"{body.label}: {printable(best)} is the id, as {users} use it")
            own |= {table.heading("id"): ours["id"]} if "id" in ours else {}
            title = best
    if title:
        ours["id"] = own.pop(title)
    return replace(table, ours=ours, own=own)


def _without_totals(table: Table, is_id: IsId, reading: Reading) -> Table:
    body, ours = table.body, table.ours

    def is_real(at: int) -> bool:
        name = body.text(body.column(ours["id"])[at])
        if name == EVERY_SOURCE or (name and is_id(name)):
            return True
        if "lat" not in ours or body.column(ours["lat"])[at] is None:
            return (
                "uncollected_cost" in ours
                and not names.is_total(name)
                and bool(name and body.column(ours["uncollected_cost"])[at])
            )
        lat = np.fmin(*numerals(body.column(ours["lat"])).values.values())
        return abs(lat[at]) <= 90 and not (len(lat) > 2 and np.isclose(2 * lat[at], np.nansum(lat)))

    amounts = [
        ours[name] for name, v in table.columns.variables.items() if v.required and name in ours
    ]
    kept = remarks.without_totals(body, [ours["id"]], amounts, is_real, reading, of_places=True)
    return replace(table, body=kept)


def _required(dim: str) -> list[str]:
    return ["id", *(name for name, v in names.columns_of(dim).items() if v.required)]


def _check_columns(table: Table, dim: str, reading: Reading) -> None:
    needed = _required(dim)
    if "lat" in table.ours or "lon" in table.ours:
        needed += ["lat", "lon"]
    reading.faults += [table.lacks(name) for name in needed if name not in table.ours]
    demand = next((title for title in table.own if "demand" in title.casefold()), None)
    if demand and "capacity" in needed and "capacity" not in table.ours:
        reading.faults.append(
            f"{table.body.label}: {printable(demand)} could be the most that a {NOUNS[dim]} takes "
            "(capacity) or the least that it needs (min_throughput); say which"
        )
    if "status" in table.columns.variables and not {"status"} & {
        *table.ours,
        *table.columns.mapped,
    }:
        reading.faults += [
            f"{table.body.label}: the column {printable(title)} holds the words of a status; did "
            "you mean status? If it is your own, add an empty column status"
            for title, at in table.own.items()
            if (words := set(table.body.column(at).drop_nulls().str.to_lowercase()))
            and words <= set(STATUSES)
        ]


def _check_ids(places: Places, reading: Reading) -> None:
    ids, body, noun = places.ids, places.body, NOUNS[places.dim]
    first: dict[str, int] = {}
    wrong = [
        at
        for at, name in enumerate(ids)
        if not name or is_flaw(name) or first.setdefault(id_key(name), at) != at
    ]

    def fault(at: int) -> str:
        start = places.place(at)
        if is_flaw(ids[at]):
            return f"{start}: id is {ids[at].removeprefix(FLAW)}"
        if not ids[at]:
            return f"{start}: id is empty; give the {noun} one, or delete a total or a note"
        row = body.rows[first[id_key(ids[at])]]
        return f"{start}: the id is also in row {row}; give each {noun} its own, or merge them"

    reading.add_each(body.label, wrong, fault)


def _statuses(places: Places, table: Table, variable: Variable, reading: Reading) -> np.ndarray:
    cells = places.body.column(table.ours["status"])
    words = [names.folded(cell) if cell else "" for cell in cells]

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
        if cells[row] and (word not in STATUSES or names.BRACKETED.search(cells[row]))
    ]
    reading.add_each(places.body.label, wrong, fault)
    given = ", ".join(sorted(set(filter(None, words)))) or None
    read = ColumnRead(places.body.label, table.heading("status"), variable.name, low=given)
    reading.account.columns.append(replace(read, high=given, empty=words.count("")))
    return np.array(words, dtype=object)


def _groups(table: Table, variable: Variable, reading: Reading) -> np.ndarray:
    """Each place's list as it was typed, until the groups are known."""
    lists = [table.body.text(cell) for cell in table.body.column(table.ours[names.GROUP_COLUMN])]
    given = [text for text in lists if text and not is_flaw(text)]
    read = ColumnRead(table.body.label, table.heading(names.GROUP_COLUMN), variable.name)
    low, high = min(given, default=None), max(given, default=None)
    reading.account.columns.append(replace(read, low=low, high=high, empty=lists.count("")))
    return np.array(lists, dtype=object)
