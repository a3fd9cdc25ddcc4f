"""A document's tables: columns of text, or of numbers with a unit and a format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from rscnet.presentation.media import ALL, TERMINAL, Medium
from rscnet.presentation.numbers import number_format
from rscnet.presentation.units import signed, with_unit
from rscnet.results.product_units import units_differ
from rscnet.support.text import printable

MOST_TERMINAL_ROWS = 60


@dataclass(frozen=True)
class Column:
    """A table's column: numbers if it has a `style` such as `,.2f` or `.0%`, and else text.

    The last three fields are for the terminal: a style with more digits, a least width, and
    whether text is aligned as numbers are.
    """

    heading: str
    values: np.ndarray
    style: str = ""
    unit: str = ""
    media: Medium = ALL
    terminal_style: str = ""
    width: int = 0
    is_to_right: bool = False

    @property
    def title(self) -> str:
        return with_unit(self.heading, self.unit)

    def cells(self, missing: str) -> list[str]:
        """Each value as it is shown."""
        if not self.style:
            return self.values.tolist()
        return [self._figure(value) or missing for value in self.values.tolist()]

    def _figure(self, value: float) -> str:
        if math.isnan(value):
            return ""
        return "no limit" if value == math.inf else f"{value:z{self.style}}"


@dataclass(frozen=True)
class Table:
    """Columns side by side. If it `has_total`, that is its last row.

    In the terminal it is `titled`, with its section's heading in its corner; or stands `apart` as
    a paragraph; or is `flush` with the lines around it. There a long one is cut, and `rest` says
    so, and names the flags that give `all_by`.
    """

    columns: Sequence[Column]
    media: Medium = ALL
    has_total: bool = False
    layout: Literal["titled", "apart", "flush"] = "titled"
    all_by: str = "-o"
    rest: str = ""


def texts(heading: str, values: Iterable[Any], **more: Any) -> Column:
    """A column of text, with any control characters spelt out."""
    return Column(heading, np.array([*map(printable, values)], object), **more)


def figures(heading: str, values: Any, style: str = "", **more: Any) -> Column:
    """A column of numbers, by default with the decimals that they need. None or NaN is missing."""
    values = np.asarray(values, float)
    return Column(heading, values, style or number_format(values), **more)


def totals(heading: str, costs: Any, gain: str) -> Column:
    """A column of totals of cost, which is one of the `gain` if all are negative."""
    heading, sign = signed(heading, costs, gain)
    return figures(heading, sign * np.asarray(costs, float))


def unit_column(solution: xr.Dataset, units: Iterable[str]) -> list[Column]:
    """The column of each row's unit, if the products differ in theirs."""
    return [texts("Unit", units)] if units_differ(solution) else []


def not_empty(*columns: Column) -> list[Column]:
    """The columns that have something to show in some row."""
    return [column for column in columns if any(column.cells(missing=""))]


def fitted(table: Table, medium: Medium) -> Table:
    """The table with the columns, digits and rows that a medium shows."""
    columns = [column for column in table.columns if medium in column.media]
    if medium is not TERMINAL:
        return replace(table, columns=columns)
    most = None if table.has_total else MOST_TERMINAL_ROWS
    more = len(columns[0].values) - len(columns[0].values[:most])
    columns = [
        replace(c, values=c.values[:most], style=c.terminal_style or c.style) for c in columns
    ]
    rest = f"and {more:,} more; {table.all_by} gives all" if more else ""
    return replace(table, columns=columns, rest=rest)
