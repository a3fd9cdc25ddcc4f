"""Fix a design and solve its flow LP with HiGHS, for exact flows, cost and prices."""

import numpy as np
import xarray as xr

from rscnet.data.existing import existing
from rscnet.data.network import Network
from rscnet.data.schema import filled
from rscnet.data.sizes import without_sizes
from rscnet.data.solution import DESIGN
from rscnet.data.statements import SIZE_INFLOW
from rscnet.data.variables import TIERS
from rscnet.engines.design import Design
from rscnet.engines.findings import Arrays, flows_found, with_costs
from rscnet.engines.milp import users_rows
from rscnet.engines.solvers import Ending, run_solver
from rscnet.errors import SolverError
from rscnet.model import money, plans
from rscnet.model.building import declared
from rscnet.model.flows import Flows
from rscnet.model.formulations import families
from rscnet.model.rows import add_row, as_plain_bound
from rscnet.model.single_source import fixed_assignment
from rscnet.rules import network_of
from rscnet.solving.kept_design import with_statuses
from rscnet.solving.prices import is_priced, prices

# The second is for a design whose capacity is exactly full, but for rounding error.
TIGHT, LOOSE = 1e-9, 1e-7
MOST_SPREAD = 1e3


def priced(instance: xr.Dataset, design: Design) -> xr.Dataset | None:
    """A design's solution variables, from an LP on its open sites and plants; None if it fails."""
    is_open = {tier: design.is_open(tier) for tier in TIERS}
    instance = with_statuses(instance, is_open)
    kept = {dim: _that_cost(instance, tier, is_open[tier]) for tier, dim in TIERS.items()}
    if "path_cost" in instance and (filled(instance, "site_yield") == 0).any():
        del kept["L"]  # what ends at a site pays its cheapest path, even one to a closed plant
    network = network_of(instance.isel(kept))
    part = Design({n: v.isel(kept, missing_dims="ignore") for n, v in design.values.items()})
    # Only the design ties periods and futures together, so an unlikely one gets as exact a price.
    if (found := _solved(declared(_at_its_sizes(network, part).unweighted()), part)) is None:
        return None
    labels = {dim: instance.indexes[dim] for dim in kept}
    solution = with_costs(network, found)
    empty = {name: np.nan if str(name).endswith("_price") else 0 for name in solution}
    return solution.reindex(labels, fill_value=empty)


def priced_with_users_rows(users: Flows, design: Design) -> xr.Dataset | None:
    """The same from the user's own model, with its linking rows replaced by plain bounds."""
    model = users.model.copy(deep=False)
    ours = set(families(users.network)) - set(plans.FAMILIES)
    model.remove_constraints([name for name in model.constraints if name in ours])
    for name, values in design.values.items():
        model.variables[name].update(lower=values, upper=values)
    for tier in users.network.tiers:
        if (name := SIZE_INFLOW[tier.name]) in model.variables:
            by_size = model.variables[name]
            by_size.update(upper=by_size.upper.where(design.values[tier.choice] > 0, 0))
    found = _solved(type(users)(model, _at_its_sizes(users.network, design)), design)
    return None if found is None else with_costs(users.network, found)


def _that_cost(instance: xr.Dataset, tier: str, is_open: xr.DataArray) -> np.ndarray:
    """A tier with none keeps one closed member, since arrays may not be empty."""
    if "T" in is_open.dims:
        is_open = is_open.any("T") | existing(instance, tier)
    return np.flatnonzero(is_open) if is_open.any() else np.array([0])


def _at_its_sizes(network: Network, design: Design) -> Network:
    instance = without_sizes(network.instance, design.values)
    return network if instance is network.instance else network_of(instance)


def _solved(flows: Flows, design: Design) -> Arrays | None:
    _add_rows(flows, design)
    flows.model.variables.relax()
    rebased = money.without_unavoidable(flows.network)
    costs = rebased.network
    # Rebasing may leave only penalties, which differ by as little as the lanes did.
    totals = filter(None, map(money.rough_total, (costs, flows.network)))
    fine = money.cost_scale(costs, min(totals, default=0.0))
    # The last is for flows that must pay a cost which dwarfs the others.
    coarse = min(fine, money.cost_scale(costs, money.largest_cost(costs) / MOST_SPREAD))
    tries = list(dict.fromkeys([(TIGHT, fine), (LOOSE, fine), (LOOSE, coarse)]))
    for tolerance, scale in tries:
        flows.charge(costs, scale)
        try:
            run = run_solver(flows.model, tolerance=tolerance)
        except SolverError:
            if (tolerance, scale) == tries[-1]:
                raise
            continue
        if run.ending is Ending.FINISHED:
            users_rows.require_kept(flows, run)
            opened = {n: (v > 0).astype(int) for n, v in design.values.items() if n in DESIGN}
            return opened | flows_found(flows, run) | prices(flows, run, design, rebased)
    return None


def _add_rows(flows: Flows, design: Design) -> None:
    flows.conserve()
    for row in flows.network.rows.values():
        if is_priced(row, design.assigned is not None):
            is_open = design.is_open(row.if_open) if row.if_open else True
            add_row(flows, as_plain_bound(row, row.limit.where(is_open, 0)))
    if design.assigned is not None:
        fixed_assignment(flows, design.assigned)
