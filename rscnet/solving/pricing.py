"""Fix a design and solve its flow LP with HiGHS, for exact flows, cost and prices."""

import numpy as np
import xarray as xr

from rscnet.data.schema import TIERS, filled, setting
from rscnet.errors import SolverError
from rscnet.model import money, rules
from rscnet.model.building import declared
from rscnet.model.flows import Flows, LegFlows, PathFlows
from rscnet.model.formulations import FAMILIES
from rscnet.model.network import Network
from rscnet.solving import users_rows
from rscnet.solving.design import Design, with_statuses
from rscnet.solving.findings import Arrays, flows_found, with_costs
from rscnet.solving.solvers import Ending, Run, run_solver

# The second is for a design whose capacity is exactly full, but for rounding error.
TIGHT, LOOSE = 1e-9, 1e-7
MOST_SPREAD = 1e3


def priced(instance: xr.Dataset, design: Design) -> xr.Dataset | None:
    """A design's solution variables, from an LP on its open sites and plants; None if it fails."""
    is_open = {tier: design.is_open(tier) for tier in TIERS}
    # A tier with nothing open keeps one closed member, since arrays may not be empty.
    kept = {
        dim: np.flatnonzero(is_open[tier]) if is_open[tier].any() else [0]
        for tier, dim in TIERS.items()
    }
    if "path_cost" in instance and (filled(instance, "site_yield") == 0).any():
        del kept["L"]  # what ends at a site pays its cheapest path, even one to a closed plant
    network = Network(with_statuses(instance, is_open).isel(kept))
    flows = declared(network, PathFlows if network.has_path_cost else LegFlows)
    part = Design({n: v.isel(kept, missing_dims="ignore") for n, v in design.values.items()})
    if (found := _solved(flows, part)) is None:
        return None
    labels = {dim: instance.indexes[dim] for dim in kept}
    whole = {
        name: values.reindex(
            {dim: index for dim, index in labels.items() if dim in values.dims},
            fill_value=np.nan if name.endswith("_price") else 0,
        )
        for name, values in found.items()
    }
    return with_costs(instance, whole)


def priced_with_users_rows(users: Flows, design: Design) -> xr.Dataset | None:
    """The same from the user's own model, with its linking rows replaced by plain bounds."""
    model = users.model.copy(deep=False)
    model.remove_constraints([name for name in FAMILIES if name in model.constraints])
    for name, values in design.values.items():
        model.variables[name].update(lower=values, upper=values)
    found = _solved(type(users)(model, users.network), design)
    return None if found is None else with_costs(users.network.instance, found)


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
            users_rows.require_kept(run)
            opened = {f"{tier}_open": design.is_open(tier).astype(int) for tier in TIERS}
            return opened | flows_found(flows, run) | _prices(flows, run, design, rebased)
    return None


def _add_rows(flows: Flows, design: Design) -> None:
    """A fixed assignment settles what enters the sites, so their rows would only blur prices."""
    network = flows.network
    flows.conserve()
    for tier in network.tiers if design.assigned is None else [network.plants]:
        limit = tier.capacity.where(design.is_open(tier.name), 0)
        rules.capacity(flows, tier, limit, if_open=False)
        rules.min_throughput(flows, tier)
    if design.assigned is None:
        rules.min_collected_share(flows)
    else:
        rules.fixed_assignment(flows, design.assigned)


def _prices(flows: Flows, run: Run, design: Design, rebased: money.Rebased) -> Arrays:
    network, instance = flows.network, flows.network.instance

    def dual(name: str, like: xr.DataArray) -> xr.DataArray:
        """A rule that needed no row costs nothing."""
        return run.duals(name).fillna(0) if name in run.model.constraints else xr.zeros_like(like)

    prices, charge = {}, {}
    for tier in network.tiers:
        is_open = design.is_open(tier.name)
        meaningful = is_open & (tier is network.plants or not network.single_source)
        charge[tier.name] = xr.where(is_open, 0.0, np.inf)
        for name in (f"{tier.name}_capacity", f"{tier.name}_min_throughput"):
            price = dual(name, tier.capacity)
            charge[tier.name] = charge[tier.name] - price
            if name in instance:
                prices[f"{name}_price"] = price.where(meaningful)

    target_price = dual("min_collected_share", xr.DataArray(0.0))
    if "min_collected_share" in instance:
        prices["min_collected_share_price"] = target_price.where(not network.single_source)

    supply_price = dual("supply", network.supply)
    if isinstance(flows, PathFlows):
        supply_price = supply_price / network.supply.where(network.has_supply, 1)
    supply_price = supply_price + rebased.by_source
    if not network.has_supply.all():
        # A source with no supply has no row: its first unit would go the cheapest way.
        by_route = (network.route_cost(charge["plant"]) + charge["site"]).min("K")
        cheapest = by_route.clip(max=network.uncollected_cost + target_price)
        supply_price = supply_price.where(network.has_supply, cheapest.where(cheapest < np.inf))
    # More supply also raises the amount that a target asks for.
    left_share = 1 - setting(instance, "min_collected_share")
    prices["supply_price"] = supply_price - target_price * left_share

    has_balance = "balance" in run.model.constraints
    balance = run.duals("balance") if has_balance else xr.full_like(network.site_yield, np.nan)
    return prices | {"balance_price": (balance + rebased.by_site).where(design.is_open("site"))}
