"""Supply by period, product and future: from keys, from columns named by ids, and from factors."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import is_flaw
from rscnet.io.tables.layout.columns.header import Header, Table
from rscnet.io.tables.layout.columns.headings import SUPPLY, label_in, labels_meant
from rscnet.io.tables.layout.columns.numbers import to_15_digits
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.keys import KeyedRows
from rscnet.io.tables.layout.overrides import (
    EVERY,
    NO_ROW,
    OWNER,
    Figures,
    Resolved,
    in_standard_order,
    require_memory,
)
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import SLICES
from rscnet.schema.period_ids import is_a_time
from rscnet.support.arrays import over, positions_where, squeezed
from rscnet.support.text import listing, printable

GAPS_NAMED = 4
# Among the sources' variables, until the returned products are known: 1 where that is so.
OF_NO_PRODUCT = "supply names no product"


def period_in(heading: str, stem: str = "") -> str | None:
    """The id in a heading that says when it is, such as `2027`, `FY27` or `supply Q1`."""
    return next((text for text, _ in labels_meant(heading, stem) if is_a_time(text)), None)


def with_labels_in_header(found: Header, slices: Mapping[str, IdTable]) -> Header:
    """The header with a second row, if that has ids of slices under one heading that spans them."""
    top, position = found.grid.top(), found.position + 1
    if position >= len(top):
        return found
    upper, lower = (["" if is_flaw(c) else c for c in r] for r in (found.headings, top[position]))
    is_label = [bool(cell and (period_in(cell) or label_in(cell, slices))) for cell in lower]
    beneath = [is_label[at] for at, pair in enumerate(zip(upper, lower, strict=True)) if all(pair)]
    spanned = [at for at, text in enumerate(upper) if is_label[at] and not text]
    if not (spanned and beneath == [True]):
        return found
    headings = [below or above for above, below in zip(upper, lower, strict=True)]
    above = [
        [*found.above[at], text] if text and lower[at] else found.above[at]
        for at, text in enumerate(upper)
    ]
    named = {column: at for column, at in found.named.items() if column != "supply"}
    return replace(found, position=position, headings=headings, above=above, named=named)


def with_columns_of_labels(table: Table, context: Context) -> Table:
    """The table with each column that is named after an id taken as one that holds supply."""
    stem = context.supply_stem
    if not (found := {t: meant for t in table.own if (meant := label_in(t, context.slices, stem))}):
        return table
    label, titles = table.body.label, list(found)
    dims = list(dict.fromkeys(dim for dim, _, _ in found.values()))
    if len(dims) > 1 or SLICES[dims[0]] in table.ours:
        nouns = listing([f"{SLICES[dim]}s" for dim in dims])
        context.faults.append(
            f"{label}: the columns {listing(titles)} are named after {nouns}, and so hold supply; "
            "let such columns stand for one dimension, and key columns for the others"
        )
        return table
    first: dict[int, str] = {}
    context.faults += [
        f"{label}: the columns {printable(first[at])} and {printable(title)} both hold the supply "
        f"of one {SLICES[dim]}; remove one"
        for title, (dim, at, _) in found.items()
        if first.setdefault(at, title) != title
    ]
    context.faults += [
        f"{label}: the column {printable(title)} would hold the supply of that {SLICES[dim]}, but "
        "is a share; give amounts, or a name less like that one"
        for title, (dim, _, _) in found.items()
        if "%" in "".join(names.BRACKETED.findall(title))
    ]
    columns = {title: f"supply under {printable(title)}" for title in titles}
    above = list(table.header.above)
    for before, at in pairwise(table.own[title] for title in titles):
        above[at] = above[at] or above[before]  # a CSV file has no merged cells
    variables = {**table.columns.variables, **dict.fromkeys(columns.values(), SUPPLY)}
    if "supply" in table.ours:
        context.note(f"{label}: the columns {listing(titles)} hold supply too, and override it")
    return replace(
        table,
        columns=replace(table.columns, variables=variables),
        header=replace(table.header, above=above),
        ours=table.ours | {columns[title]: table.own[title] for title in titles},
        own={title: at for title, at in table.own.items() if title not in found},
        units=table.units | {columns[title]: unit for title, (_, _, unit) in found.items()},
        wide={columns[title]: (dim, at) for title, (dim, at, _) in found.items()},
    )


def by_keys(
    table: Table, columns: Mapping[str, Figures], rows: KeyedRows, sources: IdTable
) -> dict[str, xr.Variable]:
    """Supply over the sources and the keys, which is 0 where no row gives it; by name.

    It keeps P, by which the products count. With recipes, `OF_NO_PRODUCT` stands beside it.
    """
    context = rows.context
    if not context.slices:
        return {"supply": rows.array(columns["supply"], SUPPLY)}
    rows = _unpivoted(table, list(columns), rows)
    if context.made:  # a supply with no product is not of these
        is_made = np.isin(np.arange(len(context.slices["P"].ids)), context.made)
        rows = replace(rows, keys=replace(rows.keys, only_named=xr.Variable("P", is_made)))
    given = {dim: each.column("supply_factor") for dim, each in context.slices.items()}
    factors = {dim: factor for dim, factor in given.items() if factor is not None}
    require_memory(len(sources.ids) * math.prod(len(context.slices[dim].ids) for dim in factors))

    def scaled(figures: xr.Variable) -> xr.Variable:
        lacked = [factor for dim, factor in factors.items() if dim not in figures.dims]
        for factor in lacked:
            figures = figures * factor.fillna(1)
        return figures.copy(data=to_15_digits(figures.values)) if lacked else figures

    found = rows.resolved(Figures.stacked(list(columns.values())), SUPPLY, scaled)
    if not any(fault.startswith(table.body.label) for fault in context.faults):
        _report_gaps(found, rows, sources)
        _note_factors(found, rows, factors, sources)
    supply = squeezed(found.values.fillna(0), "TS")
    products = {"P": len(context.slices["P"].ids)} if "P" in context.slices else {}
    whole = {"supply": in_standard_order(supply.set_dims(dict(supply.sizes) | products)).copy()}
    if RECIPES in context.rules:
        is_unnamed = (found.rows != NO_ROW) & ~rows.keys.names("P", found.rows)
        whole[OF_NO_PRODUCT] = xr.where(squeezed(is_unnamed, "TS"), 1.0, np.nan)
    return whole


def _unpivoted(table: Table, columns: list[str], rows: KeyedRows) -> KeyedRows:
    """A row for each figure of supply, with its column's id as one more key."""
    if not table.wide:
        return rows
    column, at = np.divmod(np.arange(len(columns) * len(rows.numbers)), len(rows.numbers))
    rows = rows.at(at, rows.keys.owners[at], rows.keys.count)
    dim = next(iter(table.wide.values()))[0]
    labels = np.array([table.wide.get(name, (dim, EVERY))[1] for name in columns])
    return replace(rows, keys=replace(rows.keys, along={**rows.keys.along, dim: labels[column]}))


