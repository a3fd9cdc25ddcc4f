"""The avoidable cost, of which the asked gap is a share: a design's cost less what none avoids.

Some of that is known beforehand, and `network/objective_scaling.py` takes it out. What capacity
forces shows only in a design, as an item that dwarfs the rest. Setting aside too much only makes
the proof closer.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.engines.solution_values import Arrays, cost_items, with_implied
from rscnet.network.network import Network
from rscnet.network.objective_scaling import forced_cost
from rscnet.network.paths import disposal_path_cost, path_cost
from rscnet.network.statements import SHORTFALL
from rscnet.schema.dimensions import SIZE_INFLOW

DWARFS = 10.0
# The cheapest hauls are up to ten times the rest in published sets, whose gaps count them.
MOST_HAUL = 20.0


def is_plain(network: Network) -> bool:
    """Whether all that is known to be unavoidable is an ordinary haul from each source."""
    haul = network.spread(network.least_unit_cost).values[network.has_supply.values]
    return not (
        network.is_chain
        or any(np.any(cost) for charge in network.charges for cost in charge.weights.values())
        or any(forced_cost(network, t).any() or t.transitions for t in network.tiers)
        or (network.has_supply & (network.least_unit_cost == network.uncollected_cost)).any()
        or (len(haul) and (haul.min() < 0 or haul.max() > DWARFS * np.median(haul)))
    )


def haul_dwarfs(network: Network, avoidable: float) -> bool:
    """Whether a plain network's cheapest hauls dwarf the rest of `avoidable`, which holds them."""
    haul = float(network.horizon.total(network.supply * network.least_unit_cost).sum())
    return haul > MOST_HAUL * (avoidable - haul)


def total_and_avoidable(network: Network, found: xr.Dataset) -> tuple[float, float]:
    """A design's cost in `network`, whose costs may be shifted; and the avoidable part of that."""
    amounts, weight = with_implied(network, found), network.horizon.weight
    items = np.concatenate([*_place_items(network, amounts), *_flow_items(network, amounts)])
    penalty = float(cost_items(found["uncollected"], network.uncollected_cost, weight).sum())
    cost = float(items.sum()) + penalty
    if not (ordinary := ordinary_total(network, found)):
        return cost, float(abs(items).sum()) + abs(penalty)
    avoidable = float(abs(items[abs(items) <= DWARFS * ordinary]).sum())
    return cost, avoidable + (0 if abs(penalty) > ordinary else abs(penalty))


def ordinary_total(network: Network, found: xr.Dataset) -> float:
    """The listed costs of the design's places and lanes, up to the first that dwarfs all below."""
    instance, horizon = network.instance, network.horizon
    legs = {leg.flow: leg.cost for leg in network.legs}
    lanes = {"path_flow": "path_cost"} if network.has_path_cost else legs
    paid = [
        cost_items(found[tier.choice], instance[f"{tier.name}_fixed_cost"], horizon.yearly)
        for tier in network.tiers
    ]
    paid += [
        cost_items(found[flow], instance[cost], horizon.weight) for flow, cost in lanes.items()
    ]
    sizes = np.abs(np.concatenate(paid))
    sizes = np.sort(sizes[sizes > 0])
    totals = sizes.cumsum()
    ends = np.append(sizes[1:], np.inf) > DWARFS * totals
    ends[: len(sizes) // 2] = False  # a few specks must not pass for the ordinary costs
    return float(totals[ends][0]) if len(sizes) else 0.0


def _place_items(network: Network, amounts: Arrays) -> Iterator[np.ndarray]:
    horizon = network.horizon
    for tier in network.tiers:
        for name, cost in tier.design_costs(horizon).items():
            yield cost_items(amounts[name], cost)
        if tier.size_cost is not None:
            yield cost_items(amounts[SIZE_INFLOW[tier.name]], tier.size_cost, horizon.weight)


def _flow_items(network: Network, found: Arrays) -> list[np.ndarray]:
    weight = network.horizon.weight
    if not network.has_path_cost:
        return [
            cost_items(network.carried.select(name, found[name]), _finite(network, name), weight)
            for name in (*(leg.flow for leg in network.legs), *network.at_places)
        ]
    ending_at_site = found["collection_flow"].where(network.sites.yields == 0, 0)
    return [
        cost_items(found["path_flow"], path_cost(network), weight),
        cost_items(ending_at_site, disposal_path_cost(network), weight),
    ]


def _finite(network: Network, quantity: str) -> xr.DataArray:
    """A quantity's unit cost. A shortfall that costs nothing is no variable, and has inf."""
    cost = network.unit_costs[quantity]
    return cost.where(cost < np.inf, 0) if quantity == SHORTFALL else cost
