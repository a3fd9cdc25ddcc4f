"""The grid of a study's runs, made from what a user asked for, with every fault found first."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import xarray as xr

from rscnet import __version__
from rscnet.engines.milp import Milp
from rscnet.engines.options import BUILT_IN, Options
from rscnet.engines.search import Search
from rscnet.engines.solvers import one_thread
from rscnet.errors import InputError
from rscnet.io.read_result import ReadOptions
from rscnet.model import FORMULATIONS
from rscnet.model.memory_estimates import require_room, require_room_for
from rscnet.rules import network_of
from rscnet.schema.shape import has_inflows
from rscnet.schema.solution import NO_FORMULATION, SEARCH
from rscnet.study.instances import Files, named_instances
from rscnet.study.run import Labels, StudyRun
from rscnet.study.scenarios import named_scenarios
from rscnet.study.store import digest_of, key_of
from rscnet.support.arguments import collecting, require_known, table, texts
from rscnet.support.text import printable, suggestion


@dataclass(frozen=True)
class Study:
    """The keys of a study file, which are also arguments of `compare`. `runs_of` checks them."""

    instances: Any = ()
    scenarios: Any = None
    formulations: Any = None
    solvers: Any = BUILT_IN
    time_limit: Any = None
    lp_time_limit: Any = None
    gap: Any = None
    threads: Any = None
    seed: Any = None
    solver_options: Any = None
    format: Any = None
    columns: Any = None
    tables: Any = None


STUDY_KEYS = tuple(field.name for field in fields(Study))


def runs_of(study: Study, folder: Path, output: Path | None, remote: bool) -> list[StudyRun]:
    """A run for each instance, scenario, formulation and solver.

    Paths are relative to `folder`. Where workers are `remote`, so are the solvers.
    """
    faults: list[str] = []
    with collecting(faults):
        given = list(FORMULATIONS) if study.formulations is None else study.formulations
        require_known(formulations := texts(given, "formulations"), FORMULATIONS, "formulation")
    with collecting(faults):
        options = _options_by_solver(study, remote)
    with collecting(faults, "lp_time_limit"):
        Options(time_limit=study.lp_time_limit)
    scenarios = {}
    with collecting(faults):
        scenarios = named_scenarios(study.scenarios, folder)
    with collecting(faults):
        layout = None if study.format is None else texts([study.format], "format")[0]
        to_be_set = [name for what_ifs, _ in scenarios.values() for name in what_ifs.sets]
        how = ReadOptions(layout, study.columns, study.tables, {}, to_be_set, require_room_for)
        instances = named_instances(study.instances, Files(folder, output, how))
    if faults:
        raise InputError(*faults)
    lp_time_limit = study.time_limit if study.lp_time_limit is None else study.lp_time_limit
    cases, runs = {}, []
    for name, scenario in itertools.product(instances, scenarios):
        with collecting(faults, f"scenario {scenario} on {name}"):
            cases[name, scenario] = scenarios[scenario].what_ifs.applied_to(instances[name])
    if study.formulations is None:
        formulations = _fitting_all(cases.values())
    for (name, scenario), instance in cases.items():
        with collecting(faults, f"scenario {scenario} on {name}"):
            require_room(instance)
            design = scenarios[scenario].design
            network = network_of(instance)
            content = [digest_of(instance), None if design is None else digest_of(design)]
            for formulation, solver in _methods(formulations, list(options)):
                labels = Labels(name, scenario, formulation or NO_FORMULATION, solver)
                arguments = options[solver] | {"formulation": formulation}
                key = key_of([__version__, labels, content, arguments, lp_time_limit])
                size = (Milp if formulation else Search).needed_bytes(network, labels.formulation)
                work = labels, instance, design, arguments, lp_time_limit
                runs.append(StudyRun(" ".join(labels), key, size, *work))
    if faults:
        raise InputError(*faults)
    return runs


def _fitting_all(instances: Collection[xr.Dataset]) -> list[str]:
    """The formulations that take all: a path_cost needs paths, and a chain or stock has none."""
    barred = {False} if any("path_cost" in instance for instance in instances) else set()
    barred |= {True} if any(map(has_inflows, instances)) else set()
    if fitting := [name for name, one in FORMULATIONS.items() if one.on_paths not in barred]:
        return fitting
    raise InputError("no formulation takes both a chain and a path_cost; compare them apart")


def _methods(formulations: list[str], solvers: list[str]) -> list[tuple[str | None, str]]:
    """Each pair of a formulation and a solver. The search has no formulation, so runs once."""
    pairs = itertools.product(formulations, solvers)
    return list(dict.fromkeys((None if s.lower() == SEARCH else f, s) for f, s in pairs))


def _options_by_solver(study: Study, remote: bool) -> dict[str, dict[str, Any]]:
    """The checked options of each solver, which has one thread unless the study gives more."""
    solvers = texts(study.solvers, "solvers")
    example = '{ highs = { presolve = "off" } }'
    given = {} if study.solver_options is None else study.solver_options
    own = table(given, "solver_options", example)
    for solver, values in own.items():
        table(values, f"solver_options.{printable(solver)}", f"solver_options = {example}")
        if solver not in solvers:
            raise InputError(
                f"solver_options names {printable(solver)}, which is not among the solvers; "
                f"{suggestion(solver, solvers)}"
            )
    shared = {name: getattr(study, name) for name in ("time_limit", "gap", "threads", "seed")}
    options: dict[str, dict[str, Any]] = {
        s: shared | {"solver": s, "solver_options": dict(own.get(s, {}))} for s in solvers
    }
    for solver, chosen in options.items():
        chosen["threads"] = one_thread(solver) if study.threads is None else study.threads
        here: dict[str, Any] = {"solver": BUILT_IN} if remote else {}
        Options(**chosen | here)
    return options
