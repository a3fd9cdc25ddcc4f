"""Write tables as a folder of CSV files, beside whatever else the folder holds."""

import csv
import math
import zlib
from collections.abc import Container, Iterable
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

import tomli_w

from rscnet.errors import InputError
from rscnet.io.files import naming_faults, require_writable
from rscnet.io.folder_update import FolderUpdate, finish_update
from rscnet.io.read_result import TEXT_SUFFIXES, ReadLog, ReadOptions
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import looks_like_formula
from rscnet.io.tables.cells.names import FIRST_CELLS
from rscnet.io.tables.entities.instance import find_tables, switch_on_optional
from rscnet.io.tables.layout.format_version import predates_chains
from rscnet.io.tables.layout.table_source import SUFFIXES, TableSource, stem, visible_files
from rscnet.io.tables.writing.sheets import Sheet, pairs_sheet
from rscnet.support.text import printable

# By this line, a folder is told from one that was saved before there were chains.
HEADING = "# Settings, one to a line: name = value\n"


def require_folder(folder: Path) -> None:
    """Refuse a folder that could not take the tables."""
    if not folder.is_dir():
        if folder.exists():
            raise InputError(f"{printable(folder)}: that is a file; give the name of a folder")
        require_writable(folder)
        return
    with naming_faults(folder):
        finish_update(folder)
    for path in _input_paths(folder).values():
        require_writable(path)


def replaced_files(folder: Path) -> list[Path]:
    """The files that saving tables in a folder that exists would replace or remove."""
    earlier = _earlier_results(folder)
    return [*_input_paths(folder).values(), *earlier.values()]


def write_folder(sheets: dict[str, Sheet], folder: Path) -> None:
    """Write all of the tables, or none. Inputs that someone may have typed are kept as a copy."""
    inputs = _input_paths(folder, sheets)
    paths = inputs | {table: folder / f"{table}.csv" for table in FIRST_CELLS}
    earlier = _earlier_results(folder)
    for table in sheets if folder.is_dir() else ():
        if table in FIRST_CELLS and is_users_own(paths[table], table):
            raise InputError(
                f"{printable(paths[table])} is not as rscnet wrote it, and would be lost; "
                "move it, or choose another folder"
            )
        require_writable(paths[table])
    present = {table: path for table, path in inputs.items() if path.exists()}
    with naming_faults(folder), FolderUpdate(folder) as update:
        drafts = {table: update.new / paths[table].name for table in sheets}
        written = {table: drafts[table] for table in inputs if table in sheets}
        for table in sorted(sheets, key=lambda table: table not in written):
            sheet = sheets[table]
            if table == "summary":
                entries = dict(zip(*sheet.columns.values(), strict=True))
                if _keeps_own_chain_tables(folder, inputs):
                    entries.pop(names.FORMAT_SETTING, None)
                sheet = pairs_sheet(entries | {"tables_checksum": _checksum(written)})
            (_write_toml if drafts[table].suffix == ".toml" else _write_csv)(sheet, drafts[table])
        is_typed = True
        with suppress(PermissionError):  # a locked table is met again, in replacing it
            summary = paths["summary"].read_bytes() if "summary" in earlier else b""
            checksum = _checksum(present)
            is_typed = checksum != _checksum(written) and checksum.encode() not in summary
        update.commit(
            removed=[paths[table].name for table in (*earlier, *present) if table not in sheets],
            kept=[path.name for path in present.values()] * is_typed,
        )


def _input_paths(folder: Path, to_write: Container[str] = ()) -> dict[str, Path]:
    """Where each input table goes: over the file that holds it now, if there is one."""
    files = visible_files(folder) if folder.is_dir() else []
    binding = _optional_tables(folder, files)
    optional = [table for table in names.OPTIONAL_TABLES if table in to_write or table in binding]
    tables = [*names.INPUT_TABLES, *optional]
    paths = {table: folder / f"{table}.csv" for table in tables}
    paths["settings"] = folder / "settings.toml"
    held: dict[str, Path] = {}
    for path in files:
        table = names.table_named(stem(path), tables)
        if table is None or path.suffix.lower() not in SUFFIXES:
            continue
        # A text file is read in place of any other, so that matters only if none is written.
        if path.suffix.lower() not in TEXT_SUFFIXES and (table in to_write or not to_write):
            continue
        if table in held or path.suffix.lower() not in (".csv", paths[table].suffix):
            raise InputError(
                f"{printable(path)} would be read beside the new tables, as {table}; "
                "move it, or choose another folder"
            )
        held[table] = path
    return paths | held


