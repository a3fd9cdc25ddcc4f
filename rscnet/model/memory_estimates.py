"""The memory that a model will need, by which one that cannot fit is refused before it is built."""

import math
from collections.abc import Collection, Mapping

import xarray as xr

from rscnet.model.formulations import FORMULATIONS, Formulation
from rscnet.network.network import Network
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
from rscnet.schema.shape import has_markets, has_recipes, is_chain, legs_of
from rscnet.schema.switches import has, slices_of
from rscnet.support import memory
from rscnet.support.text import counted, listing

BYTES_OF_LIBRARIES = 300e6
BYTES_PER_FLOW, BYTES_PER_YIELD = 8, 50
TWO_LEGS = {COLLECTION, DELIVERY}


def estimated_bytes(network: Network, name: str) -> int:
    """The expected peak memory for building and solving.

    linopy keeps a cell for every lane or path; a solver sees only those that exist.
    """
    formulation, sizes = FORMULATIONS[name], _sizes(network.instance)
    if formulation.on_paths:
        count = int((network.lanes[COLLECTION].sum("J") * network.lanes[DELIVERY].sum("L")).sum())
    else:
        count = sum(int(lanes.sum()) for lanes in network.lanes.values())
    if network.is_chain:
        entries = {leg: lanes.size for leg, lanes in network.lanes.items()}
        of_arrays = _bytes_of_chain(sizes, entries, formulation)
    else:
        of_arrays = _bytes_of_two_legs(sizes, formulation)
    return of_arrays + count * formulation.bytes_per_variable


def require_room(instance: xr.Dataset) -> None:
    """Refuse by its shape alone a plan that no formulation could hold, before arrays are made.

    It need not be valid yet, as validation would compute what is lazy.
    """
    if not isinstance(instance, xr.Dataset) or not {"J", "K"} <= set(instance.dims):
        return
    if is_chain(instance):
        has_transfers = has_recipes(instance) and has(instance, "transport_rate")
        legs = {*legs_of(instance), *[OUTLET] * has_markets(instance), *[TRANSFER] * has_transfers}
        _require_room_for_chain(_sizes(instance), legs)
    elif slices_of(instance):
        require_room_for(_sizes(instance), has_path_cost="path_cost" in instance)


def require_room_for(sizes: Mapping[str, int], *, has_path_cost: bool = False) -> None:
    """As `require_room`, from the lengths of the dimensions. Markets and processes bring a leg."""
    if optional := {leg for dim, leg in (("M", OUTLET), ("R", TRANSFER)) if dim in sizes}:
        _require_room_for_chain(sizes, TWO_LEGS | optional)
    else:
        fitting = (each for each in FORMULATIONS.values() if each.on_paths or not has_path_cost)
        _require(min(_bytes_of_two_legs(sizes, each) for each in fitting), sizes)


def require_memory(network: Network, name: str) -> None:
    """Refuse a formulation that would not fit, and name one that would."""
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


def _require_room_for_chain(sizes: Mapping[str, int], legs: Collection[Leg]) -> None:
    entries = {leg: _entries(sizes, *leg.ends, "T", "S") for leg in legs}  # of just one product
    _require(_bytes_of_chain(sizes, entries, FORMULATIONS["proposed"]), sizes)


def _require(least: int, sizes: Mapping[str, int]) -> None:
    memory.require(least, f"even the smallest model of {_shape(sizes)}", _cuts(sizes))


def _sizes(instance: xr.Dataset) -> dict[str, int]:
    dims = (*DIMS, *"M" * has_markets(instance))
    return {dim: instance.sizes.get(dim, 1) for dim in dims} | slices_of(instance)


def _bytes_of_two_legs(sizes: Mapping[str, int], formulation: Formulation) -> int:
    """The memory of linopy's dense arrays, which have an entry for each pair or path."""
    shapes = [DIMS] if formulation.on_paths else [leg.dims for leg in TWO_LEGS]
    entries = sum(_entries(sizes, *dims, *SLICES) for dims in shapes)
    return int(BYTES_OF_LIBRARIES + entries * formulation.bytes_per_entry)


def _bytes_of_chain(
    sizes: Mapping[str, int], entries: Mapping[Leg, int], formulation: Formulation
) -> int:
    """The memory of each leg's `entries`, and of the answer's flows and yields of all products."""
    of_model = sum(entries.values()) * formulation.bytes_per_entry
    of_flows = sum(_entries(sizes, *leg.ends, *SLICES) for leg in entries) * BYTES_PER_FLOW
    of_yields = _entries(sizes, "K", "P", *SLICES) * BYTES_PER_YIELD
    return int(BYTES_OF_LIBRARIES + of_model + of_flows + of_yields)


def _entries(sizes: Mapping[str, int], *dims: str) -> int:
    return math.prod(sizes.get(dim, 1) for dim in dims)


def _shape(sizes: Mapping[str, int]) -> str:
    return " × ".join(counted(sizes[d], NOUNS[d]) for d in ("J", "K", *SLICES) if d in sizes)


def _cuts(sizes: Mapping[str, int]) -> str:
    several = [f"{noun}s" for dim, noun in SLICES.items() if sizes.get(dim, 1) > 1]
    fewer = f"use fewer {listing(several, joiner='or')}, " if several else ""
    return f"{fewer}merge sources or drop candidates"
