"""Read the settings, from a table of names and values."""

import codecs
import re
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
import xarray as xr

from rscnet.errors import InputError
from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.grid import EXACT, Grid, is_flaw, quoted, shown
from rscnet.io.tables.cells.names import ALL_LABELS, PAYLOAD
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.formats.toml_file import LABEL_MARK, LABELS
from rscnet.io.tables.layout.columns import header, remarks
from rscnet.io.tables.layout.columns.headings import Columns, mapped_headings, named_tables
from rscnet.io.tables.layout.columns.numbers import NumberColumn, read_numbers
from rscnet.io.tables.layout.columns.own_columns import LIKE_A_BUDGET, key_resembled, note_unused
from rscnet.io.tables.layout.columns.titles import titled_units
from rscnet.io.tables.layout.columns.word_columns import FLAGS
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN
from rscnet.io.tables.layout.keys import KeyedRows, key_cells, keyed_rows
from rscnet.io.tables.layout.overrides import Figures
from rscnet.schema.dimensions import LABEL_ATTRS, LEGS, SLICES, Variable
from rscnet.schema.domains import FLAG
from rscnet.schema.inputs import SETTINGS, VARIABLES
from rscnet.schema.solution import SOLUTION_ATTRS
from rscnet.schema.switches import FORMAT_VERSION, RULE_OF
from rscnet.support.arrays import squeezed
from rscnet.support.text import listing, nearest, printable, suggestion

NUMBERS = {name: VARIABLES[name] for name in SETTINGS if VARIABLES[name].domain is not FLAG}
NUMBERS[PAYLOAD.name] = PAYLOAD
ROWS = Columns("settings", names.SETTING_SPELLINGS, NUMBERS)
RATES = (*(leg.rate for leg in LEGS), "transport_rate")
SHARED_EMISSIONS = "transport_emission_rate"
DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass
class Settings:
    """The settings as typed. The numbers are read later, once supply has shown its unit.

    `numbers` and `flags` are by row. `from_set` has those that only `--set` gives, and that the
    tables cannot be judged without.
    """

    rows: KeyedRows | None = None
    flags: dict[int, tuple[str, bool]] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    numbers: dict[int, NumberColumn] = field(default_factory=dict)
    from_set: dict[str, float] = field(default_factory=dict)

    @property
    def given(self) -> dict[str, Variable]:
        """The variables of the settings that are given and are numbers."""
        found = {column.name: column.variable for column in self.numbers.values()}
        return found | {name: NUMBERS[name] for name in self.from_set if name in NUMBERS}

    @property
    def names(self) -> set[str]:
        """The names of all that are given, flags too."""
        return {*self.given, *(name for name, _ in self.flags.values())}

    def is_true(self, name: str) -> bool:
        return (name, True) in self.flags.values() or self.from_set.get(name) == 1

    def take_set_values(self, context: Context) -> None:
        """Add what `--set` gives of the rates, `only_listed_lanes` and the labels of units."""
        for name in {*RATES, "only_listed_lanes"} - self.names:
            value = context.set_values.whole(VARIABLES[name])
            if value > 0 or (name in NUMBERS and value == 0):
                self.from_set[name] = value
        for name in LABEL_ATTRS:
            for _, text in context.set_values.texts(name):
                is_of_periods = name == "period" and "T" in context.slices
                self.attrs[name] = text if is_of_periods else self.attrs.get(name, text)

    def values(self, context: Context) -> dict[str, xr.Variable]:
        """The settings' variables. The payload is none, and was read earlier."""
        found = {n: xr.Variable((), v if n in NUMBERS else True) for n, v in self.from_set.items()}
        return found | self.read(SETTINGS, context)

    def read(self, wanted: Container[str], context: Context) -> dict[str, xr.Variable]:
        """Those of the `wanted` settings that the table gives, each over the keys it varies by."""
        if (rows := self.rows) is None:
            return {}
        numbers = {at: column for at, column in self.numbers.items() if column.name in wanted}
        given: dict[str, dict[int, Figures]] = defaultdict(dict)  # by name, and then by row
        for at, (name, flag) in self.flags.items():
            if name in wanted:
                given[name][at] = Figures(np.array([float(flag)]))
        for at, figures in zip(numbers, read_numbers([*numbers.values()], context), strict=True):
            given[numbers[at].name][at] = figures
        found = {}
        for name, by_row in given.items():
            variable = NUMBERS.get(name) or VARIABLES[name]
            own = rows.at(np.array([*by_row]), np.zeros(len(by_row), int), 1)
            values = own.array(Figures.stacked([*by_row.values()]), variable)[0]
            # A leg's gap is for the rate of all legs to fill.
            is_overriding = name.endswith("emission_rate") and SHARED_EMISSIONS in context.settings
            values = squeezed(values if is_overriding else values.fillna(variable.default), SLICES)
            found[name] = values if name in NUMBERS else values.astype(bool)
        return found


