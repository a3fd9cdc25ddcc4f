"""What a rule may say. Models, prices, explanations and engines all read these, and no rule.

Each puts *weights* on the quantities that every engine has. A weight needs only the dimensions
along which it varies, so one over K on `collection_flow` is a weight on the sites' inflow.
A statement holds in each period and future, unless its `slices` say otherwise. Only a chain, or a
network with stock, has the quantities of `IN_CHAINS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import xarray as xr

from rscnet.network.expansion import ADDED, LOST
from rscnet.schema.dimensions import (
    EXPANSION,
    INFLOW,
    LEGS,
    PLACES,
    SALES,
    SIZE_INFLOW,
    STOCK,
    TIERS,
)
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import inflow_quantities
from rscnet.support.arrays import over, squeezed

Weights = Mapping[str, xr.DataArray | float]

OPENINGS = {f"{tier}_open": (dim,) for tier, dim in TIERS.items()}
EXPANSIONS = {names[t]: (dim,) for t, dim in TIERS.items() for names in (EXPANSION, ADDED, LOST)}
SHORTFALL = "market_shortfall"
IN_CHAINS = {
    **{name: (dim, "P") for dim, place in PLACES.items() if (name := INFLOW.get(place))},
    **{names[tier]: (dim, "P") for names in (SALES, STOCK) for tier, dim in TIERS.items()},
    SHORTFALL: ("M", "P"),
}
# Each quantity with the dimensions that a sum runs over. Any other dimension broadcasts.
QUANTITIES: dict[str, tuple[str, ...]] = {
    **{leg.flow: (*leg.dims, "P") for leg in LEGS},
    "uncollected": ("J", "P"),
    "supply": ("J", "P"),
    **{SIZE_INFLOW[tier]: (dim, "Z", "P") for tier, dim in TIERS.items()},
    **OPENINGS,
    **EXPANSIONS,
    **IN_CHAINS,
}
# Solvers refuse coefficients from here up; no supply comes near it.
AS_GOOD_AS_UNLIMITED = 1e15


@dataclass(frozen=True)
class Charge:
    """Finite unit costs on flows and on what is left, billed as one `kind` of cost."""

    kind: str
    weights: Weights


@dataclass(frozen=True)
class Barred:
    """Lanes that may carry nothing."""

    flow: str
    lanes: xr.DataArray


@dataclass(frozen=True)
class Row:
    """Σ weights · quantities against a limit, once for `each` label of those dimensions.

    `name` is that of the constraint, and of the `variable` that a planner would loosen, unless
    that is the limit of two rows, and this one is `of_variable`.
    With `if_open`, a tier, the limit is that of the place's open size, and 0 where it is closed.
    With `of_supply`, it is a share of each product's supply.
    With `over_horizon`, the sum runs over the periods too; see `for_its_years`.
    `at_best` says in a clause how near any flows can come to the limit, which is put in for its {}.
    """

    name: str
    weights: Weights
    limit: xr.DataArray
    each: tuple[str, ...] = ()
    if_open: str | None = None
    of_supply: bool = False
    at_best: str = ""
    of_variable: str = ""
    over_horizon: bool = False
    # The side of the limit on which the row is broken.
    side: ClassVar[int]

    @property
    def binds(self) -> xr.DataArray:
        raise NotImplementedError

    @property
    def variable(self) -> str:
        return self.of_variable or self.name

    @property
    def is_on_design(self) -> bool:
        return bool(self.weights) and set(self.weights) <= set(OPENINGS)

    @property
    def places(self) -> tuple[str, ...]:
        return tuple(dim for dim in self.each if dim != "P")

    @property
    def slices(self) -> str:
        """The dimensions among T, S and P for each of whose labels it holds."""
        if self.weights and set(self.weights) <= {*OPENINGS, *EXPANSIONS}:
            return "T"
        return "T" * (not self.over_horizon) + "S" + "P" * ("P" in self.each)

    def sum_of(self, amounts: Mapping[Any, xr.DataArray]) -> xr.Variable:
        """Its left side, where the quantities have these amounts."""
        return over(weighted_sum(self.weights, amounts, self.each), "T" * self.over_horizon)


class AtMost(Row):
    """A row whose limit is an upper one."""

    side = 1

    @cached_property
    def binds(self) -> xr.DataArray:
        return self.limit < AS_GOOD_AS_UNLIMITED


class AtLeast(Row):
    """A row whose limit is a lower one, on a sum that is never negative, so that 0 says nothing."""

    side = -1

    @cached_property
    def binds(self) -> xr.DataArray:
        return self.limit > 0


@dataclass(frozen=True)
class Tally:
    """A sum as in a `Row`, which a solution reports as its variable `name`, or a `part` of that."""

    name: str
    weights: Weights
    each: tuple[str, ...] = ()
    of_supply: bool = False
    part: str | None = None


Statement = Charge | Barred | Row | Tally


def on_inflow(
    instance: xr.Dataset, place: str, weight: xr.DataArray | float = 1
) -> dict[str, xr.DataArray | float]:
    """A weight on all that enters each place of a kind, whichever leg brings it."""
    return dict.fromkeys(inflow_quantities(instance, place), weight)


def for_its_years(instance: xr.Dataset, weights: Weights) -> Weights:
    """Weights on yearly amounts, as weights on what those come to in each period."""
    years = squeezed(Horizon.of(instance).length, "T")
    return {name: weight * years for name, weight in weights.items()}


def summed_over(quantity: str, each: tuple[str, ...]) -> list[str]:
    return [dim for dim in QUANTITIES[quantity] if dim not in each]


def weighted_sum(
    weights: Weights, amounts: Mapping[Any, xr.DataArray], each: tuple[str, ...] = ()
) -> xr.Variable:
    """Σ weight · amount, over all dimensions but `each`. `amounts` has the quantities by name."""
    total = xr.Variable((), 0.0)
    for quantity, given in weights.items():
        weight = given.variable if isinstance(given, xr.DataArray) else xr.Variable((), given)
        dims = summed_over(quantity, each)
        amount = over(amounts[quantity].variable, [dim for dim in dims if dim not in weight.dims])
        total = total + over(amount * weight, dims)
    return total
