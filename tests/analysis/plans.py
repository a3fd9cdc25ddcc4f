"""A plan to check in the head."""

from functools import cache

import xarray as xr

import rscnet

# At 25% a year, the four years count 1, 0.8, 0.64 and 0.512.
EARLY, LATE = 1 + 0.8, 0.64 + 0.512
ONE_OFF = 8 + 5 + 0.64 * (20 - 8)
SLOW, BOOM = (
    ONE_OFF + EARLY * (10 + 7 + (2 + 3) * early) + LATE * (25 + 7 + (2 + 3) * late)
    for early, late in ((5, 15), (10, 30))
)
EXPECTED = 0.25 * SLOW + 0.75 * BOOM
OVER_TIME = (
    "discount_rate",
    "site_opening_cost",
    "site_closing_cost",
    "site_existing",
    "site_current_size",
)


def growing():
    """Best: birch closes, and alder opens small and grows. Supply counts once for each product."""
    return xr.Dataset(
        {
            "supply": (("J", "T", "S"), [[[5, 10], [15, 30]]]),
            "future_probability": ("S", [0.25, 0.75]),
            "discount_rate": 0.25,
            "site_fixed_cost": (("K", "Z"), [[10, 25], [100, 200]]),
            "site_capacity": (("K", "Z"), [[20, 80], [20, 80]]),
            "site_opening_cost": (("K", "Z"), [[8, 20], [8, 20]]),
            "site_closing_cost": ("K", [5, 5]),
            "site_existing": ("K", [False, True]),
            "site_current_size": ("K", ["", "small"]),
            "plant_fixed_cost": ("L", [7]),
            "plant_capacity": ("L", [100]),
            "collection_cost": (("J", "K", "P"), [[[1, 2], [50, 50]]]),
            "delivery_cost": (("K", "L"), [[1], [1]]),
        },
        {
            "J": ["north"],
            "K": ["alder", "birch"],
            "L": ["mill"],
            "Z": ["small", "large"],
            "T": [2027, 2029],
            "P": ["packs", "cables"],
            "S": ["slow", "boom"],
        },
        {"currency": "EUR", "unit": "t", "period": "year"},
    )


@cache
def solved(dims="ZTPS"):
    """With only these dimensions; of each other, the last id. Tests copy it before changing it."""
    instance = growing().isel({dim: -1 for dim in "ZTPS" if dim not in dims}, drop=True)
    unused = [] if "S" in dims else ["future_probability"]
    unused += [] if "Z" in dims else ["site_current_size"]
    if "T" not in dims:
        unused = [*unused, *OVER_TIME]
    return rscnet.solve(instance.drop_vars(set(unused)))
