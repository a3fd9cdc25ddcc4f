"""The variables that the name in a what-if can mean, in the spellings that planners type."""

import re

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.what_ifs import chains
from rscnet.schema.chain_rules import MARKETS
from rscnet.schema.dimensions import (
    DELIVERY,
    LABEL_ATTRS,
    PLACES,
    READING_SETTINGS,
    TRANSFER,
    Variable,
)
from rscnet.schema.inputs import (
    CHAIN_INPUTS,
    INVESTMENT_INPUTS,
    RECORDS,
    VARIABLES,
    VERSION_3_INPUTS,
)
from rscnet.schema.optional_rules import PRODUCTS
from rscnet.schema.shape import PLANT_SETTINGS, has_markets, has_plants, is_chain, legs_of
from rscnet.schema.switches import RULE_OF, SWITCHES, is_on, plan_dims
from rscnet.support.text import printable, suggestion

DERIVED = (*RECORDS, "recipe_input")


def variables_called(instance: xr.Dataset, name: str) -> list[Variable]:
    """The variables that a name can mean here. A chain's are rivals only where they count."""
    settable = [variable for variable in VARIABLES.values() if variable.name not in DERIVED]
    word = variable_word(name)
    found = [variable for variable in settable if variable.name == word] or [
        v for v in settable if word == v.column or (v.is_membership and word == "in_group")
    ]
    if word in READING_SETTINGS:
        raise InputError(
            f"{word} is applied as tables are read, and only by --set or in their settings; here, "
            "change the rate or the cost itself"
        )
    if not found:
        counting = [v for v in settable if _counts(instance, v)]
        known = [*(variable.name for variable in counting), *LABEL_ATTRS]
        known += [variable.column for variable in counting if variable.name in VERSION_3_INPUTS]
        remedy = suggestion(name, dict.fromkeys(known))
        raise InputError(f"there is no variable {printable(name)}; {remedy}")
    found = [variable for variable in found if _counts(instance, variable)] or found[:1]
    if not has_plants(instance):
        found = [v for v in found if "L" not in _places_of(v) and v.name not in PLANT_SETTINGS]
        found = [v for v in found if v.needs_distances_of is not DELIVERY]
    if not found:
        raise InputError("this network has no plants, so that would change nothing")
    first, rule = found[0], RULE_OF.get(found[0].name)
    is_switch = first.name in SWITCHES and set(first.dims) <= {*PLACES, *TRANSFER.dims}
    if "M" in _places_of(first) and not has_markets(instance):
        raise InputError(f"that would change nothing; {MARKETS.table_hint}")
    if rule and first.dims and not is_switch and not is_on(instance, rule):
        raise InputError(f"that would change nothing; {rule.table_hint}")
    if "P" in first.dims and "P" not in plan_dims(instance):
        raise InputError(f"that would change nothing; {PRODUCTS.table_hint}")
    return found


def _counts(instance: xr.Dataset, variable: Variable) -> bool:
    """Whether a variable is of two legs, or else of a part that this chain has."""
    if variable.name not in CHAIN_INPUTS:
        return True
    if leg := chains.LEG_OF_VARIABLE.get(variable.name):
        return leg in legs_of(instance)
    if "P" in variable.dims and "P" not in plan_dims(instance):
        return False
    if "M" in variable.dims:
        return has_markets(instance)
    return is_on(instance, RULE_OF[variable.name]) if variable.dims else is_chain(instance)


def _places_of(variable: Variable) -> tuple[str, ...]:
    """A variable's own dimensions; for the setting of an optional leg, that leg's."""
    leg = chains.LEG_OF_VARIABLE.get(variable.name)
    return leg.dims if leg and leg.optional else variable.dims


def switches_named(text: str) -> list[Variable]:
    """The settings and columns that a what-if may mean, of those by which other inputs count."""
    word = variable_word(text.partition("[")[0].strip())
    return [
        switch
        for switch in SWITCHES.values()
        if word in (switch.name, switch.column)
        and (not switch.dims or switch.name in INVESTMENT_INPUTS)
    ]


def variable_word(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.lower())
