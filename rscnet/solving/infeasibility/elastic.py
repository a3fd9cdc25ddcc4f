"""The elastic model: the usual one with slack in the rules' rows, solved for the least slack."""

import math
import time
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.engines.design import Design
from rscnet.engines.options import Options
from rscnet.engines.solution_values import Arrays, flows_of_run
from rscnet.engines.solvers import Ending, Goal, Run, run_solver
from rscnet.errors import SolverError
from rscnet.model import expressions, plans, sizes
from rscnet.model.building import strict_semantics
from rscnet.model.expressions import total
from rscnet.model.rows import add_balance, add_constraints, add_row, add_slack, within_supply
from rscnet.model.single_source import ASSIGNMENTS, assigned_legs, single_source
from rscnet.model.variables import new_model
from rscnet.network import bounds
from rscnet.network.network import Network
from rscnet.rules import rows_by_rule
from rscnet.schema.flows import arrivals, inflow
from rscnet.solving.infeasibility.aggregation import with_merged_sources
from rscnet.support.arrays import over
from rscnet.support.monitor import Monitor

STAGE = "stage_"


class Parameters(NamedTuple):
    """How much work the elastic model is given."""

    seconds_per_stage: float = 10  # past this the changes suffice, but may not be the smallest
    fewest_to_merge: int = 10  # with so many sources, it is first solved with them merged


class LeastViolation(NamedTuple):
    """A design with its flows, which may break rules. It `is_least` if none needs less slack."""

    values: Arrays
    is_least: bool


class _ElasticSolution(NamedTuple):
    """A solver's solution of the elastic model, with each stage's total slack."""

    run: Run
    design: Arrays
    totals: dict[int, float]
    is_least: bool


@strict_semantics()
def least_violation(
    network: Network, monitor: Monitor, seconds: float = math.inf
) -> LeastViolation | None:
    """The design and flows that break the rules least, in a network with no stranded source.

    None if it was stopped, or found none in time.
    """
    deadline = time.monotonic() + seconds
    elastic = ElasticModel(network, monitor, deadline)
    if network.has_path_cost or network.instance.sizes["J"] < elastic.parameters.fewest_to_merge:
        least = elastic.least_slack()
    else:
        least = ElasticModel(with_merged_sources(network), monitor, deadline).least_slack()
        least = least and _refined(elastic, least, {})
    if least and assigned_legs(network):
        start = _busiest_lanes(network, flows_of_run(network, least.run))
        single_source(elastic.model, network)
        least = _refined(elastic, least, start)
    if least:
        design = _with_slipped_open(network, least.run, flows_of_run(network, least.run))
        elastic.fix(design)
        elastic.model.variables.relax()
        if exact := elastic.least_slack(tolerance=1e-9):
            return LeastViolation(design | flows_of_run(network, exact.run), least.is_least)
    if monitor.stopped or time.monotonic() >= deadline:
        return None
    raise SolverError("there is no design, and the search for the reason failed")


def _busiest_lanes(network: Network, found: Arrays) -> Arrays:
    """An assignment of each source to the lane on which it sends most."""
    legs, assignment = assigned_legs(network), {}
    most = reduce(xr.ufuncs.maximum, (found[leg.flow].max(leg.dims[1]) for leg in legs))
    for leg in legs:
        is_most = (found[leg.flow] == most) & (most > 0)
        is_first = is_most & (is_most.cumsum(leg.dims[1]) == 1)
        assignment[ASSIGNMENTS[leg]] = network.carried.select(leg.flow, is_first)
        most = most.where(~is_most.any(leg.dims[1]), 0)
    return assignment


def _refined(
    elastic: "ElasticModel", relaxed: _ElasticSolution, start: Arrays
) -> _ElasticSolution | None:
    """Solve the elastic model from a relaxation's design, which mostly needs no more slack."""
    earlier = elastic.fix(relaxed.design)
    kept = elastic.least_slack(relaxed.design | start, enough=relaxed.totals)
    for name, (lower, upper) in earlier.items():
        elastic.model.variables[name].update(lower=lower, upper=upper)
    if kept and all(
        _is_enough(slack, relaxed.totals, stage) for stage, slack in kept.totals.items()
    ):
        return kept._replace(is_least=relaxed.is_least)
    free = elastic.least_slack(kept and kept.design)
    if free is None and kept and not elastic.monitor.stopped:
        return kept._replace(is_least=False)
    return free


def _is_enough(slack: float, enough: Mapping[int, float], stage: int) -> bool:
    return slack <= enough.get(stage, 0.0) * (1 + 1e-9)


