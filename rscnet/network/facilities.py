"""The sites, or the plants, as engines see them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.network.expansion import ADDED, Expansion
from rscnet.network.statements import AS_GOOD_AS_UNLIMITED
from rscnet.network.transitions import Transitions
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.horizon import Depreciation, Horizon
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.optional_rules import ONE_OFF_KINDS
from rscnet.schema.shape import expanding_tiers, has_recipes, stocking_tiers
from rscnet.schema.sizes import offered
from rscnet.schema.switches import has, is_on
from rscnet.support.arrays import over, renamed


class Payment(NamedTuple):
    """A kind of cost, at a price for each unit of a variable. What `builds` is depreciated."""

    kind: str
    variable: str
    price: xr.DataArray
    builds: bool = False


@dataclass(frozen=True)
class Tier:
    """One tier's candidate places, with their costs and limits.

    `offered`, the costs and `size_capacity` may vary by size, and nothing else does. `capacity` is
    that of the largest size on offer, fully expanded, and `min_throughput` the least of theirs.
    `yields` is the share of inflow that is sent on as it is, and `recipes` has what a process makes
    of it. `size_cost` is what a unit of inflow costs beyond the charges on its lane.
    `stock_capacity` is 0 in the last period, as stock ends at 0.
    """

    name: str
    dim: str
    offered: xr.DataArray
    fixed_cost: xr.DataArray
    size_cost: xr.DataArray | None
    size_capacity: xr.DataArray
    capacity: xr.DataArray
    product_capacity: xr.DataArray | None
    min_throughput: xr.DataArray
    yields: xr.DataArray
    recipes: xr.DataArray | None
    must_open: xr.DataArray
    may_open: xr.DataArray
    min_count: xr.DataArray
    max_count: xr.DataArray
    transitions: Transitions | None
    expansion: Expansion | None
    depreciation: Depreciation
    stock_capacity: xr.DataArray | None

    @classmethod
    def of(cls, instance: xr.Dataset, name: str, size_cost: xr.DataArray | None) -> Tier:
        def column(column: str) -> xr.DataArray:
            return unlabelled(instance, f"{name}_{column}")

        status, is_offered = column("status"), offered(instance, name)
        size_capacity = capacity = _or_unlimited(column("capacity"))
        minimum = column("min_throughput")
        if "Z" in is_offered.dims:
            capacity = capacity.where(is_offered, 0).max("Z")
            minimum = minimum.where(is_offered).min("Z").fillna(0)
        expansion = Expansion.of(instance, name) if name in expanding_tiers(instance) else None
        if expansion:
            capacity = _or_unlimited(capacity + expansion.most)
        if has(instance, f"{name}_capacity_ceiling"):
            capacity = xr.ufuncs.minimum(capacity, _or_unlimited(column("capacity_ceiling")))
        room = None
        if name in stocking_tiers(instance):
            periods = xr.DataArray(np.arange(instance.sizes["T"]), dims="T")
            room = _or_unlimited(column("stock_capacity")).where(periods < periods[-1], 0)
        by_product = has(instance, f"{name}_product_capacity")
        yields, recipes = column("yield") if name == "site" else xr.DataArray(0.0), None
        if has_recipes(instance):
            yields = yields * ~products.has_process(instance, name)
            recipes = products.recipe_yields(instance, name)
        return cls(
            name=name,
            dim=TIERS[name],
            offered=is_offered,
            fixed_cost=column("fixed_cost").where(is_offered, 0),
            size_cost=size_cost,
            size_capacity=size_capacity,
            capacity=capacity,
            product_capacity=_or_unlimited(column("product_capacity")) if by_product else None,
            min_throughput=minimum,
            yields=yields,
            recipes=recipes,
            must_open=status == "open",
            may_open=(status != "closed") & over(is_offered, "Z", np.any),
            min_count=unlabelled(instance, f"min_{name}s"),
            max_count=unlabelled(instance, f"max_{name}s"),
            transitions=Transitions.of(instance, name) if is_on(instance, BUILDING) else None,
            expansion=expansion,
            depreciation=Depreciation.of(instance, name),
            stock_capacity=room,
        )

    @property
    def has_sizes(self) -> bool:
        return "Z" in self.offered.dims

    @property
    def expanded_size_capacity(self) -> xr.DataArray:
        """Each size's capacity with all the expansion that is allowed."""
        return self.size_capacity + (self.expansion.most if self.expansion else 0)

    @property
    def choice(self) -> str:
        """The name of the variable that pays the fixed cost."""
        return f"{self.name}_size_open" if self.has_sizes else f"{self.name}_open"

    @property
    def one_off_costs(self) -> dict[str, xr.DataArray]:
        return self.transitions.costs if self.transitions else {}

    @property
    def payments(self) -> list[Payment]:
        """What the design pays: to be open, to open, to close and to expand."""
        name, opening = self.name, f"{self.name}_opening"
        paid = [Payment(f"{name}_fixed", self.choice, self.fixed_cost)]
        paid += [Payment(k, k, cost, builds=k == opening) for k, cost in self.one_off_costs.items()]
        if self.expansion:
            paid += [
                Payment(f"{name}_expansion", ADDED[name], self.expansion.price, builds=True),
                Payment(f"{name}_expansion_fixed", EXPANSION[name], self.expansion.fixed_cost),
            ]
        return paid

    def design_costs(self, horizon: Horizon) -> dict[str, xr.DataArray]:
        """The present cost of each of the `payments`, by the variable that pays."""
        return {
            variable: price
            * (self.depreciation.charged if builds else 1)
            * (horizon.once if kind in ONE_OFF_KINDS else horizon.yearly)
            for kind, variable, price, builds in self.payments
        }

    @cached_property
    def most_of_a_product(self) -> xr.DataArray:
        limit = self.product_capacity
        return self.capacity if limit is None else xr.ufuncs.minimum(self.capacity, limit)

    def per_unit_of_inflow(self, onward_cost: xr.DataArray) -> xr.DataArray:
        """A cost per unit sent on, times the yield. Where that is 0 it stays, as inf must."""
        return onward_cost * self.yields.where(self.yields > 0, 1)

    def cost_of_outputs(self, onward_cost: xr.DataArray) -> xr.DataArray:
        """What all that a unit of inflow becomes costs onward, given the cost of a unit of each."""
        cost = self.per_unit_of_inflow(onward_cost).where(self.yields > 0, 0)
        if self.recipes is None:
            return cost
        of_outputs = renamed(onward_cost, "P", "Q").where(self.recipes > 0, 0)
        return cost + over(self.recipes * of_outputs, "Q")

    def outputs(self, inflow: xr.DataArray) -> xr.DataArray:
        """What each place has to send on or sell, of each product."""
        sent_on = inflow * self.yields
        if self.recipes is None:
            return sent_on
        return sent_on + renamed(over(self.recipes * inflow, "P"), "Q", "P")

    @cached_property
    def best_yield(self) -> xr.DataArray:
        """The most of each product that a unit of any inflow becomes."""
        if self.recipes is None:
            return self.yields
        return self.yields + renamed(self.recipes.max("P"), "Q", "P")

    def capped(self, most: float, most_per_unit: float) -> Tier:
        """The tier with no cost above these; itself, if none is."""
        sums = [self.fixed_cost, *self.one_off_costs.values()]
        is_dear = self.size_cost is not None and (self.size_cost > most_per_unit).any()
        if not is_dear and all((cost <= most).all() for cost in sums):
            return self
        one_off = {name: cost.clip(max=most) for name, cost in self.one_off_costs.items()}
        return replace(
            self,
            fixed_cost=self.fixed_cost.clip(max=most),
            size_cost=None if self.size_cost is None else self.size_cost.clip(max=most_per_unit),
            transitions=self.transitions and replace(self.transitions, costs=one_off),
        )

    def fewest_to_hold(self, amount: xr.DataArray) -> xr.DataArray:
        """The fewest places that hold an amount, by period; more than there are, if none do."""
        fewest = fewest_to_hold(over(amount, "P"), self.capacity.where(self.may_open, 0), self.dim)
        if self.product_capacity is None or "P" not in amount.dims:
            return fewest
        by_product = self.most_of_a_product.where(self.may_open, 0)
        return xr.ufuncs.maximum(fewest, fewest_to_hold(amount, by_product, self.dim))


def fewest_to_hold(amount: xr.DataArray, capacity: xr.DataArray, dim: str) -> xr.DataArray:
    """The fewest of the capacities along `dim` that hold an amount of any product in any future."""
    ranked, enough = largest_first(capacity, dim).variable, amount.variable * (1 - 1e-9)
    count = (ranked.cumsum(dim) < enough).sum(dim) + (enough > 0)
    return xr.DataArray(over(count, "PS", np.max))


def largest_first(values: xr.DataArray, dim: str) -> xr.DataArray:
    return values.copy(data=-np.sort(-values.values, axis=values.get_axis_num(dim)))


def _or_unlimited(capacity: xr.DataArray) -> xr.DataArray:
    return capacity.where(capacity < AS_GOOD_AS_UNLIMITED, np.inf)
