"""Classify each rule's row by its shape: a place's or a lane's limit, a count, or any other."""

from functools import cached_property

import numpy as np
import xarray as xr

from rscnet.network import bounds
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import QUANTITIES, Row, on_inflow
from rscnet.schema.dimensions import LEGS, Leg
from rscnet.support.arrays import over

# Each family of rows holds a weight for every lane.
MOST_FAMILIES_OF_A_RULE = 20


class RowShape:
    """A row that binds somewhere, with the tier or leg whose plain limit it is, if any."""

    def __init__(self, network: Network, row: Row) -> None:
        self.network, self.row = network, row
        dims = {*network.instance.sizes} - ({"P"} - network.slices.keys())
        self.each = [dim for dim in row.each if dim in dims]
        self.inflow_of, self.lanes_of, self.count_of = self._inflow(), self._lanes(), self._count()

    @cached_property
    def limit(self) -> xr.Variable:
        """The limit in the row's own units, which is infinite where it does not bind."""
        right = self.network.right_side(self.row)
        return right.where(self.row.binds.variable, self.row.side * np.inf)

    @cached_property
    def ties_products(self) -> bool:
        """Whether it makes the products one block.

        A shared capacity does not, if the products could never fill it.
        """
        network, tier = self.network, self.inflow_of
        if self.row.is_on_design or "P" in self.each or network.slices.get("P", 1) == 1:
            return False
        if tier is None or self.row.side < 0:
            return True
        most = bounds.most_inflow(network, network.sites, by_product=True).variable
        if tier.product_capacity is not None:
            most = np.minimum(most, tier.product_capacity.variable)  # type: ignore[assignment]
        return bool((self.limit < over(most, "P")).any())

    @cached_property
    def within(self) -> list[str]:
        """The dimensions along which its rows make one family, as no amount is in two of them."""
        quantities = set(self.row.weights) - {"supply"}
        each = [dim for dim in self.each if dim != "J" or "uncollected" not in quantities]
        return [d for d in each if quantities and all(d in QUANTITIES[q] for q in quantities)]

    @property
    def needs_families(self) -> bool:
        """Whether it is a row on flows that no place's or lane's limit can stand for."""
        is_a_bound = (self.inflow_of or self.lanes_of) and not self.ties_products
        return not (is_a_bound or self.row.is_on_design)

    @property
    def is_global(self) -> bool:
        """Whether a unit is in one row of its family all its way."""
        return set(self.within) <= {"P"}

    @property
    def has_too_many_families(self) -> bool:
        sizes = self.network.instance.sizes
        families = np.prod([sizes[dim] for dim in self.each if dim not in [*self.within, "P"]])
        return not self.row.is_on_design and bool(families > MOST_FAMILIES_OF_A_RULE)

    def _sums(self, *quantities: str) -> bool:
        """Whether it is the plain sum of those quantities alone."""
        plain = {name for name, w in self.row.weights.items() if np.isscalar(w) and w == 1}
        return plain == set(quantities) == set(self.row.weights)

    def _inflow(self) -> Tier | None:
        """The tier whose inflow it limits. A minimum counts only if a closed place is exempt."""
        row = self.row
        for tier in self.network.tiers:
            flows = on_inflow(self.network.instance, tier.name)
            is_shaped = self._sums(*flows) and row.places == (tier.dim,)
            if is_shaped and (row.if_open == tier.name or (row.side > 0 and not row.if_open)):
                return tier
        return None

    def _lanes(self) -> Leg | None:
        """The leg whose lanes it caps one by one."""
        legs = LEGS if self.row.side > 0 and not self.row.if_open else ()
        return next((g for g in legs if self._sums(g.flow) and self.row.places == g.dims), None)

    def _count(self) -> Tier | None:
        """The tier whose open places it counts."""
        tiers = () if self.each else self.network.tiers
        return next((tier for tier in tiers if self._sums(f"{tier.name}_open")), None)


def shapes_of(network: Network) -> list[RowShape]:
    return [RowShape(network, row) for row in network.rows.values() if row.binds.values.any()]
