"""Write tables as one .xlsx workbook, which holds no formula."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.files import replacing
from rscnet.io.tables.writing.layout import MOST_SHEET_ROWS, Sheet

MOST_COLUMNS = 16_384
LONGEST_TEXT = 32_767
NARROWEST, WIDEST, MARGIN = 10, 70, 4
LINE_POINTS, TALLEST_POINTS = 15, 409
ROWS_MEASURED = 1000
OTHER_FORMATS = "write a folder of CSV files or a .nc file"

_BOLD = Font(name="Calibri", size=11, bold=True)
_SHADED = PatternFill("solid", fgColor="DDE6F0")
# Indented, so that text does not run into the number on its left.
_LEFT = Alignment(horizontal="left", indent=1, vertical="top")
_WRAPPED = Alignment(horizontal="left", indent=1, vertical="top", wrap_text=True)
_RIGHT = Alignment(horizontal="right")


def write_workbook(sheets: dict[str, Sheet], path: Path) -> None:
    with replacing(path) as draft:
        for table, sheet in sheets.items():
            _require_fit(table, sheet)
        book = openpyxl.Workbook(write_only=True)
        book.properties.creator = "rscnet"
        for table, sheet in sheets.items():
            _fill(book.create_sheet(table), sheet)
        book.save(draft)


def _require_fit(table: str, sheet: Sheet) -> None:
    if sheet.height > MOST_SHEET_ROWS or len(sheet.columns) > MOST_COLUMNS:
        raise InputError(
            f"{table} needs {sheet.height:,} rows and {len(sheet.columns):,} columns, and a sheet "
            f"takes {MOST_SHEET_ROWS:,} and {MOST_COLUMNS:,}; {OTHER_FORMATS}"
        )
    cells = set(sheet.columns).union(*(v for v in sheet.columns.values() if v.dtype == object))
    for text in (cell for cell in cells if isinstance(cell, str)):
        if len(text) > LONGEST_TEXT or ILLEGAL_CHARACTERS_RE.search(text):
            raise InputError(
                f"{table} holds '{printable(text[:40])}', and a workbook takes no control "
                f"character and no text over {LONGEST_TEXT:,} letters; {OTHER_FORMATS}"
            )


def _fill(page: Any, sheet: Sheet) -> None:
    formats = [sheet.formats.get(title) or _format(v) for title, v in sheet.columns.items()]
    header = []
    for position, (title, values) in enumerate(sheet.columns.items(), start=1):
        page.column_dimensions[get_column_letter(position)].width = _width(title, values)
        cell = _cell(page, title, None, sheet.infinity)
        cell.font, cell.fill = _BOLD, _SHADED
        cell.alignment = _LEFT if values.dtype == object else _RIGHT
        header.append(cell)
    page.freeze_panes = "B2"
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.append(header)
    rows = zip(*(values.tolist() for values in sheet.columns.values()), strict=True)
    for number, row in enumerate(rows, start=2):
        # Not every spreadsheet makes a row taller for wrapped text by itself.
        if (lines := max(map(_lines, row))) > 1:
            page.row_dimensions[number].height = min(lines * LINE_POINTS, TALLEST_POINTS)
        cells = zip(row, formats, strict=True)
        page.append([_cell(page, value, style, sheet.infinity) for value, style in cells])


def _cell(page: Any, value: Any, number_format: str | None, infinity: str) -> Any:
    """`number_format` is None in a column of text, or of values of many kinds."""
    if value == "" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, float) and math.isinf(value):
        value = infinity if value > 0 else "-inf"
    if isinstance(value, bool):
        cell = WriteOnlyCell(page, value)
    elif isinstance(value, str):
        cell = WriteOnlyCell(page, value)
        cell.data_type = "s"  # or =1+1 would be a formula, and #N/A an error
        if number_format is None:
            cell.number_format = "@"  # so that 007 also stays text when edited
    else:
        # Given a float, openpyxl writes 16 digits, and some need 17.
        cell = WriteOnlyCell(page, str(value + 0).removesuffix(".0"))
        cell.data_type = "n"
        cell.number_format = number_format or _format(np.array([value])) or "General"
    if number_format is None:
        cell.alignment = _WRAPPED if _lines(value) > 1 else _LEFT
    elif isinstance(value, str):
        cell.alignment = _RIGHT
    return cell


def _lines(value: Any) -> int:
    if not isinstance(value, str):
        return 1
    return sum(len(line) // (WIDEST - MARGIN) + 1 for line in value.split("\n"))


def _format(values: np.ndarray) -> str | None:
    """Thousands separated, with the decimals that the values call for."""
    if values.dtype == object:
        return None
    sizes = abs(values[np.isfinite(values)].astype(float))
    if 0 < sizes.max(initial=0) < 1e-5:
        return "0.0#E+00"
    if ((sizes >= 1e13) | ((sizes > 0) & (sizes < 1e-3))).any():
        return "General"
    if (sizes == sizes.round()).all():
        # A small number may be typed over with a fraction, which must not show rounded.
        return "#,##0" if sizes.max(initial=0) >= 1000 else "General"
    return "#,##0.00" if (sizes == sizes.round(2)).all() or sizes.min() >= 1000 else "#,##0.0000"


def _width(title: str, values: np.ndarray) -> int:
    if values.dtype == object:
        lengths = [len(str(value)) for value in values[:ROWS_MEASURED]]
    else:
        lengths = [len(f"{abs(values[np.isfinite(values)]).max(initial=0):,.4f}")]
    return min(max(NARROWEST, len(title) + MARGIN, max(lengths, default=0) + MARGIN), WIDEST)
