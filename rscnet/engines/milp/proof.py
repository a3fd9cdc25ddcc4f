"""Solve, round and price, until the design as priced is within the gap of the solver's bound.

A solver's tolerances let a small source pass through a site that is all but closed. So its
objective is never believed, and where its design costs more than it said, it is run again.
"""

import math

import linopy

from rscnet.data.solution import Status
from rscnet.engines.design import Design
from rscnet.engines.interface import Price
from rscnet.engines.options import Options
from rscnet.engines.solvers import Ending, Goal, Run, run_solver
from rscnet.engines.standing import Standing, Task, Verdict
from rscnet.errors import SolverError
from rscnet.model.flows import Flows
from rscnet.model.formulations import link_every_lane
from rscnet.watch import Watch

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


def _posed(flows: Flows, task: Task, watch: Watch) -> Goal:
    """Give the model the task's costs, and say what a solver must prove on them."""
    with watch.timing("build"):
        flows.charge(task.network, task.scale)
    return Goal(gap=task.gap, offset=task.rebased.offset)


def prove(
    flows: Flows,
    price: Price,
    options: Options,
    watch: Watch,
    standing: Standing,
    tolerance: float | None = None,
) -> Verdict:
    """The `tolerance` is by default the solver's own."""
    leaks, task = 0, standing.task
    for _ in range(MOST_RUNS):
        goal = _posed(flows, task, watch)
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
            _bar(flows.model, design, leaks) if leaks else link_every_lane(flows)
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


def _bar(model: linopy.Model, design: Design, number: int) -> None:
    """At least one binary must differ from this design's, whose true cost is now known."""
    moves = [(model.variables[name] * (1 - 2 * was)).sum() for name, was in design.values.items()]
    ones = sum(float(was.sum()) for was in design.values.values())
    model.add_constraints(linopy.merge(moves) >= 1 - ones, name=f"{BARRED}{number}")
