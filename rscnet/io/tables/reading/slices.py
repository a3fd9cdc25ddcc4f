"""Which of periods, products and futures count, and their ids: from a table, or inferred."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rscnet.data.horizon import out_of_order
from rscnet.data.optional_rules import OPTIONAL_RULES
from rscnet.data.variables import LEGS, NOUNS, PLACES, SLICES, TIERS
from rscnet.data.words import listing, printable
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid, is_flaw
from rscnet.io.tables.cells.names import ALL_LABELS
from rscnet.io.tables.reading import header, lanes, settings, sizes, supply
from rscnet.io.tables.reading.headings import Columns
from rscnet.io.tables.reading.place_tables import id_heading, place_columns, read_places
from rscnet.io.tables.reading.places import UNKNOWN, IsId, Places
from rscnet.io.tables.reading.record import Reading
from rscnet.io.tables.reading.shelf import Tables

RULES = {rule.dim: rule for rule in OPTIONAL_RULES if rule.dim}
_KEY_WORDS = re.compile("(?i)period|product|future|year")
_FOR_ALL = ("all", "any", "every", "*", "-", ALL_LABELS)


@dataclass(frozen=True)
class _Glance:
    """A table's would-be key columns as (heading, cells), and the columns that a row is about."""

    table: str
    body: Grid
    keys: dict[str, tuple[str, pl.Series]]
    owner: list[pl.Series]


def take_up(tables: Tables, reading: Reading) -> None:
    """Enter in `reading` each that a table lists, or that other tables show."""
    glances = list(_glances(tables, reading))
    for dim, table in names.SLICE_TABLES.items():
        for label in tables.unread_called(table):
            _take_table(dim, label, glances, tables, reading)
    _infer_years_across(tables, reading)
    for glance in glances:
        for dim in (dim for dim in glance.keys if dim not in reading.slices):
            if reading.mapped(glance.table).get(SLICES[dim]) or _tells_apart(glance, dim):
                _infer(dim, glance, reading)
    reading.slices = {dim: reading.slices[dim] for dim in SLICES if dim in reading.slices}
    reading.rules |= {RULES[dim] for dim in reading.slices}


def read_slices(tables: Tables, reading: Reading) -> None:
    """Give each in `reading` the columns of its table."""
    for dim, each in reading.slices.items():
        grid = tables.get(names.SLICE_TABLES[dim])
        if grid and (read := read_places(grid, dim, _is_among(each), None, reading)):
            reading.slices[dim] = read
    first: dict[str, Places] = {}
    for each in reading.slices.values():
        reading.faults += [
            f"{each.place(at)}: {printable(name)} is both a {SLICES[each.dim]} and a "
            f"{SLICES[other.dim]}, so a heading or a setting could mean either; rename one"
            for at, name in enumerate(each.ids)
            if name and (other := first.setdefault(names.loosely(name), each)) is not each
        ]
    if (periods := reading.slices.get("T")) and (at := out_of_order(periods.ids)):
        reading.faults.append(
            f"{periods.place(at)}: it stands after {periods.ids[at - 1]}; list the periods in the "
            "order of time"
        )


def _is_among(slices: Places) -> IsId:
    return lambda text: slices.find(slices.body, text) != UNKNOWN


def _take_table(
    dim: str, label: str, glances: list[_Glance], tables: Tables, reading: Reading
) -> None:
    """It counts if it has ids, and either a column of ours or a table that refers to it."""
    columns, grid = place_columns(dim, reading, RULES[dim]), tables.look_at(label)
    if grid is None or (found := header.find_header(grid, columns)) is None:
        return
    has_column = bool(found.named & columns.variables.keys() or any(columns.mapped.values()))
    if has_column and found.position + 1 == len(grid.rows):
        tables.pass_over(label)
        return
    trial = replace(reading.trial(), slices={}, rules={RULES[dim]})
    if (listed := read_places(grid, dim, lambda _: False, None, trial)) is None:
        if has_column:
            reading.note(f"{label} has no column id, so it is not read; add one")
        return
    if has_column or _is_referred_to(listed, glances, tables, reading):
        tables.take(columns.table, label)
        reading.slices[dim] = replace(listed, variables={})


def _is_referred_to(
    listed: Places, glances: list[_Glance], tables: Tables, reading: Reading
) -> bool:
    named = [
        glance.body.text(cell)
        for glance in glances
        if listed.dim in glance.keys
        for cell in glance.keys[listed.dim][1].drop_nulls().unique()
    ]
    if grid := tables.get("settings"):
        named += settings.labels_in_toml(grid)
    slices = {listed.dim: listed}
    _, headings, has_supply = _of_sources(tables, slices, reading)
    # Beside supply, and a table that has columns of the user's own, they may be shares or history.
    may_be_own = has_supply and listed.body.cells.width > 1
    holds_supply = not may_be_own and any(supply.label_in(h, slices) for h in headings)
    return holds_supply or any(map(_is_among(listed), named))


