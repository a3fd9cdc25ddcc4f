"""Which of periods, products and futures count, and their ids: from a table, or inferred."""

import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid, is_flaw
from rscnet.io.tables.cells.names import ALL_LABELS
from rscnet.io.tables.entities.chains import recipes
from rscnet.io.tables.entities.places.id_tables import id_heading, read_ids
from rscnet.io.tables.entities.places.parts import read_parts
from rscnet.io.tables.entities.settings import labels_in_toml
from rscnet.io.tables.entities.slices.supply import period_in, with_labels_in_header
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Header
from rscnet.io.tables.layout.columns.headings import label_in
from rscnet.io.tables.layout.columns.remarks import note_last_id
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable, among
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import SLICES
from rscnet.schema.horizon import out_of_order
from rscnet.schema.inputs import CHAIN_INPUTS, OPTIONAL_RULES
from rscnet.schema.period_ids import calendar_of
from rscnet.support.text import listing, printable

RULES = {rule.dim: rule for rule in OPTIONAL_RULES if rule.dim}
_KEY_WORDS = re.compile("(?i)period|product|future|year")
_FOR_ALL = ("all", "any", "every", "*", "-", ALL_LABELS)


@dataclass(frozen=True)
class _KeyColumns:
    """A table's would-be key columns as (heading, cells), and the columns that a row is about."""

    table: str
    body: Grid
    keys: dict[str, tuple[str, pl.Series]]
    owner: list[pl.Series]

    def labels(self, dim: str) -> list[str]:
        """The distinct texts in its key along a dimension."""
        return self.body.texts(self.keys[dim][1].drop_nulls().unique() if dim in self.keys else ())


def switch_on(tables: Catalogue) -> None:
    """Find the ids of the periods, products and futures that a table lists, or that others show."""
    context, keyed = tables.context, list(_all_key_columns(tables))
    for dim, table in names.SLICE_TABLES.items():
        keys = {text for each in keyed for text in each.labels(dim)}
        keys |= recipes.products_named(tables) if dim == "P" else set()
        for label in tables.unread_called(table):
            _take_table(dim, label, keys, tables)
    recipes.add_products(tables)
    _infer_periods_across(tables)
    # A market that names a product must not take them all.
    sold = ["P"] * any(each.table == names.MARKET_TABLE and each.labels("P") for each in keyed)
    for seen in keyed:
        for dim in (dim for dim in seen.keys if dim not in context.slices):
            is_meant = dim in sold or context.mapped(seen.table).get(SLICES[dim])
            if is_meant or _tells_apart(seen, dim):
                _infer(dim, seen, context)
    context.slices = {dim: context.slices[dim] for dim in SLICES if dim in context.slices}
    context.rules |= {RULES[dim] for dim in context.slices}


def read_slices(tables: Catalogue) -> None:
    """Read the columns of the tables of periods, products and futures, and check their ids.

    Products with prices or rates get only a first look, until supply has shown its unit.
    """
    context = tables.context
    for dim in context.slices:
        with context.first_look() if dim == "P" and has_priced_products(tables) else nullcontext():
            read_slice(tables, dim)
    first: dict[str, IdTable] = {}
    for each in context.slices.values():
        context.faults += [
            f"{each.locate(at)}: {printable(name)} is both a {SLICES[each.dim]} and a "
            f"{SLICES[other.dim]}, so a heading or a setting could mean either; rename one"
            for at, name in enumerate(each.ids)
            if name and (other := first.setdefault(names.loose_id(name), each)) is not each
        ]
    if (periods := context.slices.get("T")) and (at := out_of_order(periods.ids)):
        context.faults.append(
            f"{periods.locate(at)}: it stands after {periods.ids[at - 1]}; list the periods in the "
            "order of time"
        )


def read_slice(tables: Catalogue, dim: str) -> None:
    """Read the columns of the table of periods, products or futures, if there is one."""
    context, known = tables.context, tables.context.slices[dim]
    if read := read_parts(tables, dim, among([known], known.body)):
        context.slices[dim] = read
        if dim == "P":
            recipes.add_products(tables)


def has_priced_products(tables: Catalogue) -> bool:
    """Whether the table of products has any of a chain's columns."""
    return any(
        found.columns.variables[column].name in CHAIN_INPUTS
        for found in tables.headers(names.SLICE_TABLES["P"])
        for column in found.named.keys() & found.columns.variables
    )


