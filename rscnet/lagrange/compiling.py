"""How the kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

numba: Any = import_module("numba")  # its type stubs lack the switches used here
Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent
OPTIONS = {
    # Sums may be reordered so that they vectorise, but inf keeps its meaning: no lane.
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no kernel allocates, so none needs to count references
}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, **OPTIONS)(function)
    # numba would compile a copy for each constant that is passed, which doubles the wait.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return cast(Function, compiled)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached."""
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() or "")
    try:
        compiled = numba.njit(nogil=True, cache=bool(cache_folder()), **OPTIONS)(function)
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = users_choice


@cache
def cache_folder() -> Path | None:
    """Named after all the source, as numba would miss a change to a kernel in another file."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(PACKAGE.glob("kernels/*.py")):
        digest.update(source.read_bytes())
    for base in _cache_bases():
        folder = base / f"rscnet-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def is_cached() -> bool:
    folder = cache_folder()
    return folder is not None and any(folder.rglob("*ascend*.nbc"))


def _cache_bases() -> list[Path]:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    bases = [os.environ.get("NUMBA_CACHE_DIR"), PACKAGE / "__pycache__", os.path.expanduser(home)]  # noqa: PTH111
    return [Path(base) for base in bases if base and not str(base).startswith("~")]
