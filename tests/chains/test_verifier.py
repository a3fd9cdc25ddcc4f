"""The verifier rejects each way in which a chain's solution can be wrong."""

import numpy as np
import pytest

import rscnet
from tests.inputs.chains import by_product

WEST_TO_SHREDDER = {"K": "west", "K_to": "shredder"}


def with_value(solution, name, at, value):
    changed = solution.copy(deep=True)
    changed[name].loc[at] = value
    return changed


@pytest.mark.parametrize(
    ("name", "at", "value", "fault"),
    [
        ("site_sales", {"K": "west", "P": "metal"}, 40, "balance (site west, product metal)"),
        ("plant_sales", {"P": "nickel"}, 11, "plant_balance (plant refinery, product nickel)"),
        ("recipe_yield", {"R": "shred", "P": "module", "Q": "mass"}, 0.3, "product mass"),
        ("transfer_flow", WEST_TO_SHREDDER | {"P": "metal"}, 1, "recipe_input (site shredder"),
        ("transfer_flow", {"K": "west", "K_to": "east", "P": "pack"}, 1, "of its process"),
        ("transfer_cost", WEST_TO_SHREDDER, np.inf, "where there is no lane"),
        ("site_sales", {"K": "shredder", "P": "mass"}, 1, "with no price"),
        ("site_sales", {"K": "shredder", "P": "metal"}, -1, "is negative"),
        ("outlet_flow", {"K": "west", "M": "tip", "P": "metal"}, 1, "no price or demand"),
        ("market_capacity", {"M": "pit"}, 29, "market_capacity (market pit)"),
        ("product_sales", {"P": "nickel"}, 12, "product_sales (product nickel)"),
        ("product_sale_price", {"P": "nickel"}, 301, "cost (revenue)"),
        ("market_price", {"M": "tip", "P": "residue"}, -7, "cost (fees)"),
    ],
)
def test_a_wrong_figure_is_found(recycled, name, at, value, fault):
    assert fault in "\n".join(rscnet.verify(with_value(recycled, name, at, value)))


@pytest.mark.parametrize(
    ("name", "limit"), [("product_min_sales", 11), ("product_max_sales", 9), ("plant_max_sales", 9)]
)
def test_a_broken_limit_on_sales_is_found(recycled, name, limit):
    limits = by_product(recycled.P.values, nickel=limit)
    assert rscnet.verify(recycled.assign({name: limits}))[0].startswith(name)


@pytest.mark.parametrize(
    ("name", "at", "value", "fault"),
    [
        ("market_demand", {"M": "north", "P": "unit"}, 81, "inflow 80 is below 81"),
        ("market_demand", {"M": "north", "P": "unit"}, 79, "inflow 80 exceeds 79"),
        ("market_shortfall", {"M": "north", "P": "unit"}, 1, "market_shortfall"),
        ("market_demand", {"M": "south", "P": "unit"}, 101, "cost (shortfall)"),
        ("acquisition_cost", {"J": "supplier"}, 13, "cost (acquisition)"),
    ],
)
def test_a_wrong_figure_in_a_closed_loop_is_found(remade, name, at, value, fault):
    assert fault in "\n".join(rscnet.verify(with_value(remade, name, at, value)))


def test_sales_must_be_stated(recycled):
    assert rscnet.verify(recycled) == []
    assert rscnet.verify(recycled.drop_vars("site_sales")) == ["site_sales: it is missing"]
