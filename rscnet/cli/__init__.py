"""The command line: parse, call, print. Each command imports what is heavy only when it runs."""

import sys
from typing import Annotated

import typer

from rscnet import __version__
from rscnet.cli.exits import reporting_errors

app = typer.Typer(
    help="Decide which reprocessing sites and remanufacturing plants to open, at least cost.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rscnet {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    pass


def _register() -> None:
    from importlib import import_module

    for name in ("solve", "compare", "generate", "check", "convert", "template"):
        try:
            module = import_module(f"rscnet.cli.{name}_command")
        except ModuleNotFoundError:
            continue
        app.command(name)(reporting_errors(getattr(module, name)))


_register()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # An id that the terminal's encoding lacks must not cost the user the answer.
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app(prog_name="rscnet")
