"""The sizes in which a site or plant comes, and the one that a design chose."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.schema.defaults import filled, inputs_of, unlabelled
from rscnet.schema.dimensions import TIERS, in_order
from rscnet.support.arrays import over

STANDARD = "standard"


def sized_names(dataset: xr.Dataset, tier: str) -> list[str]:
    """The tier's inputs that vary by size. It has sizes if there are any."""
    if "Z" not in dataset.sizes:
        return []
    return [
        name
        for name, variable in inputs_of(dataset).items()
        if variable.dims == (TIERS[tier],) and "Z" in dataset.variables[name].dims
    ]


def size_names(dataset: xr.Dataset) -> np.ndarray:
    return np.array([str(label) for label in dataset["Z"].values.tolist()], object)


def size_labels(dataset: xr.Dataset, size_open: xr.DataArray) -> xr.DataArray:
    """The name of the size that is most open; empty where none is."""
    most = size_open.variable.reduce(np.argmax, "Z")
    names = xr.DataArray(size_names(dataset)[most.values], dims=most.dims)
    return names.where(size_open.variable.max("Z") > 0, "")


def offered(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place is on offer, by size if the tier has sizes, and by period if it varies."""
    is_offered = unlabelled(instance, f"{tier}_fixed_cost") < np.inf
    if "Z" in is_offered.dims or not sized_names(instance, tier):
        return is_offered
    return is_offered.expand_dims(Z=instance.sizes["Z"], axis=1)


def offered_at_all(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place is on offer at any size, by period if it varies."""
    return over(offered(instance, tier), "Z", np.any)


def fixed_cost_of_only(instance: xr.Dataset, tier: str, sizes: xr.DataArray) -> xr.Variable:
    """A tier's fixed cost, with all but these sizes no longer offered."""
    cost = unlabelled(instance, f"{tier}_fixed_cost").where(sizes, np.inf)
    return cost.variable.transpose(*in_order(cost.dims))


def ever_offered(instance: xr.Dataset, tier: str) -> xr.DataArray:
    return over(offered(instance, tier), "T", np.any)


def has_standard_size(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place of a tier with sizes is ever offered at `standard`."""
    is_standard = xr.DataArray(size_names(instance) == STANDARD, dims="Z")
    return (ever_offered(instance, tier) & is_standard).any("Z")


def usual_size(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each size is a place's usual one: `standard`, or else the only one ever offered."""
    ever = ever_offered(instance, tier)
    standard = ever & xr.DataArray(size_names(instance) == STANDARD, dims="Z")
    return standard | (ever & (ever.sum("Z") == 1))


def at_chosen_size(values: xr.DataArray, size_open: xr.DataArray) -> xr.DataArray:
    """Each place's value at its open size, and 0 where it is closed. A relaxation mixes sizes."""
    return (values.where(size_open > 0, 0) * size_open).sum("Z", skipna=False)


def chosen_value(solution: xr.Dataset, tier: str, column: str) -> xr.DataArray:
    """A column of a tier at each place's chosen size; NaN where it has sizes and is closed."""
    values = filled(solution, f"{tier}_{column}")
    if "Z" not in values.dims:
        return values
    opened = solution[f"{tier}_open"]
    return at_chosen_size(values, solution[f"{tier}_size_open"]) / opened.where(opened > 0)


def without_sizes(instance: xr.Dataset, design: Mapping[Any, xr.DataArray]) -> xr.Dataset:
    """The instance with only each place's chosen size, which is all that flows depend on."""
    chosen = {}
    for tier in TIERS:
        for name in sized_names(instance, tier):
            values = unlabelled(instance, name)
            if name == f"{tier}_fixed_cost":  # so that what is not offered stays so
                chosen[name] = values.variable.min("Z")
            else:
                chosen[name] = at_chosen_size(values, design[f"{tier}_size_open"]).variable
    return instance.assign(chosen).drop_dims("Z") if chosen else instance


def chosen_sizes(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """The name of each place's size; empty where it is closed, or the tier has no sizes."""
    if not sized_names(solution, tier):
        return xr.DataArray(xr.full_like(solution[f"{tier}_open"].variable.compute(), "", object))
    return size_labels(solution, solution[f"{tier}_size_open"])
