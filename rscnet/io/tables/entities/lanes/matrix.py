"""Read a leg's lanes from a matrix, with one end's ids down and the other's across."""

import re
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rscnet.io.read_result import ColumnRead
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.grid import HEADER_SEARCH_ROWS, Grid, shown
from rscnet.io.tables.cells.names import speaks_of
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.entities.lanes.listed import Ends, Lanes, LegSetup
from rscnet.io.tables.layout.columns import header, remarks
from rscnet.io.tables.layout.columns.header import Header
from rscnet.io.tables.layout.columns.headings import Columns, stated_unit
from rscnet.io.tables.layout.columns.numbers import NumberColumn, read_numbers
from rscnet.io.tables.layout.columns.own_columns import note_unused
from rscnet.io.tables.layout.columns.titles import titled_units
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, among
from rscnet.io.tables.layout.keys import find_ids, keyed_rows
from rscnet.io.tables.layout.overrides import NO_ROW
from rscnet.schema.dimensions import NOUNS, SLICES, Leg, Variable
from rscnet.support.arrays import squeezed
from rscnet.support.text import printable

LEADING_COLUMNS = 3  # in which to look for the ids; before them may stand row numbers or names
_END_WORDS = ("from|origins?|von", "to|destinations?|dest|nach")


@dataclass(frozen=True)
class _Shape:
    """How a matrix is laid out. `corner` is the column of ids, and `used` the columns of values."""

    corner: int
    used: list[int]
    down: IdTable
    across: IdTable


def header_position(as_list: Header, ends: Ends) -> int | None:
    """The first row whose cells, besides a corner, are mostly ids of one end of the leg.

    `as_list` is the header that the grid would have as a list.
    """
    grid = as_list.grid
    for position, row in enumerate(grid.cells.head(HEADER_SEARCH_ROWS).rows()):
        cells = [cell for cell in row if cell and cell not in grid.merged]
        if as_list.named.keys() & SLICES.values():
            cells = [cell for cell in cells if not _key_named(grid.text(cell), as_list.columns)]
        if len(as_list.named) > 1 and position > as_list.position:
            break
        # A title stands alone in the first column, and a header's ids do not.
        if len(cells) == 1 and row[0] and len(row) > 2:
            continue
        # A row that starts with an id, under a full row of words, is a list's first lane.
        if among(ends, grid)(row[0]) and position and None not in grid.cells.row(position - 1):
            break
        for end in ends:
            known = sum(end.has(grid, cell) for cell in cells)
            if known and 2 * known >= len(cells) - 1:
                return position
    return None


def read_matrix(
    as_list: Header, position: int, held: list[str], setup: LegSetup, context: Context
) -> Lanes:
    """The lanes under the header at `position`. The user says that its cells are those `held`."""
    whole, leg, ends = as_list.grid, setup.leg, setup.ends
    grid, key_columns = _without_keys(whole, position, as_list.columns, context)
    top, is_id = grid.top(), among(ends, grid)
    body, footnotes = remarks.without_footnotes(grid.below(position), is_id, context)
    titles = [" ".join(dict.fromkeys(filter(None, row))) for row in top[:position]]
    first = next(iter(body.top()), None)
    if first and not first[0] and not any(remarks.is_figure(c, units.unit_in(c)) for c in first):
        titles, body = [*titles, *dict.fromkeys(filter(None, first))], body.below(0)  # units
    shape = _shape(grid, position, body, ends, context)
    corner, ids = grid.top(spread=True)[position][shape.corner], body.column(shape.corner)
    body = body.with_ids(shape.corner)
    body = remarks.without_totals(body, shape.used, lambda at: is_id(body.text(ids[at])), context)
    ids = body.column(shape.corner)

    def locate_cell(at: int) -> str:
        column, row = divmod(at, len(body.rows))
        return body.locate(row, body.text(ids[row]), top[position][shape.used[column]])

    rows = find_ids(body, ids, shape.down, context)
    kept = whole.at(np.searchsorted(whole.rows, body.rows))
    key_cells = {dim: kept.column(at) for dim, at in key_columns.items()}
    keyed = keyed_rows(body, key_cells, rows, len(shape.down.ids), context)
    keyed.check_repeats(lambda _: f"the {NOUNS[shape.down.dim]}")
    columns, size = _columns(grid, position, shape, context), len(rows) * len(shape.used)
    # rscnet itself writes costs under this corner, where a list would not fit in a sheet.
    if not held and corner == names.matrix_corner(leg) and size > names.MOST_SHEET_ROWS:
        name: str | None = "cost"
    else:
        name = _content(grid.locate(position), corner, " ".join(titles), held, setup, context)
    is_said = held or any(speaks_of("cost", text) for text in (corner, *titles))
    lanes = setup.no_lanes(grid.label, is_matrix=True)
    lanes = replace(lanes, is_unsaid=name == "cost" and not is_said)
    if not (name and shape.used):
        return lanes
    variable = names.columns_of(leg.table)[name]
    own = {name: _corner_unit(corner, leg, variable)}
    unit = titled_units(grid.label, titles + footnotes, {name: variable}, own, context)[name]
    cells = pl.concat([body.column(at) for at in shape.used], rechunk=True)
    heading = f"{corner or 'matrix'} ({NOUNS[shape.down.dim]}s down)"
    column = NumberColumn(name, heading, unit, variable, cells, body, locate_cell)
    figures = read_numbers([column], context)[0]
    if not key_columns and figures.divided is None:
        target = lanes.cost.values if name == "cost" else lanes.distance
        values = figures.values.reshape(len(columns), len(rows)).T
        (target if shape.down is ends[0] else target.T)[np.ix_(rows, columns)] = values
        return lanes
    across, at = np.divmod(np.arange(size), len(rows))
    starts, stops = (rows[at], columns[across])[:: 1 if shape.down is ends[0] else -1]
    pairs = np.where(columns[across] < 0, UNKNOWN, starts * len(ends[1].ids) + stops)
    keyed = replace(keyed.at(at, pairs, lanes.bare.size), locate=locate_cell)
    found = setup.by_pair(squeezed(keyed.array(figures, variable), SLICES))
    if name == "cost":
        return replace(lanes, cost=found)
    covered = setup.by_pair(keyed.keys.covering() != NO_ROW)
    return setup.with_costs(replace(lanes, distance=found.values), lanes.cost, covered)


