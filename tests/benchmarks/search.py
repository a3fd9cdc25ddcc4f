"""Run the search beside HiGHS and SCIP, and make the tables of docs/search.md.

    python -m tests.benchmarks.search OUT_FOLDER [--page docs/search.md] [--only SET]...

It resumes from OUT_FOLDER if stopped. The public files are found through RSCNET_BENCHMARKS.
"""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd

import rscnet
from rscnet.analysis.cells import cells
from tests.benchmarks.public_files import FILES, published

THREADS, SECONDS, SEEDS = 2, 60, [0, 1, 2]
ALONE = ["lagrange"]
WITH_HIGHS = [*ALONE, "highs"]
WITH_BOTH = [*WITH_HIGHS, "scip"]


def geographic(sources: int, sites: int, plants: int) -> dict:
    sizes = {"sources": sources, "sites": sites, "plants": plants}
    return sizes | {"kind": "geographic", "seeds": SEEDS}


# name: instances, solvers, and what differs from the common options
SETS = {
    "paper": ([{"paper": list(range(1, 11)), "seeds": SEEDS}], WITH_BOTH, {}),
    "capa": ([str(FILES / "orlib/capa*")], WITH_BOTH, {}),
    "geographic": ([geographic(500, 100, 20)], WITH_BOTH, {}),
    "tscflp": ([str(FILES / "tscflp/*")], ALONE, {}),
    "large": ([geographic(2000, 200, 30)], ALONE, {}),
    "largest": ([geographic(10_000, 500, 50)], ALONE, {"time_limit": 300}),
}


def ending(cell: pd.Series) -> str:
    if cell.status == "optimal":
        return f"{cell.solve_seconds:.3g} s"
    return f"gap {cell.gap:.2%}" if np.isfinite(cell.gap) else "no bound"


def table(found: pd.DataFrame) -> str:
    """A solver that did not finish counts as having taken the time limit."""
    found = found.assign(
        text=found.apply(ending, axis=1),
        seconds=found.solve_seconds.where(found.status == "optimal", SECONDS).clip(upper=SECONDS),
    )
    by_solver = {
        solver: part.set_index("instance") for solver, part in found.groupby("solver", sort=False)
    }
    ours = by_solver["lagrange"]
    if (found.bound > found.groupby("instance").objective.transform("min") * (1 + 1e-7)).any():
        raise SystemExit("a bound exceeds a known design's cost")
    columns = {solver: part.text for solver, part in by_solver.items()}
    ratios = {
        peer: part.seconds / ours.seconds for peer, part in by_solver.items() if peer != "lagrange"
    }
    if "highs" in ratios:
        columns["highs / lagrange"] = ratios["highs"].map("{:,.1f}".format)
    else:
        columns["peak memory"] = (ours.peak_memory / 1e9).map("{:.2f} GB".format)
    values = {name: value for (of, name), value in published().items() if of in ("orlib", "tscflp")}
    if (above := ours.objective / ours.index.map(values).astype(float) - 1).notna().all():
        columns["above the published value"] = above.map("{:z.3%}".format)
    rows = [["Instance", *columns], [":--", *["--:"] * len(columns)]]
    rows += [[name, *(column[name] for column in columns.values())] for name in ours.index]
    summary = [f"The search proved {(ours.status == 'optimal').sum()} of {len(ours)}."]
    summary += [
        f"In the geometric mean it was {np.exp(np.log(ratio).mean()):,.0f} times as fast as "
        f"`{peer}`, and slower on {(ratio < 1).sum() or 'none'}."
        for peer, ratio in ratios.items()
    ]
    return " ".join(summary) + "\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--page", type=Path, help="a page whose marked blocks to rewrite")
    parser.add_argument("--only", action="append", choices=SETS)
    parser.add_argument("--without", action="append", default=[], choices=WITH_BOTH[1:])
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    for name in arguments.only or SETS:
        instances, solvers, changes = SETS[name]
        study = rscnet.compare(
            instances,
            formulations=["tight"],
            solvers=[solver for solver in solvers if solver not in arguments.without],
            **{"time_limit": SECONDS, "threads": THREADS} | changes,
            lp_time_limit=1e-3,  # no LP bound is wanted here
            output=arguments.folder / f"{name}.nc",
        )
        block = table(cells(study))
        print(f"{name}: {block}\n", flush=True)
        if page := arguments.page:
            marked = f"(?<=<!-- begin {name} -->\n).*?(?=<!-- end {name} -->)"
            page.write_text(
                re.sub(marked, block + "\n", page.read_text("utf-8"), flags=re.DOTALL), "utf-8"
            )


if __name__ == "__main__":
    main()
