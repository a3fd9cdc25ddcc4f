"""An instance as engines see it: defaults filled in, and what its rules state."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rscnet.data.schema import setting, values_of
from rscnet.data.statements import (
    AS_GOOD_AS_UNLIMITED,
    Barred,
    Charge,
    Row,
    Statement,
    Tally,
    Weights,
    weighted_sum,
)
from rscnet.data.variables import COLLECTION, DELIVERY, DIMS, TIERS, Leg

# The unit cost of each quantity that a rule may charge.
UNIT_COSTS = {
    COLLECTION.flow: COLLECTION.cost,
    DELIVERY.flow: DELIVERY.cost,
    "uncollected": "uncollected_cost",
}
WIDEST_WEIGHT_RATIO = 1e9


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
        status = _unlabelled(instance, f"{name}_status")
        capacity = _unlabelled(instance, f"{name}_capacity")
        return cls(
            name=name,
            dim=TIERS[name],
            fixed_cost=_unlabelled(instance, f"{name}_fixed_cost"),
            capacity=capacity.where(capacity < AS_GOOD_AS_UNLIMITED, np.inf),
            min_throughput=_unlabelled(instance, f"{name}_min_throughput"),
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
    """Made by `rules.network_of`. Unit costs hold all charges, and are inf where flow is barred."""

    def __init__(
        self, instance: xr.Dataset, statements: Sequence[Statement], *, scaled: bool = True
    ) -> None:
        self.instance = instance
        self.scaled = scaled
        self.rows = {said.name: said for said in statements if isinstance(said, Row)}
        self.charges = [said for said in statements if isinstance(said, Charge)]
        self.tallies = [said for said in statements if isinstance(said, Tally)]
        self._barred = [said for said in statements if isinstance(said, Barred)]
        self.supply = _unlabelled(instance, "supply")
        self.total_supply = float(self.supply.sum())
        self.uncollected_cost = self._charged(
            "uncollected", _unlabelled(instance, "uncollected_cost")
        )
        self.site_yield = _unlabelled(instance, "site_yield")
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

    def surcharged(self, surcharges: Iterable[Weights]) -> Network:
        costs = {name: getattr(self, name) for name in UNIT_COSTS.values()}
        for weights in surcharges:
            for quantity in weights.keys() & UNIT_COSTS.keys():
                costs[UNIT_COSTS[quantity]] = costs[UNIT_COSTS[quantity]] + weights[quantity]
        return self.with_costs(*self.tiers, **costs)

    @cached_property
    def collection_cost(self) -> xr.DataArray:
        """c_jk, with the charges on the lane and at its site"""
        return self._lane_cost(COLLECTION).where(self.sites.may_open, np.inf)

    @cached_property
    def delivery_cost(self) -> xr.DataArray:
        """d_kl, with the charges on the lane and at its plant"""
        sends = self.sites.may_open & (self.site_yield > 0)
        return self._lane_cost(DELIVERY).where(sends & self.plants.may_open, np.inf)

    @cached_property
    def listed_path_cost(self) -> xr.DataArray:
        return _unlabelled(self.instance, "path_cost")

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

    def route_cost(self) -> xr.DataArray:
        """The cheapest whole journey from each source through each site."""
        if self.has_path_cost:
            through = self.path_cost().min("L")
        else:
            through = self.collection_cost + self.per_unit_collected(self.delivery_cost.min("L"))
        sends_on = self.site_yield > 0
        return through if sends_on.all() else through.where(sends_on, self.disposal_path_cost)

    def first_unit_cost(self) -> xr.DataArray:
        """The least that a unit at each source can cost, sent or left."""
        return self.route_cost().min("K").clip(max=self.uncollected_cost)

    @cached_property
    def cheapest_way(self) -> xr.DataArray:
        """As `first_unit_cost`, but 0 for a source with no way or no supply."""
        cheapest = self.first_unit_cost()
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

    def worth_of_limit(self, row: Row | Tally) -> float:
        """What one unit of the planner's variable is in the row's own units."""
        return self.total_supply if row.of_supply else 1.0

    def right_side(self, row: Row) -> xr.DataArray:
        """The limit in the row's own units, less what the supply itself adds to the row."""
        given = {name: weight for name, weight in row.weights.items() if name == "supply"}
        constant = weighted_sum(given, {"supply": self.supply}, row.each)
        return row.limit * self.worth_of_limit(row) - constant

    def usual_weight(self, row: Row) -> float:
        sizes = np.abs(np.concatenate([[0.0], *map(np.ravel, row.weights.values())]))
        sizes = sizes[sizes > 0]
        return max(np.median(sizes), sizes.max() / WIDEST_WEIGHT_RATIO) if len(sizes) else 1.0

    def scale_of(self, row: Row) -> float:
        """The factor that gives a row's usual coefficient the size 1, as a solver sees it."""
        if row.is_on_design or not self.scaled:
            return 1.0
        return self.flow_scale / power_of_two(self.usual_weight(row))

    def furthest(self, row: Row, side: int) -> xr.Variable:
        """No plan takes the row's sum above this, or below it for `side` −1.

        It is for a row on the design, or for a single row on flows.
        """
        if row.is_on_design:
            opened = {f"{t.name}_open": t.may_open if side > 0 else t.must_open for t in self.tiers}
            return weighted_sum(row.weights, opened, row.each)
        names = [*UNIT_COSTS.values(), *["listed_path_cost"] * self.has_path_cost]
        free = {name: xr.where(getattr(self, name) < np.inf, 0.0, np.inf) for name in names}
        weights = {name: -side * weight for name, weight in row.weights.items()}
        way = self.with_costs(*self.tiers, **free).surcharged([weights]).cheapest_way
        return -side * ((way + weights.get("supply", 0)) * self.supply).variable.sum()

    def _lane_cost(self, leg: Leg) -> xr.DataArray:
        cost = _unlabelled(self.instance, leg.cost)
        if self.has_path_cost:
            cost = xr.zeros_like(cost)
        for barred in self._barred:
            if barred.flow == leg.flow:
                cost = cost.where(~barred.lanes, np.inf)
        return self._charged(leg.flow, cost)

    def _charged(self, quantity: str, cost: xr.DataArray) -> xr.DataArray:
        charges = [each.weights[quantity] for each in self.charges if quantity in each.weights]
        return cost + sum(charges) if charges else cost


def _unlabelled(instance: xr.Dataset, name: str) -> xr.DataArray:
    """All of a network's arrays are in its instance's order, and aligning labels is slow."""
    return xr.DataArray(values_of(instance, name))


def power_of_two(value: float) -> float:
    """Scaling by a power of two loses no digits."""
    return float(2.0 ** np.round(np.log2(value)))
