"""The search's time on the plain sets, beside that of another checkout of rscnet.

    python -m tests.benchmarks.beside_checkout OTHER_CHECKOUT [--seeds N] [--only SET | PATTERN]...

The two take turns on each instance, so that a change in the machine's speed falls on both. A
pattern names files of your own choice, such as 'OUT_FOLDER/inputs/growing-100-*'.
"""

import argparse
import json
import os
import subprocess
import sys
from glob import glob
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from tests.benchmarks.public_files import FILES

SOLVING = """
import json, sys, time, rscnet
for line in sys.stdin:
    source, seed = json.loads(line)
    instance = rscnet.load(source) if isinstance(source, str) else rscnet.generate(**source)
    instance, started = instance.compute(), time.perf_counter()
    found = rscnet.solve(instance, solver="lagrange", threads=2, seed=seed, time_limit=60)
    print(found.solve_seconds, time.perf_counter() - started, flush=True)
"""
GEOGRAPHIC = {"kind": "geographic", "sources": 500, "sites": 100, "plants": 20}
SETS = {
    "paper": [{"paper": n, "seed": seed} for n, seed in product(range(1, 11), range(3))],
    "geographic": [GEOGRAPHIC | {"seed": seed} for seed in (7, 8, 9)],
    "capa": sorted(map(str, FILES.resolve().glob("orlib/capa*"))),
    "avella": sorted(map(str, FILES.resolve().glob("avella/*"))),
    "tscflp": sorted(map(str, FILES.resolve().glob("tscflp/*-C[124]-*"))),
}


def started(checkout: Path) -> subprocess.Popen:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    process = subprocess.Popen([sys.executable, "-P", "-c", SOLVING], env=environment, **pipes)
    seconds(process, {"paper": 1}, 0)  # which compiles
    return process


def seconds(process: subprocess.Popen, source: object, seed: int) -> list[float]:
    """Have a process solve an instance, and return the times of the search and of the call."""
    print(json.dumps([source, seed]), file=process.stdin, flush=True)
    return [*map(float, process.stdout.readline().split())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", action="append", help=f"{', '.join(SETS)}, or a pattern")
    arguments = parser.parse_args()
    names = arguments.only or filter(SETS.get, SETS)
    sets = {name: SETS.get(name) or sorted(glob(name)) for name in names}  # noqa: PTH207
    if empty := [name for name in sets if not sets[name]]:
        parser.error(f"there are no files for {', '.join(empty)}")
    with started(Path(__file__).parents[2]) as ours, started(arguments.other) as theirs:
        for name, sources in sets.items():
            runs = product(sources, range(arguments.seeds))
            times = [seconds(ours, *run) + seconds(theirs, *run) for run in runs]
            search, call, their_search, their_call = map(geometric_mean, zip(*times, strict=True))
            ratios = f"{search / their_search:.2f} of the other's; the call {call / their_call:.2f}"
            print(f"{name}: the search takes {search:.3g} s, {ratios}", flush=True)


if __name__ == "__main__":
    main()
