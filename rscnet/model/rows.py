"""Node balance and the rules' rows as linopy constraints, in any formulation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.instances.products import of_products
from rscnet.model.expressions import (
    site_share,
    total,
    variables_among,
    weighted,
    weighted_sum,
    with_products,
)
from rscnet.model.variables import is_on_paths, where
from rscnet.network import bounds
from rscnet.network.balance import Balance, balances, expansion_balances
from rscnet.network.network import Network
from rscnet.network.statements import Row
from rscnet.schema.dimensions import NOUNS, REPEATED_DIMS
from rscnet.support.arrays import over

if TYPE_CHECKING:
    from linopy import ConstraintBase, LinearExpression, Model


def add_constraints(
    model: Model,
    constraint: ConstraintBase,
    name: str,
    mask: xr.DataArray | None = None,
    scaling: float = 1.0,
) -> None:
    """Call `model.add_constraints`, unless the mask leaves no row.

    The dimensions are put in the standard order first, as linopy's own varies with the operands.
    """
    import linopy

    if mask is not None and not mask.any():
        return
    order = tuple(dim for dim in NOUNS if dim in constraint.coord_dims)
    if order != constraint.coord_dims:
        arrays = constraint.data.transpose(*order, ...).variables
        data = {name: arrays[name] for name in ("coeffs", "vars", "sign", "rhs", *order)}
        constraint = linopy.Constraint(xr.Dataset(data), model, skip_broadcast=True)
    model.add_constraints(constraint, name=name, mask=mask, scaling=scaling)


def add_balance(model: Model, network: Network) -> None:
    """Add node balance. Paths keep it by themselves, but for supply (2): Σ_kl X_jkl + left_j = 1"""
    if is_on_paths(model):
        shares, has_supply = site_share(model).sum("K"), network.labelled(network.has_supply)
        if "uncollected" in model.variables:
            supply = network.labelled(network.supply).where(has_supply, 1)
            shares += (model["uncollected"] / supply).fillna(0)
        add_constraints(model, shares == 1, "supply", has_supply)
    for balance in (expansion_balances if is_on_paths(model) else balances)(network):
        rows, right = network.labelled(balance.where), network.labelled(balance.right)
        if not rows.any():
            continue
        if network.is_chain and "P" in rows.dims:  # each product's rows are as wide as any
            present = np.flatnonzero(over(rows, set(rows.dims) - {"P"}, np.any))
            rows, right = of_products(rows, present), of_products(right, present)
        names = variables_among(model, network, balance.weights)
        parts = [_part(model, network, balance, name) for name in names]
        parts += [
            weighted(model, network, *term, balance.each, 1) for term in balance.before.items()
        ]
        left = total(with_products(part, rows) for part in parts)
        add_constraints(model, left == right, balance.name, rows, network.flow_scale)


def _part(model: Model, network: Network, balance: Balance, name: str) -> LinearExpression:
    """One quantity's terms in a balance, along the dimensions of its rows."""
    if (repeat := balance.repeated.get(name)) is None:
        return weighted(model, network, name, balance.weights[name], balance.each)
    each = tuple(repeat if dim == REPEATED_DIMS[repeat] else dim for dim in balance.each)
    terms = weighted(model, network, name, balance.weights[name], each)
    return terms.rename({repeat: REPEATED_DIMS[repeat]})


def add_row(
    model: Model, network: Network, row: Row, slack: LinearExpression | None = None
) -> None:
    """Add a rule's constraint, wherever its limit can bind. With a `slack` it may be broken."""
    if not row.binds.any():
        return
    scale, mask = network.scale_of(row), network.labelled(_positions(network, row))
    left = weighted_sum(model, network, row.weights, row.each)
    left = left.sum("T") if row.over_horizon and "T" in left.dims else left
    right = network.labelled(xr.DataArray(network.right_side(row)))
    has_variables = left.nterm or row.if_open
    if row.if_open:
        by_size = "Z" in right.dims
        opened = model[f"{row.if_open}_{'size_open' if by_size else 'open'}"]
        room = opened * -right if right.all() else (opened * -right).where(right != 0).fillna(0)
        left, right = left + (room.sum("Z") if by_size else room), xr.DataArray(0.0)
    is_unmet = mask & (row.side * right < 0)
    if len(row.places) > 1:  # a lane that does not exist needs no row
        mask = mask & (left.has_terms | is_unmet)
    if not (has_variables or is_unmet.any()):
        return
    if slack is not None:
        left -= slack * (row.side / scale)
    elif is_unmet.any() and (lost := is_unmet & ~left.has_terms).any():
        # linopy drops a row with no variable, even 0 ≥ 5. So it gets one that is of no help.
        opened = model["site_open"]
        count = opened.sum([dim for dim in opened.dims if dim == "K" or dim not in mask.dims])
        left += (count * row.side).where(lost).fillna(0)
    right = right.broadcast_like(mask)
    constraint = left <= right if row.side > 0 else left >= right
    add_constraints(model, constraint, row.name, mask, scale)


def add_slack(model: Model, network: Network, row: Row) -> LinearExpression:
    """Add a slack for each figure of the row's limit, measured as the solver sees the row.

    A limit that does not vary must give as much as its neediest period, product or future asks.
    """
    rows = _positions(network, row)
    exists = over(rows, set(rows.dims) - {*row.limit.dims, *row.places}, np.any)
    slack = model.add_variables(0.0, name=f"{row.name}_slack", **where(network, exists))
    worth = network.labelled(xr.DataArray(network.limit_unit(row)))
    return slack.fillna(0) * (worth / (float(worth.max()) or 1.0))


def within_supply(network: Network, row: Row) -> Row:
    """The same row with no limit above what can flow in, lest flow slip through a closed place."""
    if not (row.if_open and row.side > 0):
        return row
    tier = network.facilities[row.if_open]
    most = bounds.most_held(network, tier).get(next(iter(row.weights)))
    if most is None:
        most = bounds.most_inflow(network, tier, by_product="P" in row.each)
    return replace(row, limit=xr.ufuncs.minimum(row.limit, most))


def as_plain_bound(row: Row, limit: xr.DataArray) -> Row:
    """The row with a limit that holds whether the place is open or not."""
    return replace(row, limit=limit, if_open=None)


def _positions(network: Network, row: Row) -> xr.DataArray:
    """Where the rule has a row."""
    return network.for_each_of(row, over(row.binds, "Z", np.any))
