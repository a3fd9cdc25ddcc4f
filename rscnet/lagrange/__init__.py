"""The dedicated search: Lagrangian branch and bound on plain arrays."""

from rscnet.lagrange.compiling import is_cached
from rscnet.lagrange.problem import Case, Family, Lanes, Menu, Places, Problem, Quota, Term
from rscnet.lagrange.searching import Limits, Outcome, compile_kernels, search

__all__ = [
    "Case",
    "Family",
    "Lanes",
    "Limits",
    "Menu",
    "Outcome",
    "Places",
    "Problem",
    "Quota",
    "Term",
    "compile_kernels",
    "is_cached",
    "search",
]
