"""Read the settings, from TOML or from a table of names and values."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from rscnet.data.schema import FLAG, LABEL_ATTRS, SETTINGS, VARIABLES
from rscnet.data.solution import SOLUTION_ATTRS
from rscnet.data.what_if import FLAG_WORDS
from rscnet.data.words import listing, nearest, printable
from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, Reading, is_flaw, notify, shown
from rscnet.io.tables.cells.numerals import NumberColumn, read_numbers
from rscnet.io.tables.reading import header

KNOWN = {names.folded(name): name for name in (*SETTINGS, *LABEL_ATTRS, "decimal_mark", "encoding")}
HEADER = {"name": "name", "setting": "name", "parameter": "name", "key": "name", "value": "value"}
UNIT_HEADERS = ("unit", "units")
DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
# What spreadsheets in other languages save for TRUE and FALSE.
FLAGS = (
    FLAG_WORDS
    | dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "ja"), True)
    | dict.fromkeys(("falsch", "faux", "falso", "onwaar", "nein"), False)
)


@dataclass(frozen=True)
class Settings:
    """`named` holds the names given a value, also one at fault."""

    values: dict[str, float | bool] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)


def toml_grid(label: str, text: str) -> Grid:
    if not text.strip():
        return Grid(label, pl.DataFrame(), np.array([]))
    try:
        entries = list(_flattened(tomllib.loads(re.sub(r"\xa0(?=\s*=)|(?<==)\xa0", " ", text))))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        number = int(line[1]) if line else text.rstrip().count("\n") + 1
        raise InputError(
            f"{label}, line {number}: '{shown(text.split(chr(10))[number - 1])}' is not TOML "
            f"({error}); write each setting once, as in max_sites = 3, collection_rate = 0.02 "
            'or currency = "EUR"'
        ) from None
    lines = [line.partition("=")[0].strip(" \t\xa0\"'") for line in text.split("\n")]
    rows = [lines.index(name) + 1 if name in lines else 1 for name, _ in entries]
    cells = pl.DataFrame(
        [("name", "value"), *((name, _toml_cell(value)) for name, value in entries)],
        schema={"0": pl.String, "1": pl.String},
        orient="row",
    )
    return Grid(label, cells, np.array([0, *rows]), row_word="line")


def _flattened(entries: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in entries.items():
        yield from _flattened(value) if isinstance(value, dict) else [(name, value)]


def _toml_cell(value: Any) -> str | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{EXACT}{value!r}"
    return str(value).strip() or None


def read_settings(grid: Grid, reading: Reading) -> Settings:
    settings = Settings()
    if not len(grid.rows):
        notify(f"{grid.label} is empty, so every setting takes its default")
        return settings
    body, titles, cells = _entries(grid, reading)
    seen: dict[str, int] = {}
    columns = []
    for at, (title, cell) in enumerate(zip(titles, cells, strict=True)):
        place = body.place(at)
        name = KNOWN.get(names.folded(title))
        if title.lower().startswith(names.NOTE_PREFIX):
            _keep_note(settings, title[len(names.NOTE_PREFIX) :], body, cell)
        elif name is None:
            if title or cell:
                reading.faults.append(f"{place}: {_unknown(title)}")
        elif seen.setdefault(name, at) != at:
            first = f"{body.row_word} {body.rows[seen[name]]}"
            reading.faults.append(f"{place}: {name} is also in {first}; keep one")
        elif cell is None:
            continue
        elif name in SETTINGS and VARIABLES[name].domain is not FLAG:
            value = pl.Series([cell])
            where = [place].__getitem__
            columns.append(NumberColumn(name, title, VARIABLES[name], value, where))
        elif is_flaw(cell):
            reading.faults.append(f"{place}: {name} is {cell.removeprefix(FLAW)}")
        elif remedy := _take_word(name, body.text(cell), settings, reading):
            reading.faults.append(f"{place}: {name} is '{shown(cell)}'; it must be {remedy}")
    for column, values in zip(columns, read_numbers(body, columns, reading), strict=True):
        settings.values[column.name] = float(values[0])
        settings.named.add(column.name)
    return settings


def _entries(grid: Grid, reading: Reading) -> tuple[Grid, list[str], list[str | None]]:
    """The rows under the header or the title, with their names and their values."""
    position, top = header.find_header(grid, HEADER), grid.top()
    known = [at for at, row in enumerate(top) if any(names.folded(cell) in KNOWN for cell in row)]
    columns = {HEADER.get(names.folded(cell)) for cell in top[position or 0]}
    if position is not None and {"name", "value"} <= columns:
        table = header.split(grid, position, HEADER, reading)
        body, name_at, value_at = table.body, table.ours["name"], table.ours["value"]
        unit_at = next((at for h, at in table.own.items() if names.folded(h) in UNIT_HEADERS), None)
    else:
        first = known[0] if known else len(top)
        while first and _may_be_setting(top[first - 1]):
            first -= 1
        body, name_at, value_at = grid.below(first - 1), 0, 1
        unit_at = 2 if grid.cells.width > 2 and grid.separator != "," else None
        if grid.cells.width > 2 and grid.separator == ",":
            header.check_unnamed(body, 2, reading)
        if grid.cells.width < 2 or not len(body.rows):
            reading.faults.append(f"{grid.label} needs the columns name and value; add them")
            return body, [], []
    titles = list(map(body.text, body.column(name_at)))
    if unit_at is not None:
        titles = list(map(_with_unit, titles, map(body.text, body.column(unit_at))))
    return body, titles, body.column(value_at).to_list()


def _with_unit(title: str, unit: str) -> str:
    """In brackets after the name, where units are checked. A longer remark is no unit."""
    is_unit = re.fullmatch(r"[^\s()\[\]]+", unit) and not names.BRACKETED.search(title)
    return f"{title} ({unit})" if is_unit and names.folded(title) in KNOWN else title


def _may_be_setting(row: list[str]) -> bool:
    """Rather than a title or a header, in a table with no header that we know."""
    has_value = len(row) > 1 and (re.search(r"\d", row[1]) or row[1].lower() in FLAGS)
    is_note = row[0].lower().startswith(names.NOTE_PREFIX)
    return bool(has_value or is_note or nearest(names.folded(row[0]), KNOWN, cutoff=0.8))


def _unknown(title: str) -> str:
    if not title:
        return "the value has no name; name the setting, or delete the row"
    meant = nearest(names.slug(title), KNOWN.values())
    remedy = f"did you mean {meant}?" if meant else f"use {listing([*KNOWN.values()], 20, 'or')}."
    return (
        f"there is no setting {printable(title)}; {remedy} "
        f"To keep it as a note, start its name with {names.NOTE_PREFIX}"
    )


def _keep_note(settings: Settings, name: str, body: Grid, cell: str | None) -> None:
    name = names.slug(name) or "note"
    if name in SOLUTION_ATTRS or names.folded(name) in KNOWN or name == "format_version":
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
        settings.values[name] = flag
    return None
