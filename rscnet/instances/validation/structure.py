"""Bring a Dataset to the standard shape: names, dimensions, labels and types."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes
from rscnet.schema.defaults import inputs_of, lookalike_of, misspelling_of
from rscnet.schema.dimensions import (
    DELIVERY,
    DIMS,
    DIRECT,
    NOUNS,
    REPEATED_DIMS,
    SLICES,
    Leg,
    Variable,
)
from rscnet.schema.domains import STATUS
from rscnet.schema.inputs import CHAIN_INPUTS, SETTINGS, VARIABLES
from rscnet.schema.shape import (
    chain_parts,
    has_plants,
    is_chain,
    labelled_dims,
    legs_of,
    nouns_of,
    stocking_tiers,
)
from rscnet.schema.solution import result_names, without_solution
from rscnet.schema.switches import RULE_OF, UNCONVERTED, has, is_on, plan_dims, rules_on
from rscnet.support.arguments import collecting
from rscnet.support.text import listing, printable

# Ends the name of a column of the user's own that would otherwise pass for a misspelling.
AS_IN_THE_FILE = "_as_in_the_file"


def standardised(dataset: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The Dataset in standard shape, less any variable that cannot take it; and the faults."""
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"an instance is an xarray Dataset, not a {type(dataset).__name__}; "
            "read a file with rscnet.load(path)"
        )
    instance = without_solution(dataset)
    inputs = inputs_of(instance)
    instance = instance.reset_coords(
        [name for name in instance.coords if name in inputs and name not in instance.indexes]
    )
    of_plants = any("L" in variable.dims for variable in inputs.values())
    dims = DIMS if of_plants else tuple(nouns_of(instance))
    if absent := [dim for dim in dims if not instance.sizes.get(dim)]:
        raise InputError(
            f"this is not an rscnet instance: it has nothing along {listing(absent)}; it needs "
            "at least one source along J, one site along K and, unless it has no variable of "
            "plants at all, one plant along L"
        )
    if empty := [
        dim for dim in labelled_dims(instance) if instance.sizes.get(dim) == 0 and dim != "G"
    ]:
        raise InputError(f"it has nothing along {listing(empty)}; give at least one label")
    faults = _name_faults(instance) + _absence_faults(instance)
    labels, shaped = dict[str, pd.Index](), {}
    for dim in labelled_dims(instance):
        new, label_faults = _labels(instance, dim)
        faults += label_faults
        labels |= {} if new is None else {dim: new}
    for name, variable in inputs.items():
        with collecting(faults):
            shaped[name] = _shaped(instance.variables[name], variable, instance)
    instance = instance.drop_vars(inputs.keys() - shaped).assign_coords(labels).assign(shaped)
    for dim in REPEATED_DIMS:
        if names := [name for name, values in shaped.items() if dim in values.dims]:
            instance = _in_step(instance, dim, names, faults)
    return instance, faults


def _in_step(instance: xr.Dataset, dim: str, names: list[str], faults: list[str]) -> xr.Dataset:
    """The instance with K_to or Q labelled as K or P is, in the same order.

    The variables `names` have that dimension, and get their defaults at any id that it lacked.
    """
    wanted, noun = instance.indexes[REPEATED_DIMS[dim]].rename(dim), NOUNS[REPEATED_DIMS[dim]]
    if dim not in instance.indexes and instance.sizes[dim] == len(wanted):
        return instance.assign_coords({dim: wanted})
    given = instance[dim].to_index().astype(str)
    if given.equals(wanted.astype(str)):
        return instance.assign_coords({dim: wanted})
    if not (given.is_unique and wanted.is_unique) or len(given.difference(wanted.astype(str))):
        odd = given[given.duplicated() | ~given.isin(wanted.astype(str))].tolist()
        if odd:
            faults.append(
                f"{dim} has {listing(odd)}, which is no {noun} or stands twice; it takes the ids "
                f"of {REPEATED_DIMS[dim]}, so select along both"
            )
        return instance.drop_vars(names)
    defaults = {name: VARIABLES[name].default for name in names}
    as_text = instance.assign_coords({dim: given})
    in_step = as_text.reindex({dim: wanted.astype(str)}, fill_value=defaults)
    return in_step.assign_coords({dim: wanted})


