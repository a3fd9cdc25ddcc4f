"""What changed from one solution to another."""

import xarray as xr

from rscnet.data.solution import labelled
from rscnet.data.stages import STAND_IN, has_plants, with_stand_in
from rscnet.data.variables import DIMS, FLOW, LEGS, MONEY, TIERS

COMPARED = ("site_open", "plant_open", "collection_flow", "delivery_flow", "uncollected", "cost")


def between(earlier: xr.Dataset, later: xr.Dataset) -> xr.Dataset:
    """What only one of them has counts as closed and empty in the other."""
    pair = [with_stand_in(one)[list(COMPARED)].reset_coords(drop=True) for one in (earlier, later)]
    for dim in (*DIMS, "kind"):
        first, second = (solution.indexes[dim] for solution in pair)
        if first.dtype.kind != second.dtype.kind:
            first, second = first.astype(str), second.astype(str)
        ids = second.union(first, sort=False)
        pair = [
            solution.assign_coords({dim: own}).reindex({dim: ids}, fill_value=0)
            for solution, own in zip(pair, (first, second), strict=True)
        ]
    before, after = pair
    change = after - before
    result = xr.Dataset(attrs={"objective": float(change.cost.sum())})
    for tier in TIERS:
        was, now = (solution[f"{tier}_open"] > 0 for solution in pair)
        result[f"{tier}_opened"] = labelled(now & ~was, f"{tier} newly open", "1", later)
        result[f"{tier}_closed"] = labelled(was & ~now, f"{tier} newly closed", "1", later)
    for name in (*(leg.flow for leg in LEGS), "uncollected"):
        result[name] = labelled(change[name], f"change in {name}", FLOW, later)
    gained, lost = ((sign * change.collection_flow).clip(min=0).sum("K") for sign in (1, -1))
    result["moved"] = labelled(gained.clip(max=lost), "flow moved to another site", FLOW, later)
    result["cost"] = labelled(change.cost, "change in cost", MONEY, later)
    if not (has_plants(earlier) or has_plants(later)):
        return result.drop_dims("L")
    return result.drop_sel(L=STAND_IN, errors="ignore")
