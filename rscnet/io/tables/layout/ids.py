"""The ids of a table with their values, and how another table's cell finds one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl
import xarray as xr
from numpy.typing import ArrayLike

from rscnet.io.tables.cells.grid import EXACT, Grid
from rscnet.io.tables.cells.names import as_whole_number, id_key
from rscnet.schema.dimensions import NOUNS, SLICES
from rscnet.support.ids import unpadded

UNKNOWN = -1
IsId = Callable[[str], bool]


@dataclass(frozen=True)
class IdTable:
    """The ids along one dimension, each with its first row in `body`, and their variables.

    A number is NaN, and a text empty, where its cell is. `stored` has the ids that a cell's format
    pads with zeros, as the numbers that they are.
    """

    dim: str
    body: Grid
    ids: list[str]
    variables: dict[str, xr.Variable] = field(default_factory=dict)
    stored: dict[str, str] = field(default_factory=dict)
    is_listed: bool = True  # in a table of their own, and not inferred from another
    elsewhere: dict[int, str] = field(default_factory=dict)  # the rows that other parts have
    also_in: str = ""  # the label of another table that gives ids

    def locate(self, position: int) -> str:
        """Where an id's row is, as a message says it."""
        return self.elsewhere.get(int(position)) or self.body.locate(position, self.ids[position])

    def find(self, grid: Grid, cell: str | None) -> int:
        """The position of the id that a cell of `grid` names, or `UNKNOWN`.

        Letter case counts only where it tells two ids apart.
        """
        key = id_key(grid.text(cell))
        number = unpadded(key) if cell and cell.startswith(EXACT) else key
        for name in (key, number, self.stored.get(number)):
            if name in self._by_key:
                return self._by_key[name]
        return self._by_loose_key.get(self._loose(key), UNKNOWN)

    def has(self, grid: Grid, cell: str | None) -> bool:
        """Whether a cell of `grid` names one of these ids."""
        return self.find(grid, cell) != UNKNOWN

    def positions_of(self, grid: Grid, cells: pl.Series) -> np.ndarray:
        """As `find`, for each cell of a column."""
        distinct = cells.drop_nulls().unique()
        if not (found := [self.find(grid, cell) for cell in distinct]):
            return np.full(len(cells), UNKNOWN)
        positions = cells.replace_strict(distinct, found, default=UNKNOWN, return_dtype=pl.Int64)
        return positions.to_numpy()

    def positions_in(self, other: "IdTable") -> np.ndarray:
        """The position of each of these ids in another table."""
        padded = set(self.stored.values())
        return np.array([other.find(self.body, EXACT * (one in padded) + one) for one in self.ids])

    def ids_where(self, mask: ArrayLike) -> list[str]:
        return [self.ids[at] for at in np.flatnonzero(mask)]

    def variable(self, name: str) -> xr.Variable:
        """A variable by its full name; NaN if the table does not give it."""
        return self.variables.get(name, xr.Variable(self.dim, np.full(len(self.ids), np.nan)))

    def column(self, name: str) -> xr.Variable | None:
        """The variable of a column such as `lat`, whose name starts with this table's noun."""
        return self.variables.get(f"{NOUNS[self.dim]}_{name}")

    def _loose(self, key: str) -> str:
        return as_whole_number(key.casefold()) if self.dim in SLICES else key.casefold()

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {id_key(name): at for at, name in reversed(list(enumerate(self.ids))) if name}

    @cached_property
    def _by_loose_key(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for key, position in self._by_key.items():
            loose = self._loose(key)
            found[loose] = UNKNOWN if loose in found else position
        return found


def among(tables: Iterable[IdTable], grid: Grid) -> IsId:
    """A test of whether a cell of `grid` names an id of any of these tables."""
    return lambda text: any(each.has(grid, text) for each in tables)
