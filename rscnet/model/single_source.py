"""Single sourcing, which needs variables of its own."""

import xarray as xr

from rscnet.model.flows import Flows


def single_source(flows: Flows) -> None:
    """single_source: x_jk = a_j · assignment_jk, with the assignment binary"""
    network = flows.network
    if network.single_source and network.routes.any():
        assignment = flows.add("assignment", network.routes, (0, 1), binary=True)
        row = flows.collection() - assignment * network.supply
        flows.constrain("single_source", row.equals(0), network.routes)


def fixed_assignment(flows: Flows, assigned: xr.DataArray) -> None:
    """In place of single_source once it is decided: bar every other way, and leave supply free."""
    network = flows.network
    flows.constrain("single_source", flows.collection() <= 0, network.routes & ~assigned)
    if (uncollected := flows.optional("uncollected")) is not None:
        uncollected.update(upper=uncollected.upper.where(~assigned.any("K"), 0))
