"""Many solves: instances × scenarios × formulations × solvers, here or on a dask cluster."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rscnet.study.comparison import compare

__all__ = ["compare"]


def __getattr__(name: str) -> Any:
    # A dask scheduler imports this package to read a task, and has no use for linopy.
    if name != "compare":
        raise AttributeError(f"module 'rscnet.study' has no attribute {name!r}")
    from rscnet.study.comparison import compare

    return compare
