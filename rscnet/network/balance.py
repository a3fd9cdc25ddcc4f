"""Node balance, stated once for every place that a leg leaves. Models and the flow LP read it."""

from collections.abc import Iterator
from typing import NamedTuple

import xarray as xr

from rscnet.network.network import Network
from rscnet.network.statements import Weights, on_inflow
from rscnet.schema.dimensions import PLACES, legs_out_of

# A family of rows has this name in a model, and `{name}_price` in a solution.
FAMILIES = {
    place: {"source": "supply", "site": "balance"}.get(place, f"{place}_balance")
    for place in PLACES.values()
    if place in ("source", "site")
}


class Balance(NamedTuple):
    """Σ weights · quantities = `right`, for `each` place and product, `where` there is flow."""

    name: str
    weights: Weights
    each: tuple[str, str]
    right: xr.DataArray
    where: xr.DataArray


def balances(network: Network) -> Iterator[Balance]:
    """supply (2a): outflow_j + uncollected_j = a_j

    balance (5a): outflow_k − yield_k · inflow_k = 0
    """
    for place, name in FAMILIES.items():
        legs = legs_out_of(place, network.legs)
        outflow, each = {leg.flow: 1.0 for leg in legs}, (legs[0].dims[0], "P")
        if (tier := network.facilities.get(place)) is None:
            weights: Weights = outflow | {"uncollected": 1.0}
            yield Balance(name, weights, each, network.supply, network.has_supply)
        else:
            weights = outflow | on_inflow(network.instance, place, -tier.yields)
            yield Balance(name, weights, each, xr.DataArray(0.0), network.has_way_out(place))
