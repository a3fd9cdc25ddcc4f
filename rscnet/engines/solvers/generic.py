"""Any other solver that linopy has. It takes only its own options, and may give no bound."""

import math

from linopy.constants import TerminationCondition as Said
from linopy.solvers import Solver

from rscnet.engines.solvers.run import Ending, Run
from rscnet.errors import InputError, SolverError

ENDINGS = {
    Said.optimal: Ending.FINISHED,
    Said.infeasible: Ending.INFEASIBLE,
    Said.infeasible_or_unbounded: Ending.INFEASIBLE,
    Said.time_limit: Ending.LIMIT,
    Said.iteration_limit: Ending.LIMIT,
    Said.terminated_by_limit: Ending.LIMIT,
    Said.suboptimal: Ending.LIMIT,
    Said.user_interrupt: Ending.LIMIT,
}


def drive(run: Run) -> None:
    options, name = run.options, run.options.solver_name
    for common in ("time_limit", "gap", "threads", "seed"):
        if getattr(options, common) is not None:
            raise InputError(
                f"rscnet does not know what {name} calls {common}; leave it out, and pass the "
                "solver's own option instead"
            )
    with run.lp_file() as path, run.solving():
        solver = Solver.from_name(
            name, run.model, "lp", run.settings(), problem_fn=path, progress=False
        )
        result = solver.solve(solution_fn=path.with_suffix(".sol"))
    said = result.status.termination_condition
    if said not in ENDINGS:
        raise SolverError(f"{name} ended with '{said.value}'")
    run.ending = ENDINGS[said]
    found = result.solution
    if found is None or not len(found.primal) or not math.isfinite(found.objective):
        return
    bound = result.report.dual_bound if result.report and run.is_integer else None
    run.report(found.objective, -math.inf if bound is None else bound)
    run.keep_primal(found.primal[run.model.variables.label_index.vlabels])
    if len(found.dual) and not run.is_integer:
        run.keep_dual(found.dual[run.model.constraints.label_index.clabels])
