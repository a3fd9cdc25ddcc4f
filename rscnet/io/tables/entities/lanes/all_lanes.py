"""The table `lanes`, each of whose rows goes to the leg that its ids fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rscnet.io.tables.cells.grid import FLAW, Grid, is_flaw, quoted, shown
from rscnet.io.tables.cells.names import (
    ALL_LANES,
    ENDS,
    ID_COLUMNS,
    PLACE_TABLES,
    columns_of,
    folded,
    loose_id,
)
from rscnet.io.tables.entities.lanes import lists
from rscnet.io.tables.entities.places.id_tables import first_ids
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Header, Table
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, among
from rscnet.io.tables.layout.keys import unread_id
from rscnet.schema.dimensions import DIMS, LEGS, NOUNS, Leg
from rscnet.support.text import listing, suggestion


def switch_on(tables: Catalogue) -> None:
    """Read the table if it has both ends and names some place, unless each leg has its own.

    Beside those, it is read in a chain, or if it has only lanes of optional legs.
    """
    context = tables.context
    is_needed = context.is_chain or any(
        PLACE_TABLES[leg.dims[1]] in tables and leg.table not in tables
        for leg in LEGS
        if not leg.optional
    )
    for label in tables.unread_called(ALL_LANES):
        found = header.find_header(tables.peek(label), tables.context.columns(ALL_LANES))
        if found is None or not found.named.keys() >= set(ENDS):
            continue
        is_meant = _names_a_place(found, tables) if is_needed else _adds_legs(found, tables)
        if ALL_LANES in tables.named or is_meant:
            tables.take(ALL_LANES, label)


def by_leg(grid: Grid, places: Mapping[str, IdTable], context: Context) -> dict[Leg, Table]:
    """Each leg's rows, as a list of its own lanes. A leg with no row is left out."""
    found = header.find_header(grid, context.columns(ALL_LANES))
    if found is None or (table := lists.as_list(found, places.values(), context)) is None:
        return {}
    legs = [leg for leg in LEGS if set(leg.ends) <= set(places)]
    starts, stops = (
        {dim: each.positions_of(grid, table.cells(end)) != UNKNOWN for dim, each in places.items()}
        for end in ENDS
    )
    fits = {leg: starts[leg.dims[0]] & stops[leg.ends[1]] for leg in legs}
    stated = _stated_legs(table, legs, context)
    usual, optional = (
        np.any([stated == FLAW, *(fits[leg] for leg in legs if leg.optional == kind)], axis=0)
        for kind in (False, True)
    )
    is_stated = np.isin(stated, [leg.name for leg in legs if leg.optional])
    if not (context.is_chain or (is_stated | (optional & ~usual)).any()):
        # A source and a site often share an id, which must not make a chain of two legs.
        fits |= {leg: np.zeros_like(usual) for leg in legs if leg.optional}
    chosen = {leg: np.where(stated == "", fits[leg], stated == leg.name) for leg in legs}
    counts = np.sum([np.zeros(len(stated), int), *chosen.values()], axis=0)
    is_wrong = (counts != 1) & (stated != FLAW)

    def fault(at: int) -> str:
        if counts[at] < 2:
            return _why_no_leg(table, at, places, legs)
        choices = listing([leg.name for leg in legs if chosen[leg][at]], joiner="or")
        return f"those ids fit more than one leg; add the column leg, and write {choices}"

    context.refuse(table.rows, is_wrong, fault)
    rows = {leg: np.flatnonzero(chosen[leg] & (counts == 1)) for leg in legs}
    return {leg: _of_leg(table, leg, at) for leg, at in rows.items() if len(at)}


def _names_a_place(found: Header, tables: Catalogue) -> bool:
    """Whether an end is in some cell of a table of places; also if either has no cells."""
    grids = (grid for table in PLACE_TABLES.values() for grid in tables.grids(table))
    known = set().union(*(grid.loose_ids(*grid.cells) for grid in grids))
    ends = found.grid.loose_ids(*map(found.cells, ENDS))
    return not (known and ends) or bool(known & ends)


def _adds_legs(found: Header, tables: Catalogue) -> bool:
    """Whether some row fits an optional leg, and no row fits another or says that it is of one."""
    ids = {dim: first_ids(tables, dim) for dim in DIMS}
    columns = [found.cells(name) for name in (*ENDS, "leg") if name in found.named]
    rows = (map(loose_id, found.grid.texts(row)) for row in zip(*columns, strict=True))
    are_optional = (
        leg.optional
        for start, end, *stated in rows
        for leg in LEGS
        if start in ids.get(leg.ends[0], ()) and end in ids.get(leg.ends[1], ())
        if not any(stated) or stated[0] in (leg.name, leg.table)
    )
    return not tables.context.predates_chains and next(are_optional, False) and all(are_optional)


def _stated_legs(table: Table, legs: list[Leg], context: Context) -> np.ndarray:
    """What the column `leg` says in each row: the name of a leg, nothing, or `FLAW`."""
    if "leg" not in table.ours:
        return np.full(len(table.body.rows), "", object)
    cells = table.cells("leg")
    table.log(["leg"], context)
    spellings = {folded(word): leg.name for leg in legs for word in (leg.name, leg.table)}
    meant = {cell: spellings.get(folded(cell), FLAW) for cell in cells.drop_nulls().unique()}
    stated = np.array([meant.get(cell, "") for cell in cells], object)
    remedy = f"it must be {listing([*(leg.name for leg in legs), 'empty'], joiner='or')}"
    context.refuse(table.body, stated == FLAW, lambda at: f"leg is {quoted(cells[at])}; {remedy}")
    return stated


def _why_no_leg(table: Table, row: int, places: Mapping[str, IdTable], legs: list[Leg]) -> str:
    """The fault of a row whose ids fit no leg."""
    for end in ENDS:
        name = table.body.text(table.cells(end)[row])
        if is_flaw(name) or not name:
            return f"{end} is {unread_id(name)}"
        if not among(places.values(), table.body)(name):
            known = [one for each in places.values() for one in each.ids]
            remedy = suggestion(name, known, "add it, or correct it")
            nouns = listing([NOUNS[dim] for dim in places], joiner="or")
            return f"no {nouns} has the id {shown(name)}; {remedy}"
    ways = [f"from a {leg.origin} to a {leg.destination}" for leg in legs]
    return (
        f"a lane runs {listing(ways, joiner='or')}; correct it, or if all run the other way, swap "
        f"the ends with --column {ALL_LANES}.from=HEADING and --column {ALL_LANES}.to=HEADING"
    )


def _of_leg(table: Table, leg: Leg, rows: np.ndarray) -> Table:
    """Some rows as one leg's list, without the user's own columns that they leave empty."""
    ends, body = dict(zip(ENDS, leg.id_columns, strict=True)), table.body.at(rows)
    ours = {ends.get(name, name): at for name, at in table.ours.items() if name != "leg"}
    own = {title: at for title, at in table.own.items() if body.column(at).count()}
    columns = replace(table.columns, variables=columns_of(leg.table), ids=ID_COLUMNS[leg.table])
    return replace(table, columns=columns, body=body, ours=ours, own=own)