def _key_named(heading: str, columns: Columns) -> str | None:
    """The dimension whose key a heading is, if any."""
    meaning = columns.meaning(heading)
    noun = meaning.column if meaning else "period" if names.folded(heading) == "year" else None
    known = {*columns.spellings.values(), *columns.mapped}
    return next((dim for dim in SLICES if SLICES[dim] == noun and noun in known), None)


def _without_keys(
    grid: Grid, position: int, columns: Columns, context: Context
) -> tuple[Grid, dict[str, int]]:
    """The matrix alone, and where its key columns were."""
    headings = grid.top()[position] if context.slices else []
    keys = {dim: at for at, text in enumerate(headings) if (dim := _key_named(text, columns))}
    context.log.columns += [ColumnRead(grid.label, headings[keys[d]], SLICES[d]) for d in keys]
    cells = grid.cells.drop(grid.column(at).name for at in keys.values())
    return replace(grid, cells=cells), keys


def _shape(grid: Grid, position: int, body: Grid, ends: Ends, context: Context) -> _Shape:
    """The layout with the fewest unknown ids. The corner settles a tie."""
    cells, headings = grid.cells.row(position), grid.top(spread=True)[position]
    last = len(cells) - 1
    heads = {end.dim: [end.has(grid, cell) for cell in cells] for end in ends}

    def misfits(corner: int, down: IdTable, across: IdTable) -> int:
        unknown = int((down.positions_of(body, body.column(corner)) == UNKNOWN).sum())
        return unknown + last - sum(heads[across.dim]) + heads[across.dim][corner]

    corners = dict.fromkeys([*range(min(LEADING_COLUMNS, last)), last])
    ways = {
        (at, flip): misfits(at, *ends[:: -1 if flip else 1])
        for at in corners
        for flip in (False, True)
    }
    corner, flip = min(ways, key=ways.__getitem__)
    if ways[corner, False] == ways[corner, True]:
        stated = _is_flipped(headings[corner], ends)
        flip = bool(stated)
        if stated is None and not _is_symmetric(body, corner):
            start, end = (NOUNS[places.dim] for places in ends)
            what = f"{start}s" if start != end else "the lanes' starts"
            start, end = (start, end) if start != end else names.ENDS
            context.note(
                f"{grid.label}: the ids fit either way round, and {what} are taken to run down; "
                f"if they run across, write {end} \\ {start} in the corner"
            )
    down, across = ends[:: -1 if flip else 1]
    used, unused = [], []
    for at in (at for at in range(last + 1) if at != corner):
        values = body.column(at)
        has_figures = not names.is_total(headings[at]) and values.str.contains(r"\d").any()
        is_aside = at < corner < last or not has_figures
        if heads[across.dim][at] or (cells[at] and not is_aside):
            used.append(at)
        elif not is_aside:
            header.check_unnamed(body, at, context)
        elif values.count():
            unused.append(headings[at] or f"column {int(values.name) + 1}")
    note_unused(grid.label, dict.fromkeys(unused), context)
    return _Shape(corner, used, down, across)


