"""Sizes and periods: what they allow, what moves cost, and what each year's costs are worth."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import SIZE_INFLOW, TIERS
from rscnet.schema.existing import existing, open_before
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.optional_rules import ONE_OFF_KINDS, RESIDUAL
from rscnet.schema.shape import expanding_tiers, has_residual_value
from rscnet.schema.sizes import sized_names
from rscnet.schema.switches import is_on
from rscnet.support.arrays import a_period_before, over
from rscnet.verification import investments
from rscnet.verification.figures import NOTHING, Figures


def faults(figures: Figures, tier: str) -> Iterator[str]:
    opened, slack = figures.found(f"{tier}_open"), figures.tolerance if figures.relaxed else 0
    name = _choice(figures, tier)
    chosen, fixed_cost = figures.found(name), figures.given(f"{tier}_fixed_cost")
    yield from figures.report(name, (chosen > slack) & (fixed_cost == np.inf), "it is not offered")
    if "Z" in chosen.dims:
        wrong = chosen < -slack if figures.relaxed else (chosen != 0) & (chosen != 1)
        yield from figures.report(name, wrong, "{} is neither 0 nor 1", chosen)
        unequal, words = abs(chosen.sum("Z") - opened) > slack, "{} sizes are open, not {}"
        yield from figures.report(name, unequal, words, chosen.sum("Z"), opened)
    if SIZE_INFLOW[tier] in figures.solution and sized_names(figures.instance, tier):
        by_size, inflow = figures.found(SIZE_INFLOW[tier]).sum("Z"), figures.inflow[tier]
        unequal, words = (by_size > 0) & figures.differs(by_size, inflow), "it sums to {}, not {}"
        yield from figures.report(SIZE_INFLOW[tier], unequal, words, by_size, inflow)
    yield from _moves(figures, tier, slack) if is_on(figures.instance, BUILDING) else ()


def _moves(figures: Figures, tier: str, slack: float) -> Iterator[str]:
    opened, chosen = figures.found(f"{tier}_open"), figures.found(_choice(figures, tier))
    before = _before(chosen, open_before(figures.instance, tier))
    if figures.given("stay_open").values:
        closes = _before(opened, existing(figures.instance, tier)) - opened > slack
        is_barred = figures.given(f"{tier}_status") == "closed"
        yield from figures.report("stay_open", closes & ~is_barred, "it closes")
    is_barred = figures.given(name := f"{tier}_opening_cost") == np.inf
    yield from figures.report(name, is_barred & (chosen - before > slack), "it is inf, yet paid")
    capacity = over(figures.given(f"{tier}_capacity"), "S", np.max)
    if figures.given("never_shrink").values and "Z" in capacity.dims and not figures.relaxed:
        old, new = (capacity.where(size > 0, 0).sum("Z") for size in (before, chosen))
        words = "its capacity falls from {} to {}"
        yield from figures.report("never_shrink", (opened > 0) & (new < old), words, old, new)


def fixed_and_handling(figures: Figures, tier: str) -> tuple[xr.Variable, xr.Variable]:
    """Each place's costs in a year."""
    fixed, handling = figures.given(f"{tier}_fixed_cost"), figures.given(f"{tier}_handling_cost")
    fixed, inflow = figures.when_open(tier, fixed.where(fixed < np.inf, 0)), figures.inflow[tier]
    if "Z" not in handling.dims:
        return fixed, inflow * handling
    if not figures.relaxed:
        return fixed, inflow * figures.when_open(tier, handling)
    handling = handling.where(figures.given(f"{tier}_fixed_cost") < np.inf)
    least = handling.min("Z").fillna(0)
    by_size = figures.found(SIZE_INFLOW[tier]) if SIZE_INFLOW[tier] in figures.solution else 0
    return fixed, inflow * least + ((handling - least) * by_size).sum("Z")


