"""Write tables as a folder of CSV files, beside whatever else the folder holds."""

import csv
import math
import secrets
import shutil
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import tomli_w

from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.files import naming_faults, replacing, require_writable
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import looks_like_formula
from rscnet.io.tables.reading.folder import SUFFIXES, stem, visible_files
from rscnet.io.tables.writing.layout import Sheet
from rscnet.io.tables.writing.results import FIRST_CELLS


def require_folder(folder: Path) -> None:
    """Refuse a folder that could not take the tables."""
    if folder.is_dir():
        for path in _input_paths(folder).values():
            require_writable(path)
    elif folder.exists():
        raise InputError(f"{printable(folder)}: that is a file; give the name of a folder")
    else:
        require_writable(folder)


def write_folder(sheets: dict[str, Sheet], folder: Path) -> None:
    """No file takes its place until all are complete."""
    if folder.is_dir():
        _replace_tables(sheets, folder)
        return
    target = folder.resolve()
    draft = target.with_name(f".rscnet-{secrets.token_hex(6)}")
    try:
        with naming_faults(folder):
            draft.mkdir()
            _replace_tables(sheets, draft)
            draft.rename(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _input_paths(folder: Path) -> dict[str, Path]:
    """Where each input table goes: over the file that holds it now, if there is one."""
    paths = {table: folder / f"{table}.csv" for table in names.INPUT_TABLES}
    paths["settings"] = folder / "settings.toml"
    held: dict[str, Path] = {}
    for path in visible_files(folder):
        table = names.table_named(stem(path))
        if table is None or path.suffix.lower() not in SUFFIXES:
            continue
        if table in held or path.suffix.lower() not in (".csv", paths[table].suffix):
            raise InputError(
                f"{printable(path)} would be read beside the new table {table}; "
                "move it, or choose another folder"
            )
        held[table] = path
    return paths | held


def _replace_tables(sheets: dict[str, Sheet], folder: Path) -> None:
    paths = _input_paths(folder) | {table: folder / f"{table}.csv" for table in FIRST_CELLS}
    earlier = [table for table in FIRST_CELLS if _is_ours(paths[table], table)]
    for table in sheets:
        if table in FIRST_CELLS and table not in earlier and paths[table].exists():
            raise InputError(
                f"{printable(paths[table])} is not as rscnet wrote it, and would be lost; "
                "move it, or choose another folder"
            )
        require_writable(paths[table])
    with ExitStack() as drafts:
        for table, sheet in sheets.items():
            draft = drafts.enter_context(replacing(paths[table]))
            (_write_toml if draft.suffix == ".toml" else _write_csv)(sheet, draft)
    for table in earlier:
        if table not in sheets:
            paths[table].unlink()


def _is_ours(path: Path, table: str) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(100).replace('"', "").startswith(FIRST_CELLS[table])


def _write_toml(sheet: Sheet, path: Path) -> None:
    entries = {
        name: int(value) if _is_whole(value) else value
        for name, value in zip(*sheet.columns.values(), strict=True)
    }
    path.write_text(tomli_w.dumps(entries) or "# No settings.\n", encoding="utf-8")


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
    if isinstance(value, str):
        return f"'{value}" if looks_like_formula(value) else value
    if isinstance(value, bool):
        return str(value).lower()
    if math.isnan(value):
        return ""
    return infinity if value == math.inf else str(value + 0).removesuffix(".0")


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 1e15
