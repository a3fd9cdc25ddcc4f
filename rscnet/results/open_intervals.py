"""A design as open intervals: runs of periods in which a place stays open at one size.

Without periods each place has one. This is the table of places in the terminal, the workbook and
the page.
"""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.results.investments import expansion, fixed_costs
from rscnet.results.product_units import takes_one_unit
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import TIERS
from rscnet.schema.existing import existing
from rscnet.schema.flows import chosen_capacity, share_used, throughput
from rscnet.schema.horizon import Horizon
from rscnet.schema.sizes import chosen_sizes
from rscnet.schema.solution import result_names
from rscnet.schema.switches import slices_of

FULL = 1 - 1e-7


def capacity_price(solution: xr.Dataset, place: str) -> xr.DataArray:
    """The cost of one more unit of capacity, with any ceiling raised too; NaN if not known."""
    price = solution.get(f"{place}_capacity_price", xr.DataArray(np.nan))
    if (name := f"{place}_capacity_ceiling_price") in result_names(solution):
        return price.fillna(0 * solution[name]) + solution[name].fillna(0)
    return price


def open_intervals(solution: xr.Dataset, tier: str, *, by_expansion: bool = False) -> pd.DataFrame:
    """A row for each open interval, and one with a `share` of 0 for each place that never opens.

    `inflow`, `capacity`, `expansion`, `use` and `fixed_cost` are those of the period and future in
    which it is fullest. It is full in `times_full` of its `slices`. `price` is the change in total
    cost from one more unit of capacity throughout. Inputs in different units have no `inflow`.
    With `by_expansion`, each addition starts an interval too.
    """
    dim = TIERS[tier]
    shape = {dim: solution.sizes[dim], "T": 1, "S": 1} | slices_of(solution, "TS")

    def grid(values: xr.DataArray) -> np.ndarray:
        return values.variable.set_dims(shape).values

    share, size = grid(solution[f"{tier}_open"]), grid(chosen_sizes(solution, tier))
    starts = np.ones(share.shape[:2], bool)
    differs = (abs(np.diff(share, axis=1)) > 1e-6) | np.diff(share > 0, axis=1)
    if by_expansion:
        added = grid(expansion(solution, tier))
        differs |= ~np.isclose(added[:, 1:], added[:, :-1])
    starts[:, 1:] = (differs | (size[:, 1:] != size[:, :-1]))[..., 0]
    place, period, _ = np.indices(share.shape).reshape(3, -1)
    status, use = filled(solution, f"{tier}_status"), share_used(solution, tier)
    figures = {
        "inflow": throughput(solution, tier),
        "capacity": chosen_capacity(solution, tier),
        "expansion": expansion(solution, tier),
        "use": use,
        "fixed_cost": fixed_costs(solution, tier),
        "price": capacity_price(solution, tier) * Horizon.of(solution).weight,
        "is_full": use >= FULL,
        "is_forced": status == "open",
        "is_barred": status == "closed",
        "existed": existing(solution, tier) & ("T" in slices_of(solution)),
    }
    entries = pd.DataFrame(
        {"place": place, "period": period, "share": share.ravel(), "size": size.ravel()}
        | {name: grid(values).ravel() for name, values in figures.items()},
        starts.cumsum().repeat(shape["S"]),
    )
    ranked = entries.sort_values(["use", "inflow"], ascending=False, kind="stable")
    of_each = entries.groupby(level=0)
    table = ranked[~ranked.index.duplicated()].sort_index()
    table = table.drop(columns=["period", "is_full"]).assign(
        id=solution.indexes[dim].astype(object)[table.place],
        start=of_each.period.min(),
        stop=of_each.period.max() + 1,
        inflow=table.inflow.where(takes_one_unit(solution, tier)[table.place]),
        fixed_cost=table.fixed_cost.where(table.fixed_cost < np.inf),
        price=of_each.price.sum(min_count=1),
        times_full=of_each.is_full.sum(),
        slices=of_each.size(),
        is_forced=of_each.is_forced.all(),
        is_barred=of_each.is_barred.all(),
    )
    is_never_open = table.groupby("place").share.transform("max") <= 0
    return table[(table.share > 0) | is_never_open].reset_index(drop=True)
