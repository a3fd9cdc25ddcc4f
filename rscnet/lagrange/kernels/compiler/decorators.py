"""The decorators `kernel` and `entry`, with the settings by which numba compiles them quickly."""

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar, cast

from rscnet.lagrange.kernels.compiler import cache
from rscnet.lagrange.kernels.compiler.cache import numba

Compiler: Any = import_module("numba.core.compiler").Compiler
Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    # Sums may be reordered so that they vectorise, but inf keeps its meaning: no lane.
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no kernel allocates, so none needs to count references
}


class _ForLinking(Compiler):
    """A compiler that leaves a kernel's optimisation to the entry into which it is linked.

    numba would optimise it, and make its machine code, again for each level of callers, which
    doubles the wait.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # which would write into the machine code
        library = codegen.create_library(function.__qualname__)
        library._optimize_functions = partial(_optimise_definitions, codegen)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        self.state.library = library
        return super().compile_extra(function)


def _optimise_definitions(codegen: Any, module: Any) -> None:
    """Optimise a module's functions. numba would also set up for those only declared."""
    module.data_layout = codegen._data_layout
    for function in module.functions:
        if not function.is_declaration:
            passes, builder = codegen._function_pass_manager()
            passes.run(function, builder)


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
    if (folder := cache.cache_folder()) is not None:
        with suppress(OSError, RuntimeError):
            kept = cache.KernelCache(function)
            # The user may have chosen other locators, under which a changed kernel would go unseen.
            if kept.cache_path == str(folder):
                compiled._cache = kept
    return cast(Function, compiled)
