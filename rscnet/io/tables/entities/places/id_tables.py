"""Read a table of ids: sources, sites, plants, groups, periods, products and futures."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.degrees import AXES
from rscnet.io.tables.cells.grid import EXACT, Grid, is_flaw
from rscnet.io.tables.cells.names import EVERY_SOURCE, folded, id_key
from rscnet.io.tables.cells.numerals import numerals
from rscnet.io.tables.entities.chains import markets
from rscnet.io.tables.entities.places.coordinates import with_decimal_degrees
from rscnet.io.tables.entities.slices import supply
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.headings import SUPPLY, Columns
from rscnet.io.tables.layout.columns.numbers import read_columns
from rscnet.io.tables.layout.columns.own_columns import resembled
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, IsId
from rscnet.io.tables.layout.keys import KeyedRows, table_rows, unread_id
from rscnet.io.tables.layout.overrides import NO_ROW
from rscnet.schema.dimensions import NOUNS, SLICES, TIERS, Variable
from rscnet.schema.domains import STATUSES
from rscnet.schema.inputs import CHAIN_RULES, OPTIONAL_RULES, PLAIN_RULES
from rscnet.schema.investment_rules import BUILDING, INVESTMENT_RULES
from rscnet.schema.solution import DUAL_PREFIX
from rscnet.schema.switches import RULE_OF
from rscnet.support.ids import unpadded
from rscnet.support.text import listing, printable

# What rows that name a future give. They are among a tier's variables until it has its sizes.
OUTAGE, OUTAGE_CEILING = "capacity in an outage", "ceiling in an outage"


def read_ids(
    grid: Grid, dim: str, in_lanes: IsId, sources: IdTable | None, context: Context, is_part: bool
) -> IdTable | None:
    """A table's ids with their variables; None where not even the ids could be read.

    `in_lanes` tells the ids that lanes name. A table that `is_part` of one needs no other column.
    """

    def is_id(text: str) -> bool:
        return in_lanes(text) or (sources is not None and sources.has(grid, text))

    if (table := _table(grid, dim, in_lanes, is_id, is_part, context)) is None:
        return None
    places, rows = _ids(table, dim, context)
    ids, variables = grid.texts(table.cells("id")), table.columns.variables
    may_lack = np.full(len(ids), bool(rows.keys.along or table.wide or dim in context.sized))
    if sources is not None and EVERY_SOURCE in places.ids:
        may_lack |= [sources.has(grid, cell) for cell in table.cells("id")]

    def may_be_empty(variable: Variable) -> np.ndarray | bool:
        is_needed = variable.required and np.isnan(variable.default)
        return not is_needed or may_lack | ~np.isnan(context.set_values.by_id(variable, ids))

    values, found = read_columns(table, context, may_be_empty), dict[str, xr.Variable]()
    if of_supply := {name: values.pop(name) for name in [*values] if variables[name] is SUPPLY}:
        found |= supply.by_keys(table, of_supply, rows, places)
    if dim == "M" and "demand" in values:
        markets.refuse_demand_of_no_product(values["demand"], rows)
    for name, figures in values.items():
        resolved = rows.resolved(figures, variables[name])
        found[variables[name].name] = resolved.values
        if name == "capacity_ceiling":
            found[OUTAGE_CEILING] = resolved.values.where(rows.keys.names("S", resolved.rows))
        if name == "capacity" and dim in TIERS.values():
            is_standard = (resolved.rows != NO_ROW) & ~rows.keys.names("S", resolved.rows)
            found[OUTAGE] = resolved.values.where(~is_standard, np.inf)
    found |= rows.own_arrays(table)
    found = {n: xr.Variable((dim, *v.dims[1:]), v.values, v.attrs) for n, v in found.items()}
    return replace(places, variables=found)


def first_ids(tables: Catalogue, dim: str) -> set[str]:
    """The ids of a table of places as `loose_id` has them, from a first look.

    A total may be among them.
    """
    ids = {one for found in tables.headers(names.ID_TABLES[dim]) for one in ids_under(found, dim)}
    is_everywhere = EVERY_SOURCE in ids and dim != "J"
    return ids - {EVERY_SOURCE} | first_ids(tables, "J") if is_everywhere else ids


def ids_under(found: header.Header, dim: str) -> set[str]:
    """As `first_ids`, for one header."""
    heading = id_heading(found.headings, dim)
    at = found.named.get("id", found.headings.index(heading) if heading else 0)
    return found.grid.loose_ids(found.body.column(at))


def _ids(table: Table, dim: str, context: Context) -> tuple[IdTable, KeyedRows]:
    """Each id once, and which of them each row is about."""
    body, noun, cells = table.body, NOUNS[dim], table.cells("id")
    ids = body.texts(cells)
    stored = {unpadded(cell[1:]): cell[1:] for cell in cells if cell and cell[:2] == f"{EXACT}0"}
    first, last = ids[0], [*dict.fromkeys(ids)][-1]
    context.log.columns += [ColumnRead(body.label, table.heading("id"), "id", low=first, high=last)]
    unread = [at for at, name in enumerate(ids) if not name or is_flaw(name)]
    remedy = f"give the {noun} one"
    context.refuse(table.rows, unread, lambda at: f"id is {unread_id(ids[at], remedy)}")
    keys = [table.cells(SLICES[d]) for d in context.slices if SLICES[d] in table.ours]
    has_key = [any(row) for row in zip([None] * len(ids), *keys, strict=True)]
    # As in a list of lanes, a row with a key need not spell its id just as the row without does.
    plain = IdTable(dim, body, [name * (not key) for name, key in zip(ids, has_key, strict=True)])
    meant = [plain.find(body, cell) for cell in cells]
    spelt = [name if at == UNKNOWN else ids[at] for name, at in zip(ids, meant, strict=True)]
    owners, distinct = pd.factorize(np.array([*map(id_key, spelt)], object))
    firsts = np.unique(owners, return_index=True)[1]
    owners[unread] = UNKNOWN
    if_repeated = f"give each {noun} its own, or merge them"
    rows = table_rows(table, owners, len(distinct), "id", if_repeated, context)
    return IdTable(dim, body.at(firsts), [spelt[at] for at in firsts], stored=stored), rows


def _table(
    grid: Grid, dim: str, in_lanes: IsId, is_id: IsId, is_part: bool, context: Context
) -> Table | None:
    """The rows of data, with every column recognised and its unit; None if it has no ids."""
    required = ["id", *required_columns(dim, context)]
    if (found := header.find_header(grid, context.columns(names.ID_TABLES[dim]))) is None:
        context.faults.append(f"{grid.label} is empty; it needs the columns {listing(required)}")
        return None
    found = supply.with_labels_in_header(found, context.slices) if dim == "J" else found
    table = header.split(found, is_id, context, ids_suffice=len(required) == 1)
    table = _without_blanks(without_results(table, context))
    table = supply.with_columns_of_labels(table, context) if dim == "J" else table
    table = with_decimal_degrees(_with_id(table, dim, in_lanes, context), context)
    _check_columns(table, dim, ["id"] if table.wide or is_part else required, context)
    if "id" not in table.ours:
        return None
    table = replace(table, own_units=_units_of_rules_off(table, context))
    table = _without_totals(header.with_units(table, is_id, context), dim, is_id, context)
    if not len(table.body.rows):
        other = ", or remove the table if all stays at the sites" if dim == "L" else ""
        context.faults.append(f"{grid.label} has no rows; add at least one {NOUNS[dim]}{other}")
        return None
    return table


def without_results(table: Table, context: Context) -> Table:
    """The table without the columns that an answer added to it."""
    mark = names.answer_mark(table.columns.table)
    if not mark or folded(mark) not in map(folded, table.own):
        return table
    results = [*map(folded, names.result_columns(table.columns.table, context.version or 1))]
    own = {t: at for t, at in table.own.items() if folded(t) not in results}
    return replace(table, own={t: at for t, at in own.items() if not t.startswith(DUAL_PREFIX)})


def _units_of_rules_off(table: Table, context: Context) -> dict[str, str]:
    """The units that a title or a row gives the columns of rules that are off, by heading.

    They are kept, lest they be lost before those rules count.
    """
    columns = context.columns(table.columns.table, *{*OPTIONAL_RULES} - {*CHAIN_RULES})
    unread = columns.variables.keys() - table.columns.variables.keys()
    off = {names.slug(title): title for title in table.own if names.slug(title) in unread}
    if not off:
        return {}
    ours = table.ours | {column: table.own[title] for column, title in off.items()}
    as_if_on = replace(table, columns=columns, ours=ours)
    stated = header.with_units(as_if_on, lambda _: False, Context()).units
    return {title: stated[column].text for column, title in off.items() if stated[column].parts}


def _without_blanks(table: Table) -> Table:
    """The table without the optional rules' columns that are empty, as the template has them."""
    columns_of = partial(names.columns_of, table.columns.table)
    optional = {*columns_of(PLAIN_RULES), *columns_of().keys() & table.ours} - {*columns_of(())}
    unread = Columns.of(table.columns.table, (BUILDING, *INVESTMENT_RULES))
    optional |= {title for title in table.own if unread.means_one_of(title, RULE_OF)}
    ours, own = (
        {c: at for c, at in each.items() if c not in optional or table.body.column(at).count()}
        for each in (table.ours, table.own)
    )
    return replace(table, ours=ours, own=own)


