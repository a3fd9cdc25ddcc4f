"""`rscnet template`: tables to type over."""

from pathlib import Path
from typing import Annotated

import typer

from rscnet.cli import flags
from rscnet.cli.terminal import say_saved
from rscnet.errors import InputError
from rscnet.support.text import printable, shell_quoted


def template(
    output: Annotated[Path, flags.output("An .xlsx workbook, or a folder for CSV files.")] = Path(
        "template.xlsx"
    ),
    plan: Annotated[
        bool, typer.Option("--plan", help="One with sizes, periods, products and futures.")
    ] = False,
    chain: Annotated[
        bool, typer.Option("--chain", help="One with recipes and markets: batteries to metal.")
    ] = False,
    as_json: flags.AsJson = False,
) -> None:
    """Write a small filled-in network, to type your own over."""
    from rscnet import io
    from rscnet.io.tables.writing import template as writers

    if plan and chain:
        raise InputError("--plan and --chain are two templates; write one at a time")
    name = printable(output)
    if output.suffix.lower() not in ("", ".xlsx") and not output.is_dir():
        raise InputError(f"{name}: the name must end in .xlsx, or have no suffix for a folder")
    io.require_output(output)
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise InputError(f"{name} exists, and a template replaces nothing; choose another name")
    if chain:
        writers.write_chain_template(output)
    else:
        (writers.write_plan_template if plan else writers.write_template)(output)
    say_saved(output, as_json, f"; try: rscnet solve {shell_quoted(str(output))}")
