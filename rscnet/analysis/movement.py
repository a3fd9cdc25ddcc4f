"""Where a solution's flow goes: origins, lanes, distances and the use of capacity."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.data import lanes
from rscnet.data.schema import filled
from rscnet.data.solution import inflow, labelled, per, share_used
from rscnet.data.stages import has_plants, legs_of, tiers_of
from rscnet.data.variables import FLOW, PER_UNIT, Leg
from rscnet.errors import InputError

FULL = 1 - 1e-7


def trace(solution: xr.Dataset) -> xr.DataArray:
    if not has_plants(solution):
        raise InputError(
            "this network has no plants to trace to; collection_flow says where all goes"
        )
    if "path_flow" in solution:
        reaching = xr.dot(solution.path_flow, filled(solution, "site_yield"), dim="K")
    else:
        onward = per(solution.delivery_flow, inflow(solution, "site"))
        reaching = xr.dot(solution.collection_flow, onward, dim="K")
    return labelled(reaching.transpose("J", "L"), "flow by origin", FLOW, solution).rename("trace")


def capacity_use(solution: xr.Dataset) -> xr.Dataset:
    result = xr.Dataset()
    for tier in tiers_of(solution):
        arriving = inflow(solution, tier)
        use = share_used(solution, tier).where(solution[f"{tier}_open"] > 0)
        result[f"{tier}_inflow"] = labelled(arriving, f"{tier} inflow", FLOW, solution)
        result[f"{tier}_use"] = labelled(use, "share of capacity used", "1", solution)
    return result


def bottlenecks(solution: xr.Dataset) -> xr.Dataset:
    use, tables = capacity_use(solution), []
    for tier, dim in tiers_of(solution).items():
        price = solution.get(f"{tier}_capacity_price", np.nan * use[f"{tier}_use"])
        columns = {
            "tier": tier,
            "id": solution.indexes[dim].astype(object),
            "capacity": solution[f"{tier}_capacity"].values,
            "price": price.values,
        }
        tables.append(pd.DataFrame(columns)[use[f"{tier}_use"].values >= FULL])
    ranked = pd.concat(tables).sort_values("price", kind="stable")
    result = xr.Dataset(
        {name: ("rank", np.asarray(values)) for name, values in ranked.items()},
        {"rank": np.arange(1, len(ranked) + 1)},
    )
    result["price"] = labelled(result.price, "cost of one more unit of it", PER_UNIT, solution)
    return result


def lane_distance(solution: xr.Dataset, leg: Leg) -> xr.DataArray:
    if leg.distance not in solution and lanes.has_coordinates(solution, leg):
        return lanes.road_distance(solution, leg)
    return filled(solution, leg.distance)


def flows(solution: xr.Dataset) -> pd.DataFrame:
    tables = []
    for leg in legs_of(solution):
        flow = solution[leg.flow].transpose(*leg.dims).values
        used = np.nonzero(flow)
        ends = (
            solution.indexes[d].astype(object)[at] for d, at in zip(leg.dims, used, strict=True)
        )
        cost = filled(solution, leg.cost).transpose(*leg.dims).values[used]
        columns = {
            "leg": leg.name,
            **dict(zip(("origin", "destination"), ends, strict=True)),
            "flow": flow[used],
            "unit_cost": np.where(cost < np.inf, cost, np.nan),
            "distance": lane_distance(solution, leg).transpose(*leg.dims).values[used],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def distances(solution: xr.Dataset) -> xr.Dataset:
    by_leg = []
    for leg in legs_of(solution):
        flow = solution[leg.flow]
        travelled = lane_distance(solution, leg).where(flow > 0, 0)
        total, amount = (flow * travelled).sum(skipna=False), flow.sum()
        figures = {
            "mean": labelled(total / amount.where(amount > 0), "mean, by amount", "km", solution),
            "longest": labelled(travelled.max(skipna=False), "longest lane used", "km", solution),
            "total": labelled(total, "amount × distance", f"{FLOW} km", solution),
        }
        by_leg.append(xr.Dataset(figures).expand_dims(leg=[leg.name]))
    return xr.concat(by_leg, "leg")
