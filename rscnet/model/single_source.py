"""Single sourcing, which needs variables of its own."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import xarray as xr

from rscnet.model.expressions import flow
from rscnet.model.rows import add_constraints
from rscnet.model.variables import where
from rscnet.network.network import Network
from rscnet.schema.dimensions import COLLECTION, DIRECT, Leg, legs_out_of

if TYPE_CHECKING:
    from linopy import Model

# The names of each leg's variables, and of its rows.
ASSIGNMENTS = {COLLECTION: "assignment", DIRECT: "direct_assignment"}
FAMILIES = {COLLECTION: "single_source", DIRECT: "direct_single_source"}


def assigned_legs(network: Network) -> list[Leg]:
    """The legs on whose lanes a source's supply must go whole."""
    legs = legs_out_of("source", network.legs) if network.single_source else []
    return [leg for leg in legs if network.lanes[leg].any()]


def single_source(model: Model, network: Network) -> None:
    """single_source: x_jk = a_j · assignment_jk, with the assignment binary; so on direct lanes"""
    for leg in assigned_legs(network):
        lanes = where(network, network.lanes[leg], leg.flow)
        assigned = model.add_variables(name=ASSIGNMENTS[leg], binary=True, **lanes)
        supply = network.labelled(network.carried.select(leg.flow, network.supply), leg.flow)
        is_whole = flow(model, network, leg) == assigned * supply
        add_constraints(model, is_whole, FAMILIES[leg], assigned.mask, network.flow_scale)


def fixed_assignment(model: Model, network: Network, assigned: Mapping[Leg, xr.DataArray]) -> None:
    """single_source, once it is decided: x_jk ≤ 0 on every other lane, which leaves supply free"""
    for leg, chosen in assigned.items():
        others = network.labelled(
            network.lanes[leg] & ~network.carried.select(leg.flow, chosen), leg.flow
        )
        is_unused = flow(model, network, leg) <= 0
        add_constraints(model, is_unused, FAMILIES[leg], others, network.flow_scale)
        if "uncollected" in model.variables:
            uncollected = model["uncollected"]
            uncollected.update(upper=uncollected.upper.where(~chosen.any(leg.dims[1]), 0))
