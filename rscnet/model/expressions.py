"""The linopy expressions that every formulation has: flows in units, and their weighted sums."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.model.variables import is_on_paths
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import Weights, on_inflow, summed_over
from rscnet.schema.dimensions import COLLECTION, Leg
from rscnet.support.arrays import over

if TYPE_CHECKING:
    from linopy import LinearExpression, Model, Variable


def flow(model: Model, network: Network, leg: Leg) -> Variable | LinearExpression:
    """The flow on each of a leg's lanes, in units, whichever way the formulation states it."""
    if not is_on_paths(model):
        return model[leg.flow]
    if leg is COLLECTION:  # x_jk = a_j · Σ_l X_jkl
        return site_share(model) * network.labelled(network.supply)
    sent = network.labelled(network.supply * network.sites.yields)
    return (model["path_share"] * sent).sum("J")  # z_kl = yield_k · Σ_j a_j · X_jkl


def site_share(model: Model) -> LinearExpression:
    """Σ_l X_jkl, with the share that ends at the site"""
    share = model["path_share"].sum("L")
    if "disposal_share" in model.variables:
        share += model["disposal_share"].fillna(0)
    return share


def inflow(model: Model, network: Network, tier: Tier) -> LinearExpression:
    """What each place takes in, on all the legs that end there."""
    return weighted_sum(
        model, network, on_inflow(network.instance, tier.name), each=(tier.dim, "P")
    )


def weighted_sum(
    model: Model, network: Network, weights: Weights, each: tuple[str, ...]
) -> LinearExpression:
    """Σ weight · quantity, over all of a quantity's dimensions but `each`."""
    import linopy

    sums = [
        with_products(weighted(model, network, name, weights[name], each), network.instance)
        for name in variables_among(model, network, weights)
    ]
    return total(sums) if sums else linopy.LinearExpression.from_constant(model, 0.0)


def variables_among(model: Model, network: Network, weights: Weights) -> list[str]:
    """The quantities that are variables. Supply is given, and not every model may leave any."""
    variables = {*(leg.flow for leg in network.legs), *model.variables}
    return [name for name in weights if name in variables and name != "supply"]


def weighted(
    model: Model,
    network: Network,
    name: str,
    weight: xr.DataArray | float,
    each: tuple[str, ...],
    periods_ago: int = 0,
) -> LinearExpression:
    """One quantity's part of a `weighted_sum`, over just the products that it has."""
    leg = next((leg for leg in network.legs if leg.flow == name), None)
    terms = flow(model, network, leg) if leg else model[name]
    terms = terms.shift(T=periods_ago) if periods_ago else terms
    weight = network.labelled(network.carried.select(name, xr.DataArray(weight)), name)
    if weight.ndim or weight != 1:
        terms = terms * weight
    if not weight.all():  # so that `has_terms` tells which rows are empty
        terms = (1 * terms).where(weight != 0)
    dims = [dim for dim in summed_over(name, each) if dim in terms.dims]
    if leg and network.is_chain:  # a place with no lane would only widen every row
        lanes = network.lanes[leg]
        used = {dim: over(lanes, set(lanes.dims) - {dim}, np.any).values for dim in dims}
        terms = terms.isel({dim: np.flatnonzero(at) for dim, at in used.items() if at.any()})
    return terms.sum(dims) if dims else (1 * terms).fillna(0)


def with_products(terms: LinearExpression, of: xr.Dataset | xr.DataArray) -> LinearExpression:
    """The expression over the products `of` an array, and 0 for any that it did not have."""
    if "P" not in terms.dims or terms.indexes["P"].equals(of.indexes["P"]):
        return terms
    return terms.reindex(P=of.indexes["P"]).fillna(0)


def total(expressions: Iterable[LinearExpression]) -> LinearExpression:
    """The sum of one or more expressions. The built-in `sum` would copy all so far at each one."""
    import linopy

    parts = list(expressions)
    return linopy.merge(parts, cls=linopy.LinearExpression) if len(parts) > 1 else parts[0]