def id_heading(headings: Collection[str], dim: str) -> str | None:
    """The heading that stands for `id`, where none is called that."""
    ranks = [NOUNS[dim], *{"T": ["year"], "S": ["scenario"]}.get(dim, [])]
    ranks += ["name", f"{NOUNS[dim]}name"]
    named = [title for rank in ranks for title in headings if folded(title) == rank]
    keyed = [title for title in headings if re.search(r"(^|_)(id|code)$", names.slug(title))]
    return next(iter(named or (keyed if len(keyed) == 1 else [])), None)


def _with_id(table: Table, dim: str, in_lanes: IsId, context: Context) -> Table:
    """The table with its column of ids.

    That is the one named so, unless lanes use none of it and most of another.
    """
    if "id" in table.columns.mapped:
        return table
    body, own, ours = table.body, dict(table.own), dict(table.ours)
    title = None if "id" in ours else id_heading(own, dim)
    chosen = own[title] if title else ours.get("id")

    def share_in_lanes(at: int) -> float:
        cells = body.column(at).drop_nulls()
        is_key = len(cells) and (cells.n_unique() == len(cells) or ours.keys() & SLICES.values())
        return float(np.mean([in_lanes(body.text(cell)) for cell in cells])) if is_key else 0.0

    if own and (chosen is None or not any(in_lanes(body.text(c)) for c in body.column(chosen))):
        best = max(own, key=lambda title: share_in_lanes(own[title]))
        if share_in_lanes(own[best]) >= 0.5:
            users = "the places" if dim == "G" else "the lanes"
            context.note(f"{body.label}: {printable(best)} is the id, as {users} use it")
            own |= {table.heading("id"): ours["id"]} if "id" in ours else {}
            title = best
    if title:
        ours["id"] = own.pop(title)
    return replace(table, ours=ours, own=own)


