"""Where a solution's flow goes: origins, lanes, distances and the use of capacity."""

from functools import reduce
from operator import add

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes
from rscnet.instances.products import carried_products
from rscnet.results.flow_sharing import upstream
from rscnet.results.open_intervals import FULL, capacity_price
from rscnet.results.product_balance import marked, sellers
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import FLOW, PER_UNIT, SLICES, TIERS, Leg, in_order, legs_into
from rscnet.schema.flows import chosen_capacity, inflow, share_used, total_along
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_plants, has_recipes, legs_of, stocking_tiers
from rscnet.schema.sizes import chosen_sizes
from rscnet.schema.solution import with_units
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import SparseIndex, renamed
from rscnet.support.blocks import blockwise


class _TableRows(SparseIndex):
    """The positions at which an array is not 0, as the rows of a table."""

    def __init__(self, solution: xr.Dataset, chosen: xr.DataArray) -> None:
        super().__init__(chosen.variable)
        self._indexes = solution.indexes

    def labels(self, dim: str) -> pd.Index:
        return self._indexes[dim].astype(object)[self.positions[dim]]

    def slices(self) -> dict[str, pd.Index]:
        return {noun: self.labels(dim) for dim, noun in SLICES.items() if dim in self.sizes}

    def values(self, array: xr.DataArray) -> np.ndarray:
        return self.of(array.variable)


def trace(solution: xr.Dataset) -> xr.DataArray:
    """How much of each source's supply reaches each plant, by product and period of arrival."""
    if not has_plants(solution):
        raise InputError(
            "this network has no plants to trace to; collection_flow says where all goes"
        )
    if "path_flow" in solution:
        reaching = xr.dot(solution.path_flow, filled(solution, "site_yield"), dim="K")
    else:
        reaching = reduce(
            add, (_by_source(solution, g) for g in legs_into("plant", legs_of(solution)))
        )
    reaching = reaching.transpose("J", "L", *in_order(SLICES.keys() & set(reaching.dims)))
    return with_units(reaching, "flow by origin", FLOW, solution).rename("trace")


def _by_source(solution: xr.Dataset, leg: Leg) -> xr.DataArray:
    """What a leg brings to each of its ends, by the source that it came from."""
    flow = solution[leg.flow]
    if leg.origin == "source" or not has_recipes(solution):
        return _from_sources(solution, leg.origin, flow)
    ids = solution.indexes["P"]
    carried = marked(solution, flow).isel(mark=carried_products(solution, leg))
    arriving = _from_sources(solution, leg.origin, carried).sum("P")
    return renamed(arriving, "mark", "P").reindex(P=ids, fill_value=0)


def _from_sources(solution: xr.Dataset, place: str, leaving: xr.DataArray) -> xr.DataArray:
    """What leaves a kind of place in each period, by its source, whenever it was collected."""
    if place == "source" or place not in stocking_tiers(solution):
        return upstream(solution, place, leaving, "J")
    years, periods = Horizon.of(solution).length, solution.indexes["T"]
    each = [
        (upstream(solution, place, leaving * (leaving["T"] == period), "J") * years).sum("T")
        for period in periods
    ]
    return xr.concat(each, periods) / years


def capacity_use(solution: xr.Dataset) -> xr.Dataset:
    """Each site's, plant's and market's inflow, and the share of its capacity that this uses."""
    result = xr.Dataset()
    for place in sellers(solution):
        arriving, use = inflow(solution, place), share_used(solution, place)
        if place in TIERS:
            use = use.where(solution[f"{place}_open"] > 0)
        result[f"{place}_inflow"] = with_units(arriving, f"{place} inflow", FLOW, solution)
        result[f"{place}_use"] = with_units(use, "share of capacity used", "1", solution)
    return result


def bottlenecks(solution: xr.Dataset) -> xr.Dataset:
    """The full places, ranked by what more capacity would save."""
    use, tables = capacity_use(solution), []
    for tier, dim in sellers(solution).items():
        share = use[f"{tier}_use"]
        full = _TableRows(solution, share >= FULL)
        columns = {"tier": tier, "id": full.labels(dim), **full.slices()}
        if "Z" in plan_dims(solution):
            columns["size"] = full.values(chosen_sizes(solution, tier)) if tier in TIERS else ""
        columns["capacity"] = full.values(chosen_capacity(solution, tier))
        columns["price"] = full.values(capacity_price(solution, tier))
        tables.append(pd.DataFrame(columns))
    ranked = pd.concat(tables).sort_values("price", kind="stable")
    result = xr.Dataset(
        {name: ("rank", np.asarray(values)) for name, values in ranked.items()},
        {"rank": np.arange(1, len(ranked) + 1)},
    )
    result["price"] = with_units(result.price, "cost of one more unit of it", PER_UNIT, solution)
    return result


def lane_distance(solution: xr.Dataset, leg: Leg) -> xr.DataArray:
    """A leg's lengths: those of the instance, or else from its coordinates."""
    if leg.distance not in solution and lanes.has_coordinates(solution, leg):
        return lanes.road_distance(solution, leg)
    return filled(solution, leg.distance)


def flows(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each lane that is used, in each slice."""
    tables = []
    for leg in legs_of(solution):
        flow = solution[leg.flow].transpose(*leg.dims, ...).compute()
        used = _TableRows(solution, flow)
        cost = used.values(filled(solution, leg.cost))
        columns = {
            "leg": leg.name,
            **dict(zip(("origin", "destination"), map(used.labels, leg.dims), strict=True)),
            **used.slices(),
            "flow": used.values(flow),
            "unit_cost": np.where(cost < np.inf, cost, np.nan),
            "distance": used.values(lane_distance(solution, leg)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _travelled(solution: xr.Dataset, leg: Leg) -> tuple[xr.DataArray, xr.DataArray]:
    """Σ flow × distance, and the longest lane that is used."""
    start, end = leg.dims
    flow = solution[leg.flow].transpose(start, ...)
    arrays = flow.variable, lane_distance(solution, leg).variable
    total = blockwise(lambda x, km: (x * km.where(x > 0, 0)).sum(end, skipna=False), *arrays)
    longest = blockwise(lambda x, km: km.where(x > 0, 0).max(end, skipna=False), *arrays)
    labels = flow.isel({start: 0, end: 0}, drop=True).coords
    return (
        xr.DataArray(total.sum(start, skipna=False), labels),
        xr.DataArray(longest.max(start, skipna=False), labels),
    )


def distances(solution: xr.Dataset) -> xr.Dataset:
    """Each leg's mean, longest and total distance travelled."""
    by_leg = []
    for leg in legs_of(solution):
        total, longest = _travelled(solution, leg)
        amount = total_along(solution[leg.flow], leg.dims[0]).sum(leg.dims[1])
        figures = {
            "mean": with_units(total / amount.where(amount > 0), "mean, by amount", "km", solution),
            "longest": with_units(longest, "longest lane used", "km", solution),
            "total": with_units(total, "amount × distance", f"{FLOW} km", solution),
        }
        by_leg.append(xr.Dataset(figures).expand_dims(leg=[leg.name]))
    return xr.concat(by_leg, "leg")
