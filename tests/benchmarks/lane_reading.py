"""Time `rscnet.load` on a million listed lanes, against `pandas.read_csv` on the lanes' file.

Run it as `python -m tests.benchmarks.lane_reading`.
"""

import csv
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import rscnet

SOURCES, SITES, REPEATS = 5000, 200, 3
FORMS = {
    "commas": {"sep": ","},
    "quoted ids": {"sep": ",", "quoting": csv.QUOTE_NONNUMERIC},
    "semicolons, decimal commas": {"sep": ";", "decimal": ","},
}


def tables() -> dict[str, pd.DataFrame]:
    sources = [f"source {number}" for number in range(SOURCES)]
    sites = [f"site {number}" for number in range(SITES)]
    costs = np.random.default_rng(0).uniform(1, 40, SOURCES * SITES).round(2)
    lanes = {"source": np.repeat(sources, SITES), "site": np.tile(sites, SOURCES), "cost": costs}
    return {
        "sources": pd.DataFrame({"id": sources, "supply": 10}),
        "sites": pd.DataFrame({"id": sites, "fixed_cost": 900, "capacity": 1000}),
        "plants": pd.DataFrame({"id": ["mill"], "fixed_cost": 0, "capacity": 50_000}),
        "collection_lanes": pd.DataFrame(lanes),
        "delivery_lanes": pd.DataFrame({"site": sites, "plant": "mill", "cost": 1}),
    }


def main() -> None:
    frames = tables()
    for form, options in FORMS.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for table, frame in frames.items():
                frame.to_csv(folder / f"{table}.csv", index=False, **options)
            costs = rscnet.load(folder).collection_cost.values.ravel()
            np.testing.assert_array_equal(costs, frames["collection_lanes"].cost)
            plain = partial(pd.read_csv, folder / "collection_lanes.csv", **options)
            ours, theirs = (
                min(timeit.repeat(read, number=1, repeat=REPEATS))
                for read in (partial(rscnet.load, folder), plain)
            )
        print(f"{form}: rscnet {ours:.2f} s, pandas {theirs:.2f} s, ratio {ours / theirs:.1f}")


if __name__ == "__main__":
    main()
