"""Time `rscnet generate` and `rscnet check` at two sizes, and measure their peak memory.

Run it as `python -m tests.benchmarks.streaming [SOURCES]`. The default writes 4 GB to the
temporary folder. It exits with 1 if a target is missed.
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import RSCNET, Measure, measured

SITES, PLANTS = 500, 50
MOST_MEGABYTES = 600
MOST_SLOWDOWN = 12  # for ten times the sources


def generated_and_checked(kind: str, sources: int) -> dict[str, Measure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.nc"
        sizes = ["--sources", sources, "--sites", SITES, "--plants", PLANTS]
        return {
            "generate": measured(*RSCNET, "generate", "--kind", kind, *sizes, "-o", path),
            "check": measured(*RSCNET, "check", path),
        }


def main() -> int:
    sources = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    print(f"| Kind | Command | {sources // 10:,} sources | {sources:,} sources | Time ratio |")
    print("|---|---|--:|--:|--:|")
    met = True
    for kind in ("uniform", "geographic"):
        small, large = (generated_and_checked(kind, n) for n in (sources // 10, sources))
        for command, (seconds, megabytes, _) in large.items():
            ratio = seconds / small[command][0]
            runs = " | ".join("{:.1f} s, {:.0f} MB".format(*r[command]) for r in (small, large))
            print(f"| {kind} | `{command}` | {runs} | {ratio:.1f} |", flush=True)
            met &= megabytes < MOST_MEGABYTES and ratio <= MOST_SLOWDOWN
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
