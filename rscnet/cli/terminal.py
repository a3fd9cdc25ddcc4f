"""Results go to standard output, and messages to standard error."""

import json
import math
import sys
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
