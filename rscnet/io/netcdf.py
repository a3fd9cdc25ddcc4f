"""NetCDF files that plain xarray opens."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.io import attributes
from rscnet.io.atomic import replacing
from rscnet.io.files import LONGEST_PLAIN_PATH
from rscnet.schema.solution import is_decision, result_names
from rscnet.schema.switches import FORMAT_VERSION, RESULTS_VERSION, as_in_version, format_version
from rscnet.support import memory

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
    with _LOCK:
        if sys.platform == "win32":
            _forget_broken_plugins()
        dataset = _open(path)
        if unpacked := _falsely_packed(dataset):
            dataset.close()
            dataset = _open(path, mask_and_scale=dict.fromkeys(unpacked, False))
        with dataset:
            _require_known_version(dataset)
            dataset.attrs = attributes.restored(dataset.attrs)
            for variable in dataset.variables.values():
                variable.attrs = attributes.restored(variable.attrs)
            try:
                stated = dataset.attrs.get("format_version", 0)
                older = [n for n in range(1, FORMAT_VERSION) if np.array_equal(stated, n)]
                yield as_in_version(dataset, older[0]) if older else dataset
            except (OSError, RuntimeError) as error:
                raise InputError(DAMAGED) from error


@cache
def _forget_broken_plugins() -> None:
    """Stop netCDF4 from looking for compression plugins, if none of them loads.

    Those in its wheel for Windows do not. It tries them again for every variable that it opens,
    which is slow, and under Wine crashes after a dozen files.
    """
    import netCDF4

    with netCDF4.Dataset("probe", "w", diskless=True) as probe:
        works = probe.has_zstd_filter() or probe.has_bzip2_filter() or probe.has_blosc_filter()
    if not works and getattr(netCDF4, "__has_plugin_path__", False):
        netCDF4.set_plugin_path([])


def _open(path: Path, **options: Any) -> xr.Dataset:
    """Open a file lazily, with the engine that notices if it is cut short."""
    with path.open("rb") as file:
        # The C library reads the missing end of a truncated classic file as zeros; scipy refuses.
        is_classic = file.read(4) in (b"CDF\x01", b"CDF\x02")
    options |= {"engine": "scipy", "mmap": False} if is_classic else {"engine": "netcdf4"}
    options |= {"cache": False, "decode_timedelta": False}
    try:
        with _tolerating_odd_path(path):
            return xr.open_dataset(path, **options)
        memory.require(path.stat().st_size, "it", "move it to a short path of ASCII letters")
        return xr.open_dataset(path.read_bytes(), **options)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, IndexError, KeyError) as error:
        raise InputError(DAMAGED) from error


def _tolerating_odd_path(path: Path) -> AbstractContextManager:
    """Pass over netCDF4's failure on a path that it may not take, so that bytes are tried next.

    On Windows it takes no letter outside ASCII, and no long path.
    """
    name = str(path.absolute())
    is_plain = name.isascii() and len(name) <= LONGEST_PLAIN_PATH
    return nullcontext() if is_plain else suppress(OSError, UnicodeError)


def _falsely_packed(dataset: xr.Dataset) -> list[Any]:
    """The variables whose `scale_factor` or `add_offset` is the user's own, and no packing.

    rscnet packs nothing, so that is any such attribute on full-width numbers in its files.
    """
    return [
        name
        for name, variable in dataset.variables.items()
        if "format_version" in dataset.attrs
        and {"scale_factor", "add_offset"} & set(variable.encoding)
        and np.dtype(variable.encoding["dtype"]).itemsize == 8
    ]


def read(path: Path) -> xr.Dataset:
    """A whole file in memory, if there is room for it."""
    with opened(path) as dataset:
        memory.require(dataset.nbytes, "it", "`rscnet check` validates it piece by piece")
        return dataset.compute().drop_encoding()


def write(dataset: xr.Dataset, path: Path) -> None:
    """Save a Dataset with the oldest format version that holds it."""
    # A loaded string coordinate keeps its width as an encoding, which would cut longer labels.
    dataset = dataset.drop_encoding().copy()
    version = RESULTS_VERSION if is_decision(dataset) else format_version(dataset)
    results = result_names(dataset)
    dataset.attrs = attributes.storable(dataset.attrs) | {"format_version": version}
    for variable in dataset.variables.values():
        variable.attrs = attributes.storable(variable.attrs)
    # Flows are mostly zeros, which compress best unshuffled.
    encoding = {
        name: {"zlib": True, "complevel": 1, "shuffle": False}
        for name, values in dataset.data_vars.items()
        if name in results and values.ndim > 1
    }
    with _LOCK, replacing(path) as draft:
        try:
            with _tolerating_odd_path(draft):
                dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding)
                return
            draft.write_bytes(dataset.to_netcdf(engine="netcdf4", encoding=encoding))
        except (AttributeError, RuntimeError, TypeError, ValueError) as error:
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