def one_off_costs(figures: Figures) -> dict[str, xr.Variable]:
    """What is paid for building and closing in each period, and the value left at the end."""
    costs, remaining = dict[str, xr.Variable](), NOTHING
    for tier, dim in TIERS.items():
        built = {f"{tier}_opening": _price_of_opening(figures, tier)}
        if tier in expanding_tiers(figures.instance):
            built[f"{tier}_expansion"] = investments.price_of_expanding(figures, tier)
        life = figures.given(f"{tier}_depreciation_years")
        if "T" not in figures.slices:
            years = _annuity(figures, life).clip(min=1)  # no more than the price is ever charged
            costs |= {kind: (paid / years).fillna(0) for kind, paid in built.items()}
            continue
        years_after = life - (figures.years.sum() - figures.years.cumsum("T") + figures.years)
        share = (_annuity(figures, years_after.clip(min=0)) / _annuity(figures, life)).fillna(0)
        remaining = remaining + (sum(built.values(), NOTHING) * share).sum()
        opened = figures.found(f"{tier}_open")
        closes = (_before(opened, existing(figures.instance, tier)) - opened).clip(min=0)
        costs |= {kind: paid.sum(dim) for kind, paid in built.items()}
        costs[f"{tier}_closing"] = closes * figures.given(f"{tier}_closing_cost")
    if has_residual_value(figures.instance):
        costs[RESIDUAL] = xr.Variable("T", [0.0] * (figures.slices["T"] - 1) + [-float(remaining)])
    return costs


def _price_of_opening(figures: Figures, tier: str) -> xr.Variable:
    """The full price of each place's move in each period."""
    chosen, price = figures.found(_choice(figures, tier)), figures.given(f"{tier}_opening_cost")
    rise, price = (
        chosen - _before(chosen, open_before(figures.instance, tier)),
        price.where(price < np.inf, 0),
    )
    if not (figures.relaxed and "Z" in price.dims):
        return over(rise * price, "Z").clip(min=0)
    # Among shares of several sizes, each step in price is paid on the rise of all sizes above it.
    price = price.set_dims(dict(rise.sizes))
    order = np.argsort(price.values, axis := price.get_axis_num("Z"))
    prices, rises = (np.take_along_axis(each.values, order, axis) for each in (price, rise))
    above = np.flip(np.flip(rises, axis).cumsum(axis), axis).clip(min=0)
    return xr.Variable(price.dims, np.diff(prices, axis=axis, prepend=0) * above).sum("Z")


def worth(figures: Figures, by_kind: dict[str, xr.Variable]) -> dict[str, float]:
    """The discounted and expected total of each kind of cost."""
    once = yearly = at_end = xr.Variable((), 1.0)
    if "T" in figures.slices:
        years, factor = figures.years, _discount_factor(figures)
        once, at_end = factor ** (years.cumsum("T") - years), factor ** years.sum()
        yearly = once * _annuity(figures, years)
    weights = dict.fromkeys(ONE_OFF_KINDS, once) | {RESIDUAL: at_end}
    probability = xr.Variable((), 1.0)
    if "S" in figures.slices:
        probability = figures.given("future_probability").fillna(1 / figures.slices["S"])
    return {
        kind: float((paid * weights.get(kind, yearly) * probability).values.sum())
        for kind, paid in by_kind.items()
    }


def _discount_factor(figures: Figures) -> float:
    return 1 / (1 + float(figures.given("discount_rate")))


def _annuity(figures: Figures, years: xr.Variable) -> xr.Variable:
    factor = _discount_factor(figures)
    is_discounted = factor < 1 - 1e-9  # nearer to 1, the quotient has too few digits
    return (1 - factor**years) / (1 - factor) if is_discounted else years


def _choice(figures: Figures, tier: str) -> str:
    return f"{tier}_size_open" if sized_names(figures.instance, tier) else f"{tier}_open"


def _before(values: xr.Variable, at_first: xr.DataArray) -> xr.Variable:
    return a_period_before(values, at_first.variable.astype(float))
