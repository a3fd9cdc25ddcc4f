"""What a chain sells and landfills, and where; and how much of the markets' demand it meets."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.presentation.chains.products import (
    MEANINGS,
    has_trade,
    headings,
    place_column,
    product_column,
)
from rscnet.presentation.document import Blocks, Chart, Note
from rscnet.presentation.media import FILES
from rscnet.presentation.numbers import number_format
from rscnet.presentation.tables import Column, Table, figures, not_empty, texts, unit_column
from rscnet.presentation.units import is_discounted, ranging_over
from rscnet.results import product_totals
from rscnet.support.text import printable

# The columns of each outcome's price, and of its money.
MONEY = {"sold": ("price", "revenue"), "landfilled": ("fee", "fees")}


def sold_and_landfilled(solution: xr.Dataset) -> Blocks:
    """A table of what is sold and one of what is landfilled, by product and place."""
    if not has_trade(solution):
        return
    every = product_totals.by_place(solution)
    currency = printable(solution.attrs.get("currency", ""))
    for outcome, (price, money) in MONEY.items():
        if (table := every[every[outcome] > 0]).empty:
            continue
        largest = table.groupby("product", dropna=False)[money].transform("sum")
        table = table.iloc[np.lexsort([-table[outcome], table["product"].factorize()[0], -largest])]
        yield from headings(solution, outcome)
        yield Note(MEANINGS.get(outcome, ""), FILES)
        if (table.tier != "market").any():
            yield Note(f"At a site or plant it is {outcome} on the spot.", FILES)
        if table[money].any() and (together := ranging_over(solution, "TS", plural="s")):
            yield Note(f"A {price} is the mean over all {together}.", FILES)
        if is_discounted(solution):
            yield Note(f"{money.title()}: discounted.")
        if not table[money].any():
            yield Note("Its price is 0.")
        if len(table) > table["product"].nunique(dropna=False):
            yield Chart("by_place", (table, outcome))
        columns = [
            *_product(table),
            place_column(table, "Where"),
            figures("Amount", table[outcome]),
            *unit_column(solution, table.unit),
        ]
        if table[money].any():
            columns.append(figures(f"{price.title()} per unit", table[price], unit=currency))
            columns.append(figures(money.title(), table[money], unit=currency))
        yield Table(columns, all_by="-o or --json")


def demand(solution: xr.Dataset) -> Blocks:
    """What each market wants and gets, those that go shortest first."""
    if (table := product_totals.demand(solution)).empty:
        return
    table = table.assign(share=(table.met / table.demand).round(9))
    table = table.sort_values("share", kind="stable")
    amounts = table[["demand", "met", "short"]]
    columns = [
        texts("Market", table.id),
        *_product(table),
        *unit_column(solution, table.unit),
        *(figures(str(name).title(), v, number_format(amounts)) for name, v in amounts.items()),
        figures("Share met", table.share, ".1%"),
        *not_empty(figures("Gain from one more unit of demand", table.gain, media=FILES)),
    ]
    yield from headings(solution, "demand")
    if table.gain.notna().any():
        yield Note("A gain is with the same places open; if negative, it is a cost.", FILES)
    yield Table(columns, all_by="-o or --json")


def _product(table: pd.DataFrame) -> list[Column]:
    return [product_column(table)] if table["product"].notna().any() else []
