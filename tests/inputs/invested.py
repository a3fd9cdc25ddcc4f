"""A solved plan with every kind of investment, small enough to check in the head."""

from functools import cache

import xarray as xr

import rscnet

FIRST, SECOND = 1 + 1 / 1.1, 1 / 1.1**2  # the weights of a year's costs in each period
AT_END = 1 / 1.1**3
PAID_OFF = (1 - 1.1**-3) / (1 - 1.1**-10)  # the share of a price that the plan's three years bear


def invested():
    """North's 65 a year exceed ash's 40 + 10 added, so after two years 30 wait in stock.

    In the third year ash processes those and south's 10. Half of it goes on to the mill, which
    has then taken 70 of its 100. All that ash processes emits 140 of a budget of 200.
    """
    return xr.Dataset(
        {
            "supply": (("J", "T"), [[65.0, 0], [0, 10]]),
            "period_length": ("T", [2.0, 1]),
            "discount_rate": 0.1,
            "collection_cost": (("J", "K"), [[1.0], [1]]),
            "delivery_cost": (("K", "L"), [[2.0]]),
            "site_fixed_cost": ("K", [100.0]),
            "site_capacity": ("K", [40.0]),
            "site_yield": ("K", [0.5]),
            "site_handling_cost": (("K", "T"), [[2.0, 4]]),
            "site_opening_cost": ("K", [1000.0]),
            "site_depreciation_years": ("K", [10.0]),
            "site_max_expansion": ("K", [10.0]),
            "site_expansion_cost": ("K", [3.0]),
            "site_expansion_fixed_cost": ("K", [1.0]),
            "site_stock_capacity": ("K", [50.0]),
            "site_stock_cost": ("K", [5.0]),
            "site_emissions": ("K", [1.0]),
            "emissions_budget": 200.0,
            "plant_fixed_cost": ("L", [0.0]),
            "plant_capacity": ("L", [100.0]),
            "plant_horizon_capacity": ("L", [100.0]),
        },
        {"J": ["north", "south"], "K": ["ash"], "L": ["mill"], "T": [2027, 2029]},
    )


@cache
def solved():
    """Tests copy it before changing it."""
    return rscnet.solve(invested(), gap=0)


@cache
def solved_chain():
    """The same, where ash shreds packs, and the mill refines the mass into nickel that it sells."""
    products = ["pack", "mass", "nickel"]
    chain = invested().drop_vars("site_yield")
    chain = chain.assign_coords(P=products, Q=products, R=["shred", "refine"])
    yields = xr.DataArray(float("nan"), [chain.indexes[dim] for dim in "RPQ"])
    yields.loc["shred", "pack", "mass"], yields.loc["refine", "mass", "nickel"] = 0.5, 0.2
    chain = chain.assign(
        recipe_yield=yields,
        site_process=("K", ["shred"]),
        plant_process=("L", ["refine"]),
        product_sale_price=("P", [float("nan"), float("nan"), 7.0]),
    )
    return rscnet.solve(chain, gap=0)
