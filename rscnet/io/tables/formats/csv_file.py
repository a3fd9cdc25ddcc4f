"""The text of a CSV file as a grid of cells."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl

from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import FLAW, HEADER_SEARCH_ROWS, MOST_CELLS, Grid, tidy_grid

# Commas come last, since decimal commas can make a table of another kind look regular.
SEPARATORS = "\t;|,"
QUICK_FROM_CHARACTERS = 200_000
PREVIEW_BYTES = 4000

_COLUMN_NAMES = set().union(
    *map(names.spellings_of, [*names.PLACE_TABLES.values(), *names.LEG_OF, *names.CHAIN_TABLES])
)
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(^|,)\W?\d{1,3},\d{3}(\.\d+)?,")


def csv_grid(label: str, text: str) -> Grid:
    """The grid of a CSV file's text, whatever its separator."""
    if hint := _HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _separator(text)
    cells = _regular_cells(text, separator) if len(text) > QUICK_FROM_CHARACTERS else None
    if cells is None:
        cells = _any_cells(label, text, separator)
    return replace(tidy_grid(label, cells), separator=separator)


def csv_preview(path: Path) -> list[list[str]]:
    """The cells that are not empty in the first rows, whatever the encoding and the separator."""
    try:
        with path.open("rb") as file:
            raw = file.read(PREVIEW_BYTES).replace(b"\0", b"")
    except OSError:
        return [[path.name]]
    lines = raw.decode("utf-8-sig", errors="ignore").replace('"', "").splitlines()
    rows = [[*filter(None, map(str.strip, re.split("[,;\t|]", line)))] for line in lines]
    return [row for row in rows if row]


def _first_rows(text: str, separator: str) -> list[list[str]]:
    lines = io.StringIO(text[:100_000])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return list(islice(reader, 2 * HEADER_SEARCH_ROWS))


def _separator(text: str) -> str:
    """The separator that gives a header of known names, or else the most rows of one width."""

    def score(separator: str) -> tuple[int, int]:
        rows = [row for row in _first_rows(text, separator) if len(row) > 1]
        known = max((_known_names(row) for row in rows), default=0)
        return known if known > 1 else 0, max(Counter(map(len, rows)).values(), default=0)

    best = max(SEPARATORS, key=score)
    return best if any(score(best)) else ","


def _regular_cells(text: str, separator: str) -> pl.DataFrame | None:
    """The cells as polars reads them, or None.

    It is far quicker, but is trusted only with one row to a line and plain quoting.
    """
    widths = [len(row) for row in _first_rows(text, separator)]
    width = max(widths)
    lines = text.count("\n") + (not text.endswith("\n"))
    odd_quotes = '"' in text and f'{separator} "' in text
    if odd_quotes or widths.count(width) < len(widths) / 2 or lines * width > MOST_CELLS:
        return None
    header = separator.join(map(str, range(width)))
    try:
        cells = pl.read_csv(f"{header}\n{text}".encode(), separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return cells if cells.height == lines else None


def _any_cells(label: str, text: str, separator: str) -> pl.DataFrame:
    """The cells as the module `csv` reads them, in rows of any length."""
    rows = _rows(label, text, separator)
    width = max(map(len, rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise InputError(
            f"{label} has {len(rows):,} rows of up to {width:,} cells, past the limit of "
            f"{MOST_CELLS:,} cells; remove what lies outside the table"
        )
    if separator == ",":
        _mark_split_numbers(rows)
    columns = {
        str(position): [row[position] if position < len(row) else None for row in rows]
        for position in range(width)
    }
    return pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))


def _rows(label: str, text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    # A space after a closing quote is harmless, but strict reading would refuse it.
    padded = re.compile(f'(?<=[^"{re.escape(separator)}\\n]") +(?={re.escape(separator)}|$)', re.M)
    for attempt in (text, padded.sub("", text) if '" ' in text else text):
        rows = []
        reader = csv.reader(
            io.StringIO(attempt), delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            rows.extend(reader)
        except csv.Error:
            continue
        return rows
    raise InputError(
        f"{label}, row {len(rows) + 1}: a quotation mark opens a cell and does not close it; "
        'close it, and write a mark within a cell as ""'
    )


def _mark_split_numbers(rows: list[list[str]]) -> None:
    """Put a flaw in each row whose cells an unquoted 1,200 has shifted.

    That would pass unseen if the last is empty.
    """
    top = rows[:HEADER_SEARCH_ROWS]
    header = next((row for row in top if _known_names(row) > 1), None)
    if header is None:
        return
    data = [row for row in rows[rows.index(header) + 1 :] if any(row)]
    longer = [row for row in data if len(row) > len(header)]
    if len(longer) < len(data):
        for row in longer:
            if not row[-1].strip() and _SPLIT_NUMBER.search(",".join(row)):
                row[-1] = f"{FLAW}an empty cell too many"


def _known_names(row: list[str]) -> int:
    """How many of a row's cells are headings of places or lanes."""
    return len(_COLUMN_NAMES & set(map(names.folded, row[:100])))