def _take_table(dim: str, label: str, keys: set[str], tables: Catalogue) -> None:
    """Read an unread table if it has ids, and either a column of ours or a table that uses them.

    `keys` are the ids that other tables' key columns name.
    """
    context, columns = tables.context, tables.context.columns(names.ID_TABLES[dim], RULES[dim])
    if (found := header.find_header(tables.peek(label), columns)) is None:
        return
    has_column = bool(found.named.keys() & columns.variables or any(columns.mapped.values()))
    has_column |= columns.table in tables.named or (dim == "P" and RECIPES in context.rules)
    if has_column and not len(found.body.rows):
        tables.skip_empty(label)
        return
    trial = replace(context.trial(), slices={}, rules={RULES[dim], *context.rules})
    if (listed := read_ids(found.grid, dim, keys.__contains__, None, trial, False)) is None:
        if has_column and dim == "P" and context.is_chain:
            context.faults.append(
                f"{label} has no column id; add one, or say which it is with --column "
                "products.id=HEADING"
            )
        elif has_column:
            context.note(f"{label} has no column id, so it is not read; add one")
    elif has_column or _is_referred_to(listed, keys, tables):
        tables.take(columns.table, label)
        context.slices[dim] = replace(listed, variables={})
        note_last_id(listed.body, keys.__contains__, context)


def _is_referred_to(listed: IdTable, keys: set[str], tables: Catalogue) -> bool:
    """Whether a key, a setting or a heading of supply names one of these ids."""
    named = [*keys, *(labels_in_toml(grid) if (grid := tables.get("settings")) else ())]
    slices, stem = {listed.dim: listed}, tables.context.supply_stem
    _, headings, has_supply = _of_sources(tables, slices)
    # Beside supply, and a table that has columns of the user's own, they may be shares or history.
    may_be_own = has_supply and listed.body.cells.width > 1
    holds_supply = any(label_in(h, slices, stem) for h in headings) and not may_be_own
    return holds_supply or any(listed.has(listed.body, text) for text in named)


def _of_sources(
    tables: Catalogue, slices: Mapping[str, IdTable]
) -> tuple[Grid | None, list[str], bool]:
    """The sources from their header on, its unknown headings, and whether one means supply."""
    body, headings, has_supply, stem = None, list[str](), False, tables.context.supply_stem
    for found in tables.headers("sources"):
        found, columns = with_labels_in_header(found, slices), found.columns
        # `amount (2027)` passes for `amount` until it is known to hold an id.
        stemmed = [t for t in found.headings if stem and t != stem and _has_stem(t, stem, slices)]
        headings += [t for t in found.headings if t in stemmed or (t and not columns.meaning(t))]
        others = columns.positions(text for text in found.headings if text not in stemmed)
        has_supply |= "supply" in found.named and "supply" in others
        body = body or found.grid.below(found.position - 1)
    return body, headings, has_supply


def _has_stem(heading: str, stem: str, slices: Mapping[str, IdTable]) -> bool:
    """Whether a heading names an id only once the user's stem for supply is taken off."""

    def names_id(stem: str) -> bool:
        return bool(period_in(heading, stem) or label_in(heading, slices, stem))

    return names_id(stem) and not names_id("")


def _infer_periods_across(tables: Catalogue) -> None:
    """Take the sources' headings as periods, if they say when and no column is supply."""
    context, stem = tables.context, tables.context.supply_stem
    if "T" in context.slices:
        return
    grid, headings, has_supply = _of_sources(tables, context.slices)
    if grid is None or has_supply or any(label_in(h, context.slices, stem) for h in headings):
        return
    headings = [text for text in headings if not stem or _has_stem(text, stem, {})]
    ids = list(dict.fromkeys(filter(None, (period_in(text, stem) for text in headings))))
    if not calendar_of(ids):
        # Beside years, a lone `Q1` or `May` is the user's own, as is a part of one of those years.
        years = set(filter(names.YEAR.fullmatch, ids))
        found = {text: names.YEAR.search(text) for text in ids}
        ids = [t for t, year in found.items() if t in years or (year and year[0] not in years)]
    if ids and (len(ids) > 1 or names.YEAR.search(ids[0])):
        ids = _in_order_of_time(ids)
        context.slices["T"] = IdTable("T", grid.at(np.zeros(len(ids), int)), ids, is_listed=False)
        context.note(
            f"{grid.label} has no column supply, so the columns {listing(ids, 12)} are taken as "
            "periods, and hold their supply"
        )


