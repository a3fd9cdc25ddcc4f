"""A relaxation of a network that is quick to solve: all its sources as two."""

import numpy as np
import xarray as xr

from rscnet.network.network import Network
from rscnet.rules import network_of
from rscnet.schema.dimensions import legs_out_of
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.optional_rules import EMISSIONS, SERVICE

# These tell one source from another.
DROPPED = (
    *(variable.name for rule in (EMISSIONS, SERVICE) for variable in rule.variables),
    *(
        name
        for name, variable in VARIABLES.items()
        if variable.needs_distances_of in legs_out_of("source")
    ),
    "single_source",
)


def with_merged_sources(network: Network) -> Network:
    """The network with two sources: all that must be collected, and all that may be left.

    Each reaches what any of its members does, at no cost. The network has no path_cost.
    """
    kinds = (network.must_collect.variable, ~network.must_collect.variable)
    supply = xr.Variable.concat([(network.supply.variable * kind).sum("J") for kind in kinds], "J")
    arrays = {"supply": supply, "uncollected_cost": xr.Variable("J", [np.inf, 0.0])}
    for leg in legs_out_of("source", network.legs):
        lanes, theirs = (
            network.lanes[leg].variable,
            (network.carried.select(leg.flow, kind) for kind in kinds),
        )
        reach = xr.Variable.concat([(lanes & kind).any("J") for kind in theirs], "J")
        cost = network.carried.expand(leg.flow, xr.DataArray(xr.where(reach, 0.0, np.inf)), np.inf)
        arrays[leg.cost] = cost.variable.transpose(*leg.dims, ...)
    instance = network.instance.drop_dims("J").drop_vars(DROPPED, errors="ignore")
    merged = network_of(instance.assign_coords(J=["must", "may"]).assign(arrays))
    merged.flow_scale = network.flow_scale  # so that slacks compare
    return merged
