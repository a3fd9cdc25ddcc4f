"""Which of a chain's tables and columns count. Until they do, they are the user's own."""

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import ALL_LANES, MARKET_TABLE, PRODUCT_RATES, RECIPE_TABLE
from rscnet.io.tables.entities.places.coordinates import speaks_of_position
from rscnet.io.tables.entities.places.id_tables import first_ids, ids_under
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.header import Header, find_header
from rscnet.schema.chain_rules import MARKETS, RECIPES, TRADE
from rscnet.schema.dimensions import DIMS, OPTIONAL_LEGS, TIERS, legs_into
from rscnet.schema.inputs import LEG_RULES
from rscnet.schema.optional_rules import EMISSIONS, OptionalRule


def switch_on(tables: Catalogue) -> None:
    """Take a chain's tables where they count, and switch on the rules whose columns follow."""
    context = tables.context
    _take_legs(tables)
    _take_product_rates(tables)
    for table, rule, counts in (
        (RECIPE_TABLE, RECIPES, _has_a_process_in_use),
        (MARKET_TABLE, MARKETS, _is_priced_and_reached),
    ):
        for label in _offered(tables, table):
            if table in tables.named or counts(label, tables):
                tables.take(table, label)
                context.rules |= {rule, TRADE, PRODUCT_RATES}
            elif (found := _header(tables, label, table)) and not len(found.body.rows):
                tables.skip_empty(label)
            elif rule is MARKETS and RECIPES in context.rules and _priced_markets(label, tables):
                context.note(
                    f"{label}: no lane reaches these markets, so nothing is sold to them and no "
                    "demand is met; list lanes to them, or give them lat and lon and set "
                    "outlet_rate, distribution_rate or transport_rate"
                )


def _offered(tables: Catalogue, table: str) -> list[str]:
    """The entries that could hold one of a chain's tables."""
    is_own = tables.context.predates_chains and table not in tables.named
    return [] if is_own else tables.unread_called(table)


def _header(tables: Catalogue, label: str, table: str, *also: OptionalRule) -> Header | None:
    return find_header(tables.peek(label), tables.context.columns(table, *also))


def _take_legs(tables: Catalogue) -> None:
    """Take the optional legs' tables. One with no rows adds a leg only where rscnet wrote it."""
    context = tables.context
    for leg in OPTIONAL_LEGS:
        for label in _offered(tables, leg.table):
            is_blank = (grid := tables.peek(label)) is not None and len(grid.rows) < 2
            if is_blank and context.version is None and leg.table not in tables.named:
                tables.skip_empty(label)
            else:
                tables.take(leg.table, label)
                context.rules.add(LEG_RULES[leg])


def _take_product_rates(tables: Catalogue) -> None:
    """Switch on the products' columns of rates, if they have one."""
    context, table = tables.context, names.SLICE_TABLES["P"]
    for label in tables.unread_called(table):
        found = _header(tables, label, table, PRODUCT_RATES)
        rates = [v.name for v in PRODUCT_RATES.variables if found and v.name in found.named]
        rates = [name for name in rates if found and found.cells(name).count()]
        if rates and context.predates_chains and not context.mapped(table).keys() & rates:
            context.note(f"{label}: nothing comes of {rates[0]}, as {names.IN_AN_EARLIER_FORMAT}")
        elif rates:
            context.settings.update(rates)
            context.rules |= {PRODUCT_RATES, *[EMISSIONS] * ("transport_emission_rate" in rates)}


def _has_a_process_in_use(label: str, tables: Catalogue) -> bool:
    """Whether a table has recipes, and a site or a plant names one of their processes."""
    tiers = (h for dim in TIERS.values() for h in tables.headers(names.PLACE_TABLES[dim], RECIPES))
    columns = [
        each.grid.loose_ids(each.cells("process")) for each in tiers if "process" in each.named
    ]
    if not columns or (found := _header(tables, label, RECIPE_TABLE)) is None:
        return False
    if "process" not in found.named or not found.named.keys() & {"input", "output"}:
        return False
    if not (in_use := set().union(*columns)):  # as a Dataset may have it
        return tables.context.version is not None
    return bool(in_use & found.grid.loose_ids(found.cells("process")))


def _is_priced_and_reached(label: str, tables: Catalogue) -> bool:
    """Whether a table has a price or a demand, and a lane can reach one of its ids."""
    context, legs = tables.context, legs_into("market")
    is_listed = any(leg.table in tables or any(context.set_values.texts(leg.cost)) for leg in legs)
    is_rated = bool(context.settings & {"transport_rate", *(leg.rate for leg in legs)})
    if not (is_listed or is_rated or tables.unread_called(ALL_LANES)):
        return False
    if (found := _priced_markets(label, tables)) is None:
        return False
    return is_listed or (is_rated and _has_a_position(found)) or _ends_a_lane(found, tables)


def _priced_markets(label: str, tables: Catalogue) -> Header | None:
    """A table's header, if it has rows, and a price or a demand."""
    if (found := _header(tables, label, MARKET_TABLE, MARKETS)) is None:
        return None
    is_set = any(map(tables.context.set_values.names, MARKETS.switches))
    is_priced = found.named.keys() & {"price", "demand"} or is_set
    return found if is_priced and len(found.body.rows) else None


def _has_a_position(found: Header) -> bool:
    is_everywhere = names.EVERY_SOURCE in ids_under(found, "M")
    return "lat" in found.named or is_everywhere or any(map(speaks_of_position, found.headings))


def _ends_a_lane(markets: Header, tables: Catalogue) -> bool:
    """Whether a row of the table `lanes` can only end at a market, or says that it does.

    Beside recipes it is enough that it could, so that a shared id is refused and not misread.
    """
    legs = {word for leg in legs_into("market") for word in (leg.name, leg.table)}
    rivals = () if RECIPES in tables.context.rules else DIMS[1:]
    others = set().union(*(first_ids(tables, dim) for dim in rivals))
    for label in tables.unread_called(ALL_LANES):
        if (found := _header(tables, label, ALL_LANES)) and "to" in found.named:
            ends = found.grid.loose_ids(found.cells("to")) - others
            stated = found.grid.loose_ids(found.cells("leg")) if "leg" in found.named else set()
            if ends & ids_under(markets, "M") or stated & legs:
                return True
    return False
