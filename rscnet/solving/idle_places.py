"""Close the places that take and hold nothing, if no rule needs them and it costs no more."""

import numpy as np
import xarray as xr

from rscnet.engines.design import Design
from rscnet.engines.solution_values import Arrays
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import weighted_sum
from rscnet.schema.dimensions import EXPANSION, STOCK
from rscnet.schema.flows import inflow
from rscnet.support.arrays import over

ROUNDING_ERROR = 1e-12


def without_idle(network: Network, design: Design, found: xr.Dataset) -> Design | None:
    """The design with those places closed; None if there is none. `found` has its flows."""
    values = kept = {n: xr.DataArray(v.variable.astype(float)) for n, v in design.values.items()}
    for tier in network.tiers:
        held = (name for name in (EXPANSION[tier.name], STOCK[tier.name]) if name in found)
        uses = [inflow(found, tier.name), *(found[name] for name in held)]
        taken = sum(over(use.variable, "PS") for use in uses)
        while True:  # closing in one period may free the next to close
            is_open = values[f"{tier.name}_open"].variable > 0
            idle = is_open & (taken == 0) & ~tier.must_open.variable
            fewer = _closed(network, tier, values, idle, np.flatnonzero(idle.values))
            if fewer is values:
                break
            values = fewer
    if values is kept:
        return None
    closed = {name: design.values[name].copy(data=v.values) for name, v in values.items()}
    return Design(closed, design.used_lanes)


def _closed(
    network: Network, tier: Tier, values: Arrays, idle: xr.Variable, entries: np.ndarray
) -> Arrays:
    """The design with all those positions closed, or else as many of each half as can be."""
    if not len(entries):
        return values
    stays = idle.copy(data=np.ones(idle.shape, bool))
    stays.values.flat[entries] = False
    names = {f"{tier.name}_open", tier.choice}
    fewer = values | {name: xr.DataArray(values[name].variable * stays) for name in names}
    before, after = (_cost(network, tier, each) for each in (values, fewer))
    if after <= before + ROUNDING_ERROR * abs(before) and _keeps_rules(network, tier, fewer):
        return fewer
    for half in np.array_split(entries, 2) if len(entries) > 1 else ():
        values = _closed(network, tier, values, idle, half)
    return values


def _cost(network: Network, tier: Tier, values: Arrays) -> float:
    """A tier's fixed costs, and those of opening and closing."""
    amounts = values | (tier.transitions.made(values) if tier.transitions else {})
    costs = tier.design_costs(network.horizon)
    return sum(float((amounts[name] * costs[name]).sum()) for name in costs if name in amounts)


def _keeps_rules(network: Network, tier: Tier, values: Arrays) -> bool:
    if tier.transitions and any(each.any() for each in tier.transitions.forbidden(values).values()):
        return False
    return not any(
        (weighted_sum(row.weights, values, row.each) < row.limit.variable).any()
        for row in network.rows.values()
        if row.is_on_design and row.side < 0
    )
