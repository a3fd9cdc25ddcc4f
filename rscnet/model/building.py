"""Choose a formulation, check that it fits in memory, and build it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.validation import validate
from rscnet.model.formulations import FORMULATIONS
from rscnet.model.objective import set_objective
from rscnet.model.plans import add_plan
from rscnet.model.rows import add_balance, add_row, within_supply
from rscnet.model.single_source import single_source
from rscnet.model.variables import new_model
from rscnet.network.network import Network
from rscnet.network.objective_scaling import cost_scale
from rscnet.rules import network_of
from rscnet.schema.dimensions import (
    COLLECTION,
    DELIVERY,
    DIMS,
    NOUNS,
    OUTLET,
    SLICES,
    TRANSFER,
    Leg,
)
from rscnet.schema.shape import chain_parts, has_markets, has_recipes, is_chain, legs_of
from rscnet.schema.switches import has, slices_of
from rscnet.support import memory
from rscnet.support.text import counted, listing, printable, suggestion

if TYPE_CHECKING:
    import linopy

BYTES_OF_LIBRARIES = 300e6
BYTES_PER_FLOW, BYTES_PER_YIELD = 8, 50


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
    _require_memory(network, name)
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


def estimated_bytes(network: Network, name: str) -> int:
    """The expected peak memory for building and solving.

    linopy keeps a cell for every lane or path; a solver sees only those that exist.
    """
    formulation = FORMULATIONS[name]
    if formulation.on_paths:
        count = int((network.lanes[COLLECTION].sum("J") * network.lanes[DELIVERY].sum("L")).sum())
    else:
        count = sum(int(lanes.sum()) for lanes in network.lanes.values())
    of_variables = count * formulation.bytes_per_variable
    sizes = _sizes(network.instance)
    if not network.is_chain:
        return _bytes_of_arrays(sizes, name) + of_variables
    of_model = sum(lanes.size for lanes in network.lanes.values()) * formulation.bytes_per_entry
    return int(BYTES_OF_LIBRARIES + of_model + _bytes_of_answer(sizes, network.legs) + of_variables)


def require_room(instance: xr.Dataset) -> None:
    """Refuse by its shape alone a plan that no formulation could hold, before arrays are made.

    It need not be valid yet, as validation would compute what is lazy.
    """
    if not isinstance(instance, xr.Dataset) or not {"J", "K"} <= set(instance.dims):
        return
    if slices_of(instance) or is_chain(instance):
        require_room_for(_sizes(instance), has_path_cost="path_cost" in instance)


def require_room_for(sizes: Mapping[str, int], *, has_path_cost: bool = False) -> None:
    """Refuse a plan that no formulation could hold, from the lengths of its dimensions.

    With R or M among them, it is a chain.
    """
    fitting = (n for n, each in FORMULATIONS.items() if each.on_paths or not has_path_cost)
    needed = min(_bytes_of_arrays(sizes, name) for name in fitting)
    memory.require(needed, f"even the smallest model of {_shape(sizes)}", _cuts(sizes))


def _sizes(instance: xr.Dataset) -> dict[str, int]:
    sizes = {dim: instance.sizes.get(dim, 1) for dim in DIMS} | slices_of(instance)
    if is_chain(instance):
        sizes["M"] = instance.sizes["M"] if has_markets(instance) else 0
    if TRANSFER in legs_of(instance) or (has_recipes(instance) and has(instance, "transport_rate")):
        sizes["R"] = instance.sizes["R"] if has_recipes(instance) else 0
    return sizes


def _bytes_of_arrays(sizes: Mapping[str, int], name: str) -> int:
    """The memory of linopy's dense arrays, which have an entry for each pair or path."""
    formulation = FORMULATIONS[name]
    legs = [COLLECTION, DELIVERY]
    if not sizes.keys() & {"R", "M"}:
        shapes = [DIMS] if formulation.on_paths else [leg.dims for leg in legs]
        entries = sum(_entries(sizes, *dims, *SLICES) for dims in shapes)
        return int(BYTES_OF_LIBRARIES + entries * formulation.bytes_per_entry)
    legs += [OUTLET] * ("M" in sizes) + [TRANSFER] * ("R" in sizes)
    entries = sum(_entries(sizes, *leg.ends, "T", "S") for leg in legs)  # for at least one product
    of_model = entries * formulation.bytes_per_entry
    return int(BYTES_OF_LIBRARIES + of_model + _bytes_of_answer(sizes, legs))


def _bytes_of_answer(sizes: Mapping[str, int], legs: Iterable[Leg]) -> int:
    """The memory of a chain's flows and of its places' recipes, which are over all products."""
    of_flows = sum(_entries(sizes, *leg.ends, *SLICES) for leg in legs) * BYTES_PER_FLOW
    return of_flows + _entries(sizes, "K", "P", *SLICES) * BYTES_PER_YIELD


def _entries(sizes: Mapping[str, int], *dims: str) -> int:
    return math.prod(sizes.get(dim, 1) for dim in dims)


def _shape(sizes: Mapping[str, int]) -> str:
    return " × ".join(counted(sizes[d], NOUNS[d]) for d in ("J", "K", *SLICES) if d in sizes)


def _cuts(sizes: Mapping[str, int]) -> str:
    several = [f"{noun}s" for dim, noun in SLICES.items() if sizes.get(dim, 1) > 1]
    fewer = f"use fewer {listing(several, joiner='or')}, " if several else ""
    return f"{fewer}merge sources or drop candidates"


def _require_memory(network: Network, name: str) -> None:
    others = ["weak"] if network.has_path_cost else ["tight", "proposed"]
    needed = estimated_bytes(network, name)
    if needed <= memory.machine_bytes():
        return
    sizes = _sizes(network.instance)
    remedy = f"{_cuts(sizes)}, or leave out long lanes with max_collection_distance"
    for other in others:
        if (smaller := estimated_bytes(network, other)) <= memory.machine_bytes():
            remedy = f"try the {other} formulation, which needs about {smaller / 1e9:,.1f} GB"
            break
    memory.require(needed, f"the {name} formulation of {_shape(sizes)}", remedy)
