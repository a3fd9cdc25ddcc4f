"""Flags that several commands share, singly and in groups."""

import functools
import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rscnet.cli.exits import TYPED
from rscnet.support.arguments import pairs

if TYPE_CHECKING:
    from rscnet.io.read_result import ReadOptions
    from rscnet.workflow.inputs import Method

Input = Annotated[
    Path,
    typer.Argument(
        metavar="INPUT",
        help="A workbook, a folder of tables, or a NetCDF, RELOG or benchmark text file.",
        readable=False,
    ),
]
Formulation = Annotated[
    str | None,
    typer.Option(
        metavar="weak|strong|proposed|tight", help="[default: tight; strong with a path_cost]"
    ),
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
        metavar="relog|orlib|tscflp|holmberg|mptscflp",
        help="RELOG's JSON, or the layout of a benchmark text file.",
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


def output(meaning: str, metavar: str = "OUT") -> Any:
    """The flag `-o`, with what it means for one command."""
    return typer.Option("--output", "-o", metavar=metavar, help=meaning)


@dataclass
class Reading:
    """The flags that say how to read a file."""

    format: Format = None
    tables: Tables = None
    columns: Columns = None

    def options(self) -> "ReadOptions":
        """The flags as the reader takes them, with the command for a refusal to build on."""
        from rscnet.io.read_result import ReadOptions

        tables: dict[str, list[str]] = {}  # a table may have several parts
        for text in self.tables or []:
            ((table, part),) = pairs([text], "--table").items()
            tables.setdefault(table, []).append(part)
        return ReadOptions(
            self.format, pairs(self.columns, "--column"), tables, command=TYPED.get()
        )


@dataclass
class Solving:
    """The flags that say how to solve."""

    formulation: Formulation = None
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="auto, lagrange, highs, scip, gurobi, cplex, cbc, glpk, ..."
        ),
    ] = "auto"
    time_limit: TimeLimit = None
    gap: Gap = None
    threads: Annotated[int | None, typer.Option(metavar="N", help="The solver's threads.")] = None
    seed: Seed = None
    solver_option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="One of the solver's own. May be repeated."),
    ] = None

    def method(self, workers: int | None = None, scheduler: str | None = None) -> "Method":
        """The checked flags. A solver's own option is read as JSON where it can be."""
        from rscnet.engines.options import Options
        from rscnet.workflow.inputs import Method

        own: dict[str, Any] = pairs(self.solver_option, "--solver-option")
        for name, text in own.items():
            with suppress(ValueError):
                own[name] = json.loads(text)
        limits = self.time_limit, self.gap, self.threads, self.seed
        return Method(
            Options(self.solver, *limits, own or None), self.formulation, workers, scheduler
        )


def ungrouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer takes it: with a parameter for each flag in place of their group."""
    parameters, groups = list[inspect.Parameter](), dict[str, Any]()
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def grouping(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(*(given.pop(flag.name) for flag in fields(group)))
        command(**given)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    grouping.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    return grouping
