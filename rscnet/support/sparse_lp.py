"""Sparse linear programs on plain arrays, solved by HiGHS with column generation."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from numpy.typing import ArrayLike

from rscnet.errors import SolverError

# The reduced cost from which a column enters: a hundredth of what HiGHS allows its own by default.
LEAST_GAIN = 1e-9
ROWS_REFUSED = "HiGHS refused the model's rows; keep their coefficients under 1e15"
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
RULES_OUT = (*INFEASIBLE, Status.kObjectiveBound)
ENDS_WITH_A_BOUND = (Status.kOptimal, Status.kSolutionLimit, Status.kInterrupt)


class HighsError(SolverError):
    """HiGHS refused a model, or failed on it."""


class Columns(NamedTuple):
    """A sparse matrix by columns, as HiGHS takes one. scipy's takes a solve's time to import.

    `start` has the end too, and no entry is 0.
    """

    start: np.ndarray
    row: np.ndarray
    value: np.ndarray

    @classmethod
    def of(cls, entries: Iterable[tuple[ArrayLike, ...]], height: int, width: int) -> "Columns":
        """The matrix of these rows, columns and values, which broadcast. Repeats are added up."""
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        row, column, value = map(np.concatenate, parts)
        position = column.astype(np.int64) * height + row
        order = position.argsort(kind="stable")
        first = np.flatnonzero(np.diff(position := position[order], prepend=-1))
        value = np.add.reduceat(value[order], first) if len(first) else np.zeros(0)
        column, row = np.divmod(position[first[value != 0]], max(height, 1))
        start = column.searchsorted(np.arange(width + 1))
        return cls(start, row.astype(np.int32), value[value != 0])

    def at(self, columns: np.ndarray, factors: ArrayLike = 1.0) -> "Columns":
        """The matrix of those columns, each times its factor."""
        counts = self.start[columns + 1] - self.start[columns]
        start = np.append(0, counts.cumsum())
        entries = np.repeat(self.start[columns] - start[:-1], counts) + np.arange(start[-1])
        factor = np.repeat(np.broadcast_to(factors, len(columns)), counts)
        return Columns(start, self.row[entries], self.value[entries] * factor)

    def weighted(self, by_row: np.ndarray) -> np.ndarray:
        """by_row · matrix"""
        products = np.append(by_row[self.row] * self.value, 0.0)
        return np.add.reduceat(products, self.start)[:-1] * (np.diff(self.start) > 0)


class SparseLp(NamedTuple):
    """min costs · x, with lower ≤ matrix · x ≤ upper and 0 ≤ x ≤ most"""

    matrix: Columns
    lower: np.ndarray
    upper: np.ndarray
    costs: np.ndarray
    most: np.ndarray | float = np.inf


class Optimum(NamedTuple):
    """The primal and dual values, for every column and row of the whole LP."""

    primal: np.ndarray
    dual: np.ndarray


class MipSolution(NamedTuple):
    """A lower bound, inf if nothing is under the cutoff, and the best values that were found."""

    bound: float
    primal: np.ndarray | None


class RestrictedLp:
    """HiGHS on some of an LP's `columns` and `rows`, which it holds in that order.

    A row comes in with its first column, if not before. `stopped` interrupts a run.
    """

    def __init__(self, lp: SparseLp, stopped: Callable[[], bool], threads: int) -> None:
        self.lp, self.stopped = lp, stopped
        self.columns = self.rows = np.zeros(0, int)
        self.highs: Any = highspy.Highs()
        self.set(output_flag=False, threads=threads)
        for callback in (self.highs.cbSimplexInterrupt, self.highs.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt(stopped()))

    @classmethod
    def on_this_thread(cls, lp: SparseLp, stop: np.ndarray) -> "RestrictedLp":
        """One that runs on the calling thread alone, until `stop[0]` is set."""
        highspy.Highs.resetThreadScheduler(True)  # this thread's own, which cannot change its size
        return cls(lp, lambda: bool(stop[0]), threads=1)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def run(self, **options: Any) -> Status:
        """Solve with the columns that it has, after setting these options."""
        self.set(**options)
        try:
            self.highs.run()
        except (RuntimeError, ValueError, IndexError) as error:  # from C++
            raise HighsError(f"highs failed: {error}") from error
        return self.highs.getModelStatus()

    def add_rows(self, rows: np.ndarray) -> None:
        self.rows = np.append(self.rows, rows)
        lower, upper = self.lp.lower[rows], self.lp.upper[rows]
        _require_taken(self.highs.addRows(len(rows), lower, upper, 0, [], [], []))

    def add_columns(self, columns: np.ndarray) -> None:
        lp, part = self.lp, self.lp.matrix.at(columns)
        is_new = (lp.lower > 0) | (lp.upper < 0)  # these fail even with no column
        is_new[part.row], is_new[self.rows] = True, False
        self.add_rows(np.flatnonzero(is_new))
        self.columns, count = np.append(self.columns, columns), len(columns)
        position = np.zeros(len(is_new), np.int32)
        position[self.rows] = np.arange(len(self.rows))
        bounds = np.zeros(count), np.broadcast_to(lp.most, len(lp.costs))[columns]
        entries = len(part.value), part.start[:-1], position[part.row], part.value
        _require_taken(self.highs.addCols(count, lp.costs[columns], *bounds, *entries))

    def generate_columns(
        self, entering: np.ndarray, widened: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> Optimum | None:
        """The optimum, from these columns and then any with a negative reduced cost.

        While there is no optimum, `widened` marks the columns to have, given those that are in;
        without it, infeasibility lets in all. After None, `highs` has the status.
        """
        is_in = np.zeros(len(self.lp.costs), bool)
        while True:
            self.add_columns(np.flatnonzero(entering))
            is_in[self.columns], status, found = True, self.run(), None
            if status == Status.kOptimal:
                found = self._optimum()
                wanted = self.lp.costs - self.lp.matrix.weighted(found.dual) < -LEAST_GAIN
            elif widened:
                wanted = widened(is_in)
            else:
                wanted = is_in | (status in INFEASIBLE)
            if self.stopped() or not (entering := wanted & ~is_in).any():
                return None if self.stopped() else found
            if not (found or widened):
                self.highs.clearSolver()

    def solve_mip(
        self, integers: int, cutoff: float, gap: float, nodes: int, is_first: bool
    ) -> MipSolution:
        """Solve with its first so many columns whole, to within an absolute `gap`.

        Presolve can lose an exact fit. That would pass for infeasible where no solution is
        known yet, so if this `is_first`, such a verdict is checked without presolve.
        """
        whole = self._first_column + np.arange(integers)
        self.highs.changeColsIntegrality(integers, whole, np.ones(integers, np.uint8))
        self.set(objective_bound=float(cutoff), mip_abs_gap=float(gap), mip_rel_gap=0.0)
        status = self.run(mip_max_nodes=min(nodes, 2**31 - 1))
        if status not in (*ENDS_WITH_A_BOUND, *(() if is_first else RULES_OUT)):
            self.highs.clearSolver()
            status = self.run(presolve="off")
        if status in RULES_OUT:
            return MipSolution(np.inf, None)
        if status not in ENDS_WITH_A_BOUND:
            raise HighsError(f"highs failed: {self.highs.modelStatusToString(status)}")
        solution = self.highs.getSolution()
        found = np.array(solution.col_value[self._first_column :]) if solution.value_valid else None
        return MipSolution(self.highs.getInfo().mip_dual_bound, found)

    @property
    def _first_column(self) -> int:
        """Where `columns` start in HiGHS, after any of a caller's own."""
        return self.highs.getNumCol() - len(self.columns)

    def _optimum(self) -> Optimum:
        solution = self.highs.getSolution()
        found = Optimum(np.zeros(len(self.lp.costs)), np.zeros(len(self.lp.lower)))
        found.primal[self.columns] = solution.col_value[self._first_column :]
        found.dual[self.rows] = solution.row_dual
        return found


def _require_taken(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise HighsError(ROWS_REFUSED)