@dataclass(frozen=True)
class _Entries:
    """The rows of settings, with the positions of their columns.

    `beside` are the columns that may hold a unit; only the first may hold words with it.
    """

    body: Grid
    name_at: int
    value_at: int
    beside: list[int | None]
    titles: list[str]
    keys: dict[str, pl.Series] = field(default_factory=dict)
    labels_at: int | None = None


def take_options(grid: Grid, context: Context) -> None:
    """Give the context the settings that say how to read the other tables.

    The rest wait, as those tables say what their keys may be.
    """
    context.settings |= read_settings(grid, trial := context.trial()).given.keys()
    context.version = trial.version
    context.headings, context.encoding = trial.headings, trial.encoding
    context.decimal_mark, context.named = trial.decimal_mark, trial.named


def take_set_options(context: Context) -> None:
    """As `take_options`, from `--set`, which overrides the settings."""
    for name in ("decimal_mark", "encoding"):
        for _, word in context.set_values.texts(name):
            if remedy := _take_word(name, word, 0, Settings(), context):
                raise InputError(f"--set {name}={printable(word)}: it must be {remedy}")


def labels_in_toml(grid: Grid) -> list[str]:
    """The ids of periods, products and futures that values in settings.toml stand under."""
    if LABELS not in next(iter(grid.top()), ()):
        return []
    cells = grid.below(0).column(grid.top()[0].index(LABELS)).drop_nulls()
    return [label for cell in cells for label in cell.split(LABEL_MARK)]


def read_settings(grid: Grid, context: Context) -> Settings:
    """Sort each row into a setting, a note, a heading or a table's name, or refuse it."""
    if not len(grid.rows):
        context.note(f"{grid.label} is empty, so every setting takes its default")
        return Settings()
    if (entries := _entries(grid, context)) is None:
        return Settings()
    body, words, named = entries.body, dict[str, str](), dict[str, list[str]]()
    settings = Settings(rows := _rows(entries, context))
    for at, row in enumerate(body.cells.rows()):
        title, cell, where = body.text(row[entries.name_at]), row[entries.value_at], body.locate(at)
        meaning, word = ROWS.spelt(title), body.text(cell)
        if title.lower().startswith(names.NOTE_PREFIX):
            _keep_note(settings, title[len(names.NOTE_PREFIX) :], body, cell)
        elif title.lower().startswith(names.COLUMNS_PREFIX):
            with context.collecting(where):
                heading = {title[len(names.COLUMNS_PREFIX) :]: word}
                context.headings = mapped_headings(heading) | context.headings  # the caller's win
        elif title.lower().startswith(names.TABLES_PREFIX):
            named.setdefault(title[len(names.TABLES_PREFIX) :], []).append(word)
        elif meaning is None:
            if title or cell:
                context.faults.append(f"{where}: {_unknown(title)}")
        elif cell is None:
            continue
        elif (name := meaning.column) in NUMBERS:
            variable, own = NUMBERS[name], meaning.unit.over(_unit_beside(entries, row, name))
            unit = titled_units(body.label, entries.titles, {name: variable}, {name: own}, context)
            keys = rows.when({dim: int(each[at]) for dim, each in rows.keys.along.items()})
            title += f", {keys}" if keys else ""
            described = name, title, unit[name], variable, pl.Series([cell])
            product = int(rows.keys.along["P"][at]) if "P" in rows.keys.along else UNKNOWN
            counted = [(product,)] * (product != UNKNOWN)
            column = NumberColumn(*described, body, [where].__getitem__, products=counted)
            settings.numbers[at] = column
        elif is_flaw(cell):
            context.faults.append(f"{where}: {name} is {quoted(cell)}")
        elif entries.keys and name not in VARIABLES and words.setdefault(name, word) != word:
            context.faults.append(f"{where}: {name} differs from an earlier row's; give it once")
        elif remedy := _take_word(name, word, at, settings, context):
            context.faults.append(f"{where}: {name} is '{shown(cell)}'; it must be {remedy}")
        else:
            context.log.columns.append(ColumnRead(body.label, title, name, low=word, high=word))
    with context.collecting(body.label):
        context.named = named_tables(named) | context.named  # the caller's win
    take_set_options(context)
    return settings