def _without_totals(table: Table, dim: str, is_id: IsId, context: Context) -> Table:
    """The table without its rows of totals. A row with lanes, coordinates or keys is none."""
    ours, ids = table.ours, table.body.texts(table.cells("id"))

    def is_real(at: int) -> bool:
        name = ids[at]
        if name == EVERY_SOURCE or (name and is_id(name)):
            return True
        if dim in SLICES:
            return bool(name) and not names.is_only_total(name)
        if ours.keys() & SLICES.values() and ids.count(name) > 1:
            return bool(name) and not names.is_total(name)
        if "lat" not in ours or table.cells("lat")[at] is None:
            has_penalty = "uncollected_cost" in ours and table.cells("uncollected_cost")[at]
            return bool(name and has_penalty) and not names.is_total(name)
        lat = np.fmin(*numerals(table.cells("lat")).values.values())
        return abs(lat[at]) <= 90 and not (len(lat) > 2 and np.isclose(2 * lat[at], np.nansum(lat)))

    amounts = [name for name, v in table.columns.variables.items() if v.required or dim in SLICES]
    amounts += ["demand", "capacity"] * (dim == "M")
    return header.without_totals(table, amounts, is_real, context)


def required_columns(dim: str, context: Context) -> dict[str, Variable]:
    """The columns that a table of ids needs beside `id`, unless a table of sizes has them."""
    columns = {} if dim in context.sized else names.columns_of(names.ID_TABLES[dim])
    return {name: variable for name, variable in columns.items() if variable.required}


def _check_columns(table: Table, dim: str, needed: list[str], context: Context) -> None:
    """Refuse a table that lacks a `needed` column, or has one of ours under another heading."""
    variables = table.columns.variables
    needed = [n for n in needed if n not in variables or not context.set_values.names(variables[n])]
    needed += AXES if table.ours.keys() & AXES else []
    is_unlimited = not any(
        resembled(table, t) in ("capacity", "min_throughput or capacity") for t in table.own
    )
    for name in (name for name in needed if name not in table.ours):
        may_lack = name == "capacity" and is_unlimited and name not in table.columns.mapped
        (context.lacks_capacity if may_lack else context.faults).append(table.lacks(name))
    demand = next((title for title in table.own if "demand" in title.casefold()), None)
    if demand and "capacity" in needed and "capacity" not in table.ours:
        context.faults.append(
            f"{table.body.label}: {printable(demand)} could be the most that a {NOUNS[dim]} takes "
            "(capacity) or the least that it needs (min_throughput); say which"
        )
    if "status" in variables and "status" not in (*table.ours, *table.columns.mapped):
        context.faults += [
            f"{table.body.label}: the column {printable(title)} holds the words of a status; did "
            "you mean status? If it is your own, add an empty column status"
            for title, at in table.own.items()
            if (words := set(table.body.column(at).drop_nulls().str.to_lowercase()))
            and words <= set(STATUSES)
        ]