def _keeps_own_chain_tables(folder: Path, inputs: Iterable[str]) -> bool:
    """Whether a folder from before chains has tables of their names, which must stay its own."""
    files = visible_files(folder) if folder.is_dir() else []
    if all(names.table_named(stem(p), names.CHAIN_TABLES) in (None, *inputs) for p in files):
        return False
    with TableSource(folder) as source:
        return predates_chains(source)


def _earlier_results(folder: Path) -> dict[str, Path]:
    """The tables of results that rscnet has written in a folder."""
    paths = {table: folder / f"{table}.csv" for table in FIRST_CELLS}
    return {table: path for table, path in paths.items() if _starts_as_ours(path, table)}


def _optional_tables(folder: Path, files: list[Path]) -> set[str]:
    """The optional tables that are read now, and so would bind if left.

    Any other is the user's own.
    """
    if not any(names.table_named(stem(p), names.OPTIONAL_TABLES) for p in files):
        return set()
    with TableSource(folder) as source:
        switch_on_optional(tables := find_tables(source, ReadOptions(), ReadLog()))
    return set(tables.parts) & set(names.OPTIONAL_TABLES)


def _checksum(tables: dict[str, Path]) -> str:
    """A checksum of some files, by which an answer's tables are known to be unedited."""
    checksum = 0
    for path in tables.values():
        checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"crc-{checksum:08x}"


def is_users_own(path: Path, table: str) -> bool:
    """Whether a file with the name of a table of results is not as rscnet wrote it."""
    return path.exists() and not _starts_as_ours(path, table)


def _starts_as_ours(path: Path, table: str) -> bool:
    if not path.is_file():
        return False
    with naming_faults(path), path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(100).replace('"', "").startswith(FIRST_CELLS[table])


def _write_toml(sheet: Sheet, path: Path) -> None:
    """Write the settings, each under the labels of its keys."""
    entries: dict[str, Any] = {}
    *naming, values = sheet.columns.values()
    paths = [tuple(filter(None, row)) for row in zip(*naming, strict=True)]
    outer = {keys[:depth] for keys in paths for depth in range(1, len(keys))}
    for keys, value in zip(paths, values, strict=True):
        if len(keys) > 1 and isinstance(value, float) and math.isnan(value):
            continue
        *tables, last = (*keys, names.ALL_LABELS) if keys in outer else keys
        table = reduce(lambda table, key: table.setdefault(key, {}), tables, entries)
        is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        table[last] = int(value) if is_whole else value
    path.write_text(HEADING + tomli_w.dumps(entries), encoding="utf-8")


def _write_csv(sheet: Sheet, path: Path) -> None:
    columns = [
        [_cell(value, sheet.infinity) for value in [title, *values.tolist()]]
        for title, values in sheet.columns.items()
    ]
    # Without the mark, Excel reads UTF-8 as a legacy code page.
    is_ascii = all("".join(column).isascii() for column in columns)
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        # A spreadsheet may split on semicolons or tabs too, and so find a formula inside an id.
        is_risky = any(mark in "".join(column) for column in columns for mark in ";\t")
        quoting = csv.QUOTE_ALL if is_risky else csv.QUOTE_MINIMAL
        csv.writer(file, quoting=quoting).writerows(zip(*columns, strict=True))  # type: ignore[arg-type]


def _cell(value: Any, infinity: str) -> str:
    """A value as a CSV file's text, which no spreadsheet runs as a formula."""
    if isinstance(value, str):
        return f"'{value}" if looks_like_formula(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    if math.isnan(value):
        return ""
    return infinity if value == math.inf else str(value + 0).removesuffix(".0")
