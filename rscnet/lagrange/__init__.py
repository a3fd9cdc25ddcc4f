"""The dedicated search: Lagrangian branch and bound on plain arrays."""

from rscnet.lagrange.compiling import is_cached
from rscnet.lagrange.problem import Places, Problem
from rscnet.lagrange.searching import Limits, Outcome, compile_kernels, search

__all__ = ["Limits", "Outcome", "Places", "Problem", "compile_kernels", "is_cached", "search"]
