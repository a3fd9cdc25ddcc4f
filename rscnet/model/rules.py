"""The rules that limit flow or the design, each written once for every formulation."""

import numpy as np
import xarray as xr

from rscnet.model.flows import Flows
from rscnet.model.network import Tier


def capacity(flows: Flows, tier: Tier, limit: xr.DataArray, *, if_open: bool) -> None:
    """site_capacity, plant_capacity: inflow ≤ limit (3, 4), or inflow ≤ limit · open (3a, 4a)"""
    limited = limit < np.inf
    limit = limit.where(limited, 0)
    inflow = flows.inflow(tier)
    row = inflow - flows.opened(tier) * limit <= 0 if if_open else inflow <= limit
    flows.constrain(f"{tier.name}_capacity", row, limited)


def min_throughput(flows: Flows, tier: Tier) -> None:
    """site_min_throughput, plant_min_throughput: inflow ≥ minimum · open"""
    if (has_minimum := tier.min_throughput > 0).any():
        row = flows.inflow(tier) - flows.opened(tier) * tier.min_throughput >= 0
        flows.constrain(f"{tier.name}_min_throughput", row, has_minimum)


def counts(flows: Flows, tier: Tier) -> None:
    """min_sites, max_sites (10), min_plants, max_plants (11): fewest ≤ Σ open ≤ most"""
    opened = flows.opened(tier)
    if tier.min_count > 0:
        flows.constrain(f"min_{tier.name}s", opened.sum() >= tier.min_count, in_units=False)
    if tier.max_count < np.inf:
        most = min(tier.max_count, opened.size)
        flows.constrain(f"max_{tier.name}s", opened.sum() <= most, in_units=False)


def min_collected_share(flows: Flows) -> None:
    """min_collected_share: D − Σ uncollected_j ≥ share · D"""
    network = flows.network
    uncollected = flows.optional("uncollected")
    if network.collection_target > 0 and uncollected is not None:
        row = -uncollected.sum() >= network.collection_target - network.total_supply
        flows.constrain("min_collected_share", row)


def single_source(flows: Flows) -> None:
    """single_source: x_jk = a_j · assignment_jk, with the assignment binary"""
    network = flows.network
    if network.single_source and network.routes.any():
        assignment = flows.model.add_variables(
            coords=[network.instance.indexes[dim] for dim in network.routes.dims],
            name="assignment",
            mask=network.routes,
            binary=True,
        )
        row = flows.collection() - assignment * network.supply == 0
        flows.constrain("single_source", row, network.routes)


def fixed_assignment(flows: Flows, assigned: xr.DataArray) -> None:
    """In place of single_source once it is decided: bar every other way, and leave supply free."""
    network = flows.network
    flows.constrain("single_source", flows.collection() <= 0, network.routes & ~assigned)
    if (uncollected := flows.optional("uncollected")) is not None:
        uncollected.update(upper=uncollected.upper.where(~assigned.any("K"), 0))


def planners_rules(flows: Flows) -> None:
    """Every rule but the capacities, which each formulation states in its own way."""
    for tier in flows.network.tiers:
        min_throughput(flows, tier)
        counts(flows, tier)
    min_collected_share(flows)
    single_source(flows)
