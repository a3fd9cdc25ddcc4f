"""Which optional rules a Dataset switches on, and so which of its names are rscnet's."""

import pandas as pd
import xarray as xr

from rscnet.data.optional_rules import OPTIONAL_RULES, OptionalRule
from rscnet.data.variables import LEGS, Variable

FORMAT_VERSION = 2
# The attribute by which a variable stays the user's own, though it has the name of a switch.
OWN = "users_own"
# The attribute with the unit that a table gave a column which was not read as its rule's.
UNCONVERTED = "unconverted_unit"

RULE_OF = {variable.name: rule for rule in OPTIONAL_RULES for variable in rule.variables}
SWITCHES = {variable.name: variable for rule in OPTIONAL_RULES for variable in rule.switches}
# These bind in any shape, as to ignore one would be a wrong result.
_BY_NAME_ALONE = {leg.max_flow for leg in LEGS}


def is_given(dataset: xr.Dataset, switch: Variable) -> bool:
    given = dataset.variables.get(switch.name)
    if given is None or OWN in given.attrs:
        return False
    if set(given.dims) != set(switch.dims):
        return switch.name in _BY_NAME_ALONE
    return bool(switch.dims) or not pd.isna(given.values)


def is_on(dataset: xr.Dataset, rule: OptionalRule) -> bool:
    return rule.needs(is_given(dataset, switch) for switch in rule.switches)


def rules_on(dataset: xr.Dataset) -> list[OptionalRule]:
    return [rule for rule in OPTIONAL_RULES if is_on(dataset, rule)]


def has(dataset: xr.Dataset, name: str) -> bool:
    """Does it hold this input as rscnet's, and not as the user's own?"""
    if name not in dataset.variables:
        return False
    rule = RULE_OF.get(name)
    return rule is None or (OWN not in dataset.variables[name].attrs and is_on(dataset, rule))


def format_version(dataset: xr.Dataset) -> int:
    """The oldest that holds it, so that earlier releases open all that they can."""
    return FORMAT_VERSION if any(is_given(dataset, one) for one in SWITCHES.values()) else 1


def as_in_version_1(dataset: xr.Dataset) -> xr.Dataset:
    """A file of version 1 knew no optional rule."""
    dataset = dataset.copy()
    for name in SWITCHES.keys() & dataset.variables.keys():
        dataset.variables[name].attrs[OWN] = 1
    return dataset
