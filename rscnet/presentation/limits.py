"""The optional rules' results in a planner's words: emissions, and how near each limit is."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import xarray as xr

from rscnet.presentation.chains.products import has_trade
from rscnet.presentation.costs import breakdown
from rscnet.presentation.document import Blocks, Chart, Heading, Note
from rscnet.presentation.media import FILES, TERMINAL
from rscnet.presentation.numbers import amount
from rscnet.presentation.tables import Table, not_empty, texts
from rscnet.presentation.units import expected, over_years, ranging_over, total_unit, with_unit
from rscnet.results.product_balance import offered_price, sellers
from rscnet.results.product_totals import wanted
from rscnet.results.product_units import product_units, units_differ
from rscnet.results.totals import plan_total
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import LEGS, PLACES, SLICES
from rscnet.schema.domains import SHARE
from rscnet.schema.flows import inflow
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.labels import labels_at, place_named
from rscnet.schema.optional_rules import EMITTING_PLACES, ReportedLimit
from rscnet.schema.shape import has_markets, stocking_tiers, tiers_of
from rscnet.schema.solution import rule_results
from rscnet.schema.switches import has, rules_on
from rscnet.support.arrays import Position, at_position, over, positions_where
from rscnet.support.text import printable

EMITTER_WORDS = {
    **{leg.name: f"{leg.name} transport" for leg in LEGS},
    **{f"{tier}s": f"at {tier}s" for tier in EMITTING_PLACES},
    "uncollected": "uncollected supply",
}
# What the title of a limit on sales becomes, where they are for a fee.
LANDFILLED = {"sales": "landfilled", "sold at": "landfilled at"}


def emissions(solution: xr.Dataset) -> Blocks:
    """What is emitted and where, if that is counted."""
    if "emitted" not in rule_results(solution):
        return
    noun, unit = expected(solution, "emissions"), total_unit(solution, "emission_unit")
    title = with_unit(noun.capitalize(), unit)
    emitted = plan_total(solution, solution.emitted).to_series()
    parts = {EMITTER_WORDS[str(emitter)]: value for emitter, value in emitted.items() if value}
    yield Heading("Emissions", FILES)
    yield Heading(title, TERMINAL)
    if parts:
        yield Chart("breakdown", (parts, with_unit(noun, unit), "avoided"))
    yield breakdown("Where", title, parts, emitted.sum())


def limits(solution: xr.Dataset) -> Blocks:
    """How near each limit is. The columns are text, as each row has a unit of its own."""
    declared = [limit for rule in rules_on(solution) for limit in rule.limits]
    by_product = [tier for tier in tiers_of(solution) if has(solution, f"{tier}_product_capacity")]
    for tier, column in product(tiers_of(solution), ("product_capacity", "capacity_ceiling")):
        if has(solution, name := f"{tier}_{column}"):
            title = "processed at" if tier in stocking_tiers(solution) else "inflow at"
            declared.append(ReportedLimit(name, "at most", f"{name}_reached", title))
            solution = solution.assign({f"{name}_reached": inflow(solution, tier)})
    if has_markets(solution):
        arriving, (_, met, _) = inflow(solution, "market"), wanted(solution)
        # A demand that is wanted has a table of its own.
        for name, taken in {"market_capacity": arriving, "market_demand": arriving - met}.items():
            declared.append(ReportedLimit(name, "at most", f"{name}_reached", "inflow at"))
            solution = solution.assign({f"{name}_reached": taken})
    rows = [
        row
        for limit in declared
        if has(solution, limit.name) and limit.reached in solution
        for row in _of_limit(solution, limit)
    ]
    if not rows:
        return
    names, reached, allowed, savings = zip(*rows, strict=True)
    amounts = {"Reached": reached, "Allowed": allowed, "Saving per unit eased": savings}
    columns = [texts(title, cells, is_to_right=True) for title, cells in amounts.items()]
    yield Heading("Limits")
    yield Table([texts("Limit", names), *not_empty(*columns)])
    if among := ranging_over(solution, "TS"):
        yield Note(f"Each is shown for the {among} in which it is tightest.")
    if any(savings):
        yield Note(
            "A saving is for one more unit of emissions or flow allowed, or one fewer unit "
            "required, with the same places open. Of the lanes, only the full ones are listed.",
            FILES,
        )
    if has_trade(solution):
        yield Note("A limit at a place is listed only where it is reached.", FILES)
    elif by_product:
        yield Note("A product's capacity is listed only where it is full.", FILES)
    if any(savings) and over_years(solution):
        yield Note("Savings are per year, and not discounted.", FILES)


def _of_limit(solution: xr.Dataset, limit: ReportedLimit) -> Iterator[tuple[str, str, str, str]]:
    """A limit's rows: its name and place, what is reached and allowed, and the saving."""
    variable = VARIABLES[limit.name]
    allowed, reached = filled(solution, limit.name).variable, solution[limit.reached].variable
    reached = reached.sum([d for d in reached.dims if d not in (*variable.dims, *variable.varies)])
    allowed = allowed.set_dims(dict(reached.sizes))
    price = solution.variables.get(f"{limit.name}_price", allowed * np.nan).transpose(*reached.dims)
    shown = allowed != variable.default
    if PLACES.keys() & set(allowed.dims):  # there are too many places and lanes to list them all
        shown = shown & (reached >= allowed * (1 - 1e-6)) & ((reached > 0) | (price < 0))
    shown = _tightest(shown, abs(allowed - reached), abs(price).fillna(0))

    units = product_units(solution) * units_differ(solution)

    def words(value: xr.Variable, at: Position) -> str:
        if variable.domain is SHARE:
            return f"{100 * float(value):.1f}".removesuffix(".0") + "%"
        return amount(float(value), printable(units[at["P"]]) if "P" in at else "")

    for position in positions_where(shown.transpose(..., "T", "S", missing_dims="ignore")):
        joiner = ", " if position and position.keys() <= SLICES.keys() else " "
        is_fee = limit.title in LANDFILLED and _is_landfilled(solution, position)
        what = LANDFILLED[limit.title] if is_fee else limit.title
        title = f"{what}{joiner}{place_named(labels_at(solution, position))}".strip()
        bound = f"{limit.side} {words(allowed[position], position)}"
        saving = "" if np.isnan(price[position]) else amount(abs(float(price[position])))
        yield title, words(reached[position], position), bound, saving


def _is_landfilled(solution: xr.Dataset, at: Position) -> bool:
    """Whether the sales that a limit at this position counts can only be for a fee."""
    places = sellers(solution)
    places = {place: dim for place, dim in places.items() if dim in at} or places
    prices = [at_position(offered_price(solution, place), at) for place in places]
    return any((p < 0).any() for p in prices) and not any((p >= 0).any() for p in prices)


def _tightest(shown: xr.Variable, slack: xr.Variable, saving: xr.Variable) -> xr.Variable:
    """The period and future of those shown in which easing saves most, or else slack is least."""
    among = [dim for dim in "TS" if dim in shown.dims]
    order = xr.Variable(shown.dims, np.arange(shown.size).reshape(shown.shape))
    for key in (-saving, slack, order):
        shown = shown & (key == over(key.where(shown, np.inf), among, np.min))
    return shown
