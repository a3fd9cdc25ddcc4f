"""No feasible flow passes a bound."""

import pytest

import rscnet
from rscnet.instances.validation import validate
from rscnet.network import bounds
from rscnet.network.balance import balances
from rscnet.network.statements import weighted_sum
from rscnet.rules import network_of
from rscnet.schema.flows import inflow, throughput
from tests.inputs.instances import COUNT, random_instance
from tests.inputs.random_plans import random_plan

ROUNDING = 1e-7


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_a_verified_solution_keeps_every_bound_and_balance(seed):
    make = random_plan if seed % 2 else random_instance
    instances = map(make, range(1000 * seed, 1000 * (seed + 1)))
    solutions = (rscnet.solve(each, formulation="proposed") for each in instances)
    found = next(solution for solution in solutions if "site_open" in solution)
    given = network_of(validate(found))
    for leg in given.legs:
        assert (found[leg.flow] <= bounds.most_on_lanes(given, leg) + ROUNDING).all()
        assert not (found[leg.flow] * ~given.lanes[leg]).any()
    for tier in given.tiers:
        taken = inflow(found, tier.name)
        assert (throughput(found, tier.name) <= bounds.most_inflow(given, tier) + ROUNDING).all()
        assert (taken <= bounds.most_reaching(given, tier)[0] + ROUNDING).all()
        assert (taken.sum(tier.dim) >= given.least_inflow[tier.name] - ROUNDING).all()
    for _, weights, each, right, *_ in balances(given):
        assert (abs(weighted_sum(weights, found, each) - right.variable) <= ROUNDING).all()
