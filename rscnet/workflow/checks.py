"""Check a file: validate an instance and say how its tables were read, or verify a solution."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from rscnet import io
from rscnet.errors import InputError
from rscnet.instances import validation
from rscnet.instances.notes import notify, switched_off
from rscnet.instances.what_ifs.requests import Changes, WhatIfs
from rscnet.io import files, netcdf
from rscnet.io.read_result import ReadLog, ReadOptions
from rscnet.schema.dimensions import DIMS, NOUNS, PLACES, PLAN_DIMS
from rscnet.schema.shape import has_markets, has_recipes
from rscnet.schema.solution import has_design, is_solution, refuse_results
from rscnet.schema.switches import plan_dims
from rscnet.support.arguments import plain, several
from rscnet.verification import verify
from rscnet.workflow import inputs
from rscnet.workflow.cells import cell_of

Result = dict[str, Any]
# The key under which a result counts the ids along each dimension.
COUNTS = {dim: f"{NOUNS[dim]}s" for dim in (*PLACES, "R", *PLAN_DIMS)} | {"R": "processes"}


def check(
    path: str | PathLike[str],
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    tables: Mapping[str, str | Sequence[str]] | None = None,
    set: Changes = None,
) -> Result:
    """What `rscnet check --json` prints of a file, as plain dicts and lists.

    `status` is `sound`, `faulty` for a solution that fails verification, or `error` for a file
    that cannot be read; nothing is raised for those. `fault_cells` and `note_cells` say where each
    of the `faults` and `notes` lies, and `columns` how each column was read. The arguments are
    those of `load`, and `set` of `what_if`.
    """
    command = ["rscnet", "check", str(path)]  # for a refusal that proposes flags
    for flag, given in (("--table", tables), ("--column", columns), ("--set", set)):
        if isinstance(given, Mapping):
            given = [f"{name}={one}" for name in given for one in several(plain(given[name]))]
        command += [word for text in several(given or []) for word in (flag, str(text))]
    how = ReadOptions(format, columns, tables, command=[*command, "--json"])
    result = checked(Path(path), how, set)
    return json.loads(json.dumps(result, default=plain), parse_constant=lambda _: None)


def checked(path: Path, how: ReadOptions, sets: Changes) -> Result:
    """The result of `check`, in which a figure may still be infinite."""
    log = ReadLog()
    try:
        result = _examined(path, replace(how, log=log), WhatIfs.of(sets))
        status = "faulty" if result["faults"] else "sound"
    except InputError as error:
        status, result = "error", {"faults": list(error.faults), "notes": list(log.notes)}
    return {
        "status": status,
        **result,
        "columns": [asdict(column) for column in log.columns],
        "fault_cells": [cell_of(fault, path, log) for fault in result["faults"]],
        "note_cells": [cell_of(note, path, log) for note in result["notes"]],
    }


def _examined(path: Path, how: ReadOptions, what_ifs: WhatIfs) -> Result:
    """What a file is, with its faults and notes. One that cannot be read raises InputError."""
    files.require_readable(path)
    if what_ifs.sets:  # with a what-if it is an instance, whatever it was
        instance, _, log = inputs.load(path, how, what_ifs)
        result, edited = _of_instance(instance), False
    elif how.format is None and netcdf.is_netcdf(path):
        return _of_netcdf(path, how)
    else:
        loaded = io.read(path, how, with_answer=True)
        solution = inputs.unedited(loaded) if loaded.is_answer else None
        instance, log, edited = loaded.dataset, loaded.log, loaded.is_answer and solution is None
        result = _of_instance(instance) if solution is None else _of_solution(solution, [])
    if io.is_tables(path):
        return result | {"edited": edited, "notes": log.tell(instance)}
    return result | {"notes": log.tell(instance) if io.is_relog(path, how.format) else []}


def _of_netcdf(path: Path, how: ReadOptions) -> Result:
    """Check a NetCDF file, of which an instance is held in memory only piece by piece."""
    with files.naming_faults(path), netcdf.opened(path) as dataset:
        io.refuse_table_flags(how)
        refuse_results(dataset)
        if is_solution(dataset):
            result = _of_solution(dataset, verify(dataset.compute()))
        else:
            validation.validate_in_pieces(dataset)
            result = _of_instance(dataset)
        for words in (notes := switched_off(dataset)):
            notify(words)
    return result | {"notes": notes}


def _of_instance(dataset: xr.Dataset) -> Result:
    dims = (*DIMS, *"M" * has_markets(dataset), *"R" * has_recipes(dataset), *plan_dims(dataset))
    return {COUNTS[dim]: dataset.sizes.get(dim, 0) for dim in dims} | {
        "kind": "instance",
        "faults": [],
    }


def _of_solution(dataset: xr.Dataset, faults: list[str]) -> Result:
    return _of_instance(dataset) | {
        "kind": "solution",
        "solution_status": dataset.attrs.get("status"),
        "objective": dataset.attrs.get("objective") if has_design(dataset) else None,
        **{n: bool(dataset.attrs.get(n)) for n in ("relaxed", "design_fixed", "own_rows")},
        "faults": faults,
    }
