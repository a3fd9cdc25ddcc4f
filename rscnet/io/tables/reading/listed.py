"""What a table of lanes gives, and how its ids match those of its two ends."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl
import xarray as xr

from rscnet.data.variables import NOUNS
from rscnet.data.words import nearest, printable
from rscnet.io.tables.cells.grid import FLAW, Grid, is_flaw, shown
from rscnet.io.tables.reading.places import UNKNOWN, Places
from rscnet.io.tables.reading.record import Reading

Ends = tuple[Places, Places]


@dataclass(frozen=True)
class Listed:
    """What a table gives for each pair of a leg; NaN where it gives nothing.

    `bare` marks the pairs that are listed with neither a cost nor a distance.
    """

    cost: np.ndarray
    distance: np.ndarray
    bare: np.ndarray
    is_matrix: bool = False
    max_flow: np.ndarray | None = None
    own: dict[str, xr.Variable] = field(default_factory=dict)

    @classmethod
    def nothing(cls, ends: Ends, *, is_matrix: bool = False) -> "Listed":
        shape = [len(places.ids) for places in ends]
        return cls(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, bool), is_matrix)

    @property
    def unpriced(self) -> np.ndarray:
        return np.isnan(self.cost) & np.isnan(self.distance)


@dataclass(frozen=True)
class Pricing:
    """What can price a listed lane that has no cost."""

    has_rate: bool
    has_coordinates: bool
    only_listed: bool


def positions_of(grid: Grid, cells: pl.Series, places: Places) -> np.ndarray:
    """The row of `places` that each cell names."""
    distinct = cells.drop_nulls().unique()
    found = [places.find(grid, cell) for cell in distinct]
    if not found:
        return np.full(len(cells), UNKNOWN)
    return cells.replace_strict(distinct, found, default=UNKNOWN, return_dtype=pl.Int64).to_numpy()


def find_ids(
    grid: Grid, cells: pl.Series, places: Places, place: Callable[[int], str], reading: Reading
) -> np.ndarray:
    positions, noun = positions_of(grid, cells, places), NOUNS[places.dim]

    def fault(at: int) -> str:
        name = grid.text(cells[at])
        if is_flaw(name):
            return f"{place(at)}: {noun} is {name.removeprefix(FLAW)}"
        if not name:
            return f"{place(at)}: {noun} is empty; fill it in, or delete a total or a note"
        meant = nearest(name, places.ids)
        remedy = (
            f"did you mean {printable(meant)}?"
            if meant
            else "add it there, correct it, or delete it"
        )
        return f"{place(at)}: the {noun} {shown(name)} is not in {places.body.label}; {remedy}"

    reading.add_each(grid.label, np.flatnonzero(positions == UNKNOWN), fault)
    return positions


def check_repeats(
    body: Grid, keys: np.ndarray, place: Callable[[int], str], what: str, reading: Reading
) -> None:
    repeated = ~pl.Series(keys).is_first_distinct().to_numpy() & (keys != UNKNOWN)

    def fault(at: int) -> str:
        first = body.rows[np.argmax(keys == keys[at])]
        return f"{place(at)}: the {what} is also in row {first}; keep one"

    reading.add_each(body.label, np.flatnonzero(repeated), fault)
