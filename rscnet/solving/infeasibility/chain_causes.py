"""Quick checks that name the process, market or product of a chain that falls short."""

import numpy as np
import xarray as xr

from rscnet.network.network import Network
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import INFLOW
from rscnet.schema.labels import labels_at
from rscnet.schema.shape import has_markets, has_recipes
from rscnet.schema.switches import has
from rscnet.solving.infeasibility.sentences import falls_short, figure, sentences
from rscnet.support.arrays import Position, over
from rscnet.support.text import printable


def chain_causes(network: Network) -> list[str]:
    """A sentence for each check that fails."""
    if not network.is_chain or network.stranded.any():
        return []
    instance = network.instance
    lines = _processes(network) if has_recipes(instance) else []
    if not lines and has_markets(instance):
        lines = _demand(network)
    return lines or (_least_sales(network) if has(instance, "product_min_sales") else [])


def _id(network: Network, at: Position, dim: str) -> str:
    return printable(labels_at(network.instance, at)[dim])


def _processes(network: Network) -> list[str]:
    needed, by_tier = (
        network.chain_bounds.least_by_process(),
        network.chain_bounds.held_by_process(),
    )
    held = sum((over(each, "KL") for each in by_tier.values()), xr.DataArray(0.0))

    def sentence(at: Position) -> str:
        return (
            f"At least {figure(needed, at)} must reach the process {_id(network, at, 'R')}, but "
            f"its places take {figure(held, at)}: capacity is {figure(needed - held, at)} short."
        )

    return sentences(network, falls_short(held, needed), sentence)


def _demand(network: Network) -> list[str]:
    instance, most = network.instance, network.chain_bounds.most_entering("market")
    demand = unlabelled(instance, "market_demand")
    is_required = (unlabelled(instance, "market_shortfall_cost") == np.inf) & (demand < np.inf)
    required = demand.where(is_required, 0)
    total, supply = required.sum("M"), _most_for_sale(network)

    def alone(at: Position) -> str:
        return (
            f"Market {_id(network, at, 'M')} has a demand of {figure(required, at)} that must be "
            f"met, but can get at most {figure(most, at)}."
        )

    def together(at: Position) -> str:
        return (
            f"The markets have a demand of {figure(total, at)} that must be met, but there can be "
            f"at most {figure(supply, at)}."
        )

    lines = sentences(network, falls_short(most, required), alone)
    return lines or sentences(network, falls_short(supply, total), together)


def _least_sales(network: Network) -> list[str]:
    least, bounds = unlabelled(network.instance, "product_min_sales"), network.chain_bounds
    outlets = [bounds.most_on_the_spot(tier) for tier in network.tiers]
    outlets += [bounds.most_entering("market")] if INFLOW["market"] in network.at_places else []
    room = sum((over(each, "KLM") for each in outlets), xr.DataArray(0.0))
    most = xr.ufuncs.minimum(room, _most_for_sale(network))

    def sentence(at: Position) -> str:
        return f"min_sales is {figure(least, at)}, but at most {figure(most, at)} can be sold."

    return sentences(network, falls_short(most, least), sentence)


def _most_for_sale(network: Network) -> xr.DataArray:
    """The most of each product that supply gives, and that the places can send or sell."""
    bounds = network.chain_bounds
    sent = (bounds.most_leaving(tier.name).sum(tier.dim) for tier in network.tiers)
    return xr.ufuncs.minimum(sum(sent, xr.DataArray(0.0)), bounds.supply_of_product)
