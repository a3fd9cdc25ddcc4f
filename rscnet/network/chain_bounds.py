"""Bounds on a chain's flows, in which a yield may be above 1 and a unit may pass many sites.

They assume that nothing comes back to a place that it has been through. Those named for supply
rest on the recipes alone, so they hold when limits are loosened.
"""

from __future__ import annotations

from functools import cached_property, reduce
from operator import add
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from xarray.ufuncs import maximum, minimum

from rscnet.instances import products
from rscnet.network.facilities import Tier
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import INFLOW, SALES, Leg, legs_into, legs_out_of
from rscnet.schema.flows import along_end, at_end
from rscnet.schema.shape import has_recipes
from rscnet.support.arrays import over, renamed

if TYPE_CHECKING:
    from rscnet.network.network import Network

COUNTED = "counted"  # a dimension, along which several sums are bounded at once
Bounds = dict[str, xr.DataArray]


class ChainBounds:
    """The most and the least that can flow at each place of a chain, in each period and future."""

    def __init__(self, network: Network) -> None:
        self.network, self.instance = network, network.instance

    @cached_property
    def _available(self) -> xr.DataArray:
        """Each product's yearly supply; with stock, as if all so far had waited for the period."""
        supply, years = self.network.product_supply, self.network.horizon.length
        return (supply * years).cumsum("T") / years if self.network.has_stock else supply

    @cached_property
    def supply_of_product(self) -> xr.DataArray:
        """The most of each product that supply can bring to one place, or to all that buy it."""
        if not has_recipes(self.instance):
            return self._available
        each = xr.DataArray(np.eye(self.instance.sizes["P"]), dims=(COUNTED, "P"))
        return renamed(self._supply_of(each), COUNTED, "P")

    def supply_of_place(self, tier: Tier) -> xr.DataArray:
        """The most of all products that all supply can bring to each of a tier's places."""
        return self._supply_by_tier[tier.name]

    @cached_property
    def _supply_by_tier(self) -> Bounds:
        if not has_recipes(self.instance):
            return dict.fromkeys(self.network.facilities, over(self._available, "P"))
        inputs = renamed(products.recipe_inputs(self.instance), "R", COUNTED)
        everything = xr.ones_like(inputs[:1])  # last, where `NO_PROCESS` finds it
        most = self._supply_of(xr.concat([inputs, everything], COUNTED) * 1.0)
        return {
            tier: most.isel({COUNTED: products.process_of(self.instance, tier)})
            for tier in self.network.facilities
        }

    def _supply_of(self, counts: xr.DataArray) -> xr.DataArray:
        """Σ_p supply_p · gain_p, where gain_p = max(counts_p, max_r Σ_q yield_rpq · gain_q)

        A unit counts as it is, or else by what the best process makes of it.
        """
        yields, gain = unlabelled(self.instance, "recipe_yield").fillna(0), counts
        yields = over(yields, "T" * self.network.has_stock, np.max)
        for _ in range(self.network.reach.depth):
            gain = maximum(counts, xr.dot(yields, renamed(gain, "P", "Q"), dim="Q").max("R"))
        return xr.dot(gain, self._available, dim="P")

    def most_on_lanes(self, leg: Leg) -> xr.DataArray:
        """The least of what a lane's start can send, its end can take, and its own limit."""
        return self._on_lanes(leg, *self._at_places)

    def most_entering(self, place: str) -> xr.DataArray:
        """The most of each product that can enter each place of a kind."""
        return self._at_places[0][place]

    def most_leaving(self, place: str) -> xr.DataArray:
        """The most of each product that can leave each place of a kind."""
        return self._at_places[1][place]

    @cached_property
    def _at_places(self) -> tuple[Bounds, Bounds]:
        """The most of each product that each place can process, and that can leave it.

        Each round passes the limits one leg on, forward and back, and gives true bounds.
        """
        network = self.network
        enters = {
            place: minimum(self.supply_of_product, self._room(place)) * is_reached
            for place, is_reached in network.reach.processes.items()
        }
        leaves = {"source": network.supply} | {
            tier.name: self._most_made(tier, enters[tier.name]) for tier in network.tiers
        }
        for _ in range(network.reach.depth):
            lanes = {leg: self._on_lanes(leg, enters, leaves) for leg in network.legs}
            for place in enters:
                arriving = (self._total(g, lanes[g], 1) for g in legs_into(place, network.legs))
                enters[place] = minimum(
                    enters[place], reduce(add, arriving, self._yearly_stock(place, 1))
                )
            for tier in network.tiers:
                ways = (self._total(g, lanes[g], 0) for g in legs_out_of(tier.name, network.legs))
                outlets = reduce(add, ways, self.sales_limit(tier))
                enters[tier.name] = minimum(enters[tier.name], _most_taken(tier, outlets))
                leaves[tier.name] = minimum(self._most_made(tier, enters[tier.name]), outlets)
        return enters, leaves

    def most_on_the_spot(self, tier: Tier) -> xr.DataArray:
        """The most of each product that each place can make, and sell on the spot."""
        return minimum(self.most_leaving(tier.name), self.sales_limit(tier))

    def sales_limit(self, tier: Tier) -> xr.DataArray:
        """The limit on what each place sells of each product on the spot."""
        if (cost := self.network.unit_costs.get(SALES[tier.name])) is None:
            return xr.DataArray(0.0)
        own, shared = (unlabelled(self.instance, f"{x}_max_sales") for x in (tier.name, "product"))
        return minimum(own, shared).where(cost < np.inf, 0)

    def capacity(self, tier: Tier) -> xr.DataArray:
        """Each place's capacity, cut to what supply can bring it."""
        return minimum(tier.capacity, self.supply_of_place(tier))

    def into_stock(self, place: str) -> xr.DataArray:
        """The most that each place can put in stock in each year."""
        return self._yearly_stock(place, 0)

    def _yearly_stock(self, place: str, periods_ago: int) -> xr.DataArray:
        """The room for stock as an earlier period ends, spread over the years of each."""
        tier = self.network.facilities.get(place)
        if tier is None or tier.stock_capacity is None:
            return xr.DataArray(0.0)
        return tier.stock_capacity.shift(T=periods_ago, fill_value=0) / self.network.horizon.length

    def _room(self, place: str) -> xr.DataArray:
        """The limit that each place's own figures set on its inflow of each product."""
        if tier := self.network.facilities.get(place):
            return minimum(tier.most_of_a_product, self.capacity(tier))
        demand, capacity = (
            unlabelled(self.instance, f"market_{x}") for x in ("demand", "capacity")
        )
        room = minimum(demand.fillna(np.inf), capacity)
        by_product = "P" in self.network.slices
        return minimum(room, unlabelled(self.instance, "product_max_sales")) if by_product else room

    def _most_made(self, tier: Tier, inflow: xr.DataArray) -> xr.DataArray:
        return minimum(tier.outputs(inflow), tier.best_yield * self.capacity(tier))

    def _on_lanes(self, leg: Leg, enters: Bounds, leaves: Bounds) -> xr.DataArray:
        network = self.network
        sent, taken = (
            network.carried.select(leg.flow, x)
            for x in (
                leaves[leg.origin],
                enters[leg.destination] + self.into_stock(leg.destination),
            )
        )
        most = minimum(sent, along_end(taken, leg))
        if row := network.rows.get(leg.max_flow):
            most = minimum(most, xr.DataArray(row.limit.variable))
        return network.lanes[leg] * most

    def _total(self, leg: Leg, on_lanes: xr.DataArray, side: int) -> xr.DataArray:
        """The sum over each start's lanes, for `side` 0, or over each end's."""
        total = at_end(over(on_lanes, [leg.dims[1 - side]]), leg)
        return self.network.carried.expand(leg.flow, total, 0.0)

    def held_by_process(self) -> Bounds:
        """Each tier's capacities over R: 0 for another process, and where a place may not open."""
        return {
            tier.name: tier.capacity.where(
                products.runs(self.instance, tier.name) & tier.may_open, 0
            )
            for tier in self.network.tiers
        }

    def least_into(self, tier: str) -> xr.DataArray:
        """What must enter a tier's places, in all."""
        return self._least[list(self.network.facilities).index(tier)]

    def least_by_process(self) -> xr.DataArray:
        """What must enter the places of each process, in all."""
        return renamed(self._least[len(self.network.tiers) :], COUNTED, "R")

    @cached_property
    def _least(self) -> xr.DataArray:
        """The least inflow of each tier, and then of each process.

        That is the cost of the cheapest journeys, where only entering those places costs anything.
        """
        network, tolls = self.network, {}
        for tier in network.tiers:
            parts = [xr.DataArray([other is tier for other in network.tiers], dims=COUNTED)]
            if tier.recipes is not None:
                parts.append(renamed(products.runs(self.instance, tier.name), "R", COUNTED))
            tolls[INFLOW[tier.name]] = xr.concat(parts, COUNTED) * 1.0
        each = network.costing_only(tolls).onward_cost("source")
        required = over(network.supply * each.where(network.must_collect & (each < np.inf), 0), "J")
        easiest = each.where(network.has_supply, np.inf).min("J")
        targeted = network.collection_target * easiest.where(easiest < np.inf, 0)
        return over(maximum(required, targeted), "P").transpose(COUNTED, ...)


def _most_taken(tier: Tier, outlets: xr.DataArray) -> xr.DataArray:
    """The most of each product that a place can take, as each output must find an outlet."""
    most = (outlets / tier.yields.where(tier.yields > 0)).fillna(np.inf)
    if tier.recipes is None:
        return most
    by_output = renamed(outlets, "P", "Q") / tier.recipes.where(tier.recipes > 0)
    return minimum(most, by_output.fillna(np.inf).min("Q"))
