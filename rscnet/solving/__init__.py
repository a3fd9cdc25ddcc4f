"""The steps of a solve: run an engine, evaluate and verify its design, or explain infeasibility."""

from __future__ import annotations

from collections.abc import Mapping
from threading import Event
from typing import TYPE_CHECKING, Any

import xarray as xr

from rscnet.engines.options import Options
from rscnet.errors import Interrupted
from rscnet.instances.investment_notes import of_low_ceilings
from rscnet.instances.notes import notify, switched_off
from rscnet.solving.steps import solved
from rscnet.support.monitor import Monitor, Progress, Reporter

if TYPE_CHECKING:
    import linopy


def solve(
    instance: xr.Dataset | linopy.Model,
    *,
    formulation: str | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    relax: bool = False,
    threads: int | None = None,
    seed: int | None = None,
    solver_options: Mapping[str, Any] | None = None,
    design: xr.Dataset | None = None,
    progress: Progress | None = None,
    stop: Event | None = None,
) -> xr.Dataset:
    """Find the cheapest design of an instance, or of a model from `build` with rows added.

    Returns the instance with the verified design, flows, costs and prices. Check its attribute
    `status`: `infeasible` and `no_solution` carry no design. Ctrl-C raises `Interrupted`, whose
    `solution` is the best so far.

    `time_limit` is in seconds of the solver's own time. `gap` is relative, and 1e-4 by default.
    `relax` solves the LP relaxation and keeps its duals. `solver_options` go to the solver as they
    are. `design` is an earlier solution whose open places are kept, at their sizes.

    `progress(cost, bound, seconds)` is called at the start, a few times a second from another
    thread, and with the final figures. Setting the event `stop` returns the best design so far,
    with the attribute `interrupted`.
    """
    options = Options(solver, time_limit, gap, threads, seed, solver_options)
    monitor = Monitor(stop)
    if isinstance(instance, xr.Dataset):
        for words in switched_off(instance, in_python=True):
            notify(words)
    with Reporter(monitor, progress) as reporter, monitor.catching_ctrl_c():
        solution = solved(instance, options, monitor, formulation, relax=relax, design=design)
        reporter.report(solution.attrs)
    for words in of_low_ceilings(solution):
        notify(words)
    if monitor.by_ctrl_c:
        raise Interrupted(solution)
    return solution
