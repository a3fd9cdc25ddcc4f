"""The four formulations: each one's variables, and the rows that link flow to the design."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.model import chain_links, lane_links, plans, single_source, sizes
from rscnet.model.expressions import site_share
from rscnet.model.rows import add_constraints, add_row, as_plain_bound, within_supply
from rscnet.network import balance, bounds
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.schema.dimensions import INFLOW, TIERS
from rscnet.schema.switches import plan_dims

if TYPE_CHECKING:
    from linopy import Model

# At a tolerance of 1e-6, a closed site this many times a source's size carries 1% of it.
LEAKY_CAPACITY_RATIO = 1e4


def stated_capacity(network: Network, tier: Tier, relax: bool) -> xr.DataArray:
    """The paper's capacities: as given, with D for no limit and for any that could leak."""
    total = bounds.peak_inflow(network, tier)
    leaky = np.inf if relax else total.clip(min=LEAKY_CAPACITY_RATIO * network.smallest_supply)
    capacity = tier.size_capacity
    return capacity.where((capacity <= leaky) & (capacity < np.inf), total)


def weak(model: Model, network: Network, relax: bool) -> None:
    """site_link (5): Σ_jl X_jkl ≤ |J| w_k

    plant_link (6): Σ_jk X_jkl ≤ |J| y_l
    """
    _plain_capacities(model, network, relax)
    share, w, y = model["path_share"], model["site_open"], model["plant_open"]
    sources = share.sizes["J"]
    add_constraints(model, site_share(model).sum("J") <= sources * w, "site_link")
    add_constraints(model, share.sum(["J", "K"]) <= sources * y, "plant_link")


def strong(model: Model, network: Network, relax: bool) -> None:
    """site_link (8): X_jkl ≤ w_k

    plant_link (9): X_jkl ≤ y_l
    disposal_link: (8) for a share that ends at a site with yield 0
    """
    _plain_capacities(model, network, relax)
    share, w, y = model["path_share"], model["site_open"], model["plant_open"]
    add_constraints(model, share <= w, "site_link", share.mask)
    add_constraints(model, share <= y, "plant_link", share.mask)
    if "disposal_share" in model.variables:
        disposed = model["disposal_share"]
        add_constraints(model, disposed <= w, "disposal_link", disposed.mask)


def proposed(model: Model, network: Network, relax: bool) -> None:
    """site_capacity (3a): Σ_j x_jk ≤ m_k w_k

    plant_capacity (4a): Σ_k z_kl ≤ b_l y_l
    """
    for tier in network.tiers:
        limit = stated_capacity(network, tier, relax)
        add_row(model, network, replace(network.rows[f"{tier.name}_capacity"], limit=limit))


def tight(model: Model, network: Network, relax: bool) -> None:
    """State `proposed` with capacities cut to D, links on single lanes, and covers."""
    for tier in network.tiers:
        add_row(model, network, within_supply(network, network.rows[f"{tier.name}_capacity"]))
        cover(model, network, tier)
    lane_links.link_lanes(model, network, only_cheapest=True)
    if network.is_chain:
        chain_links.link_sales(model, network)
        chain_links.process_cover(model, network)


def cover(model: Model, network: Network, tier: Tier) -> None:
    """site_cover, plant_cover: Σ open ≥ the fewest whose capacities hold what must flow in"""
    fewest = network.labelled(tier.fewest_to_hold(network.least_inflow[tier.name]))
    count = model[f"{tier.name}_open"].sum(tier.dim)
    add_constraints(model, count >= fewest, f"{tier.name}_cover")


def _plain_capacities(model: Model, network: Network, relax: bool) -> None:
    """site_capacity (4), plant_capacity (3): inflow ≤ capacity

    As in the paper they hold whether a place is open or not, unless its size sets them.
    """
    for tier in network.tiers:
        limit = stated_capacity(network, tier, relax)
        row = as_plain_bound(network.rows[f"{tier.name}_capacity"], limit)
        add_row(model, network, replace(row, if_open=tier.name) if "Z" in limit.dims else row)


@dataclass(frozen=True)
class Formulation:
    """A way to state flow, and to link it to the design. Its memory is fitted to measured peaks."""

    link: Callable[[Model, Network, bool], None]
    on_paths: bool
    bytes_per_entry: int
    bytes_per_variable: int


FORMULATIONS = {
    "weak": Formulation(weak, on_paths=True, bytes_per_entry=200, bytes_per_variable=2200),
    "strong": Formulation(strong, on_paths=True, bytes_per_entry=350, bytes_per_variable=4500),
    "proposed": Formulation(proposed, on_paths=False, bytes_per_entry=150, bytes_per_variable=5000),
    "tight": Formulation(tight, on_paths=False, bytes_per_entry=250, bytes_per_variable=5000),
}

# The families that state no rule's row: in any network, and in a chain.
STRUCTURE = (
    "supply",
    "balance",
    *(f"{name}_link" for name in (*TIERS, "disposal")),
    *(f"{tier}_cover" for tier in TIERS),
    "single_source",
)
OF_CHAINS = (
    *balance.LEAVING.values(),
    *INFLOW.values(),
    *single_source.FAMILIES.values(),
    *chain_links.FAMILIES,
)


def families(network: Network) -> list[str]:
    """The names of the rows that rscnet may add. Any other row in a model is the user's own."""
    of_plans = [*plans.families(network), *sizes.LINKS * bool(plan_dims(network.instance))]
    of_plans += [each.name for each in balance.expansion_balances(network)]
    of_chains = OF_CHAINS if network.is_chain else ()
    return [*STRUCTURE, *lane_links.families(network), *of_chains, *of_plans, *network.rows]
