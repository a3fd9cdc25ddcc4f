"""Solve, round and price, until the design as priced is within the gap of the solver's bound.

A solver's tolerances let a small source pass through a site that is all but closed. So its
objective is never believed, and where its design costs more than it said, it is run again.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.data.cells import over
from rscnet.data.network import Network
from rscnet.data.solution import Status
from rscnet.engines.design import Design
from rscnet.engines.interface import Job, Price
from rscnet.engines.options import Options
from rscnet.engines.solvers import Ending, Goal, Run, run_solver
from rscnet.engines.standing import Standing, Task, Verdict
from rscnet.errors import SolverError
from rscnet.model.flows import Flows
from rscnet.model.formulations import link_every_lane
from rscnet.model.terms import Terms
from rscnet.watch import Watch

if TYPE_CHECKING:
    import linopy

TIGHT_TOLERANCE = 1e-9
MOST_RUNS = 30
BARRED = "barred_design_"


def timed_run(
    model: linopy.Model,
    options: Options,
    watch: Watch,
    tolerance: float | None,
    goal: Goal | None = None,
) -> Run:
    """Handing the model to the solver counts as building it."""
    before = watch.seconds["solve"]
    with watch.timing("solve"):
        run = run_solver(model, options, watch, tolerance, goal)
    if run.seconds:
        watch.seconds["build"] += watch.seconds["solve"] - before - run.seconds
        watch.seconds["solve"] = before + run.seconds
    return run


def _posed(flows: Flows, task: Task, start: Design | None, watch: Watch) -> Goal:
    """Give the model the task's costs, and say what a solver must prove on them."""
    with watch.timing("build"):
        flows.charge(task.network, task.scale)
    return Goal(task.gap, task.rebased.offset, _fitted(start, flows.network) if start else None)


def _fitted(start: Design, network: Network) -> dict[str, xr.DataArray]:
    """A place that must now be open at some size is left to the solver."""
    values = {}
    for tier in network.tiers:
        chosen = start.choice(tier) & tier.may_open
        is_new = tier.must_open & ~over(chosen, "Z", np.any)
        values[tier.choice] = chosen.where(~is_new, np.nan if tier.has_sizes else 1)
    return values


def prove(
    flows: Flows,
    price: Price,
    job: Job,
    watch: Watch,
    standing: Standing,
    tolerance: float | None = None,
) -> Verdict:
    """The `tolerance` is by default the solver's own."""
    leaks, task, options = 0, standing.task, job.options
    for design in job.series.barred:
        _bar(flows, {tier.choice: design.choice(tier) for tier in job.network.tiers})
    for _ in range(MOST_RUNS):
        goal = _posed(flows, task, job.series.start, watch)
        run = timed_run(flows.model, options, watch, TIGHT_TOLERANCE if leaks else tolerance, goal)
        if run.ending is Ending.INFEASIBLE:
            if standing.best is None:
                return Verdict(Status.INFEASIBLE)
            if leaks > 1:  # every design is barred, and none costs less than the best
                standing.raise_bound(standing.cost)
            break
        if run.primal is not None:
            design = Design.rounded(run)
            with watch.timing("price"):
                standing.offer(price(design))
        # A barred design is in no bound of the solver's.
        ceiling = standing.cost if leaks > 1 else math.inf
        standing.raise_bound(min(standing.bound_from(run.bound, task, task.scale), ceiling))
        remaining = options.after(run.seconds)
        if standing.is_proven or remaining is None or _met_a_limit(run):
            break
        options = remaining
        if standing.asks_more_than(task):
            task = standing.task.closer()
            continue
        if leaks and len(flows.model.integers):
            break
        with watch.timing("build"):
            _bar(flows, design.values) if leaks else link_every_lane(flows)
        leaks, task = leaks + 1, standing.task
    else:
        if standing.best is None:
            raise SolverError(
                f"each design from {options.solver_name} broke a rule once rounded; the instance "
                "is on the edge of feasible, so loosen a capacity slightly or try another solver"
            )
    return standing.verdict()


def _met_a_limit(run: Run) -> bool:
    """Also where one of the solver's own options let it stop short of the gap."""
    if run.watch.stopped or run.primal is None:
        return True
    return run.ending is Ending.LIMIT or not run.meets_own_bound


def _bar(flows: Flows, design: Mapping[str, xr.DataArray]) -> None:
    """At least one of these binaries must differ from the design's."""
    model = flows.model
    moves = sum((flows.variable(n) * (1 - 2 * was) for n, was in design.items()), Terms())
    ones = sum(float(was.sum()) for was in design.values())
    model.add_constraints(moves.total(model) >= 1 - ones, name=f"{BARRED}{len(model.constraints)}")
