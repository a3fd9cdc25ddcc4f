"""Time `rscnet generate` and `rscnet check` at two sizes, and measure their peak memory.

Run it as `python tests/benchmarks/streaming.py [SOURCES]`. The default writes 4 GB to the
temporary folder. It exits with 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SITES, PLANTS = 500, 50
MOST_MEGABYTES = 600
MOST_SLOWDOWN = 12  # for ten times the sources


def measured(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one command."""
    command = [sys.executable, "-m", "rscnet", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - started, peak_bytes / 1e6


def generated_and_checked(kind: str, sources: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.nc"
        sizes = ["--sources", sources, "--sites", SITES, "--plants", PLANTS]
        return {
            "generate": measured("generate", "--kind", kind, *sizes, "-o", path),
            "check": measured("check", path),
        }


def main() -> int:
    sources = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    print(f"| Kind | Command | {sources // 10:,} sources | {sources:,} sources | Time ratio |")
    print("|---|---|--:|--:|--:|")
    met = True
    for kind in ("uniform", "geographic"):
        small, large = (generated_and_checked(kind, n) for n in (sources // 10, sources))
        for command, (seconds, megabytes) in large.items():
            ratio = seconds / small[command][0]
            runs = " | ".join("{:.1f} s, {:.0f} MB".format(*r[command]) for r in (small, large))
            print(f"| {kind} | `{command}` | {runs} | {ratio:.1f} |", flush=True)
            met &= megabytes < MOST_MEGABYTES and ratio <= MOST_SLOWDOWN
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
