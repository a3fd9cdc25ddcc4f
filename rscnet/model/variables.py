"""The model's variables: the design, the flows on arcs or on paths, and uncollected supply."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rscnet.network.network import Network
from rscnet.network.paths import path_cost
from rscnet.schema.dimensions import COLLECTION

if TYPE_CHECKING:
    import linopy


def new_model(network: Network, *, on_paths: bool) -> linopy.Model:
    """A model with the design's and the flows' variables, and no constraints or objective."""
    import linopy

    model = linopy.Model(force_dim_names=True)
    add_design(model, network)
    add_expansions(model, network)
    (add_path_flows if on_paths else add_arc_flows)(model, network)
    add_uncollected(model, network)
    return model


def is_on_paths(model: linopy.Model) -> bool:
    """Whether flow is stated on whole paths, and not on each leg's arcs.

    The first of the two kinds of variable tells, as a user's own may have the other's name.
    """
    flows = (name for name in model.variables if name in ("path_share", COLLECTION.flow))
    return next(flows) == "path_share"


def where(network: Network, exists: xr.DataArray, quantity: str = "") -> dict[str, Any]:
    """The `coords` and `mask` of variables that exist only at some positions."""
    mask = network.labelled(exists, quantity)
    return {"coords": mask.coords, "mask": mask}


def add_design(model: linopy.Model, network: Network) -> None:
    """site_open: w_kt, 1 if the place is open. A status fixes it through its bounds.

    site_size_open: w_kzt, for each size on offer
    """
    for tier in network.tiers:
        lower, upper = (
            network.labelled(network.spread(bound, "T")).astype(float)
            for bound in (tier.must_open, tier.may_open)
        )
        model.add_variables(lower, upper, lower.coords, name=f"{tier.name}_open", binary=True)
        if tier.has_sizes:
            offered = where(network, network.spread(tier.offered, "T"))
            model.add_variables(name=tier.choice, binary=True, **offered)


def add_expansions(model: linopy.Model, network: Network) -> None:
    """site_expansion: e_kt, with site_expansion_added and site_expansion_lost, its rise and fall"""
    for name, exists in network.expansions.items():
        model.add_variables(0.0, name=name, scaling=network.flow_scale, **where(network, exists))


def add_arc_flows(model: linopy.Model, network: Network) -> None:
    """collection_flow: x_jk, delivery_flow: z_kl and the like, on each usable lane of each leg

    In a chain, site_inflow, site_sales, site_stock and the like, wherever they can be above 0
    """
    on_lanes = {leg.flow: lanes for leg, lanes in network.lanes.items()}
    for name, exists in (on_lanes | network.at_places).items():
        model.add_variables(
            0.0, name=name, scaling=network.flow_scale, **where(network, exists, name)
        )


def add_path_flows(model: linopy.Model, network: Network) -> None:
    """path_share: X_jkl, the share of a source's supply that takes a path, before yield

    disposal_share: the share that ends at a site with yield 0
    """
    paths = (path_cost(network) < np.inf) & network.has_supply
    model.add_variables(0.0, name="path_share", **where(network, paths))
    if (ends_at_site := network.lanes[COLLECTION] & (network.sites.yields == 0)).any():
        model.add_variables(0.0, name="disposal_share", **where(network, ends_at_site))


def add_uncollected(model: linopy.Model, network: Network) -> None:
    """uncollected: the supply left at a source that has an uncollected_cost"""
    leavable = network.has_supply & ~network.must_collect
    # linopy drops a row without variables, so a stranded source gets one that is held at 0.
    if (exists := leavable | network.stranded).any():
        most = network.labelled(xr.where(leavable, np.inf, 0.0))
        model.add_variables(
            0.0, most, name="uncollected", scaling=network.flow_scale, **where(network, exists)
        )
