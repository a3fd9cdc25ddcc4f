"""Check expansions, stock and totals over the years, and work out what they cost."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import EXPANSION, INFLOW, STOCK, TIERS
from rscnet.schema.existing import existing
from rscnet.schema.shape import expanding_tiers, stocking_tiers
from rscnet.schema.switches import has
from rscnet.support.arrays import a_period_before, over
from rscnet.verification.figures import NOTHING, Figures


def faults(figures: Figures) -> Iterator[str]:
    for tier in expanding_tiers(figures.instance):
        yield from _expansion(figures, tier)
    for tier in stocking_tiers(figures.instance):
        yield from _stock(figures, tier)
    for place in INFLOW:
        if has(figures.instance, name := f"{place}_horizon_capacity"):
            total, most = over(figures.inflow[place] * figures.years, "TP"), figures.given(name)
            words = "{} over all the years exceeds {}"
            yield from figures.report(name, figures.exceeds(total, most), words, total, most)


def running_costs(figures: Figures) -> dict[str, xr.Variable]:
    """What expansions and stock cost in a year."""
    found, given = figures.found, figures.given
    costs = {
        f"{tier}_expansion_fixed": found(EXPANSION[tier]) * given(f"{tier}_expansion_fixed_cost")
        for tier in expanding_tiers(figures.instance)
    }
    for tier in stocking_tiers(figures.instance):
        costs[STOCK[tier]] = found(STOCK[tier]) * given(f"{tier}_stock_cost")
    return costs


def price_of_expanding(figures: Figures, tier: str) -> xr.Variable:
    """The full price of what each place adds in each period."""
    added, price = (
        figures.found(EXPANSION[tier]) - _held_before(figures, tier),
        figures.given(f"{tier}_expansion_cost"),
    )
    return added.clip(min=0) * price.where(price < np.inf, 0)


def _held_before(figures: Figures, tier: str) -> xr.Variable:
    current = figures.given(f"{tier}_current_expansion") * existing(figures.instance, tier).variable
    return a_period_before(figures.found(EXPANSION[tier]), current)


def _expansion(figures: Figures, tier: str) -> Iterator[str]:
    held, before = figures.found(name := EXPANSION[tier]), _held_before(figures, tier)
    yield from figures.report(name, held < -figures.negligible, "{} is negative", held)
    most = _if_open(figures, tier, figures.given(limit := f"{tier}_max_expansion"))
    yield from figures.report(limit, figures.exceeds(held, most), "{} exceeds {}", held, most)
    falls = (figures.found(f"{tier}_open") == 1) & figures.exceeds(before, held)
    yield from figures.report(name, falls, "it falls from {} to {} while open", before, held)
    is_barred = figures.given(f"{tier}_expansion_cost") == np.inf
    words = "it rises from {} to {}, though expansion_cost is inf"
    yield from figures.report(name, is_barred & figures.exceeds(held, before), words, before, held)


def _stock(figures: Figures, tier: str) -> Iterator[str]:
    held, processed = figures.found(name := STOCK[tier]), figures.inflow[tier]
    for negative in (held, processed):
        yield from figures.report(name, negative < -figures.negligible, "{} is negative", negative)
    arrived = figures.arrivals[tier] * figures.years
    due = a_period_before(held, NOTHING) + arrived - processed * figures.years
    slack = figures.tolerance * arrived.cumsum("T") + figures.negligible * figures.years
    yield from figures.report(name, abs(held - due) > slack, "it is {}, not {}", due, held)
    last = held.isel(T=-1)
    yield from figures.report(name, last > figures.negligible, "{} is left at the end", last)
    total, name = over(held, "P"), f"{tier}_stock_capacity"
    most = _if_open(figures, tier, figures.given(name))
    yield from figures.report(name, figures.exceeds(total, most), "{} exceeds {}", total, most)


def _if_open(figures: Figures, tier: str, limit: xr.Variable) -> xr.Variable:
    """A limit, and 0 at a closed place. In a relaxation only a status closes one."""
    is_closed = figures.given(f"{tier}_status") == "closed"
    is_open = ~is_closed if figures.relaxed else figures.found(f"{tier}_open") > 0
    return limit.where(is_open, 0).transpose(TIERS[tier], ...)
