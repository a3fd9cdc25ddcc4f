"""The steps of a solve, in order: build, solve, price, verify, or else explain."""

import json
from dataclasses import dataclass, replace
from typing import Any

import linopy
import xarray as xr

from rscnet.data.solution import NO_FORMULATION, PHASES, SEARCH, Status
from rscnet.data.stages import without_stand_in
from rscnet.data.validation import validate
from rscnet.data.what_if import without_undone
from rscnet.data.words import listing, printable
from rscnet.errors import InputError, SolverError
from rscnet.model.building import chosen_formulation, formulate, strict_semantics
from rscnet.model.flows import Flows, PathFlows
from rscnet.model.network import Network
from rscnet.solving import dedicated, infeasibility, pricing, record, users_model, users_rows
from rscnet.solving.dedicated import Role
from rscnet.solving.design import Design, with_earlier_design
from rscnet.solving.findings import proportional_paths
from rscnet.solving.head_start import prove_from_search
from rscnet.solving.options import Options
from rscnet.solving.proof import prove
from rscnet.solving.relaxation import relaxed
from rscnet.solving.standing import Standing, Verdict
from rscnet.verification import design_faults, verify
from rscnet.watch import Watch


@dataclass(frozen=True)
class _Problem:
    """`instance` is as the user gave it; `network` may have an earlier design fixed in it.

    The dedicated search needs no model, and has no `flows`.
    """

    instance: xr.Dataset
    network: Network
    formulation: str = NO_FORMULATION
    flows: Flows | None = None
    users_model: linopy.Model | None = None
    gets_head_start: bool = False


@strict_semantics()
def solved(
    given: xr.Dataset | linopy.Model,
    options: Options,
    watch: Watch,
    formulation: str | None = None,
    *,
    relax: bool = False,
    design: xr.Dataset | None = None,
) -> xr.Dataset:
    """As `solve`, but the caller holds the watch, and so can show progress and catch Ctrl-C."""
    with watch.timing("build"):
        if isinstance(given, linopy.Model):
            problem = _from_model(given, options, formulation, relax, design)
        else:
            problem = _from_instance(given, options, formulation, relax, design)
        sizes = record.sizes(problem.flows.model) if problem.flows else {}
    verdict = _verdict(problem, options, watch, relax)
    searched = problem.flows is None or verdict.by_search_alone
    attrs: dict[str, Any] = {
        "formulation": NO_FORMULATION if searched else problem.formulation,
        "solver": SEARCH if searched else options.solver_name,
        "relaxed": int(relax),
        "design_fixed": int(design is not None),
        "own_rows": int(problem.users_model is not None),
        "options": options.as_json(),
        **({} if searched else sizes),
    }
    if verdict.status is Status.INFEASIBLE:
        with watch.timing("solve"):
            attrs |= _explanation(problem, attrs["solver"], watch, design is not None)
    with watch.timing("price"):
        instance = without_undone(problem.instance)
        solution = record.solution_of(instance, _with_paths(verdict, problem.flows), attrs)
        if faults := verify(solution):
            raise SolverError(f"the answer from {attrs['solver']} is not sound:", *faults)
    solution.attrs["interrupted"] = int(watch.stopped)
    solution.attrs |= {f"{phase}_seconds": watch.seconds[phase] for phase in PHASES}
    return solution


def _from_instance(
    given: xr.Dataset,
    options: Options,
    formulation: str | None,
    relax: bool,
    design: xr.Dataset | None,
) -> _Problem:
    instance = validate(given)
    network = Network(instance if design is None else with_earlier_design(instance, design))
    name = chosen_formulation(network, formulation)
    role = dedicated.role(network, options, formulation, relax=relax, own_rows=False)
    if role is Role.SOLVER:
        return _Problem(instance, network)
    flows = formulate(network, name, relax=relax)
    return _Problem(instance, network, name, flows, gets_head_start=role is Role.HEAD_START)


def _from_model(
    model: linopy.Model, options: Options, formulation: str | None, relax: bool, design: object
) -> _Problem:
    if design is not None:
        raise InputError("a design cannot be fixed in a built model; fix its site_open yourself")
    flows = users_model.adopted(model, relax)
    name = model.parameters.attrs["formulation"]
    if formulation not in (None, name):
        raise InputError(f"this model is {name}, not {printable(formulation)}; build it again")
    dedicated.role(flows.network, options, name, relax=False, own_rows=True)  # or refuse it
    as_given = flows.model.copy(deep=False)  # a proof may add rows to the other
    return _Problem(without_stand_in(flows.network.instance), flows.network, name, flows, as_given)


def _verdict(problem: _Problem, options: Options, watch: Watch, relax: bool) -> Verdict:
    flows, network = problem.flows, problem.network
    if problem.users_model is not None and users_rows.unmeetable(problem.users_model):
        return Verdict(Status.INFEASIBLE)
    if flows and relax:
        return relaxed(flows, options, watch)
    with watch.timing("build"):
        if infeasibility.plain_causes(network):
            return Verdict(Status.INFEASIBLE)
        standing = Standing(network, options)
    if flows is None:
        return dedicated.searched(standing, options, watch)

    def price(design: Design) -> xr.Dataset | None:
        if problem.users_model is None:
            found = pricing.priced(network.instance, design)
        else:
            found = pricing.priced_with_users_rows(
                type(flows)(problem.users_model, network), design
            )
        return None if found is None or design_faults(network.instance, found) else found

    if problem.gets_head_start:
        return prove_from_search(flows, price, options, watch, standing)
    return prove(flows, price, options, watch, standing)


def _with_paths(verdict: Verdict, flows: Flows | None) -> Verdict:
    """A design is priced on its two legs where it can be, which forgets the paths."""
    found = verdict.found
    if found is None or "path_flow" in found or not isinstance(flows, PathFlows):
        return verdict
    paths = proportional_paths({str(name): values for name, values in found.items()})
    return replace(verdict, found=found.assign(path_flow=paths))


def _explanation(
    problem: _Problem, solver: str, watch: Watch, design_fixed: bool
) -> dict[str, str]:
    words, changes = infeasibility.explained(problem.network, watch, design_fixed)
    if problem.users_model is not None and not changes and not watch.stopped:
        model = problem.users_model
        if empty := users_rows.unmeetable(model):
            words = f"Your row {listing(empty)} asks for flow where there is no usable lane."
        else:
            rows = users_rows.names(model)
            added = f"rows ({listing(rows)}) or bounds" if rows else "bounds"
            words = f"The instance has a design, but none keeps your own {added}. Loosen them."
    if not words:
        raise SolverError(
            f"{solver} calls the instance infeasible, yet a design keeps every rule; "
            "try another solver or formulation"
        )
    return {"explanation": words, "changes": json.dumps(changes, ensure_ascii=False)}
