import csv
import gc
import os
from pathlib import Path

import pytest
from hypothesis import Phase, settings

import rscnet
from rscnet.cli import OBJECTS_PER_COLLECTION
from tests.instances import small, with_each_optional_rule

# An example may take a solve, so shrinking a failure would take minutes.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As on the command line: xarray makes many small objects, and little garbage."""
    gc.freeze()
    gc.set_threshold(OBJECTS_PER_COLLECTION)


@pytest.fixture(scope="session")
def solution():
    """The small instance, solved. Tests copy it before changing it."""
    return rscnet.solve(small())


@pytest.fixture(scope="session")
def ruled():
    """The same with every optional rule."""
    return rscnet.solve(with_each_optional_rule())


@pytest.fixture(scope="session")
def benchmark_file():
    """Gives a public benchmark's path and published value."""
    folder = Path(os.environ.get("RSCNET_BENCHMARKS", "absent"))
    if not (folder / "published.csv").exists():
        pytest.skip("RSCNET_BENCHMARKS does not name a folder of the public benchmark files")
    with (folder / "published.csv").open() as file:
        values = {(r["format"], r["instance"]): float(r["value"]) for r in csv.DictReader(file)}

    def find(layout, name):
        path = next(path for path in (folder / layout).iterdir() if path.stem == name)
        return path, values[layout, name]

    return find
