"""Values that vary by period, product or future as rows with keys, none overriding another."""

import math
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.layout.overrides import OWNER, blanks, in_standard_order, is_given
from rscnet.io.tables.writing.sheets import texts
from rscnet.schema.dimensions import SLICES
from rscnet.support.arrays import renamed, squeezed


def with_keys(
    dataset: xr.Dataset,
    ids: Mapping[str, np.ndarray],
    columns: Mapping[str, xr.Variable],
    in_full: Collection[str] = (),
) -> dict[str, np.ndarray]:
    """A table's columns, with rows for the keys by which values differ.

    `ids` name the owners, along each column's first dimension. A value that is the same throughout
    stands in its owner's row with no key, unless its column is to be given `in_full`.
    """
    if all(values.ndim == 1 for values in columns.values()):
        return {**ids, **{title: values.values for title, values in columns.items()}}
    count = len(next(iter(ids.values())))
    parts: dict[tuple[str, ...], dict[str, np.ndarray]] = {(): {}}
    for title, values in columns.items():
        values = renamed(values, str(values.dims[0]), OWNER)  # which may be a product
        values = in_standard_order(values if title in in_full else squeezed(values, SLICES))
        flat = values.values.reshape(count, math.prod(values.shape[1:]))
        is_even = ((flat == flat[:, :1]) | (pd.isna(flat) & pd.isna(flat[:, :1]))).all(axis=1)
        if dims := tuple(map(str, values.dims[1:])):
            is_even &= title not in in_full
            parts.setdefault(dims, {})[title] = _emptied(flat, is_even)
        parts[()][title] = _emptied(flat[:, :1], ~is_even)
    used = {
        dims: np.logical_or.reduce([is_given(values) for values in part.values()])
        for dims, part in sorted(parts.items(), key=lambda entry: len(entry[0]))
    }
    used[()][_needs_a_row(ids, used)] = True
    filled = {dims: np.nonzero(chosen) for dims, chosen in used.items()}
    owners = np.concatenate([owner for owner, _ in filled.values()])
    order = np.argsort(owners, kind="stable")
    found = {title: values[owners[order]] for title, values in ids.items()}
    for dim in (dim for dim in SLICES if any(dim in dims and used[dims].any() for dims in used)):
        keys = [_labels(dataset, dim, dims, at) for dims, (_, at) in filled.items()]
        found[SLICES[dim]] = np.concatenate(keys)[order]
    for title, general in parts[()].items():
        blocks = [
            parts[dims][title][at] if title in parts[dims] else blanks(general, len(at[0]))
            for dims, at in filled.items()
        ]
        found[title] = np.concatenate(blocks)[order]
    return found


def stacked(dataset: xr.Dataset, title: str, entries: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Entries as columns: their names under `title`, their keys, and `value`.

    An entry is one value, or a Variable.
    """
    rows: list[dict[str, Any]] = []
    for name, entry in entries.items():
        if not isinstance(entry, xr.Variable):
            rows.append({title: name, "value": entry})
            continue
        dims = [dim for dim in SLICES if dim in entry.dims]
        labels = product(*([(SLICES[d], key) for key in texts(dataset.indexes[d])] for d in dims))
        for keys, value in zip(labels, entry.transpose(*dims).values.ravel().tolist(), strict=True):
            rows.append({title: name, "value": value, **dict(keys)})
    used = [noun for noun in SLICES.values() if any(noun in row for row in rows)]
    return {c: np.array([row.get(c, "") for row in rows], object) for c in (title, *used, "value")}


def _needs_a_row(ids: Mapping[str, np.ndarray], used: Mapping[Any, np.ndarray]) -> np.ndarray:
    """The owners that need a row with no key: with no other row, or an id like another's."""
    has_none = ~np.logical_or.reduce([chosen.any(axis=1) for chosen in used.values()])
    if "id" not in ids:
        return has_none
    return has_none | pd.Index(ids["id"]).map(names.loose_id).duplicated(keep=False)


def _labels(dataset: xr.Dataset, dim: str, dims: tuple[str, ...], at: np.ndarray) -> np.ndarray:
    """A key column's cells, for rows `at` flat positions over `dims`."""
    if dim not in dims:
        return np.full(len(at), "", object)
    positions = np.unravel_index(at, [dataset.sizes[each] for each in dims])[dims.index(dim)]
    return texts(dataset.indexes[dim])[positions]


def _emptied(values: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Values with the rows of some owners made empty."""
    return np.where(owners[:, None], blanks(values, 1), values)
