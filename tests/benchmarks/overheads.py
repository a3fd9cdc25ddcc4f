"""What rscnet costs outside the solver: starting, building large models, and writing a report.

Run it as `python -m tests.benchmarks.overheads`. It exits with 1 if a target is missed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.measuring import RSCNET, measured

REPEATS = 5
BUILD = "import sys, rscnet; print(rscnet.build(rscnet.load(sys.argv[1]), sys.argv[2]).nvars)"


def write_region(folder: Path, sources: int, sites: int, reach_km: int) -> Path:
    """Tables with coordinates and rates, over a box the size of Germany."""
    rng = np.random.default_rng(0)
    tables = {
        "sources": (sources, {"supply": 10, "uncollected_cost": 500}),
        "sites": (sites, {"fixed_cost": 20_000, "capacity": 40 * sources // sites}),
        "plants": (10, {"fixed_cost": 100_000, "capacity": 4 * sources}),
    }
    folder.mkdir()
    for name, (count, columns) in tables.items():
        place = {"lat": rng.uniform(47.5, 54.5, count), "lon": rng.uniform(6, 15, count)}
        ids = {"id": [f"{name[:-1]} {number}" for number in range(count)]}
        pd.DataFrame(ids | place | columns).to_csv(folder / f"{name}.csv", index=False)
    rates = "collection_rate = 0.4\ndelivery_rate = 0.1\n"
    (folder / "settings.toml").write_text(f"{rates}max_collection_distance = {reach_km}\n")
    return folder


def outside_the_solver(path: Path) -> float:
    started = time.perf_counter()
    command = [*RSCNET, "solve", path, "--formulation=tight", "--json", "-o", path.with_stem("out")]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return time.perf_counter() - started - json.loads(output)["seconds"]["solve"]


def searching(path: Path, cache: Path) -> dict[str, float]:
    command = [*RSCNET, "solve", path, "--solver=lagrange", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    output = subprocess.run(command, capture_output=True, check=True, env=environment).stdout
    return json.loads(output)["seconds"]


def main(folder: Path) -> int:
    def report(what: str, figure: float, unit: str, most: float) -> None:
        print(f"| {what} | {figure:,.2f} {unit} | under {most:g} |", flush=True)
        met.append(figure < most)

    met: list[bool] = []
    for number in (6, 10):
        measured(*RSCNET, "generate", "--paper", number, "-o", folder / f"paper{number}.nc")
    importing, helping = (
        min(measured(*command).seconds for _ in range(REPEATS))
        for command in ([sys.executable, "-c", "import linopy"], [*RSCNET, "--help"])
    )
    print(f"`import linopy` takes {importing:.2f} s.")
    report("`rscnet --help`", helping / importing, "× that import", 0.5)
    outside = min(outside_the_solver(folder / "paper6.nc") for _ in range(3))
    report("`solve` on paper 6, outside the solver", outside / importing, "× that import", 3)

    first, later = (searching(folder / "paper10.nc", folder / "cache") for _ in range(2))
    report("`lagrange` starting for the first time", first["startup"], "s", 40)
    report(
        "`lagrange` starting later, with all imports",
        later["startup"] / importing,
        "× that import",
        3,
    )
    report("pricing and verifying its design of paper 10", later["price"], "s", 2)

    weak = measured(sys.executable, "-c", BUILD, folder / "paper10.nc", "weak")
    report(
        f"building `weak` on paper 10, {int(weak.output):,} variables", weak.megabytes, "MB", 500
    )
    region = write_region(folder / "large", 20_000, 300, reach_km=75)
    sparse = measured(sys.executable, "-c", BUILD, region, "tight")
    report(f"building 20,000 × 300, {int(sparse.output):,} variables", sparse.megabytes, "MB", 2000)

    answer, page = folder / "answer.nc", folder / "answer.html"
    measured(
        *RSCNET,
        "solve",
        write_region(folder / "mid", 10_000, 200, 150),
        "--time-limit=10",
        "-o",
        answer,
    )
    report(
        "a report of 10,000 sources",
        measured(*RSCNET, "report", answer, "-o", page).seconds,
        "s",
        10,
    )
    report("its size", page.stat().st_size / 1e6, "MB", 15)
    return 0 if all(met) else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
