"""A sentence for each place or slice in which a cause holds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.cells import Cell, Values, cells_where, in_cell, when
from rscnet.data.network import Network
from rscnet.data.words import listing, number

# A shortfall of less than this share may be rounding error, and is left to the solver.
MARGIN = 1e-10
PLACES_NAMED, SLICES_NAMED = 8, 4


def sentences(
    network: Network, holds: xr.DataArray | xr.Variable, words: Callable[[Cell], str]
) -> list[str]:
    most = SLICES_NAMED if network.slices.keys() & holds.dims else PLACES_NAMED
    lines = [in_its_slice(network, cell, words(cell)) for cell in cells_where(holds, most)]
    more = int(holds.sum()) - most
    return lines + [f"The same holds in {more:,} more cases."] * (more > 0)


def in_its_slice(network: Network, cell: Cell, sentence: str) -> str:
    if not (slice_named := when(network.instance, cell)):
        return sentence
    return f"{'For' if 'P' in cell and 'T' not in cell else 'In'} {slice_named}: {sentence}"


def figure(values: Values, cell: Cell) -> str:
    return number(in_cell(values, cell).values.item())


def named(network: Network, dim: str, chosen: Any, cell: Cell | None = None) -> str:
    chosen = in_cell(chosen, cell or {}) if isinstance(chosen, xr.DataArray) else chosen
    return listing(network.instance.indexes[dim][np.asarray(chosen)].tolist())


def falls_short(available: Any, needed: Any) -> Any:
    return available < needed * (1 - MARGIN)
