"""A planner's tables: a folder of CSV files, or one .xlsx workbook."""

import math
from pathlib import Path

import xarray as xr

from rscnet.data.solution import is_solution
from rscnet.data.validation import validate
from rscnet.io.tables.cells.grid import Reading
from rscnet.io.tables.reading.assembly import assembled
from rscnet.io.tables.reading.folder import FolderGrids
from rscnet.io.tables.writing.folder import require_folder, write_folder
from rscnet.io.tables.writing.layout import MOST_SHEET_ROWS, Sheet, instance_sheets, require_fit
from rscnet.io.tables.writing.results import solution_sheets

__all__ = ["is_workbook", "read", "require_fit", "require_folder", "write", "write_sheets"]


def read(path: Path) -> xr.Dataset:
    """The valid instance in a folder or a workbook. A solution's results are left out."""
    reading = Reading()
    if path.is_dir():
        return validate(assembled(FolderGrids(path, reading), reading))
    from rscnet.io.tables.reading.workbook import workbook_grids

    return validate(assembled(workbook_grids(path, reading), reading))


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write an instance or a solution, as a workbook if the name ends in .xlsx."""
    most_rows = MOST_SHEET_ROWS if is_workbook(path) else math.inf
    sheets = instance_sheets(validate(dataset), most_rows)
    write_sheets(solution_sheets(dataset, sheets) if is_solution(dataset) else sheets, path)


def write_sheets(sheets: dict[str, Sheet], path: Path) -> None:
    if is_workbook(path):
        from rscnet.io.tables.writing.workbook import write_workbook

        write_workbook(sheets, path)
    else:
        write_folder(sheets, path)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"
