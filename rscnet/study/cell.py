"""One cell of a study: an LP relaxation and an integer solve, and the record that they leave."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import rscnet
from rscnet.study.isolation import isolated
from rscnet.study.supervisor import Outcome

if TYPE_CHECKING:
    import xarray as xr

FAILED = "failed"
SIZES = ("n_continuous", "n_binary", "n_constraints")
NUMBERS_KEPT = ("objective", "bound", "gap", "design_fixed", "build_seconds", "solve_seconds")

# A time limit covers the solver alone, and solvers overshoot it on large models.
OVERSHOOT_FACTOR = 1.2
GRACE_SECONDS = 60
GRACE_SECONDS_PER_GB = 6

Record = dict[str, Any]


class Place(NamedTuple):
    """A cell's labels, along `STUDY_DIMS`."""

    instance: str
    scenario: str
    formulation: str
    solver: str


@dataclass(frozen=True, eq=False)
class Cell:
    """All that a worker needs. `key` changes with anything that could change the record."""

    place: Place
    key: str
    instance: xr.Dataset
    design: xr.Dataset | None
    options: dict[str, Any]
    lp_time_limit: float | None
    estimated_bytes: float


def failure(reason: str) -> Record:
    return {"status": FAILED, "reason": reason}


def run(cell: Cell, abandoned: Callable[[], bool] = lambda: False) -> Record:
    """Each solve has its own process, so that one's result survives the other's death."""

    def attempt(**changes: Any) -> Outcome:
        options = cell.options | changes
        job = partial(_solved, cell.instance, options)
        return isolated(job, seconds_allowed(options["time_limit"], cell), abandoned)

    # Neither a fixed design nor the search has a model to relax.
    if cell.design is not None or cell.options["formulation"] is None:
        return record_of(Outcome({}), attempt(design=cell.design))
    return record_of(attempt(relax=True, time_limit=cell.lp_time_limit), attempt())


def seconds_allowed(time_limit: float | None, cell: Cell) -> float:
    grace = GRACE_SECONDS + GRACE_SECONDS_PER_GB * cell.estimated_bytes / 1e9
    return math.inf if time_limit is None else OVERSHOOT_FACTOR * time_limit + grace


def record_of(relaxed: Outcome, integer: Outcome) -> Record:
    lp, whole = _findings(relaxed), _findings(integer)
    record = {name: lp[name] for name in SIZES if name in lp} | whole
    record |= {
        "lp_status": lp.get("status"),
        "lp_bound": lp.get("objective") if lp.get("status") == "optimal" else None,
        "lp_seconds": lp.get("solve_seconds"),
        "peak_memory": max(relaxed.peak_memory, integer.peak_memory) or None,
    }
    if relaxed.reason and relaxed.reason != integer.reason:
        reasons = [whole.get("reason"), f"LP relaxation: {relaxed.reason}"]
        record["reason"] = "; ".join(filter(None, reasons))
    if lp.get("status") == FAILED:
        record["status"] = FAILED
    return record


def _findings(outcome: Outcome) -> Record:
    if outcome.overran:
        return {"status": "no_solution", "reason": outcome.reason}
    return failure(outcome.reason) if outcome.value is None else outcome.value


def _solved(instance: xr.Dataset, options: dict[str, Any]) -> Record:
    from rscnet.data.plan_records import has_plan, plan_records
    from rscnet.data.solution import has_design, open_ids

    solution = rscnet.solve(instance, **options)
    attrs = solution.attrs
    found: Record = {n: float(attrs[n]) for n in (*NUMBERS_KEPT, *SIZES) if n in attrs}
    found |= {name: str(attrs[name]) for name in ("status", "what_if", "versions") if name in attrs}
    found["reason"] = _in_one_line(str(attrs.get("explanation", "")))
    if has_design(solution):
        found |= {f"open_{tier}s": open_ids(solution, tier) for tier in ("site", "plant")}
        found |= {"plan": plan_records(solution)} if has_plan(solution) else {}
    return found


def _in_one_line(explanation: str) -> str:
    return explanation.replace(":\n- ", ": ").replace("\n- ", "; ").replace("\n", " ")
