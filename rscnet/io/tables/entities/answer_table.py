"""One table of an answer, read as rscnet wrote it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.fingerprint import digest
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.cells.numerals import numerals
from rscnet.io.tables.layout.overrides import EVERY, Keys
from rscnet.schema.dimensions import SLICES

EXPANSION_DIGEST = "expansion_digest"  # ends a name in a summary, by which an edit of it is seen


class AnswerTable:
    """A table whose header is the first row that has `key`.

    `ids` has the headings of its ids, by dimension.
    """

    def __init__(self, grid: Grid, key: str, ids: Mapping[str, str] | None = None) -> None:
        position = next((at for at, row in enumerate(grid.top()) if key in row), None)
        self.headings = [] if position is None else grid.top()[position]
        self.body, self.ids = grid.below(position or 0), ids or {key: key}
        if position is not None:
            self.body = self.body.at(self.cells(key).is_not_null().arg_true().to_numpy())

    def cells(self, heading: str) -> pl.Series:
        if heading not in self.headings:
            raise InputError(f"{self.body.label} has no column {heading}, as it had; put it back")
        return self.body.column(self.headings.index(heading))

    def texts(self, heading: str) -> list[str]:
        return self.body.texts(self.cells(heading))

    def before(self, heading: str) -> list[str]:
        """The headings to the left of one."""
        return self.headings[: self.headings.index(heading)]

    def distinct(self, heading: str) -> np.ndarray:
        return pd.unique(np.array(self.texts(heading), object))

    def numbers(self, heading: str) -> np.ndarray:
        """Each cell as a number; NaN where it is none."""
        read = numerals(self.cells(heading))
        point, comma = read.values.values()
        return np.where(read.has_unit(), np.nan, np.where(np.isnan(point), comma, point))

    def values(self, heading: str) -> list[float | str]:
        """Each cell as a number if it is one, and otherwise as text."""
        pairs = zip(self.numbers(heading).tolist(), self.texts(heading), strict=True)
        return [text if math.isnan(number) else number for number, text in pairs]

    def positions(self, heading: str, ids: Iterable[Any]) -> np.ndarray:
        """The position among `ids` that each cell names. An unknown id raises a KeyError."""
        known = {name: at for at, name in enumerate(ids)} | {"": EVERY}
        return np.array([known[text] for text in self.texts(heading)], int)

    def by_keys(self, values: np.ndarray, labels: xr.Dataset) -> xr.Variable:
        """A value for each row as an array over its ids and keys, in the order of `labels`."""
        shape = [labels.sizes[dim] for dim in self.ids]
        at = [self.positions(heading, labels.indexes[dim]) for dim, heading in self.ids.items()]
        slices = {d: labels.indexes[d].tolist() for d in SLICES if d in labels.indexes}
        keyed = (dim for dim in slices if SLICES[dim] in self.headings)
        along = {dim: self.positions(SLICES[dim], slices[dim]) for dim in keyed}
        owners = np.where(np.min(at, axis=0) < 0, -1, np.ravel_multi_index(at, shape, "clip"))
        found = Keys(owners, math.prod(shape), along, slices).resolved(values).values
        data = found.values.reshape(*shape, *found.shape[1:])
        return xr.Variable([*self.ids, *found.dims[1:]], data)


def expansion_digest(keys: Mapping[str, Any], expansions: np.ndarray) -> str:
    """A digest of the rows of what is ever expanded, whose ids and keys are in `keys`."""
    return open_digest({**keys, "expansion": expansions}, "expansion")


def open_digest(columns: Mapping[str, Any], heading: str) -> str:
    """A digest of the rows of what is ever open, in any order.

    Their ids and keys stand before the column `heading`.
    """
    naming = list(columns.values())[: list(columns).index(heading)]
    rows = [row for row in zip(columns[heading], *naming, strict=True) if row[0] >= 0]
    used = {place for value, place, *_ in rows if value > 0}
    lines = sorted("\0".join([f"{value + 0:.9g}", *ids]) for value, *ids in rows if ids[0] in used)
    return f"d-{digest(np.array(lines, object))}"
