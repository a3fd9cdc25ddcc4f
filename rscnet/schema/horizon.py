"""How much each period and each future counts in the total cost."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.schema.defaults import setting, unlabelled, values_of
from rscnet.schema.dimensions import SLICES
from rscnet.schema.optional_rules import ONE_OFF_KINDS, RESIDUAL
from rscnet.schema.period_ids import calendar_of
from rscnet.schema.switches import has, plan_dims

YEAR = re.compile(r"(19|20|21)\d\d")
YEAR_WORDS = "year yr y a annum an année annee ans jahr jahre ano año anno jaar rok år год 年"
LEAST_WEIGHT = 1e-250  # an underflow to 0, times the inf of a missing lane, would be NaN
_ONE = xr.DataArray(1.0)


@dataclass(frozen=True)
class Horizon:
    """The weights of periods and futures in the total cost.

    `once` weighs a payment at a period's start, `yearly` one in each of its years, and `at_end` one
    as the plan ends. `length` has the years of each period.
    """

    once: xr.DataArray = field(default_factory=_ONE.copy)
    yearly: xr.DataArray = field(default_factory=_ONE.copy)
    probability: xr.DataArray = field(default_factory=_ONE.copy)
    length: xr.DataArray = field(default_factory=_ONE.copy)
    at_end: xr.DataArray = field(default_factory=_ONE.copy)

    @classmethod
    def of(cls, instance: xr.Dataset) -> "Horizon":
        dims, weights = plan_dims(instance), {}
        if "T" in dims:
            years = lengths(instance)
            growth = np.log1p(setting(instance, "discount_rate"))
            once = np.exp(-growth * (years.cumsum() - years)).clip(min=LEAST_WEIGHT)
            weights["once"] = xr.DataArray(once, dims="T")
            weights["yearly"] = xr.DataArray(once * _annuity(growth, years), dims="T")
            weights["length"] = xr.DataArray(years, dims="T")
            weights["at_end"] = xr.DataArray(max(np.exp(-growth * years.sum()), LEAST_WEIGHT))
        if "S" in dims:
            given = values_of(instance, "future_probability").fillna(1).values
            weights["probability"] = xr.DataArray(given / given.sum(), dims="S")
        return cls(**weights)

    @cached_property
    def weight(self) -> xr.DataArray:
        """The weight of a year's flow costs in each period and future."""
        return self.yearly * self.probability

    def weight_over(self, slices: str) -> xr.DataArray:
        """The weight of what varies by only those of T and S that are among `slices`."""
        return (self.yearly if "T" in slices else _ONE) * (self.probability if "S" in slices else 1)

    def total(self, per_year: xr.DataArray) -> xr.DataArray:
        """The discounted and expected total of yearly amounts, over all products."""
        weighted = per_year * self.weight
        return weighted.sum([dim for dim in weighted.dims if dim in SLICES], skipna=False)

    def discount(self, kinds: xr.DataArray) -> xr.DataArray:
        """The weight of each kind of cash flow in each period."""
        weight = self.once.where(kinds.isin(ONE_OFF_KINDS), self.yearly)
        return weight.where(kinds != RESIDUAL, self.at_end)

    def present_value(self, cash_flow: xr.DataArray) -> xr.DataArray:
        """The present value of a cash flow, by kind and future."""
        return (cash_flow * self.discount(cash_flow.kind)).sum(self.yearly.dims, skipna=False)


class Depreciation(NamedTuple):
    """The shares of a price paid for building, at each place and in each period.

    `paid` is in the cash flow, and `remaining` is its worth as the plan ends. `charged` counts in
    the cost: what is paid, less what remains, discounted to the time of paying.
    """

    paid: xr.DataArray
    remaining: xr.DataArray
    charged: xr.DataArray

    @classmethod
    def of(cls, instance: xr.Dataset, tier: str) -> "Depreciation":
        """charged = min(1, A(h) / A(n)), with n depreciation_years and h years left in the plan

        With no periods h is 1, and that yearly sum is all that is paid; with no n either, nothing.
        """
        life, has_periods = (
            unlabelled(instance, f"{tier}_depreciation_years"),
            "T" in plan_dims(instance),
        )
        if has_periods and not has(instance, f"{tier}_depreciation_years"):
            return cls(_ONE, 0 * _ONE, _ONE)
        growth, left = np.log1p(setting(instance, "discount_rate")), _ONE
        if has_periods:
            left = xr.DataArray(lengths(instance)[::-1].cumsum()[::-1], dims="T")
        whole = _annuity(growth, life)
        charged = (_annuity(growth, left) / whole).clip(max=1).fillna(float(has_periods))
        if not has_periods:
            return cls(charged, 0 * _ONE, charged)
        remaining = (_annuity(growth, (life - left).clip(min=0)) / whole).fillna(0)
        return cls(_ONE, remaining, charged.transpose(*remaining.dims))


def _annuity(growth: float, years: Any) -> Any:
    """A(n) = (1 − (1 + r)^−n) / (1 − (1 + r)^−1), the worth of 1 paid as each of n years starts."""
    return np.expm1(-growth * years) / np.expm1(-growth) if growth else years


def lengths(instance: xr.Dataset) -> np.ndarray:
    """Each period's length in years: as given, or the step between ids that are years, or 1."""
    given = values_of(instance, "period_length").values.astype(float)
    return np.where(np.isnan(given), default_lengths(instance), given)


def years_of(instance: xr.Dataset) -> np.ndarray | None:
    """The periods' ids as years, if all are rising whole numbers."""
    ids = pd.Index(instance["T"].values).astype(str)
    if not ids.str.fullmatch(r"[0-9]{1,15}(\.0)?").all():
        return None
    years = ids.astype(float).to_numpy().astype(int)
    return years if (np.diff(years) > 0).all() else None


def out_of_order(ids: Sequence[str]) -> int | None:
    """The position of the first period that is dated before the one that it follows, if any."""
    if not ((calendar := calendar_of(ids)) and calendar.is_dated):
        return None
    starts = calendar.starts
    return next((at for at in range(1, len(ids)) if starts[at] < starts[at - 1]), None)


def default_lengths(instance: xr.Dataset) -> np.ndarray:
    """The steps between ids that are years, or else 1 each. The last repeats the one before it."""
    years = years_of(instance)
    if years is None or len(years) < 2:
        return np.ones(instance.sizes["T"], int)
    return np.diff(years, append=2 * years[-1] - years[-2])


def implied_lengths(instance: xr.Dataset) -> list[float] | None:
    """The lengths that ids such as `2025-2029` imply, where none is given and they differ."""
    if not values_of(instance, "period_length").isnull().any():
        return None
    calendar = calendar_of(instance.indexes["T"].astype(str).tolist())
    return calendar.years if calendar and calendar.years != lengths(instance).tolist() else None


def means_a_year(label: str) -> bool:
    word = label.strip().casefold().removeprefix("per ").removeprefix("1 ").strip()
    return word.removesuffix("s") in {*YEAR_WORDS.split(), "annual", "yearly", "p.a.", "pa"}


def with_whole_probability(instance: xr.Dataset) -> xr.Dataset:
    """The instance with its probabilities rescaled to sum to 1, as three times 0.33 do not."""
    if not has(instance, "future_probability"):
        return instance
    given = instance.variables["future_probability"]
    if not abs((total := given.values.sum()) - 1) > 1e-12:
        return instance
    return instance.assign(future_probability=given.copy(data=given.values / total))
