"""How the kernels are compiled, and where their machine code is kept."""

import copy
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

numba: Any = import_module("numba")  # its type stubs lack the switches used here
FunctionCache: Any = import_module("numba.core.caching").FunctionCache
Compiler: Any = import_module("numba.core.compiler").Compiler
Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent
OPTIONS = {
    # Sums may be reordered so that they vectorise, but inf keeps its meaning: no lane.
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no kernel allocates, so none needs to count references
}

log = logging.getLogger("rscnet")


class _ForLinking(Compiler):
    """numba would optimise a kernel, and make its machine code, again for each level of callers.

    Here that is left to the entry into which it is linked, which halves the wait.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # which would write into the machine code
        library = codegen.create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        self.state.library = library
        return super().compile_extra(function)


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=_ForLinking, **OPTIONS)(function)
    # numba would compile a copy for each constant that is passed, which doubles the wait.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(
        tuple(map(numba.types.unliteral, args)), kws
    )
    return cast(Function, compiled)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL, and is cached."""
    compiled = numba.njit(nogil=True, **OPTIONS)(function)
    if (folder := cache_folder()) is None:
        return cast(Function, compiled)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with suppress(OSError, RuntimeError):  # numba found no room for its own folder
            kept = _ForgivingCache(function)
            # Anywhere else, where it may have turned instead, a changed kernel would go unseen.
            if Path(kept.cache_path).is_relative_to(folder):
                compiled._cache = kept
    finally:
        numba.config.CACHE_DIR = users_choice
    return cast(Function, compiled)


class _ForgivingCache(FunctionCache):
    """The cache only saves time, so a fault in it must cost no more than that."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:  # a damaged file can fail in any way
            log.warning("the cache of the compiled search is damaged; compiling it again")
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        try:
            super().save_overload(*entry)
        except Exception as error:  # on a full disk, a damaged index is still there too
            log.warning(
                f"the compiled search could not be kept in {self.cache_path} ({error}), so the "
                "next run compiles it again; free some space, or set NUMBA_CACHE_DIR"
            )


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
