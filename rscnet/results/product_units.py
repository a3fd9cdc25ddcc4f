"""The units that products are counted in, so that no sum adds packs to tonnes."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.instances.products import takes
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import PLACES
from rscnet.schema.flows import inflow
from rscnet.schema.switches import has, plan_dims
from rscnet.support.arrays import over


def product_units(solution: xr.Dataset) -> np.ndarray:
    """Each product's own unit, or else the instance's. With no products there is one entry."""
    usual = str(solution.attrs.get("unit") or "")
    if "P" not in plan_dims(solution):
        return np.array([usual], object)
    return np.array(
        [str(own) or usual for own in values_of(solution, "product_unit").values], object
    )


def with_own_units(solution: xr.Dataset) -> xr.Dataset:
    """The solution with the products' unit as its `unit`; or with none there, if they differ."""
    if not has(solution, "product_unit"):
        return solution
    units = product_units(solution)
    shared = "" if units_differ(solution) else units[0]
    return solution.assign(product_unit=("P", units)).assign_attrs(unit=shared)


def units_differ(solution: xr.Dataset) -> bool:
    return len(set(product_units(solution))) > 1


def by_unit(solution: xr.Dataset, amounts: xr.DataArray) -> dict[str, xr.DataArray]:
    """Amounts summed over the products of each unit, less the units of which there is nothing."""
    units = product_units(solution)
    if not units_differ(solution):
        return {units[0]: over(amounts, "P")}
    sums = {unit: amounts.isel(P=units == unit).sum("P") for unit in pd.unique(units)}
    return {unit: each for unit, each in sums.items() if each.any()} or {"": amounts.sum("P")}


def has_one_unit(solution: xr.Dataset, chosen: xr.DataArray, dim: str = "P") -> xr.DataArray:
    """Whether the products that are `chosen` along `dim` are all counted alike."""
    if not units_differ(solution):
        return xr.DataArray(True)
    units = product_units(solution)
    counts = [chosen.isel({dim: units == unit}).any(dim).astype(int) for unit in set(units)]
    return sum(counts[1:], counts[0]) <= 1


def input_units(solution: xr.Dataset, place: str) -> np.ndarray:
    """The units of what each site, plant or market takes in; or if nothing, of what it could."""
    (dim,) = (dim for dim, noun in PLACES.items() if noun == place)
    if not units_differ(solution):
        return product_units(solution)[:1].repeat(solution.sizes[dim])
    is_taken = over(inflow(solution, place) > 0, "TS", np.any)
    could = over(takes(solution, place), "TS", np.any)
    return units_at(solution, is_taken | (could & ~is_taken.any("P")), dim)


def takes_one_unit(solution: xr.Dataset, place: str) -> np.ndarray:
    """Whether all that each site, plant or market takes in is counted alike, and so has a sum."""
    (dim,) = (dim for dim, noun in PLACES.items() if noun == place)
    if not units_differ(solution):
        return np.ones(solution.sizes[dim], bool)
    return has_one_unit(solution, over(inflow(solution, place) > 0, "TS", np.any)).values


def units_at(solution: xr.Dataset, chosen: xr.DataArray, dim: str) -> np.ndarray:
    """For each place along `dim`, the units of the products that are ever `chosen` there."""
    units = product_units(solution)
    is_there = over(chosen, "TS", np.any).variable.set_dims(
        {dim: solution.sizes[dim], "P": len(units)}
    )
    return np.array([" and ".join(dict.fromkeys(units[row])) for row in is_there.values], object)
