"""A process that runs each job it is sent in a child of its own, and outlives any of them.

It imports the solvers once and forks, so a job starts at once and its peak memory is its own.
Being idle itself, it can stop a solver that hangs, and it ends with whoever started it.
`isolation` is the other end of its pipes.
"""

import ctypes
import gc
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil

from rscnet.errors import RscnetError
from rscnet.processes import private_stdin

# xarray imports dask.array at its first sum, which would be again in every child.
PRELOADED = ("rscnet.model", "rscnet.solving", "linopy", "highspy", "dask.array")
FORKS = sys.platform == "linux"  # elsewhere a child inherits nothing
IDLE_SECONDS = 5.0
POLL_SECONDS = 0.1
SECONDS_TO_LEAVE = 3.0
PR_SET_PDEATHSIG = 1


class Request(NamedTuple):
    """Its functions are pickled."""

    job: bytes
    seconds_allowed: float
    warm_up: bytes | None


@dataclass
class Outcome:
    """A job's `value`; or else the `reason` that there is none, which may be that it `overran`."""

    value: Any = None
    reason: str = ""
    overran: bool = False
    peak_memory: int = 0


def serve() -> None:
    """Answer each Request on standard input with an Outcome."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    dismissed = threading.Event()
    source = os.fdopen(private_stdin(), "rb")
    threading.Thread(target=_listen, args=(source, requests, dismissed), daemon=True).start()
    # Imports leave little garbage, and a child that searched them would have to copy their pages.
    gc.disable()
    for module in PRELOADED * FORKS:
        with suppress(ImportError):  # the job then meets the same error, and reports it
            import_module(module)
    gc.freeze()
    gc.enable()
    idle_since = time.monotonic()
    while not dismissed.is_set() and time.monotonic() - idle_since < IDLE_SECONDS:
        with suppress(queue.Empty, BrokenPipeError):
            pickle.dump(_supervised(requests.get(timeout=POLL_SECONDS), dismissed), replies)
            replies.flush()
            idle_since = time.monotonic()
    os._exit(0)


def _listen(source: IO[bytes], requests: queue.SimpleQueue, dismissed: threading.Event) -> None:
    """The pipe closes however its other end dies, even by `kill -9`."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(source))
    dismissed.set()
    time.sleep(SECONDS_TO_LEAVE)
    os._exit(0)  # it is still warming up


def _supervised(request: Request, dismissed: threading.Event) -> Outcome:
    job, seconds_allowed, warm_up = request
    if warm_up and FORKS:
        with suppress(Exception):  # the job then meets the same error, and reports it
            pickle.loads(warm_up)()
    context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
    with tempfile.TemporaryDirectory(prefix="rscnet-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        child = context.Process(target=_work, args=(job, folder))
        started, peak, overran = time.monotonic(), 0, False
        child.start()
        while child.is_alive():
            family = _family(child.pid)
            peak = max(peak, sum(map(_resident_bytes, family)))
            overran = time.monotonic() - started > seconds_allowed
            if overran or dismissed.is_set():
                for process in family:
                    with suppress(psutil.Error):
                        process.kill()
            child.join(POLL_SECONDS)
        if child.exitcode == 0 and (folder / "outcome").exists():
            outcome: Outcome = pickle.loads((folder / "outcome").read_bytes())
        elif overran:
            reason = f"stopped after {seconds_allowed:,.0f} s, far past its time limit"
            outcome = Outcome(reason=reason, overran=True)
        else:
            outcome = Outcome(reason=_cause_of_death(child.exitcode, peak, folder / "log"))
        child.close()
    outcome.peak_memory = max(outcome.peak_memory, peak)
    return outcome


def _family(pid: int) -> list[psutil.Process]:
    """Some solvers are programs of their own."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:
        return 0


def _cause_of_death(exit_code: int, peak: int, log: Path) -> str:
    if exit_code == -9:
        return (
            f"its process was killed while using {peak / 1e9:,.1f} GB, most likely for lack of "
            "memory; run fewer cells at once, or a smaller formulation"
        )
    how = signal.strsignal(-exit_code) if exit_code < 0 else f"exit code {exit_code}"
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    return f"its process crashed ({how})" + "".join(f": {line[:300]}" for line in lines[-1:])


def _work(job: bytes, folder: Path) -> None:
    if sys.platform == "linux":  # die with the supervisor, should that be killed itself
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
    # Solvers' files and chatter go where they are cleared away, however this process ends.
    tempfile.tempdir = str(folder)
    with (folder / "log").open("wb") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    try:
        outcome = Outcome(pickle.loads(job)())
    except RscnetError as error:
        outcome = Outcome(reason="; ".join(error.faults))
    except MemoryError:
        outcome = Outcome(reason="out of memory; try a smaller formulation")
    except Exception as error:
        outcome = Outcome(reason=f"{type(error).__name__}: {error}")
    outcome.peak_memory = _own_peak_bytes()
    (folder / "outcome").write_bytes(pickle.dumps(outcome))
    os._exit(0)


def _own_peak_bytes() -> int:
    """Exact, where sampling could miss a short peak."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
