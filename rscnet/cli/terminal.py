"""Writing to the terminal: results to standard output, and messages to standard error."""

import ctypes
import json
import math
import os
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rscnet.support.text import printable


def say(message: str) -> None:
    """Print a message, which is no part of the result."""
    with suppress(BrokenPipeError):  # as after `2>&1 | head`, when files are still to be saved
        print(message, file=sys.stderr, flush=True)


def say_saved(path: Path, as_json: bool, advice: str = "") -> None:
    """Name the one file that a command wrote."""
    if as_json:
        print_json({"output": str(path)})
    else:
        say(f"Saved {printable(path)}{advice}")


def aligned(rows: list[list[str]], to_left: Container[int]) -> list[str]:
    """Rows as lines, with the columns not in `to_left` aligned right. No line is ever cut."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, text: str) -> str:
        padding = " " * (widths[column] - cell_len(text))
        return text + padding if column in to_left else padding + text

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in rows]


@contextmanager
def keeping_stdout_clean(*, discard: bool = False) -> Iterator[None]:
    """Send what a solver's C code prints to standard error, or with `discard` nowhere."""
    sys.stdout.flush()
    kept = os.dup(1)
    elsewhere = os.open(os.devnull, os.O_WRONLY) if discard else os.dup(2)
    os.dup2(elsewhere, 1)
    os.close(elsewhere)
    try:
        yield
    finally:
        sys.stdout.flush()
        with suppress(OSError, TypeError):  # Windows has no such handle on the C library
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def print_json(result: dict[str, Any]) -> None:
    """Print one strict JSON object: null stands where there is no finite number."""
    print(json.dumps(_strict(result), allow_nan=False, default=str), flush=True)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
