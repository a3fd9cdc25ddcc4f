"""What a user waits for: one answer under `auto`, `why`, and a study on one worker or two."""

import math
import tempfile
from collections import defaultdict
from statistics import median

from tests.benchmarks.measuring import EXAMPLE, ROOT, RSCNET, Run, compile_search, measured
from tests.benchmarks.page import table

ROUNDS, LATER_RUNS = 3, 3
HIGHS, FIRST, LATER = "the example, with `--solver highs`", "the first time", "later"
# Each hard input's time limit, exit code and statuses.
HARD_INPUTS = {
    "just_under_the_threshold": (3, 0, ["optimal"]),
    "barely_infeasible.nc": (10, 3, ["infeasible"]),
    "late_first_design.nc": (2, 0, ["optimal", "feasible"]),
    "infeasible_plan.nc": (1, 3, ["infeasible"]),
    "huge_plan": (1, 2, ["error"]),
}
# A time, as a multiple of another, may be at most this.
TARGETS = {
    FIRST: (HIGHS, 2.5),
    LATER: (HIGHS, 0.25),
    "infeasible_plan.nc": (LATER, 4),
    "huge_plan": (LATER, 2),
}
CELLS, LEAST_SPEEDUP = 12, 1.5
STUDY = f"""
formulations = ["tight"]

[[instances]]
kind = "geographic"
sources = 120
sites = 25
plants = 6
seeds = {list(range(CELLS))}
"""


def waiting(run: Run) -> str:
    """Time the README's example with nothing compiled and then again, and the hard inputs."""
    seconds = defaultdict(list)
    outputs = ("-o", run.folder / "answer.html", "-o", run.folder / "answer.nc")
    example = (*RSCNET, "solve", EXAMPLE, *outputs)
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as cache:
            seconds[HIGHS].append(measured(*example, "--solver=highs").seconds)
            for name in [FIRST, *[LATER] * LATER_RUNS]:
                seconds[name].append(measured(*example, NUMBA_CACHE_DIR=cache).seconds)
            for name, (limit, code, statuses) in HARD_INPUTS.items():
                solve = ("solve", ROOT / "tests/cases/slow" / name, "--time-limit", limit, "--json")
                ran = measured(*RSCNET, *solve, allowed=code, NUMBA_CACHE_DIR=cache)
                run.require(ran.json["status"] in statuses, f"{name} ends as {ran.json['status']}")
                seconds[name].append(ran.seconds)
    rows = []
    for name, each in seconds.items():
        ratios = ["", ""]
        if name in TARGETS:
            other, most = TARGETS[name]
            ratios = run.at_most(name, median(each) / median(seconds[other]), most, "×")
        label = f"`{name}`" if name in HARD_INPUTS else name
        rows.append(
            [label, f"{median(each):.1f} s", f"{min(each):.1f} to {max(each):.1f} s", *ratios]
        )
    return table(["`rscnet solve`", "Time", "Range", "Ratio", "Target"], rows)


def why(run: Run) -> str:
    """Time `why` for all the example's places, beside a `solve` with each place reversed."""
    compile_search()
    measured(*RSCNET, "solve", EXAMPLE, "-o", answer := run.folder / "answer.nc")
    one, two = (measured(*RSCNET, "why", answer, "--json", *own) for own in ([], ["--workers=2"]))
    places, solves = one.json["places"], 0.0
    for place in places:
        status = "closed" if place["was_open"] else "open"
        change = f"{place['tier']}_status[{place['id']}]={status}"
        ran = measured(*RSCNET, "solve", EXAMPLE, "--set", change, "--json")
        agrees = math.isclose(ran.json["objective"], place["objective"], rel_tol=1e-4)
        run.require(agrees, f"`solve` and `why` disagree on the cost of {change}")
        solves += ran.seconds
    run.require(one.seconds <= min(60, solves / 2), "it takes over 60 s, or over half the solves")
    times = {
        f"{len(places)} runs of `rscnet solve`": solves,
        "`rscnet why`": one.seconds,
        "`rscnet why --workers 2`": two.seconds,
    }
    rows = [[name, f"{time:.1f} s", f"{time / solves:.2f}"] for name, time in times.items()]
    return table(["Command", "Time", "Ratio"], rows)


def workers(run: Run) -> str:
    """Time a study of similar cells on one worker and on two."""
    (study := run.folder / "study.toml").write_text(STUDY)
    one, two = (measured(*RSCNET, "compare", study, f"--workers={n}", "--json") for n in (1, 2))
    costs, again = ([cell["objective"] for cell in ran.json["cells"]] for ran in (one, two))
    run.require(costs == again and None not in costs, "the objectives differ, or are missing")
    speedup = one.seconds / two.seconds
    run.require(speedup >= LEAST_SPEEDUP, f"two workers are only {speedup:.2f} times as fast")
    row = [len(costs), f"{one.seconds:.0f} s", f"{two.seconds:.0f} s", f"{speedup:.2f} ×"]
    return table(["Cells", "One worker", "Two workers", "Speed-up"], [row])
