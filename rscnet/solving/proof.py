"""Solve, round and price, until the design as priced is within the gap of the solver's bound.

A solver's tolerances let a small source pass through a site that is all but closed. So its
objective is never believed, and where its design costs more than it said, it is run again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import linopy
import xarray as xr

from rscnet.data.solution import Status, relative_gap
from rscnet.errors import SolverError
from rscnet.model.flows import Flows
from rscnet.model.formulations import link_every_lane
from rscnet.solving.design import Design
from rscnet.solving.options import Options
from rscnet.solving.solvers import Ending, Run, Start, run_solver
from rscnet.watch import Watch

TIGHT_TOLERANCE = 1e-9
MOST_RUNS = 30
# A bound this little above a design's cost is the solver's rounding error.
BOUND_SLACK = 1e-7


@dataclass(frozen=True)
class Verdict:
    """`found` holds the solution's variables, and its objective as an attribute."""

    status: Status
    found: xr.Dataset | None = None
    bound: float = -math.inf
    by_search_alone: bool = False


def timed_run(
    model: linopy.Model,
    options: Options,
    watch: Watch,
    tolerance: float | None,
    start: Start | None = None,
) -> Run:
    """Handing the model to the solver counts as building it."""
    before = watch.seconds["solve"]
    with watch.timing("solve"):
        run = run_solver(model, options, watch, tolerance, start)
    if run.seconds:
        watch.seconds["build"] += watch.seconds["solve"] - before - run.seconds
        watch.seconds["solve"] = before + run.seconds
    return run


def prove(
    flows: Flows,
    price: Callable[[Design], xr.Dataset | None],
    options: Options,
    watch: Watch,
    start: Start | None = None,
    best: xr.Dataset | None = None,
) -> Verdict:
    """`price` gives None for a design that breaks a rule. `best` is a design priced already."""
    cost = math.inf if best is None else best.attrs["objective"]
    bound = -math.inf if start is None else start.bound
    asked = options.asked_gap
    for attempt in range(MOST_RUNS):
        tolerance = TIGHT_TOLERANCE if attempt else None
        run = timed_run(flows.model, options, watch, tolerance, None if attempt else start)
        designs_are_barred = attempt > 1
        if run.ending is Ending.INFEASIBLE:
            if best is None:
                return Verdict(Status.INFEASIBLE)
            bound = cost if designs_are_barred else bound
            break
        if run.primal is not None:
            design = Design.rounded(run)
            with watch.timing("price"):
                found = price(design)
            if found is not None and found.attrs["objective"] < cost:
                best, cost = found, found.attrs["objective"]
        bound = _true_bound(cost, bound, min(run.bound, cost) if designs_are_barred else run.bound)
        if best is not None and relative_gap(cost, bound) <= asked:
            break
        if (remaining := options.after(run.seconds)) is None:
            break
        options = remaining
        if _met_a_limit(run, asked) or (attempt and len(flows.model.integers)):
            break
        with watch.timing("build"):
            _bar(flows.model, design, attempt) if attempt else link_every_lane(flows)
    else:
        if best is None:
            raise SolverError(
                f"each design from {options.solver_name} broke a rule once rounded; the instance "
                "is on the edge of feasible, so loosen a capacity slightly or try another solver"
            )
    return judged(best, bound, options)


def judged(best: xr.Dataset | None, bound: float, options: Options) -> Verdict:
    if best is None:
        return Verdict(Status.NO_SOLUTION)
    cost = best.attrs["objective"]
    bound = _true_bound(cost, bound)
    proven = relative_gap(cost, bound) <= options.asked_gap
    return Verdict(Status.OPTIMAL if proven else Status.FEASIBLE, best, bound)


def _true_bound(cost: float, *bounds: float) -> float:
    """The best of the bounds that a known design's cost does not refute."""
    ceiling = cost + BOUND_SLACK * max(abs(cost), 1.0)
    return min(max((b for b in bounds if b <= ceiling), default=-math.inf), cost)


def _met_a_limit(run: Run, asked_gap: float) -> bool:
    """Also where one of the solver's own options let it stop short of the gap."""
    if run.watch.stopped or run.primal is None:
        return True
    if run.meets_known_bound:
        return False
    return run.ending is Ending.LIMIT or relative_gap(run.objective, run.bound) > asked_gap


def _bar(model: linopy.Model, design: Design, number: int) -> None:
    """At least one binary must differ from this design's, whose true cost is now known."""
    moves = [(model.variables[name] * (1 - 2 * was)).sum() for name, was in design.values.items()]
    ones = sum(float(was.sum()) for was in design.values.values())
    model.add_constraints(linopy.merge(moves) >= 1 - ones, name=f"barred_design_{number}")
