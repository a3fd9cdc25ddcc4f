"""Plans: the published optima with products and with futures, and the time to build a long one.

Run it as `python -m tests.benchmarks.plans [optima | building]`. The public files are found through
RSCNET_BENCHMARKS. It exits with 1 if a target is missed.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

import rscnet
from tests.benchmarks.measuring import measured
from tests.benchmarks.public_files import FILES, published

REPEATS = 3
PERIODS, MOST_SECONDS, MOST_MEGABYTES = 5, 5, 1000
MOST_GROWTH = 12  # for ten times the periods
BUILD = "import sys, tests.benchmarks.plans as plans; plans.build_growing(int(sys.argv[1]))"


def with_futures(path: Path) -> xr.Dataset:
    """A file of the `scflp` set: one stage, and equally likely futures."""
    given = json.loads(path.read_text("utf-8"))
    return xr.Dataset(
        {
            "supply": (("S", "J"), given["demands"]),
            "site_capacity": ("K", given["capacities"]),
            "site_fixed_cost": ("K", given["fixed_costs"]),
            "collection_cost": (("K", "J"), given["costs"]),
        }
    )


def growing(sources: int, sites: int, plants: int, periods: int, seed: int = 0) -> xr.Dataset:
    """A geographic network with three sizes of site, whose sources each grow at their own pace."""
    plain = rscnet.generate(
        kind="geographic", sources=sources, sites=sites, plants=plants, seed=seed
    ).compute()
    first_share = xr.Variable("J", np.random.default_rng(seed).uniform(0, 0.8, sources))
    grown = xr.Variable("T", np.linspace(0, 1, periods))
    fixed_cost = plain.site_fixed_cost.variable * xr.Variable("Z", [0.65, 1, 1.55])
    return plain.assign(
        T=2027 + 2 * np.arange(periods),
        Z=["small", "standard", "large"],
        discount_rate=0.08,
        supply=plain.supply.variable * (first_share + (1 - first_share) * grown),
        site_capacity=plain.site_capacity.variable * xr.Variable("Z", [0.5, 1, 2]),
        site_fixed_cost=fixed_cost,
        site_opening_cost=2 * fixed_cost,
        site_closing_cost=plain.site_fixed_cost / 2,
        plant_opening_cost=2 * plain.plant_fixed_cost,
        plant_closing_cost=plain.plant_fixed_cost / 2,
    )


def build_growing(periods: int) -> None:
    instance, build = growing(500, 100, 20, periods), rscnet.build
    started = time.perf_counter()
    model = build(instance)
    print(time.perf_counter() - started, model.nvars)


def optima() -> bool:
    readers = {"kstar": lambda path: rscnet.load(path, "mptscflp"), "scflp": with_futures}
    values = {key: value for key, value in published().items() if key[0] in readers}
    if not values:
        sys.exit("RSCNET_BENCHMARKS names no folder with published values of kstar or scflp")
    print("| Instance | Published | Found | Time |\n|---|--:|--:|--:|")
    met = True
    for (folder, name), value in values.items():
        instance = readers[folder](next((FILES / folder).glob(f"{name}.*")))
        started = time.perf_counter()
        found = rscnet.solve(instance, solver="highs", gap=0, threads=2)
        seconds = time.perf_counter() - started
        print(f"| {name} | {value:,.2f} | {found.objective:,.2f} | {seconds:.1f} s |", flush=True)
        met &= found.status == "optimal" and abs(found.objective / value - 1) < 1e-6
    return met


def building() -> bool:
    print(
        "| Periods | Variables | `rscnet.build` | Whole process | Memory |\n|--:|--:|--:|--:|--:|"
    )
    figures = []
    for periods in (PERIODS, 10 * PERIODS):
        whole = min(measured(sys.executable, "-c", BUILD, periods) for _ in range(REPEATS))
        seconds, variables = map(float, whole.output.split())
        times = f"{seconds:.2f} s | {whole.seconds:.1f} s"
        print(f"| {periods} | {variables:,.0f} | {times} | {whole.megabytes:,.0f} MB |", flush=True)
        figures.append(np.array([seconds, whole.seconds, whole.megabytes]))
    short, long = figures
    print("Ten times the periods: {:.1f}, {:.1f} and {:.1f} times those.".format(*long / short))
    is_small = (short < [MOST_SECONDS, MOST_SECONDS, MOST_MEGABYTES]).all()
    return bool(is_small and (long <= MOST_GROWTH * short).all())


if __name__ == "__main__":
    # Building comes first, as a child's peak memory starts from its parent's.
    parts = {"building": building, "optima": optima}
    met = [parts[name]() for name in sorted(sys.argv[1:] or parts)]
    sys.exit(0 if all(met) else 1)
