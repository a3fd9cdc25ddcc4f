"""The public benchmark files, in the folder that RSCNET_BENCHMARKS names."""

import csv
import os
from pathlib import Path

FILES = Path(os.environ.get("RSCNET_BENCHMARKS", "benchmarks"))


def published() -> dict[tuple[str, str], float]:
    """Each value by its set, which is the first column, and its instance."""
    values = {}
    for path in FILES.glob("published*.csv"):
        with path.open() as file:
            rows = csv.DictReader(file)
            values |= {
                (row[rows.fieldnames[0]], row["instance"]): float(row["value"]) for row in rows
            }
    return values
