"""Write the inputs of the search's benchmarks: python -m tests.benchmarks.search_inputs FOLDER"""

import shutil
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import rscnet
from tests.benchmarks.plans import growing, with_futures
from tests.benchmarks.public_files import FILES

SEED = 7
KM_PER_UNIT_COST = {"collection": 100, "delivery": 250}  # which makes the map 1,000 km across
NEAREST = 10


def geographic(sources: int, sites: int, plants: int, seed: int = SEED) -> xr.Dataset:
    sizes = {"sources": sources, "sites": sites, "plants": plants}
    return rscnet.generate(kind="geographic", seed=seed, **sizes).compute()


def with_each_rule(plain: xr.Dataset) -> dict[str, xr.Dataset]:
    """Limits on distance tighten with the size, so that they bind at any."""
    tighter = (plain.sizes["J"] / 500) ** -0.25
    measured = plain.assign(
        {f"{leg}_distance": km * plain[f"{leg}_cost"] for leg, km in KM_PER_UNIT_COST.items()}
    )
    capacity, cap = plain.site_capacity, 230 * tighter * float(plain.supply.sum())
    return {
        "target": plain.assign(uncollected_cost=0.5, min_collected_share=0.85),
        "minimum": plain.assign(site_min_throughput=3 * capacity, site_capacity=4 * capacity),
        "single": plain.assign(single_source=True),
        "service": measured.assign(service_distance=120 * tighter, min_service_share=0.8),
        "emissions": measured.assign(
            collection_emission_rate=1, delivery_emission_rate=1, max_emissions=cap
        ),
    }


def covering(seed: int) -> xr.Dataset:
    """A site costs 1, takes any amount, and reaches the sources within 220 km for nothing."""
    plain = geographic(800, 200, 1, seed)
    free = {name: 0 * plain[name] for name in ("delivery_cost", "plant_fixed_cost")}
    return plain.assign(
        **free,
        collection_cost=(0 * plain.collection_cost).where(plain.collection_cost <= 2.2, np.inf),
        site_fixed_cost=("K", np.ones(200)),
        site_capacity=("K", np.full(200, np.inf)),
    )


def with_all_dimensions() -> xr.Dataset:
    """The three products share each place's capacity."""
    plan, rng = growing(200, 50, 10, periods=5, seed=SEED), np.random.default_rng(SEED)
    share = xr.Variable(("J", "P"), rng.dirichlet([2, 2, 2], 200))
    swing = xr.Variable(("J", "S"), rng.uniform(0.6, 1.3, (200, 5)))
    return plan.assign(supply=plan.supply.variable * share * swing, P=[*"abc"], S=[*"vwxyz"])


def write_sparse(folder: Path) -> None:
    plain = geographic(20_000, 1000, 10)
    cost = plain.collection_cost.transpose("J", "K").values
    nearest = cost.argpartition(NEAREST)[:, :NEAREST]
    lanes = {
        "source": plain.J.values.repeat(NEAREST),
        "site": plain.K.values[nearest].ravel(),
        "cost": np.take_along_axis(cost, nearest, 1).ravel(),
    }
    pd.DataFrame(lanes).to_csv(folder / "collection_lanes.csv", index=False)
    plain.delivery_cost.rename("cost").rename(K="site", L="plant").to_series().to_csv(
        folder / "delivery_lanes.csv"
    )
    plain.supply.rename(J="id").to_series().to_csv(folder / "sources.csv")
    for tier, dim in (("site", "K"), ("plant", "L")):
        columns = {name: plain[f"{tier}_{name}"].values for name in ("fixed_cost", "capacity")}
        pd.DataFrame({"id": plain[dim], **columns}).to_csv(folder / f"{tier}s.csv", index=False)


def write_gujarat(folder: Path) -> None:
    """Capacity that is open and unused costs 1 a unit."""
    shutil.copy(FILES / "gujarat/Biomass_History.csv", folder / "sources.csv")
    for table, size in (("sites", 20_000), ("plants", 100_000)):
        text = f"id,fixed_cost,capacity,handling_cost\n*,{size},{size},-1\n"
        (folder / f"{table}.csv").write_text(text, "utf-8")
    settings = {"collection_rate": 0.001, "delivery_rate": 0.001, "min_collected_share": 0.8}
    settings |= {"max_sites": 25, "max_plants": 5}
    text = "".join(f"{name} = {value}\n" for name, value in settings.items())
    (folder / "settings.toml").write_text(text, "utf-8")


def main(folder: Path) -> None:
    papers = product(range(1, 11), range(3))
    instances = {f"paper-{n:02}-{s}": rscnet.generate(paper=n, seed=s) for n, s in papers}
    instances |= {f"covering-{seed}": covering(seed) for seed in range(SEED, SEED + 5)}
    instances["plain-10000"] = geographic(10_000, 500, 50)
    for sizes in ((500, 100, 20), (2000, 200, 30)):
        plain = geographic(*sizes)
        by_rule = {"none": plain} | with_each_rule(plain)
        instances |= {f"rule-{sizes[0]}-{rule}": each for rule, each in by_rule.items()}
    for seed, sizes in product(range(SEED, SEED + 3), ((100, 30, 6), (500, 100, 20))):
        instances[f"growing-{sizes[0]}-{seed}"] = growing(*sizes, periods=5, seed=seed)
    for path in FILES.glob("scflp/*.json"):
        size = "few" if "-s64-" in path.name else "many"
        instances[f"futures-{size}-{path.stem}"] = with_futures(path)
    instances["all-dimensions"] = with_all_dimensions()
    for name, instance in instances.items():
        rscnet.save(instance, folder / f"{name}.nc")
    for name, write in (("sparse", write_sparse), ("gujarat", write_gujarat)):
        (folder / name).mkdir(exist_ok=True)
        write(folder / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
