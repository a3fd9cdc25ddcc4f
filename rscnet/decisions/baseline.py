"""The baseline: what it costs to keep exactly the places that exist."""

import numpy as np
import xarray as xr

from rscnet.decisions.series import VariantSeries, Variation
from rscnet.decisions.variant import design_of, infeasible
from rscnet.engines.design import Design
from rscnet.instances.what_ifs import hides_what_exists
from rscnet.results.cost_differences import difference
from rscnet.results.decision_records import Decision, Record
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import TIERS
from rscnet.schema.existing import current_size, existing, marked_tiers
from rscnet.schema.shape import expanding_tiers, tiers_of
from rscnet.schema.sizes import fixed_cost_of_only, offered, sized_names
from rscnet.solving.fixed_design import with_statuses
from rscnet.support.arrays import over
from rscnet.support.text import listing


def lacks(instance: xr.Dataset) -> str:
    """Why an instance has no baseline; empty if it has one."""
    if not marked_tiers(instance):
        return (
            "no site or plant is marked as existing, so there is no baseline; give those of "
            "today's network the status existing"
        )
    return hides_what_exists(instance) * (
        "an earlier what-if opened or closed a place, so today's network is not known; for a "
        "baseline, start from the original input"
    )


def of_existing(
    series: VariantSeries, answer: Record | None, asked: xr.Dataset | None = None, **about: int
) -> Decision:
    """The cost of the existing network, and the answer's saving on it.

    `asked` is the answer's own instance, if a what-if forced places in that.
    """
    instance, tiers = series.instance, marked_tiers(series.instance)
    lost = [words for tier in tiers for words in _withdrawn(instance, tier)]
    change = Variation("today's network", _as_today)
    (kept,) = [infeasible("\n".join(lost))] if lost else series.solve([change], answer)
    records = [difference("saving", kept, answer or {}) | kept] if kept else []
    breaks = _breaks_status(design_of(kept), instance if asked is None else asked)
    more = {"kept": " ".join(f"{tier}s" for tier in tiers), "breaks_status": int(breaks), **about}
    return series.decision("baseline", records, answer, None, **more)


def _as_today(instance: xr.Dataset) -> xr.Dataset:
    """The instance in which exactly the existing places are open, as large as they are now."""
    exists = {tier: existing(instance, tier) for tier in marked_tiers(instance)}
    costs = {
        f"{tier}_fixed_cost": fixed_cost_of_only(instance, tier, _may_keep(instance, tier))
        for tier in exists
        if sized_names(instance, tier)
    }
    costs |= {
        f"{tier}_expansion_cost": xr.full_like(exists[tier].variable, np.inf, float)
        for tier in exists
        if tier in expanding_tiers(instance)
    }
    return with_statuses(instance, exists).assign(costs)


def _may_keep(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """The sizes that each place may keep: its current one, or any where that is not known."""
    if not sized_names(instance, tier):
        return xr.DataArray(True)
    now = current_size(instance, tier)
    return now | ~now.any("Z")


def _withdrawn(instance: xr.Dataset, tier: str) -> list[str]:
    """A sentence on the existing places that cannot be kept in every period, if there are any."""
    is_offered = over(offered(instance, tier) & _may_keep(instance, tier), "Z", np.any)
    is_lost = existing(instance, tier) & ~over(is_offered, "T", np.all)
    lost = instance.indexes[TIERS[tier]][is_lost.values].tolist()
    return [f"The {tier} {listing(lost)} is not always offered as it is today."] * bool(lost)


def _breaks_status(design: Design | None, asked: xr.Dataset) -> bool:
    """Whether a design opens a place that must be closed, or closes one that must be open."""
    if design is None:
        return False
    broken = {tier: xr.where(design.is_open(tier), "closed", "open") for tier in tiers_of(asked)}
    return any((unlabelled(asked, f"{t}_status") == status).any() for t, status in broken.items())
