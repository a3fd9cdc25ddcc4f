"""Group sources into regions, by k-means on the costs of their lanes."""

import numpy as np
from scipy import sparse

from rscnet.support.arrays import numbered

ROUNDS = 8


def regions_of(costs: np.ndarray, supply: np.ndarray, count: int) -> np.ndarray:
    """Each source's region, from 0 with none left out. `costs` are by source and place.

    Sources weigh as their supply. Each first centre is the source that those before serve worst.
    """
    if count >= len(supply):
        return np.arange(len(supply))
    points = costs - costs.mean(axis=1, keepdims=True)  # only their differences steer a source
    points = (points / (abs(points).max(initial=0) or 1)).astype(np.float32)
    squares, distance, first = (points**2).sum(axis=1), np.inf, [supply.argmax()]
    for _ in range(count - 1):
        distance = np.minimum(
            distance, squares - 2 * points @ points[first[-1]] + squares[first[-1]]
        )
        first.append((supply * distance).argmax())
    centres = points[first]
    for _ in range(ROUNDS):
        nearest = ((centres**2).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
        region = numbered(nearest)
        members = sparse.csr_array((supply, (region, np.arange(len(supply)))))
        centres = (members @ points / members.sum(axis=1)[:, None]).astype(np.float32)
    return region
