"""Shift, cap and scale a network's costs, so that an engine can tell apart those that matter."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rscnet.network import bounds, routes, stock
from rscnet.network.balance import senders
from rscnet.network.facilities import Tier
from rscnet.network.network import Network, power_of_two
from rscnet.schema.dimensions import INFLOW, SALES, STOCK
from rscnet.schema.flows import along_end
from rscnet.support.arrays import over
from rscnet.support.blocks import derived, values_by_block

# Solvers' tolerances are absolute. They suit a total cost in this range.
LEAST_USUAL, USUAL, MOST_USUAL = 1e3, 1e5, 1e8
LARGEST_COEFFICIENT = 1e18  # from 1e20, solvers read a cost as infinite
ROUNDING = 4e-16
LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class ReducedCosts:
    """A network with reduced costs: any design costs `offset` less than in the original.

    `potentials` has, for each kind of place, how much less a unit pays for leaving it, and for
    each inflow of a chain, how much more it pays for arriving.
    """

    network: Network
    offset: float = 0.0
    potentials: Mapping[str, xr.DataArray] = field(default_factory=dict)


def remove_objective_constant(network: Network) -> ReducedCosts:
    """Take out what no design avoids: each source's cheapest journey, and forced fixed costs."""
    potentials = {"source": network.least_unit_cost} | {
        tier.name: _or_zero(network.onward_cost(tier.name)) for tier in senders(network)
    }
    costs = {"uncollected": network.uncollected_cost - potentials["source"]}
    for place in network.reach.enters if network.is_chain else ():
        potentials[name := INFLOW[place]] = _or_zero(arrival := network.arrival_cost(place))
        costs[name] = xr.where(arrival < np.inf, 0.0, np.inf)
        if place in network.reach.holds:
            now, least = routes.processing_cost(network, place), potentials[name]
            held = stock.holding_cost(network, place, now)
            now, held = (
                x.where(x > 8 * ROUNDING * abs(least), 0) for x in (now - least, held - least)
            )
            costs[name], costs[STOCK[place]] = now, held / network.horizon.length
        if SALES.get(place) in network.unit_costs:
            costs[SALES[place]] = network.unit_costs[SALES[place]] - potentials[place]
    for leg in network.legs:
        cost = network.unit_costs[leg.flow]
        at_start = network.carried.select(leg.flow, potentials.get(leg.origin, xr.DataArray(0.0)))
        if network.is_chain:
            onward = at_end = along_end(
                network.carried.select(leg.flow, potentials[INFLOW[leg.destination]]), leg
            )
        elif leg.destination in potentials:
            at_end = potentials[leg.destination]
            onward = network.facilities[leg.destination].yields * at_end
        else:
            costs[leg.flow] = cost - at_start
            continue
        error = ROUNDING * (abs(at_start) + abs(at_end).median())
        costs[leg.flow] = derived(_reduced_costs, cost, onward, at_start, error)
    forced = {tier.name: forced_cost(network, tier) for tier in network.tiers}
    tiers = (replace(t, fixed_cost=t.fixed_cost - forced[t.name]) for t in network.tiers)
    fixed = sum((cost * network.horizon.yearly).sum() for cost in forced.values())
    offset = network.horizon.total(network.supply * potentials["source"]).sum() + fixed
    return ReducedCosts(network.with_costs(costs, tiers), float(offset), potentials)


def _reduced_costs(
    cost: xr.Variable, onward: xr.Variable, at_start: xr.Variable, error: xr.Variable
) -> xr.Variable:
    cost = cost + (onward - at_start)
    return cost.where(abs(cost) > error, 0)


def forced_cost(network: Network, tier: Tier) -> xr.DataArray:
    """The least fixed cost of what must be open: by status, or as others are too few or small."""
    may_open, dim = tier.may_open.variable, tier.dim
    capacity = (
        tier.capacity.variable.clip(max=bounds.peak_inflow(network, tier).variable) * may_open
    )
    needed = over(network.least_inflow[tier.name].variable, "P")
    too_small = over(capacity.sum(dim) - capacity < needed * (1 - 1e-6), "S", np.any)
    too_few = may_open.sum(dim) <= tier.min_count.variable
    is_forced = tier.must_open.variable | (may_open & (too_small | too_few))
    least = tier.fixed_cost.where(tier.offered).min("Z") if tier.has_sizes else tier.fixed_cost
    return least.where(is_forced, 0)


