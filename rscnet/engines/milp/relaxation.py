"""The LP relaxation of a model, with each family's duals."""

from typing import TYPE_CHECKING

import numpy as np

from rscnet.engines.gap_tracker import Verdict
from rscnet.engines.milp import user_rows
from rscnet.engines.milp.proof import timed_run
from rscnet.engines.options import BUILT_IN, Options
from rscnet.engines.solution_values import flows_of_run, with_costs
from rscnet.engines.solvers import Ending, Run, run_solver
from rscnet.errors import SolverError
from rscnet.network.network import Network
from rscnet.network.statements import OPENINGS
from rscnet.schema.dimensions import SIZE_INFLOW
from rscnet.schema.solution import DESIGN, DUAL_PREFIX, Status
from rscnet.support.monitor import Monitor

if TYPE_CHECKING:
    import linopy

TOLERANCE = 1e-7


def relaxed(model: "linopy.Model", network: Network, options: Options, monitor: Monitor) -> Verdict:
    """Solve a model's LP relaxation, and keep its duals."""
    model.variables.relax()
    run = timed_run(model, options, monitor, None)
    if run.ending is not Ending.FINISHED:
        # The point at which an LP was stopped is neither a design nor a bound.
        return Verdict(Status.INFEASIBLE if run.ending is Ending.INFEASIBLE else Status.NO_SOLUTION)
    with monitor.timing("price"):
        if options.solver_name != BUILT_IN and not _is_certified(run):
            run = run_solver(model, monitor=monitor)
            if monitor.stopped:
                return Verdict(Status.NO_SOLUTION)
            if run.ending is not Ending.FINISHED:
                raise SolverError(f"{options.solver_name} and HiGHS disagree on the relaxation")
        user_rows.require_kept(network, run)
        # A user's own variable may have a name that only sizes would need.
        variables = [n for n in model.variables if "Z" in model[n].dims or n in OPENINGS]
        opened = {name: run.values(name).clip(0, 1) + 0.0 for name in DESIGN if name in variables}
        by_size = {n: run.values(n).clip(min=0) for n in SIZE_INFLOW.values() if n in variables}
        found = with_costs(network, opened | by_size | flows_of_run(network, run))
        for name in model.constraints:
            found[f"{DUAL_PREFIX}{name}"] = network.carried.reindex(run.duals(name), np.nan)
    return Verdict(Status.OPTIMAL, found, found.attrs["objective"])


def _is_certified(run: Run) -> bool:
    """Whether the values and duals prove each other optimal. Some solvers' are absent or wrong."""
    if run.primal is None or run.dual is None:
        return False
    lp = run.model.matrices
    if lp.A is None:
        return False
    values, duals = np.nan_to_num(run.primal[lp.vlabels]), run.dual[lp.clabels]
    side = (lp.sense == ">").astype(int) - (lp.sense == "<")
    excess = lp.A @ values - lp.b
    broken = np.where(side == 0, abs(excess), -side * excess)
    reduced = lp.c - lp.A.T @ duals
    reduced[abs(reduced) <= TOLERANCE * (1 + abs(lp.c))] = 0
    pushed = reduced != 0
    dual_objective = lp.b @ duals + reduced[pushed] @ np.where(reduced > 0, lp.lb, lp.ub)[pushed]
    objective = lp.c @ values
    return bool(
        (broken <= TOLERANCE * (1 + abs(lp.b))).all()
        and (side * duals >= -TOLERANCE).all()
        and abs(objective - dual_objective) <= TOLERANCE * max(abs(objective), 1.0)
    )
