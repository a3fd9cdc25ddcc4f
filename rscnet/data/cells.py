"""Single cells of labelled arrays: where they are, and what a planner calls them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.variables import LEGS, NOUNS
from rscnet.data.words import printable

Cell = dict[str, int]


def cells_where(chosen: xr.Variable) -> list[Cell]:
    """Their positions along each dimension."""
    positions = np.argwhere(np.atleast_1d(chosen.values)).tolist()
    return [dict(zip(map(str, chosen.dims), position, strict=False)) for position in positions]


def labels_at(dataset: xr.Dataset, cell: Cell) -> dict[str, Any]:
    return {dim: dataset.indexes[dim][[at]].tolist()[0] for dim, at in cell.items()}


def place_named(labels: Mapping[str, Any]) -> str:
    """`site alder`, or `the lane from north to alder`."""
    for leg in LEGS:
        if set(labels) == set(leg.dims):
            return "the lane from {} to {}".format(*(printable(labels[dim]) for dim in leg.dims))
    return ", ".join(f"{NOUNS[dim]} {printable(label)}" for dim, label in labels.items())
