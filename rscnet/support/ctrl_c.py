"""Keep a Ctrl-C that Python would drop."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SECONDS_TO_LEAVE_FINALIZER = 0.1


@contextmanager
def repeating_dropped_ctrl_c() -> Iterator[None]:
    """A block in which a Ctrl-C that lands in a finalizer comes again, before the block ends.

    Python prints and ignores whatever a `__del__` or a weak reference's callback raises. Those
    run at any time: dask has them for each finished task, and Python for each import.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier_hook, repeats = sys.unraisablehook, list[threading.Timer]()

    def hook(dropped: "sys.UnraisableHookArgs") -> None:
        if not isinstance(dropped.exc_value, KeyboardInterrupt):
            earlier_hook(dropped)
            return
        # Raised from here, it would be dropped again.
        repeats.append(threading.Timer(SECONDS_TO_LEAVE_FINALIZER, _thread.interrupt_main))
        repeats[-1].start()

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier_hook
        for repeat in repeats:
            repeat.join()
