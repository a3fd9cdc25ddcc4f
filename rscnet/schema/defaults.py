"""An instance's variables as a Dataset holds them, or else their defaults."""

from collections.abc import Collection, Hashable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.schema.dimensions import NOUNS, Variable
from rscnet.schema.inputs import CHAIN_INPUTS, CHAIN_RULES, RECORDS, VARIABLES
from rscnet.schema.optional_rules import OptionalRule
from rscnet.schema.switches import RULE_OF, has
from rscnet.support.text import nearest


def values_of(instance: xr.Dataset, name: str) -> xr.Variable:
    """A variable of a valid instance, with its default wherever it is absent or empty."""
    variable = VARIABLES[name]
    if not has(instance, name):
        shape = [instance.sizes[dim] for dim in variable.dims]
        return xr.Variable(variable.dims, np.broadcast_to(variable.default, shape))
    given = instance.variables[name]
    if variable.required or (given.dtype == float and pd.isna(variable.default)):
        return given
    is_whole = given.chunks is None and not pd.isna(given.values).any()
    return given if is_whole else given.fillna(variable.default)


def filled(instance: xr.Dataset, name: str) -> xr.DataArray:
    """An input as `values_of` gives it, with the instance's labels."""
    values = values_of(instance, name)
    return xr.DataArray(values, labels_over(instance, values.dims), name=name)


def labels_over(dataset: xr.Dataset, dims: Iterable[Hashable]) -> xr.Coordinates:
    """A Dataset's coordinates along `dims`. They share its indexes, so they are quick to align."""
    indexes = {dim: dataset.xindexes[dim] for dim in dims}
    return xr.Coordinates({dim: dataset.variables[dim] for dim in indexes}, indexes)


def unlabelled(instance: xr.Dataset, name: str) -> xr.DataArray:
    """An input as `values_of` gives it, without labels, which are slow to align."""
    return xr.DataArray(values_of(instance, name))


def setting(instance: xr.Dataset, name: str) -> float:
    """The value of a setting that cannot vary."""
    return float(values_of(instance, name))


def known_with(rules: Collection[OptionalRule]) -> dict[str, Variable]:
    """The variables whose names are rscnet's where these rules are on."""
    return {n: v for n, v in VARIABLES.items() if n not in RULE_OF or RULE_OF[n] in rules}


def inputs_of(dataset: xr.Dataset) -> dict[str, Variable]:
    return {name: variable for name, variable in VARIABLES.items() if has(dataset, name)}


def misspelling_of(name: str, rules: Collection[OptionalRule] = ()) -> str | None:
    """The variable that an unknown name was probably meant to be."""
    folded = name.casefold().strip().replace(" ", "_").replace("-", "_")
    unlikely = {*RECORDS, *(CHAIN_INPUTS if set(rules).isdisjoint(CHAIN_RULES) else ())}
    unlikely.add("emissions_budget")  # a name like it may be the user's own, in a released file
    known = {n: variable for n, variable in known_with(rules).items() if n not in unlikely}
    for dim, noun in NOUNS.items():
        # A shared prefix would make `site_name` look like `site_lat`, so compare what follows.
        columns = {v.column: n for n, v in known.items() if v.dims == (dim,)}
        if columns and folded.startswith(f"{noun}_"):
            column = nearest(folded.removeprefix(f"{noun}_"), columns, cutoff=0.78)
            optional = [n for n in known if n in RULE_OF and len(known[n].dims) > 1]
            return columns[column] if column else nearest(folded, optional, cutoff=0.9)
    return nearest(folded, known, cutoff=0.82)


def lookalike_of(name: str, variables: Iterable[Variable]) -> str | None:
    """The optional variable that a user's own column could pass for, as `emissions 2019` could."""
    optional = (v for v in variables if v.name in RULE_OF and len(v.dims) == 1)
    return next((v.name for v in optional if name.startswith(v.own_name)), None)
