"""Time `why` for all places of examples/take_back, beside a `solve` for each, as whole commands.

Run it as `python -m tests.benchmarks.why` on two idle cores. It exits with 1 if the costs differ or
a target is missed.
"""

import json
import math
import os
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import RSCNET, measured

EXAMPLE = Path(__file__).parents[2] / "examples/take_back"
MOST_SECONDS, MOST_SHARE = 60, 0.5


def one_by_one(places: list[dict], solver: str) -> float:
    seconds = 0.0
    for place in places:
        status = (
            f"{place['tier']}_status[{place['id']}]={'closed' if place['was_open'] else 'open'}"
        )
        ran = measured(*RSCNET, "solve", EXAMPLE, "--set", status, "--solver", solver, "--json")
        if not math.isclose(json.loads(ran.output)["objective"], place["objective"], rel_tol=1e-4):
            sys.exit(f"{status} costs otherwise with {solver}")
        seconds += ran.seconds
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        measured(*RSCNET, "solve", EXAMPLE, "-o", answer := Path(folder, "answer.nc"))
        first, later = (measured(*RSCNET, "why", answer, "--json") for _ in range(2))
        on_two = measured(*RSCNET, "why", answer, "--json", "--workers=2")
        places = json.loads(later.output)["places"]
        solves = {solver: one_by_one(places, solver) for solver in ("auto", "lagrange")}
    print(*(f"{len(places)} solves by {name}: {s:.1f} s" for name, s in solves.items()), sep="\n")
    for name, ran in {"compiling": first, "later": later, "on two workers": on_two}.items():
        shares = " and ".join(f"{ran.seconds / seconds:.2f}" for seconds in solves.values())
        print(f"why, {name}: {ran.seconds:.1f} s, {shares} of those")
    return int(first.seconds > MOST_SECONDS or later.seconds > MOST_SHARE * min(solves.values()))


if __name__ == "__main__":
    sys.exit(main())
