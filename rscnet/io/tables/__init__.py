"""Read and write a planner's tables: a folder of files, or one workbook.

Each of these folders imports only those before it: `cells` (what one cell means), `formats` (a
file's cells), `layout` (which table is where, and its header, columns and keys), `entities`
(places, lanes and the rest, as an instance) and `writing`.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.notes import notify
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs import without_undone
from rscnet.io.files import naming_faults, require_writable
from rscnet.io.read_result import ReadLog, ReadOptions, ReadResult
from rscnet.io.tables.cells.names import MOST_SHEET_ROWS, table_named
from rscnet.io.tables.entities.answer import SavedAnswer
from rscnet.io.tables.entities.chains import switches
from rscnet.io.tables.entities.instance import find_tables, read_instance
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.io.tables.writing import follow_ups
from rscnet.io.tables.writing.checks import require_representable
from rscnet.io.tables.writing.folder import replaced_files, require_folder, write_folder
from rscnet.io.tables.writing.instance import instance_sheets
from rscnet.io.tables.writing.results import solution_sheets
from rscnet.schema.solution import is_decision, is_solution
from rscnet.support.text import listing

__all__ = ["has_network", "read", "read_design", "replaced_files", "require_output", "write"]


def read(path: Path, given: ReadOptions, *, with_answer: bool) -> ReadResult:
    """The valid instance in a folder or a workbook; `with_answer`, also any answer beside it.

    The caller tells the notes, unless reading fails.
    """
    log = given.log or ReadLog()
    with TableSource(path) as source:
        log.tables = {label: entry.sheet or label for label, entry in source.entries.items()}
        try:
            instance = without_undone(read_instance(source, given, log))
        except InputError as error:
            log.tell()
            raise InputError(*_with_guess(error.faults, path, source, given)) from None
        if (answer := SavedAnswer.of(source)) is None:
            return ReadResult(instance, log)
        if edits := answer.edits_of_open():
            log.notes[
                f"open was edited in {listing(edits)}, but is a result and changes nothing; force "
                "a choice with status, or try that whole design with --design"
            ] = ""
        if expanded := answer.edits_of_expansion():
            log.notes[
                f"expansion was edited in {listing(expanded)}, but is a result and changes "
                "nothing; limit it with max_expansion, or try that whole design with --design"
            ] = ""
        if not with_answer or edits or expanded:
            return ReadResult(instance, log, is_answer=True)
        if "fingerprint" not in answer.summary:
            log.notes[
                "its summary has no fingerprint, so an edit that leaves the design valid and its "
                "cost the same cannot be seen; solve it again to be sure"
            ] = ""
        return ReadResult(instance, log, is_answer=True, solution=answer.solution(instance))


def _with_guess(
    faults: Sequence[str], path: Path, source: TableSource, given: ReadOptions
) -> Sequence[str]:
    """A refusal's faults, with the command that would probably read the input."""
    from rscnet.io.tables.layout.guessed_command import with_guessed_command

    def try_reading(options: ReadOptions) -> None:
        read_instance(source, options, ReadLog())

    try:
        switches.switch_on(tables := find_tables(source, given, ReadLog()))
    except InputError:
        return faults
    return with_guessed_command(faults, path, tables, given, try_reading)


def read_design(path: Path) -> xr.Dataset:
    """The design in an answer's columns, edited or not; nothing if it is no answer."""
    with TableSource(path) as source:
        if (answer := SavedAnswer.of(source)) is None:
            return xr.Dataset()
        design = answer.design()
        edits = {"open": answer.edits_of_open(), "expansion": answer.edits_of_expansion()}
        for column in (column for column in edits if edits[column]):
            where = listing(edits[column])
            notify(f"{column} was edited in {where}, and the design is kept as edited")
        return design


def has_network(path: Path) -> bool:
    """Whether a workbook or a folder has an input table."""
    with TableSource(path) as source:
        return any(map(table_named, source.names.values()))


def require_output(path: Path, dataset: xr.Dataset | None) -> None:
    """Refuse a workbook or a folder that could not be written, or not with `dataset`."""
    (require_writable if is_workbook(path) else require_folder)(path)
    if dataset is not None:
        with naming_faults(path):
            require_representable(dataset, in_workbook=is_workbook(path))


def write(dataset: xr.Dataset, path: Path) -> None:
    """Write an instance or a solution, as a workbook if the name ends in .xlsx; or a decision."""
    if is_decision(dataset):
        return write_sheets(_document_sheets(dataset), path)
    instance = validate(dataset)
    most_rows = MOST_SHEET_ROWS if is_workbook(path) else math.inf
    if not is_solution(dataset):
        return write_sheets(instance_sheets(instance, most_rows), path)
    sheets = solution_sheets(dataset, instance, most_rows)
    if not is_workbook(path) or "status" not in dataset.attrs:
        return write_sheets(sheets | follow_ups.tables(dataset, path), path)
    return write_sheets(_document_sheets(dataset) | sheets, path)


def _document_sheets(dataset: xr.Dataset) -> dict[str, Any]:
    from rscnet.io.tables.writing.document_sheets import sheets_of

    return sheets_of(dataset)


def write_sheets(sheets: Mapping[str, Any], path: Path) -> None:
    """Write sheets as a workbook or a folder. Only a workbook takes prose."""
    if is_workbook(path):
        from rscnet.io.tables.writing.workbook import write_workbook

        write_workbook(sheets, path)
    else:
        write_folder(dict(sheets), path)


def is_workbook(path: Path) -> bool:
    """Whether tables that are saved at a path become a workbook, and not a folder."""
    return path.suffix.lower() == ".xlsx"
