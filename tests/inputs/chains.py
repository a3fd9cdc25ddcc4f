"""Small chains as Datasets, whose answers can be checked in the head."""

import numpy as np
import xarray as xr

NO_LANE = np.inf


def recipes(products, rows):
    """`recipe_yield` from rows of process, input, output and yield."""
    processes = list(dict.fromkeys(row[0] for row in rows))
    labels = {"R": processes, "P": products, "Q": products}
    yields = xr.DataArray(np.full([len(ids) for ids in labels.values()], np.nan), labels)
    for *at, share in rows:
        yields.loc[tuple(at)] = share
    return yields


def by_product(products, **values):
    return "P", [values.get(product, np.nan) for product in products]


def three_tiers():
    """Two yards feed a sorter, and that a mill. There are no products."""
    sites = ["yard", "dock", "sorter"]
    return xr.Dataset(
        {
            "supply": ("J", [40, 70]),
            "site_fixed_cost": ("K", [30, 45, 200]),
            "site_capacity": ("K", [60, 80, np.inf]),
            "plant_fixed_cost": ("L", [100]),
            "plant_capacity": ("L", [np.inf]),
            "collection_cost": (("J", "K"), [[1, 4, NO_LANE], [3, 1, 5]]),
            "transfer_cost": (
                ("K", "K_to"),
                [[NO_LANE, NO_LANE, cost] for cost in (1, 2, NO_LANE)],
            ),
            "delivery_cost": (("K", "L"), [[NO_LANE], [NO_LANE], [1]]),
        },
        {"J": ["north", "south"], "K": sites, "K_to": sites, "L": ["mill"]},
    )


THREE_TIERS_OPTIMUM = 30 + 45 + 200 + 100 + 40 * (1 + 1 + 1) + 70 * (1 + 2 + 1)


def batteries():
    """100 packs are dismantled, shredded and refined. Metal and nickel sell; residue is tipped."""
    products = ["pack", "module", "mass", "metal", "nickel", "residue"]
    sites = ["east", "west", "shredder"]
    rows = [
        ("dismantle", "pack", "module", 2),
        ("dismantle", "pack", "metal", 0.5),
        ("shred", "module", "mass", 0.25),
        ("shred", "module", "residue", 0.125),
        ("refine", "mass", "nickel", 0.2),
        ("refine", "mass", "residue", 0.5),
    ]
    tips = ("M", "P")
    return xr.Dataset(
        {
            "recipe_yield": recipes(products, rows),
            "supply": ("J", [40, 60]),
            "site_process": ("K", ["dismantle", "dismantle", "shred"]),
            "site_fixed_cost": ("K", [100, 150, 300]),
            "site_capacity": ("K", [80, np.inf, np.inf]),
            "plant_process": ("L", ["refine"]),
            "plant_fixed_cost": ("L", [500]),
            "plant_capacity": ("L", [np.inf]),
            "product_sale_price": by_product(products, metal=4, nickel=300),
            "market_price": (tips, [by_product(products, residue=fee)[1] for fee in (-2, -6)]),
            "market_capacity": ("M", [30, np.inf]),
            "collection_cost": (("J", "K"), [[1, 3, 1], [3, 1, 1]]),
            "transfer_cost": (("K", "K_to"), np.ones((3, 3))),
            "delivery_cost": (("K", "L"), np.full((3, 1), 2)),
            "outlet_cost": (("K", "M"), np.ones((3, 2))),
            "distribution_cost": (("L", "M"), np.ones((1, 2))),
        },
        {
            "J": ["north", "south"],
            "K": sites,
            "K_to": sites,
            "L": ["refinery"],
            "M": ["pit", "tip"],
        },
    )


BATTERIES_COSTS = {
    "site_fixed": 150 + 300,
    "plant_fixed": 500,
    "collection": 40 * 3 + 60 * 1,
    "transfer": 200 * 1,
    "delivery": 50 * 2,
    "outlet": 25 * 1,
    "distribution": 25 * 1,
    "fees": 30 * 2 + 20 * 6,
    "revenue": -(50 * 4 + 10 * 300),
}
BATTERIES_OPTIMUM = sum(BATTERIES_COSTS.values())


def closed_loop():
    """Returns and new parts are made into units. The north must be served, the south not."""
    products = ["used", "parts", "core", "scrap", "unit"]
    rows = [
        ("test", "used", "core", 0.5),
        ("test", "used", "scrap", 0.5),
        ("make", "core", "unit", 1),
        ("make", "parts", "unit", 1),
    ]
    supply = [[40, 0, 0, 0, 0], [70, 0, 0, 0, 0], [0, 500, 0, 0, 0]]
    return xr.Dataset(
        {
            "recipe_yield": recipes(products, rows),
            "supply": (("J", "P"), supply),
            "uncollected_cost": ("J", [np.inf, np.inf, 0]),
            "acquisition_cost": ("J", [0, 0, 12]),
            "site_process": ("K", ["test"]),
            "site_fixed_cost": ("K", [150]),
            "site_capacity": ("K", [np.inf]),
            "plant_process": ("L", ["make", "make"]),
            "plant_fixed_cost": ("L", [400, 350]),
            "plant_capacity": ("L", [120, 120]),
            "product_sale_price": by_product(products, scrap=-2),
            "market_demand": (("M", "P"), [by_product(products, unit=n)[1] for n in (80, 100)]),
            "market_shortfall_cost": ("M", [np.inf, 25]),
            "collection_cost": (("J", "K"), [[1], [2], [NO_LANE]]),
            "direct_cost": (("J", "L"), [[NO_LANE] * 2, [NO_LANE] * 2, [1, 1]]),
            "delivery_cost": (("K", "L"), [[1, 3]]),
            "distribution_cost": (("L", "M"), [[2, 9], [8, 3]]),
        },
        {
            "J": ["north", "south", "supplier"],
            "K": ["tester"],
            "L": ["west", "east"],
            "M": ["north", "south"],
        },
    )


CLOSED_LOOP_OPTIMUM = 3330