def _report_gaps(found: Resolved, rows: KeyedRows, sources: IdTable) -> None:
    """Refuse a source with no supply at all, and note one that lacks it for some slices."""
    label, gaps = sources.body.label, found.rows == NO_ROW
    has_none = over(gaps, SLICES, np.all)
    rows.context.refuse(sources, has_none, "supply is empty; give it a figure, or 0")
    if RECIPES in rows.context.rules:  # few of a chain's products are any source's
        gaps = gaps & ~over(gaps, "TS", np.all)
    gaps = squeezed(gaps & ~has_none, SLICES)
    if count := int(gaps.sum()):
        first = positions_where(gaps, GAPS_NAMED)
        named = [f"{sources.ids[at.pop(OWNER)]} ({rows.when(at)})" for at in first]
        named += [f"{count - len(named):,} more"] * (count > len(named))
        rows.context.note(f"{label}: supply is 0 for want of a figure at {listing(named)}")


def _note_factors(
    found: Resolved, rows: KeyedRows, factors: Mapping[str, xr.Variable], sources: IdTable
) -> None:
    """Note a supply_factor that changes nothing, and a supply that counts once for each product."""
    context = rows.context

    def lacking(dim: str) -> xr.Variable:
        return (found.values > 0) & ~rows.keys.names(dim, found.rows)

    for dim, factor in factors.items():
        if (factor.fillna(1) != 1).any() and not lacking(dim).any():
            context.note(
                f"{context.slices[dim].body.label}: supply_factor changes nothing, as every "
                f"figure of supply names its {SLICES[dim]}"
            )
    if "P" not in context.slices or len(context.slices["P"].ids) < 2 or RECIPES in context.rules:
        return
    is_whole = lacking("P") & (factors["P"].isnull() if "P" in factors else True)
    if ids := sources.ids_where(over(is_whole, SLICES, np.any)):
        context.note(
            f"{sources.body.label}: a supply that names no product counts once for each product "
            f"with no supply_factor, at {listing(ids, 5)}; if it is their sum, give each its share"
        )