def _rows(entries: _Entries, context: Context) -> KeyedRows:
    """The rows with their keys, each about one setting. One that repeats another is refused."""
    body = entries.body
    meanings = [ROWS.spelt(body.text(cell)) for cell in body.column(entries.name_at)]
    named = [meaning.column if meaning else "" for meaning in meanings]
    owners = np.array([named.index(name) if name else UNKNOWN for name in named], int)
    keys = entries.keys
    if entries.labels_at is not None:
        keys, unknown = _keys_of_labels(body, entries.labels_at, named, context)
        owners[unknown] = UNKNOWN
    rows = keyed_rows(body, keys, owners, len(named), context)
    rows.check_repeats(named.__getitem__)
    return rows


def _keys_of_labels(
    body: Grid, column: int, named: list[str], context: Context
) -> tuple[dict[str, pl.Series], list[int]]:
    """The labels of settings.toml as key columns, and the rows at fault."""
    keys: dict[str, list[str | None]] = {dim: [None] * len(named) for dim in context.slices}
    known = [label for each in context.slices.values() for label in each.ids]
    faults = {}
    for at, cell in enumerate(body.column(column)):
        for label in cell.split(LABEL_MARK) if cell else ():
            dims = [d for d, each in context.slices.items() if each.has(body, label)]
            if dims and keys[dims[0]][at] is None:
                keys[dims[0]][at] = label
            elif dims:
                faults[at] = f"two {SLICES[dims[0]]}s, one inside the other; keep one"
            else:
                remedy = suggestion(label, [ALL_LABELS, *known]) if known else "add its table"
                faults[at] = f"{shown(label)}, which is no period, product or future; {remedy}"
    context.refuse(body, list(faults), lambda at: f"{named[at]} names {faults[at]}")
    return {dim: pl.Series(cells, dtype=pl.String) for dim, cells in keys.items()}, list(faults)


def _entries(grid: Grid, context: Context) -> _Entries | None:
    """The rows under the header, or with none under the title."""
    found, top = header.find_header(grid, context.columns("settings")), grid.top()
    if found and {"name", "value"} <= found.named.keys():
        table = header.split(found, _may_be_setting, context)
        body, ours, labels_at = table.body, table.ours, table.own.pop(LABELS, None)
        unused = {
            heading: key_resembled(table, heading)
            for heading, at in table.own.items()
            if not all(units.unit_in(body.text(c)).is_plain for c in body.column(at).drop_nulls())
        }
        note_unused(grid.label, unused, context)
        unit = "".join(f"({text})" for text in names.BRACKETED.findall(table.heading("value")))
        beside, titles = [ours.get("unit"), *table.own.values()], [*table.header.titles, unit]
        keys = key_cells(table, context)
        return _Entries(body, ours["name"], ours["value"], beside, titles, keys, labels_at)
    first = next((at for at, row in enumerate(top) if any(map(ROWS.spelt, row))), len(top))
    while first and _may_be_setting(*top[first - 1][:2]):
        first -= 1
    body, footnotes = remarks.without_footnotes(grid.below(first - 1), _may_be_setting, context)
    if grid.cells.width < 2 or not len(body.rows):
        context.faults.append(f"{grid.label} needs the columns name and value; add them")
        return None
    beside = list[int | None](range(2, grid.cells.width))
    if beside and grid.separator == ",":
        # An unquoted comma in a number moves its end into the next column.
        split = body.column(2).str.contains(r"^\d").arg_true().to_numpy()
        header.check_unnamed(body.at(split), 2, context)
    return _Entries(body, 0, 1, beside, [" ".join(row) for row in top[:first]] + footnotes)


