"""One run of a solver on one model, and what came of it."""

import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import xarray as xr

from rscnet.data.solution import DEFAULT_GAP
from rscnet.engines.options import Options
from rscnet.watch import Watch

# A little under, since the solver's objective and ours differ in the last digits.
SHARE_OF_GAP = 0.99


class Ending(Enum):
    FINISHED = auto()
    LIMIT = auto()
    INFEASIBLE = auto()


@dataclass(frozen=True)
class Start:
    """For HiGHS: whole-number variables' values to try or to keep, and a bound already proven.

    For any solver: the gap to prove on the model's objective, which is `offset` below the cost.
    """

    values: dict[str, xr.DataArray] = field(default_factory=dict)
    bound: float = -math.inf
    is_fixed: bool = False
    gap: float = DEFAULT_GAP
    offset: float = 0.0


class Run:
    """A driver fills this in as it goes, so a solver that will not stop can be left behind.

    `primal` and `dual` are indexed by linopy's labels, and scaled as the solver sees them.
    `tolerance` replaces the solver's own for feasibility and integrality.
    """

    def __init__(
        self,
        model: linopy.Model,
        options: Options,
        watch: Watch,
        tolerance: float | None,
        start: Start | None = None,
    ) -> None:
        self.model = model
        self.options = options
        self.watch = watch
        self.tolerance = tolerance
        self.start = start or Start()
        self.is_integer = model.type == "MILP"
        self.ending = Ending.LIMIT
        self.objective = math.inf
        self.bound = -math.inf
        self.primal: np.ndarray | None = None
        self.dual: np.ndarray | None = None
        self.seconds = 0.0

    def report(self, objective: float, bound: float) -> None:
        """Take the solver's own numbers, in which 1e20 or more stands for none.

        With some variables fixed, its bound says nothing of the instance.
        """
        scale = self.model.objective.scaling
        self.objective = objective / scale if abs(objective) < 1e20 else math.inf
        self.bound = bound / scale if abs(bound) < 1e20 and not self.start.is_fixed else -math.inf
        self.watch.objective = self.objective + self.start.offset
        self.watch.bound = max(self.bound, self.start.bound) + self.start.offset

    @property
    def meets_known_bound(self) -> bool:
        left = self.objective - self.start.bound
        return math.isfinite(left) and left <= SHARE_OF_GAP * self.start.gap * abs(self.objective)

    @property
    def meets_own_bound(self) -> bool:
        tolerance = 1e-6 / self.model.objective.scaling
        return self.objective - self.bound <= self.start.gap * abs(self.objective) + tolerance

    def start_columns(self) -> tuple[np.ndarray, np.ndarray]:
        """The start's positions in the model's order, and its values there."""
        given = self.start.values
        labels = np.concatenate([self.model.variables[name].labels.values for name in given], None)
        values = np.concatenate([values.values for values in given.values()], None)
        positions = self.model.variables.label_index.label_to_pos[labels[labels >= 0]]
        return positions, values[labels >= 0]

    def settings(self, tolerances: Sequence[str] = (), **names: str) -> dict[str, Any]:
        tightened = dict.fromkeys(tolerances, self.tolerance) if self.tolerance else {}
        return tightened | self.options.named(SHARE_OF_GAP * self.start.gap, names)

    def keep_primal(self, values: Any, names: Sequence[str] | None = None) -> None:
        """`values` are in the model's order, or else named `x<label>` as in its LP file."""
        self.primal = _by_label(values, names, self.model.variables.label_index.vlabels)

    def keep_dual(self, values: Any, names: Sequence[str] | None = None) -> None:
        self.dual = _by_label(values, names, self.model.constraints.label_index.clabels)

    def values(self, name: str) -> xr.DataArray:
        """A variable's values, with 0 where it does not exist."""
        assert self.primal is not None
        variable = self.model.variables[name]
        scaled = _at(self.primal, variable.labels)
        return scaled.fillna(0) / variable.solver_scaling.values

    def duals(self, name: str) -> xr.DataArray:
        """d(objective)/d(right-hand side) for a family of rows, with NaN where there is no row."""
        assert self.dual is not None
        family = self.model.constraints[name]
        scale = family.scaling.values / self.model.objective.scaling
        return _at(self.dual, family.labels) * scale + 0.0

    @contextmanager
    def solving(self) -> Iterator[None]:
        """The solver's own time, without that of handing it the model."""
        start = time.perf_counter()
        yield
        self.seconds = time.perf_counter() - start

    @contextmanager
    def lp_file(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="rscnet-") as folder:
            yield self.model.to_file(Path(folder, "model.lp"), progress=False)


def _by_label(values: Any, names: Sequence[str] | None, active: np.ndarray) -> np.ndarray:
    by_label = np.full(int(active.max(initial=-1)) + 2, np.nan)
    by_label[active if names is None else [int(name[1:]) for name in names]] = values
    return by_label


def _at(by_label: np.ndarray, labels: xr.DataArray) -> xr.DataArray:
    """The last entry is NaN, and stands for every label that is masked (-1) or unused."""
    found = by_label[np.minimum(labels.values, len(by_label) - 1)]
    return xr.DataArray(found, labels.coords, labels.dims)
