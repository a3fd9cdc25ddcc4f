"""Read a table's columns of numbers: settle the decimal mark, convert, and check the range.

A cell such as 1,200 has two readings. The other cells of its column choose between them, or else
the setting `decimal_mark`, the rest of its table, or the other tables. Failing all, it is refused.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from rscnet.errors import InputError
from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.grid import EXACT, Grid, is_flaw, quoted, shown
from rscnet.io.tables.cells.names import NEVER, NO_LANE, NO_LIMIT, NOT_OFFERED, REQUIRED
from rscnet.io.tables.cells.numerals import Numerals, numerals
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.layout.columns.counted_products import products_counted
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.word_columns import holds_words, read_words
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.overrides import Figures
from rscnet.schema.dimensions import Variable
from rscnet.schema.domains import (
    BUILDING_COST,
    CAPACITY,
    DETOUR,
    FIXED_COST,
    LATITUDE,
    LONGITUDE,
    MULTIPLE,
    SHARE,
    SHORTFALL_COST,
)
from rscnet.support.text import listing, number, printable

INFINITY_WORDS = ("inf", "+inf", "infinity", "∞")
# Values of these never reach a thousand, so a separator in one is its decimal mark.
SMALL_DOMAINS = (LATITUDE, LONGITUDE, DETOUR, SHARE, MULTIPLE)


@dataclass(frozen=True)
class NumberColumn:
    """Cells that are to be read as one variable's numbers.

    `heading` is as the user wrote it, and `locate` words where the cell at a position is.
    `products` has those that each cell counts, where they have units of their own.
    """

    name: str
    heading: str
    unit: Unit
    variable: Variable
    cells: pl.Series
    body: Grid
    locate: Callable[[int], str]
    may_be_empty: bool | np.ndarray = True
    products: Sequence[tuple[int, ...]] = ()

    @property
    def bars_lanes(self) -> bool:
        """Whether an infinite value means that there is no lane."""
        return len(self.variable.dims) == 2 and self.variable.domain is not CAPACITY

    def refuse(self, which: np.ndarray, why: Callable[[int], str], context: Context) -> None:
        """Add a fault for each of some cells, which quotes it and goes on with `why`."""
        context.refuse(self, which, lambda at: f"{self.name} is {shown(self.cells[at])}{why(at)}")


def read_columns(
    table: Table, context: Context, may_be_empty: Callable[[Variable], Any] = lambda _: True
) -> dict[str, Figures]:
    """The values in each of a table's columns that holds a variable, numbers before words."""
    given = {name: v for name, v in table.columns.variables.items() if name in table.ours}
    rows, columns = table.rows, []
    for name, variable in given.items():
        if not holds_words(variable):
            described = name, table.heading(name), table.units[name], variable, table.cells(name)
            counted = products_counted(table, name, context)
            columns.append(
                NumberColumn(*described, rows, rows.locate, may_be_empty(variable), counted)
            )
    found = dict(zip((c.name for c in columns), read_numbers(columns, context), strict=True))
    return found | {n: Figures(read_words(table, n, context)) for n in given if n not in found}


def read_numbers(columns: list[NumberColumn], context: Context) -> list[Figures]:
    """The values of all of one table's number columns; NaN where a cell is empty or at fault."""
    parsed = [_parse(column) for column in columns]
    shown_here = _marks_of_table(columns, parsed)
    for mark in shown_here:
        grid = columns[0].body
        context.marks_shown.setdefault(grid.separator, {}).setdefault(mark, grid.label)
    table_marks = {context.decimal_mark} if context.decimal_mark else shown_here
    found, converted = [], []
    for column, each in zip(columns, parsed, strict=True):
        values = _resolve_mark(column, each, each.marks_shown() or table_marks, context)
        found.append(figures := Figures(values))
        if column.variable.domain in units.PERCENTAGES:
            conversion = _from_percents(column, values, each, context)
        elif conversion := _convert(column, figures, each, context):
            converted.append(f"{column.name} {conversion}")
        _check_range(column, values, context)
        _log(column, values, conversion, context)
    if converted:
        context.note(f"{columns[0].body.label}: converted {listing(converted)}")
    return found


def _parse(column: NumberColumn) -> Numerals:
    """A column's values under both decimal marks, with its words for infinity and its units."""
    read, variable = numerals(column.cells), column.variable
    words = [NO_LANE] if column.bars_lanes else [NO_LIMIT, "unlimited"]
    words = [NOT_OFFERED] if variable.domain is FIXED_COST else words
    words = [NOT_OFFERED, NEVER] if variable.domain is BUILDING_COST else words
    words = [REQUIRED] if variable.domain is SHORTFALL_COST else words
    texts = column.cells.gather(read.worded).str.strip_prefix(EXACT).str.to_lowercase()
    texts = texts.str.replace_all(r"\s+", " ")
    infinite = read.worded[texts.is_in([*INFINITY_WORDS, *words]).to_numpy()]
    for values in read.values.values():
        for text, at in read.units.items():
            if not _fits(text, variable):
                values[at] = np.nan
        values[infinite] = np.inf
    if variable.domain in SMALL_DOMAINS:
        point, comma = abs(read.values["."]), abs(read.values[","])
        read.values["."][point > comma] = read.values[","][comma > point] = np.nan
    return read


