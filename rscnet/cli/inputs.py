"""A command's input file, with its what-if flags applied."""

from pathlib import Path
from typing import NamedTuple

import xarray as xr

from rscnet import io
from rscnet.cli.flags import pairs
from rscnet.data import what_if
from rscnet.data.solution import is_solution, refuse_study
from rscnet.data.validation import validate
from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io.files import naming_faults
from rscnet.io.loaded import Loaded

Texts = list[str] | None


class WhatIfs(NamedTuple):
    sets: Texts
    scales: Texts
    opened: Texts
    closed: Texts


def instance_from(
    source: Path, format: str | None, columns: Texts, what_ifs: WhatIfs
) -> xr.Dataset:
    to_set, to_scale = pairs(what_ifs.sets, "--set"), pairs(what_ifs.scales, "--scale")
    loaded = io.read(source, format, pairs(columns, "--column"), to_set)
    with naming_faults(source):
        refuse_study(loaded.dataset)
        instance = validate(loaded.dataset) if is_solution(loaded.dataset) else loaded.dataset
    to_set |= what_if.forced(instance, what_ifs.opened or (), what_ifs.closed or ())
    instance = what_if.changed(instance, to_set, to_scale)
    loaded.account.tell(instance)
    return instance


def sound_answer(loaded: Loaded) -> xr.Dataset | None:
    """The solution in an answer's tables; None if they were edited since they were saved."""
    from rscnet.verification import verify

    return None if loaded.solution is None or verify(loaded.solution) else loaded.solution


def require_input_kept(source: Path, output: Path, *, changed: bool) -> None:
    """Only a NetCDF file holds all of what it replaces, and only if no what-if changed that."""
    is_input = output.exists() and source.exists() and output.samefile(source)
    if is_input and (changed or output.suffix.lower() != ".nc"):
        raise InputError(f"{printable(output)} is the input, and would be lost; use another name")
