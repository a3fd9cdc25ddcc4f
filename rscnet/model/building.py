"""Choose a formulation, check that it fits in memory, and build it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.validation import validate
from rscnet.model.formulations import FORMULATIONS
from rscnet.model.memory_estimates import require_memory, require_room
from rscnet.model.objective import set_objective
from rscnet.model.plans import add_plan
from rscnet.model.rows import add_balance, add_row, within_supply
from rscnet.model.single_source import single_source
from rscnet.model.variables import new_model
from rscnet.network.network import Network
from rscnet.network.objective_scaling import cost_scale
from rscnet.rules import network_of
from rscnet.schema.shape import chain_parts
from rscnet.support.text import printable, suggestion

if TYPE_CHECKING:
    import linopy


def build(instance: xr.Dataset, formulation: str | None = None) -> linopy.Model:
    """State an instance as a linopy model. Add constraints to it, and pass it to `solve`.

    `formulation` is `weak`, `strong`, `proposed` or `tight`. The default is `tight`, or `strong`
    where the instance has a `path_cost`.
    """
    require_room(instance)
    network = network_of(validate(instance))
    return formulate(network, chosen_formulation(network, formulation))


@contextmanager
def strict_semantics() -> Iterator[None]:
    """Use linopy's strict semantics, which are a global switch.

    Its default pairs labels by position and turns NaN into 0.
    """
    import linopy

    with linopy.options as options:
        options(semantics="v1")
        yield


def chosen_formulation(network: Network, name: str | None) -> str:
    """The name of the formulation to build: the one asked for if it fits, or else the default."""
    if name is None:
        name = "strong" if network.has_path_cost else "tight"
    if name not in FORMULATIONS:
        remedy = suggestion(str(name), FORMULATIONS)
        raise InputError(f"there is no formulation {printable(name)}; {remedy}")
    if network.has_path_cost and not FORMULATIONS[name].on_paths:
        raise InputError(
            f"{name} cannot take a path_cost: it has a flow for each leg and forgets where flow "
            "came from, so a path must cost the sum of its legs; use strong or weak, or give "
            "collection_cost and delivery_cost"
        )
    if FORMULATIONS[name].on_paths and network.has_stock:
        raise InputError(
            f"{name} has paths that start and end in one period, so cannot take stock; use tight "
            "or proposed"
        )
    if FORMULATIONS[name].on_paths and network.is_chain:
        raise InputError(
            f"{name} has paths of two legs, so cannot take a chain with "
            f"{chain_parts(network.instance)}; use tight or proposed"
        )
    return name


@strict_semantics()
def formulate(
    network: Network, name: str, *, relax: bool = False, with_objective: bool = True
) -> linopy.Model:
    """Build the named formulation. `relax` keeps huge capacities; the caller relaxes binaries."""
    require_memory(network, name)
    model = new_model(network, on_paths=FORMULATIONS[name].on_paths)
    add_plan(model, network)  # it brings variables that cost
    if with_objective:  # before the rows, which lowers peak memory
        set_objective(model, network, cost_scale(network))
    add_balance(model, network)
    FORMULATIONS[name].link(model, network, relax)
    for row in network.rows.values():
        if row.name not in model.constraints:  # each formulation has its own capacities
            add_row(model, network, within_supply(network, row))
    single_source(model, network)
    model.parameters = network.instance.assign_attrs(formulation=name)
    return model
