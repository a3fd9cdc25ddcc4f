"""An instance as engines see it: defaults filled in, and what its rules state."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_

import numpy as np
import xarray as xr

from rscnet.network import bounds, routes
from rscnet.network.carried_products import CarriedProducts
from rscnet.network.chain_bounds import ChainBounds
from rscnet.network.expansion import ADDED, LOST
from rscnet.network.facilities import Tier
from rscnet.network.statements import (
    IN_CHAINS,
    Charge,
    Row,
    Statement,
    Tally,
    Weights,
    weighted_sum,
)
from rscnet.network.unit_costs import charge_on, unit_costs_of
from rscnet.schema.defaults import labels_over, setting, unlabelled
from rscnet.schema.dimensions import (
    EXPANSION,
    INFLOW,
    NOUNS,
    SALES,
    SIZE_INFLOW,
    STOCK,
    TIERS,
    Leg,
    in_order,
    legs_out_of,
)
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_inflows, legs_of, stocking_tiers
from rscnet.schema.switches import slices_of
from rscnet.support.arrays import over
from rscnet.support.blocks import values_by_block

WIDEST_WEIGHT_RATIO = 1e9


class Network:
    """An instance's places, legs, costs and rules, as arrays without labels. See `network_of`.

    Costs are per year, for `horizon` to weigh, and have only the dimensions along which they vary.
    Supply has every slice. `total_supply` is that of the period and future which have most.

    In a chain, a leg's lanes, unit costs and variables are over only the products that it can
    carry; see `CarriedProducts`. A network with stock counts as a chain here, as it too needs a
    place's inflow apart from its lanes. Least costs follow a unit through stock, or else end there
    if the network no longer `counts_later_periods`.
    """

    def __init__(
        self, instance: xr.Dataset, statements: Sequence[Statement], *, scaled: bool = True
    ) -> None:
        self.instance = instance
        self.scaled = scaled
        self.statements = statements
        self.rows = {said.name: said for said in statements if isinstance(said, Row)}
        self.charges = [said for said in statements if isinstance(said, Charge)]
        self.tallies = [said for said in statements if isinstance(said, Tally)]
        self.legs = legs_of(instance)
        self.is_chain = has_inflows(instance)
        self.has_stock = bool(stocking_tiers(instance))
        self.counts_later_periods = True
        self.carried = CarriedProducts(instance)
        self.facilities = {
            tier: Tier.of(instance, tier, charge_on(self, SIZE_INFLOW[tier])) for tier in TIERS
        }
        self.slices = slices_of(instance)
        self.horizon = Horizon.of(instance)
        self.supply = self.spread(unlabelled(instance, "supply"))
        self.product_supply = self.supply.sum("J")
        self.total_supply = float(over(self.product_supply, "P").values.max())
        self.single_source = bool(setting(instance, "single_source"))
        self.collection_target = self.product_supply * unlabelled(instance, "min_collected_share")
        self.has_path_cost = "path_cost" in instance
        self.has_supply = self.supply > 0
        self.must_collect = self.has_supply & (unlabelled(instance, "uncollected_cost") == np.inf)

    @property
    def tiers(self) -> tuple[Tier, ...]:
        return tuple(self.facilities.values())

    @property
    def sites(self) -> Tier:
        return self.facilities["site"]

    def spread(self, values: xr.DataArray, along: str = "TPS") -> xr.DataArray:
        """An array broadcast along those of these dimensions that count, with no copy."""
        if not self.slices:
            return values
        sizes = {dim: n for dim, n in self.slices.items() if dim in along} | dict(values.sizes)
        return xr.DataArray(values.variable.set_dims({dim: sizes[dim] for dim in in_order(sizes)}))

    def labelled(self, values: xr.DataArray, quantity: str = "") -> xr.DataArray:
        """The array with the instance's labels, as linopy needs them, and in the standard order.

        With a `quantity`, it is over just the products which that has.
        """
        array = values.variable.transpose(*in_order(values.dims))
        labels = labels_over(self.instance, (dim for dim in array.dims if dim in NOUNS))
        if self.carried.positions.get(quantity) is not None:
            labels = self.carried.select(quantity, labels.to_dataset()).coords  # type: ignore[type-var]
        return xr.DataArray(array, labels)

    def for_each_of(self, row: Row, values: xr.DataArray) -> xr.DataArray:
        """An array broadcast over the slices in which a row holds."""
        return self.spread(values, row.slices)

    def with_costs(
        self, unit_costs: Mapping[str, xr.DataArray], tiers: Iterable[Tier] = ()
    ) -> Network:
        """The same lanes and rules at other costs, which its `instance` does not show."""
        other = copy.copy(self)
        other.unit_costs = self.unit_costs | dict(unit_costs)
        other.facilities = self.facilities | {tier.name: tier for tier in tiers}
        for derived_from_costs in ("least_unit_cost", "_least_costs"):
            vars(other).pop(derived_from_costs, None)
        return other

    def surcharged(self, surcharges: Iterable[Weights]) -> Network:
        """The network with each of these weights added to its quantity's unit cost."""
        costs = dict(self.unit_costs)
        for weights in surcharges:
            for name in weights.keys() & costs.keys():
                costs[name] = costs[name] + self.carried.select(name, xr.DataArray(weights[name]))
        return self.with_costs(costs)

    def costing_only(self, weights: Weights) -> Network:
        """The network with these weights as its only unit costs, in the period of supply alone."""
        free = {name: xr.where(c < np.inf, 0.0, np.inf) for name, c in self.unit_costs.items()}
        other = self.with_costs(free).surcharged([weights])
        other.counts_later_periods = False
        return other

    @cached_property
    def unit_costs(self) -> dict[str, xr.DataArray]:
        """The cost of a unit of each flow, with all charges; inf where the flow is barred.

        Very large ones are `derived` anew at each use, so read them once, or in blocks.
        """
        return unit_costs_of(self)

    @property
    def uncollected_cost(self) -> xr.DataArray:
        return self.unit_costs["uncollected"]

    @cached_property
    def lanes(self) -> dict[Leg, xr.DataArray]:
        """Each leg's usable lanes, in every slice."""
        if self.is_chain:
            return self.reach.lanes
        return {leg: routes.usable_lanes(self, leg) for leg in self.legs}

    @cached_property
    def reach(self) -> routes.Reach:
        return routes.reach(self)

    @cached_property
    def chain_bounds(self) -> ChainBounds:
        return ChainBounds(self)

    @cached_property
    def at_places(self) -> dict[str, xr.DataArray]:
        """Where each of a chain's quantities exists that is on no lane, in every slice."""
        if not self.is_chain:
            return {}
        reached = {INFLOW[place]: takes for place, takes in self.reach.processes.items()}
        reached |= {STOCK[tier]: holds for tier, holds in self.reach.holds.items()}
        reached |= {SALES[tier]: self.reach.leaves[tier] for tier in self.facilities}
        return {
            name: self.spread((cost < np.inf) & reached.get(name, True))
            for name, cost in self.unit_costs.items()
            if name in IN_CHAINS
        }

    @property
    def expansions(self) -> dict[str, xr.DataArray]:
        """Where expansion can be held, added and lost, in every period."""
        exists = {}
        for tier in self.tiers:
            if expansion := tier.expansion:
                exists[EXPANSION[tier.name]] = is_possible = expansion.is_possible
                exists[ADDED[tier.name]] = is_possible & expansion.may_add
                exists[LOST[tier.name]] = is_possible & ~tier.must_open
        return {name: self.spread(where, "T") for name, where in exists.items()}

    @property
    def is_first_period(self) -> xr.DataArray:
        periods = self.slices.get("T")
        return xr.DataArray(np.arange(periods) == 0, dims="T") if periods else xr.DataArray(True)

    def onward_cost(self, place: str) -> xr.DataArray:
        """The least that a unit leaving each place can cost to its journey's end; inf if none."""
        return self._least_cost(routes.onward_cost, place)

    def arrival_cost(self, place: str) -> xr.DataArray:
        """As `onward_cost`, of a unit that enters each place."""
        return self._least_cost(routes.arrival_cost, place)

    def _least_cost(self, of: Callable[[Network, str], xr.DataArray], place: str) -> xr.DataArray:
        if (of, place) not in self._least_costs:
            self._least_costs[of, place] = of(self, place)
        return self._least_costs[of, place]

    @cached_property
    def _least_costs(self) -> dict[tuple[object, str], xr.DataArray]:
        return {}

    @cached_property
    def lane_count(self) -> int:
        """The number of lanes with a finite cost, each counted once for each slice."""
        return sum(
            sum(int(np.isfinite(block).sum()) for block in values_by_block(cost))
            * math.prod(n for dim, n in self.slices.items() if dim not in cost.dims)
            for cost in (self.unit_costs[leg.flow] for leg in self.legs)
        )

    def has_way_out(self, place: str) -> xr.DataArray:
        """Whether a usable lane leaves each place of a kind."""
        legs = legs_out_of(place, self.legs)
        ways = (self.carried.expand(g.flow, self.lanes[g].any(g.dims[1]), False) for g in legs)
        return reduce(or_, ways)

    @cached_property
    def stranded(self) -> xr.DataArray:
        """The sources that must be collected and have no usable lane."""
        return self.must_collect & ~self.has_way_out("source")

    @cached_property
    def least_unit_cost(self) -> xr.DataArray:
        """The least that a unit at each source can cost; 0 where it has no way or no supply."""
        cheapest = routes.first_unit_cost(self)
        has_supply = over(self.has_supply, self.slices.keys() - set(cheapest.dims), np.any)
        return cheapest.where((cheapest < np.inf) & has_supply, 0)

    @cached_property
    def least_inflow(self) -> dict[str, xr.DataArray]:
        return bounds.least_inflow(self)

    @cached_property
    def smallest_supply(self) -> float:
        return float(self.supply.values[self.has_supply.values].min(initial=self.total_supply))

    @cached_property
    def flow_scale(self) -> float:
        """The factor that brings flows to a usual size, since solvers' tolerances are absolute."""
        usual = self.smallest_supply >= 0.1 and self.total_supply <= 1e6
        if usual or not self.scaled or self.total_supply == 0:
            return 1.0
        return power_of_two(100 / np.sqrt(self.smallest_supply * self.total_supply))

    def limit_unit(self, row: Row | Tally) -> xr.Variable:
        """What one unit of the planner's variable is in the row's own units."""
        return self.product_supply.variable if row.of_supply else xr.Variable((), 1.0)

    def right_side(self, row: Row) -> xr.Variable:
        """A row's limit in its own units, less what the supply itself adds to the row."""
        given = {name: weight for name, weight in row.weights.items() if name == "supply"}
        constant = weighted_sum(given, {"supply": self.supply}, row.each)
        return row.limit.variable.where(row.binds.variable, 0) * self.limit_unit(row) - constant

    def usual_weight(self, row: Row) -> float:
        """The median size of a row's weights, kept within reach of the largest."""
        sizes = np.abs(np.concatenate([[0.0], *map(np.ravel, row.weights.values())]))
        sizes = sizes[sizes > 0]
        return max(np.median(sizes), sizes.max() / WIDEST_WEIGHT_RATIO) if len(sizes) else 1.0

    def scale_of(self, row: Row) -> float:
        """The factor that gives a row's usual coefficient the size 1, as a solver sees it."""
        if row.is_on_design or not self.scaled:
            return 1.0
        return self.flow_scale / power_of_two(self.usual_weight(row))

    def extreme_value(self, row: Row, side: int) -> xr.Variable:
        """A bound on a row's sum that no design and flows pass: upper, or lower for `side` −1.

        It is for a row on the design, or for a single row on flows that no stock can shift.
        """
        if row.is_on_design:
            opened = {f"{t.name}_open": t.may_open if side > 0 else t.must_open for t in self.tiers}
            return weighted_sum(row.weights, opened, row.each)
        weights = {name: -side * weight for name, weight in row.weights.items()}
        way = self.costing_only(weights).least_unit_cost
        on_supply = replace(row, weights={"supply": way + weights.get("supply", 0)})
        return -side * on_supply.sum_of({"supply": self.supply})


def power_of_two(value: float) -> float:
    """The nearest power of two, by which scaling loses no digits."""
    return float(2.0 ** np.round(np.log2(value)))
