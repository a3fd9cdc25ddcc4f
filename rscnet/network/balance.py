"""The balance of each node and of each expansion, stated once for models and the flow LP."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.network.expansion import ADDED, LOST
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import Weights, on_inflow
from rscnet.schema.dimensions import (
    EXPANSION,
    INFLOW,
    SALES,
    STOCK,
    TRANSFER,
    legs_into,
    legs_out_of,
)

# The family of rows on what leaves each kind of place. Those on what enters a chain's have the
# names in `INFLOW`. A family's duals are `{name}_price` in a solution.
LEAVING = {"source": "supply", "site": "balance", "plant": "plant_balance"}


class Balance(NamedTuple):
    """Σ weights · quantities = `right`, for `each` place and product, `where` there is flow.

    `repeated` has each quantity that meets the rows along K_to or Q, and not along K or P.
    `before` has weights on quantities of the period before.
    """

    name: str
    weights: Weights
    each: tuple[str, ...]
    right: xr.DataArray
    where: xr.DataArray
    repeated: Mapping[str, str] = {}
    before: Mapping[str, xr.DataArray | float] = {}


def balances(network: Network) -> Iterator[Balance]:
    """supply (2a): outflow_j + uncollected_j = a_j

    balance (5a): outflow_k − yield_k · inflow_k = 0

    In a chain, site_inflow, plant_inflow, market_inflow: inflow_kp − Σ flow that arrives = 0,
    and with stock, + (stock_kpt − stock_kp,t−1) / length_t on the left

    balance, plant_balance: outflow_kq + sales_kq − Σ_p yield_kpq · inflow_kp = 0
    """
    weights = _outflow(network, "source") | {"uncollected": 1.0}
    yield Balance(LEAVING["source"], weights, ("J", "P"), network.supply, network.has_supply)
    for place, enters in network.reach.enters.items() if network.is_chain else ():
        legs = legs_into(place, network.legs)
        arrivals = {INFLOW[place]: 1.0} | {leg.flow: -1.0 for leg in legs}
        each, repeated = (legs[0].ends[1], "P"), {TRANSFER.flow: TRANSFER.dims[1]}
        held = {STOCK[place]: 1 / network.horizon.length} if place in network.reach.holds else {}
        before = {name: -weight for name, weight in held.items()}
        yield Balance(
            INFLOW[place], arrivals | held, each, xr.DataArray(0.0), enters, repeated, before
        )
    for tier in senders(network):
        yield _outputs(network, tier)
    yield from expansion_balances(network)


def expansion_balances(network: Network) -> Iterator[Balance]:
    """site_expansion_balance: expansion_kt − expansion_k,t−1 − added_kt + lost_kt = 0

    site_expansion_fixed: expansion_kt = that of the design, if one is kept
    """
    for tier in network.tiers:
        if (expansion := tier.expansion) is None:
            continue
        name, each = EXPANSION[tier.name], (tier.dim,)
        weights = {name: 1.0, ADDED[tier.name]: -1.0, LOST[tier.name]: 1.0}
        current, where = expansion.current * network.is_first_period, network.expansions[name]
        before = {name: -1.0} if "T" in network.slices else {}
        yield Balance(f"{name}_balance", weights, each, current, where, before=before)
        if expansion.is_fixed:
            yield Balance(f"{name}_fixed", {name: 1.0}, each, expansion.most, where)


def senders(network: Network) -> list[Tier]:
    """The tiers from which anything can leave."""
    return [tier for tier in network.tiers if tier.name == "site" or tier.recipes is not None]


def _outputs(network: Network, tier: Tier) -> Balance:
    name, weights, each = LEAVING[tier.name], _outflow(network, tier.name), (tier.dim, "P")
    where = network.reach.leaves[tier.name] if network.is_chain else network.has_way_out(tier.name)
    if tier.recipes is None:
        weights |= on_inflow(network.instance, tier.name, -tier.yields)
        return Balance(name, weights, each, xr.DataArray(0.0), where)
    as_it_is = xr.DataArray(np.eye(network.slices["P"]), dims=("P", "Q")) * tier.yields
    weights |= {SALES[tier.name]: 1.0, INFLOW[tier.name]: -(tier.recipes + as_it_is)}
    return Balance(name, weights, each, xr.DataArray(0.0), where, {INFLOW[tier.name]: "Q"})


def _outflow(network: Network, place: str) -> dict[str, xr.DataArray | float]:
    return {leg.flow: 1.0 for leg in legs_out_of(place, network.legs)}
