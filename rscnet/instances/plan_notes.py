"""What is assumed of a plan over time, where its instance is silent."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema import horizon
from rscnet.schema.defaults import setting, unlabelled
from rscnet.schema.dimensions import TIERS
from rscnet.schema.existing import current_size, existing, exists_by_default
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.labels import ids_where
from rscnet.schema.shape import tiers_of
from rscnet.schema.sizes import ever_offered, offered, sized_names
from rscnet.schema.switches import is_on, plan_dims
from rscnet.support.text import counted, listing, number


def of_periods(instance: xr.Dataset) -> list[str]:
    """The notes on what is assumed of a valid instance's periods, and of how they start."""
    has_periods = "T" in plan_dims(instance)
    notes = [*_of_horizon(instance)] if has_periods else []
    for tier in tiers_of(instance) if is_on(instance, BUILDING) else ():
        notes += _of_start(instance, tier)
        notes += _of_free_moves(instance, tier) if has_periods else ()
    return notes


def _of_horizon(instance: xr.Dataset) -> Iterator[str]:
    lengths, ids = horizon.lengths(instance), instance.indexes["T"]
    each = listing(
        [f"{label} ({years:.4g})" for label, years in zip(ids, lengths, strict=True)], 12
    )
    rate = setting(instance, "discount_rate")
    discount = f"discounted at {number(100 * rate)}% a year" if rate else "with no discount_rate"
    yield f"the plan covers {counted(lengths.sum(), 'year')}, {discount}: {each}"
    if at := horizon.out_of_order(ids.astype(str).tolist()):
        yield f"{ids[at]} is planned after {ids[at - 1]}, as in T; if that is wrong, sort T"
    if (implied := horizon.implied_lengths(instance)) is not None:
        yield (
            f"the ids suggest lengths of {listing([f'{n:.4g}' for n in implied], 12)} years, but "
            "only tables take them from there; if they are right, give period_length"
        )
    years = horizon.years_of(instance)
    if years is None or years[0] < 1000:
        return
    if len(odd := np.flatnonzero(np.diff(years) != lengths[:-1])):
        yield (
            f"the length of {listing(ids[odd].tolist())} is not the step to the next period's "
            "year; the lengths count, and the ids are only names"
        )


def _of_start(instance: xr.Dataset, tier: str) -> Iterator[str]:
    if ids := places_where(instance, tier, exists_by_default(instance, tier)):
        yield (
            f"{ids} must be open from the start, so will count as existing, and pay no "
            "opening_cost; for one that is yet to be built, set existing to no"
        )
    is_named = unlabelled(instance, f"{tier}_current_size") != ""
    if not sized_names(instance, tier) and is_named.any():
        yield f"current_size changes nothing, as {tier}s have no sizes"
    elif ids := places_where(instance, tier, is_named & ~existing(instance, tier)):
        yield f"the current_size of {ids} changes nothing, as only what exists has one"
    if sized_names(instance, tier):
        is_gone = current_size(instance, tier) & ~ever_offered(instance, tier)
        if ids := places_where(instance, tier, is_gone):
            yield f"{ids} must change size or close at once, as the current_size is not offered"


def _of_free_moves(instance: xr.Dataset, tier: str) -> Iterator[str]:
    opening, closing = (unlabelled(instance, f"{tier}_{e}_cost") for e in ("opening", "closing"))
    is_offered = offered(instance, tier)
    is_free = unlabelled(instance, f"{tier}_status") == "candidate"
    may_close = is_free & (not setting(instance, "stay_open"))
    several = instance.sizes["T"] > 1
    free = {
        "close": may_close & (closing == 0) & (several | existing(instance, tier)),
        "reopen": may_close & is_offered & (opening == 0) & (instance.sizes["T"] > 2),
    }
    if "Z" in is_offered.dims:
        costs = opening.where(is_offered & (opening < np.inf))
        is_flat = (costs.max("Z") == costs.min("Z")) & (costs.count("Z") > 1)
        free["change size"] = is_flat & (several | existing(instance, tier))
    moves: dict[str, list[str]] = {}
    for move, where in free.items():
        if ids := places_where(instance, tier, where):
            moves.setdefault(ids, []).append(move)
    for ids, names in moves.items():
        costs_lacking = dict.fromkeys(
            "closing_cost" if n == "close" else "opening_cost" for n in names
        )
        yield (
            f"{ids} may {listing(names)} at no cost; if that is not so, give "
            f"{listing(list(costs_lacking))}"
        )


def places_where(instance: xr.Dataset, tier: str, where: xr.DataArray) -> str:
    """Some of a tier's places in words, such as `the sites ash and elm`; empty for none."""
    ids = ids_where(instance, TIERS[tier], where)
    return f"the {tier}{'s' * (len(ids) > 1)} {listing(ids, most=5)}" if ids else ""