def _tells_apart(seen: _KeyColumns, dim: str) -> bool:
    """Whether most ids stand in several rows that differ in this key."""
    if not seen.owner:
        return False
    owner = pl.DataFrame({str(at): cells for at, cells in enumerate(seen.owner)})
    rows = owner.with_columns(key=seen.keys[dim][1]).drop_nulls(owner.columns)
    counts = rows.group_by(owner.columns).agg(pl.col("key").n_unique())["key"]
    return 2 * (counts > 1).sum() > len(counts)


def _infer(dim: str, seen: _KeyColumns, context: Context) -> None:
    """Take the ids along a dimension from a key column, with a note."""
    (heading, cells), body = seen.keys[dim], seen.body
    rows: dict[str, int] = {}
    for at in cells.arg_unique():
        text = body.text(cells[at])
        if text and not (is_flaw(text) or names.is_only_total(text) or text.lower() in _FOR_ALL):
            rows.setdefault(names.loose_id(names.as_whole_number(text)), at)
    # A year that was exported as 2030.0 is still a year, and so gives its period's length.
    found = {
        key if dim == "T" and names.YEAR.fullmatch(key) else body.text(cells[at]): at
        for key, at in rows.items()
    }
    if not (ids := _in_order_of_time(list(found)) if dim == "T" else list(found)):
        return
    first = body.at(np.array([found[name] for name in ids]))
    context.slices[dim] = IdTable(dim, first, ids, is_listed=False)
    equal = ", all equally likely" * (dim == "S")
    context.note(
        f"{body.label}: its column {printable(heading)} gives the {SLICES[dim]}s "
        f"{listing(ids, 12)}{equal}; to list them yourself, add the table {names.ID_TABLES[dim]}"
    )


def _in_order_of_time(ids: list[str]) -> list[str]:
    """Ids sorted by their dates or their numbers, as in Q1 2027 or t3; or else as they are."""
    if calendar := calendar_of(ids):
        dated = sorted(zip(calendar.starts, ids, strict=True)) if calendar.is_dated else None
        return [name for _, name in dated] if dated else ids
    parts = {name: re.split(r"([0-9]{1,15})", name) for name in ids}
    is_alike = len({tuple(each[::2]) for each in parts.values()}) == 1
    if is_alike and all(len(each) == 3 or names.YEAR.match(name) for name, each in parts.items()):
        return sorted(ids, key=lambda name: [*map(int, parts[name][1::2])])
    return ids


def _all_key_columns(tables: Catalogue) -> Iterator[_KeyColumns]:
    """The key columns of each table that may have some, the sources first."""
    for table, grid in ((t, grid) for t in names.ID_COLUMNS for grid in tables.grids(t)):
        columns = tables.context.columns(table)
        is_mapped = columns.mapped.keys() & SLICES.values()
        if is_mapped or any(_KEY_WORDS.search(" ".join(row)) for row in grid.top()):
            spellings = {**columns.spellings, **names.key_spellings(SLICES)}
            if found := header.find_header(grid, replace(columns, spellings=spellings)):
                yield _key_columns(found)


def _key_columns(found: Header) -> _KeyColumns:
    body, headings, columns = found.body, found.headings, found.columns
    meanings = {at: m for at, text in enumerate(headings) if (m := columns.meaning(text))}
    ours = {m.column: at for at, m in sorted(meanings.items(), key=lambda item: -item[1].match)}
    own = {text: at for at, text in enumerate(headings) if at not in meanings}
    for text, at in own.items():
        if names.folded(text) == "year" and "period" not in columns.mapped:
            ours.setdefault("period", at)
    if len(columns.ids) == 1 and (title := id_heading(own, *columns.ids)):
        ours.setdefault("id", own[title])
    keys = {d: (headings[ours[n]], body.column(ours[n])) for d, n in SLICES.items() if n in ours}
    has_ids = "Z" not in columns.ids and ours.keys() >= set(columns.ids.values())
    owner = [body.column(ours[name]) for name in columns.ids.values() if has_ids]
    return _KeyColumns(columns.table, body, keys, owner)
