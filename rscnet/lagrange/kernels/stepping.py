"""The volume algorithm's arithmetic on the vectors of multipliers."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import Design, Dual
from rscnet.lagrange.kernels.extremes import greater, lesser
from rscnet.lagrange.kernels.records import nth

LEAST_BLEND = 0.12  # as a share of the most


@kernel
def length_of(dual: Dual) -> float:
    """The direction's squared length."""
    length = 0.0
    for i in range(len(dual.centre)):
        length += dual.scale[i] * dual.direction[i] ** 2 * _moves(dual, i)
    return length


@kernel
def step(dual: Dual, size: float) -> None:
    for i in range(len(dual.centre)):
        moved = dual.centre[i] + size * dual.scale[i] * dual.direction[i]
        dual.trial[i] = lesser(greater(moved, dual.lower[i]), dual.upper[i])


@kernel
def shift(dual: Dual, cases: np.ndarray, with_sites: bool, gain: float) -> None:
    """Move all of a case's u together, or its u and v: near full capacity, that is a flat ridge."""
    copy(dual.centre, dual.trial)
    length = 0.0
    for is_moving in (False, True):
        for number in range(len(cases)):
            case = nth(cases, number)
            marks, slope = case.marks, 0.0
            for i in range(marks.source, marks.end if with_sites else marks.row):
                slope += dual.direction[i] * (i < marks.row or i >= marks.onward)
            way = slope / (case.weight * case.total_supply + 1e-300)
            if not is_moving:
                length += way * slope
            elif length > 1e-200:
                for i in range(marks.source, marks.end if with_sites else marks.row):
                    moved = dual.centre[i] + gain * way / length * (
                        i < marks.row or i >= marks.onward
                    )
                    dual.trial[i] = lesser(greater(moved, dual.lower[i]), dual.upper[i])


@kernel
def blend(dual: Dual, design: Design, most: float) -> bool:
    """Mix in the new subgradient so as to shorten the direction. True if the two agreed."""
    old, mixed, new = 0.0, 0.0, 0.0
    for i in range(len(dual.centre)):
        scale = dual.scale[i] * _moves(dual, i)
        old += scale * dual.direction[i] ** 2
        mixed += scale * dual.direction[i] * dual.slope[i]
        new += scale * dual.slope[i] ** 2
    apart = old - 2 * mixed + new
    weight = min(max((old - mixed) / apart, LEAST_BLEND * most), most) if apart > 0 else most
    _mix(dual.slope, dual.direction, weight)
    _mix(design.opened, design.average, weight)
    return mixed > 0


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _moves(dual: Dual, i: int) -> bool:
    """False for a multiplier that the direction only presses against its limit."""
    pull, at = dual.direction[i], dual.centre[i]
    return ((pull > 0) & (at < dual.upper[i])) | ((pull <= 0) & (at > dual.lower[i]))


@kernel
def _mix(new: np.ndarray, average: np.ndarray, weight: float) -> None:
    for i in range(len(new)):
        average[i] += weight * (new[i] - average[i])
