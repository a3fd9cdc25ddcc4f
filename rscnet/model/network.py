"""An instance as the formulations see it: defaults filled in, and money rules in unit costs."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rscnet.data.schema import COLLECTION, DELIVERY, DIMS, TIERS, Leg, filled, setting
from rscnet.data.stages import with_stand_in

# Solvers refuse coefficients from here up; no supply comes near it.
AS_GOOD_AS_UNLIMITED = 1e15


@dataclass(frozen=True)
class Tier:
    """The sites, or the plants."""

    name: str
    dim: str
    fixed_cost: xr.DataArray
    capacity: xr.DataArray
    min_throughput: xr.DataArray
    must_open: xr.DataArray
    may_open: xr.DataArray
    min_count: float
    max_count: float

    @classmethod
    def of(cls, instance: xr.Dataset, name: str) -> Tier:
        status = filled(instance, f"{name}_status")
        capacity = filled(instance, f"{name}_capacity")
        return cls(
            name=name,
            dim=TIERS[name],
            fixed_cost=filled(instance, f"{name}_fixed_cost"),
            capacity=capacity.where(capacity < AS_GOOD_AS_UNLIMITED, np.inf),
            min_throughput=filled(instance, f"{name}_min_throughput"),
            must_open=status == "open",
            may_open=status != "closed",
            min_count=setting(instance, f"min_{name}s"),
            max_count=setting(instance, f"max_{name}s"),
        )

    def fewest_to_hold(self, amount: float) -> int:
        """How many must open to hold `amount`; one more than there are, if all fall short."""
        largest_first = -np.sort(-self.capacity.values[self.may_open.values])
        held = np.concatenate([[0.0], np.cumsum(largest_first)])
        return int(np.searchsorted(held, amount * (1 - 1e-9)))


class Network:
    """Unit costs are inf wherever flow is not allowed, whichever rule forbids it."""

    def __init__(self, instance: xr.Dataset, *, scaled: bool = True) -> None:
        self.instance = instance = with_stand_in(instance)
        self.scaled = scaled
        self.supply = filled(instance, "supply")
        self.total_supply = float(self.supply.sum())
        self.uncollected_cost = filled(instance, "uncollected_cost")
        self.site_yield = filled(instance, "site_yield")
        self.sites = Tier.of(instance, "site")
        self.plants = Tier.of(instance, "plant")
        self.single_source = bool(setting(instance, "single_source"))
        self.collection_target = setting(instance, "min_collected_share") * self.total_supply
        self.has_path_cost = "path_cost" in instance
        self.has_supply = self.supply > 0
        self.must_collect = self.has_supply & (self.uncollected_cost == np.inf)

    @property
    def tiers(self) -> tuple[Tier, Tier]:
        return self.sites, self.plants

    def with_costs(self, sites: Tier, plants: Tier, **unit_costs: xr.DataArray) -> Network:
        """The same lanes and rules at other costs, which its `instance` does not show."""
        other = copy.copy(self)
        vars(other).update(unit_costs, sites=sites, plants=plants)
        vars(other).pop("cheapest_way", None)
        return other

    @cached_property
    def collection_cost(self) -> xr.DataArray:
        """c_jk + handling_k + (1 − yield_k) · disposal_k"""
        disposal = (1 - self.site_yield) * filled(self.instance, "site_disposal_cost")
        at_site = filled(self.instance, "site_handling_cost") + disposal
        return self._lane_cost(COLLECTION) + at_site.where(self.sites.may_open, np.inf)

    @cached_property
    def delivery_cost(self) -> xr.DataArray:
        """d_kl + handling_l"""
        cost = self._lane_cost(DELIVERY) + filled(self.instance, "plant_handling_cost")
        sends = self.sites.may_open & (self.site_yield > 0)
        return cost.where(sends & self.plants.may_open, np.inf)

    @cached_property
    def listed_path_cost(self) -> xr.DataArray:
        return filled(self.instance, "path_cost")

    def path_cost(self) -> xr.DataArray:
        """c_jk + yield_k · d_kl, per unit collected. Large, so it is never kept."""
        cost = self.collection_cost + self.per_unit_collected(self.delivery_cost)
        if self.has_path_cost:
            cost = cost + self.listed_path_cost
        return cost.transpose(*DIMS)

    def per_unit_collected(self, onward_cost: xr.DataArray) -> xr.DataArray:
        return onward_cost * self.site_yield.where(self.site_yield > 0, 1)

    @property
    def disposal_path_cost(self) -> xr.DataArray:
        """The cost of a path that ends at a site with yield 0, and needs no plant."""
        cost = self.collection_cost.where(self.site_yield == 0, np.inf)
        return cost + self.listed_path_cost.min("L") if self.has_path_cost else cost

    def route_cost(self, plant_charge: xr.DataArray | float = 0.0) -> xr.DataArray:
        """The cheapest whole journey from each source through each site."""
        if self.has_path_cost:
            charge = self.per_unit_collected(xr.zeros_like(self.plants.fixed_cost) + plant_charge)
            through = (self.path_cost() + charge).min("L")
        else:
            onward = (self.delivery_cost + plant_charge).min("L")
            through = self.collection_cost + self.per_unit_collected(onward)
        return through.where(self.site_yield > 0, self.disposal_path_cost)

    @cached_property
    def cheapest_way(self) -> xr.DataArray:
        """The least that a unit of each source's supply can cost, sent or left; 0 with no way."""
        cheapest = self.route_cost().min("K").clip(max=self.uncollected_cost)
        return cheapest.where((cheapest < np.inf) & self.has_supply, 0)

    @cached_property
    def routes(self) -> xr.DataArray:
        """Where supply can enter a site and finish its journey."""
        return (self.route_cost() < np.inf) & self.has_supply

    @cached_property
    def stranded(self) -> xr.DataArray:
        """Sources that must be collected and have no route."""
        return self.must_collect & ~self.routes.any("K")

    @cached_property
    def least_inflow(self) -> dict[str, float]:
        """What every design must take into each tier."""
        collected = max(
            float(self.supply.where(self.must_collect, 0).sum()), self.collection_target
        )
        lowest_yield = float(self.site_yield.where(self.sites.may_open, 1).min())
        return {"site": collected, "plant": collected * lowest_yield}

    @cached_property
    def smallest_supply(self) -> float:
        return float(self.supply.values[self.has_supply.values].min(initial=self.total_supply))

    @cached_property
    def flow_scale(self) -> float:
        """Solvers' tolerances are absolute, so grams or megatonnes are brought to a usual size."""
        usual = self.smallest_supply >= 0.1 and self.total_supply <= 1e6
        if usual or not self.scaled or self.total_supply == 0:
            return 1.0
        return power_of_two(100 / np.sqrt(self.smallest_supply * self.total_supply))

    def _lane_cost(self, leg: Leg) -> xr.DataArray:
        cost = filled(self.instance, leg.cost)
        if self.has_path_cost:
            cost = xr.zeros_like(cost)
        if (limit := setting(self.instance, leg.limit)) < np.inf:
            cost = cost.where(filled(self.instance, leg.distance) <= limit, np.inf)
        return cost


def power_of_two(value: float) -> float:
    """Scaling by a power of two loses no digits."""
    return float(2.0 ** np.round(np.log2(value)))
