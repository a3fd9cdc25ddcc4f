"""The variables and constraints of sizes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.model.expressions import inflow
from rscnet.model.rows import add_constraints
from rscnet.model.variables import where
from rscnet.network import bounds
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.schema.dimensions import SIZE_INFLOW, TIERS
from rscnet.support.arrays import over

if TYPE_CHECKING:
    from linopy import Model

LINKS = tuple(f"{tier}_size_link" for tier in TIERS)


def one_size(model: Model, tier: Tier) -> None:
    """site_one_size: Σ_z w_kz = w_k"""
    if tier.has_sizes:
        by_size, w = model[tier.choice], model[f"{tier.name}_open"]
        add_constraints(model, by_size.sum("Z") == w, f"{tier.name}_one_size")


def inflow_by_size(model: Model, network: Network, tier: Tier) -> None:
    """site_size_split: Σ_z q_kz = inflow_k, where handling costs differ by size

    site_size_link: Σ_p q_kz ≤ min(m_kz + max_expansion_k, D) w_kz
    """
    if tier.size_cost is None or not (differs := (tier.size_cost > 0).any("Z")).any():
        return
    exists, scale = network.spread(differs & tier.offered), network.flow_scale
    q = model.add_variables(
        0.0, name=SIZE_INFLOW[tier.name], scaling=scale, **where(network, exists)
    )
    split = q.sum("Z") == inflow(model, network, tier)
    add_constraints(model, split, f"{tier.name}_size_split", network.labelled(differs), scale)
    most = xr.ufuncs.minimum(tier.expanded_size_capacity, bounds.most_inflow(network, tier))
    link = (q.sum("P") if "P" in q.dims else q) <= model[tier.choice] * network.labelled(most)
    add_constraints(model, link, f"{tier.name}_size_link", over(q.mask, "P", np.any), scale)
