"""The sheets of an .xlsx workbook as grids of cells."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import polars as pl
from openpyxl.utils.cell import range_boundaries

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, Reading, tidy_grid
from rscnet.io.tables.reading.csv_file import MOST_CELLS

LARGEST_UNPACKED_BYTES = 500_000_000
OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"

Cells = dict[int, dict[int, str]]  # by column, then by row

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


def workbook_grids(path: Path, reading: Reading) -> dict[str, Grid]:
    with path.open("rb") as file:
        if file.read(4) == OLD_OR_LOCKED:
            raise InputError(
                "it is protected by a password, or is an old .xls file under another name; "
                "save it as .xlsx with no password"
            )
    try:
        with warnings.catch_warnings():
            # openpyxl warns of each feature that it would drop on saving, and we never save.
            warnings.simplefilter("ignore")
            return _grids(path, reading)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # A damaged file fails in zip, XML or openpyxl, each in its way.
        raise InputError(
            "it is not a whole .xlsx workbook; open it in a spreadsheet and save it again as .xlsx"
        ) from error


def _grids(path: Path, reading: Reading) -> dict[str, Grid]:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > LARGEST_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to {size / 1e6:,.0f} MB, past the limit of "
                f"{LARGEST_UNPACKED_BYTES / 1e6:,.0f} MB; remove sheets, or use CSV files"
            )
        main = "xl/workbook.xml"
        stale = main in archive.namelist() and bool(_NOT_CALCULATED.search(archive.read(main)))
    with closing(_opened(path, data_only=True)) as book:
        sheets = {f"sheet {printable(sheet.title)}": sheet for sheet in book.worksheets}
        titles = {label: sheet.title for label, sheet in sheets.items()}
        return {
            table: _grid(label, _cells(path, sheets[label], stale))
            for table, label in names.chosen_tables(titles, reading).items()
        }


def _opened(path: Path, *, data_only: bool) -> openpyxl.Workbook:
    return openpyxl.load_workbook(path, read_only=True, data_only=data_only, keep_links=False)


def _each_cell(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs record too small a size.
    return (cell for row in sheet.iter_rows() for cell in row if hasattr(cell, "row"))


def _cells(path: Path, sheet: Any, stale: bool) -> Cells:
    """`stale` says that the workbook's writer calculated nothing, and saved 0 for each formula."""
    cells: Cells = {}
    for cell in _each_cell(sheet):
        # A formula whose result is empty text has no value either, but has this type.
        if cell.value is not None or cell.data_type == "str":
            cells.setdefault(cell.column, {})[cell.row] = _text(cell)
    with sheet._get_source() as source:  # Streaming, openpyxl reports no merged cells.
        xml = source.read()
    if _FORMULA.search(xml):
        unsaved = (None, f"{EXACT}0") if stale else (None,)
        with closing(_opened(path, data_only=False)) as book:
            for cell in _each_cell(book[sheet.title]):
                if cell.data_type == "f" and cells.get(cell.column, {}).get(cell.row) in unsaved:
                    cells.setdefault(cell.column, {})[cell.row] = _unsaved(cell.value)
    for block in _MERGE.findall(xml):
        _mark_merged(cells, block.decode())
    return cells


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return f"{FLAW}the error {value}; mend its formula, or type the value"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return EXACT + repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _unsaved(formula: object) -> str:
    text = f" ({printable(formula[:40])})" if isinstance(formula, str) else ""
    return (
        f"{FLAW}a formula with no saved value{text}; open the workbook in a spreadsheet, "
        "recalculate and save it, or type the value"
    )


def _mark_merged(cells: Cells, block: str) -> None:
    """Only a merged block's first cell holds its value; the rest must not pass for empty."""
    left, top, right, bottom = range_boundaries(block)
    if not cells.get(left, {}).get(top):
        return
    flaw = f"{FLAW}in the merged cells {block}; unmerge them and fill in each"
    columns = [column for column in cells if left <= column <= right]
    for column, row in product(columns, range(top, bottom + 1)):
        cells[column].setdefault(row, flaw)


def _grid(label: str, cells: Cells) -> Grid:
    rows = sorted({row for column in cells.values() for row in column})
    if len(rows) * len(cells) > MOST_CELLS:
        raise InputError(
            f"{label} spans {len(rows):,} rows and {len(cells):,} columns, past the limit of "
            f"{MOST_CELLS:,} cells; remove what lies outside the table"
        )
    columns = {str(column - 1): list(map(cells[column].get, rows)) for column in sorted(cells)}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return tidy_grid(label, frame, np.array(rows, dtype=int))
