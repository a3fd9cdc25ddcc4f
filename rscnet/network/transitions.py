"""Opening, resizing and closing from one period to the next.

Opening pays max(0, Σ_z opening_cost_z · (w_z − w_z before)). With a place's sizes in order of that
cost, this is the sum of the *steps* from each size's cost to the next that the move climbs. Stated
by steps, the costs stand only in the objective, and the relaxation is tighter.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rscnet.schema.defaults import setting, unlabelled
from rscnet.schema.existing import existing, open_before
from rscnet.schema.sizes import offered
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import a_period_before, over

OTHER_SIZE = "other_size"


@dataclass(frozen=True)
class Transitions:
    """What a tier's places pay to open, resize and close, and how they stand at the start.

    `reaches` says whether `OTHER_SIZE` is on or above the step of each size. Under never_shrink,
    `as_large` says whether it has at least that size's capacity. `costs` are before depreciation,
    and 0 where a place `cannot_build`.
    """

    tier: str
    existing: xr.DataArray
    open_before: xr.DataArray
    must_stay: xr.DataArray
    cannot_build: xr.DataArray
    as_large: xr.DataArray | None
    reaches: xr.DataArray
    costs: dict[str, xr.DataArray]

    @classmethod
    def of(cls, instance: xr.Dataset, tier: str) -> "Transitions":
        before, price = open_before(instance, tier), unlabelled(instance, f"{tier}_opening_cost")
        steps, reaches, as_large = price.where(price < np.inf, 0), xr.DataArray(True), None
        if "Z" in before.dims:
            steps, reaches = _in_steps(steps.broadcast_like(before))
            as_large = _as_large(instance, tier) if setting(instance, "never_shrink") else None
        is_barred = unlabelled(instance, f"{tier}_status") == "closed"
        costs = {f"{tier}_opening": steps}
        if "T" in plan_dims(instance):
            costs[f"{tier}_closing"] = unlabelled(instance, f"{tier}_closing_cost")
        return cls(
            tier,
            existing(instance, tier),
            before,
            must_stay=~is_barred & bool(setting(instance, "stay_open")),
            cannot_build=(price == np.inf) & offered(instance, tier),
            as_large=as_large,
            reaches=reaches,
            costs=costs,
        )

    def made(self, design: Mapping[Any, xr.DataArray]) -> dict[str, xr.DataArray]:
        """How often a design pays each of the `costs`."""
        moves = {
            f"{self.tier}_opening": self._rise(design, self.reaches),
            f"{self.tier}_closing": -_change(design[f"{self.tier}_open"], self.existing),
        }
        return {name: moves[name].clip(min=0) for name in self.costs}

    def forbidden(self, design: Mapping[Any, xr.DataArray]) -> dict[str, xr.DataArray]:
        """Where a design makes a move that is forbidden, by the input that forbids it."""
        opened = xr.DataArray(design[f"{self.tier}_open"].variable)
        found = {
            "stay_open": (_change(opened, self.existing) < 0) & self.must_stay,
            f"{self.tier}_opening_cost": (self._rise(design) > 0) & self.cannot_build,
        }
        if self.as_large is not None:
            found["never_shrink"] = (self._rise(design, self.as_large) < 0).any("Z") & (opened > 0)
        return found

    def _rise(
        self, design: Mapping[Any, xr.DataArray], among: xr.DataArray | None = None
    ) -> xr.DataArray:
        """The change in each place or size; or for each size, in all those `among` its own."""
        if "Z" not in self.open_before.dims:
            return _change(design[f"{self.tier}_open"], self.existing)
        by_size = _change(design[f"{self.tier}_size_open"], self.open_before)
        return by_size if among is None else (by_size.rename(Z=OTHER_SIZE) * among).sum(OTHER_SIZE)


def _change(opened: xr.DataArray, before: xr.DataArray) -> xr.DataArray:
    """Each period's value less that of the period before."""
    now = xr.DataArray(opened.variable.astype(float))
    return now - a_period_before(now, before.astype(float))


def _in_steps(cost: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    rank = xr.DataArray(np.arange(cost.sizes["Z"]), dims="Z")
    other, other_rank = cost.rename(Z=OTHER_SIZE), rank.rename(Z=OTHER_SIZE)
    reaches = (other > cost) | ((other == cost) & (other_rank >= rank))
    return cost - other.where(~reaches, 0).max(OTHER_SIZE), reaches


def _as_large(instance: xr.Dataset, tier: str) -> xr.DataArray | None:
    """Sizes compare by their capacity in the best future, as an outage is no choice."""
    capacity = over(unlabelled(instance, f"{tier}_capacity"), "S", np.max)
    return capacity.rename(Z=OTHER_SIZE) >= capacity if "Z" in capacity.dims else None
