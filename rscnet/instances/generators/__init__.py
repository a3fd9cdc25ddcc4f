"""Random instances of any size, as lazy arrays that depend on the arguments alone."""

import json
import math
from functools import partial
from numbers import Integral, Real
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from rscnet import __version__
from rscnet.errors import InputError
from rscnet.instances.generators.chains import chain
from rscnet.instances.generators.draws import (
    CELLS_PER_BLOCK,
    Stream,
    drawn,
    whole_numbers,
)
from rscnet.instances.generators.geographic import geographic
from rscnet.instances.generators.plans import as_plan
from rscnet.instances.validation import annotated
from rscnet.instances.validation.structure import numbered
from rscnet.schema.dimensions import DIMS, SLICES
from rscnet.schema.domains import COST, LARGEST_AMOUNT
from rscnet.schema.inputs import VARIABLES
from rscnet.support import memory
from rscnet.support.text import listing, printable, suggestion

KINDS = ("uniform", "geographic", "chain")
SIZES = ("sources", "sites", "plants")
SLICE_COUNTS = {f"{noun}s": dim for dim, noun in SLICES.items()}
LEVELS = ("site_fixed_cost", "plant_fixed_cost", "supply", "site_capacity", "plant_capacity")

# The paper's Table 1, as SIZES and LEVELS. It prints the capacities 500 and 2500 in row 3, but
# its Tables 3 and 4 follow only from 400 and 2000.
PAPER = {
    1: (40, 20, 15, 3000, 15000, 150, 400, 2000),
    2: (70, 30, 20, 5000, 25000, 150, 500, 2500),
    3: (100, 40, 20, 5000, 25000, 150, 400, 2000),
    4: (150, 40, 20, 10000, 50000, 200, 800, 4000),
    5: (200, 80, 20, 10000, 50000, 300, 800, 4000),
    6: (300, 80, 40, 20000, 100000, 200, 800, 4000),
    7: (350, 100, 40, 20000, 100000, 200, 800, 4000),
    8: (400, 100, 40, 20000, 100000, 200, 1500, 7500),
    9: (500, 100, 40, 20000, 100000, 200, 1500, 7500),
    10: (600, 100, 40, 25000, 125000, 300, 3000, 15000),
}

BYTES_PER_ID = 64


