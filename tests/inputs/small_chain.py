"""A chain with one of everything that a what-if can name."""

import numpy as np
import xarray as xr

PRODUCTS = ["pack", "black mass", "aluminium", "residue", "nickel"]
RECIPES = {
    ("shred", "pack", "black mass"): 0.35,
    ("shred", "pack", "aluminium"): 0.4,
    ("shred", "pack", "residue"): 0.25,
    ("refine", "black mass", "nickel"): 0.2,
    ("refine", "black mass", "residue"): 1.1,
}


def small_chain() -> xr.Dataset:
    """Two sources, a depot, three shredders, two refineries and three markets. It makes a profit.

    Hamburg has its own price for aluminium. The market `buyer` has a demand, and no price.
    """
    chain = xr.Dataset(
        {
            "supply": ("J", [40.0, 70.0]),
            "source_lat": ("J", [53.5, 48.1]),
            "source_lon": ("J", [10.0, 11.6]),
            "site_process": ("K", ["shred", "shred", "shred", ""]),
            "site_fixed_cost": ("K", [900.0, 1200.0, 1000.0, 100.0]),
            "site_capacity": ("K", [80.0, 150.0, 80.0, 100.0]),
            "site_lat": ("K", [53.5, 51.3, 48.1, 50.0]),
            "site_lon": ("K", [10.0, 9.5, 11.6, 10.0]),
            "plant_process": ("L", ["refine", "refine"]),
            "plant_fixed_cost": ("L", [2000.0, 1900.0]),
            "plant_capacity": ("L", [60.0, 60.0]),
            "plant_lat": ("L", [51.9, 48.4]),
            "plant_lon": ("L", [10.4, 10.0]),
            "market_lat": ("M", [51.2, 50.5, 49.0]),
            "market_lon": ("M", [6.8, 10.0, 9.0]),
            "transport_rate": ("P", [0.3, 0.1, 0.05, 0.05, 0.02]),
        },
        {
            "J": ["north", "south"],
            "K": ["Hamburg", "Kassel", "Munich", "depot"],
            "L": ["Goslar", "Ulm"],
            "M": ["smelter", "tip", "buyer"],
            "R": ["shred", "refine"],
            "P": PRODUCTS,
            "Q": PRODUCTS,
        },
    )
    for name, (dims, entries) in {
        "recipe_yield": ("RPQ", RECIPES),
        "product_sale_price": ("P", {("aluminium",): 60, ("nickel",): 2000}),
        "site_sale_price": ("KP", {("Hamburg", "aluminium"): 90}),
        "market_price": ("MP", {("smelter", "aluminium"): 70, ("tip", "residue"): -20}),
        "market_demand": ("MP", {("buyer", "nickel"): 5}),
    }.items():
        chain[name] = (tuple(dims), np.full([chain.sizes[dim] for dim in dims], np.nan))
        for labels, value in entries.items():
            chain[name].loc[labels] = value
    return chain
