"""The plan that breaks the rules least: the usual model, with slack in the rows that may give."""

import linopy
import numpy as np
import xarray as xr

from rscnet.errors import SolverError
from rscnet.model import rules
from rscnet.model.building import declared
from rscnet.model.flows import Flows, LegFlows, PathFlows
from rscnet.model.formulations import cut_capacity
from rscnet.model.network import Network
from rscnet.solving.design import Design
from rscnet.solving.findings import Arrays, flows_found
from rscnet.solving.options import Options
from rscnet.solving.solvers import Run, run_solver
from rscnet.watch import Watch

# From the rules that it holds longest to those that it would rather relax.
ORDER = (
    ("min_collected_share",),
    ("site_capacity", "plant_capacity"),
    ("site_min_throughput", "plant_min_throughput"),
    ("min_sites", "max_sites", "min_plants", "max_plants"),
)
# Past this the changes still suffice, but may not be the smallest.
SECONDS_PER_STAGE = 10


def nearest_plan(network: Network, watch: Watch) -> Arrays | None:
    """A design and its flows, for a network with no stranded source. None if it was stopped."""
    flows, stages = _elastic(network)
    if (run := _least_slack(flows, stages, watch, None)) is None:
        return None
    design = Design.rounded(run).values
    found = flows_found(flows, run)
    # What the solver's tolerance let slip through a closed site or plant opens it.
    for name, inflow in (
        ("site_open", found["collection_flow"].sum("J")),
        ("plant_open", found["delivery_flow"].sum("K")),
    ):
        design[name] = design[name].where(inflow <= 1e-7 / network.flow_scale, 1.0)
    flows, stages = _elastic(network)
    for name, values in design.items():
        flows.model.variables[name].update(lower=values, upper=values)
    flows.model.variables.relax()
    if (run := _least_slack(flows, stages, watch, 1e-9)) is None:
        return None
    return design | flows_found(flows, run)


def _elastic(network: Network) -> tuple[Flows, list[linopy.LinearExpression]]:
    """The model, and the total slack of each stage."""
    flows = declared(network, PathFlows if network.has_path_cost else LegFlows)
    flows.conserve()
    rules.planners_rules(flows)
    for tier in network.tiers:
        rules.capacity(flows, tier, cut_capacity(network, tier), if_open=True)
        if_open = flows.inflow(tier) - flows.opened(tier) * network.total_supply <= 0
        flows.constrain(f"{tier.name}_link", if_open)
    stages = [
        [_slack(flows.model, name) for name in names if name in flows.model.constraints]
        for names in ORDER
    ]
    return flows, [linopy.merge(slacks, cls=linopy.LinearExpression) for slacks in stages if slacks]


def _slack(model: linopy.Model, name: str) -> linopy.LinearExpression:
    """Let a family of rows give. Its slack is measured as the solver sees the rows."""
    family = model.constraints[name]
    exists = family.labels != -1
    slack = model.add_variables(
        0,
        np.inf,
        coords=[family.labels.indexes[dim] for dim in family.labels.dims],
        name=f"{name}_slack",
        mask=None if exists.all() else exists,
    )
    direction = xr.where(family.sign == "<=", -1.0, 1.0)
    family.update(lhs=family.lhs + (slack * (direction / family.scaling)).fillna(0))
    return slack.sum()


def _least_slack(
    flows: Flows, stages: list[linopy.LinearExpression], watch: Watch, tolerance: float | None
) -> Run | None:
    """Each stage's slack is made as small as the earlier stages' results allow."""
    model, best = flows.model, None
    for position, slack in enumerate(stages):
        model.add_objective(slack, overwrite=True)
        limit = SECONDS_PER_STAGE if tolerance is None else None
        run = run_solver(model, Options(time_limit=limit), watch, tolerance)
        if run.primal is None and best is None and not watch.stopped:
            run = run_solver(model, Options(solver_options={"mip_max_improving_sols": 1}), watch)
        if watch.stopped:
            return None
        if run.primal is not None:
            best = run
            model.add_constraints(slack <= max(run.objective, 0), name=f"stage_{position}")
    if best is None:
        raise SolverError("there is no design, and the search for the reason failed")
    return best
