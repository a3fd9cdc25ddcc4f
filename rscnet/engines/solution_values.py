"""From a solver's values to a solution's variables: flows in units, and costs by kind."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.engines.solvers import Run
from rscnet.model.variables import is_on_paths
from rscnet.network.expansion import ADDED
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import SHORTFALL, weighted_sum
from rscnet.schema.defaults import filled, unlabelled
from rscnet.schema.dimensions import (
    DIMS,
    EXPANSION,
    INFLOW,
    NOUNS,
    PROCESSED,
    SALES,
    SIZE_INFLOW,
    STOCK,
    TRANSFER,
    legs_out_of,
)
from rscnet.schema.flows import arrivals, inflow
from rscnet.schema.optional_rules import RESIDUAL
from rscnet.schema.shape import has_markets, has_residual_value
from rscnet.schema.solution import SOLUTION_VARIABLES, cost_kinds
from rscnet.support.arrays import over
from rscnet.support.blocks import blocks

# A flow this small beside the source's or site's whole flow is rounding error.
NEGLIGIBLE = 1e-11

Arrays = dict[str, xr.DataArray]


def flows_of_run(network: Network, run: Run) -> Arrays:
    """A run's flows in units, on each leg and on paths if it has them, and what is left."""
    supply = network.supply

    def values(name: str) -> xr.DataArray:
        if name not in run.model.variables:
            return 0 * supply
        return network.carried.reindex(run.values(name), 0)

    if not is_on_paths(run.model):
        return leg_flows(network, values)
    paths = zero_small_flows(values("path_share"), 1.0) * supply
    collection = paths.sum("L")
    if "disposal_share" in run.model.variables:
        collection = collection + zero_small_flows(values("disposal_share"), 1.0) * supply
    return _expansions(network, values) | {
        "uncollected": zero_small_flows(values("uncollected"), supply),
        "path_flow": paths,
        "collection_flow": collection,
        "delivery_flow": paths.sum("J") * network.sites.yields,
    }


def leg_flows(network: Network, values: Callable[[str], xr.DataArray]) -> Arrays:
    """The flows on each leg and what is left, from a new array of a solver's values for each."""
    found = {"uncollected": zero_small_flows(values("uncollected"), network.supply)}
    found |= {leg.flow: values(leg.flow) for leg in network.legs}
    found |= {name: values(name) for name in SALES.values() if name in network.at_places}
    for leg in legs_out_of("source", network.legs):
        zero_small_flows(found[leg.flow], network.supply)
    for tier in network.tiers:
        leaving = [*(leg.flow for leg in legs_out_of(tier.name, network.legs)), SALES[tier.name]]
        leaving = [name for name in leaving if name in found]
        # Rounding error that is taken off one transfer leaves less at the next site.
        for _ in range(network.reach.depth if TRANSFER.flow in leaving else 1):
            found |= _stock(network, tier, found, values)
            sent = tier.outputs(inflow(found, tier.name)) if leaving else xr.DataArray(0.0)
            for name in leaving:
                zero_small_flows(found[name], sent.where(sent > 0, np.inf))
    if has_markets(network.instance):
        demand = unlabelled(network.instance, "market_demand")
        demand = demand.where(demand < np.inf, 0)
        found[SHORTFALL] = zero_small_flows(-inflow(found, "market") + demand, demand)
    return found | _expansions(network, values)


def _expansions(network: Network, values: Callable[[str], xr.DataArray]) -> Arrays:
    names = (name for name in EXPANSION.values() if name in network.expansions)
    return {name: values(name).clip(min=0) + 0.0 for name in names}


def _stock(
    network: Network, tier: Tier, found: Arrays, values: Callable[[str], xr.DataArray]
) -> Arrays:
    """A tier's stock and what it processes, less any rounding error beside what has arrived."""
    if tier.stock_capacity is None:
        return {}
    arriving, years = arrivals(found, tier.name), network.horizon.length
    arrived = (arriving * years).cumsum("T")
    arrived = arrived.where(arrived > 0, np.inf)
    held = zero_small_flows(values(STOCK[tier.name]), arrived)
    processed = zero_small_flows(values(INFLOW[tier.name]), arrived / years)
    is_stocked = (held > 0) | (held.shift(T=1) > 0)
    return {STOCK[tier.name]: held, PROCESSED[tier.name]: processed.where(is_stocked, arriving)}


def proportional_paths(found: Arrays) -> xr.DataArray:
    """x_jk · z_kl / Σ_l z_kl: each site's outflow split in proportion to its inflow."""
    sent = found["delivery_flow"].sum("L")
    onward_share = found["delivery_flow"] / sent.where(sent > 0, 1)
    return (found["collection_flow"] * onward_share).transpose(*DIMS, ...)


