"""Capacity that a tier's open places may add, in any amount, before the future is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.existing import existing
from rscnet.support.arrays import a_period_before, over

# The quantities of what is added in each period, and of what is lost by closing.
ADDED = {tier: f"{EXPANSION[tier]}_added" for tier in TIERS}
LOST = {tier: f"{EXPANSION[tier]}_lost" for tier in TIERS}


@dataclass(frozen=True)
class Expansion:
    """How much each place may hold beyond its size's capacity, and at what cost.

    `current` is held before the first period. `price` is paid once for a unit, where it `may_add`,
    and `fixed_cost` each year. If `is_fixed`, a design has settled the amounts, which are `most`.
    """

    most: xr.DataArray
    current: xr.DataArray
    price: xr.DataArray
    may_add: xr.DataArray
    fixed_cost: xr.DataArray
    is_fixed: bool

    @classmethod
    def of(cls, instance: xr.Dataset, tier: str) -> Expansion:
        """From an instance, which has the solution's `{tier}_expansion` if that is fixed."""
        price, fixed = unlabelled(instance, f"{tier}_expansion_cost"), EXPANSION[tier]
        return cls(
            most=xr.DataArray(instance.variables[fixed])
            if fixed in instance
            else unlabelled(instance, f"{tier}_max_expansion"),
            current=unlabelled(instance, f"{tier}_current_expansion") * existing(instance, tier),
            price=price.where(price < np.inf, 0),
            may_add=price < np.inf,
            fixed_cost=unlabelled(instance, f"{tier}_expansion_fixed_cost"),
            is_fixed=fixed in instance,
        )

    @property
    def is_possible(self) -> xr.DataArray:
        """Whether each place may hold any, at some time."""
        return over(self.most > 0, "T", np.any) | (self.current > 0)

    def change(self, held: xr.DataArray) -> xr.DataArray:
        """What is added in each period to hold these amounts; below 0 where some is lost."""
        held = xr.DataArray(held.variable)
        return held - a_period_before(held, self.current)
