"""RELOG's distance: the straight chord through the WGS84 ellipsoid, and not a great circle."""

from collections.abc import Sequence

import numpy as np

from rscnet.io.relog.case import Position
from rscnet.support.blocks import row_blocks

EQUATORIAL_RADIUS_KM, FLATTENING = 6378.137, 1 / 298.257223563


def chords(starts: Sequence[Position], ends: Sequence[Position]) -> np.ndarray:
    """The km from each start to each end, to three decimals."""
    a, b = _cartesian(starts), _cartesian(ends)
    km = np.empty((len(a), len(b)))
    for rows in row_blocks(km.shape):
        km[rows] = np.linalg.norm(a[rows, None] - b, axis=2).round(3)
    return km


def _cartesian(positions: Sequence[Position]) -> np.ndarray:
    """Points on the ellipsoid, in km from the earth's centre."""
    lat, lon = np.radians(positions).T
    eccentricity_squared = FLATTENING * (2 - FLATTENING)
    normal = EQUATORIAL_RADIUS_KM / np.sqrt(1 - eccentricity_squared * np.sin(lat) ** 2)
    from_axis, north = normal * np.cos(lat), normal * (1 - eccentricity_squared) * np.sin(lat)
    return np.column_stack([from_axis * np.cos(lon), from_axis * np.sin(lon), north])
