"""Countries' outlines, from Natural Earth's public-domain 1:50m set."""

from functools import cache, lru_cache
from importlib import resources

import numpy as np

CREDIT = "Outlines: Natural Earth, public domain."
STEPS_PER_DEGREE = 100


@lru_cache(maxsize=1)  # each view of a plan has the same
def near(west: float, east: float, south: float, north: float) -> np.ndarray:
    """The (lon, lat) of each ring that meets this box, with a row of NaN after each."""
    found = [np.full((1, 2), np.nan)]
    for ring in _rings():
        low, high = ring.min(axis=0), ring.max(axis=0)
        for turn in (-360, 0, 360):
            if (
                low[0] + turn <= east
                and high[0] + turn >= west
                and low[1] <= north
                and high[1] >= south
            ):
                found += [ring + np.array([turn, 0]), found[0]]
    return np.concatenate(found)


@cache
def _rings() -> list[np.ndarray]:
    with (resources.files(__package__) / "outlines.npz").open("rb") as file, np.load(file) as data:
        points = data["steps"].cumsum(axis=0) / STEPS_PER_DEGREE
        return np.split(points, data["lengths"].cumsum()[:-1])
