"""From rows with keys to arrays: a row overrides those whose keys are among its own."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import SLICES, in_order
from rscnet.support import memory
from rscnet.support.arrays import at_position

OWNER = "owner"  # the place, lane, size or setting that a row is about
EVERY = NO_ROW = -1
BYTES_PER_CELL = 64

Scale = Callable[[xr.Variable], xr.Variable]


@dataclass
class Figures:
    """A column's values, one for each row.

    Those that are `divided` are per period or per load. They wait for their keys, as the `divisor`
    differs by period or by product.
    """

    values: np.ndarray
    divided: np.ndarray | None = None
    divisor: xr.Variable | None = None

    @classmethod
    def stacked(cls, parts: Sequence["Figures"]) -> "Figures":
        """Several columns as one, each under the last."""
        whole, start = cls(np.concatenate([part.values for part in parts])), 0
        for part in parts:
            if part.divided is not None and part.divisor is not None:
                whole.divide(start + np.flatnonzero(part.divided), part.divisor)
            start += len(part.values)
        return whole

    def divide(self, rows: np.ndarray, divisor: xr.Variable) -> None:
        """Mark some rows as still to be divided."""
        if self.divided is None:
            self.divided = np.zeros(len(self.values), bool)
        self.divided[rows], self.divisor = True, divisor

    def divide_array(self, values: xr.Variable, rows: xr.Variable) -> xr.Variable:
        """An array of these values, each divided if the one of `rows` that gave it is to be."""
        if self.divided is None or self.divisor is None:
            return values
        is_divided = rows.copy(data=self.divided[rows.values] & (rows.values != NO_ROW))
        return in_standard_order(xr.where(is_divided, values / self.divisor, values))


@dataclass(frozen=True)
class Conflict:
    """Two rows that give different values for one position, which is `at` along the keys."""

    rows: tuple[int, int]
    values: tuple[object, object]
    at: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Resolved:
    """An array of values over `OWNER` and the keys that were used, and the row that gave each."""

    values: xr.Variable
    rows: xr.Variable
    conflicts: list[Conflict]


@dataclass(frozen=True)
class Keys:
    """Each row's position among `count` owners, and `along` each dimension among its `labels`.

    A row at fault has a negative owner, and gives nothing. For the products that are `only_named`,
    a row that names one overrides any that names none.
    """

    owners: np.ndarray
    count: int
    along: Mapping[str, np.ndarray] = field(default_factory=dict)
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    only_named: xr.Variable | None = None

    @cached_property
    def has_key(self) -> np.ndarray:
        """A mask of the rows that have any key."""
        return np.any([np.zeros(len(self.owners), bool), *self._named.values()], axis=0)

    @cached_property
    def codes(self) -> np.ndarray:
        """A number for each row, which is the same for rows with the same owner and keys."""
        codes = self.owners
        for dim, positions in self.along.items():
            codes = codes * (len(self.labels[dim]) + 1) + positions + 1
        return np.where(self.owners < 0, NO_ROW, codes)

    @cached_property
    def _named(self) -> dict[str, np.ndarray]:
        return {dim: positions != EVERY for dim, positions in self.along.items()}

    def dims_of(self, chosen: np.ndarray) -> list[str]:
        """The dimensions along which any of the `chosen` rows has a key."""
        return [dim for dim, named in self._named.items() if (named & chosen).any()]

    def names(self, dim: str, rows: xr.Variable) -> xr.Variable:
        """Whether each of these rows has that key."""
        named = self._named.get(dim, np.zeros(len(self.owners), bool))
        return rows.copy(data=named[rows.values] & (rows.values != NO_ROW))

    def only(self, dims: str) -> "Keys":
        """The same rows without their other keys."""
        return replace(self, along={dim: at for dim, at in self.along.items() if dim in dims})

    def covering(self) -> xr.Variable:
        """For each owner and slice, a row that applies to it, or `NO_ROW`."""
        return self.resolved(np.zeros(len(self.owners))).rows

    def any_in_row(self, marks: xr.Variable) -> np.ndarray:
        """For each row, whether `marks` is true at any position to which it applies."""
        found = np.zeros(len(self.owners), bool)
        for dims, rows in self._groups(self.owners >= 0):
            hit = marks.any([dim for dim in marks.dims if dim not in (OWNER, *dims)])
            found[rows] = hit.values[self._index(map(str, hit.dims[1:]), rows)]
        return found

    def resolved(self, values: np.ndarray, scale: Scale | None = None) -> Resolved:
        """A value for each row as an array, in which the row with the most keys wins.

        `scale` changes the values of rows that have the same keys, before they are compared.
        """
        given = is_given(values) & (self.owners >= 0)
        require_memory(self.count * math.prod(len(self.labels[dim]) for dim in self.dims_of(given)))
        padded = np.append(values, blanks(values, 1))
        layers, conflicts = [], []
        for dims, rows in self._groups(given):
            first = np.full([self.count, *(len(self.labels[dim]) for dim in dims)], NO_ROW)
            first[self._index(dims, rows[::-1])] = rows[::-1]
            twins = first[self._index(dims, rows)]
            differ = values[rows] != values[twins]
            conflicts += [
                Conflict((a, b), (values[a], values[b]))
                for a, b in zip(rows[differ], twins[differ], strict=True)
            ]
            layers.append(xr.Variable((OWNER, *dims), first))
        winner = xr.Variable(OWNER, np.full(self.count, NO_ROW))
        found = winner.copy(data=padded[winner.values])
        for layer in layers:
            is_live = layer != NO_ROW
            for other in layers:
                if set(layer.dims) < set(other.dims):
                    is_live = is_live & (other == NO_ROW)
                elif self.only_named is not None and "P" in set(other.dims) - set(layer.dims):
                    is_live = is_live & ((other == NO_ROW) | ~self.only_named)
            theirs, is_taken = layer.copy(data=padded[layer.values]), winner != NO_ROW
            theirs = scale(theirs) if scale else theirs
            if (conflict := is_live & is_taken & (theirs != found)).any():
                conflicts += conflicts_in(conflict, (layer, winner), (theirs, found))
            is_new = is_live & ~is_taken
            winner, found = xr.where(is_new, layer, winner), xr.where(is_new, theirs, found)
        return Resolved(in_standard_order(found), in_standard_order(winner), conflicts)

    def _groups(self, chosen: np.ndarray) -> Iterator[tuple[list[str], np.ndarray]]:
        """The rows that have each set of keys. Those with a future come first, to win a tie."""
        kinds = np.zeros(len(chosen), np.int8)
        for dim, named in self._named.items():
            kinds += named.astype(np.int8) << list(SLICES).index(dim)
        for kind in np.flatnonzero(np.bincount(kinds[chosen]))[::-1]:
            dims = [dim for bit, dim in enumerate(SLICES) if kind >> bit & 1]
            yield dims, np.flatnonzero(chosen & (kinds == kind))

    def _index(self, dims: Iterable[str], rows: np.ndarray) -> tuple[np.ndarray, ...]:
        return (self.owners[rows], *(self.along[dim][rows] for dim in dims))


def require_memory(count: int) -> None:
    """Refuse an array of `count` values that there is no room for."""
    remedy = "give it for fewer periods, products or futures"
    memory.require(count * BYTES_PER_CELL, f"a column with {count:,} cells", remedy)


def is_given(values: np.ndarray) -> np.ndarray:
    """A mask of the values that are not empty."""
    return values != "" if values.dtype == object else ~np.isnan(values)


def blanks(like: np.ndarray | xr.Variable, shape: Any) -> np.ndarray:
    """An array of empty values: texts if `like` has texts, and otherwise numbers."""
    return np.full(shape, "", object) if like.dtype == object else np.full(shape, np.nan)


def in_standard_order(values: xr.Variable) -> xr.Variable:
    return values.transpose(*in_order(values.dims))


def conflicts_in(
    where: xr.Variable, rows: Sequence[xr.Variable], values: Sequence[xr.Variable]
) -> list[Conflict]:
    """A conflict for each pair of rows that disagree at some position `where`."""
    pairs = np.array([each.set_dims(dict(where.sizes)).values[where.values] for each in rows])
    firsts, found = np.unique(pairs, axis=1, return_index=True)[1], []
    for position in np.argwhere(where.values)[firsts].tolist():
        at = dict(zip(map(str, where.dims), position, strict=True))
        a, b, first, second = (at_position(each, at).values.item() for each in (*rows, *values))
        found.append(Conflict((a, b), (first, second), {d: at[d] for d in SLICES if d in at}))
    return found
