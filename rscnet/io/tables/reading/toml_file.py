"""The text of `settings.toml` as a grid of names, values and units."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from rscnet.data.inputs import VARIABLES
from rscnet.errors import InputError
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.grid import EXACT, Grid, shown
from rscnet.io.tables.cells.names import COLUMNS_PREFIX


def toml_grid(label: str, text: str) -> Grid:
    if not text.strip():
        return Grid(label, pl.DataFrame(), np.array([]))
    text = re.sub(r"\xa0(?=\s*=)|(?<==)\xa0", " ", text)
    lines = text.split("\n")
    try:
        entries = list(_flattened(tomllib.loads(text)))
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        number = int(line[1]) if line else text.rstrip().count("\n") + 1
        raise InputError(
            f"{label}, line {number}: '{shown(lines[number - 1])}' is not TOML ({error}); write "
            'each setting once, as in max_sites = 3, collection_rate = 0.02 or currency = "EUR"'
        ) from None
    keys = [line.partition("=")[0].strip(" \t\"'") for line in lines]
    rows = [keys.index(name) + 1 if name in keys else 1 for name, _ in entries]
    cells = [
        (name, _cell(value), _unit(lines[row - 1], name) if name in keys else None)
        for (name, value), row in zip(entries, rows, strict=True)
    ]
    frame = pl.DataFrame(
        [("name", "value", "unit"), *cells], dict.fromkeys("012", pl.String), orient="row"
    )
    return Grid(label, frame, np.array([0, *rows]), row_word="line")


def _flattened(entries: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    """Headings only group settings, but under `columns` they are part of the name."""
    for key, value in entries.items():
        name = path + key
        if isinstance(value, dict):
            yield from _flattened(
                value, f"{name}." if f"{name}.".startswith(COLUMNS_PREFIX) else ""
            )
        else:
            yield name, value


def _cell(value: Any) -> str | None:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{EXACT}{value!r}"
    return str(value).strip() or None


def _unit(line: str, name: str) -> str | None:
    """A comment that is nothing but a unit, as in `0.2  # per mile`."""
    comment = line.partition("#")[2].strip()
    return comment if units.unit_in(comment, VARIABLES.get(name)).is_plain else None
