"""What changed from one solution to another."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.results.product_units import units_differ
from rscnet.schema.dimensions import (
    FLOW,
    LEGS,
    MONEY,
    PLACES,
    REPEATED_DIMS,
    SLICES,
    TIERS,
    in_order,
)
from rscnet.schema.flows import outflow
from rscnet.schema.shape import DUMMY_PLANT, has_plants, legs_of, with_dummy_plant
from rscnet.schema.sizes import STANDARD, chosen_sizes
from rscnet.schema.solution import with_units
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import over


def between(earlier: xr.Dataset, later: xr.Dataset) -> xr.Dataset:
    """The difference of two solutions, in design, flows and cost.

    A place, leg or product that only one of them has counts as closed and empty in the other.
    Periods and futures are compared where both have them.
    """
    dims = [set(plan_dims(one)) for one in (earlier, later)]
    shared, either = set.intersection(*dims), set.union(*dims)
    if "T" in either - shared:
        raise InputError(
            "only one of these solutions has periods, so their costs do not compare; solve the "
            "plan with the other's design, as in solve(plan, design=other), and compare with that"
        )
    legs = {leg for one in (earlier, later) for leg in legs_of(with_dummy_plant(one))}
    flows = [leg.flow for leg in LEGS if leg in legs]
    names = [*(f"{tier}_open" for tier in TIERS), *flows, "uncollected", "cost"]
    pair = [_compared(one, "Z" in either, "P" in shared) for one in (earlier, later)]
    for dim in (*PLACES, "kind", *(shared & SLICES.keys())):
        if not all(dim in solution.dims for solution in pair):
            continue
        first, second = (solution.indexes[dim] for solution in pair)
        if first.dtype.kind != second.dtype.kind:
            first, second = first.astype(str), second.astype(str)
        ids = _in_both(first, second, dim) if dim in "TS" else second.union(first, sort=False)
        pair = [
            _along(solution, dim, own, ids)
            for solution, own in zip(pair, (first, second), strict=True)
        ]
    before, after = (
        one.assign({name: xr.zeros_like(other[name]) for name in flows if name not in one})
        for one, other in (pair, pair[::-1])
    )
    change = after[names] - before[names]
    result = xr.Dataset(attrs={"objective": float(change.cost.sum())})
    for tier in TIERS:
        was, now = (solution[f"{tier}_open"] > 0 for solution in pair)
        result[f"{tier}_opened"] = with_units(now & ~was, f"{tier} newly open", "1", later)
        result[f"{tier}_closed"] = with_units(was & ~now, f"{tier} newly closed", "1", later)
        if "Z" in either:
            resized = was & now & (before[f"{tier}_size"] != after[f"{tier}_size"])
            result[f"{tier}_resized"] = with_units(resized, f"{tier} at another size", "1", later)
    for name in (*flows, "uncollected"):
        result[name] = with_units(change[name], f"change in {name}", FLOW, later)
    gained, lost = (outflow((sign * change[flows]).clip(min=0), "source") for sign in (1, -1))
    result["moved"] = with_units(gained.clip(max=lost), "flow moved to another site", FLOW, later)
    result["cost"] = with_units(change.cost, "change in cost", MONEY, later)
    result = result.transpose(..., *in_order(SLICES.keys() & set(result.dims)))
    if not (has_plants(earlier) or has_plants(later)):
        return result.drop_dims("L")
    return result.drop_sel(L=DUMMY_PLANT, errors="ignore")


def _compared(solution: xr.Dataset, with_sizes: bool, by_product: bool) -> xr.Dataset:
    solution = with_dummy_plant(solution)
    amounts = [*(leg.flow for leg in legs_of(solution)), "uncollected"]
    part = solution[[*(f"{tier}_open" for tier in TIERS), *amounts, "cost"]].reset_coords(drop=True)
    if not by_product:
        part = part.map(over, args=("P",))
        if units_differ(solution):  # they have no sum
            part = part.assign({name: part[name] * np.nan for name in amounts})
    for tier in TIERS if with_sizes else ():
        sizes = chosen_sizes(solution, tier)
        part[f"{tier}_size"] = sizes.where(sizes != "", STANDARD)
    return part


def _along(solution: xr.Dataset, dim: str, own: pd.Index, ids: pd.Index) -> xr.Dataset:
    """A solution whose ids along a dimension are `own`, along `ids`; and so its transfers' ends."""
    for each in (d for d in solution.dims if REPEATED_DIMS.get(str(d), d) == dim):
        solution = solution.assign_coords({each: own.rename(each)})
        solution = solution.reindex({each: ids.rename(each)}, fill_value=0, copy=False)
    return solution


def _in_both(first: pd.Index, second: pd.Index, dim: str) -> pd.Index:
    if not (shared := second.isin(first)).any():
        raise InputError(
            f"these solutions have no {SLICES[dim]} in common; give them the same ids along {dim}"
        )
    return second[shared]
