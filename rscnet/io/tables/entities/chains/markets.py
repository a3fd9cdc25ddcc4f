"""The faults and notes of the table `markets`, which is otherwise read like any table of places."""

import numpy as np
import xarray as xr

from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.keys import KeyedRows
from rscnet.io.tables.layout.overrides import EVERY, Figures, is_given
from rscnet.schema.dimensions import SLICES
from rscnet.support.arrays import over
from rscnet.support.text import listing


def refuse_demand_of_no_product(demand: Figures, rows: KeyedRows) -> None:
    """Refuse each demand whose row names no product, where there are several."""
    products = rows.keys.labels.get("P", ())
    if len(products) > 1:
        lacks_one = (rows.keys.along.get("P", EVERY) == EVERY) & (rows.keys.owners >= 0)
        rows.context.refuse(
            rows,
            is_given(demand.values) & lacks_one,
            f"demand does not say of which product; write {listing(products, 8, 'or')} in a column "
            "product, or for a limit on all together use capacity",
        )


def check_markets(markets: IdTable, context: Context) -> None:
    """Note the markets that take nothing, and see that a price or a demand switches them on."""
    price, demand = (markets.variable(f"market_{name}") for name in ("price", "demand"))
    if "market_demand" not in markets.variables:
        markets.variables["market_price"] = price
    takes = over(price.notnull() | demand.notnull(), SLICES, np.any)
    if (idle := markets.ids_where(~takes)) and not context.faults:
        context.note(
            f"{markets.body.label}: nothing goes to {listing(idle)}, as a market takes only what "
            "it has a price or a demand for; a price may be 0"
        )
    is_penalised: xr.Variable = markets.variable("market_shortfall_cost") > 0
    has_demand = over(demand.notnull(), SLICES, np.any)
    if (
        ids := markets.ids_where(over(is_penalised, SLICES, np.any) & ~has_demand)
    ) and not context.faults:
        context.note(
            f"{markets.body.label}: shortfall_cost changes nothing at {listing(ids)}, for want of "
            "a demand"
        )
