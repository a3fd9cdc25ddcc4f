"""The dedicated search: Lagrangian branch and bound on plain arrays."""

from rscnet.lagrange.compiling import is_cached
from rscnet.lagrange.problem import Lanes, Places, Problem, Row
from rscnet.lagrange.searching import Limits, Outcome, compile_kernels, search

__all__ = [
    "Lanes",
    "Limits",
    "Outcome",
    "Places",
    "Problem",
    "Row",
    "compile_kernels",
    "is_cached",
    "search",
]
