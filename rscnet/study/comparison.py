"""Run a study: plan its cells, run those that are not yet stored, and gather the records."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, nullcontext
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from rscnet import io
from rscnet.data.words import counted, number, printable
from rscnet.errors import InputError
from rscnet.io.files import naming_faults
from rscnet.study import isolation, study_file
from rscnet.study.cell import Cell, Record, run
from rscnet.study.entries import shown
from rscnet.study.plan import STUDY_KEYS, Study, cells_of
from rscnet.study.results import dataset_of
from rscnet.study.store import Store


def compare(
    instances: Any,
    *,
    scenarios: Mapping[str, Mapping[str, Any]] | None = None,
    formulations: Iterable[str] | None = None,
    solvers: Iterable[str] | None = None,
    time_limit: float | None = None,
    lp_time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    solver_options: Mapping[str, Mapping[str, Any]] | None = None,
    format: str | None = None,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> xr.Dataset:
    """Solve instances × scenarios × formulations × solvers, each as an LP and in integers.

    `instances` is a Dataset, a path or a glob; a list of those, or a mapping from names to them;
    or the path of a study's TOML file, whose keys the arguments up to `columns` then override.

    `workers` cells run at once on a local dask cluster, or the cells go to the cluster at
    `scheduler`. With `output`, the result is saved there and each cell is stored as it ends, so
    that the same call resumes. `progress`, such as `print`, gets a line as each cell ends.
    A cell that fails raises nothing: it has the status `failed` and a `reason`.
    """
    asked = {k: v for k, v in locals().items() if k in STUDY_KEYS and v is not None}
    say = progress or (lambda line: None)
    _require_one_engine(workers, scheduler)
    target = None if output is None else Path(output)
    if target:
        _require_output(target)
    cells = _planned(asked, target, remote=scheduler is not None)
    store = Store(target) if target else None
    records = {cell: record for cell in cells if store and (record := store.finished(cell))}
    unfinished = [cell for cell in cells if cell not in records]
    stored = f", {len(records):,} already in {printable(store.folder)}" if store else ""
    say(f"{counted(len(cells), 'cell')}{stored}; {len(unfinished):,} to run.")
    with ExitStack() as stack:
        for cell, record in _running(unfinished, workers, scheduler, say, stack):
            if store:
                store.keep(cell, record)
            records[cell] = record
            say(f"[{len(records)}/{len(cells)}] {' '.join(cell.place)}: {_summary(record)}")
    result = dataset_of({cell: records[cell] for cell in cells})
    if target:
        io.save(result, target)
    return result


def _require_one_engine(workers: Any, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("workers starts a cluster and scheduler joins one; give only one of them")
    if workers is not None and not (isinstance(workers, Integral) and int(workers) >= 1):
        raise InputError(f"workers is {shown(workers)}; it must be a whole number, 1 or more")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {shown(scheduler)}; give an address: tcp://HOST:PORT")


def _require_output(path: Path) -> None:
    if path.suffix.lower() != ".nc":
        raise InputError(
            f"{printable(path)}: a study is saved as NetCDF; end the name in .nc, and make a page "
            "of that with `rscnet report`"
        )
    io.require_output(path)


def _planned(asked: dict[str, Any], output: Path | None, remote: bool) -> list[Cell]:
    given = asked.get("instances")
    inputs = given if isinstance(given, list | tuple) else [given]
    paths = [Path(one) for one in inputs if isinstance(one, str | PathLike)]
    file = next(filter(study_file.is_study_file, paths), None)
    if file:
        if len(inputs) > 1:
            raise InputError(f"{printable(file)} is a whole study; give it alone")
        del asked["instances"]
        written = study_file.read(file)
        if "solvers" in asked and isinstance(written.get("solver_options"), dict):
            # Running the file with fewer solvers leaves the others' options idle, not wrong.
            own = written["solver_options"]
            written["solver_options"] = {s: own[s] for s in own if s in asked["solvers"]}
        asked = written | asked
    with naming_faults(file) if file else nullcontext():
        return cells_of(Study(**asked), file.parent if file else Path(), output, remote)


def _running(
    cells: list[Cell],
    workers: int | None,
    scheduler: str | None,
    say: Callable[[str], None],
    stack: ExitStack,
) -> Iterator[tuple[Cell, Record]]:
    """Whatever is started here ends with `stack`."""
    stack.callback(isolation.dismiss_idle)
    if not cells or not (workers or scheduler):
        return ((cell, run(cell)) for cell in cells)
    from rscnet.study import cluster

    if scheduler:
        client = stack.enter_context(cluster.remote_client(scheduler))
    else:
        client = stack.enter_context(cluster.local_client(min(int(workers or 1), len(cells))))
    return cluster.records(client, cells, say)


def _summary(record: Record) -> str:
    cost = f"cost {number(record['objective'])}" if "objective" in record else None
    return ", ".join(filter(None, [record["status"], cost, printable(record.get("reason", ""))]))
