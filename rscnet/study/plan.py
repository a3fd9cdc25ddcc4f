"""From what a user asked for to the cells to run, with every fault found before any solve."""

import hashlib
import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rscnet import __version__
from rscnet.data.schema import inputs_of
from rscnet.data.solution import DESIGN, NO_FORMULATION, SEARCH, has_design
from rscnet.data.stages import labelled_dims
from rscnet.data.variables import ASPECTS, NOUNS
from rscnet.data.words import printable, suggestion
from rscnet.engines.milp import Milp
from rscnet.engines.options import BUILT_IN, Options
from rscnet.engines.search import Search
from rscnet.engines.solvers import DRIVERS
from rscnet.errors import InputError
from rscnet.model import FORMULATIONS
from rscnet.model.building import require_room
from rscnet.model.flows import PathFlows
from rscnet.rules import network_of
from rscnet.study.cell import Cell, Place
from rscnet.study.entries import collecting, table, texts
from rscnet.study.instances import Files, named_instances
from rscnet.study.scenarios import named_scenarios


@dataclass(frozen=True)
class Study:
    """The keys of a study file, which are also arguments of `compare`. `cells_of` checks them."""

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


STUDY_KEYS = tuple(field.name for field in fields(Study))


def cells_of(study: Study, folder: Path, output: Path | None, remote: bool) -> list[Cell]:
    """Paths are relative to `folder`. Where workers are `remote`, so are the solvers."""
    faults: list[str] = []
    with collecting(faults):
        formulations = _formulations(study.formulations)
    with collecting(faults):
        options = _options_by_solver(study, remote)
    with collecting(faults, "lp_time_limit"):
        Options(time_limit=study.lp_time_limit)
    scenarios = {}
    with collecting(faults):
        scenarios = named_scenarios(study.scenarios, folder)
    with collecting(faults):
        layout = None if study.format is None else texts([study.format], "format")[0]
        to_be_set = [name for scenario in scenarios.values() for name in scenario.sets]
        files = Files(folder, layout, study.columns, output, to_be_set)
        instances = named_instances(study.instances, files)
    if faults:
        raise InputError(*faults)
    if study.formulations is None and any("path_cost" in one for one in instances.values()):
        formulations = [name for name, one in FORMULATIONS.items() if one.flows is PathFlows]
    lp_time_limit = study.time_limit if study.lp_time_limit is None else study.lp_time_limit
    cells = []
    for name, scenario in itertools.product(instances, scenarios):
        with collecting(faults, f"scenario {scenario} on {name}"):
            instance = scenarios[scenario].applied_to(instances[name])
            require_room(instance)
            design, network = scenarios[scenario].design, network_of(instance)
            content = [_digest(instance), None if design is None else _digest(design)]
            for formulation, solver in _methods(formulations, list(options)):
                place = Place(name, scenario, formulation or NO_FORMULATION, solver)
                arguments = options[solver] | {"formulation": formulation}
                key = _key([__version__, place, content, arguments, lp_time_limit])
                size = (Milp if formulation else Search).needed_bytes(network, place.formulation)
                cells.append(Cell(place, key, instance, design, arguments, lp_time_limit, size))
    if faults:
        raise InputError(*faults)
    return cells


def _methods(formulations: list[str], solvers: list[str]) -> list[tuple[str | None, str]]:
    """The search has no formulation, and so runs once."""
    pairs = itertools.product(formulations, solvers)
    return list(dict.fromkeys((None if s.lower() == SEARCH else f, s) for f, s in pairs))


def _formulations(given: Any) -> list[str]:
    names = list(FORMULATIONS) if given is None else texts(given, "formulations")
    if unknown := [name for name in names if name not in FORMULATIONS]:
        raise InputError(
            *(
                f"there is no formulation {printable(name)}; {suggestion(name, FORMULATIONS)}"
                for name in unknown
            )
        )
    return names


def _options_by_solver(study: Study, remote: bool) -> dict[str, dict[str, Any]]:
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
        if study.threads is None and solver.lower() in ("auto", SEARCH, *DRIVERS):
            chosen["threads"] = (
                1  # so that times compare; other solvers take only their own options
            )
        here: dict[str, Any] = {"solver": BUILT_IN} if remote else {}
        Options(**chosen | here)
    return options


def _digest(dataset: xr.Dataset) -> str:
    """Of the ids and the numbers that a solve reads, whatever file they came from."""
    digest = hashlib.sha256()
    dims = labelled_dims(dataset) | {
        dim: NOUNS[dim] for dim in "ZT" if has_design(dataset) and dim in dataset.dims
    }
    for name in (*dims, *inputs_of(dataset), *DESIGN):
        if name in dataset.variables:
            values = dataset[name].values
            aspects = "".join(dim for dim in map(str, dataset[name].dims) if dim in ASPECTS)
            digest.update(f"{name}{values.shape}{aspects}".encode())
            if name in dims or values.dtype.kind not in "biuf":
                digest.update(json.dumps(values.tolist(), default=str).encode())
            else:
                digest.update(np.ascontiguousarray(values, dtype=float).data)
    return digest.hexdigest()


def _key(parts: Any) -> str:
    return hashlib.sha256(json.dumps(_plain(parts), sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: Any) -> Any:
    """So that a limit of 60 in a file and 60.0 on the command line make the same key."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
