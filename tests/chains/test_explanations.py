"""An infeasible chain's explanation names what falls short, and its changes mend it."""

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.instances.validation import validate
from tests.inputs.chains import batteries, by_product, closed_loop
from tests.inputs.instances import with_listed_changes

CHAIN, LOOP = batteries(), closed_loop()
GROWING = LOOP.market_demand.expand_dims(T=[2030, 2031]) * xr.DataArray([1, 4], dims="T")
CASES = {
    "At least 50 must reach the process refine": CHAIN.assign(plant_capacity=("L", [30])),
    "product nickel: min_sales is 12, but at most 10": CHAIN.assign(
        product_min_sales=by_product(CHAIN.P.values, nickel=12)
    ),
    "raise product_max_sales of product residue from 12 to 50": CHAIN.assign(
        product_max_sales=by_product(CHAIN.P.values, residue=12)
    ),
    "raise market_capacity of market": CHAIN.assign(market_capacity=("M", [10, 10])),
    "plant refinery would make residue, which has no price": CHAIN.assign(
        distribution_cost=CHAIN.distribution_cost * np.inf
    ),
    "plant refinery (from site shredder) is closed": CHAIN.assign(plant_status=("L", ["closed"])),
    "market pit (from site shredder) is 50 km away": CHAIN.assign(
        outlet_distance=50 * CHAIN.outlet_cost, max_outlet_distance=20
    ),
    "period 2031, product unit: Market north has a demand of 320": LOOP.assign(
        market_demand=GROWING
    ),
    "The markets have a demand of 360 that must be met, but there can be at most 240": LOOP.assign(
        market_demand=2 * LOOP.market_demand, market_shortfall_cost=np.inf
    ),
    # Whether the demand must be met varies by period, and the demand itself does not.
    "lower market_demand of market": LOOP.assign(
        market_demand=2 * LOOP.market_demand,
        market_shortfall_cost=xr.DataArray([np.inf, 1], {"T": [2030, 2031]}),
    ),
    # No one demand would do for both years, as the first must sell 55 and the second cannot.
    "lower market_shortfall_cost of market north from inf to 0": LOOP.isel(M=[0]).assign(
        supply=LOOP.supply.expand_dims(T=[2030, 2031]) * xr.DataArray([1, 0.01], dims="T")
    ),
}


@pytest.mark.parametrize("words", CASES)
def test_the_explanation_names_what_falls_short(words):
    solution = rscnet.solve(CASES[words])
    assert words in solution.explanation
    assert rscnet.solve(with_listed_changes(validate(CASES[words]), solution)).status == "optimal"
