"""Time what a user waits for under `auto`, as whole commands, on a new machine and later.

Run it as `python -m tests.benchmarks.waiting` on two idle cores. It exits with 1 if a target is
missed.
"""

import json
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from tests.benchmarks.measuring import RSCNET, measured

ROOT = Path(__file__).parents[2]
ROUNDS, REPEATS = 5, 3
# Each hard case's time limit, exit code and statuses.
CASES = {
    "just_under_the_threshold": (3, 0, ["optimal"]),
    "barely_infeasible.nc": (10, 3, ["infeasible"]),
    "late_first_design.nc": (2, 0, ["optimal", "feasible"]),
    "infeasible_plan.nc": (1, 3, ["infeasible"]),
    "huge_plan": (1, 2, ["error"]),
}
TARGETS = [
    ("first", "highs", 2.5),
    ("later", "highs", 0.25),
    ("infeasible_plan.nc", "later", 4),
    ("huge_plan", "later", 2),
]


def one_round(folder: Path, seconds: dict[str, list[float]]) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    outputs = ("-o", folder / "answer.html", "-o", folder / "answer.nc")
    example = (*RSCNET, "solve", ROOT / "examples/take_back", *outputs)
    seconds["first"].append(measured(*example).seconds)
    for _ in range(REPEATS):
        seconds["later"].append(measured(*example).seconds)
        seconds["highs"].append(measured(*example, "--solver=highs").seconds)
    for name, (limit, code, statuses) in CASES.items():
        path = ROOT / "tests/cases/slow" / name
        ran = measured(*RSCNET, "solve", path, "--time-limit", limit, "--json", allowed=code)
        if (status := json.loads(ran.output)["status"]) not in statuses:
            sys.exit(f"{name} ends as {status}")
        seconds[name].append(ran.seconds)


def main() -> int:
    seconds: dict[str, list[float]] = defaultdict(list)
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            one_round(Path(folder), seconds)
    for name, each in seconds.items():
        print(f"{name}: {median(each):.2f} s ({min(each):.2f} to {max(each):.2f})")
    missed = False
    for name, other, most in TARGETS:
        ratio = median(seconds[name]) / median(seconds[other])
        print(f"{name} / {other}: {ratio:.2f}, for a target of {most}")
        missed |= ratio > most
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
