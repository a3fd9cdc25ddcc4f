"""The rows by which `tight` ties a chain's sales and processes to its design."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.model.expressions import total
from rscnet.model.lane_links import NEARLY
from rscnet.model.rows import add_constraints
from rscnet.network.facilities import fewest_to_hold
from rscnet.network.network import Network
from rscnet.schema.dimensions import SALES, TIERS
from rscnet.support.arrays import renamed

if TYPE_CHECKING:
    from linopy import LinearExpression, Model

FAMILIES = (*(f"{tier}_sales_link" for tier in TIERS), "process_cover", "process_capacity")


def link_sales(model: Model, network: Network) -> None:
    """site_sales_link, plant_sales_link: sales_kp ≤ max_sales_kp · w_k, where that can bind"""
    for tier in (tier for tier in network.tiers if tier.recipes is not None):
        name = SALES[tier.name]
        rows = network.at_places[name] & (network.chain_bounds.sales_limit(tier) < np.inf)
        most = network.labelled(network.chain_bounds.most_on_the_spot(tier))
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
