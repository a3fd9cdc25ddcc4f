"""A design as plain records, for the JSON and the workbook."""

from typing import Any

import numpy as np
import xarray as xr

from rscnet.results.investments import expansion
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import TIERS
from rscnet.schema.labels import labels_at
from rscnet.schema.shape import expanding_tiers, tiers_of
from rscnet.schema.sizes import chosen_sizes
from rscnet.schema.solution import has_design, open_ids
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import positions_where

COMPARED = ("costs", "coordinates")  # the keys of a `comparison_record`


def has_plan(dataset: xr.Dataset) -> bool:
    """Whether there is more to say of a design than which places are open."""
    return not {"Z", "T"}.isdisjoint(plan_dims(dataset)) or bool(expanding_tiers(dataset))


def period_ids(dataset: xr.Dataset) -> list[Any]:
    return dataset.indexes["T"].tolist() if "T" in plan_dims(dataset) else []


def design_record(solution: xr.Dataset) -> dict[str, Any]:
    """A design as a record: `open_sites` and `open_plants`, and `plan` if there is more to say."""
    record = {f"open_{tier}s": open_ids(solution, tier) for tier in TIERS}
    return record | ({"plan": plan_records(solution)} if has_plan(solution) else {})


def comparison_record(solution: xr.Dataset) -> dict[str, Any]:
    """What it takes to set a design beside another: its `costs` by kind, and its `coordinates`.

    Those are the `tier`, `id`, `lat` and `lon` of each open place that has any.
    """
    located = []
    for tier, dim in tiers_of(solution).items():
        lats, lons = (values_of(solution, f"{tier}_{axis}").values for axis in ("lat", "lon"))
        degrees = dict(zip(solution.indexes[dim].tolist(), np.c_[lats, lons].tolist(), strict=True))
        for label in open_ids(solution, tier):
            if np.isfinite(at := degrees[label]).all():
                located.append({"tier": tier, "id": label, "lat": at[0], "lon": at[1]})
    return {"costs": solution.cost.to_series().to_dict(), "coordinates": located}


def plan_records(solution: xr.Dataset) -> list[dict[str, Any]]:
    """The `tier`, `id`, `period` and `size` of each open place and period.

    Sites come first, each with its periods in order. `period` is None without periods, and `size`
    where the tier has no sizes. A place that a relaxation partly opens has its most open size.
    Where any place may expand, each record has the `expansion` that it then holds.
    """
    records, may_expand = [], bool(expanding_tiers(solution))
    for tier, dim in tiers_of(solution).items() if has_design(solution) else ():
        sizes, added = chosen_sizes(solution, tier), expansion(solution, tier).variable
        for at in positions_where(solution[f"{tier}_open"].transpose(dim, ...) > 0):
            labels, size = labels_at(solution, at), sizes.variable[at].values.item() or None
            record = {"tier": tier, "id": labels[dim], "period": labels.get("T"), "size": size}
            records.append(record | ({"expansion": float(added[at])} if may_expand else {}))
    return records
