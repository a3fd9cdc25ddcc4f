"""The cost of a unit of each flow: as listed, with the rules' charges, and inf where barred."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.network.statements import SHORTFALL, Barred
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import INFLOW, SALES, STOCK, Leg
from rscnet.schema.shape import has_markets
from rscnet.support.blocks import derived

if TYPE_CHECKING:
    from rscnet.network.network import Network


def unit_costs_of(network: Network) -> dict[str, xr.DataArray]:
    """The unit costs of a network, by quantity."""
    instance = network.instance
    costs = {leg.flow: _lane_cost(network, leg) for leg in network.legs}
    left, charge = unlabelled(instance, "uncollected_cost"), charge_on(network, "uncollected")
    costs["uncollected"] = left if charge is None else left + charge
    if network.has_path_cost:
        costs["path_flow"] = unlabelled(instance, "path_cost")
    for name, is_allowed in _allowed_at_places(network).items():
        charge = charge_on(network, name)
        costs[name] = xr.where(is_allowed, 0.0 if charge is None else charge, np.inf)
    return costs


def charge_on(network: Network, quantity: str) -> xr.DataArray | None:
    """The sum of the rules' charges on a unit of a quantity; None if there are none."""
    charges = [each.weights[quantity] for each in network.charges if quantity in each.weights]
    return network.carried.select(quantity, xr.DataArray(sum(charges))) if charges else None


def _lane_cost(network: Network, leg: Leg) -> xr.DataArray:
    """A leg's listed costs, with the charges on its lanes and at their ends.

    Where no rule changes a cost, it is a read-only view of the instance's.
    """
    listed = network.carried.select(leg.flow, unlabelled(network.instance, leg.cost))
    if network.is_chain:  # a closed place is barred by the cost of its inflow
        allowed = [products.may_carry(network.instance, leg, network.carried.positions[leg.flow])]
    else:
        start = network.facilities.get(leg.origin)
        allowed = [start.may_open & (start.yields > 0)] if start else []
        allowed += [network.facilities[leg.destination].may_open]
    allowed += [
        ~s.lanes for s in network.statements if isinstance(s, Barred) and s.flow == leg.flow
    ]
    bars = [each for each in allowed if not each.all() or set(each.dims) - set(listed.dims)]
    charge = charge_on(network, leg.flow)
    if charge is None and not bars and not network.has_path_cost:
        return listed.copy(data=np.broadcast_to(listed.values, listed.shape))

    def charged(cost: xr.Variable, charge: xr.Variable, *bars: xr.Variable) -> xr.Variable:
        cost = (xr.zeros_like(cost) if network.has_path_cost else cost) + charge
        for is_allowed in bars:
            cost = cost.where(is_allowed, np.inf)
        return cost

    return derived(charged, listed, xr.DataArray(0.0) if charge is None else charge, *bars)


def _allowed_at_places(network: Network) -> dict[str, xr.DataArray]:
    """Where a chain allows each of its quantities that is on no lane."""
    instance, allowed = network.instance, {}
    for tier in network.tiers if network.is_chain else ():
        allowed[INFLOW[tier.name]] = products.takes(instance, tier.name) & tier.may_open
        if tier.stock_capacity is not None:
            allowed[STOCK[tier.name]] = allowed[INFLOW[tier.name]] & (tier.stock_capacity > 0)
        if tier.recipes is not None:
            allowed[SALES[tier.name]] = products.sale_price(instance, tier.name).notnull()
    if has_markets(instance):
        allowed[INFLOW["market"]] = products.takes(instance, "market")
    if (penalty := charge_on(network, SHORTFALL)) is not None:
        allowed[SHORTFALL] = penalty > 0
    return allowed
