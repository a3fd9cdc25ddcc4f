"""A chain's products: what becomes of each, what is recovered, and what more of it is worth."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import xarray as xr

from rscnet.presentation.document import Blocks, Fact, Heading, Note
from rscnet.presentation.media import FILES, TERMINAL
from rscnet.presentation.numbers import amount, amount_of, number_format
from rscnet.presentation.tables import Column, Table, figures, not_empty, texts, unit_column
from rscnet.presentation.units import expected, ranging_over, total_unit, with_unit
from rscnet.results import product_totals
from rscnet.results.product_balance import BALANCE, OUTCOMES
from rscnet.schema.shape import has_markets, has_recipes
from rscnet.support.text import listing, printable

MEANINGS = {
    "processed": "Processed is what a process takes in.",
    "delivered": "Delivered is what ends at a plant with no process.",
    "disposed": "Disposed is what a site with no process does not send on.",
    "landfilled": "Landfilled is all that is taken away for a fee.",
}
IN_FULL = {"landfilled": "landfilled or taken for a fee", "delivered": "delivered to plants"}
MOST_NAMED = 8


def has_trade(solution: xr.Dataset) -> bool:
    """Whether anything could be made or sold."""
    return has_recipes(solution) or has_markets(solution)


def key_facts(solution: xr.Dataset) -> Blocks:
    """What is collected, sold and landfilled of each product, and how much demand is met."""
    table = product_totals.by_product(solution)

    def fact(name: str, rows: pd.DataFrame, column: str, remarks: Iterable[str] = ()) -> Fact:
        words = [*map(amount_of, rows[column], rows["unit"], rows["product"])]
        words = [*map(with_unit, words, remarks)] or words
        return Fact(titled(solution, name, "none"), listing(words, MOST_NAMED))

    supplied = table[table.supply > 0]
    yield fact("collected", supplied, "collected", map(_share, supplied.collected, supplied.supply))
    for outcome in OUTCOMES:
        yield fact(IN_FULL.get(outcome, outcome), table[table[outcome] > 0], outcome)
    if len(wanted := product_totals.demand(solution)):
        keys = ["product", "unit"]
        met = wanted.groupby(keys, sort=False, dropna=False)[["met", "demand"]].sum().reset_index()
        yield fact("demand met", met, "met", map(_share, met.met, met.demand))


def balance(solution: xr.Dataset) -> Blocks:
    """A row for each product, with where it comes from and what becomes of it."""
    if not has_trade(solution):
        return
    table, at_places = product_totals.by_product(solution), product_totals.by_place(solution)
    terms = [term for term in BALANCE if table[term].any()]
    if (table := table[table[["supply", *terms]].any(axis=1)]).empty:
        return
    style = number_format(table[terms])
    columns = [product_column(table), *unit_column(solution, table.unit)]
    columns += [figures(t.title(), table[t].where(table[t] > 0), style) for t in terms]
    worths = at_places.groupby("product", dropna=False).worth.agg(["min", "max"])
    if at_places.worth.notna().any():
        low, high = worths.reindex(table["product"]).to_numpy().T
        style, currency = number_format([low, high]), printable(solution.attrs.get("currency", ""))
        mean = "Mean worth" if ranging_over(solution, "TS", plural="s") else "Worth"
        ranges = texts(
            f"{mean} of one more", map(_range, low, high), is_to_right=True, media=TERMINAL
        )
        ends = {"Least worth": low, "Most worth": high}
        columns += [
            ranges,
            *(figures(*end, style, unit=currency, media=FILES) for end in ends.items()),
        ]
    yield from headings(solution, "products")
    yield from (Note(MEANINGS[term], FILES) for term in terms if term in MEANINGS)
    if at_places.worth.notna().any():
        yield Note("A worth is that of one more unit, and differs from place to place.", FILES)
        if together := ranging_over(solution, "TS", plural="s"):
            yield Note(f"It is the mean over all {together}.", FILES)
    yield Table(columns)


def recovery(solution: xr.Dataset) -> Blocks:
    """What each unit that is collected ends as."""
    if not has_recipes(solution) or (table := product_totals.recovery(solution)).empty:
        return
    units = map(_per, table.unit, table.collected_unit, table.collected)
    outcomes = [outcome for outcome in OUTCOMES if table[outcome].any()]
    style = number_format(table[outcomes])
    style = ",.3f" if table[outcomes].max(axis=None) < 10 and style != ",.0f" else style
    columns = [texts("Collected", table.collected), texts("Ends as", table["product"])]
    columns += [figures(o.title(), table[o].where(table[o] > 0), style) for o in outcomes]
    yield Heading("Recovery per unit collected")
    if together := ranging_over(solution, "TS", plural="s"):
        yield Note(f"Over all {together}.", FILES)
    yield Table([*columns, *unit_column(solution, units)])


def at_each_place(solution: xr.Dataset) -> Blocks:
    """What each place takes in and makes of each product, and what one more unit is worth there."""
    if not has_trade(solution) or (table := product_totals.by_place(solution)).empty:
        return
    amounts = table[["inflow", "made", "sold", "landfilled"]]
    style, currency = number_format(amounts), printable(solution.attrs.get("currency", ""))
    columns = [
        place_column(table),
        *([product_column(table)] if table["product"].notna().any() else []),
        figures("Worth of one more", table.worth, unit=currency),
        *unit_column(solution, table.unit),
        *(figures(str(name).title(), v.where(v > 0), style) for name, v in amounts.items()),
        texts("Process", table.process),
    ]
    yield from headings(solution, "products at each place")
    if table.worth.notna().any():
        yield Note(
            "The worth is what one more unit there would earn or save from there on, with the same "
            "places open. If it is negative, the unit would cost that much."
        )
        if together := ranging_over(solution, "TS", plural="s"):
            yield Note(f"It is the mean over all {together}, and not discounted.")
    yield Table(not_empty(*columns))


def headings(solution: xr.Dataset, title: str) -> Blocks:
    """The heading of a table of amounts. Their unit is in it, or in a file in a note under it."""
    yield Heading(title.capitalize(), FILES)
    yield Heading(titled(solution, title, "unit"), TERMINAL)
    unit, noun = total_unit(solution, "unit"), expected(solution, "amounts").capitalize()
    if unit:
        yield Note(f"{noun} are {'in ' * bool(solution.attrs.get('unit'))}{unit}.", FILES)
    elif " " in noun:
        yield Note(f"{noun}.", FILES)


def titled(solution: xr.Dataset, title: str, unit: str) -> str:
    """A title with what its amounts are: `Sold (expected, t over 5 years)`."""
    basis = [expected(solution, "").strip(), total_unit(solution, unit)]
    return with_unit(title.capitalize(), ", ".join(filter(None, basis)))


def product_column(table: pd.DataFrame) -> Column:
    return texts("Product", table["product"].fillna("all"))


def place_column(table: pd.DataFrame, heading: str = "Place") -> Column:
    return texts(heading, map("{} {}".format, table.tier, table.id))


def _share(part: float, whole: float) -> str:
    return "all" if part >= whole * (1 - 1e-9) else f"{part / whole:.1%} of {amount(whole)}"


def _per(unit: str, other: str, product: Any) -> str:
    """`t per pack`, of a product `pack` that is counted in packs."""
    other = other[:-1] if other.casefold() == f"{product}s".casefold() else other
    return f"{unit or 'units'} per {other or 'unit'}"


def _range(low: float, high: float) -> str:
    style = number_format([low, high])
    ends = dict.fromkeys(f"{end:z{style}}" for end in (low, high) if not pd.isna(end))
    return " to ".join(ends)
