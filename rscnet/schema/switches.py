"""Which optional rules a Dataset switches on, and so which of its names are rscnet's."""

from collections.abc import Container, Hashable

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.schema.chain_rules import MARKETS, PROCESSES
from rscnet.schema.dimensions import LEGS, PLAN_DIMS, TIERS, Variable
from rscnet.schema.inputs import INVESTMENT_INPUTS, OPTIONAL_RULES, VARIABLES, VERSION_3_INPUTS
from rscnet.schema.optional_rules import OptionalRule

FORMAT_VERSION = 3
# That of a study's or a question's results, which hold no instance.
RESULTS_VERSION = 2
# The attribute by which a variable stays the user's own, though it has the name of a switch.
OWN = "users_own"
# The attribute with the unit that a table gave a column which was not read as its rule's.
UNCONVERTED = "unconverted_unit"
# The attribute of a variable that no column gave, and that is there for a what-if to switch on.
FOR_A_WHAT_IF = "for_a_what_if"

RULE_OF = {variable.name: rule for rule in OPTIONAL_RULES for variable in rule.variables}
SWITCHES = {variable.name: variable for rule in OPTIONAL_RULES for variable in rule.switches}
# These bind in any shape, as to ignore one would be a wrong result.
_BY_NAME_ALONE = {*(leg.max_flow for leg in LEGS), *PROCESSES.values(), *INVESTMENT_INPUTS}


def is_given(dataset: xr.Dataset, switch: Variable) -> bool:
    """Whether a Dataset has a value for a variable that switches a rule on."""
    given = dataset.variables.get(switch.name)
    if given is None or OWN in given.attrs:
        return False
    if set(given.dims) - set(switch.varies) != set(switch.dims):
        return switch.name in _BY_NAME_ALONE
    return bool(switch.dims) or not np.all(pd.isna(given.values))


def is_on(dataset: xr.Dataset, rule: OptionalRule, dims: Container[Hashable] | None = None) -> bool:
    """Whether a Dataset switches an optional rule on; given `dims`, where just those count."""
    if rule.dim:
        return rule.dim in (plan_dims(dataset) if dims is None else dims)
    if rule.follows:
        return any(is_on(dataset, other, dims) for other in rule.follows)
    return rule.needs(is_given(dataset, switch) for switch in rule.switches) and (
        not rule.with_one_of or any(is_given(dataset, VARIABLES[name]) for name in rule.with_one_of)
    )


def plan_dims(dataset: xr.Dataset) -> tuple[str, ...]:
    """The dimensions among Z, T, P and S that count, as one of rscnet's variables has them."""
    present = [dim for dim in PLAN_DIMS if dim in dataset.sizes]
    given = [
        (RULE_OF.get(str(name)), values.dims)
        for name, values in (dataset.variables.items() if present else ())
        if name in VARIABLES
        and any(dim in values.dims for dim in present)
        and not (name in RULE_OF and OWN in values.attrs)
    ]
    found: set[Hashable] = set()
    for _ in PLAN_DIMS:  # one dimension's variable may bring in another
        for rule, dims in given:
            if rule is None or is_on(dataset, rule, {*found, *dims}):
                found.update(dims)
        if found.issuperset(present):
            break
    return tuple(dim for dim in present if dim in found)


def slices_of(dataset: xr.Dataset, among: str = "TPS") -> dict[str, int]:
    """The lengths of those dimensions `among` T, P and S that count."""
    return {dim: dataset.sizes[dim] for dim in plan_dims(dataset) if dim in among}


def rules_on(dataset: xr.Dataset) -> list[OptionalRule]:
    return [rule for rule in OPTIONAL_RULES if is_on(dataset, rule)]


def has(dataset: xr.Dataset, name: str) -> bool:
    """Whether a Dataset holds an input as rscnet's, and not as the user's own."""
    if name not in dataset.variables:
        return False
    if (rule := RULE_OF.get(name)) is None:
        return True
    is_placed = "M" not in VARIABLES[name].dims or is_on(dataset, MARKETS)
    return OWN not in dataset.variables[name].attrs and is_on(dataset, rule) and is_placed


def bars_opening(dataset: xr.Dataset) -> bool:
    """Whether any opening_cost is inf."""
    names = (f"{tier}_opening_cost" for tier in TIERS)
    return any(has(dataset, n) and (dataset.variables[n] == np.inf).any() for n in names)


def format_version(dataset: xr.Dataset) -> int:
    """The oldest file format that holds a Dataset, so that earlier releases open all they can."""
    if any(has(dataset, name) for name in VERSION_3_INPUTS) or bars_opening(dataset):
        return 3
    statuses = (dataset.variables.get(f"{tier}_status") for tier in TIERS)
    is_new = (
        plan_dims(dataset)
        or any(
            is_given(dataset, switch)
            for switch in SWITCHES.values()
            if switch.name not in VERSION_3_INPUTS
        )
        or any(words is not None and _says_existing(words) for words in statuses)
    )
    return 2 if is_new else 1


def _says_existing(status: xr.Variable) -> bool:
    return "existing" in {str(word).strip().lower() for word in pd.unique(status.values.ravel())}


def as_in_version(dataset: xr.Dataset, version: int) -> xr.Dataset:
    """The Dataset with newer names marked as the user's own, as they were in an older format."""
    dataset = dataset.copy()
    for name in RULE_OF.keys() & dataset.variables.keys():
        could_bind = name in SWITCHES or PLAN_DIMS.keys() & dataset.variables[name].dims
        if name in VERSION_3_INPUTS or (version == 1 and could_bind):
            dataset.variables[name].attrs[OWN] = 1
    return dataset
