"""Give a table of places its `lat` and `lon` in decimal degrees, however they were written."""

import re
from dataclasses import replace

import polars as pl

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.degrees import AXES, in_degrees, lat_and_lon
from rscnet.io.tables.cells.grid import is_flaw
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.context import Context
from rscnet.support.text import printable

_BOTH = re.compile(r"\b(lat\w*?\W*(and |x )?l(on|ng)|(?P<lon_first>l(on|ng)\w*?\W*(and |x )?lat))")
_LENGTH = re.compile(
    r"(?i)\b([xy]?kms?|kilomet\w+|met(er|re)s?|miles?|mi|f(ee)?t|easting|northing|utm)\b"
    r"|[ (\[]m[)\]]?$"
)
_POSITION = re.compile(r"coord|koordinat|position|location|gps|geom|wkt|point")


def with_decimal_degrees(table: Table, context: Context) -> Table:
    """The table with each cell of `lat` and `lon` that holds an angle turned into a number."""
    if not set(AXES) & {*table.ours, *table.columns.mapped}:
        table = _with_both_axes(table, context)
    plain = []
    for axis in (axis for axis in AXES if axis in table.ours):
        heading, cells = table.heading(axis), table.cells(axis)
        if _is_length(table, axis):
            context.faults.append(
                f"{table.body.label}: {printable(heading)} is a length, and {axis} must be in "
                "degrees; give latitudes and longitudes, or list the lanes' distances"
            )
        unit = "".join(names.BRACKETED.findall(heading))
        plain.append(pl.Series(cells.name, [in_degrees(c, axis, unit) for c in cells], pl.String))
    return replace(table, body=table.body.with_columns(plain))


def speaks_of_position(heading: str) -> bool:
    """Whether a heading may be that of one column with both `lat` and `lon`."""
    words = heading.casefold().replace("_", " ")
    return bool(_BOTH.search(words) or _POSITION.search(words))


def _is_length(table: Table, axis: str) -> bool:
    """Whether the heading of `lat` or `lon`, or a text over or under it, has a unit of length."""
    texts = [table.heading(axis), *table.header.above[table.ours[axis]]]
    under = [row[table.ours[axis]] for row in table.body.top()[:1]]
    texts += [text for text in under if not re.search(r"\d", text)]
    return any(_LENGTH.search(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)) for text in texts)


def _with_both_axes(table: Table, context: Context) -> Table:
    """The table with `lat` and `lon` from one column that holds both, if it has one."""
    for heading, at in table.own.items():
        if not speaks_of_position(heading):
            continue
        order, cells = _BOTH.search(heading.casefold().replace("_", " ")), table.body.column(at)
        lon_first = bool(order and order["lon_first"])
        halves = [lat_and_lon(cell, lon_first=lon_first) for cell in cells]
        read = [half for half, _ in halves if half and not is_flaw(half)]
        has_fractions = any(re.search(r"[.,°']", half) for half in read)
        if not order and not (has_fractions and 2 * len(read) > cells.count()):
            continue
        if not order and not cells.str.contains("(?i)[ns]").any():
            context.note(f"{table.body.label}: {printable(heading)} is read as lat, and then lon")
        width, header = table.body.cells.width, table.header
        added = pl.DataFrame(halves, dict.fromkeys(AXES, pl.String), orient="row")
        headings, above = [*header.headings, heading, heading], [*header.above, [], []]
        return replace(
            table,
            body=table.body.with_columns(added),
            header=replace(header, headings=headings, above=above),
            ours=table.ours | {"lat": width, "lon": width + 1},
            own={title: column for title, column in table.own.items() if title != heading},
        )
    return table
