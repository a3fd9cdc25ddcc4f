"""A running solve as seen from outside: its figures, its clock, and the ways to stop it."""

import inspect
import math
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rscnet.errors import InputError
from rscnet.support.arguments import shown
from rscnet.support.ctrl_c import repeating_dropped_ctrl_c

# Ctrl-C is often pressed twice; only after this long does another give up the design.
SECONDS_TO_WIND_DOWN = 5.0
SECONDS_BETWEEN_REPORTS = 0.25
UNKNOWN = (math.inf, -math.inf)  # a cost and a bound

Progress = Callable[[float, float, float], object]  # takes the cost, the bound and the seconds


class Monitor:
    """The state that a solve shares with its caller, who may end it by setting `stop`.

    Solvers write `objective` and `bound` from their own threads, and poll `stopped`.
    """

    def __init__(self, stop: threading.Event | None = None) -> None:
        if stop is not None and not hasattr(stop, "is_set"):
            raise InputError(f"stop is {shown(stop)}; give a threading.Event, and set it to stop")
        self._event = stop
        self._stopped_at: float | None = None
        self._is_requested = False
        self.restart()

    def restart(self) -> None:
        """Clear the figures and the clock for the next solve. A stop stays."""
        self.phase = "read"
        self.objective, self.bound = self._best = UNKNOWN
        self._is_muted = self.is_settled = False
        self.seconds: dict[str, float] = defaultdict(float)
        self.release_ctrl_c()

    def figures(self) -> tuple[float, float]:
        """The best cost and bound so far, which an engine that starts afresh would forget."""
        if not self._is_muted:
            self._best = min(self._best[0], self.objective), max(self._best[1], self.bound)
        return self._best[0], min(self._best)

    def settle(self, result: Mapping[Any, Any]) -> None:
        """Take the final figures from a solution's attributes or a record, and no others after."""
        cost, bound = result.get("objective"), result.get("bound")
        self._best = math.inf if cost is None else cost, -math.inf if bound is None else bound
        self._is_muted = self.is_settled = True

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Ignore the figures of a model whose objective is not a design's cost."""
        self._is_muted = True
        try:
            yield
        finally:
            self.objective, self.bound = UNKNOWN
            self._is_muted = False

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        """Enter a phase, and add the time spent in it to `seconds`."""
        self.phase, start = phase, time.perf_counter()
        if phase == "solve":
            self._seconds_held = SECONDS_TO_WIND_DOWN
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - start

    @property
    def stopped(self) -> bool:
        if self._stopped_at is None and self._event is not None and self._event.is_set():
            self._is_requested, self._stopped_at = True, time.monotonic()
        return self._stopped_at is not None

    @property
    def by_ctrl_c(self) -> bool:
        """Whether it was stopped, and not by the caller's event."""
        return self.stopped and not self._is_requested

    def stop(self) -> None:
        if not self.stopped:
            self._stopped_at = time.monotonic()

    def seconds_since_stop(self) -> float:
        return time.monotonic() - (self._stopped_at or 0.0) if self.stopped else 0.0

    def ending(self, interrupted: bool) -> dict[str, int]:
        """The attributes that say whether a result was cut short, and if so whether on request."""
        requested = {"stop_requested": 1} if interrupted and self._is_requested else {}
        return {"interrupted": int(interrupted)} | requested

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Make Ctrl-C ask the solver to stop, once that has started; the rest runs to its end."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._on_ctrl_c)
        try:
            with repeating_dropped_ctrl_c():
                yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def until_ctrl_c(self) -> Iterator[None]:
        """Let a KeyboardInterrupt end only this block, and count it as a stop."""
        try:
            with repeating_dropped_ctrl_c():
                yield
        except KeyboardInterrupt:
            self._note_ctrl_c()

    def hold_ctrl_c(self) -> None:
        """From here on only note Ctrl-C, so that the answer is saved whole."""
        self._seconds_held = math.inf

    def release_ctrl_c(self) -> None:
        """From here on let Ctrl-C interrupt, unless it repeats the one that stopped the solve."""
        self._seconds_held = SECONDS_TO_WIND_DOWN if self.stopped else -1.0

    def _on_ctrl_c(self, *_: object) -> None:
        if self.seconds_since_stop() > self._seconds_held:
            raise KeyboardInterrupt
        self._note_ctrl_c()

    def _note_ctrl_c(self) -> None:
        self.stop()
        self._is_requested = False


class Reporter:
    """A `with` block in which `progress` gets a monitor's figures, one call at a time.

    It is called at the start and, if the reporter `is_live`, from a thread at short intervals.
    What it raises there stops the solve, and is raised again at the end of the block.
    """

    def __init__(self, monitor: Monitor, progress: Progress | None, is_live: bool = True) -> None:
        if progress is not None and not takes(progress, 3):
            raise InputError(
                f"progress is {shown(progress)}; give a function of the cost, bound and seconds"
            )
        self.monitor, self.progress, self.is_live = monitor, progress, is_live
        self._started, self._errors = time.monotonic(), list[BaseException]()
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._repeat, name="rscnet-progress", daemon=True)

    def __enter__(self) -> "Reporter":
        self.report()
        if self.progress is not None and self.is_live:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._thread.is_alive():
            self._thread.join()
        if self._errors:
            raise self._errors[0]

    def report(self, final: Mapping[Any, Any] | None = None) -> None:
        """Give the figures so far, or the `final` ones of a solution's attributes or a record."""
        with self._lock:
            if self.progress is None or self._errors:
                return
            if final is not None:
                self.monitor.settle(final)
            elif self.monitor.is_settled:  # the final figures are given once
                return
            cost, bound = self.monitor.figures()
            self.progress(float(cost), float(bound), time.monotonic() - self._started)

    def _repeat(self) -> None:
        try:
            while not self._done.wait(SECONDS_BETWEEN_REPORTS):
                self.report()
        except BaseException as error:
            self._errors.append(error)
            self.monitor.stop()


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with so many arguments. A built-in that does not say is trusted."""
    try:
        inspect.signature(function).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:
        pass
    return True
