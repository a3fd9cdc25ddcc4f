"""The plan that breaks the rules least: the usual model, with slack in the rows that may give."""

import numpy as np

from rscnet.data.cells import over
from rscnet.data.network import Network
from rscnet.data.statements import INFLOW
from rscnet.engines.design import Design
from rscnet.engines.findings import Arrays, flows_found
from rscnet.engines.options import Options
from rscnet.engines.solvers import Run, run_solver
from rscnet.errors import SolverError
from rscnet.model import plans
from rscnet.model.building import declared
from rscnet.model.flows import Flows
from rscnet.model.rows import add_row, within_supply
from rscnet.model.single_source import single_source
from rscnet.model.terms import Terms
from rscnet.rules import rows_by_rule
from rscnet.watch import Watch

# Past this the changes still suffice, but may not be the smallest.
SECONDS_PER_STAGE = 10
STAGE = "stage_"


def nearest_plan(network: Network, watch: Watch) -> Arrays | None:
    """A design and its flows, for a network with no stranded source. None if it was stopped."""
    flows, stages = _elastic(network)
    if (run := _least_slack(flows, stages, watch, None)) is None:
        return None
    design = Design.rounded(run).values
    found = flows_found(flows, run)
    # What the solver's tolerance let slip through a closed site or plant opens it.
    for tier, origin in zip(network.tiers, "JK", strict=True):
        inflow = over(found[INFLOW[tier.name]].sum(origin), "PS", np.max)
        slipped = (inflow > 1e-7 / network.flow_scale) & (design[f"{tier.name}_open"] == 0)
        design[f"{tier.name}_open"] = design[f"{tier.name}_open"] + slipped
        if tier.has_sizes:
            is_first = tier.offered & (tier.offered.cumsum("Z") == 1)
            design[tier.choice] = design[tier.choice] + (slipped & is_first)
    flows.model.remove_constraints([n for n in flows.model.constraints if n.startswith(STAGE)])
    for name, values in design.items():
        flows.model.variables[name].update(lower=values, upper=values)
    flows.model.variables.relax()
    if (run := _least_slack(flows, stages, watch, 1e-9)) is None:
        return None
    return design | flows_found(flows, run)


def _elastic(network: Network) -> tuple[Flows, list[Terms]]:
    """The model, and each rule's total slack, from the rule that it holds longest."""
    flows = declared(network)
    flows.conserve()
    single_source(flows)
    for tier in network.tiers:
        if_open = flows.inflow(tier) - flows.opened(tier) * network.total_supply <= 0
        flows.constrain(f"{tier.name}_link", if_open)
        plans.one_size(flows, tier)
    stages = []
    for rows in rows_by_rule(network):
        stated = (within_supply(network, row) for row in rows)
        slack = sum((add_row(flows, row, elastic=True) for row in stated), Terms())
        stages += [slack] if slack.parts else []
    closings = sum((plans.stay_open(flows, tier, elastic=True) for tier in network.tiers), Terms())
    return flows, stages + [closings] * bool(closings.parts)


def _least_slack(
    flows: Flows, stages: list[Terms], watch: Watch, tolerance: float | None
) -> Run | None:
    """Each stage's slack is made as small as the earlier stages' results allow."""
    model, best = flows.model, None
    for position, slack in enumerate(stages):
        model.add_objective(slack.total(model), overwrite=True)
        limit = SECONDS_PER_STAGE if tolerance is None else None
        run = run_solver(model, Options(time_limit=limit), watch, tolerance)
        if run.primal is None and best is None and not watch.stopped:
            run = run_solver(model, Options(solver_options={"mip_max_improving_sols": 1}), watch)
        if watch.stopped:
            return None
        if run.primal is not None:
            best = run
            flows.constrain(f"{STAGE}{position}", slack <= max(run.objective, 0), scaling=1)
    if best is None:
        raise SolverError("there is no design, and the search for the reason failed")
    return best
