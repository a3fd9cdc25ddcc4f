"""Choose a formulation, check that it fits in memory, and build it."""

from collections.abc import Iterator
from contextlib import contextmanager

import linopy
import numpy as np
import xarray as xr

from rscnet.data import memory
from rscnet.data.network import Network
from rscnet.data.validation import validate
from rscnet.data.words import printable, suggestion
from rscnet.errors import InputError
from rscnet.model.flows import Flows, LegFlows, PathFlows
from rscnet.model.formulations import FORMULATIONS
from rscnet.model.money import cost_scale
from rscnet.model.rows import add_row
from rscnet.model.single_source import single_source
from rscnet.rules import network_of

BYTES_OF_LIBRARIES = 300e6


def build(instance: xr.Dataset, formulation: str | None = None) -> linopy.Model:
    """State an instance as a linopy model. Add constraints to it, and pass it to `solve`.

    `formulation` is `weak`, `strong`, `proposed` or `tight`. The default is `tight`, or `strong`
    where the instance has a `path_cost`.
    """
    network = network_of(validate(instance))
    return formulate(network, chosen_formulation(network, formulation)).model


@contextmanager
def strict_semantics() -> Iterator[None]:
    """linopy's default pairs labels by position and turns NaN into 0. The switch is global."""
    with linopy.options as options:
        options(semantics="v1")
        yield


def chosen_formulation(network: Network, name: str | None) -> str:
    if name is None:
        return "strong" if network.has_path_cost else "tight"
    if name not in FORMULATIONS:
        remedy = suggestion(str(name), FORMULATIONS)
        raise InputError(f"there is no formulation {printable(name)}; {remedy}")
    if network.has_path_cost and FORMULATIONS[name].flows is not PathFlows:
        raise InputError(
            f"{name} cannot take a path_cost: it has a flow for each leg and forgets where flow "
            "came from, so a path must cost the sum of its legs; use strong or weak, or give "
            "collection_cost and delivery_cost"
        )
    return name


@strict_semantics()
def declared(network: Network, kind: type[Flows] | None = None) -> Flows:
    """A new model with variables, and no rows or costs. By default, the smallest that fits."""
    kind = kind or (PathFlows if network.has_path_cost else LegFlows)
    flows = kind(linopy.Model(force_dim_names=True), network)
    flows.declare()
    return flows


@strict_semantics()
def formulate(network: Network, name: str, *, relax: bool = False) -> Flows:
    """`relax` keeps huge capacities as stated; the caller relaxes the binaries."""
    _require_memory(network, name)
    flows = declared(network, FORMULATIONS[name].flows)
    flows.charge(network, cost_scale(network))
    flows.conserve()
    FORMULATIONS[name].link(flows, relax)
    for row in network.rows.values():
        if row.name not in flows.model.constraints:  # each formulation has its own capacities
            add_row(flows, row)
    single_source(flows)
    flows.model.parameters = network.instance.assign_attrs(formulation=name)
    return flows


def estimated_bytes(network: Network, name: str) -> int:
    """The expected peak memory for building and solving.

    linopy keeps a cell for every lane or path; a solver sees only those that exist.
    """
    formulation = FORMULATIONS[name]
    sources, sites, plants = (network.instance.sizes[dim] for dim in "JKL")
    lanes_in, lanes_out = network.routes.sum("J"), (network.delivery_cost < np.inf).sum("L")
    if formulation.flows is PathFlows:
        cells, variables = sources * sites * plants, (lanes_in * lanes_out).sum()
    else:
        cells, variables = (sources + plants) * sites, (lanes_in + lanes_out).sum()
    return int(
        BYTES_OF_LIBRARIES
        + cells * formulation.bytes_per_cell
        + int(variables) * formulation.bytes_per_variable
    )


def _require_memory(network: Network, name: str) -> None:
    others = ["weak"] if network.has_path_cost else ["tight", "proposed"]
    needed = estimated_bytes(network, name)
    if needed <= memory.machine_bytes():
        return
    remedy = "merge sources, or leave out long lanes with max_collection_distance"
    for other in others:
        if (smaller := estimated_bytes(network, other)) <= memory.machine_bytes():
            remedy = f"try the {other} formulation, which needs about {smaller / 1e9:,.1f} GB"
            break
    memory.require(needed, f"the {name} formulation of this instance", remedy)
