"""The steps of a solve, in order: build, solve, evaluate, verify, or else explain."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeGuard, cast

import xarray as xr

from rscnet import engines
from rscnet.engines.design import Design
from rscnet.engines.gap_tracker import Verdict
from rscnet.engines.interface import ALONE, Job, Series
from rscnet.engines.milp import user_rows
from rscnet.engines.options import Options
from rscnet.errors import InputError, SolverError
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs import without_undone
from rscnet.model.building import chosen_formulation, strict_semantics
from rscnet.model.memory_estimates import require_room
from rscnet.rules import network_of
from rscnet.schema.shape import without_dummy_plant
from rscnet.schema.solution import PHASES, Status
from rscnet.solving import evaluation, infeasibility, solution_dataset
from rscnet.solving.fixed_design import with_earlier_design
from rscnet.solving.idle_places import without_idle
from rscnet.solving.user_model import adopted
from rscnet.support.monitor import Monitor
from rscnet.support.text import listing, printable
from rscnet.verification import design_faults, verify

if TYPE_CHECKING:
    import linopy


def solved(
    given: xr.Dataset | linopy.Model,
    options: Options,
    monitor: Monitor,
    formulation: str | None = None,
    *,
    relax: bool = False,
    design: xr.Dataset | None = None,
    series: Series = ALONE,
) -> xr.Dataset:
    """As `solve`, but the caller holds the monitor, and so can show progress and catch Ctrl-C."""
    with monitor.timing("build"):
        if _is_model(given):
            job = _job_of_model(given, options, formulation, relax, design)
            instance = without_dummy_plant(job.network.instance)
        else:
            given = cast(xr.Dataset, given)  # validation refuses anything else
            require_room(given)
            instance = validate(given)
            kept = instance if design is None else with_earlier_design(instance, design)
            name = chosen_formulation(network := network_of(kept), formulation)
            job = Job(network, options, name, formulation is not None, relax, series=series)
    verdict, attrs = _decided(job, monitor, design is not None)
    attrs |= {
        "relaxed": int(relax),
        "design_fixed": int(design is not None),
        "own_rows": int(job.user_model is not None),
        "options": options.as_json(),
    }
    with monitor.timing("price"):
        solution = solution_dataset.solution_of(without_undone(instance), verdict, attrs)
        if faults := verify(solution):
            raise SolverError(f"the answer from {attrs['solver']} is not sound:", *faults)
    solution.attrs |= monitor.ending(monitor.stopped)
    solution.attrs |= {f"{phase}_seconds": monitor.seconds[phase] for phase in PHASES}
    return solution


def _is_model(given: object) -> TypeGuard[linopy.Model]:
    """The search has no need of linopy, which is slow to import."""
    return "linopy" in sys.modules and isinstance(given, sys.modules["linopy"].Model)


def _decided(job: Job, monitor: Monitor, design_fixed: bool) -> tuple[Verdict, dict[str, Any]]:
    """The verdict; and as attributes, the method and any explanation."""
    with monitor.timing("build"):
        is_hopeless = _is_plainly_infeasible(job)
        engine = (engines.first(job) if is_hopeless else engines.chosen(job))(job)
    if monitor.stopped:
        return Verdict(Status.NO_SOLUTION), dict(engine.method)
    verdict = (
        Verdict(Status.INFEASIBLE) if is_hopeless else engine.run(partial(_evaluate, job), monitor)
    )
    # Where designs are barred, it only means that none is left.
    if verdict.status is not Status.INFEASIBLE or job.series.barred:
        return verdict, dict(engine.method)
    with monitor.timing("solve"), monitor.muted():
        explanation = _explanation(job, monitor, design_fixed)
    if explanation:
        return verdict, engine.method | explanation
    if job.is_feasible:
        raise SolverError(
            f"{engine.method['solver']} calls the instance infeasible, yet a design keeps every "
            "rule; try another solver or formulation"
        )
    return _decided(replace(job, is_feasible=True), monitor, design_fixed)


@strict_semantics()
def _job_of_model(
    model: linopy.Model, options: Options, formulation: str | None, relax: bool, design: object
) -> Job:
    if design is not None:
        raise InputError("a design cannot be fixed in a built model; fix its site_open yourself")
    copy, network = adopted(model, relax)
    name = model.parameters.attrs["formulation"]
    if formulation not in (None, name):
        raise InputError(f"this model is {name}, not {printable(formulation)}; build it again")
    return Job(network, options, name, names_formulation=True, relax=relax, user_model=copy)


def _is_plainly_infeasible(job: Job) -> bool:
    """A relaxation may have a solution where no design has."""
    if job.user_model is not None and user_rows.unmeetable(job.user_model, job.network):
        return True
    return not job.relax and bool(infeasibility.plain_causes(job.network))


def _evaluate(job: Job, design: Design) -> xr.Dataset | None:
    if job.user_model is not None:
        found = evaluation.evaluate_user_model(job.user_model, job.network, design)
    else:
        found = evaluation.evaluate(job.network.instance, design)
    if found is None or design_faults(job.network.instance, found):
        return None
    # Among alternatives, a design with one more place that stays empty is another design.
    may_close = job.user_model is None and not job.series.barred
    fewer = without_idle(job.network, design, found) if may_close else None
    return found if fewer is None or (leaner := _evaluate(job, fewer)) is None else leaner


def _explanation(job: Job, monitor: Monitor, design_fixed: bool) -> dict[str, str]:
    """Empty if there is a design after all."""
    if job.series.is_brief and (causes := infeasibility.plain_causes(job.network)):
        return {"explanation": "\n".join(causes), "changes": "[]"}
    seconds = (job.options.time_limit or math.inf) - monitor.seconds["solve"]
    words, changes = infeasibility.explained(job.network, monitor, design_fixed, seconds)
    if job.user_model is not None and not words:
        if empty := user_rows.unmeetable(job.user_model, job.network):
            words = f"Your row {listing(empty)} asks for flow where there is no usable lane."
        else:
            rows = user_rows.names(job.user_model, job.network)
            added = f"rows ({listing(rows)}) or bounds" if rows else "bounds"
            words = f"The instance has a design, but none keeps your own {added}. Loosen them."
    if not words:
        return {}
    return {"explanation": words, "changes": json.dumps(changes, ensure_ascii=False)}