def _unit_beside(entries: _Entries, row: tuple[str | None, ...], name: str) -> Unit:
    """The unit that the cells beside a setting's value state."""
    found = Unit()
    for rank, at in enumerate(entries.beside):
        unit = Unit() if at is None else units.unit_in(entries.body.text(row[at]), NUMBERS[name])
        if unit.is_plain or (rank == 0 and (unit.parts or unit.thing)):
            found = found.over(unit)
    return found


def _may_be_setting(name: str, value: str = "") -> bool:
    """Whether a row's first cells are a setting, and not a title or a header that is unknown."""
    has_value = re.search(r"\d", value) or value.lower() in FLAGS
    is_open_ended = name.lower().startswith((names.NOTE_PREFIX, *names.DOTTED_PREFIXES))
    return bool(has_value or is_open_ended or nearest(names.folded(name), ROWS.spellings, 0.8))


def _unknown(title: str) -> str:
    """The fault of a row that names no setting."""
    if not title:
        return "the value has no name; name the setting, or delete the row"
    if (variable := VARIABLES.get(names.slug(title))) and variable.name in RULE_OF:
        return f"there is no setting {variable.name}; it is a column of a table, so move it there"
    bare = names.slug(names.BRACKETED.sub("", title))
    if bare in names.investment_columns("sites"):
        return f"there is no setting {bare}; it is a column of sites and plants, so move it there"
    known = names.SETTING_NAMES
    if LIKE_A_BUDGET.search(title):
        return f"there is no setting {printable(title)}; did you mean emissions_budget?"
    remedy = suggestion(names.slug(title), known, f"use {listing(known, 30, 'or')}.")
    return (
        f"there is no setting {printable(title)}; {remedy} "
        f"To keep it as a note, start its name with {names.NOTE_PREFIX}"
    )


def _keep_note(settings: Settings, name: str, body: Grid, cell: str | None) -> None:
    """Keep a row `note_NAME` as an attribute, under a name that nothing of rscnet's has."""
    name = names.slug(name) or "note"
    setting = ROWS.spellings.get(names.folded(name))
    is_setting = setting not in (None, *RULE_OF, PAYLOAD.name)
    if name in SOLUTION_ATTRS or is_setting or name == "format_version":
        name = names.NOTE_PREFIX + name
    text = "" if is_flaw(cell) else body.text(cell)
    if cell and cell.startswith(EXACT):
        settings.attrs[name] = int(text) if re.fullmatch(r"-?\d{1,18}", text) else float(text)
    else:
        settings.attrs[name] = text


def _take_word(name: str, word: str, at: int, settings: Settings, context: Context) -> str | None:
    """Take a setting that is not a number, or say what it must be."""
    if name in LABEL_ATTRS:
        settings.attrs[name] = word
    elif name == names.FORMAT_SETTING:
        if word.removesuffix(".0") not in map(str, range(1, FORMAT_VERSION + 1)):
            return f"from 1 to {FORMAT_VERSION}; for a later one, upgrade rscnet"
        context.version = int(word[0])
    elif name == "decimal_mark":
        context.decimal_mark = DECIMAL_MARKS.get(word.lower())
        return None if context.decimal_mark else '"." or ","'
    elif name == "encoding":
        try:
            b"a".decode(word, errors="replace")
        except (LookupError, ValueError):
            return "the name of an encoding, such as cp1250 or shift_jis"
        context.encoding = codecs.lookup(word).name
    elif (flag := FLAGS.get(word.lower().removesuffix(".0"))) is None:
        return FLAG.remedy
    else:
        settings.flags[at] = name, flag
    return None
