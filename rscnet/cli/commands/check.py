"""`rscnet check`: validate an instance, or verify a solution."""

from pathlib import Path
from typing import Annotated, Any

import typer

from rscnet.cli import flags
from rscnet.cli.exits import Exit
from rscnet.cli.terminal import print_json, say
from rscnet.support.text import listing, number, printable

EXITS = {"sound": Exit.DONE, "faulty": Exit.FAILED, "error": Exit.BAD_INPUT}
QUALIFIERS = {"design_fixed": " for the kept design", "own_rows": " under rows of your own"}


def check(
    path: Annotated[
        Path, typer.Argument(metavar="FILE", help="An instance, or a solution.", readable=False)
    ],
    *,
    reading: flags.Reading,
    sets: flags.Sets = None,
    as_json: flags.AsJson = False,
) -> None:
    """Validate an instance and read its tables back, or verify a solution."""
    from rscnet.cli import read_back
    from rscnet.io.read_result import ColumnRead
    from rscnet.schema.dimensions import NOUNS
    from rscnet.workflow.checks import COUNTS, checked

    result = checked(path, reading.options(), sets)
    status, faults = result["status"], result["faults"]
    if as_json:
        print_json(result)
    elif status == "faulty":
        print(f"{printable(path)} fails verification:", *faults, sep="\n  ")
    elif status == "sound":
        counts = [(result[key], NOUNS[dim], key) for dim, key in COUNTS.items() if result.get(key)]
        sizes = listing([f"{n:,} {one if n == 1 else several}" for n, one, several in counts])
        read = [
            ColumnRead(**column) for column in result["columns"] if result["kind"] == "instance"
        ]
        print(f"{printable(path)}: {_verdict(result)} ({sizes})", *read_back.lines(read), sep="\n")
    for fault in faults if status == "error" else ():
        say(f"error: {fault}")
    raise typer.Exit(EXITS[status])


def _verdict(result: dict[str, Any]) -> str:
    """What a sound file is, in words."""
    if result.get("edited"):
        return "an answer that was edited, so its results are ignored; it is a valid instance"
    if result["kind"] == "instance":
        return "a valid instance"
    if result["objective"] is None:
        return f"a valid instance with the status {result['solution_status']}, and no design"
    cost = number(result["objective"])
    if result["relaxed"]:
        return f"a sound LP relaxation, which is no design; its cost, {cost}, is a lower bound"
    status = result["solution_status"] or "of no stated status"
    status += "".join(words for name, words in QUALIFIERS.items() if result[name])
    is_profit = result["objective"] < 0 and ("markets" in result or "processes" in result)
    worth = f"makes a profit of {cost.lstrip('-')}" if is_profit else f"costs {cost}"
    return f"a sound solution, {status}; it keeps every rule and {worth}"