def numbered(dim: str, count: int) -> pd.Index:
    """Ids from 1. A slice's are `t1`, `p1` or `s1`, so that each stands in one dimension."""
    numbers = pd.RangeIndex(1, count + 1)
    return pd.Index(dim.lower() + numbers.astype(str), object) if dim in SLICES else numbers


def _name_faults(instance: xr.Dataset) -> list[str]:
    faults, rules, results = [], rules_on(instance), result_names(instance)
    for name in map(str, instance.variables):
        if unread := _read_while_off(name, instance):
            faults.append(
                f"{printable(name)} was read from a table while its rule was off, so no unit was "
                f"converted; switch the rule on in the tables, or give {unread} afresh"
            )
        elif name in VARIABLES:
            continue
        elif name in results:
            faults.append(f"{printable(name)} is a name that solutions use; rename it")
        elif meant := misspelling_of(name, rules) or _lacks_its_prefix(name, instance):
            faults.append(
                f"{printable(name)} is not a variable that rscnet knows; did you mean {meant}? "
                "If it is your own, give it a name less like that one"
            )
    faults += [
        f"{printable(name)} is an attribute, where it has no effect; settings are variables, "
        f"so use instance.assign({meant}=...)"
        for name in map(str, instance.attrs)
        if (meant := misspelling_of(name)) in SETTINGS
    ]
    return faults


def _lacks_its_prefix(name: str, instance: xr.Dataset) -> str | None:
    """The variable that a table's name stands for, as `probability` for `future_probability`."""
    dims = instance.variables[name].dims
    if len(dims) != 1 or dims[0] not in SLICES or dims[0] not in plan_dims(instance):
        return None
    meant = f"{NOUNS[str(dims[0])]}_{name}"
    is_ours = meant in VARIABLES and (meant not in CHAIN_INPUTS or is_on(instance, RULE_OF[meant]))
    return meant if is_ours and meant not in instance else None


def _read_while_off(name: str, instance: xr.Dataset) -> str | None:
    """The variable that a column stands for, if it was read while its rule was off."""
    if name in RULE_OF and has(instance, name):
        return name if UNCONVERTED in instance.variables[name].attrs else None
    lacking = (v for rule in rules_on(instance) for v in rule.others if v.name not in instance)
    measured = (v for v in lacking if v.units != "1")
    return None if name.endswith(AS_IN_THE_FILE) else lookalike_of(name, measured)


def _absence_faults(instance: xr.Dataset) -> list[str]:
    faults = [
        f"{name} is missing; give it over {variable.dims[0]}, one value for each "
        f"{NOUNS[variable.dims[0]]}"
        for name, variable in VARIABLES.items()
        if variable.required
        and len(variable.dims) == 1
        and name not in instance
        and variable.dims[0] in instance.dims
    ]
    if (
        not has_plants(instance)
        and "min_plants" in instance
        and instance.min_plants.fillna(0).any()
    ):
        faults.append("min_plants asks for plants, and there are none; add them, or remove it")
    if "path_cost" in instance and stocking_tiers(instance):
        faults.append(
            "path_cost has paths within one period, so cannot take stock; give each leg's cost"
        )
    if "path_cost" in instance and is_chain(instance):
        return [
            *faults,
            f"path_cost has paths of two legs, so cannot take {chain_parts(instance)}; give "
            "each leg's cost",
        ]
    for leg in legs_of(instance):
        measured = leg.distance in instance or lanes.has_coordinates(instance, leg)
        is_rated = leg.rate in instance or has(instance, "transport_rate")
        if "path_cost" in instance:
            faults += [
                f"path_cost and {name} are both given; keep path_cost, or the two legs' costs"
                for name in (leg.cost, leg.rate, "transport_rate")
                if has(instance, name)
            ]
        elif not (leg.cost in instance or (is_rated and measured) or is_needless(instance, leg)):
            faults.append(
                f"{leg.cost} is missing; give it over ({', '.join(leg.dims)}), or give "
                f"{leg.rate} with coordinates or distances"
                + ", or path_cost for both legs"
                * (not is_chain(instance))
            )
    return faults


