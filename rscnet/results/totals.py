"""A solution's yearly amounts, summed over the years of its plan and weighted by its futures."""

import xarray as xr

from rscnet.schema.dimensions import MONEY, SLICES
from rscnet.schema.horizon import Horizon, lengths
from rscnet.schema.solution import with_units
from rscnet.schema.switches import plan_dims

REVENUE = "revenue"  # the kind of cost


def whole_supply(solution: xr.Dataset) -> xr.DataArray:
    """The supply in every slice: one that does not vary by product counts once for each."""
    return solution.supply.broadcast_like(solution.uncollected)


def plan_total(solution: xr.Dataset, per_year: xr.DataArray, by: str = "") -> xr.DataArray:
    """The expected, undiscounted total over those of periods, products and futures not in `by`."""
    if "T" in per_year.dims and "T" not in by:
        per_year = per_year * xr.DataArray(lengths(solution), dims="T")
    if "S" in per_year.dims and "S" not in by:
        per_year = per_year * Horizon.of(solution).probability
    summed = [dim for dim in SLICES if dim in per_year.dims and dim not in by]
    return per_year.sum(summed, skipna=False) if summed else per_year


def plan_weights(solution: xr.Dataset) -> xr.DataArray:
    """The weight of each period and future in a `plan_total`."""
    years = xr.DataArray(lengths(solution), dims="T") if "T" in plan_dims(solution) else 1
    return years * Horizon.of(solution).probability


def grand_total(solution: xr.Dataset, per_year: xr.DataArray, by: str = "") -> xr.DataArray:
    """The total of `plan_total`, summed over all places too."""
    own = [dim for dim in per_year.dims if dim not in SLICES]
    return plan_total(solution, per_year.sum(own), by)


def revenue_of(costs: xr.DataArray) -> xr.DataArray:
    """The revenue among costs by kind, as a positive sum."""
    return 0.0 - costs.where(costs.kind == REVENUE, 0).sum("kind")


def years_in(solution: xr.Dataset) -> float:
    """The years that a plan covers; 0 without periods."""
    return float(lengths(solution).sum()) if "T" in plan_dims(solution) else 0.0


def cost_by_future(solution: xr.Dataset) -> xr.DataArray:
    """The total cost by kind, in each future."""
    cost = Horizon.of(solution).present_value(solution.cash_flow).transpose("S", "kind")
    return with_units(cost, "total cost if the future comes", MONEY, solution).rename("cost")
