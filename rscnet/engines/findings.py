"""From a solver's values to a solution's variables: flows in units, and costs by kind."""

import numpy as np
import xarray as xr

from rscnet.data.network import Network
from rscnet.data.schema import filled
from rscnet.data.solution import SOLUTION_VARIABLES, cost_kinds
from rscnet.data.statements import weighted_sum
from rscnet.data.variables import DIMS, LEGS, NOUNS, TIERS
from rscnet.engines.solvers import Run
from rscnet.model.flows import Flows, PathFlows

# A flow this small beside the source's or site's whole flow is rounding error.
DUST = 1e-11

Arrays = dict[str, xr.DataArray]


def flows_found(flows: Flows, run: Run) -> Arrays:
    network = flows.network
    supply = network.supply
    left = run.values("uncollected") if "uncollected" in run.model.variables else 0 * supply
    found = {"uncollected": _swept(left, supply)}
    if isinstance(flows, PathFlows):
        paths = _swept(run.values("path_share"), 1.0) * supply
        collection = paths.sum("L")
        if "disposal_share" in run.model.variables:
            collection = collection + _swept(run.values("disposal_share"), 1.0) * supply
        delivery = paths.sum("J") * network.site_yield
        found["path_flow"] = paths
    else:
        collection = _swept(run.values("collection_flow"), supply)
        sent = collection.sum("J") * network.site_yield
        delivery = _swept(run.values("delivery_flow"), sent).where(sent > 0, 0.0)
    return found | {"collection_flow": collection, "delivery_flow": delivery}


def proportional_paths(found: Arrays) -> xr.DataArray:
    """x_jk · z_kl / Σ_l z_kl: each site's outflow split in proportion to its inflow."""
    sent = found["delivery_flow"].sum("L")
    onward_share = found["delivery_flow"] / sent.where(sent > 0, 1)
    return (found["collection_flow"] * onward_share).transpose(*DIMS)


def with_costs(network: Network, found: Arrays) -> xr.Dataset:
    """The variables, with `cost` by kind, the rules' tallies and the attribute `objective`."""
    instance, site_yield = network.instance, network.site_yield
    bills = {"uncollected": (found["uncollected"], "uncollected_cost")}
    bills |= {f"{tier}_fixed": (found[f"{tier}_open"], f"{tier}_fixed_cost") for tier in TIERS}
    if "path_cost" in instance:
        bills["path"] = (found["path_flow"], "path_cost")
    else:
        bills |= {leg.name: (found[leg.flow], leg.cost) for leg in LEGS}
    costs = dict.fromkeys(cost_kinds(instance), 0.0)
    for kind, (amount, name) in bills.items():
        costs[kind] = _total(amount, filled(instance, name))
    for charge in network.charges:
        costs[charge.kind] += float(weighted_sum(charge.weights, found))
    if "path_cost" in instance and (site_yield == 0).any():
        ending_at_site = found["collection_flow"].where(site_yield == 0, 0)
        costs["path"] += _total(ending_at_site, filled(instance, "path_cost").min("L"))
    cost = xr.DataArray(list(costs.values()), {"kind": list(costs)}, "kind")
    totals = {"cost": cost} | _tallied(network, found)
    return xr.Dataset(found | totals, attrs={"objective": sum(costs.values())})


def _tallied(network: Network, found: Arrays) -> Arrays:
    parts: dict[str, dict[str | None, xr.Variable]] = {}
    for tally in network.tallies:
        total = weighted_sum(tally.weights, found, tally.each)
        parts.setdefault(tally.name, {})[tally.part] = total / (network.worth_of_limit(tally) or 1)
    tallied = {}
    for name, sums in parts.items():
        dims = SOLUTION_VARIABLES[name].dims
        labels = {dim: network.instance.indexes[dim] if dim in NOUNS else [*sums] for dim in dims}
        values = sums[None] if None in sums else xr.Variable.concat([*sums.values()], dims[0])
        tallied[name] = xr.DataArray(values, labels)
    return tallied


def bill(amount: xr.DataArray, unit_cost: xr.DataArray) -> np.ndarray:
    """The cost of each amount that is not 0."""
    used = amount.values != 0
    return amount.values[used] * unit_cost.transpose(*amount.dims).values[used]


def _swept(values: xr.DataArray, whole: xr.DataArray | float) -> xr.DataArray:
    return values.where(values > DUST * whole, 0.0)


def _total(amount: xr.DataArray, unit_cost: xr.DataArray) -> float:
    return float(bill(amount, unit_cost).sum()) + 0.0