def _fits(text: str, variable: Variable) -> bool:
    """Whether the text beside a number is a unit that the variable can have."""
    if variable.domain in (LATITUDE, LONGITUDE):
        return text == "°"
    unit = units.unit_in(text, variable)
    if variable.domain in units.PERCENTAGES or not units.parts_of(variable):
        return unit.suits(variable)
    return unit.is_plain and not unit.percent and bool(unit.parts & units.parts_of(variable))


def _marks_of_table(columns: list[NumberColumn], readings: list[Numerals]) -> set[str]:
    """The decimal marks that a table's columns show to one another."""
    found: set[str] = set()
    for column, each in zip(columns, readings, strict=True):
        # Coordinates are pasted from maps with a point, also into sheets with decimal commas.
        is_pasted = column.body.separator != "," and column.variable.domain in (LATITUDE, LONGITUDE)
        found |= each.marks_shown() - ({"."} if is_pasted else set())
    return found or {"." for each in readings if each.has_english_money}


def _resolve_mark(
    column: NumberColumn, readings: Numerals, marks: set[str], context: Context
) -> np.ndarray:
    """One value for each cell, by the decimal `marks` that were shown.

    An ambiguous one is refused.
    """
    grid, point, comma = column.body, readings.values["."], readings.values[","]
    values = np.where(np.isnan(point), comma, point)
    empty = column.cells.is_null().to_numpy()
    unread = np.isnan(values) & ~(empty & column.may_be_empty)
    context.refuse(column, unread, lambda at: f"{column.name} is {_unread(column, at)}")
    twofold = (point < comma) | (point > comma)
    mark = next(iter(marks)) if len(marks) == 1 else context.decimal_mark
    if mark:
        return np.where(twofold, readings.values[mark], values)
    if grid.separator == "," and "," not in marks:
        # Where a point separates thousands, spreadsheets do not separate cells by commas.
        twofold &= readings.has_unit() | (abs(point) > abs(comma))
    if not twofold.any():
        return values
    context.lacks_mark = True
    if not marks and len(known := context.marks_known.get(grid.separator, {})) == 1:
        ((mark, label),) = known.items()
        at = int(twofold.argmax())
        context.note(
            f"{grid.label}: {column.name} {shown(column.cells[at])} is read as "
            f"{readings.values[mark][at]:g}, as {label} shows '{mark}' to be the decimal mark"
        )
        return np.where(twofold, readings.values[mark], values)

    def ambiguous(at: int) -> str:
        small, large = sorted((point[at], comma[at]), key=abs)
        return (
            f", which is ambiguous: it could mean {large:g} or {small:g}; write it with no "
            "thousands separator or with other than three decimals, or add the setting "
            'decimal_mark = "." or ","'
        )

    column.refuse(twofold, ambiguous, context)
    return np.where(twofold, np.nan, values)


def _from_percents(
    column: NumberColumn, values: np.ndarray, readings: Numerals, context: Context
) -> str:
    """Turn percentages into fractions in place, and say so.

    Under a heading with a percent sign, people write both 80 and 0.8.
    """

    def ambiguous(at: int) -> str:
        return (
            f", which is ambiguous among percentages: it could mean {values[at]:g}% or "
            f"{100 * values[at]:g}%; write the whole column with percent signs"
        )

    scaled = readings.has_unit()
    if column.variable.domain is MULTIPLE:
        why = ", which is a change and no factor; for a fifth more, write 1.2 or 120%"
        has_plus = column.cells.str.contains(r"^'?\+").fill_null(False).to_numpy()
        column.refuse(has_plus, lambda _: why, context)
    if column.unit.percent and (values[~scaled] > 1).any():
        column.refuse(~scaled & (values > 0) & (values <= 1), ambiguous, context)
        scaled[:] = True
    values[scaled] = [float(f"{percent / 100:.15g}") for percent in values[scaled]]
    return "from % (÷ 100)" if scaled.any() else ""


