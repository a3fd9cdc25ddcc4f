"""What sets the table `markets` apart. Otherwise it is read like any table of places."""

from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.keys import KeyedRows
from rscnet.io.tables.layout.overrides import EVERY, Figures, is_given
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


def keep_switched_on(markets: IdTable) -> None:
    """Give markets with no demand a price, even an empty one, by which they count."""
    if "market_demand" not in markets.variables:
        markets.variables["market_price"] = markets.variable("market_price")
