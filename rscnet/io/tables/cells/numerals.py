"""Numbers as people write them: decimal commas, thousands separators, signs and units.

A cell such as 1,200 has two readings. The other cells of its column choose between them, or else
the setting `decimal_mark`, or else the other cells of its table. Failing those, it is refused.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from rscnet.data.schema import (
    DETOUR,
    LANE_COST,
    LATITUDE,
    LONGITUDE,
    SHARE,
    Variable,
)
from rscnet.data.words import printable
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, Reading, is_flaw, shown
from rscnet.io.tables.cells.names import NO_LANE, NO_LIMIT

INFINITY_WORDS = ("inf", "+inf", "infinity", "∞")
# Values of these never reach a thousand, so a separator in one is its decimal mark.
SMALL_DOMAINS = (LATITUDE, LONGITUDE, SHARE, DETOUR)

_SIMPLE = r"^-?[0-9][0-9.,]*$"
_UNIT = r"(?:%|°|[\p{L}\p{Sc}]+\.?)(?: ?/ ?\p{L}+)*"
_DECORATED = (
    rf"^(?<open>\()? ?(?<sign>[-+])? ?(?<before>{_UNIT})? ?(?<inner>[-+(])? ?"
    r"(?<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?(?:[eE][-+]?[0-9]+)?)"
    rf"(?<trailing>[-)])? ?(?<after>{_UNIT})? ?(?<close>\))?$"
)


def _number_pattern(point: str, group: str) -> str:
    grouped = "|".join(f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (group, " ", "'"))
    lakhs = f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    plain = f"(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    return f"^-?(?:{plain}|(?:{grouped}|{lakhs})(?:{point}[0-9]*)?)$"


_PATTERNS = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}


@dataclass(frozen=True)
class NumberColumn:
    """`place` words where the cell at a position is. `header` is as the user wrote it."""

    name: str
    header: str
    variable: Variable
    cells: pl.Series
    place: Callable[[int], str]
    may_be_empty: bool = True


@dataclass(frozen=True)
class _Readings:
    """Each cell's value under either decimal mark; NaN where it has none."""

    values: dict[str, np.ndarray]
    exact: np.ndarray
    has_unit: np.ndarray

    def marks_shown(self) -> set[str]:
        point, comma = (~np.isnan(self.values[mark]) & ~self.exact for mark in ".,")
        return {mark for mark, only in ((".", point > comma), (",", comma > point)) if only.any()}


def read_numbers(grid: Grid, columns: list[NumberColumn], reading: Reading) -> list[np.ndarray]:
    """The values of all of one table's number columns; NaN where a cell is empty or at fault."""
    readings = [_readings(grid, column, reading) for column in columns]
    marks = [each.marks_shown() for each in readings]
    table_marks = {reading.decimal_mark} if reading.decimal_mark else _shared(grid, columns, marks)
    found = []
    for column, each, own_marks in zip(columns, readings, marks, strict=True):
        values = _settled(grid, column, each, own_marks or table_marks, reading)
        if column.variable.domain is SHARE and "%" in column.header:
            values = _from_percents(grid, column, values, ~each.has_unit, reading)
        _check_range(grid, column, values, reading)
        found.append(values)
    return found


def _shared(grid: Grid, columns: list[NumberColumn], marks: list[set[str]]) -> set[str]:
    """The decimal marks that a table's columns show to one another."""
    found: set[str] = set()
    for column, own_marks in zip(columns, marks, strict=True):
        # Coordinates are pasted from maps with a point, also into sheets with decimal commas.
        is_pasted = grid.separator != "," and column.variable.domain in (LATITUDE, LONGITUDE)
        found |= own_marks - {"."} if is_pasted else own_marks
    return found


def _from_percents(
    grid: Grid, column: NumberColumn, values: np.ndarray, bare: np.ndarray, reading: Reading
) -> np.ndarray:
    """Under a header with a percent sign, people write both 80 and 0.8."""
    if not (values[bare] > 1).any():
        return values
    reading.add_each(
        grid.label,
        np.flatnonzero(bare & (values > 0) & (values <= 1)),
        lambda at: (
            f"{column.place(at)}: {column.name} is {shown(column.cells[at])}, which is ambiguous "
            f"among percentages: it could mean {values[at]:g}% or {100 * values[at]:g}%; write "
            "the whole column with percent signs"
        ),
    )
    return np.where(bare, values / 100, values)


