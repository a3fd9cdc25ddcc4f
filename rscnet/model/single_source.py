"""Single sourcing, which needs variables of its own."""

import xarray as xr

from rscnet.model.flows import Flows


def single_source(flows: Flows) -> None:
    """single_source: x_jk = a_j · assignment_jk, with the assignment binary"""
    network = flows.network
    if network.single_source and network.routes.any():
        flows.model.add_variables(
            coords=[network.instance.indexes[dim] for dim in network.routes.dims],
            name="assignment",
            mask=network.routes,
            binary=True,
        )
        row = flows.collection() - flows.variable("assignment") * network.supply
        flows.constrain("single_source", row.equals(0), network.routes)


def fixed_assignment(flows: Flows, assigned: xr.DataArray) -> None:
    """In place of single_source once it is decided: bar every other way, and leave supply free."""
    network = flows.network
    flows.constrain("single_source", flows.collection() <= 0, network.routes & ~assigned)
    if (uncollected := flows.optional("uncollected")) is not None:
        uncollected.update(upper=uncollected.upper.where(~assigned.any("K"), 0))
