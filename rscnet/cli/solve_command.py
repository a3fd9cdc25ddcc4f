"""`rscnet solve`."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rscnet.cli import flags
from rscnet.cli.exits import Exit, leave_at_once
from rscnet.cli.terminal import keeping_stdout_clean, print_json, say
from rscnet.errors import InputError
from rscnet.watch import Watch

if TYPE_CHECKING:
    import xarray as xr

EXITS = {"infeasible": Exit.INFEASIBLE, "no_solution": Exit.NO_SOLUTION}


def solve(
    source: flags.Input,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="Save the solution as .nc, .xlsx, .html or a folder. May be repeated.",
        ),
    ] = None,
    formulation: flags.Formulation = None,
    solver: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="auto, lagrange, highs, scip, gurobi, cplex, cbc, glpk, ..."
        ),
    ] = "auto",
    relax: flags.Relax = False,
    time_limit: flags.TimeLimit = None,
    gap: flags.Gap = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="The solver's threads.")] = None,
    seed: flags.Seed = None,
    solver_option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="One of the solver's own. May be repeated."),
    ] = None,
    format: flags.Format = None,
    columns: flags.Columns = None,
    sets: flags.Sets = None,
    scales: flags.Scales = None,
    opened: flags.Opened = None,
    closed: flags.Closed = None,
    design: Annotated[
        Path | None,
        typer.Option(metavar="ANSWER", help="Keep the open places of a .nc or .xlsx answer."),
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Find which sites and plants to open, and how everything flows."""
    watch, paths = Watch(), output or []
    with watch.timing("startup"):
        from rscnet.cli import inputs, outputs, summary
        from rscnet.cli.progress import showing_progress
        from rscnet.engines import solvers
        from rscnet.engines.options import Options
        from rscnet.solving import steps

        own = {n: _typed(v) for n, v in flags.pairs(solver_option, "--solver-option").items()}
        options = Options(solver, time_limit, gap, threads, seed, own or None)
        solvers.driver(options.solver_name)
    with watch.timing("read"):
        what_ifs = inputs.WhatIfs(sets, scales, opened, closed)
        for path in paths:
            outputs.require(path)
            inputs.require_input_kept(source, path, changed=any(what_ifs))
        instance = inputs.instance_from(source, format, columns, what_ifs)
        earlier = None if design is None else _earlier_solution(design)
        for path in paths:
            outputs.require(path, instance)
    with watch.catching_ctrl_c():
        with keeping_stdout_clean(), showing_progress(watch):
            solution = steps.solved(
                instance, options, watch, formulation, relax=relax, design=earlier
            )
        watch.hold_ctrl_c()
        try:
            print_json(summary.as_json(solution)) if as_json else summary.show(solution)
        finally:  # also if nothing reads the output any more
            faults = outputs.save_all(solution, paths, watch)
    for fault in faults:
        say(f"error: {fault}")
    if watch.stopped and any(t.name == solvers.THREAD_NAME for t in threading.enumerate()):
        leave_at_once(Exit.INTERRUPTED)
    code = Exit.BAD_INPUT if faults else EXITS.get(solution.attrs["status"], Exit.DONE)
    raise typer.Exit(Exit.INTERRUPTED if watch.stopped else code)


def _typed(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text)
    return text


def _earlier_solution(path: Path) -> "xr.Dataset":
    from rscnet import io
    from rscnet.data.solution import has_design
    from rscnet.data.words import printable

    if not has_design(earlier := io.load_design(path)):
        raise InputError(
            f"{printable(path)}: --design takes the answer of a solve that found a design; "
            "save one with -o today.xlsx or -o today.nc"
        )
    return earlier
