"""What a solution adds to its instance: variables, attributes and statuses."""

import math
from enum import StrEnum

import xarray as xr

from rscnet.data.schema import DIMS, FLOW, MONEY, PER_UNIT, described
from rscnet.errors import InputError


class Status(StrEnum):
    OPTIMAL = "optimal"  # within the asked gap
    FEASIBLE = "feasible"  # a design, but a limit stopped the proof
    INFEASIBLE = "infeasible"
    NO_SOLUTION = "no_solution"  # a limit, and nothing found


COST_KINDS = (
    "site_fixed",
    "plant_fixed",
    "collection",
    "delivery",
    "path",
    "site_handling",
    "plant_handling",
    "disposal",
    "uncollected",
)

# name: (dimensions, long name, units)
SOLUTION_VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "site_open": (("K",), "1 if the site is open", "1"),
    "plant_open": (("L",), "1 if the plant is open", "1"),
    "collection_flow": (("J", "K"), "flow from source to site", FLOW),
    "delivery_flow": (("K", "L"), "flow from site to plant", FLOW),
    "path_flow": (DIMS, "flow on a path, before yield", FLOW),
    "uncollected": (("J",), "supply left at the source", FLOW),
    "supply_price": (("J",), "cost of one more unit of supply", PER_UNIT),
    "site_capacity_price": (("K",), "cost of one more unit of site capacity", PER_UNIT),
    "plant_capacity_price": (("L",), "cost of one more unit of plant capacity", PER_UNIT),
    "balance_price": (("K",), "cost of one more unit leaving the site", PER_UNIT),
    "site_min_throughput_price": (("K",), "cost of one more unit of site minimum", PER_UNIT),
    "plant_min_throughput_price": (("L",), "cost of one more unit of plant minimum", PER_UNIT),
    "min_collected_share_price": ((), "cost of one more unit that must be collected", PER_UNIT),
    "cost": (("kind",), "total cost by kind", MONEY),
}
DUAL_PREFIX = "dual_"

PHASES = ("startup", "read", "build", "solve", "price")
SOLUTION_ATTRS = (
    "status",
    "objective",
    "bound",
    "gap",
    "formulation",
    "solver",
    "relaxed",
    "design_fixed",
    "own_rows",
    "interrupted",
    "explanation",
    "changes",
    "n_continuous",
    "n_binary",
    "n_constraints",
    "solved_sizes",
    "options",
    "versions",
    *(f"{phase}_seconds" for phase in PHASES),
)

STUDY_DIMS = ("instance", "scenario", "formulation", "solver")
SEARCH = "lagrange"  # the dedicated search, as a solver
NO_FORMULATION = "none"  # for the search, which has none
DEFAULT_GAP = 1e-4
SMALLEST_GAP = 1e-7


def relative_gap(objective: float, bound: float) -> float:
    return (objective - bound) / max(abs(objective), 1.0)


def is_solution(dataset: xr.Dataset) -> bool:
    """True also where an xarray operation has dropped the attributes."""
    by_attrs = "status" in dataset.attrs and "solver" in dataset.attrs
    return by_attrs or ("site_open" in dataset and "collection_flow" in dataset)


def is_study(dataset: xr.Dataset) -> bool:
    return set(STUDY_DIMS) <= set(dataset.dims)


def refuse_study(dataset: xr.Dataset) -> None:
    if is_study(dataset):
        raise InputError("it holds a study's results; give an instance or a solution")


def sizes_of(dataset: xr.Dataset) -> str:
    return " x ".join(str(dataset.sizes.get(dim, 0)) for dim in DIMS)


def has_design(solution: xr.Dataset) -> bool:
    return "site_open" in solution


def is_solution_variable(name: object) -> bool:
    return name in SOLUTION_VARIABLES or name == "kind" or str(name).startswith(DUAL_PREFIX)


def without_solution(dataset: xr.Dataset) -> xr.Dataset:
    """The instance inside a solution; any other Dataset as it is."""
    if not is_solution(dataset):
        return dataset
    instance = dataset.drop_vars([name for name in dataset.variables if is_solution_variable(name)])
    instance.attrs = {k: v for k, v in dataset.attrs.items() if k not in SOLUTION_ATTRS}
    return instance


def labelled(values: xr.DataArray, long_name: str, units: str, of: xr.Dataset) -> xr.DataArray:
    return values.drop_attrs(deep=False).assign_attrs(described(long_name, units, of.attrs))


def per(amount: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """amount / whole, and 0 where there is no whole."""
    return amount / whole.where(whole > 0, math.inf)


def inflow(solution: xr.Dataset, tier: str) -> xr.DataArray:
    return solution.collection_flow.sum("J") if tier == "site" else solution.delivery_flow.sum("K")


def share_used(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """Inflow over capacity; NaN where there is no limit, or no room at all."""
    capacity = solution[f"{tier}_capacity"]
    return inflow(solution, tier) / capacity.where((capacity > 0) & (capacity < math.inf))


def open_ids(solution: xr.Dataset, tier: str) -> list[object]:
    """The ids of the open sites or plants; in a relaxed solve, of those that are partly open."""
    if f"{tier}_open" not in solution:
        return []
    opened = solution[f"{tier}_open"]
    return solution.indexes[opened.dims[0]][opened.values > 0].tolist()
