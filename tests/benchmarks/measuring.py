"""Time a whole command, and take its peak memory."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

RSCNET = (sys.executable, "-m", "rscnet")


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measured(*command: object, allowed: int = 0) -> Measure:
    """`allowed` is an exit code that is no failure."""
    started = time.perf_counter()
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, allowed):
        sys.exit(f"{' '.join(map(str, command))} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Measure(time.perf_counter() - started, peak_bytes / 1e6, output)
