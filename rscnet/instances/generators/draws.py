"""Random numbers as lazy arrays, which depend on the seed and the shape alone."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import dask.array as da
import numpy as np

# Each block has its own random stream, so a change here changes what every seed gives.
CELLS_PER_BLOCK = 2**19


class Stream(IntEnum):
    """The independent random streams that one seed gives."""

    COLLECTION = 0
    DELIVERY = 1
    SUPPLY = 2
    SOURCES = 3
    SITES = 4
    PLANTS = 5
    GROWTH = 6
    MIX = 7
    HANDLING = 8
    FUTURES = 9
    MARKETS = 10


def random_of(seed: int, stream: Stream, block: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), block)))


def rows_per_block(width: int) -> int:
    return max(CELLS_PER_BLOCK // width, 1)


def whole_numbers(low: int, high: int, random: np.random.Generator, shape: Any) -> np.ndarray:
    return random.integers(low, high, shape, endpoint=True).astype(float)


def drawn(draw: Callable[..., Any], shape: tuple[int, ...], seed: int, stream: Stream) -> da.Array:
    """A lazy random array, which unlike `dask.array.random` does not depend on dask's settings."""
    chunks = da.core.normalize_chunks((rows_per_block(math.prod(shape[1:])), *shape[1:]), shape)
    meta = np.empty((0,) * len(shape))
    return da.map_blocks(_block, draw, seed, stream, chunks=chunks, dtype=float, meta=meta)


def _block(draw: Callable[..., Any], seed: int, stream: Stream, block_info: Any = None) -> Any:
    block = block_info[None]
    return draw(random_of(seed, stream, block["chunk-location"][0]), block["chunk-shape"])
