"""A random chain: packs are dismantled, perhaps shredded, and refined, and each fraction is sold.

Any one is feasible. Refineries also take unshredded modules, the dismantlers and the refineries can
each hold all the supply, scrap and metal sell on the spot, and the first landfill has no limit.
"""

import math
from typing import Any

import dask.array as da
import numpy as np

from rscnet.instances.generators.draws import Stream, random_of
from rscnet.instances.generators.geographic import distance_costs, places, positions

RECIPES = {
    ("dismantle", "pack"): {"module": 0.65, "scrap": 0.3, "residue": 0.05},
    ("shred", "module"): {"black mass": 0.55, "scrap": 0.25, "residue": 0.2},
    ("refine", "black mass"): {"metal": 0.4, "residue": 0.6},
    ("refine", "module"): {"metal": 0.15, "residue": 0.85},
}
PROCESSES = ("dismantle", "shred", "refine")
PRODUCTS = ("pack", "module", "black mass", "scrap", "metal", "residue")
SPOT_PRICES = {"scrap": 1.0, "metal": 50.0}
# Each kind of market, with its product, its range of prices, and what all of that kind take of
# the product for each unit of supply.
MARKETS = {
    "landfill": ("residue", (-6, -2), 0.5),
    "smelter": ("scrap", (2, 5), 0.35),
    "buyer": ("metal", (55, 70), 0.1),
}
SHREDDER_EVERY = 3  # of the sites
PLANTS_PER_MARKET = 2  # of each kind


def chain(sizes: dict[str, int], seed: int) -> dict[str, Any]:
    """The variables of a chain, with the labels of its processes, products and markets."""
    arrays, points = places(sizes, seed)
    total_supply = float(arrays["supply"].sum().compute(scheduler="synchronous"))
    shreds = np.arange(sizes["K"]) % SHREDDER_EVERY == 1
    capacity = arrays["site_capacity"].compute(scheduler="synchronous")
    # The dismantlers' share of the sites' capacity is random, and may be small.
    capacity = np.ceil(capacity * max(2 * total_supply / capacity[~shreds].sum(), 1))
    markets, points["M"] = _markets(math.ceil(sizes["L"] / PLANTS_PER_MARKET), total_supply, seed)
    dismantlers, shredders = (np.where(s[:, None], points["K"], np.nan) for s in (~shreds, shreds))
    arrays |= {
        "site_capacity": da.from_array(capacity),
        "site_process": np.where(shreds, "shred", "dismantle").astype(object),
        "plant_process": np.full(sizes["L"], "refine", object),
        "product_sale_price": np.array([SPOT_PRICES.get(product, np.nan) for product in PRODUCTS]),
        "collection_cost": distance_costs(points["J"], dismantlers, rate=10),
        "transfer_cost": distance_costs(dismantlers, shredders, rate=4),
        "delivery_cost": distance_costs(points["K"], points["L"], rate=4),
        "outlet_cost": distance_costs(points["K"], points["M"], rate=2),
        "distribution_cost": distance_costs(points["L"], points["M"], rate=2),
    }
    return arrays | _recipes() | markets | positions(points)


def _recipes() -> dict[str, Any]:
    yields = np.full((len(PROCESSES), len(PRODUCTS), len(PRODUCTS)), np.nan)
    for (process, taken), outputs in RECIPES.items():
        for made, share in outputs.items():
            yields[PROCESSES.index(process), PRODUCTS.index(taken), PRODUCTS.index(made)] = share
    labels = {"R": PROCESSES, "P": PRODUCTS, "Q": PRODUCTS}
    return {"recipe_yield": yields} | {dim: np.array(ids, object) for dim, ids in labels.items()}


def _markets(count: int, total_supply: float, seed: int) -> tuple[dict[str, Any], np.ndarray]:
    """The variables of `count` markets of each kind, and where they lie."""
    random = random_of(seed, Stream.MARKETS)
    price, demand = np.full((2, len(MARKETS), count, len(PRODUCTS)), np.nan)
    for kind, (product, prices, share) in enumerate(MARKETS.values()):
        at = kind, slice(None), PRODUCTS.index(product)
        price[at] = random.uniform(*prices, count).round(2)
        demand[at] = np.ceil(random.uniform(0.5, 1.5, count) * share * total_supply / count)
    price, demand = (each.reshape(-1, len(PRODUCTS)) for each in (price, demand))
    demand[0] = np.nan
    variables = {
        "M": np.array([f"{kind} {n + 1}" for kind in MARKETS for n in range(count)], object),
        "market_price": (("M", "P"), da.from_array(price)),
        "market_demand": (("M", "P"), da.from_array(demand)),
    }
    return variables, random.random((len(price), 2))
