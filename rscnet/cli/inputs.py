"""A command's input file, with its what-if flags applied."""

from pathlib import Path

import xarray as xr

from rscnet import io
from rscnet.cli.flags import pairs
from rscnet.data import what_if
from rscnet.data.solution import is_solution, refuse_study
from rscnet.data.validation import validate
from rscnet.data.words import listing, printable
from rscnet.errors import InputError
from rscnet.io.files import naming_faults

Texts = list[str] | None


def instance_from(
    source: Path, format: str | None, sets: Texts, scales: Texts, opened: Texts, closed: Texts
) -> xr.Dataset:
    to_set, to_scale = pairs(sets, "--set"), pairs(scales, "--scale")
    if both := sorted(set(opened or ()) & set(closed or ())):
        raise InputError(f"--open and --close both name {listing(both)}; keep one")
    instance = io.load(source, format)
    with naming_faults(source):
        refuse_study(instance)
        if is_solution(instance):
            instance = validate(instance)
    to_set |= what_if.forced(instance, opened or (), "open")
    to_set |= what_if.forced(instance, closed or (), "closed")
    return what_if.changed(instance, to_set, to_scale)


def require_input_kept(source: Path, output: Path, *, changed: bool) -> None:
    """Only a NetCDF file holds all of what it replaces, and only if no what-if changed that."""
    is_input = output.exists() and source.exists() and output.samefile(source)
    if is_input and (changed or output.suffix.lower() != ".nc"):
        raise InputError(f"{printable(output)} is the input, and would be lost; use another name")
