"""What is assumed of investments where an instance is silent, and which of them change nothing."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.instances.plan_notes import places_where
from rscnet.schema.defaults import setting, unlabelled
from rscnet.schema.existing import existing
from rscnet.schema.inputs import INVESTMENT_INPUTS
from rscnet.schema.investment_rules import DEPRECIATION
from rscnet.schema.shape import tiers_of
from rscnet.schema.sizes import has_standard_size, offered, offered_at_all, sized_names
from rscnet.schema.switches import has, is_on, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import listing


def of_investments(instance: xr.Dataset) -> list[str]:
    """The notes on a valid instance's investments."""
    names = sorted({*INVESTMENT_INPUTS, "market_horizon_capacity"})
    if not (given := [name for name in names if has(instance, name)]):
        return []
    notes, tiers, periods = list[str](), tiers_of(instance), slices_of(instance).get("T", 0)
    for tier in tiers:
        notes += [*_of_building(instance, tier), *_of_expansion(instance, tier)]
        notes += _of_stock(instance, tier, periods)
    notes += of_low_ceilings(instance)
    if setting(instance, "never_shrink") and not any(sized_names(instance, t) for t in tiers):
        notes.append("never_shrink changes nothing, as no place has sizes to choose from")
    if periods:
        return notes
    if setting(instance, "discount_rate") and not is_on(instance, DEPRECIATION):
        notes.append("discount_rate changes nothing, with no periods and no depreciation_years")
    if totals := [name for name in given if name.endswith(("horizon_capacity", "budget"))]:
        notes.append(
            f"with no periods, {listing(totals)} limits a single year; for a total over several, "
            "add the table periods"
        )
    return notes


def of_low_ceilings(dataset: xr.Dataset) -> list[str]:
    """A note on ceilings below the capacity, as after an edit of one and not the other."""
    notes = []
    for tier in (tier for tier in tiers_of(dataset) if has(dataset, f"{tier}_capacity_ceiling")):
        capacity, ceiling = (unlabelled(dataset, f"{tier}_capacity{x}") for x in ("", "_ceiling"))
        is_low = over((ceiling < capacity) | ~offered(dataset, tier), "Z", np.all)
        if ids := places_where(dataset, tier, is_low & offered_at_all(dataset, tier)):
            notes.append(
                f"{tier}_capacity_ceiling is below the capacity of {ids}, and so is what "
                "counts; if that is not meant, raise it too"
            )
    return notes


def _of_building(instance: xr.Dataset, tier: str) -> Iterator[str]:
    lasts = unlabelled(instance, f"{tier}_depreciation_years").notnull()
    prices = (unlabelled(instance, f"{tier}_{event}_cost") for event in ("opening", "expansion"))
    opening, expansion = (over((cost > 0) & (cost < np.inf), "ZT", np.any) for cost in prices)
    is_paid = opening | expansion
    if "T" not in slices_of(instance) and (ids := places_where(instance, tier, is_paid & ~lasts)):
        yield (
            f"one-off costs are not counted for {ids}; give depreciation_years to charge them as "
            "a yearly sum, or add the table periods"
        )
    if lasts.any() and not (lasts & is_paid).any():
        yield f"depreciation_years changes nothing, as no such {tier} has a cost of building"


def _of_expansion(instance: xr.Dataset, tier: str) -> Iterator[str]:
    def column(name: str) -> xr.DataArray:
        return unlabelled(instance, f"{tier}_{name}")

    may_expand = over(column("max_expansion") > 0, "T", np.any)
    costs = [name for name in ("expansion_cost", "expansion_fixed_cost") if column(name).any()]
    if costs and not may_expand.any():
        yield f"nothing comes of {listing(costs)}, as no {tier} has a max_expansion"
    has_room = (column("capacity") < column("capacity_ceiling")) & offered(instance, tier)
    has_room = over(has_room, "ZTS", np.any)
    if ids := places_where(instance, tier, may_expand & ~has_room):
        yield (
            f"max_expansion changes nothing for {ids}, whose capacity has no limit, or is already "
            "the ceiling on all its sizes"
        )
    is_free = (column("expansion_cost") == 0) & (column("expansion_fixed_cost") == 0)
    if ids := places_where(instance, tier, may_expand & has_room & over(is_free, "T", np.all)):
        yield (
            f"{ids} may expand at no cost; if that is not so, give expansion_cost or "
            "expansion_fixed_cost"
        )
    is_what_if = f"{tier}_max_expansion" in instance.attrs.get("what_if", "")
    may_be_lost = sized_names(instance, tier) and not has(instance, f"{tier}_capacity_ceiling")
    if (
        is_what_if
        and may_be_lost
        and (where := may_expand & ~has_standard_size(instance, tier)).any()
    ):
        yield (
            f"no ceiling holds back {places_where(instance, tier, where)}, as one is kept only "
            "where there is expansion; if the tables gave one as a place's own capacity, set "
            "capacity_ceiling too"
        )
    is_idle = (column("current_expansion") > 0) & ~existing(instance, tier)
    if ids := places_where(instance, tier, is_idle):
        yield f"the current_expansion of {ids} changes nothing, as only what exists has one"


def _of_stock(instance: xr.Dataset, tier: str, periods: int) -> Iterator[str]:
    room, cost = (unlabelled(instance, f"{tier}_stock_{name}") for name in ("capacity", "cost"))
    if room.any() and periods < 2:
        yield (
            "stock_capacity changes nothing, as stock is held from one period to the next; give "
            "the table periods two or more"
        )
    elif cost.any() and not room.any():
        yield f"stock_cost changes nothing, as no {tier} has a stock_capacity"
