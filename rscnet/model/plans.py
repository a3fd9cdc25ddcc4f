"""The variables and constraints of sizes, and of opening and closing from period to period."""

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
from rscnet.network.transitions import OTHER_SIZE
from rscnet.schema.dimensions import SIZE_INFLOW, TIERS
from rscnet.schema.optional_rules import ONE_OFF_KINDS
from rscnet.support.arrays import over

if TYPE_CHECKING:
    from linopy import LinearExpression, Model, Variable

# These hold once the design is fixed too, and bear on no price.
FAMILIES = tuple(
    f"{tier}_{name}"
    for tier in TIERS
    for name in ("one_size", "size_split", "opens", "closes", "stays_open")
)
SIZE_LINKS = tuple(f"{tier}_size_link" for tier in TIERS)
VARIABLES = (*SIZE_INFLOW.values(), *ONE_OFF_KINDS)


def add_plan(model: Model, network: Network) -> None:
    """Add all that sizes and periods need."""
    for tier in network.tiers:
        one_size(model, tier)
        inflow_by_size(model, network, tier)
        opening(model, network, tier)
        closing(model, network, tier)
        stay_open(model, network, tier)


def one_size(model: Model, tier: Tier) -> None:
    """site_one_size: Σ_z w_kz = w_k"""
    if tier.has_sizes:
        by_size, w = model[tier.choice], model[f"{tier.name}_open"]
        add_constraints(model, by_size.sum("Z") == w, f"{tier.name}_one_size")


def inflow_by_size(model: Model, network: Network, tier: Tier) -> None:
    """site_size_split: Σ_z q_kz = inflow_k, where handling costs differ by size

    site_size_link: Σ_p q_kz ≤ min(m_kz, D) w_kz
    """
    if tier.size_cost is None or not (differs := (tier.size_cost > 0).any("Z")).any():
        return
    exists, scale = network.spread(differs & tier.offered), network.flow_scale
    q = model.add_variables(
        0.0, name=SIZE_INFLOW[tier.name], scaling=scale, **where(network, exists)
    )
    split = q.sum("Z") == inflow(model, network, tier)
    add_constraints(model, split, f"{tier.name}_size_split", network.labelled(differs), scale)
    most = network.labelled(
        xr.ufuncs.minimum(tier.size_capacity, bounds.most_inflow(network, tier))
    )
    link = (q.sum("P") if "P" in q.dims else q) <= model[tier.choice] * most
    add_constraints(model, link, f"{tier.name}_size_link", over(q.mask, "P", np.any), scale)


def opening(model: Model, network: Network, tier: Tier) -> None:
    """site_opens: opening_kzt ≥ Σ_{z' on or above the step of z} (w_kz't − w_kz',t−1)"""
    paid = _add_payments(model, network, tier, f"{tier.name}_opening")
    if paid is None or tier.transitions is None:
        return
    rise = _rise(model[tier.choice], network.labelled(tier.transitions.open_before))
    if tier.has_sizes:
        reaches = network.labelled(tier.transitions.reaches)
        reaches[OTHER_SIZE] = rise.indexes["Z"].rename(OTHER_SIZE)
        rise = (rise.rename(Z=OTHER_SIZE) * reaches).sum(OTHER_SIZE)
    add_constraints(model, paid >= rise, f"{tier.name}_opens", paid.mask)


def closing(model: Model, network: Network, tier: Tier) -> None:
    """site_closes: closing_kt ≥ w_k,t−1 − w_kt"""
    paid = _add_payments(model, network, tier, f"{tier.name}_closing")
    if paid is not None and tier.transitions is not None:
        rise = _rise(model[f"{tier.name}_open"], network.labelled(tier.transitions.existing))
        add_constraints(model, paid >= -rise, f"{tier.name}_closes", paid.mask)


def stay_open(model: Model, network: Network, tier: Tier, *, elastic: bool = False) -> None:
    """site_stays_open: w_kt ≥ w_k,t−1, unless its status is closed. If `elastic`, it has slack."""
    if tier.transitions is None or not tier.transitions.must_stay.any():
        return
    name, must_stay = f"{tier.name}_stays_open", network.spread(tier.transitions.must_stay, "T")
    rise = _rise(model[f"{tier.name}_open"], network.labelled(tier.transitions.existing))
    if elastic:
        rise += model.add_variables(0.0, name=f"{name}_slack", **where(network, must_stay))
    add_constraints(model, rise >= 0, name, network.labelled(must_stay))


def _add_payments(model: Model, network: Network, tier: Tier, name: str) -> Variable | None:
    """Add the variables that say whether a one-off cost is paid, wherever that cost is above 0."""
    if name not in tier.one_off_costs or not (is_paid := tier.one_off_costs[name] > 0).any():
        return None
    return model.add_variables(0.0, 1.0, name=name, **where(network, network.spread(is_paid, "T")))


def _rise(w: Variable, before: xr.DataArray) -> LinearExpression:
    """w_t − w_t−1, where `before` stands for w before the first period"""
    is_first = w.coords["T"] == w.coords["T"][0].item()
    return w.fillna(0) - w.shift(T=1).fillna(0) - 1.0 * before * is_first
