"""Exit codes, and errors as messages in place of tracebacks."""

import functools
import os
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from enum import IntEnum
from typing import Any

import typer
from typer.core import TyperCommand

from rscnet.cli.terminal import print_json, say
from rscnet.errors import InputError, RscnetError
from rscnet.support.ctrl_c import repeating_dropped_ctrl_c

TYPED: ContextVar[tuple[str, ...]] = ContextVar("the command as it was typed", default=())


class Exit(IntEnum):
    """The exit codes, which scripts may rely on."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_SOLUTION = 4
    INTERRUPTED = 130


class Command(TyperCommand):
    """A command that notes what was typed, and with `--json` prints a fault in its flags too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        as_json = "--json" in args
        TYPED.set(("rscnet", ctx.info_name, *args))
        try:
            return super().parse_args(ctx, args)
        except Exception as error:  # typer does not export the class of its usage errors
            if as_json and hasattr(error, "format_message"):
                _print_faults([error.format_message()])
            raise


def _print_faults(faults: Sequence[str]) -> None:
    print_json({"status": "error", "faults": faults})


def reporting_errors(command: Callable[..., None]) -> Callable[..., None]:
    """Make a command turn any error into messages and an exit code.

    With `--json`, standard output still gets one object: the status `error`, and the faults.
    """

    @functools.wraps(command)
    def reported(**arguments: Any) -> None:
        try:
            with repeating_dropped_ctrl_c():
                return command(**arguments)
        except (typer.Exit, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("RSCNET_TRACEBACK"):
                raise
            code, faults = _diagnosis(error)
        for fault in faults:
            say(f"error: {fault}")
        if arguments.get("as_json"):
            _print_faults(faults)
        raise typer.Exit(code)

    return reported


def _diagnosis(error: BaseException) -> tuple[Exit, tuple[str, ...]]:
    """An error's exit code and faults."""
    if isinstance(error, RscnetError):
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED, error.faults
    if isinstance(error, KeyboardInterrupt):
        return Exit.INTERRUPTED, ("interrupted",)
    if isinstance(error, MemoryError):
        return Exit.FAILED, ("out of memory; try a smaller instance or formulation",)
    return Exit.FAILED, (
        f"internal fault ({type(error).__name__}: {error}); "
        "set RSCNET_TRACEBACK=1 to see where, and please report it",
    )
