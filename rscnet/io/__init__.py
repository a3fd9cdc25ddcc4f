"""Read and write files: the one place that tells formats apart."""

from os import PathLike
from pathlib import Path

import xarray as xr

from rscnet.data.solution import is_solution
from rscnet.data.validation import validate
from rscnet.data.words import printable
from rscnet.errors import InputError
from rscnet.io import benchmarks, netcdf
from rscnet.io.files import naming_faults, require_readable, require_writable


def load(path: str | PathLike[str], format: str | None = None) -> xr.Dataset:
    """Read a valid instance, or a solution or study as it was saved.

    `format` names the layout of a benchmark text file: `orlib`, `tscflp` or `holmberg`.
    """
    path = Path(path)
    require_readable(path)
    with naming_faults(path):
        if format is not None or not netcdf.is_netcdf(path):
            return validate(benchmarks.read(path, format))
        dataset = netcdf.read(path)
        return dataset if is_solution(dataset) or netcdf.is_study(dataset) else validate(dataset)


def save(dataset: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write an instance, solution or study. An earlier file is replaced whole or not at all."""
    path = Path(path)
    require_output(path)
    netcdf.write(dataset, path)


def require_output(path: Path) -> None:
    """Refuse a path that `save` could not write, before any work is spent."""
    if path.suffix.lower() != ".nc":
        raise InputError(f"{printable(path)}: the name must end in .nc")
    require_writable(path)
