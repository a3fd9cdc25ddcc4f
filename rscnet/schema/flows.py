"""What a solution's flows bring to each place and take from it, and the capacity that they use."""

import math
from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any, cast

import xarray as xr

from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import (
    EXPANSION,
    PROCESSED,
    Leg,
    legs_into,
    legs_out_of,
)
from rscnet.schema.shape import (
    expanding_tiers,
    legs_of,
    stocking_tiers,
)
from rscnet.schema.sizes import chosen_value
from rscnet.schema.switches import has
from rscnet.support.arrays import Values, over, renamed


def inflow(flows: Mapping[Any, xr.DataArray], tier: str) -> xr.DataArray:
    """What each place of a kind takes in to process: its `arrivals`, less what it adds to stock."""
    is_stocked = PROCESSED.get(tier) in flows and (
        not _is_whole(flows) or tier in stocking_tiers(cast(xr.Dataset, flows))
    )
    return flows[PROCESSED[tier]] if is_stocked else arrivals(flows, tier)


def arrivals(flows: Mapping[Any, xr.DataArray], tier: str) -> xr.DataArray:
    """What reaches each place of a kind, on all legs. `flows` is a solution, or has its flows."""
    legs = _with_flows(flows, legs_into(tier))
    return reduce(add, (at_end(total_along(flows[g.flow], g.dims[0]), g) for g in legs))


def at_end(values: Values, leg: Leg) -> Values:
    """Values along a leg's end, as values of those places: over K, and not K_to."""
    return renamed(values, leg.dims[1], leg.ends[1])


def along_end(values: Values, leg: Leg) -> Values:
    """The values of the places at a leg's end, along the leg's own dimension for that."""
    return renamed(values, leg.ends[1], leg.dims[1])


def _is_whole(flows: Mapping[Any, xr.DataArray]) -> bool:
    """Whether it is a solution with its instance, in which a result's name may be the user's."""
    return isinstance(flows, xr.Dataset) and "supply" in flows


def _with_flows(flows: Mapping[Any, xr.DataArray], legs: list[Leg]) -> list[Leg]:
    """Those of the legs that have a flow."""
    ours = legs_of(cast(xr.Dataset, flows)) if _is_whole(flows) else legs
    return [leg for leg in legs if leg.flow in flows and leg in ours]


def outflow(flows: Mapping[Any, xr.DataArray], place: str) -> xr.DataArray:
    """What leaves each place of a kind, on all legs."""
    legs = _with_flows(flows, legs_out_of(place))
    return reduce(add, (total_along(flows[leg.flow], leg.dims[1]) for leg in legs))


def total_along(flow: xr.DataArray, dim: str) -> xr.DataArray:
    """The sum along a dimension.

    xarray's own copies the flows to skip a NaN that is seldom there.
    """
    total = flow.sum(dim, skipna=False)
    return flow.sum(dim) if total.isnull().any() else total


def throughput(flows: Mapping[Any, xr.DataArray], tier: str) -> xr.DataArray:
    """The inflow of all products."""
    return over(inflow(flows, tier), "P")


def chosen_capacity(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """Each place's capacity at its chosen size, with its expansion and under its ceiling."""
    capacity = chosen_value(solution, tier, "capacity")
    if tier in expanding_tiers(solution):
        capacity = capacity + solution[EXPANSION[tier]]
    if has(solution, name := f"{tier}_capacity_ceiling"):
        capacity = capacity.clip(max=filled(solution, name))
    return capacity


def share_used(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """Inflow over capacity; NaN where there is no limit, or no room at all."""
    capacity = chosen_capacity(solution, tier)
    return throughput(solution, tier) / capacity.where((capacity > 0) & (capacity < math.inf))
