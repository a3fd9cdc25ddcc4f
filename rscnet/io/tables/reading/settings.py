"""Read the settings, from a table of names and values."""

import codecs
import re
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from rscnet.data.domains import FLAG
from rscnet.data.inputs import SETTINGS, VARIABLES
from rscnet.data.solution import SOLUTION_ATTRS
from rscnet.data.switches import RULE_OF
from rscnet.data.variables import LABEL_ATTRS
from rscnet.data.what_if import FLAG_WORDS
from rscnet.data.words import listing, nearest, printable
from rscnet.errors import InputError
from rscnet.io.loaded import ColumnRead
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, is_flaw, shown
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.reading import header, remarks
from rscnet.io.tables.reading.headings import Columns, mapped_headings
from rscnet.io.tables.reading.numbers import NumberColumn, read_numbers
from rscnet.io.tables.reading.own_columns import notice_unused
from rscnet.io.tables.reading.record import Reading
from rscnet.io.tables.reading.titles import titled_units

KNOWN = {names.folded(name): name for name in names.SETTING_NAMES}
NUMBERS = {name: VARIABLES[name] for name in SETTINGS if VARIABLES[name].domain is not FLAG}
ROWS = Columns("settings", KNOWN, NUMBERS)
HEADER = Columns(
    "settings",
    dict.fromkeys(("name", "setting", "parameter", "key"), "name")
    | {"value": "value"}
    | dict.fromkeys(("unit", "units", "uom", "einheit"), "unit"),
)
DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
# What spreadsheets in other languages save for TRUE and FALSE.
FLAGS = (
    FLAG_WORDS
    | dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "ja"), True)
    | dict.fromkeys(("falsch", "faux", "falso", "onwaar", "nein"), False)
)


@dataclass
class Settings:
    """`numbers` wait to be read until supply has shown its unit."""

    body: Grid | None = None
    flags: dict[str, bool] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    numbers: dict[str, NumberColumn] = field(default_factory=dict)

    def values(self, reading: Reading) -> dict[str, float | bool]:
        columns = list(self.numbers.values())
        found = read_numbers(self.body, columns, reading) if self.body else []
        return self.flags | {c.name: float(v[0]) for c, v in zip(columns, found, strict=True)}


@dataclass(frozen=True)
class _Entries:
    """`beside` are the columns that may hold a unit; only the first may hold words with it."""

    body: Grid
    name_at: int
    value_at: int
    beside: list[int | None]
    titles: list[str]


def read_settings(grid: Grid, reading: Reading) -> Settings:
    if not len(grid.rows):
        reading.note(f"{grid.label} is empty, so every setting takes its default")
        return Settings()
    if (entries := _entries(grid, reading)) is None:
        return Settings()
    body, seen = entries.body, dict[str, int]()
    settings = Settings(body)
    for at, row in enumerate(body.cells.rows()):
        title, cell, place = body.text(row[entries.name_at]), row[entries.value_at], body.place(at)
        meaning = ROWS.spelt(title)
        if title.lower().startswith(names.NOTE_PREFIX):
            _keep_note(settings, title[len(names.NOTE_PREFIX) :], body, cell)
        elif title.lower().startswith(names.COLUMNS_PREFIX):
            _take_heading(title[len(names.COLUMNS_PREFIX) :], body.text(cell), place, reading)
        elif meaning is None:
            if title or cell:
                reading.faults.append(f"{place}: {_unknown(title)}")
        elif seen.setdefault(name := meaning.column, at) != at:
            first = f"{body.row_word} {body.rows[seen[name]]}"
            reading.faults.append(f"{place}: {name} is also in {first}; keep one")
        elif cell is None:
            continue
        elif name in NUMBERS:
            own = {name: meaning.unit.over(_unit_beside(entries, row, name))}
            unit = titled_units(body.label, entries.titles, {name: NUMBERS[name]}, own, reading)[
                name
            ]
            value, where = pl.Series([cell]), [place].__getitem__
            settings.numbers[name] = NumberColumn(name, title, unit, NUMBERS[name], value, where)
        elif is_flaw(cell):
            reading.faults.append(f"{place}: {name} is {cell.removeprefix(FLAW)}")
        elif remedy := _take_word(name, word := body.text(cell), settings, reading):
            reading.faults.append(f"{place}: {name} is '{shown(cell)}'; it must be {remedy}")
        else:
            reading.account.columns.append(ColumnRead(body.label, title, name, low=word, high=word))
    return settings


