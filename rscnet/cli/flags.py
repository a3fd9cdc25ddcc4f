"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from rscnet.errors import InputError

Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A workbook, a folder of tables, a NetCDF file or a benchmark text file.",
        readable=False,
    ),
]
Formulation = Annotated[
    str | None,
    typer.Option(
        metavar="weak|strong|proposed|tight", help="[default: tight; strong with a path_cost]"
    ),
]
Solver = Annotated[
    str,
    typer.Option(metavar="NAME", help="auto, lagrange, highs, scip, gurobi, cplex, cbc, glpk, ..."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The solver's threads.")]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="One of the solver's own. May be repeated."),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Run N solves at once on a local dask cluster.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on a dask cluster of your own.")
]
Relax = Annotated[bool, typer.Option("--relax", help="Take the LP relaxation.")]
Opened = Annotated[
    list[str] | None,
    typer.Option(
        "--open",
        metavar="ID,...",
        help="What if these sites or plants must be open. For one period: 'birch[2030]'.",
    ),
]
Closed = Annotated[
    list[str] | None,
    typer.Option(
        "--close",
        metavar="ID,...",
        help="What if these sites or plants must be closed. For one period: 'birch[2030]'.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Format = Annotated[
    str | None,
    typer.Option(
        metavar="orlib|tscflp|holmberg|mptscflp", help="The layout of a benchmark text file."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="TABLE.COLUMN=HEADING",
        help="Use a table's own heading: sources.supply=Tonnes. May be repeated.",
    ),
]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--table",
        metavar="TABLE=NAME",
        help="Say which file, sheet or range holds a table: sources=stores, or "
        "'sites=Model!A2:D40'. May be repeated, also for the parts of one table.",
    ),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop the solver, and keep its best design.")
]
Gap = Annotated[
    float | None,
    typer.Option(metavar="G", help="The relative gap to prove; 0 means 1e-7.  [default: 1e-4]"),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The random seed.  [default: 0]")]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="What if: max_sites=3, or 'capacity[birch]=80'. May be repeated.",
    ),
]
Scales = Annotated[
    list[str] | None,
    typer.Option(
        "--scale",
        metavar="VARIABLE=FACTOR",
        help="What if: supply=1.2, supply=+20%, or 'supply[north]=2'. May be repeated.",
    ),
]


def pairs(texts: list[str] | None, flag: str) -> dict[str, str]:
    """`NAME=VALUE` texts as a mapping. An id in the name's brackets may itself hold `=`."""
    found: dict[str, str] = {}
    for text in texts or []:
        has_ids = "[" in text.partition("=")[0]
        name, equals, value = text.rpartition("=") if has_ids else text.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} {text!r} is not of the form NAME=VALUE; write it so")
        if name.strip() in found:
            raise InputError(f"{flag} gives {name!r} twice; keep one")
        found[name.strip()] = value
    return found


def parts(texts: list[str] | None, flag: str) -> dict[str, list[str]]:
    """`NAME=VALUE` texts as a mapping, in which a name may have several values."""
    found: dict[str, list[str]] = {}
    for text in texts or []:
        ((name, value),) = pairs([text], flag).items()
        found.setdefault(name, []).append(value)
    return found
