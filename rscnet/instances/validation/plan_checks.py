"""The faults of sizes, periods and futures that no single value shows."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema import horizon
from rscnet.schema.defaults import unlabelled, values_of
from rscnet.schema.domains import LONGEST_PERIOD
from rscnet.schema.existing import current_size, existing, exists_by_default, says_existing
from rscnet.schema.inputs import IN_YEARS
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.labels import labels_at, place_named
from rscnet.schema.shape import tiers_of
from rscnet.schema.sizes import ever_offered, offered_at_all, size_names, sized_names
from rscnet.schema.switches import has, is_on, plan_dims
from rscnet.support.arrays import positions_where
from rscnet.support.text import listing, number, printable

PROBABILITY_SLACK = 0.011
PLACES_NAMED = 5


def faults(instance: xr.Dataset) -> list[str]:
    """The faults of a plan whose single values are all allowed."""
    dims, found = plan_dims(instance), list[str]()
    if "S" in dims:
        found += _of_probabilities(instance)
    found += _of_periods(instance) if "T" in dims else _of_yearly_figures(instance)
    for tier in tiers_of(instance) if dims else ():
        status = unlabelled(instance, f"{tier}_status")
        has_none = ~offered_at_all(instance, tier)
        words = "must be open, but its fixed cost is inf, so it is not offered; change one of them"
        found += _at_each(instance, (status == "open") & has_none, words)
    for tier in tiers_of(instance) if is_on(instance, BUILDING) else ():
        found += _of_existing(instance, tier)
    return found


def _of_probabilities(instance: xr.Dataset) -> Iterator[str]:
    given = values_of(instance, "future_probability").values.astype(float)
    if np.isnan(given).all():
        return
    if lacking := instance.indexes["S"][~(given > 0)].tolist():
        yield (
            f"the probability of the future {listing(lacking)} is 0 or empty; give all futures one "
            "above 0, or leave all empty if they are equally likely"
        )
    elif abs(given.sum() - 1) > PROBABILITY_SLACK + 1e-12:
        yield (
            f"the probabilities of the futures sum to {number(given.sum())}; make them sum to 1, "
            "or leave all empty if they are equally likely"
        )


def _of_periods(instance: xr.Dataset) -> Iterator[str]:
    if (label := instance.attrs.get("period")) and not horizon.means_a_year(str(label)):
        yield (
            f"period is '{printable(label)}', but with periods, amounts and running costs are per "
            "year; give them so, and set period to year"
        )
    if (longest := horizon.lengths(instance).max()) > LONGEST_PERIOD:
        yield (
            f"the periods' ids lie up to {longest:,.0f} apart, which is no number of years; give "
            "each period's length"
        )


def _of_yearly_figures(instance: xr.Dataset) -> Iterator[str]:
    label = instance.attrs.get("period")
    in_years = [name for name in IN_YEARS if has(instance, name)]
    if label and in_years and not horizon.means_a_year(str(label)):
        yield (
            f"period is '{printable(label)}', but {in_years[0]} needs amounts and running costs "
            "per year; give them so, and set period to year"
        )


def _of_existing(instance: xr.Dataset, tier: str) -> Iterator[str]:
    denied = says_existing(instance, tier) & (unlabelled(instance, f"{tier}_existing") == 0)
    yield from _at_each(instance, denied, "has the status existing, but existing is no; keep one")
    if not sized_names(instance, tier):
        return
    ever = ever_offered(instance, tier)
    lost = existing(instance, tier) & ~current_size(instance, tier).any("Z")
    for at in positions_where(lost, PLACES_NAMED):
        named = unlabelled(instance, f"{tier}_current_size")[at].item()
        sizes = listing(size_names(instance)[ever[at].values].tolist(), joiner="or")
        why = " (as its status is open)" * bool(exists_by_default(instance, tier)[at])
        what = f"has no size {printable(named)}" if named else "its size is not known"
        remedy = f"give its current_size as {sizes}" if sizes else "offer it at one"
        yield f"{place_named(labels_at(instance, at))} exists{why}, but {what}; {remedy}"


def _at_each(instance: xr.Dataset, broken: xr.DataArray, words: str) -> list[str]:
    entries = positions_where(broken, PLACES_NAMED)
    return [f"{place_named(labels_at(instance, at))} {words}" for at in entries]
