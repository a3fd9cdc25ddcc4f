"""No feasible flow of a chain passes a bound, and the bounds are those that the recipes allow."""

import pytest

import rscnet
from rscnet.instances.validation import validate
from rscnet.network import bounds
from rscnet.rules import network_of
from rscnet.schema.dimensions import DELIVERY, OUTLET, TRANSFER
from tests.inputs.chains import batteries


def network_with(**changes):
    return network_of(validate(batteries().assign(changes)))


def test_a_lanes_bound_follows_the_yields_and_the_limits_at_both_ends():
    network = network_with()
    modules = bounds.most_on_lanes(network, TRANSFER).isel(K_to=2, P=0)
    assert modules.values.tolist() == [2 * 80, 2 * 100, 0]
    assert bounds.most_on_lanes(network, DELIVERY).max() == 2 * 100 * 0.25
    assert bounds.most_on_lanes(network, OUTLET).isel(K=2, P=0).values.tolist() == [25, 25]


def test_a_limit_downstream_bounds_the_lanes_before_it():
    network = network_with(plant_capacity=("L", [10]))
    assert bounds.most_on_lanes(network, TRANSFER).max() == 10 / 0.25
    assert network.chain_bounds.most_entering("site").isel(K=1).max() == 10 / 0.25 / 2


def test_each_process_must_take_what_cannot_be_sold_before_it():
    assert network_with().chain_bounds.least_by_process().values.tolist() == [100, 200, 50]
    prices = batteries().product_sale_price.fillna(0)
    least = network_with(product_sale_price=prices).chain_bounds.least_by_process()
    assert least.values.tolist() == [100, 0, 0]


def test_outputs_that_meet_again_are_added_up():
    chain = batteries().copy(deep=True)
    chain.recipe_yield.loc["shred", "metal", "mass"] = 3
    chain["product_sale_price"] = chain.product_sale_price.where(chain.P != "metal")
    solution = rscnet.solve(chain)
    assert solution.delivery_flow.sum() == pytest.approx(100 * (2 * 0.25 + 0.5 * 3))
    assert bounds.most_on_lanes(network_of(validate(chain)), DELIVERY).max() == 200