def _of_sources(
    tables: Tables, slices: Mapping[str, Places], reading: Reading
) -> tuple[Grid | None, list[str], bool]:
    """The rows under the header, its other headings, and whether one of them means supply."""
    columns, grid = place_columns("J", reading), tables.get(names.PLACE_TABLES["J"])
    if grid is None or (found := header.find_header(grid, columns)) is None:
        return None, [], False
    found = supply.with_labels_in_header(grid, found, slices)
    headings = [text for text in found.headings if text and not columns.meaning(text)]
    has_supply = "supply" in found.named or bool(columns.mapped.get("supply"))
    return grid.below(found.position - 1), headings, has_supply


def _infer_years_across(tables: Tables, reading: Reading) -> None:
    if "T" in reading.slices:
        return
    grid, headings, has_supply = _of_sources(tables, reading.slices, reading)
    if grid is None or has_supply or any(supply.label_in(h, reading.slices) for h in headings):
        return
    if years := sorted(set(filter(None, map(supply.year_in, headings)))):
        reading.slices["T"] = Places(
            "T", grid.at(np.zeros(len(years), int)), years, is_listed=False
        )
        reading.note(
            f"{grid.label} has no column supply, so the columns {listing(years, 12)} are taken as "
            "periods, and hold each year's supply"
        )


def _tells_apart(glance: _Glance, dim: str) -> bool:
    """Whether most ids stand in several rows that differ in this key."""
    if not glance.owner:
        return False
    owner = pl.DataFrame({str(at): cells for at, cells in enumerate(glance.owner)})
    rows = owner.with_columns(key=glance.keys[dim][1]).drop_nulls(owner.columns)
    counts = rows.group_by(owner.columns).agg(pl.col("key").n_unique())["key"]
    return 2 * (counts > 1).sum() > len(counts)


def _infer(dim: str, glance: _Glance, reading: Reading) -> None:
    (heading, cells), body = glance.keys[dim], glance.body
    rows: dict[str, int] = {}
    for at in cells.arg_unique():
        text = body.text(cells[at])
        if text and not (is_flaw(text) or names.is_total(text) or text.lower() in _FOR_ALL):
            rows.setdefault(names.loosely(names.as_whole_number(text)), at)
    found = {body.text(cells[at]): at for at in rows.values()}
    if not (ids := _in_order_of_time(list(found)) if dim == "T" else list(found)):
        return
    first = body.at(np.array([found[name] for name in ids]))
    reading.slices[dim] = Places(dim, first, ids, is_listed=False)
    equal = ", all equally likely" * (dim == "S")
    reading.note(
        f"{body.label}: its column {printable(heading)} gives the {SLICES[dim]}s "
        f"{listing(ids, 12)}{equal}; to list them yourself, add the table {names.ID_TABLES[dim]}"
    )


def _in_order_of_time(ids: list[str]) -> list[str]:
    """By their numbers, as in FY27 or 2027-29; or else as they first appear."""
    parts = {name: re.split(r"([0-9]{1,15})", name) for name in ids}
    is_alike = len({tuple(each[::2]) for each in parts.values()}) == 1
    if is_alike and all(len(each) == 3 or names.YEAR.match(name) for name, each in parts.items()):
        return sorted(ids, key=lambda name: [*map(int, parts[name][1::2])])
    return ids


def _glances(tables: Tables, reading: Reading) -> Iterator[_Glance]:
    """At each table that may have keys, the sources first."""
    layouts: list[tuple[Columns, Sequence[str]]]
    layouts = [(place_columns(dim, reading), dim) for dim in (*PLACES, "G")]
    layouts += [(lanes.lane_columns(leg, reading), leg.dims) for leg in LEGS]
    layouts += [(sizes.size_columns(dim, reading), ()) for dim in TIERS.values()]
    layouts += [(settings.header_columns(reading), ())]
    for columns, dims in layouts:
        grid = tables.get(columns.table)
        is_mapped = columns.mapped.keys() & SLICES.values()
        if grid is None or not (
            is_mapped or any(_KEY_WORDS.search(" ".join(r)) for r in grid.top())
        ):
            continue
        columns = replace(columns, spellings={**columns.spellings, **names.key_spellings(SLICES)})
        if found := header.find_header(grid, columns):
            yield _glance(grid.below(found.position), found.headings, columns, dims)


def _glance(body: Grid, headings: list[str], columns: Columns, dims: Sequence[str]) -> _Glance:
    meanings = {at: m for at, text in enumerate(headings) if (m := columns.meaning(text))}
    ours = {m.column: at for at, m in sorted(meanings.items(), key=lambda item: -item[1].match)}
    own = {text: at for at, text in enumerate(headings) if at not in meanings}
    for text, at in own.items():
        if names.folded(text) == "year" and "period" not in columns.mapped:
            ours.setdefault("period", at)
    keys = {d: (headings[ours[n]], body.column(ours[n])) for d, n in SLICES.items() if n in ours}
    if len(dims) == 1:
        owner = [ours.get("id", own.get(id_heading(own, dims[0]) or ""))]
    else:
        owner = [ours.get(NOUNS[dim]) for dim in dims]
    cells = [body.column(at) for at in owner if at is not None]
    return _Glance(columns.table, body, keys, cells if len(cells) == len(owner) else [])