def capped(network: Network, most: float) -> Network:
    """The network in which no place, and no journey of the smallest supply, costs over `most`.

    A lower bound on its cost holds for the original too.
    """
    most /= max(float(network.horizon.weight.min()), LEAST_WEIGHT)
    per_unit = most / (network.smallest_supply or 1)

    def is_too_dear(cost: Any) -> Any:
        return (cost > per_unit) & (cost < np.inf)

    lowered = {
        name: derived(lambda cost: cost.where(~is_too_dear(cost), per_unit), costs)
        for name, costs in network.unit_costs.items()
        if any(is_too_dear(block).any() for block in values_by_block(costs))
    }
    tiers = [new for tier in network.tiers if (new := tier.capped(most, per_unit)) is not tier]
    return network.with_costs(lowered, tiers) if lowered or tiers else network


def rough_total(network: Network) -> float:
    """A guess at the total cost, from the cheapest costs alone, as others may stand for "never"."""
    unit_costs = list(network.unit_costs.values())
    yearly = network.total_supply * _low_quantile(unit_costs, network.supply.sizes["J"])
    for tier in network.tiers:
        fewest = max(int(tier.fewest_to_hold(network.least_inflow[tier.name]).max()), 1)
        costs = [tier.fixed_cost.where(tier.may_open, 0), *tier.one_off_costs.values()]
        yearly += fewest * _low_quantile(costs, fewest)
    hauls = network.horizon.total(abs(network.supply * network.least_unit_cost)).sum()
    return float(hauls + yearly * network.spread(network.horizon.weight, "TS").sum())


def cost_scale(network: Network, total: float | None = None) -> float:
    """The factor that brings a total cost, by default the rough one, to a usual size."""
    if not network.scaled:
        return 1.0
    total = rough_total(network) if total is None else total
    scale = 1.0 if total == 0 or LEAST_USUAL <= total <= MOST_USUAL else USUAL / total
    return power_of_two(min(scale, LARGEST_COEFFICIENT / (largest_cost(network) or 1e-200)))


def largest_cost(network: Network) -> float:
    """The largest objective coefficient that any formulation can have."""
    amount = max(float(network.supply.max()), 1 / network.flow_scale)
    per_unit = sum(_largest(cost) for cost in network.unit_costs.values())
    per_unit += sum(_largest(t.size_cost) for t in network.tiers if t.size_cost is not None)
    expansions = (tier.expansion for tier in network.tiers if tier.expansion)
    per_unit += sum(_largest(each.price + each.fixed_cost) for each in expansions)
    sums = (c for tier in network.tiers for c in (tier.fixed_cost, *tier.one_off_costs.values()))
    largest = max(amount * per_unit, *map(_largest, sums))
    return largest * float(network.horizon.yearly.max())


def _low_quantile(costs: list[xr.DataArray], rank: int) -> float:
    """The `rank`-th smallest size of a cost that is not 0 or inf, within their lowest tenth."""
    least, count, ceiling = np.zeros(0), 0, np.inf
    for block in (block for cost in costs for block in values_by_block(cost)):
        sizes = np.abs(block)
        counts = (sizes > 0) & (sizes < np.inf)
        count += int(np.count_nonzero(counts))
        least = np.append(least, sizes[counts & (sizes < ceiling)])
        if len(least) > rank:
            least = np.partition(least, rank - 1)[:rank]
            ceiling = least[-1]
    return float(np.sort(least)[min(rank - 1, count // 10)]) if count else 0.0


def _largest(costs: xr.DataArray) -> float:
    largest = 0.0
    for block in values_by_block(costs):
        if (highest := block.max()) == np.inf:
            highest = block[block < np.inf].max(initial=0)
        largest = max(largest, highest, -block.min())
    return float(largest)


def _or_zero(cost: xr.DataArray) -> xr.DataArray:
    return cost.where(cost < np.inf, 0)
