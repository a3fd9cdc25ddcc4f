"""A network as the search takes it. Each row is read by its shape, whichever rule stated it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.data.network import Network
from rscnet.data.statements import INFLOW, QUANTITIES, Row
from rscnet.data.tier import Tier
from rscnet.data.variables import LEGS, Leg

if TYPE_CHECKING:
    from rscnet import lagrange

# Each row on flows holds a weight for every lane.
MOST_ROWS_OF_A_RULE = 20


def rows_lacked(network: Network) -> list[Row]:
    return [
        row
        for row in network.rows.values()
        if not (row.is_on_design or _limits_inflow(network, row) or _limits_lanes(row))
        and int(row.binds.sum()) > MOST_ROWS_OF_A_RULE
    ]


def problem_of(network: Network) -> lagrange.Problem:
    from rscnet import lagrange

    sites, plants = (_places(network, *pair) for pair in zip(network.tiers, LEGS, strict=True))
    rows, most_left = [], np.inf
    for row in network.rows.values():
        is_taken = _limits_inflow(network, row) or _limits_lanes(row) or _counts(network, row)
        if is_taken or not row.binds.values.any():
            continue
        for each in _each_of(network, row, sites.lanes, plants.lanes):
            alone = not replace(each, uncollected=0.0).is_on_flows and not np.any(each.opened)
            if alone and np.min(each.uncollected) == (weight := np.max(each.uncollected)) > 0:
                most_left = min(most_left, each.limit / weight)
            else:
                rows.append(each)
    return lagrange.Problem(
        supply=network.supply.values,
        uncollected_cost=network.uncollected_cost.values,
        site_yield=network.site_yield.values,
        sites=sites,
        plants=plants,
        rows=tuple(rows),
        most_left=most_left,
        single_source=network.single_source,
    )


def _sums(row: Row, quantity: str) -> bool:
    """Is it the plain sum of that quantity alone?"""
    weight = row.weights.get(quantity)
    return len(row.weights) == 1 and isinstance(weight, int | float) and weight == 1


def _limits_inflow(network: Network, row: Row) -> Tier | None:
    """A minimum is one only if a closed place is exempt."""
    for tier in network.tiers:
        is_shaped = _sums(row, INFLOW[tier.name]) and row.places == (tier.dim,)
        if is_shaped and (row.if_open == tier.name or (row.side > 0 and not row.if_open)):
            return tier
    return None


def _limits_lanes(row: Row) -> Leg | None:
    is_cap = row.side > 0 and not row.if_open
    return next((g for g in LEGS if is_cap and _sums(row, g.flow) and row.places == g.dims), None)


def _counts(network: Network, row: Row) -> Tier | None:
    return next((t for t in network.tiers if _sums(row, f"{t.name}_open") and not row.each), None)


def _places(network: Network, tier: Tier, leg: Leg) -> lagrange.Places:
    from rscnet import lagrange

    lanes = lagrange.Lanes.of(getattr(network, leg.cost).transpose(*leg.dims).values)
    inflow = {-1: np.zeros(tier.capacity.size), 1: np.full(tier.capacity.size, np.inf)}
    count, tightest = {-1: 0.0, 1: np.inf}, {-1: np.maximum, 1: np.minimum}
    for row in network.rows.values():
        if not row.binds.values.any():
            continue
        limit = np.where(row.binds.values, row.limit.values, row.side * np.inf)
        if _limits_inflow(network, row) is tier:
            inflow[row.side] = tightest[row.side](inflow[row.side], limit)
        elif _counts(network, row) is tier:
            count[row.side] = tightest[row.side](count[row.side], float(limit))
        elif _limits_lanes(row) is leg:
            most = _on_lanes(xr.Variable(row.limit.dims, limit), leg, lanes)
            earlier = lanes.limit if len(lanes.limit) else np.full(len(lanes.cost), np.inf)
            lanes = replace(lanes, limit=np.minimum(most, earlier))
    return lagrange.Places(
        lanes,
        tier.fixed_cost.values,
        minimum=inflow[-1],
        capacity=inflow[1],
        must_open=tier.must_open.values,
        may_open=tier.may_open.values,
        fewest=count[-1],
        most=count[1],
    )


def _each_of(network: Network, row: Row, *lanes: lagrange.Lanes) -> Iterator[lagrange.Row]:
    """One for each label at which the row binds, turned so that its limit is the most."""
    from rscnet import lagrange

    sizes = network.instance.sizes
    shape = {dim: sizes[dim] for dim in row.places}
    limits = network.right_side(row).set_dims(shape).values
    for cell in np.argwhere(row.binds.variable.set_dims(shape).values):
        at = dict(zip(shape, cell, strict=True))
        weights = {name: row.side * _weight(network, row, name, at) for name in QUANTITIES}
        limit = row.side * float(limits[tuple(cell)])
        opened = {
            t.name: weights[f"{t.name}_open"].set_dims({t.dim: sizes[t.dim]}).values
            for t in network.tiers
        }
        for tier in network.tiers:
            if row.if_open == tier.name:
                is_own = np.arange(sizes[tier.dim]) == at[tier.dim]
                opened[tier.name], limit = opened[tier.name] - limit * is_own, 0.0
        collection, delivery = (
            _on_lanes(weights[leg.flow], leg, own) for leg, own in zip(LEGS, lanes, strict=True)
        )
        left = weights["uncollected"].set_dims({"J": sizes["J"]}).values
        yield lagrange.Row(limit, collection, delivery, left, np.concatenate([*opened.values()]))


def _weight(network: Network, row: Row, quantity: str, at: dict[str, int]) -> xr.Variable:
    """In the row for one label. Along a dimension of its own, a quantity counts only there."""
    given = row.weights.get(quantity, 0.0)
    weight = given.variable if isinstance(given, xr.DataArray) else xr.Variable((), float(given))
    weight = weight.isel(at, missing_dims="ignore") if at else weight
    for dim in at.keys() & QUANTITIES[quantity] if quantity in row.weights else ():
        weight = weight * xr.Variable(dim, np.arange(network.instance.sizes[dim]) == at[dim])
    return weight


def _on_lanes(values: xr.Variable, leg: Leg, lanes: lagrange.Lanes) -> np.ndarray | float:
    if not values.ndim:
        return float(values)
    client, place = leg.dims
    places = lanes.by_lane(np.arange(len(lanes.start) - 1, dtype=np.uint32))
    at = {client: lanes.client, place: places}
    return values.values[tuple(at[str(dim)] for dim in values.dims)].astype(float, copy=False)
