"""What a solution adds to its instance: variables, attributes and statuses."""

import math
from enum import StrEnum

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.schema.dimensions import (
    COLLECTION,
    DELIVERY,
    DIMS,
    FLOW,
    LEGS,
    MONEY,
    NOUNS,
    PER_UNIT,
    STOCK,
    TIERS,
    Result,
    described,
)
from rscnet.schema.inputs import OPTIONAL_RULES, flow_result
from rscnet.schema.optional_rules import ONE_OFF_KINDS, RESIDUAL
from rscnet.schema.shape import (
    has_residual_value,
    stocking_tiers,
    without_absent_legs,
)
from rscnet.schema.switches import has, is_on, plan_dims, rules_on, slices_of
from rscnet.support.arrays import over


class Status(StrEnum):
    OPTIMAL = "optimal"  # within the asked gap
    FEASIBLE = "feasible"  # a design, but a limit stopped the proof
    INFEASIBLE = "infeasible"
    NO_SOLUTION = "no_solution"  # a limit, and nothing found


COST_KINDS = (
    "site_fixed",
    "plant_fixed",
    *(leg.name for leg in LEGS),
    "path",
    "site_handling",
    "plant_handling",
    "disposal",
    "uncollected",
)

SOLUTION_VARIABLES = {
    "site_open": Result(("K",), "1 if the site is open", "1", "T"),
    "plant_open": Result(("L",), "1 if the plant is open", "1", "T"),
    **flow_result(COLLECTION),
    **flow_result(DELIVERY),
    "path_flow": Result(DIMS, "flow on a path, before yield", FLOW, "TPS"),
    "uncollected": Result(("J",), "supply left at the source", FLOW, "TPS"),
    "supply_price": Result(("J",), "cost of one more unit of supply", PER_UNIT, "TPS"),
    **{
        f"{tier}_capacity_price": Result(
            (dim,), f"cost of one more unit of {tier} capacity", PER_UNIT, "TS"
        )
        for tier, dim in TIERS.items()
    },
    "balance_price": Result(("K",), "cost of one more unit leaving the site", PER_UNIT, "TPS"),
    **{
        f"{tier}_min_throughput_price": Result(
            (dim,), f"cost of one more unit of {tier} minimum", PER_UNIT, "TS"
        )
        for tier, dim in TIERS.items()
    },
    "min_collected_share_price": Result(
        (), "cost of one more unit that must be collected", PER_UNIT, "TPS"
    ),
    "cost": Result(("kind",), "total cost by kind", MONEY),
    **{name: result for rule in OPTIONAL_RULES for name, result in rule.results.items()},
}
_RULES_OF_RESULT = {
    name: [rule for rule in OPTIONAL_RULES if name in rule.results]
    for each in OPTIONAL_RULES
    for name in each.results
}
DESIGN = tuple(f"{tier}_{name}" for name in ("open", "size_open") for tier in TIERS)
DUAL_PREFIX = "dual_"

PHASES = ("startup", "read", "build", "solve", "price")
FOLLOW_UPS = "follow_ups"  # the attribute with its baseline and alternatives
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
    "stop_requested",
    "explanation",
    "changes",
    FOLLOW_UPS,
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
    """Whether a Dataset is a solution, even where xarray has dropped its attributes."""
    by_attrs = "status" in dataset.attrs and "solver" in dataset.attrs
    return by_attrs or ("site_open" in dataset and "collection_flow" in dataset)


def is_study(dataset: xr.Dataset) -> bool:
    return set(STUDY_DIMS) <= set(dataset.dims)


def is_decision(dataset: xr.Dataset) -> bool:
    """Whether a Dataset is what `why`, `sweep`, `alternatives` or `baseline` returns."""
    return "question" in dataset.attrs and "status" in dataset and "J" not in dataset.dims


def refuse_results(dataset: xr.Dataset) -> None:
    """Raise an `InputError` if a Dataset holds a study's or a question's results."""
    if is_study(dataset) or is_decision(dataset):
        what = "a study's results" if is_study(dataset) else "the results of a question"
        raise InputError(f"it holds {what}; give an instance or a solution")


def sizes_of(dataset: xr.Dataset) -> str:
    return " x ".join(str(dataset.sizes.get(dim, 0)) for dim in (*DIMS, *plan_dims(dataset)))


def result_dims(instance: xr.Dataset, name: str) -> tuple[str, ...]:
    result = SOLUTION_VARIABLES[name]
    return (*result.dims, *slices_of(instance, result.varies))


def has_design(solution: xr.Dataset) -> bool:
    return "site_open" in solution


def cost_kinds(instance: xr.Dataset) -> tuple[str, ...]:
    charges = (charge for rule in rules_on(instance) for charge in rule.charges.items())
    of_rules = (kind for kind, name in charges if not name or has(instance, name))
    kinds = [*without_absent_legs(instance, COST_KINDS), *of_rules]
    kinds += [STOCK[tier] for tier in stocking_tiers(instance)]
    return (*_with_moves_by_tier(kinds), *[RESIDUAL] * has_residual_value(instance))


def _with_moves_by_tier(kinds: list[str]) -> list[str]:
    """The kinds with each tier's opening, closing and expansion together."""
    moves = [kind for kind in ONE_OFF_KINDS if kind in kinds]
    first = kinds.index(moves[0]) if moves else 0
    return [*kinds[:first], *moves, *(kind for kind in kinds[first:] if kind not in moves)]


def is_solution_variable(name: object) -> bool:
    """Whether a name belongs to every solution, whichever rules are on."""
    if name in SOLUTION_VARIABLES:
        return name not in _RULES_OF_RESULT
    return name == "kind" or str(name).startswith(DUAL_PREFIX)


def rule_results(dataset: xr.Dataset) -> list[str]:
    """The names of the optional rules' results that it holds, even of a rule since taken out."""
    return [
        name
        for name, rules in _RULES_OF_RESULT.items()
        if name in dataset.variables
        and (
            any(is_on(dataset, rule) for rule in rules)
            or dataset.variables[name].attrs.get("long_name") == SOLUTION_VARIABLES[name].long_name
        )
    ]


def result_names(dataset: xr.Dataset) -> list[str]:
    """The names of a Dataset's variables and coordinates that belong to a solution."""
    of_rules = rule_results(dataset)
    own_dims = {dim for name in of_rules for dim in SOLUTION_VARIABLES[name].dims} - set(NOUNS)
    return [
        str(name)
        for name in dataset.variables
        if is_solution_variable(name) or name in of_rules or name in own_dims
    ]


def without_solution(dataset: xr.Dataset) -> xr.Dataset:
    """The instance inside a solution; any other Dataset as it is."""
    if not is_solution(dataset):
        return dataset
    instance = dataset.drop_vars(result_names(dataset))
    instance.attrs = {k: v for k, v in dataset.attrs.items() if k not in SOLUTION_ATTRS}
    return instance


def with_units(values: xr.DataArray, long_name: str, units: str, of: xr.Dataset) -> xr.DataArray:
    """The values with a `long_name` and `units`, in the currency and units that `of` names."""
    return values.drop_attrs(deep=False).assign_attrs(described(long_name, units, of.attrs))


def ratio(amount: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """amount / whole, and 0 where there is no whole."""
    return amount / whole.where(whole > 0, math.inf)


def open_ids(solution: xr.Dataset, tier: str) -> list[object]:
    """The ids of the sites or plants that are open in any period; in a relaxed solve, partly."""
    if f"{tier}_open" not in solution:
        return []
    opened = over(solution[f"{tier}_open"] > 0, "T", np.any)
    return solution.indexes[TIERS[tier]][opened.values].tolist()