def generate(
    *,
    paper: int | None = None,
    sources: int | None = None,
    sites: int | None = None,
    plants: int | None = None,
    kind: str = "uniform",
    seed: int = 0,
    supply: float | None = None,
    site_fixed_cost: float | None = None,
    plant_fixed_cost: float | None = None,
    site_capacity: float | None = None,
    plant_capacity: float | None = None,
    min_cost: int | None = None,
    max_cost: int | None = None,
    periods: int | None = None,
    products: int | None = None,
    futures: int | None = None,
) -> xr.Dataset:
    """A random instance: row `paper` of the paper's Table 1, or one of the sizes given.

    In a `uniform` instance all sources are alike, and so are all sites and all plants; each lane
    costs a whole number from `min_cost` to `max_cost`. The arguments from `supply` to those belong
    to that kind. In a `geographic` one, lanes cost by their length between points in the unit
    square. A `chain` lies there too: its sites dismantle or shred, its plants refine, and it has
    landfills and buyers. `periods`, `products` and `futures` make a plan, with that many of each;
    but a chain's products are those of its recipes.
    The attribute `generator` holds the arguments that make the instance again, as JSON.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    if faults := _choice_faults(given) + _value_faults(given):
        raise InputError(*faults)
    recipe = {name: np.asarray(value).tolist() for name, value in given.items()}
    row = dict(zip(SIZES + LEVELS, PAPER[paper], strict=True)) if paper else {}
    values = {"seed": 0, "min_cost": 1, "max_cost": 40} | row | recipe
    if values["min_cost"] > values["max_cost"]:
        raise InputError(
            f"min_cost is {values['min_cost']}, above max_cost, {values['max_cost']}; "
            "lower the one or raise the other"
        )
    sizes = {dim: values[name] for dim, name in zip(DIMS, SIZES, strict=True)}
    slices = {dim: values[name] for name, dim in SLICE_COUNTS.items() if name in values}
    ids = sum(sizes.values()) + math.prod(slices.values())  # a block holds all of a source's slices
    memory.require(BYTES_PER_ID * ids, "labelling it", "choose smaller sizes")
    labels = {dim: numbered(dim, size) for dim, size in sizes.items()}
    if kind == "uniform":
        arrays = _uniform(sizes, values)
    else:
        arrays = (chain if kind == "chain" else geographic)(sizes, values["seed"])
    instance = xr.Dataset(
        {
            name: (VARIABLES[name].dims, a) if name in VARIABLES and not isinstance(a, tuple) else a
            for name, a in arrays.items()
        },
        labels | ({"K_to": labels["K"].rename("K_to")} if kind == "chain" else {}),
        {"generator": json.dumps(recipe), "generator_version": __version__},
    )
    return annotated(as_plan(instance, slices, values["seed"]))


def _choice_faults(given: dict[str, Any]) -> list[str]:
    kind = given.get("kind")
    if kind not in KINDS:
        return [f"there is no kind {printable(kind)}; {suggestion(str(kind), KINDS)}"]
    faults = []
    sizes = [name for name in SIZES if name in given]
    if "paper" in given and (sizes or kind != "uniform"):
        faults.append(f"paper sets the sizes and the kind; leave out {listing(sizes or ['kind'])}")
    if "paper" not in given and len(sizes) < len(SIZES):
        missing = listing([name for name in SIZES if name not in given])
        faults.append(f"no count of {missing} is given; give all three sizes, or paper (1 to 10)")
    if kind != "uniform" and (idle := [n for n in (*LEVELS, "min_cost", "max_cost") if n in given]):
        faults.append(f"a {kind} instance draws its own numbers; leave out {listing(idle)}")
    if kind == "chain" and "products" in given:
        faults.append("a chain's products are those of its recipes; leave out products")
    return faults


def _value_faults(given: dict[str, Any]) -> list[str]:
    whole_ranges = {
        "paper": (1, len(PAPER)),
        "seed": (0, 2**63 - 1),
        **dict.fromkeys((*SIZES, *SLICE_COUNTS), (1, int(LARGEST_AMOUNT))),
        **dict.fromkeys(("min_cost", "max_cost"), (-int(LARGEST_AMOUNT), int(LARGEST_AMOUNT))),
    }
    faults = []
    for name, value in given.items():
        if name in whole_ranges:
            low, high = whole_ranges[name]
            allowed = isinstance(value, Integral) and low <= int(value) <= high
            remedy = f"a whole number from {low:,} to {high:,}"
        elif name in LEVELS:
            domain = COST if name.endswith("_cost") else VARIABLES[name].domain
            allowed = isinstance(value, Real) and bool(domain.allows(np.array(float(value))))
            remedy = domain.remedy
        else:
            continue
        if not allowed or isinstance(value, bool):
            faults.append(f"{name} is {printable(repr(value))}; it must be {remedy}")
    return faults


def _uniform(sizes: dict[str, int], values: dict[str, Any]) -> dict[str, Any]:
    levels = {"supply": 200, "site_fixed_cost": 10_000} | values
    total_supply = levels["supply"] * sizes["J"]
    if total_supply > LARGEST_AMOUNT:
        raise InputError(f"supply would total more than {LARGEST_AMOUNT:g}; give a smaller one")
    # As in the paper, a plant costs five times a site. Half of each tier can take all the supply.
    levels.setdefault("plant_fixed_cost", 5 * levels["site_fixed_cost"])
    levels.setdefault("site_capacity", math.ceil(2 * total_supply / sizes["K"]))
    levels.setdefault("plant_capacity", math.ceil(2 * total_supply / sizes["L"]))
    arrays = {
        name: da.full(sizes[VARIABLES[name].dims[0]], float(levels[name]), chunks=CELLS_PER_BLOCK)
        for name in LEVELS
    }
    draw = partial(whole_numbers, values["min_cost"], values["max_cost"])
    seed = values["seed"]
    return arrays | {
        "collection_cost": drawn(draw, (sizes["J"], sizes["K"]), seed, Stream.COLLECTION),
        "delivery_cost": drawn(draw, (sizes["K"], sizes["L"]), seed, Stream.DELIVERY),
    }
