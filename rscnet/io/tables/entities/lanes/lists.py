"""Tell a list of lanes from a matrix, and read a list."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.entities.lanes import matrix
from rscnet.io.tables.entities.lanes.listed import Lanes, LegSetup
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Header, Table
from rscnet.io.tables.layout.columns.numbers import read_columns
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, among
from rscnet.io.tables.layout.keys import find_ids, table_rows
from rscnet.io.tables.layout.overrides import NO_ROW, Keys
from rscnet.schema.dimensions import SLICES, Leg
from rscnet.support.arrays import squeezed
from rscnet.support.text import printable


def read_lanes(grid: Grid, setup: LegSetup, context: Context) -> Lanes:
    """The lanes in a leg's own table, which is a list or a matrix."""
    leg, columns = setup.leg, context.columns(setup.leg.table)
    start, end = leg.id_columns
    matrix_form = f"a matrix with {leg.origin}s down and {leg.destination}s across"
    forms = f"the columns {start}, {end} and cost, or {matrix_form}"
    if (found := header.find_header(grid, columns)) is None:
        context.faults.append(f"{grid.label} is empty; it needs {forms}")
        return setup.no_lanes(grid.label)
    mapped = {column: text for column, text in columns.mapped.items() if text}
    held = [c for c, text in mapped.items() if names.folded(text) == names.CELLS]
    is_list = {start, end} <= found.named.keys() or mapped.keys() - {*held, *SLICES.values()}
    if not is_list and (position := matrix.header_position(found, setup.ends)) is not None:
        return matrix.read_matrix(found, position, held, setup, context)
    if setup.is_part:  # another part may be the matrix
        others = {column: text for column, text in columns.mapped.items() if column not in held}
        found = replace(found, columns=replace(columns, mapped=others))
    if (table := as_list(found, setup.ends, context)) is None:
        context.faults.append(f"{grid.label} needs {forms}")
        return setup.no_lanes(grid.label)
    return read_list(table, setup, context)


def as_list(found: Header, places: Collection[IdTable], context: Context) -> Table | None:
    """The rows of lanes under a header, with their units; None if it lacks the column of an end."""
    is_id, ends = among(places, found.grid), found.columns.ids.values()
    table = header.split(found, is_id, context)
    if missing := [end for end in ends if end not in table.ours]:
        context.faults += map(table.lacks, missing)
        return None
    table = header.with_units(table, is_id, context)

    def is_real(at: int) -> bool:
        return all(is_id(table.body.text(table.cells(end)[at])) for end in ends)

    return header.without_totals(table, table.columns.variables, is_real, context)


def ids_named(found: Header, leg: Leg, dim: str) -> set[str]:
    """What may be ids along `dim` in a table of lanes, before any ids are known."""
    grid, ends = found.grid, list(found.columns.ids.values())
    if found.named.keys() >= set(ends):
        ours = (end for end, at in zip(ends, leg.ends, strict=True) if at == dim)
        return grid.loose_ids(*map(found.cells, ours))
    edges = {0, min(1, grid.cells.width - 1), grid.cells.width - 1}
    return grid.loose_ids(*map(grid.column, edges), *grid.cells.head(found.position + 2))


def read_list(table: Table, setup: LegSetup, context: Context) -> Lanes:
    """The lanes of a table with a row for each."""
    starts, stops = (
        find_ids(table.rows, table.cells(column), end, context)
        for column, end in zip(setup.leg.id_columns, setup.ends, strict=True)
    )
    table.log(setup.leg.id_columns, context)
    known = (starts != UNKNOWN) & (stops != UNKNOWN)
    # Most pairs may have no row, so they share one owner, which comes after those listed.
    owners = np.full(len(known), UNKNOWN)
    pairs, owners[known] = np.unique((starts * setup.shape[1] + stops)[known], return_inverse=True)
    rows = table_rows(table, owners, len(pairs) + 1, "lane", "keep one", context)
    given = {
        name: setup.by_pair(rows.array(figures, table.columns.variables[name]), pairs)
        for name, figures in read_columns(table, context).items()
    }
    lanes = setup.no_lanes(table.body.label)
    if "distance" in given:
        lanes = replace(lanes, distance=given["distance"].values)
    if "max_flow" in given and np.isfinite(given["max_flow"].values).any():
        lanes = replace(lanes, max_flow=squeezed(given["max_flow"].fillna(np.inf), SLICES))
    covered = setup.by_pair(rows.keys.covering() != NO_ROW, pairs)
    lanes = setup.with_costs(lanes, given.get("cost", lanes.cost), covered)
    if not setup.is_part:
        _check_priced(table, setup, rows.keys, context)
    _refuse_unread_costs(table, context)
    own = {name: setup.by_pair(values, pairs) for name, values in rows.own_arrays(table).items()}
    return replace(lanes, own=own)


def _check_priced(table: Table, setup: LegSetup, keys: Keys, context: Context) -> None:
    """Refuse a list, or rows of it, that nothing can price."""
    needs = f"a lane needs a cost, or a distance and the setting {setup.leg.rate}"
    usable = [name for name in ("cost", "distance")[: 1 + setup.has_rate] if name in table.ours]
    says_enough = not (setup.is_joined.all() and len(table.body.rows)) or "max_flow" in table.ours
    if not usable and not (setup.is_computable and says_enough):
        context.faults.append(f"{table.lacks('cost')}; {needs}")
    elif not setup.is_computable:
        is_priced = np.zeros(len(table.body.rows), bool)
        for name in usable:
            is_priced |= (is_typed := table.cells(name).is_not_null().to_numpy())
            if keys.along:
                varying = keys.only(table.columns.variables[name].varies)
                typed = varying.resolved(np.where(is_typed, 0, np.nan)).values
                is_priced |= keys.any_in_row(typed == 0)
        fault = f"cost is empty; {needs}; delete the row if there is no lane"
        context.refuse(table.rows, ~is_priced, fault)


def _refuse_unread_costs(table: Table, context: Context) -> None:
    """Refuse a column that speaks of cost in a list that has none.

    A rate would price the lanes all the same, and so hide that their costs went unread.
    """
    if "cost" not in (*table.ours, *table.columns.mapped):
        flag = f"--column {table.columns.table}.cost="
        context.faults += [
            f"{table.body.label}: the column {printable(title)} is not one that rscnet knows; did "
            f"you mean cost? Say so with {flag}HEADING; if it is your own, give {flag} with "
            "no heading"
            for title in table.own
            if names.speaks_of("cost", title)
        ]
