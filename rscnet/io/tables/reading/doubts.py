"""Notice a place that lies far from all the others, as when its lat and lon are swapped."""

from collections.abc import Mapping

import numpy as np

from rscnet.data.lanes import EARTH_RADIUS_KM
from rscnet.data.schema import NOUNS
from rscnet.data.words import number
from rscnet.io.tables.cells.grid import notify
from rscnet.io.tables.reading.places import Places

# A stray is this far from the middle, and this many times as far as three quarters of the places.
LEAST_KM, TIMES_THE_REST = 1000, 6
FEWEST_PLACES, MOST_NAMED = 5, 5


def notice_strays(tables: Mapping[str, Places]) -> None:
    located = [p for dim, p in tables.items() if set(_axes(dim)) <= set(p.variables)]
    rows = [(places, at) for places in located for at in range(len(places.ids))]
    if len(rows) < FEWEST_PLACES:
        return
    lat, lon = np.hstack([[p.variables[axis].values for axis in _axes(p.dim)] for p in located])
    north, east = np.radians(lat), np.radians(lon)
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    if (known := np.isfinite(lat + lon)).sum() < FEWEST_PLACES:
        return
    chord = np.linalg.norm(points - np.median(points[:, known], axis=1, keepdims=True), axis=0)
    km = 2 * EARTH_RADIUS_KM * np.arcsin((chord / 2).clip(max=1))
    far = km > max(LEAST_KM, TIMES_THE_REST * np.quantile(km[known], 0.75))
    for row in np.flatnonzero(far)[:MOST_NAMED]:
        places, at = rows[row]
        notify(
            f"{places.place(at)}: lat {number(lat[row])} and lon {number(lon[row])} lie about "
            f"{round(km[row], -2):,.0f} km from the rest; check their order and their signs"
        )


def _axes(dim: str) -> list[str]:
    return [f"{NOUNS[dim]}_{axis}" for axis in ("lat", "lon")]
