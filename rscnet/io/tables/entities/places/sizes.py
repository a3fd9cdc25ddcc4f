"""The tables `site_sizes` and `plant_sizes`, and which sizes each place has."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, Grid, is_flaw
from rscnet.io.tables.cells.names import EVERY_SOURCE
from rscnet.io.tables.entities.places.fixed_costs import check_sizes, has_own_size
from rscnet.io.tables.entities.places.id_tables import OUTAGE, without_results
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.numbers import read_columns
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, among
from rscnet.io.tables.layout.keys import KeyedRows, find_ids, table_rows
from rscnet.io.tables.layout.overrides import NO_ROW, in_standard_order
from rscnet.schema.dimensions import NOUNS, SLICES
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.optional_rules import PERIODS, SIZES
from rscnet.schema.sizes import STANDARD
from rscnet.support.arrays import over
from rscnet.support.text import listing, printable

REQUIRED = ("size", "fixed_cost", "capacity")
EXAMPLES = 5


def switch_on(tables: Catalogue) -> None:
    """Switch sizes on if a table has its columns, and one more or a place that needs it."""
    context = tables.context
    for dim, table in names.SIZE_TABLES.items():
        columns = context.columns(table, BUILDING, PERIODS)
        for label in tables.unread_called(table):
            found = header.find_header(tables.peek(label), columns)
            if found is None or not found.named.keys() >= set(REQUIRED):
                continue
            is_meant = len(found.named) > len(REQUIRED) or columns.mapped or table in tables.named
            if not len(found.body.rows):
                tables.skip_empty(label)
            elif is_meant or _needs_sizes(tables, dim):
                tables.take(table, label)
                context.rules.add(SIZES)
                context.sized.add(dim)


def _needs_sizes(tables: Catalogue, dim: str) -> bool:
    """Whether some place of a tier has no fixed cost of its own."""
    headers = tables.headers(names.PLACE_TABLES[dim], BUILDING, PERIODS)
    costs = [found.cells("fixed_cost") for found in headers if "fixed_cost" in found.named]
    return costs[0].has_nulls() if costs else bool(headers)


def read_sizes(tables: Catalogue, places: Mapping[str, IdTable]) -> list[str]:
    """Give the variables in `places` that differ by size a dimension Z, and return its ids."""
    context, read = tables.context, {}
    for dim in sorted(context.sized):
        grid, noun = tables.get(names.SIZE_TABLES[dim]), NOUNS[dim]
        if grid and names.PLACE_TABLES[dim] not in tables:
            context.faults.append(f"{grid.label} has sizes, but there is no table {noun}s; add it")
        elif grid and dim in places:
            read[dim] = _table(grid, places[dim], context)
    typed = [text for table in read.values() for text in table.body.texts(table.cells("size"))]
    spelt = {STANDARD: STANDARD}
    sizes = [spelt.setdefault(names.loose_id(t), t) for t in typed if t and not is_flaw(t)]
    if STANDARD not in sizes and any(has_own_size(places[dim]).any() for dim in read):
        sizes.insert(0, STANDARD)
    sizes = list(dict.fromkeys(sizes))
    for dim, table in read.items():
        tier = places[dim]
        tier.variables.update(_by_size(table, tier, IdTable("Z", table.body, sizes), context))
        if (named := tier.column("current_size")) is not None:
            named.data = np.array([spelt.get(names.loose_id(t), t) for t in named.values], object)
    return sizes


def _table(grid: Grid, places: IdTable, context: Context) -> Table:
    """The rows of data in a table of sizes, with their units."""
    noun, columns = NOUNS[places.dim], context.columns(names.SIZE_TABLES[places.dim])
    found = header.find_header(grid, columns)
    assert found is not None
    table = without_results(header.split(found, among([places], grid), context), context)
    if noun not in (*table.ours, *columns.mapped):
        context.faults += [
            f"{grid.label}: the column {printable(title)} holds ids of {noun}s; did you mean "
            f"{noun}? If it is your own, add an empty column {noun}"
            for title, at in table.own.items()
            if len(cells := table.body.column(at).drop_nulls())
            and (places.positions_of(grid, cells) != UNKNOWN).all()
        ]
    table = header.with_units(table, lambda _: False, context)

    def is_real(at: int) -> bool:
        """Whether a row names a size and a place, which may be called Total."""
        size = grid.text(table.cells("size")[at])
        has_place = noun in table.ours and places.has(grid, table.cells(noun)[at])
        return bool(size) and not names.is_total(size) and has_place

    table = header.without_totals(table, REQUIRED[1:], is_real, context)
    if noun not in table.ours or EVERY_SOURCE in places.ids:
        return table
    ids = table.cells(noun).replace(EVERY_SOURCE, None)
    return replace(table, body=table.body.with_columns([ids]))


def _rows(table: Table, places: IdTable, sizes: IdTable, context: Context) -> KeyedRows:
    """Which size of which place each row is about.

    A row that names no place is about one more, after the last.
    """
    noun, place = NOUNS[places.dim], np.full(len(table.body.rows), len(places.ids))
    if noun in table.ours:
        named = find_ids(table.rows, table.cells(noun), places, context, needed=False)
        place = np.where(table.cells(noun).is_null(), place, named)
    size = find_ids(table.rows, EXACT + table.cells("size").str.strip_prefix(EXACT), sizes, context)
    owners = np.where((place < 0) | (size < 0), UNKNOWN, place * len(sizes.ids) + size)
    table.log((noun, "size"), context)
    count = (len(places.ids) + 1) * len(sizes.ids)
    return table_rows(table, owners, count, "size", "keep one", context)


def _by_size(
    table: Table, places: IdTable, sizes: IdTable, context: Context
) -> dict[str, xr.Variable]:
    """A tier's variables that differ by size, from its own table and its table of sizes."""
    if not sizes.ids:
        context.faults.append(f"{table.body.label} names no size; fill in the column size")
        return {}
    dim, variables, rows = places.dim, table.columns.variables, _rows(table, places, sizes, context)
    count, has_own = len(places.ids), has_own_size(places)
    first = over(rows.keys.covering(), SLICES, np.max).values.reshape(count + 1, -1)
    is_specific = (first[:count] != NO_ROW).any(axis=1) | has_own.values
    listed_as = np.where(is_specific, np.arange(count), count)

    def by_place(values: xr.Variable) -> xr.Variable:
        data = values.values.reshape(*first.shape, *values.shape[1:])[listed_as]
        return xr.Variable((dim, "Z", *values.dims[1:]), data, values.attrs)

    row_of = xr.Variable((dim, "Z"), first[listed_as])
    is_standard = has_own & xr.Variable("Z", np.array(sizes.ids) == STANDARD)
    given = {
        variables[name].name: by_place(rows.array(figures, variables[name]))
        for name, figures in read_columns(table, context).items()
    }
    fixed, capacity = (variables[name].name for name in REQUIRED[1:])
    twice = f"{STANDARD} is the size whose fixed_cost {places.body.label} gives"
    standard_rows = row_of.values[((row_of != NO_ROW) & is_standard).values]
    context.refuse(rows, standard_rows, f"{twice}; remove it there, or give this size another name")
    check_sizes(given[fixed], row_of, rows, places, context)
    specific = places.ids_where(is_specific)
    if specific and (first[count] != NO_ROW).any():
        context.note(
            f"{table.body.label}: the rows that name no {NOUNS[dim]} apply only to a {NOUNS[dim]} "
            "with no fixed_cost and no rows of its own, and so not to "
            f"{listing(specific, EXAMPLES)}"
        )
    ceiling = xr.where(has_own, places.variable(OUTAGE), places.variable(capacity))
    places.variables.pop(OUTAGE, None)
    given[capacity] = np.minimum(given[capacity].fillna(np.inf), ceiling.fillna(np.inf))
    given[fixed] = given[fixed].where(row_of != NO_ROW, np.inf)
    found = {
        name: xr.where(is_standard | values.isnull(), places.variable(name), values)
        for name, values in given.items()
    }
    is_current = _current(places, sizes, (row_of != NO_ROW) | is_standard, context)
    counts = over(found[fixed] < np.inf, "T", np.any) | is_current
    return {
        name: in_standard_order(v if name == fixed else _without_needless_sizes(v, counts, name))
        for name, v in found.items()
    } | {name: by_place(values) for name, values in rows.own_arrays(table).items()}


def _current(
    places: IdTable, sizes: IdTable, is_listed: xr.Variable, context: Context
) -> xr.Variable:
    """A mask of each place's current size.

    That needs a row, for its opening_cost, but need not be offered.
    """
    if (named := places.column("current_size")) is None:
        return xr.zeros_like(is_listed)
    typed = xr.Variable(places.dim, [*map(names.loose_id, named.values)])
    is_current = typed == xr.Variable("Z", [*map(names.loose_id, sizes.ids)])
    remedy = f"correct its current_size, or give it that size in {sizes.body.label}"
    context.refuse(
        places,
        (is_current & ~is_listed).any("Z"),
        lambda at: f"the {NOUNS[places.dim]} has no size {printable(named.values[at])}; {remedy}",
    )
    return is_current


def _without_needless_sizes(values: xr.Variable, counts: xr.Variable, name: str) -> xr.Variable:
    """Values where a size `counts`; without Z, if each place's sizes agree."""
    values = values.fillna(VARIABLES[name].default).where(counts)
    most = values.fillna(-np.inf).max("Z").where(counts.any("Z"))
    return most if ((values == most) | ~counts).all() else values
