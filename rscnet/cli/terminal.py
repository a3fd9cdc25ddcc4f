"""Results go to standard output, and messages to standard error."""

import ctypes
import json
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def console(*, stderr: bool = False) -> "Console":
    """A console on which users' text is never read as markup, nor cut short in a pipe."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 10_000
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


@contextmanager
def keeping_stdout_clean(*, discard: bool = False) -> Iterator[None]:
    """Whatever a solver's C code prints goes to standard error, or with `discard` nowhere."""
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
    """One strict JSON object: null stands where there is no finite number."""
    print(json.dumps(_strict(result), allow_nan=False, default=str), flush=True)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