def _entries(grid: Grid, reading: Reading) -> _Entries | None:
    """The rows under the header or the title."""

    def is_setting(text: str) -> bool:
        return _may_be_setting([text])

    found, top = header.find_header(grid, HEADER), grid.top()
    if found and {"name", "value"} <= found.named:
        table = header.split(grid, found, HEADER, is_setting, reading)
        body, beside = table.body, [table.ours.get("unit"), *table.own.values()]
        unused = {
            heading: None
            for heading, at in table.own.items()
            if not all(units.unit_in(body.text(c)).is_plain for c in body.column(at).drop_nulls())
        }
        notice_unused(grid.label, dict(unused), reading)
        value_unit = "".join(
            f"({unit})" for unit in names.BRACKETED.findall(table.heading("value"))
        )
        titles = [*table.header.titles, value_unit]
        return _Entries(body, table.ours["name"], table.ours["value"], beside, titles)
    first = next((at for at, row in enumerate(top) if any(map(ROWS.spelt, row))), len(top))
    while first and _may_be_setting(top[first - 1]):
        first -= 1
    body, footnotes = remarks.without_footnotes(grid.below(first - 1), is_setting, reading)
    if grid.cells.width < 2 or not len(body.rows):
        reading.faults.append(f"{grid.label} needs the columns name and value; add them")
        return None
    beside = list[int | None](range(2, grid.cells.width))
    if beside and grid.separator == ",":
        # An unquoted comma in a number moves its end into the next column.
        header.check_unnamed(
            body.at(body.column(2).str.contains(r"^\d").arg_true().to_numpy()), 2, reading
        )
    return _Entries(body, 0, 1, beside, [" ".join(row) for row in top[:first]] + footnotes)


def _unit_beside(entries: _Entries, row: tuple[str | None, ...], name: str) -> Unit:
    found = Unit()
    for rank, at in enumerate(entries.beside):
        unit = Unit() if at is None else units.unit_in(entries.body.text(row[at]), NUMBERS[name])
        if unit.is_plain or (rank == 0 and (unit.parts or unit.thing)):
            found = found.over(unit)
    return found


def _may_be_setting(row: list[str]) -> bool:
    """Rather than a title or a header, in a table with no header that we know."""
    has_value = len(row) > 1 and (re.search(r"\d", row[1]) or row[1].lower() in FLAGS)
    is_open_ended = row[0].lower().startswith((names.NOTE_PREFIX, names.COLUMNS_PREFIX))
    return bool(has_value or is_open_ended or nearest(names.folded(row[0]), KNOWN, cutoff=0.8))


def _unknown(title: str) -> str:
    if not title:
        return "the value has no name; name the setting, or delete the row"
    if (variable := VARIABLES.get(names.slug(title))) and variable.name in RULE_OF:
        return f"there is no setting {variable.name}; it is a column of a table, so move it there"
    meant = nearest(names.slug(title), KNOWN.values())
    remedy = f"did you mean {meant}?" if meant else f"use {listing([*KNOWN.values()], 30, 'or')}."
    return (
        f"there is no setting {printable(title)}; {remedy} "
        f"To keep it as a note, start its name with {names.NOTE_PREFIX}"
    )


def _take_heading(name: str, heading: str, place: str, reading: Reading) -> None:
    """One that the caller gave comes first."""
    try:
        reading.headings = mapped_headings({name: heading}) | reading.headings
    except InputError as error:
        reading.faults += [f"{place}: {fault}" for fault in error.faults]


def _keep_note(settings: Settings, name: str, body: Grid, cell: str | None) -> None:
    name = names.slug(name) or "note"
    is_setting = names.folded(name) in KNOWN and KNOWN[names.folded(name)] not in RULE_OF
    if name in SOLUTION_ATTRS or is_setting or name == "format_version":
        name = names.NOTE_PREFIX + name
    text = "" if is_flaw(cell) else body.text(cell)
    if cell and cell.startswith(EXACT):
        settings.attrs[name] = int(text) if re.fullmatch(r"-?\d{1,18}", text) else float(text)
    else:
        settings.attrs[name] = text


def _take_word(name: str, word: str, settings: Settings, reading: Reading) -> str | None:
    """Take a setting that is not a number, or say what it must be."""
    if name in LABEL_ATTRS:
        settings.attrs[name] = word
    elif name == "decimal_mark":
        reading.decimal_mark = DECIMAL_MARKS.get(word.lower())
        return None if reading.decimal_mark else '"." or ","'
    elif name == "encoding":
        try:
            b"a".decode(word, errors="replace")
        except (LookupError, ValueError):
            return "the name of an encoding, such as cp1250 or shift_jis"
        reading.encoding = codecs.lookup(word).name
    elif (flag := FLAGS.get(word.lower().removesuffix(".0"))) is None:
        return FLAG.remedy
    else:
        settings.flags[name] = flag
    return None
