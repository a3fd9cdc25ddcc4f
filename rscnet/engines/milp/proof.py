"""Solve, round and evaluate, until the design's true cost is within the gap of the solver's bound.

A solver's tolerances let a small source pass through a site that is all but closed. So its
objective is never believed, and where its design costs more than it said, it is run again.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.engines.design import Design
from rscnet.engines.gap_tracker import GapTracker, Task, Verdict
from rscnet.engines.interface import Evaluate, Job
from rscnet.engines.options import Options
from rscnet.engines.solvers import Ending, Goal, Run, run_solver
from rscnet.errors import SolverError
from rscnet.model.expressions import total
from rscnet.model.lane_links import link_every_lane
from rscnet.model.objective import set_objective
from rscnet.network.network import Network
from rscnet.schema.solution import Status
from rscnet.support.arrays import over
from rscnet.support.monitor import Monitor

if TYPE_CHECKING:
    import linopy

TIGHT_TOLERANCE = 1e-9
MOST_RUNS = 30
BARRED = "barred_design_"


def timed_run(
    model: linopy.Model,
    options: Options,
    monitor: Monitor,
    tolerance: float | None,
    goal: Goal | None = None,
) -> Run:
    """Run a solver, and time it. Handing the model to the solver counts as building it."""
    before = monitor.seconds["solve"]
    with monitor.timing("solve"):
        run = run_solver(model, options, monitor, tolerance, goal)
    if run.seconds:
        monitor.seconds["build"] += monitor.seconds["solve"] - before - run.seconds
        monitor.seconds["solve"] = before + run.seconds
    return run


def _set_task(model: linopy.Model, task: Task, start: Design | None, monitor: Monitor) -> Goal:
    """Give the model the task's costs, and say what a solver must prove on them."""
    with monitor.timing("build"):
        set_objective(model, task.network, task.scale)
    return Goal(task.gap, task.reduced.offset, _warm_start(start, task.network) if start else None)


def _warm_start(start: Design, network: Network) -> dict[str, xr.DataArray]:
    """A start that keeps today's statuses. The size of a place that must now open is left free."""
    values = {}
    for tier in network.tiers:
        chosen = start.choice(tier) & tier.may_open
        is_new = tier.must_open & ~over(chosen, "Z", np.any)
        values[tier.choice] = chosen.where(~is_new, np.nan if tier.has_sizes else 1)
    return values


def prove(model: linopy.Model, evaluate: Evaluate, job: Job, monitor: Monitor) -> Verdict:
    """Run a solver until the incumbent is proven or a limit is met."""
    network, options = job.network, job.options
    with monitor.timing("build"):
        tracker = GapTracker(network, options)
    leaks, task = 0, tracker.task
    for design in job.series.barred:
        _add_no_good_cut(
            model, {tier.choice: network.labelled(design.choice(tier)) for tier in network.tiers}
        )
    for _ in range(MOST_RUNS):
        goal = _set_task(model, task, job.series.start, monitor)
        # Presolve may lose a feasible region that is as thin as the solver's own tolerance.
        tolerance = TIGHT_TOLERANCE if leaks or job.is_feasible else None
        run = timed_run(model, options, monitor, tolerance, goal)
        if run.ending is Ending.INFEASIBLE:
            if tracker.best is None:
                return Verdict(Status.INFEASIBLE)
            if leaks > 1:  # every design is barred, and none costs less than the best
                tracker.raise_bound(tracker.cost)
            break
        if run.primal is not None:
            design = Design.rounded(run)
            with monitor.timing("price"):
                tracker.offer(evaluate(design))
        # A barred design is in no bound of the solver's.
        ceiling = tracker.cost if leaks > 1 else math.inf
        tracker.raise_bound(min(tracker.bound_from(run.bound, task, task.scale), ceiling))
        remaining = options.after(run.seconds)
        if tracker.is_proven or remaining is None or _met_a_limit(run):
            break
        options = remaining
        if tracker.asks_more_than(task):
            task = tracker.task.closer()
            continue
        if leaks and len(model.integers):
            break
        with monitor.timing("build"):
            if leaks:
                _add_no_good_cut(model, design.values)
            else:
                link_every_lane(model, network)
        leaks, task = leaks + 1, tracker.task
    else:
        if tracker.best is None:
            raise SolverError(
                f"each design from {options.solver_name} broke a rule once rounded; the instance "
                "is on the edge of feasible, so loosen a capacity slightly or try another solver"
            )
    return tracker.verdict()


def _met_a_limit(run: Run) -> bool:
    """Whether a run stopped short of its gap: by a limit, or by one of the solver's own options."""
    if run.monitor.stopped or run.primal is None:
        return True
    return run.ending is Ending.LIMIT or not run.meets_own_bound


def _add_no_good_cut(model: linopy.Model, design: Mapping[str, xr.DataArray]) -> None:
    """Add a no-good cut: at least one of these binaries must differ from the design's."""
    flips = total((model[name] * (1 - 2 * was)).sum() for name, was in design.items())
    ones = sum(float(was.sum()) for was in design.values())
    model.add_constraints(flips >= 1 - ones, name=f"{BARRED}{len(model.constraints)}")
