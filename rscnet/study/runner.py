"""Execute runs here or on a cluster, tell of each as it ends, and store it for a rerun."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import takewhile
from numbers import Integral
from pathlib import Path
from typing import Any

from rscnet.errors import InputError
from rscnet.study import isolation
from rscnet.study.run import Record, Run
from rscnet.study.store import Store
from rscnet.support.arguments import shown
from rscnet.support.monitor import Monitor, Reporter, takes
from rscnet.support.text import number, printable


class Runner(ExitStack):
    """A `with` block that executes runs and gathers their `records`, stored beside `output`.

    A `progress` that takes one argument gets a line as each run ends, and any other the figures.
    Once the monitor is stopped no run starts, and those that end are `cut_short`, and not stored.
    """

    def __init__(
        self,
        monitor: Monitor,
        workers: int | None = None,
        scheduler: str | None = None,
        output: Path | None = None,
        progress: Callable[..., object] | None = None,
    ) -> None:
        super().__init__()
        _require_one_cluster(workers, scheduler)
        self.monitor, self.output = monitor, output
        self.workers, self.scheduler = workers, scheduler
        self.has_cluster = bool(workers or scheduler)
        self.say: Callable[[str], object] = lambda _: None
        if progress is not None and takes(progress, 1):
            self.say, progress = progress, None
        self.records: dict[Run, Record] = {}
        self.cut_short: set[Run] = set()
        self.ended = 0
        self._reporter = Reporter(monitor, progress, is_live=not self.has_cluster)
        self._client: Any = None

    def __enter__(self) -> "Runner":
        self.enter_context(self._reporter)
        self.callback(isolation.dismiss_idle)
        return self

    @cached_property
    def store(self) -> Store | None:
        """The stored records. It is made at its first use, so that bad input leaves no folder."""
        return Store(self.output) if self.output else None

    def resume(self, runs: Sequence[Run]) -> int:
        """Take the records of those runs that are stored, and count them."""
        store = self.store
        found = {run: record for run in runs if store and (record := store.finished(run))}
        self.records |= found
        self.ended += len(found)
        if found:
            self._reporter.report([*found.values()][-1])
        return len(found)

    def finish(self, runs: Sequence[Run], total: int) -> None:
        """Execute those runs that have no record. `total` counts earlier and later calls' too."""
        waiting = [run for run in runs if run not in self.records]
        self.cut_short.update(waiting)
        with self.monitor.until_ctrl_c():
            for run, record in self._executed(waiting, total):
                self.records[run] = record
                if not self.monitor.stopped:
                    self.cut_short.remove(run)
                    if self.store:
                        self.store.keep(run, record)
                self.ended += 1
                self.say(f"[{self.ended}/{total}] {run.label}: {_summary(record)}")
                self._reporter.report(record)

    def _executed(self, runs: Sequence[Run], total: int) -> Iterator[tuple[Run, Record]]:
        """Each run with its record, as it ends. A cluster is started at its first use."""
        monitor = self.monitor
        if not self.has_cluster:
            for run in takewhile(lambda _: not monitor.stopped, runs):
                monitor.restart()
                yield run, run.execute(monitor)
        elif runs and not monitor.stopped:
            from rscnet.study import cluster

            self._client = self._client or self.enter_context(
                cluster.remote_client(self.scheduler)
                if self.scheduler
                else cluster.local_client(min(int(self.workers or 1), total - self.ended))
            )
            yield from cluster.records(self._client, runs, self.say, monitor)


def _require_one_cluster(workers: Any, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("workers starts a cluster and scheduler joins one; give only one of them")
    if workers is not None and not (isinstance(workers, Integral) and int(workers) >= 1):
        raise InputError(f"workers is {shown(workers)}; it must be a whole number, 1 or more")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {shown(scheduler)}; give an address: tcp://HOST:PORT")


def _summary(record: Record) -> str:
    objective = record.get("objective")
    cost = None if objective is None else f"cost {number(objective)}"
    if objective is not None and objective < 0 and "revenue" in record.get("costs", ()):
        cost = f"profit {number(-objective)}"
    return ", ".join(filter(None, [record["status"], cost, printable(record.get("reason", ""))]))
