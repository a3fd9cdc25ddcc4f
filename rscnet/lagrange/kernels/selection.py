"""Weighted selection without sorting, in passes that vectorise."""

import numpy as np

from rscnet.lagrange.compiling import kernel


@kernel
def critical_key(
    keys: np.ndarray, weights: np.ndarray, room: float, ceiling: float, guess: float
) -> float:
    """The key at which the weights, taken from the lowest key up, first exceed `room`.

    It is `ceiling` if all that lie below that fit.
    """
    low, high, weight_low, weight_high = ceiling, ceiling, 0.0, 0.0
    for i in range(len(keys)):
        key, weight = keys[i], weights[i]
        low = min(low, key)
        weight_high += weight if key < ceiling else 0.0
    if weight_high <= room:
        return ceiling
    pivot, passes = guess, 0
    while low < high:
        if not low <= pivot < high:
            # Interpolation is quick on even keys, and halving is safe on any.
            even = passes < 4 or passes % 2 == 0
            share = (room - weight_low) / (weight_high - weight_low) if even else 0.5
            pivot = low + share * (high - low)
            pivot = pivot if low <= pivot < high else low
        weight, under, over = _split(keys, weights, pivot)
        if weight <= room:
            low, weight_low = over, weight
        else:
            high, weight_high = under, weight
        passes += 1
    return high


@kernel
def _split(keys: np.ndarray, weights: np.ndarray, pivot: float) -> tuple[float, float, float]:
    """The weight up to the pivot, and the nearest key on each side."""
    weight, under, over = 0.0, -np.inf, np.inf
    for i in range(len(keys)):
        key, own = keys[i], weights[i]  # read before the test, or it would become a branch
        weight += own if key <= pivot else 0.0
        under = max(under, key if key <= pivot else -np.inf)
        over = min(over, np.inf if key <= pivot else key)
    return weight, under, over


@kernel
def tied_share(keys: np.ndarray, weights: np.ndarray, room: float, critical: float) -> float:
    """How much of each item at the critical key fits, after all the lower ones."""
    below, tied = 0.0, 0.0
    for i in range(len(keys)):
        key, weight = keys[i], weights[i]
        below += weight if key < critical else 0.0
        tied += weight if key == critical else 0.0
    return min(max(room - below, 0.0) / tied, 1.0) if tied > 0 else 0.0
