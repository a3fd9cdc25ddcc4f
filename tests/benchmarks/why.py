"""Time `why` for all places of examples/take_back, beside a `solve` for each, as whole commands.

Run it as `python -m tests.benchmarks.why` on two idle cores. It exits with 1 if the costs differ or
a target is missed.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import RSCNET, measured

EXAMPLE = Path(__file__).parents[2] / "examples/take_back"
MOST_SECONDS, MOST_SHARE = 60, 0.5


def one_by_one(places: list[dict]) -> float:
    seconds = 0.0
    for place in places:
        status = (
            f"{place['tier']}_status[{place['id']}]={'closed' if place['was_open'] else 'open'}"
        )
        ran = measured(*RSCNET, "solve", EXAMPLE, "--set", status, "--json")
        if not math.isclose(json.loads(ran.output)["objective"], place["objective"], rel_tol=1e-4):
            sys.exit(f"{status} costs otherwise")
        seconds += ran.seconds
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        measured(*RSCNET, "solve", EXAMPLE, "-o", answer := Path(folder, "answer.nc"))
        on_one, on_two = (
            measured(*RSCNET, "why", answer, "--json", f"--workers={n}") for n in (1, 2)
        )
    places = json.loads(on_one.output)["places"]
    solves = one_by_one(places)
    print(f"{len(places)} solves: {solves:.1f} s")
    for name, ran in {"one worker": on_one, "two workers": on_two}.items():
        print(f"why, on {name}: {ran.seconds:.1f} s, {ran.seconds / solves:.2f} of those")
    return int(on_one.seconds > min(MOST_SECONDS, MOST_SHARE * solves))


if __name__ == "__main__":
    sys.exit(main())
