"""NetCDF files that plain xarray opens."""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data import memory
from rscnet.data.schema import FORMAT_VERSION
from rscnet.data.solution import is_solution_variable
from rscnet.errors import InputError
from rscnet.io.files import replacing

SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
DAMAGED = "it is not a whole NetCDF file; save or copy it again"

# netCDF4 crashes under threads, even on separate files.
_LOCK = threading.RLock()


def is_netcdf(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in SIGNATURES or path.suffix.lower() == ".nc"


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """The file as a Dataset whose values are read only when used, and never kept."""
    with path.open("rb") as file:
        # The C library reads the missing end of a truncated classic file as zeros; scipy refuses.
        engine = "scipy" if file.read(4) in (b"CDF\x01", b"CDF\x02") else "netcdf4"
    with _LOCK:
        try:
            options: dict[str, Any] = {"mmap": False} if engine == "scipy" else {}
            dataset = xr.open_dataset(
                path, engine=engine, cache=False, decode_timedelta=False, **options
            )
        except (OSError, RuntimeError, ValueError, TypeError, IndexError, KeyError) as error:
            raise InputError(DAMAGED) from error
        with dataset:
            _require_known_version(dataset)
            try:
                yield dataset
            except (OSError, RuntimeError) as error:
                raise InputError(DAMAGED) from error


def read(path: Path) -> xr.Dataset:
    with opened(path) as dataset:
        memory.require(dataset.nbytes, "it", "`rscnet check` validates it piece by piece")
        return dataset.compute().drop_encoding()


def write(dataset: xr.Dataset, path: Path) -> None:
    # A loaded string coordinate keeps its width as an encoding, which would cut longer labels.
    dataset = dataset.drop_encoding().copy()
    dataset.attrs = _storable(dataset.attrs) | {"format_version": FORMAT_VERSION}
    for variable in dataset.variables.values():
        variable.attrs = _storable(variable.attrs)
    # Flows are mostly zeros, which compress best unshuffled.
    encoding = {
        name: {"zlib": True, "complevel": 1, "shuffle": False}
        for name, values in dataset.data_vars.items()
        if is_solution_variable(name) and values.ndim > 1
    }
    with _LOCK, replacing(path) as draft:
        try:
            dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding)
        except (RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"it could not be written ({error}); check for free space, and that variables "
                "of your own hold only numbers or only text"
            ) from error


def _require_known_version(dataset: xr.Dataset) -> None:
    version = dataset.attrs.get("format_version", FORMAT_VERSION)
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise InputError(
            f"it has format version {version}, and this rscnet reads up to {FORMAT_VERSION}; "
            "upgrade rscnet"
        )


def _storable(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """NetCDF attributes cannot be bool, None or dict."""
    return {str(name): _attribute(value) for name, value in attrs.items()}


def _attribute(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | float | np.number | np.ndarray):
        return value
    return json.dumps(value, default=str)
