"""The plan that breaks the rules least: the usual model, with slack in the rows that may give."""

from dataclasses import replace

from rscnet.data.network import Network
from rscnet.engines.design import Design
from rscnet.engines.findings import Arrays, flows_found
from rscnet.engines.options import Options
from rscnet.engines.solvers import Run, run_solver
from rscnet.errors import SolverError
from rscnet.model.building import declared
from rscnet.model.flows import Flows
from rscnet.model.formulations import cut_capacity
from rscnet.model.rows import add_row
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
    for name, inflow in (
        ("site_open", found["collection_flow"].sum("J")),
        ("plant_open", found["delivery_flow"].sum("K")),
    ):
        design[name] = design[name].where(inflow <= 1e-7 / network.flow_scale, 1.0)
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
    cut = {f"{tier.name}_capacity": cut_capacity(network, tier) for tier in network.tiers}
    stages = []
    for rows in rows_by_rule(network):
        stated = (replace(row, limit=cut.get(row.name, row.limit)) for row in rows)
        slack = sum((add_row(flows, row, elastic=True) for row in stated), Terms())
        stages += [slack] if slack.parts else []
    return flows, stages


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