def _with_slipped_open(network: Network, run: Run, found: Arrays) -> Arrays:
    """The run's design. What its tolerance let slip through a closed site or plant opens it."""
    design = Design.rounded(run).values
    for tier in network.tiers:
        taken = over(inflow(found, tier.name).clip(min=arrivals(found, tier.name)), "PS", np.max)
        slipped = (taken > 1e-7 / network.flow_scale) & (design[f"{tier.name}_open"] == 0)
        design[f"{tier.name}_open"] = design[f"{tier.name}_open"] + slipped
        if tier.has_sizes:
            is_first = tier.offered & (tier.offered.cumsum("Z") == 1)
            design[tier.choice] = design[tier.choice] + (slipped & is_first)
    return design


class ElasticModel:
    """The model with split flows. Its `stages` are each rule's slacks, the firmest rule's first."""

    parameters = Parameters()

    def __init__(self, network: Network, monitor: Monitor, deadline: float) -> None:
        self.monitor, self.deadline = monitor, deadline
        self.model = model = new_model(network, on_paths=network.has_path_cost)
        add_balance(model, network)
        for tier in network.tiers:
            links = {
                tier.name: (
                    expressions.inflow(model, network, tier),
                    bounds.peak_inflow(network, tier),
                )
            }
            for name, most in bounds.most_held(network, tier).items():
                links[name] = (1 * model[name]).fillna(0), most
            for name, (amount, most) in links.items():
                if_open = amount <= model[f"{tier.name}_open"] * network.labelled(most)
                add_constraints(model, if_open, f"{name}_link", scaling=network.flow_scale)
            sizes.one_size(model, tier)
            plans.keep_expansion(model, network, tier, elastic=True)
        stages = []
        for rows in rows_by_rule(network):
            binding = [row for row in rows if row.binds.any()]
            stages.append([f"{row.name}_slack" for row in binding])
            for row in binding:
                add_row(model, network, within_supply(network, row), add_slack(model, network, row))
        for tier in network.tiers:
            plans.forbid_moves(model, network, tier, elastic=True)
        for limit in plans.MOVE_LIMITS:
            names = (f"{tier.name}_{limit}_slack" for tier in network.tiers)
            stages.append([name for name in names if name in model.variables])
        self.stages = {rank: names for rank, names in enumerate(stages) if names}

    def fix(self, values: Arrays) -> dict[str, tuple[object, object]]:
        """Fix variables at these values, and return the bounds that they had."""
        variables = {name: self.model.variables[name] for name in values}
        earlier = {name: (each.lower.copy(), each.upper.copy()) for name, each in variables.items()}
        for name, each in variables.items():
            each.update(lower=values[name], upper=values[name])
        return dict(earlier)

    def least_slack(
        self,
        start: Arrays | None = None,
        enough: Mapping[int, float] | None = None,
        tolerance: float | None = None,
    ) -> _ElasticSolution | None:
        """Make each stage's slack as small as the earlier stages' results allow.

        A stage needs no solve where the solution so far has no more than is `enough` for it.
        """
        model = self.model
        model.remove_constraints([name for name in model.constraints if name.startswith(STAGE)])
        best, totals, is_least = None, {}, True
        if not self.stages:  # no rule binds, so any solution will do
            model.add_objective(0 * model["site_open"].sum(), overwrite=True)
            run = self._run(start, tolerance, is_first=True)
            best = run if run and run.primal is not None and not self.monitor.stopped else None
        for stage, names in self.stages.items():
            slack = total(model[name].sum() for name in names)
            if best is None or not _is_enough(_total(best, names), enough or {}, stage):
                model.add_objective(slack, overwrite=True)
                run = self._run(start, tolerance, is_first=best is None)
                is_least &= run is not None and run.ending is Ending.FINISHED
                best = run if run and run.primal is not None else best
            if self.monitor.stopped or best is None:
                return None
            start = Design.rounded(best).values
            totals[stage] = max(_total(best, names), 0)
            model.add_constraints(slack <= totals[stage], name=f"{STAGE}{stage}")
        if best is None:
            return None
        return _ElasticSolution(best, Design.rounded(best).values, totals, is_least)

    def _run(self, start: Arrays | None, tolerance: float | None, is_first: bool) -> Run | None:
        """Run HiGHS; None if no time is left. An LP, which has a `tolerance`, always has time."""
        model, monitor, left = self.model, self.monitor, self.deadline - time.monotonic()
        if tolerance is None and left <= 0:
            return None
        limit = None if tolerance else min(self.parameters.seconds_per_stage, left)
        run = run_solver(model, Options(time_limit=limit), monitor, tolerance, Goal(start=start))
        left = self.deadline - time.monotonic()
        if run.primal is None and is_first and not monitor.stopped and (tolerance or left > 0):
            any_solution = Options(
                time_limit=None if tolerance else left, solver_options={"mip_max_improving_sols": 1}
            )
            run = run_solver(model, any_solution, monitor)
        return run


def _total(run: Run, names: list[str]) -> float:
    return sum(float(run.values(name).sum()) for name in names)
