"""The rows by which `tight` ties a chain's flows to its design. Their bounds follow the recipes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.model.expressions import total
from rscnet.model.rows import add_constraints
from rscnet.network import bounds
from rscnet.network.facilities import fewest_to_hold
from rscnet.network.network import Network
from rscnet.schema.dimensions import SALES, TIERS
from rscnet.schema.solution import along_end
from rscnet.support.arrays import renamed

if TYPE_CHECKING:
    from linopy import LinearExpression, Model

FAMILIES = (*(f"{tier}_sales_link" for tier in TIERS), "process_cover", "process_capacity")
NEARLY = 1 - 1e-9


def link_lanes(model: Model, network: Network) -> None:
    """transfer_link: flow_kk'p ≤ most_kk'p · w_k', and so on each leg into a site or a plant

    transfer_start_link: flow_kk'p ≤ most_kk'p · w_k, and so on each leg out of one

    A row that the place's capacity implies is left out.
    """
    for leg, lanes in network.lanes.items():
        most, flow = bounds.most_on_lanes(network, leg), model[leg.flow]
        links = {}
        if end := network.facilities.get(leg.destination):
            opened = model[f"{end.name}_open"].rename({end.dim: leg.dims[1]})
            links["link"] = opened, along_end(network.chain_bounds.capacity(end), leg)
        if start := network.facilities.get(leg.origin):
            implied = network.chain_bounds.capacity(start) * network.on(leg.flow, start.best_yield)
            links["start_link"] = model[f"{start.name}_open"], implied
        for ending, (opened, implied) in links.items():
            if (rows := network.labelled(lanes & (most < NEARLY * implied), leg.flow)).any():
                link = flow <= opened * network.labelled(most, leg.flow)
                add_constraints(model, link, f"{leg.name}_{ending}", rows, network.flow_scale)


def link_sales(model: Model, network: Network) -> None:
    """site_sales_link, plant_sales_link: sales_kp ≤ max_sales_kp · w_k, where that can bind"""
    _, leaves = network.chain_bounds.at_places
    for tier in (tier for tier in network.tiers if tier.recipes is not None):
        most, name = network.chain_bounds.most_sold(tier), SALES[tier.name]
        rows = network.at_places[name] & (most < np.inf)
        most = network.labelled(xr.ufuncs.minimum(leaves[tier.name], most))
        link = model[name] <= model[f"{tier.name}_open"] * most
        add_constraints(model, link, f"{name}_link", network.labelled(rows), network.flow_scale)


def process_cover(model: Model, network: Network) -> None:
    """process_cover: Σ_{k of r} w_k ≥ the fewest whose capacities hold what must reach the process

    process_capacity: Σ_{k of r} min(m_k, least_r) · w_k ≥ least_r, from which a solver draws cuts
    """
    if network.sites.recipes is None:
        return
    least, held = network.chain_bounds.least_by_process(), network.chain_bounds.held_by_process()
    opened = {tier.name: model[f"{tier.name}_open"] for tier in network.tiers}

    def weighted(tier: str, weight: xr.DataArray) -> LinearExpression:
        return (opened[tier] * network.labelled(weight)).sum(TIERS[tier])

    pooled = xr.concat([renamed(held[tier], TIERS[tier], "place") for tier in held], "place")
    fewest = network.labelled(fewest_to_hold(least, pooled, "place"))
    count = total(weighted(tier, 1.0 * products.runs(network.instance, tier)) for tier in held)
    add_constraints(model, count >= fewest, "process_cover", fewest > 0)
    room = total(weighted(tier, xr.ufuncs.minimum(held[tier], least)) for tier in held)
    least = network.labelled(NEARLY * least)
    add_constraints(model, room >= least, "process_capacity", least > 0, network.flow_scale)
