"""The ids at a position of an instance's arrays, and how a message names them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import LEGS, NOUNS, PLAN_DIMS, SLICES, in_order
from rscnet.support.arrays import Position, over
from rscnet.support.text import printable


def labels_at(dataset: xr.Dataset, at: Position) -> dict[str, Any]:
    return {dim: dataset.indexes[dim][[position]].tolist()[0] for dim, position in at.items()}


def ids_where(dataset: xr.Dataset, dim: str, where: xr.DataArray) -> list[Any]:
    """The ids along a dimension at which something holds, anywhere along the others."""
    chosen = over(where, set(where.dims) - {dim}, np.any).values
    return dataset.indexes[dim][np.broadcast_to(chosen, dataset.sizes[dim])].tolist()


def place_named(labels: Mapping[str, Any]) -> str:
    """A position's name in a message: `site alder, period 2030`, `the lane from north to alder`."""
    names = {dim: f"{NOUNS[dim]} {printable(label)}" for dim, label in labels.items()}
    for start, end in (leg.dims for leg in LEGS):
        if set(labels) - set(PLAN_DIMS) == {start, end}:
            del names[end]
            names[start] = f"the lane from {printable(labels[start])} to {printable(labels[end])}"
    return ", ".join(names[str(dim)] for dim in in_order(names))


def slice_named(dataset: xr.Dataset, at: Position) -> str:
    """The name of a position's slice, such as `period 2030, future boom`; empty if it has none."""
    return place_named(labels_at(dataset, {d: at[d] for d in at if d in SLICES}))
