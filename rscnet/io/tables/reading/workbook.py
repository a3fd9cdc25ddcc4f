"""The sheets of an .xlsx workbook as grids of cells."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import polars as pl
from openpyxl.utils.cell import range_boundaries

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, tidy_grid
from rscnet.io.tables.reading.csv_file import MOST_CELLS
from rscnet.io.tables.reading.record import Reading
from rscnet.io.tables.reading.shelf import GLIMPSED_ROWS, Shelf

LARGEST_UNPACKED_BYTES = 500_000_000
OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"

Cells = dict[int, dict[int, str]]  # by column, then by row

_MERGE = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


@contextmanager
def opened_workbook(path: Path) -> Iterator["Workbook"]:
    with path.open("rb") as file:
        if file.read(4) == OLD_OR_LOCKED:
            raise InputError(
                "it is protected by a password, or is an old .xls file under another name; "
                "save it as .xlsx with no password"
            )
    with _naming_damage():
        stale = _is_stale(path)
        book = _opened(path, data_only=True)
    with closing(book):
        yield Workbook(path, book, stale)


class Workbook(Shelf):
    def __init__(self, path: Path, book: openpyxl.Workbook, stale: bool) -> None:
        self.path, self.stale = path, stale
        self.sheets = {f"sheet {printable(sheet.title)}": sheet for sheet in book.worksheets}
        super().__init__({label: sheet.title for label, sheet in self.sheets.items()})

    def glimpse(self, label: str) -> list[list[str]]:
        with _naming_damage():
            filled = (cell for cell in _each_cell(self.sheets[label]) if cell.value is not None)
            rows = islice(groupby(filled, lambda cell: cell.row), GLIMPSED_ROWS)
            return [[str(cell.value) for cell in row] for _, row in rows]

    def _read(self, label: str, reading: Reading) -> Grid:
        with _naming_damage():
            return _grid(label, *_cells(self.path, self.sheets[label], self.stale))


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of each feature that it would drop on saving, and we never save.
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # A damaged file fails in zip, XML or openpyxl, each in its way.
        raise InputError(
            "it is not a whole .xlsx workbook; open it in a spreadsheet and save it again as .xlsx"
        ) from error


def _is_stale(path: Path) -> bool:
    """Whether the workbook's writer calculated nothing, and saved 0 for each formula."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > LARGEST_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to {size / 1e6:,.0f} MB, past the limit of "
                f"{LARGEST_UNPACKED_BYTES / 1e6:,.0f} MB; remove sheets, or use CSV files"
            )
        main = "xl/workbook.xml"
        return main in archive.namelist() and bool(_NOT_CALCULATED.search(archive.read(main)))


def _opened(path: Path, *, data_only: bool) -> openpyxl.Workbook:
    return openpyxl.load_workbook(path, read_only=True, data_only=data_only, keep_links=False)


def _each_cell(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs record too small a size.
    return (cell for row in sheet.iter_rows() for cell in row if hasattr(cell, "row"))


def _cells(path: Path, sheet: Any, stale: bool) -> tuple[Cells, dict[str, str]]:
    """With the text that each flaw of a merged cell lies under."""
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
    merged: dict[str, str] = {}
    for block in _MERGE.findall(xml):
        merged |= _mark_merged(cells, block.decode())
    return cells, merged


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return f"{FLAW}the error {value}; mend its formula, or type the value"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        text = repr(value).removesuffix(".0")
        return EXACT + (text.zfill(_digits_shown(cell.number_format)) if text.isdigit() else text)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


@cache
def _digits_shown(number_format: str) -> int:
    """5 for the format 00000, by which a postcode keeps its leading zero."""
    pattern = re.sub(r"\[[^]]*]", "", number_format).partition(";")[0]
    return pattern.count("0") if re.fullmatch(r'[-0\\" ]+', pattern) else 0


def _unsaved(formula: object) -> str:
    text = f" ({printable(formula[:40])})" if isinstance(formula, str) else ""
    return (
        f"{FLAW}a formula with no saved value{text}; open the workbook in a spreadsheet, "
        "recalculate and save it, or type the value"
    )


def _mark_merged(cells: Cells, block: str) -> dict[str, str]:
    """Only a merged block's first cell holds its value; the rest must not pass for empty."""
    left, top, right, bottom = range_boundaries(block)
    if not cells.get(left, {}).get(top):
        return {}
    flaw = f"{FLAW}in the merged cells {block}; unmerge them and fill in each"
    columns = [column for column in cells if left <= column <= right]
    for column, row in product(columns, range(top, bottom + 1)):
        cells[column].setdefault(row, flaw)
    return {flaw: cells[left][top].strip()}


def _grid(label: str, cells: Cells, merged: dict[str, str]) -> Grid:
    rows = sorted({row for column in cells.values() for row in column})
    if len(rows) * len(cells) > MOST_CELLS:
        raise InputError(
            f"{label} spans {len(rows):,} rows and {len(cells):,} columns, past the limit of "
            f"{MOST_CELLS:,} cells; remove what lies outside the table"
        )
    columns = {str(column - 1): list(map(cells[column].get, rows)) for column in sorted(cells)}
    frame = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
    return replace(tidy_grid(label, frame, np.array(rows, dtype=int)), merged=merged)
