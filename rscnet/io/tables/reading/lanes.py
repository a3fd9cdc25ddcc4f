"""Read a leg's lanes from a list or a matrix."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl
import xarray as xr

from rscnet.data.schema import NOUNS, VARIABLES, Leg
from rscnet.data.words import listing, nearest, printable
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.grid import FLAW, Grid, Reading, is_flaw, notify, shown
from rscnet.io.tables.cells.numerals import NumberColumn, read_numbers
from rscnet.io.tables.reading import header
from rscnet.io.tables.reading.header import Table
from rscnet.io.tables.reading.places import UNKNOWN, Places

Ends = tuple[Places, Places]


@dataclass(frozen=True)
class Listed:
    """What a table gives for each pair of a leg; NaN where it gives nothing."""

    cost: np.ndarray
    distance: np.ndarray
    own: dict[str, xr.Variable] = field(default_factory=dict)


@dataclass(frozen=True)
class Pricing:
    """What can price a listed lane that has no cost."""

    has_rate: bool
    has_coordinates: bool


def nothing_listed(ends: Ends) -> Listed:
    shape = [len(places.ids) for places in ends]
    return Listed(np.full(shape, np.nan), np.full(shape, np.nan))


def read_lanes(grid: Grid, leg: Leg, ends: Ends, pricing: Pricing, reading: Reading) -> Listed:
    spellings = names.lane_spellings(leg)
    start, end = (NOUNS[dim] for dim in leg.dims)
    position = header.find_header(grid, spellings)
    named = set()
    if position is not None:
        named = {spellings.get(names.folded(cell)) for cell in grid.top()[position]} - {None}
    if len(named) < 2 and (matrix := _matrix_header(grid, ends)) is not None:
        return _read_matrix(grid, matrix, leg, ends, pricing, reading)
    if position is not None and {start, end} <= named:
        table = header.split(grid, position, spellings, reading)
        table = header.without_units_row(table, [table.ours[start], table.ours[end]])
        return _read_list(table, leg, ends, pricing, reading)
    found = "is empty"
    if len(grid.rows):
        found = f"has the header {listing(list(filter(None, grid.top()[position or 0])))}"
    reading.faults.append(
        f"{grid.label} {found}; it needs the columns {start}, {end} and cost, or a matrix of "
        f"costs with {start}s down and {end}s across"
    )
    return nothing_listed(ends)


def _read_list(table: Table, leg: Leg, ends: Ends, pricing: Pricing, reading: Reading) -> Listed:
    body, listed = table.body, nothing_listed(ends)
    id_cells = [body.column(table.ours[NOUNS[dim]]) for dim in leg.dims]

    def place(at: int) -> str:
        return body.place(at, *(body.text(cells[at]) for cells in id_cells))

    starts, stops = (
        _find_ids(body, cells, places, place, reading)
        for cells, places in zip(id_cells, ends, strict=True)
    )
    known = (starts != UNKNOWN) & (stops != UNKNOWN)
    pairs = np.where(known, starts * len(ends[1].ids) + stops, UNKNOWN)
    _check_repeats(body, pairs, place, "lane", reading)
    targets = {"cost": (leg.cost, listed.cost), "distance": (leg.distance, listed.distance)}
    columns = [
        NumberColumn(name, table.headers[at], VARIABLES[targets[name][0]], body.column(at), place)
        for name, at in table.ours.items()
        if name in targets
    ]
    for column, values in zip(columns, read_numbers(body, columns, reading), strict=True):
        np.put(targets[column.name][1], pairs[known], values[known])
    _check_priced(table, leg, pricing, place, reading)
    _check_stand_ins(table, reading)
    own = header.own_variables(table, leg.dims, names.lane_spellings(leg), reading)
    for name, (title, values) in own.items():
        spread = np.full(listed.cost.shape, "" if values.dtype == object else np.nan, values.dtype)
        np.put(spread, pairs[known], values[known])
        listed.own[name] = xr.Variable(leg.dims, spread, {"long_name": title})
    return listed


def _check_priced(
    table: Table, leg: Leg, pricing: Pricing, place: Callable[[int], str], reading: Reading
) -> None:
    body = table.body
    needs = f"a lane needs a cost, or a distance and the setting {leg.rate}"
    usable = [name for name in ("cost", "distance")[: 1 + pricing.has_rate] if name in table.ours]
    if not usable:
        reading.faults.append(f"{body.label} has no column cost; {needs}")
    elif not (pricing.has_rate and pricing.has_coordinates):
        empty = [body.column(table.ours[name]).is_null().to_numpy() for name in usable]
        reading.add_each(
            body.label,
            np.flatnonzero(np.logical_and.reduce(empty)),
            lambda at: f"{place(at)}: cost is empty; {needs}; delete the row if there is no lane",
        )


def _check_stand_ins(table: Table, reading: Reading) -> None:
    """A rate would price the lanes all the same, and so hide that their costs went unread."""
    if "cost" not in table.ours:
        reading.faults += [
            f"{table.body.label}: the column {printable(title)} is not one that rscnet knows; "
            "did you mean cost? If it is your own, add an empty column cost"
            for title in table.own
            if names.speaks_of_cost(title)
        ]


def _positions(grid: Grid, cells: pl.Series, places: Places) -> np.ndarray:
    """The row of `places` that each cell names."""
    distinct = cells.drop_nulls().unique()
    found = [places.find(grid.text(cell)) for cell in distinct]
    if not found:
        return np.full(len(cells), UNKNOWN)
    return cells.replace_strict(distinct, found, default=UNKNOWN, return_dtype=pl.Int64).to_numpy()


def _find_ids(
    grid: Grid, cells: pl.Series, places: Places, place: Callable[[int], str], reading: Reading
) -> np.ndarray:
    positions, noun = _positions(grid, cells, places), NOUNS[places.dim]

    def fault(at: int) -> str:
        name = grid.text(cells[at])
        if is_flaw(name):
            return f"{place(at)}: {noun} is {name.removeprefix(FLAW)}"
        if not name:
            return f"{place(at)}: {noun} is empty; fill it in, or delete a total or a note"
        if names.is_total(name):
            return f"{place(at)}: {shown(name)} looks like a total, not a {noun}; delete it"
        meant = nearest(name, places.positions)
        remedy = (
            f"did you mean {printable(meant)}?"
            if meant
            else "add it there, correct it, or delete it"
        )
        return f"{place(at)}: the {noun} {shown(name)} is not in {places.body.label}; {remedy}"

    reading.add_each(grid.label, np.flatnonzero(positions == UNKNOWN), fault)
    return positions


def _check_repeats(
    body: Grid, keys: np.ndarray, place: Callable[[int], str], what: str, reading: Reading
) -> None:
    repeated = ~pl.Series(keys).is_first_distinct().to_numpy() & (keys != UNKNOWN)

    def fault(at: int) -> str:
        first = body.rows[np.argmax(keys == keys[at])]
        return f"{place(at)}: the {what} is also in row {first}; keep one"

    reading.add_each(body.label, np.flatnonzero(repeated), fault)


def _matrix_header(grid: Grid, ends: Ends) -> int | None:
    """The first row whose cells, besides a corner, are mostly ids of one end of the leg."""
    for position, row in enumerate(grid.top()):
        cells = [cell for cell in row if cell]
        # A title stands alone in the first column, and a header's ids do not.
        if not any(row[1:]) and len(row) > 2:
            continue
        for places in ends:
            known = sum(places.find(cell) != UNKNOWN for cell in cells)
            if known and 2 * known >= len(cells) - 1:
                return position
    return None


def _read_matrix(
    grid: Grid, position: int, leg: Leg, ends: Ends, pricing: Pricing, reading: Reading
) -> Listed:
    titles, body = grid.top()[position], grid.below(position)
    last = len(titles) - 1
    first = next(iter(body.top()), None)
    if first and not first[0] and not re.search("[0-9]", "".join(first)):
        body = body.below(0)  # a row of units
    # Of the ways to read it, the first with the fewest unknown ids: the usual one wins a tie.
    corner, (down, across) = min(
        ((corner, order) for corner in (0, last) for order in (ends, ends[::-1])),
        key=lambda way: (
            (_positions(body, body.column(way[0]), way[1][0]) == UNKNOWN).sum()
            + sum(way[1][1].find(title) == UNKNOWN for title in np.delete(titles, way[0]))
        ),
    )
    used = [
        at for at in range(last + 1) if at != corner and not _is_notes(body, at, titles[at], across)
    ]
    for at in [at for at in used if not grid.cells[position, at]]:
        header.check_unnamed(body, at, reading)
        used.remove(at)
    id_cells = body.column(corner)

    def row_place(at: int) -> str:
        return body.place(at, body.text(id_cells[at]))

    def cell_place(at: int) -> str:
        column, row = divmod(at, len(body.rows))
        return body.place(row, body.text(id_cells[row]), titles[used[column]])

    rows = _find_ids(body, id_cells, down, row_place, reading)
    _check_repeats(body, rows, row_place, NOUNS[down.dim], reading)
    header_cells = pl.Series(grid.cells.row(position), dtype=pl.String).gather(used)
    columns = _find_ids(grid, header_cells, across, lambda _: grid.place(position), reading)
    reading.faults += [
        f"{grid.place(position)}: the {NOUNS[across.dim]} {printable(across.ids[at])} heads two "
        "columns; keep one"
        for at in np.flatnonzero(np.bincount(columns[columns != UNKNOWN]) > 1)
    ]
    listed = nothing_listed(ends)
    name, variable, target = "cost", leg.cost, listed.cost
    if _holds_distances(grid, position, titles[corner], reading):
        name, variable, target = "distance", leg.distance, listed.distance
        if not pricing.has_rate:
            reading.faults.append(f"{grid.label} holds distances; add the setting {leg.rate}")
    if used:
        cells = pl.concat([body.column(at) for at in used], rechunk=True)
        column = NumberColumn(name, titles[corner], VARIABLES[variable], cells, cell_place)
        values = read_numbers(body, [column], reading)[0].reshape(len(used), len(rows)).T
        (target if down is ends[0] else target.T)[np.ix_(rows, columns)] = values
    return listed


def _holds_distances(grid: Grid, position: int, corner: str, reading: Reading) -> bool:
    """Only the corner cell makes a matrix one of distances, but a title can cast doubt."""
    if names.speaks_of_cost(corner):
        return False
    if names.speaks_of_distance(corner):
        if units.NOT_KILOMETRES.search(names.BRACKETED.sub("", corner).casefold()):
            reading.faults.append(
                f"{grid.label}: {printable(corner)} is in a unit that rscnet does not convert; "
                "use km, and change the name"
            )
        return True
    title = " ".join(cell for row in grid.top()[:position] for cell in row if cell)
    if names.speaks_of_distance(title) and not names.speaks_of_cost(title):
        reading.faults.append(
            f"{grid.place(position)}: under the title '{shown(title)}' the matrix could hold "
            "distances or costs; write distance or cost in its corner cell"
        )
    return False


def _is_notes(body: Grid, at: int, title: str, across: Places) -> bool:
    """A matrix's column of words, under a title that is no id."""
    cells = body.column(at)
    if across.find(title) != UNKNOWN or cells.str.contains(r"\d").any():
        return False
    if cells.null_count() < len(cells):
        notify(f"{body.label}: the column {printable(title)} holds no costs, and is not read")
    return True
