"""Read and write files: the one place that tells formats apart."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.validation import validate
from rscnet.io import benchmarks, netcdf
from rscnet.io.atomic import replacing
from rscnet.io.files import (
    is_json,
    naming_faults,
    require_readable,
    require_unlocked,
    require_writable,
)
from rscnet.io.read_result import WORKBOOK_SUFFIXES, ReadOptions, ReadResult
from rscnet.schema.solution import is_decision, is_solution, is_study
from rscnet.support.text import listing, printable, suggestion

RELOG = "relog"
FORMATS = (RELOG, *benchmarks.READERS)
PAGE_SUFFIXES = (".html", ".htm")
SINGLE_TABLE_SUFFIXES = (".csv", ".tsv", ".toml", ".parquet")
OTHER_SPREADSHEET_SUFFIXES = (".fods", ".numbers")


def load(
    path: str | PathLike[str],
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    tables: Mapping[str, str | Sequence[str]] | None = None,
) -> xr.Dataset:
    """Read a valid instance, or from NetCDF any result as it was saved.

    `path` is a folder of tables, a workbook, a NetCDF file, a RELOG file or a benchmark text file.
    `format` is `relog`, or the layout of the last: `orlib`, `tscflp`, `holmberg` or `mptscflp`.
    `tables` says which file, sheet or range holds a table, as in `{"sources": "stores"}`; a list
    names its parts. `columns` gives the tables' own headings, as in `{"sources.supply": "Tonnes"}`.
    Notes go to the logger `rscnet`.
    """
    return load_with(Path(path), ReadOptions(format, columns, tables))


def load_with(path: Path, given: ReadOptions) -> xr.Dataset:
    """As `load`, with all the options that a command has."""
    loaded = read(path, given)
    if is_tables(path) or is_relog(path, given.format):
        loaded.log.tell(loaded.dataset)
    return loaded.dataset


def read(path: Path, given: ReadOptions, *, with_answer: bool = False) -> ReadResult:
    """As `load`, but the caller tells the notes, unless reading fails."""
    require_readable(path)
    with naming_faults(path):
        if is_tables(path):
            if given.format is not None:
                raise InputError("--format is for RELOG and benchmark text files; leave it out")
            from rscnet.io import tables

            return tables.read(path, given, with_answer=with_answer)
        if given.format is None and netcdf.is_netcdf(path):
            refuse_table_flags(given)
            dataset = netcdf.read(path)
            is_result = is_solution(dataset) or is_study(dataset) or is_decision(dataset)
            return ReadResult(dataset if is_result else validate(dataset))
        if given.format is None:
            _refuse_other_tables(path)
        elif given.format not in FORMATS:
            remedy = suggestion(given.format, FORMATS)
            raise InputError(f"there is no format {printable(given.format)}; {remedy}")
        refuse_table_flags(given)
        if is_relog(path, given.format):
            from rscnet.io import relog

            return relog.read(path, given)
        return ReadResult(validate(benchmarks.read(path, given.format)))


def load_design(path: Path) -> xr.Dataset:
    """Read a file that may hold a design, whatever its format."""
    if not is_tables(path):
        return load(path)
    from rscnet.io import tables

    require_readable(path)
    with naming_faults(path):
        return tables.read_design(path)


def is_tables(path: Path) -> bool:
    """Whether a path is read as a planner's tables: a folder or a workbook."""
    return path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES


def is_relog(path: Path, format: str | None) -> bool:
    """Whether a path that holds no tables is read as RELOG's input, which any JSON is taken for."""
    return format == RELOG or (format is None and not netcdf.is_netcdf(path) and is_json(path))


def refuse_table_flags(given: ReadOptions) -> None:
    """Refuse `--column` and `--table` for an input that has no tables."""
    for flag, value in (("--column", given.columns), ("--table", given.tables)):
        if value:
            raise InputError(f"{flag} is for a workbook or a folder of CSV files; leave it out")


def save(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write an instance or any result. An earlier file is replaced whole or not at all.

    `path` ends in .nc or .xlsx, or is a folder for CSV files: one that exists, or has no suffix.
    If another program has locked it, an InputError gives the name under which it was saved instead.
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"save takes a Dataset and then a path, but got a {type(dataset).__name__} first; "
            "an array or a table has its own to_netcdf or to_csv"
        )
    path = Path(path)
    _require_possible(path, dataset)
    if _is_for_tables(path):
        from rscnet.io import tables

        tables.write(dataset, path)
    else:
        netcdf.write(dataset, path)


def save_page(content: bytes, path: Path) -> None:
    """Write a report's page. An earlier file is replaced whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def require_output(path: Path, dataset: xr.Dataset | None = None, also: Sequence[str] = ()) -> None:
    """Refuse a path that `save` could not write, or not with `dataset`, before work is spent.

    `also` has the suffixes that the caller writes itself.
    """
    _require_possible(path, dataset, also)
    replaced = [path]
    if path.is_dir():
        from rscnet.io import tables

        replaced = tables.replaced_files(path)
    for file in replaced:
        require_unlocked(file)


def require_decision_output(path: Path, also: Sequence[str] = ()) -> None:
    """As `require_output`, for the results of a question such as `why`."""
    _require_possible_for_decision(path, also)
    require_unlocked(path)


def _require_possible(path: Path, dataset: xr.Dataset | None, also: Sequence[str] = ()) -> None:
    """As `require_output`, but a locked file passes."""
    if dataset is not None and is_decision(dataset):
        _require_possible_for_decision(path, also)
    elif _is_for_tables(path) and path.suffix.lower() not in also:
        from rscnet.io import tables

        tables.require_output(path, dataset)
    else:
        _require_file(path, also, ", or have no suffix for a folder of CSV files")


def _require_possible_for_decision(path: Path, also: Sequence[str]) -> None:
    """Refuse a file that a question's results cannot go to, or should not replace."""
    _require_file(path, also)
    if _holds_a_network(path):
        raise InputError(
            f"{printable(path)} holds a network or an answer, which these results alone would "
            "replace; use another name"
        )


def _require_file(path: Path, also: Sequence[str], or_else: str = "") -> None:
    """Refuse a file that cannot be written, or whose suffix is none of ours and not in `also`."""
    if path.suffix.lower() not in (suffixes := (".nc", ".xlsx", *also)):
        choices = listing(suffixes, joiner="or")
        raise InputError(f"{printable(path)}: the name must end in {choices}{or_else}")
    require_writable(path)


def _holds_a_network(path: Path) -> bool:
    with suppress(InputError, OSError):  # what cannot be read is replaced like any other file
        if netcdf.is_netcdf(path):
            with netcdf.opened(path) as dataset:
                return not is_decision(dataset)
        if path.is_file() and is_tables(path):
            from rscnet.io import tables

            return tables.has_network(path)
    return False


def _is_for_tables(path: Path) -> bool:
    """Whether saving there writes a workbook or a folder."""
    suffix = path.suffix.lower()
    return suffix in ("", ".xlsx") or (path.is_dir() and suffix != ".nc")


def _refuse_other_tables(path: Path) -> None:
    """Refuse a single table, or a kind of spreadsheet that is not read, with its remedy."""
    suffix = path.suffix.lower()
    if suffix in SINGLE_TABLE_SUFFIXES:
        raise InputError(
            "one file is not a whole network; give the folder that holds sources.csv, sites.csv "
            "and plants.csv"
        )
    if suffix in OTHER_SPREADSHEET_SUFFIXES:
        raise InputError(f"rscnet does not read {suffix} files; save it as an .xlsx workbook")
