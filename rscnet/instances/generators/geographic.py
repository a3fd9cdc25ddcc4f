"""Places at random points of the unit square, with lanes that cost by their length."""

from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from rscnet.instances.generators.draws import (
    Stream,
    drawn,
    random_of,
    rows_per_block,
    whole_numbers,
)
from rscnet.schema.dimensions import NOUNS

Points = dict[str, np.ndarray]  # by dimension, a row of x and y for each place
# For each tier: its stream, its fixed costs beside a site's, and its capacity beside all supply.
TIERS = {"K": (Stream.SITES, 1, 5), "L": (Stream.PLANTS, 3, 4)}


def geographic(sizes: dict[str, int], seed: int) -> dict[str, Any]:
    """The variables of an instance with two legs."""
    arrays, points = places(sizes, seed)
    arrays["collection_cost"] = distance_costs(points["J"], points["K"], rate=10)
    arrays["delivery_cost"] = distance_costs(points["K"], points["L"], rate=4)
    return arrays | positions(points)


def places(sizes: dict[str, int], seed: int) -> tuple[dict[str, Any], Points]:
    """The supply, fixed costs and capacities, and where each place lies."""
    supply = drawn(partial(whole_numbers, 5, 35), (sizes["J"],), seed, Stream.SUPPLY)
    total_supply = float(supply.sum().compute(scheduler="synchronous"))
    arrays: dict[str, Any] = {"supply": supply}
    points = {"J": random_of(seed, Stream.SOURCES).random((sizes["J"], 2))}
    for dim, (stream, dearness, room) in TIERS.items():
        random, count = random_of(seed, stream), sizes[dim]
        points[dim] = random.random((count, 2))
        size = random.uniform(10, 160, count)
        fixed_cost = random.uniform(0, 90, count) + random.uniform(100, 110, count) * np.sqrt(size)
        # Rounding a tiny instance's capacities down to nothing would make it infeasible.
        capacity = np.maximum(np.round(size * (room * total_supply / size.sum())), 1)
        arrays[f"{NOUNS[dim]}_fixed_cost"] = da.from_array(np.round(dearness * fixed_cost))
        arrays[f"{NOUNS[dim]}_capacity"] = da.from_array(capacity)
    return arrays, points


def positions(points: Points) -> dict[str, Any]:
    """The points as variables of the user's own, such as `site_x`."""
    arrays = {}
    for dim, rows in points.items():
        for axis, values in zip("xy", rows.T, strict=True):
            attrs = {"long_name": f"{NOUNS[dim]} {axis} in the unit square", "units": "1"}
            arrays[f"{NOUNS[dim]}_{axis}"] = (dim, da.from_array(values), attrs)
    return arrays


def distance_costs(origins: np.ndarray, destinations: np.ndarray, rate: float) -> da.Array:
    """The cost of each lane. There is none to or from a point that is NaN."""
    rows = da.from_array(origins, chunks=(rows_per_block(len(destinations)), 2))
    chunks = (rows.chunks[0], (len(destinations),))
    return rows.map_blocks(_priced, destinations, rate, chunks=chunks, meta=np.empty((0, 0)))


def _priced(origins: np.ndarray, destinations: np.ndarray, rate: float) -> np.ndarray:
    across, along = (np.subtract.outer(origins[:, n], destinations[:, n]) for n in (0, 1))
    costs = np.round(rate * np.hypot(across, along), 2)
    return np.nan_to_num(costs, copy=False, nan=np.inf)