def _is_flipped(corner: str, ends: Ends) -> bool | None:
    r"""Whether a corner such as `site \ source` or `To / From` puts the leg's far end down."""
    nouns = [NOUNS[places.dim] for places in ends]
    start, end = (
        rf"(?:{words}|{noun}s?)(?: id)?" if nouns[0] != nouns[1] else rf"(?:{words})(?: {noun})?"
        for words, noun in zip(_END_WORDS, nouns, strict=True)
    )
    text = corner.casefold().replace("_", " ")
    for is_flipped, down, across in ((False, start, end), (True, end, start)):
        names_both = re.search(rf"\b{down}(\W*[\\/|×]\W*| x | by ){across}\b", text)
        if names_both or re.fullmatch(rf"\W*{down}\W*", names.BRACKETED.sub("", text)):
            return is_flipped
    return None


def _is_symmetric(body: Grid, corner: int) -> bool:
    values = np.delete(body.cells.to_numpy(), corner, axis=1)
    return np.array_equal(values, values.T)


def _columns(grid: Grid, position: int, shape: _Shape, context: Context) -> np.ndarray:
    """The position of the id that heads each column of values."""
    across, cells = shape.across, pl.Series(grid.cells.row(position), dtype=pl.String)
    in_header = replace(grid, rows=np.full(len(shape.used), grid.rows[position]))
    columns = find_ids(in_header, cells.gather(shape.used), across, context)
    context.faults += [
        f"{grid.locate(position)}: the {NOUNS[across.dim]} {printable(across.ids[at])} heads two "
        "columns; keep one"
        for at in np.flatnonzero(np.bincount(columns[columns != UNKNOWN]) > 1)
    ]
    return columns


def _content(
    where: str, corner: str, title: str, held: list[str], setup: LegSetup, context: Context
) -> str | None:
    """Whether a matrix holds `cost` or `distance`, by the user, its corner or its title.

    None if that is in doubt.
    """
    leg, is_priceable = setup.leg, setup.has_rate or setup.is_part
    flags = [f"--column {leg.table}.{name}={names.CELLS}" for name in names.CONTENTS]
    rate = f"add the setting {leg.rate}, or give it with --set"
    if len(held) > 1 and setup.is_part:  # each is for the matrix that is called so
        is_distance = speaks_of("distance", f"{where} {corner}")
        held = [name for name in held if (name == "distance") == is_distance]
    if held:
        if len(held) > 1 or held[0] not in names.CONTENTS:
            context.faults.append(f"{where}: a matrix holds one figure; give {' or '.join(flags)}")
            return None
        if held == ["distance"] and not is_priceable:
            context.faults.append(f"{where}: the matrix holds distances; {rate}")
        if not (held == ["distance"] and speaks_of("cost", corner) and setup.is_part):
            return held[0]
    for text in (corner, title):
        cost, distance = speaks_of("cost", text), speaks_of("distance", text)
        if cost and not (distance and text is title and setup.has_rate):
            return "cost"
        if not cost and speaks_of("time", text) and not distance:
            context.faults.append(
                f"{where}: '{shown(text)}' is a time, which is neither a cost nor a distance; "
                "give the matrix in money or in km, and write cost or distance in its corner cell"
            )
            return None
        if distance and not cost:
            if not is_priceable:
                context.faults.append(
                    f"{where}: '{shown(text)}' says that the matrix holds distances; {rate}. If "
                    f"they are costs, write cost in its corner cell, or give {flags[0]}"
                )
            return "distance"
    if setup.has_rate:
        context.faults.append(
            f"{where}: the matrix could hold costs, or distances for {leg.rate} to price; write "
            f"cost or distance in its corner cell, or give {' or '.join(flags)}"
        )
        return None
    if units.unit_in(re.sub(rf"(?i)\b({'|'.join(_END_WORDS)}|id|name)\b", "", corner)).unknown:
        context.note(f"{where}: the matrix under '{shown(corner)}' is read as costs per unit")
    return "cost"


def _corner_unit(corner: str, leg: Leg, variable: Variable) -> Unit:
    """The unit that a corner cell states beside its words for the two ends."""
    ends = "|".join([*_END_WORDS, *(f"{NOUNS[dim]}s?" for dim in leg.dims)])
    bare = re.sub(rf"(?i)\b({ends})\b\W*[\\/|]\W*({ends})\b", " ", corner)
    return stated_unit(bare, variable)