def _convert(column: NumberColumn, figures: Figures, readings: Numerals, context: Context) -> str:
    """Convert the figures in place, and say what was done.

    A cell's own unit comes before its column's.
    """
    values, converter = figures.values, context.converter
    variable, given, done = column.variable, np.isfinite(values), []
    groups = [(Unit(), np.flatnonzero(given & ~readings.has_unit()))]
    for text, at in readings.units.items():
        groups.append((units.unit_in(text, variable), at[given[at]]))
    by_product = [(own, *part) for own, at in groups for part in _by_products(column, at, context)]
    for own, at, products in by_product:
        if not len(at) and (own.parts or given.any() or variable.name != "supply"):
            continue
        if units.is_of_emissions(variable) and not values[at].any():
            continue  # 0 is the same in any unit
        unit = converter.completed(own.over(column.unit), variable)
        where = f"{column.body.label}, {column.name} ({printable(unit.text)})"
        try:
            if column.unit.scale and not own.scale and own.amount not in (None, column.unit.amount):
                raise InputError(f"{where} has two units; keep the cell's or the heading's")
            rest, divisor = converter.divisor(unit, variable, where)
            factor = converter.factor(rest, variable, where, products)
        except InputError as error:
            context.faults += error.faults
            continue
        by = "" if divisor is None else "the period's length" if unit.per_period else "payload"
        if divisor is not None and np.ptp(divisor.values) == 0:
            factor /= Fraction(float(divisor.values.flat[0])).limit_denominator(10**9)
        elif divisor is not None:
            figures.divide(at, divisor)
        if factor != 1 or by:
            scaled = values[at] * float(factor.numerator) / float(factor.denominator)
            values[at] = to_15_digits(scaled)
            is_duration = variable.domain in units.DURATIONS
            ours = "years" if is_duration else converter.unit_of(variable, products)
            how = [_in_words(factor)] * (factor != 1) + [f"by {by}"] * bool(by)
            done.append(f"from {printable(unit.text)} to {ours} ({', '.join(how)})")
    return " and ".join(dict.fromkeys(done))


def _by_products(
    column: NumberColumn, at: np.ndarray, context: Context
) -> list[tuple[np.ndarray, tuple[int, ...]]]:
    """Some cells in groups, each with the products that it counts; all, if a row does not say."""
    if not (context.converter.products and column.products and len(at)):
        return [(at, tuple(range(len(context.converter.products.ids))) * bool(len(at)))]
    groups: dict[tuple[int, ...], list[int]] = {}
    for position in at.tolist():
        groups.setdefault(column.products[position], []).append(position)
    return [(np.array(positions), products) for products, positions in groups.items()]


def _in_words(factor: Fraction) -> str:
    """A factor as `× 1,000` or `÷ 12`."""
    return f"÷ {factor.denominator:,}" if factor.numerator == 1 else f"× {number(float(factor))}"


def to_15_digits(values: np.ndarray) -> np.ndarray:
    """Values rounded so that 0.07 thousand is 70, and still fills a capacity of 70."""
    return pl.Series(values.ravel()).round_sig_figs(15).to_numpy().reshape(values.shape)


def _unread(column: NumberColumn, at: int) -> str:
    """What a cell is that gives no number, with the remedy."""
    if (cell := column.cells[at]) is None:
        return f"empty; it must be {_remedy(column)}"
    if is_flaw(cell):
        return quoted(cell)
    if cell.startswith("="):
        return f"a formula with no saved value ({shown(cell)}); type the value"
    return f"{quoted(cell)}, which is not a number; it must be {_remedy(column)}"


def _check_range(column: NumberColumn, values: np.ndarray, context: Context) -> None:
    def fault(at: int) -> str:
        remedy = _remedy(column)
        if values[at] < 0:
            remedy = re.sub(r" \(at least.*?\)", "", remedy)
        if column.variable.domain is LATITUDE and abs(values[at]) <= 180:
            remedy += "; are lat and lon swapped?"
        return f"; it must be {printable(remedy)}"

    column.refuse(~(column.variable.domain.allows(values) | np.isnan(values)), fault, context)


def _remedy(column: NumberColumn) -> str:
    """What a cell of a column must be, in a table's words."""
    if column.bars_lanes and column.name == "distance":
        return f"the length of the road, or the words '{NO_LANE}' where there is none"
    if_none = f"the words '{NO_LIMIT}'" if column.variable.default == 0 else f"empty for {NO_LIMIT}"
    remedy = column.variable.domain.remedy.replace(f"inf for {NO_LIMIT}", if_none)
    remedy = remedy.replace("inf where nothing", f"'{NOT_OFFERED}' where nothing")
    return remedy.replace(f"inf for {NO_LANE}", f"the words '{NO_LANE}'")


def _log(column: NumberColumn, values: np.ndarray, conversion: str, context: Context) -> None:
    """Record how a column was read."""
    given = values[np.isfinite(values)]
    counted = (
        each for each, value in zip(column.products, values, strict=False) if not np.isnan(value)
    )
    products = [*set[int]().union(*counted)] if context.converter.products else []
    unit = context.converter.unit_of(column.variable, products or None)
    low, high = (float(given.min()), float(given.max())) if len(given) else (None, None)
    read = ColumnRead(column.body.label, column.heading, column.variable.name, unit, conversion)
    context.log.columns.append(replace(read, low=low, high=high, empty=int(np.isnan(values).sum())))