def with_costs(network: Network, found: Arrays) -> xr.Dataset:
    """A solution's variables, with `cost` by kind, the rules' tallies and its `objective`."""
    instance, horizon = network.instance, network.horizon
    by_kind = dict.fromkeys(cost_kinds(instance), xr.Variable((), 0.0))
    for kind, amount in _payments(network, amounts := with_implied(network, found)):
        by_kind[kind] = by_kind[kind] + amount
    spread = [network.spread(xr.DataArray(each), "TS").variable for each in by_kind.values()]
    cash_flow = xr.DataArray(xr.Variable.concat(spread, "kind"), {"kind": list(by_kind)})
    cost = over(horizon.present_value(cash_flow) * horizon.probability, "S") + 0.0
    totals = {"cost": cost} | ({"cash_flow": cash_flow} if cash_flow.ndim > 1 else {})
    totals |= _tallied(network, amounts)
    return xr.Dataset(found | totals, attrs={"objective": sum(cost.values.tolist())})


def with_implied(network: Network, found: Mapping[Any, xr.DataArray]) -> Arrays:
    """The variables with what a design implies: moves, additions, inflow, and that by size."""
    amounts = with_inflows(network, found)
    for tier in network.tiers:
        amounts |= tier.transitions.made(found) if tier.transitions else {}
        if tier.expansion:
            change = tier.expansion.change(found[EXPANSION[tier.name]])
            amounts[ADDED[tier.name]] = change.clip(min=0)
        if tier.size_cost is not None and (name := SIZE_INFLOW[tier.name]) not in found:
            amounts[name] = inflow(found, tier.name) * found[tier.choice]
    return amounts


def with_inflows(network: Network, found: Mapping[Any, xr.DataArray]) -> Arrays:
    """The variables with a chain's inflows, which follow from its flows."""
    places = (place for place, name in INFLOW.items() if name in network.at_places)
    return dict(found) | {INFLOW[place]: inflow(found, place) for place in places}


def _payments(network: Network, found: Arrays) -> Iterator[tuple[str, xr.Variable]]:
    """Each kind of cost, with what is paid in each period and future."""
    instance, site_yield = network.instance, network.sites.yields
    yield "uncollected", _paid(found["uncollected"], filled(instance, "uncollected_cost"))
    for tier in network.tiers:
        for kind, variable, price, builds in tier.payments:
            yield kind, _paid(found[variable], price * (tier.depreciation.paid if builds else 1))
            if builds and has_residual_value(instance):
                remaining = _paid(found[variable], price * tier.depreciation.remaining).sum()
                yield RESIDUAL, -remaining * network.is_first_period.variable[::-1]
    yield from ((charge.kind, weighted_sum(charge.weights, found)) for charge in network.charges)
    if "path_cost" not in instance:
        yield from ((g.name, _paid(found[g.flow], filled(instance, g.cost))) for g in network.legs)
        return
    yield "path", _paid(found["path_flow"], network.unit_costs["path_flow"])
    if (site_yield == 0).any():
        ending_at_site = found["collection_flow"].where(site_yield == 0, 0)
        yield "path", _paid(ending_at_site, network.unit_costs["path_flow"].min("L"))


def _tallied(network: Network, found: Arrays) -> Arrays:
    parts: dict[str, dict[str | None, xr.Variable]] = {}
    for tally in network.tallies:
        worth = network.limit_unit(tally)
        total = weighted_sum(tally.weights, found, tally.each) / worth.where(worth > 0, 1)
        spread = network.spread(xr.DataArray(total), SOLUTION_VARIABLES[tally.name].varies)
        parts.setdefault(tally.name, {})[tally.part] = spread.variable
    tallied = {}
    for name, sums in parts.items():
        dims = SOLUTION_VARIABLES[name].dims
        labels = {dim: network.instance.indexes[dim] if dim in NOUNS else [*sums] for dim in dims}
        values = sums[None] if None in sums else xr.Variable.concat([*sums.values()], dims[0])
        tallied[name] = xr.DataArray(values, labels)
    return tallied


def cost_items(amount: xr.DataArray, *factors: xr.DataArray) -> np.ndarray:
    """Each amount that is not 0, times its unit cost and any other factor."""
    paid = []
    for block, *theirs in blocks(amount.variable, *(factor.variable for factor in factors)):
        used, sizes = block.values != 0, dict(block.sizes)
        in_use = (factor.set_dims(sizes).values[used] for factor in theirs)
        paid.append(math.prod(in_use, start=block.values[used]))
    return np.concatenate(paid)


def _paid(amount: xr.DataArray, unit_cost: xr.DataArray) -> xr.Variable:
    total = xr.Variable((), 0.0)
    for block, cost in blocks(amount.variable, unit_cost.variable):
        paid = block * cost.where(block != 0, 0)
        total = total + over(paid, set(paid.dims) - set("TS"))
    return total


def zero_small_flows(values: xr.DataArray, whole: xr.DataArray | float) -> xr.DataArray:
    """Set to 0, in place, the flows that are rounding error beside their `whole`."""
    np.copyto(values.values, 0.0, where=(values <= NEGLIGIBLE * whole).values)
    return values