def _readings(grid: Grid, column: NumberColumn, reading: Reading) -> _Readings:
    cells = column.cells
    units.check_header(grid.label, column.header, column.variable, reading)
    exact = cells.str.starts_with(EXACT).fill_null(False).to_numpy()
    digits = cells.str.strip_prefix(EXACT)
    has_unit, infinite, scale = (np.zeros(len(cells), bool) for _ in range(3))
    odd = np.flatnonzero(~(digits.str.contains(_SIMPLE).fill_null(True).to_numpy()))
    if len(odd):
        texts = digits.gather(odd)
        bare, unit = _undecorated(texts)
        fitting = [
            name
            for name in unit.drop_nulls().unique(maintain_order=True)
            if units.admit(name, column.variable, grid.label, reading)
        ]
        fits = unit.is_null() | unit.is_in(fitting)
        digits = digits.scatter(odd, pl.select(pl.when(fits).then(bare)).to_series())
        has_unit[odd] = unit.is_not_null().to_numpy()
        scale[odd] = (unit == "%").fill_null(False).to_numpy()
        word = NO_LANE if column.variable.domain is LANE_COST else NO_LIMIT
        words = [*INFINITY_WORDS, word, *(["unlimited"] if word == NO_LIMIT else [])]
        infinite[odd] = texts.str.to_lowercase().is_in(words).to_numpy()
    values = {mark: _values(digits, mark) for mark in ".,"}
    values[","][exact] = np.nan
    for each in values.values():
        each[np.isinf(each)] = np.nan
        each[infinite] = np.inf
        each[scale] = [float(f"{percent / 100:.15g}") for percent in each[scale]]
    if column.variable.domain in SMALL_DOMAINS:
        point, comma = abs(values["."]), abs(values[","])
        values["."][point > comma] = values[","][comma > point] = np.nan
    return _Readings(values, exact, has_unit)


def _undecorated(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each text's sign and digits, null if it is no number; and its unit, if it has one."""
    plain = texts.str.normalize("NFKC").str.replace_many(["−", "–", "’"], ["-", "-", "'"])
    parts = plain.str.replace(r",--?( |$)", " ").str.extract_groups(_DECORATED).struct.unnest()
    signs = pl.concat_str("open", "sign", "inner", "trailing", "close", ignore_nulls=True)
    one_unit = pl.col("before").is_null() | pl.col("after").is_null()
    read = parts.select(
        bare=pl.when(one_unit & signs.is_in(["", "+"]))
        .then("digits")
        .when(one_unit & signs.is_in(["-", "()"]))
        .then(pl.lit("-") + pl.col("digits")),
        unit=pl.coalesce("before", "after"),
    )
    return read["bare"], read["unit"]


def _values(digits: pl.Series, mark: str) -> np.ndarray:
    other = "," if mark == "." else "."
    cell = pl.col("digits")
    plain = cell.str.replace_many([other, " ", "'", mark], ["", "", "", "."])
    value = pl.when(cell.str.contains(_PATTERNS[mark])).then(plain.cast(pl.Float64, strict=False))
    return digits.to_frame("digits").select(value).to_series().to_numpy(writable=True)


def _settled(
    grid: Grid, column: NumberColumn, readings: _Readings, marks: set[str], reading: Reading
) -> np.ndarray:
    point, comma = readings.values["."], readings.values[","]
    values = np.where(np.isnan(point), comma, point)
    empty = column.cells.is_null().to_numpy()
    unread = np.isnan(values) & ~(empty & column.may_be_empty)
    reading.add_each(grid.label, np.flatnonzero(unread), lambda at: _unread(column, at))
    twofold = (point < comma) | (point > comma)
    mark = next(iter(marks)) if len(marks) == 1 else reading.decimal_mark
    if mark:
        return np.where(twofold, readings.values[mark], values)
    if grid.separator == "," and "," not in marks:
        # Where a point separates thousands, spreadsheets do not separate cells by commas.
        twofold &= readings.has_unit | (abs(point) > abs(comma))

    def ambiguous(at: int) -> str:
        small, large = sorted((point[at], comma[at]), key=abs)
        return (
            f"{column.place(at)}: {column.name} is {shown(column.cells[at])}, which is ambiguous: "
            f"it could mean {large:g} or {small:g}; write it with no thousands separator or with "
            'other than three decimals, or add the setting decimal_mark = "." or ","'
        )

    reading.add_each(grid.label, np.flatnonzero(twofold), ambiguous)
    return np.where(twofold, np.nan, values)


def _unread(column: NumberColumn, at: int) -> str:
    cell, start = column.cells[at], f"{column.place(at)}: {column.name} is"
    if is_flaw(cell):
        return f"{start} {cell.removeprefix(FLAW)}"
    if cell is None:
        return f"{start} empty; it must be {_remedy(column)}"
    if cell.startswith("="):
        return f"{start} a formula with no saved value ({shown(cell)}); type the value"
    return f"{start} '{shown(cell)}', which is not a number; it must be {_remedy(column)}"


def _check_range(grid: Grid, column: NumberColumn, values: np.ndarray, reading: Reading) -> None:
    def fault(at: int) -> str:
        remedy = _remedy(column)
        if values[at] < 0:
            remedy = re.sub(r" \(at least.*?\)", "", remedy)
        value = shown(column.cells[at])
        return f"{column.place(at)}: {column.name} is {value}; it must be {printable(remedy)}"

    wrong = ~(column.variable.domain.allows(values) | np.isnan(values))
    reading.add_each(grid.label, np.flatnonzero(wrong), fault)


def _remedy(column: NumberColumn) -> str:
    remedy = column.variable.domain.remedy.replace(f"inf for {NO_LIMIT}", f"empty for {NO_LIMIT}")
    return remedy.replace(f"inf for {NO_LANE}", f"the words '{NO_LANE}'")
