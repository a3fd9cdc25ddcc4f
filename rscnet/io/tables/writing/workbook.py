"""Write tables as one .xlsx workbook, which holds no formula.

openpyxl makes the package and its styles, and the rows are put in as XML of our own, because
XlsxWriter takes several times as long on a large answer (see the benchmark `writers`).
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any

import openpyxl

from rscnet.errors import InputError
from rscnet.io.atomic import replacing
from rscnet.io.tables.cells.names import MOST_SHEET_ROWS, UNTOUCHED
from rscnet.io.tables.cells.ranges import letters
from rscnet.io.tables.writing import charts, rows
from rscnet.io.tables.writing.checks import OTHER_FORMATS, require_texts
from rscnet.io.tables.writing.sheets import Charted, DocumentSheet, Prose, Sheet

MOST_COLUMNS = 16_384
PAGE_WIDTHS = (30, 30, 26, 20, 16, 26)

_NO_ROWS = re.compile(rb"<sheetData\s*(?:/>|>\s*</sheetData>)")


def write_workbook(sheets: Mapping[str, Sheet | DocumentSheet], path: Path) -> None:
    """Write the sheets in their order.

    An earlier file that someone may have edited is kept as a copy.
    """
    with replacing(path, _is_typed) as draft:
        for table, sheet in sheets.items():
            _require_room(table, sheet)
        book = openpyxl.Workbook(write_only=True)
        book.properties.creator = "rscnet"
        bodies = {
            f"xl/worksheets/sheet{number}.xml": _lay_out(book.create_sheet(table), sheet)
            for number, (table, sheet) in enumerate(sheets.items(), start=1)
        }
        book.save(empty := io.BytesIO())
        _pack(zipfile.ZipFile(empty), bodies, draft)


def _require_room(table: str, content: Sheet | DocumentSheet) -> None:
    """Refuse a table with more rows or columns than a sheet has, or a text that it cannot hold."""
    blocks = content if isinstance(content, list) else [content]
    sheets = [block for block in blocks if isinstance(block, Sheet)]
    height, width = sum(s.height for s in sheets), max((len(s.columns) for s in sheets), default=0)
    if height + len(blocks) - 1 > MOST_SHEET_ROWS or width > MOST_COLUMNS:
        raise InputError(
            f"{table} needs {height:,} rows and {width:,} columns, and a sheet takes "
            f"{MOST_SHEET_ROWS:,} and {MOST_COLUMNS:,}; {OTHER_FORMATS}"
        )
    require_texts(table, [block.text for block in blocks if isinstance(block, Prose)])
    for sheet in sheets:
        texts = (values for values in sheet.columns.values() if values.dtype == object)
        require_texts(table, set(sheet.columns).union(*texts))


def _lay_out(page: Any, content: Sheet | DocumentSheet) -> Iterator[str]:
    """Set a worksheet up, and give the XML of its rows.

    Every style that they use is in the workbook by the time that this returns.
    """
    styles = rows.Styles(page)
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    is_table = isinstance(content, Sheet)
    widths = rows.widths(content) if isinstance(content, Sheet) else _document_widths(content)
    for position, width in enumerate(widths, start=1):
        page.column_dimensions[letters(position)].width = width
    page.freeze_panes, page.sheet_view.showGridLines = "B2" if is_table else None, is_table
    parts: list[Iterable[str]] = []
    row = 1
    for block in content if isinstance(content, list) else [content]:
        if isinstance(block, Sheet):
            parts.append(rows.sheet_rows(block, row, widths, styles))
            if isinstance(block, Charted):
                page.add_chart(charts.of_table(block, page, row), f"{letters(len(widths) + 2)}2")
            row += 1 + block.height
        else:
            row += block.style == "heading"
            page.merged_cells.add(f"A{row}:{letters(len(widths))}{row}")
            parts.append([rows.prose_row(block, row, sum(widths), styles)])
            row += 1
    return chain(*parts)


def _document_widths(page: DocumentSheet) -> list[int]:
    """The widths of a page's columns: enough for every heading, as those do not wrap."""
    tables = [block for block in page if isinstance(block, Sheet)]
    if len(tables) == 1 and isinstance(tables[0], Charted):
        return [max(width, min(PAGE_WIDTHS)) for width in rows.widths(tables[0])]
    needed = [[len(title) + rows.MARGIN for title in table.columns] for table in tables]
    return [max(each) for each in zip_longest(PAGE_WIDTHS, *needed, fillvalue=min(PAGE_WIDTHS))]


def _pack(empty: zipfile.ZipFile, bodies: Mapping[str, Iterator[str]], path: Path) -> None:
    """Copy the `empty` workbook to a path, with each sheet's rows put in."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.comment = UNTOUCHED
        for name in empty.namelist():
            with archive.open(name, "w") as part:
                if name not in bodies:
                    part.write(empty.read(name))
                    continue
                head, tail = _NO_ROWS.split(empty.read(name))
                part.write(head + b"<sheetData>")
                for text in bodies[name]:
                    part.write(text.encode())
                part.write(b"</sheetData>" + tail)


def _is_typed(path: Path) -> bool:
    """Whether someone may have edited a file since rscnet wrote it."""
    if not zipfile.is_zipfile(path):
        return path.stat().st_size > 0
    with zipfile.ZipFile(path) as archive:
        return archive.comment != UNTOUCHED
