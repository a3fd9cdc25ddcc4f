"""Chains with HiGHS: the examples, `tight` beside `proposed`, and building a large one."""

import sys

from tests.benchmarks.measuring import ROOT, RSCNET, Run, fastest, measured
from tests.benchmarks.overheads import BUILD
from tests.benchmarks.page import table

EXAMPLES = ("battery_recycling", "closed_loop")
TIME_LIMIT, MOST_GROWTH = 60, 1.1
NO_DESIGN = 4  # the exit code
WIDENED = """
import sys, rscnet
chain, more = rscnet.load(sys.argv[1]), [f"fraction {n}" for n in range(10)]
products = [*chain.P.values, *more]
chain = chain.reindex(P=products, Q=products, fill_value={"supply": 0, "recipe_input": False})
chain.recipe_yield.loc["shred", "module", more] = 0.01
chain.product_sale_price.loc[more] = 1
rscnet.save(chain, sys.argv[2])
"""


def generated(run: Run, sources: int, sites: int, plants: int) -> object:
    path = run.folder / f"chain-{sources}.nc"
    sizes = ("--sources", sources, "--sites", sites, "--plants", plants)
    measured(*RSCNET, "generate", "--kind=chain", "--seed=7", *sizes, "-o", path)
    return path


def chains(run: Run) -> dict[str, str]:
    return {"chains solving": solving(run), "chains building": building(run)}


def solving(run: Run) -> str:
    inputs = {f"`examples/{name}`": ROOT / "examples" / name for name in EXAMPLES}
    inputs["generated, 150 × 45 × 6"] = generated(run, 150, 45, 6)
    inputs["generated, 500 × 150 × 10"] = generated(run, 500, 150, 10)
    rows = []
    for name, path in inputs.items():
        rows.append([name])
        for formulation in ("tight", "proposed"):
            solve = (*RSCNET, "solve", path, "--json", f"--formulation={formulation}")
            ran = measured(*solve, f"--time-limit={TIME_LIMIT}", allowed=NO_DESIGN)
            is_proven = ran.json["status"] == "optimal"
            short = "no design" if ran.json["gap"] is None else f"gap {ran.json['gap']:.1%}"
            rows[-1].append(f"proven in {ran.seconds:.0f} s" if is_proven else short)
            if formulation == "tight" and "examples" in name:
                run.require(is_proven and ran.seconds < TIME_LIMIT, f"{name} takes over a minute")
    return table(["Chain", "`tight`", "`proposed`"], rows)


def building(run: Run) -> str:
    plain, wide = generated(run, 2000, 400, 30), run.folder / "widened.nc"
    measured(sys.executable, "-c", WIDENED, plain, wide)
    first, second = (
        fastest(3, sys.executable, "-c", BUILD, path, "tight") for path in (plain, wide)
    )
    run.at_most("the time", first.seconds, 10, "s")
    run.at_most("the memory", first.megabytes, 1500, "MB")
    run.at_most("the time with more products", second.seconds / first.seconds, MOST_GROWTH, "×")
    run.at_most("the memory with more", second.megabytes / first.megabytes, MOST_GROWTH, "×")
    models = {"generated, 2,000 × 400 × 30": first, "the same with ten more outputs": second}
    rows = [
        [
            name,
            f"{int(ran.output.split()[1]):,}",
            f"{ran.seconds:.1f} s",
            f"{ran.megabytes:,.0f} MB",
        ]
        for name, ran in models.items()
    ]
    return table(["Chain", "Variables", "Loading and building", "Memory"], rows)