def is_needless(instance: xr.Dataset, leg: Leg) -> bool:
    """Whether a leg that is otherwise required may be left out: direct lanes feed the plants."""
    return leg is DELIVERY and DIRECT in legs_of(instance)


def _labels(instance: xr.Dataset, dim: str) -> tuple[pd.Index | None, list[str]]:
    """New labels where the given ones could not be saved, and their faults."""
    noun = NOUNS[dim]
    if dim not in instance.indexes:
        return pd.RangeIndex(instance.sizes[dim], name=dim), []
    index = instance.indexes[dim]
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{dim} has labels of several levels; give each {noun} a single id")
    faults = []
    if index.hasnans:
        faults.append(f"{dim} has an empty label; give every {noun} an id")
    as_text = None
    if index.dtype.kind not in "iuf":
        texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in index]
        index = as_text = pd.Index(texts, name=dim, dtype=object)
        if cut := [text for text in texts if "\0" in text]:
            faults.append(f"{dim} has a NUL character in {listing(cut)}; remove it")
    if not index.is_unique:
        repeated = index[index.duplicated()].unique().tolist()
        faults.append(f"{dim} repeats the id {listing(repeated)}; give each {noun} its own")
    return as_text, faults


def _shaped(given: xr.Variable, variable: Variable, instance: xr.Dataset) -> xr.Variable:
    """Text or numbers over the variable's dimensions, in their standard order."""
    extra = [dim for dim in variable.varies if dim in given.dims]
    dims = (*variable.dims, *extra)
    may_be_single = len(variable.dims) == 1 or variable.name in RULE_OF
    if given.ndim == len(extra) and variable.dims and may_be_single:
        sizes = {dim: instance.sizes.get(REPEATED_DIMS.get(dim, dim), 1) for dim in dims}
        given = given.set_dims(sizes).copy()
    if set(given.dims) != set(dims):
        raise InputError(_misshapen(given, variable))
    if given.dims != dims:
        given = given.transpose(*dims)
    if variable.domain.is_text:
        words = [_word(word, variable) for word in given.values.flat]
        return given.copy(data=np.array(words, dtype=object).reshape(given.shape))
    if given.dtype.kind == "O" and all(map(_is_number, given.values.flat)):
        given = given.astype(float)
    if given.dtype.kind not in "biuf":
        raise InputError(
            f"{variable.name} holds {printable(repr(given.values.ravel()[:1].tolist()[0]))}, "
            f"which is not a number; it must be {variable.domain.remedy}"
        )
    return given


def _is_number(value: object) -> bool:
    return value is None or isinstance(value, int | float | np.integer | np.floating)


def _misshapen(given: xr.Variable, variable: Variable) -> str:
    wanted = f"over ({', '.join(variable.dims)})" if variable.dims else "a single value"
    found = f"over ({', '.join(map(str, given.dims))})" if given.dims else "a single value"
    if variable.varies and given.ndim > len(variable.dims):
        wanted += f", and may also have {listing(variable.varies, joiner='or')}"
    if variable.column == "capacity" and "P" in given.dims:
        wanted += "; all products share it, so limit one with product_capacity"
    return f"{variable.name} is {printable(found)}; it must be {wanted}"


def _word(word: Any, variable: Variable) -> str:
    if pd.isna(word):
        return variable.default
    text = word.decode(errors="replace") if isinstance(word, bytes) else str(word)
    if variable.domain is STATUS:
        return text.strip().lower() or variable.default
    return text.removesuffix(".0") if isinstance(word, float) else text
