"""Emissions, the service share, groups and lane limits, on instances to check in the head."""

import json

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.rules import network_of
from rscnet.schema.dimensions import OPTIONAL_LEGS
from rscnet.schema.inputs import CHAIN_RULES, PLAIN_RULES
from tests.inputs.chains import batteries
from tests.inputs.instances import (
    EMITTED,
    FORMULATIONS,
    SMALL_OPTIMUM,
    measured,
    small,
    with_each_optional_rule,
)

JK, KG = ("J", "K"), ("K", "G")
BOTH_SITES = {"G": ["pair"], "site_in_group": (KG, [[True], [True]])}


def test_a_solution_has_what_each_rule_declares(ruled):
    budgeted = rscnet.solve(ruled.assign(emissions_budget=1e6))
    assert {name for rule in PLAIN_RULES for name in rule.results} <= set(budgeted.data_vars)
    assert ruled.emitted.to_series().to_dict() == pytest.approx(EMITTED)
    carbon = 0.01 * sum(EMITTED.values())
    assert float(ruled.cost.sel(kind="carbon")) == pytest.approx(carbon)
    assert ruled.objective == pytest.approx(SMALL_OPTIMUM + carbon)
    assert float(ruled.service_share) == pytest.approx(10 / 65)
    assert ruled.group_open_count.values.tolist() == [2, 1]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_each_limit_is_a_family_of_that_name(formulation):
    limits = {limit.name for rule in PLAIN_RULES for limit in rule.limits}
    assert limits <= set(rscnet.build(with_each_optional_rule(), formulation).constraints)
    assert not limits & set(network_of(small()).rows)


def test_a_chain_has_the_results_and_the_families_that_its_rules_declare():
    chain = batteries().assign(
        direct_cost=(("J", "L"), [[1], [1]]),
        site_max_sales=1000,
        plant_max_sales=1000,
        product_max_sales=1000,
        market_horizon_capacity=1000,
    )
    chain["recipe_yield"].loc["refine", "pack", "nickel"] = 0.01
    chain["product_min_sales"] = 1.0 * (chain.P == "nickel")
    chain["market_demand"] = xr.full_like(chain.market_price, 1000).where(chain.P == "residue")
    chain = chain.assign({g.max_flow: xr.full_like(chain[g.cost], 1000) for g in OPTIONAL_LEGS})
    assert {name for rule in CHAIN_RULES for name in rule.results} <= set(rscnet.solve(chain))
    limits = {limit.name for rule in CHAIN_RULES for limit in rule.limits}
    assert limits <= set(rscnet.build(chain).constraints)


def test_a_relaxation_keeps_the_rules_and_has_their_duals():
    relaxed = rscnet.solve(with_each_optional_rule().assign(max_emissions=400), relax=True)
    assert float(relaxed.emitted.sum()) == pytest.approx(400)
    assert relaxed.dual_max_emissions < 0


def test_carbon_is_shared_out_with_the_other_costs(ruled, solution):
    for shared in (ruled.rsc.cost_by_site(), ruled.rsc.cost_by_plant(), ruled.rsc.cost_to_serve()):
        assert not shared.remainder.any()
    east = ruled.rsc.cost_to_serve().cost.sel(J="east", kind="carbon")
    assert float(east) == pytest.approx(0.01 * 25 * (0.1 * 80 + 0.5 + 0.01 * 60 - 1))
    assert ruled.rsc.difference(solution).objective == pytest.approx(
        ruled.objective - SMALL_OPTIMUM
    )


@pytest.mark.parametrize(
    ("variables", "cause", "change"),
    [
        (
            {"collection_emission_rate": 0.1, "max_emissions": 50},
            "is 50, but even the cleanest routes, with no limit on any place, emit 90.",
            "raise max_emissions from 50 to 90",
        ),
        ({"max_emissions": -5}, "emit 0.", "raise max_emissions from -5 to 0"),
        (
            {"site_emissions": ("K", [-2, 0]), "max_emissions": -100},
            "No choice of sites and plants keeps max_emissions",
            "raise max_emissions from -100 to -60",
        ),
        (
            {"service_distance": 15, "min_service_share": 0.9},
            "only 0.615385 of all supply has a usable site within service_distance",
            "lower min_service_share from 0.9 to 0.615384",
        ),
        (
            BOTH_SITES | {"group_min_open": ("G", [3])},
            "group_min_open of group pair is 3, but only 2 of its places may open",
            "lower group_min_open of group pair from 3 to 2",
        ),
        (
            BOTH_SITES | {"group_max_open": 1},
            "No choice of sites and plants keeps group_max_open",
            "raise group_max_open of group pair from 1 to 2",
        ),
        (
            BOTH_SITES | {"group_min_open": 2, "group_max_open": 1},
            "group_min_open of group pair is 2, but group_max_open is 1.",
            "raise group_max_open of group pair from 1 to 2",
        ),
        (
            {"collection_max_flow": (JK, [[np.inf, 4], [np.inf, np.inf]])},
            "keeps collection_max_flow",
            "raise collection_max_flow of the lane from north to birch from 4 to 10",
        ),
    ],
)
def test_an_infeasible_rule_is_named_with_the_least_change(variables, cause, change):
    solution = rscnet.solve(measured().assign(variables))
    assert cause in solution.explanation
    assert solution.explanation.endswith(f"This change makes it feasible:\n- {change}")
    assert len(json.loads(solution.attrs["changes"])) == 1


@pytest.mark.parametrize(
    ("variables", "fault"),
    [
        ({"max_emissions": 400}, "max_emissions: 423.5 exceeds 400"),
        ({"carbon_price": 0.02}, "cost (carbon): it is 8.47, not 4.235"),
        ({"plant_emissions": 0, "carbon_price": 0.01}, "emitted (plants): it is 0, not -65"),
        ({"min_service_share": 0.2}, "min_service_share: 10 is collected nearby, less than 13"),
        ({"service_share": 0.5}, "service_share: it is 0.1538461538, not 0.5"),
        ({"group_max_open": 1}, "group_max_open (group coast): 2 are open, more than 1"),
        ({"group_min_open": 2}, "group_min_open (group hill top): 1 are open, fewer than 2"),
        ({"group_open_count": ("G", [2, 2])}, "group_open_count (group hill top): it is 1, not 2"),
        ({"collection_max_flow": 29}, "(source north, site alder): flow 30 exceeds 29"),
        ({"delivery_max_flow": 34}, "delivery_max_flow (site birch, plant mill): flow 35"),
    ],
)
def test_the_verifier_rejects_a_broken_rule_or_a_false_tally(ruled, variables, fault):
    assert fault in "\n".join(rscnet.verify(ruled.assign(variables)))


def test_coordinates_give_the_lengths_that_a_rule_needs():
    on_the_equator = small().assign(
        source_lat=0, source_lon=("J", [0, 1]), site_lat=0, site_lon=("K", [0, 1])
    )
    solution = rscnet.solve(on_the_equator.assign(collection_emission_rate=1))
    assert float(solution.emitted.sum()) == pytest.approx(10 * 111.195, rel=1e-5)


def test_one_stage_has_the_rules_and_no_plant():
    one_stage = with_each_optional_rule().drop_dims("L")
    solution = rscnet.solve(one_stage)
    assert "L" not in solution.dims
    expected = EMITTED | {"delivery": 0, "plants": 0}
    assert solution.emitted.to_series().to_dict() == pytest.approx(expected)


def test_the_search_takes_a_carbon_price_and_every_optional_rule(ruled):
    priced = measured().assign(collection_emission_rate=0.1, carbon_price=2, max_emissions=1e6)
    by_search = rscnet.solve(priced, solver="lagrange")
    assert by_search.objective == pytest.approx(320 + 100 + (240 + 125) + (160 + 75) + 2 * 90)
    found = rscnet.solve(with_each_optional_rule(), solver="lagrange")
    xr.testing.assert_allclose(found.drop_attrs(), ruled.drop_attrs())


@pytest.mark.parametrize(
    ("variables", "fault"),
    [
        ({"carbon_price": -1}, "carbon_price is -1; it must be a number from 0"),
        ({"carbon_price": 1e12, "site_emissions": 1e6}, "use a larger unit of money"),
        ({"max_emissions": -np.inf}, "max_emissions is -inf"),
        ({"max_emissions": 1, "site_emissions": ("K", [np.inf, 0])}, "(site alder) is inf"),
        ({"max_emissions": 1, "site_emisions": 1}, "did you mean site_emissions?"),
        ({"max_emissions": 1, "site_emissions_kg_co2e_t": 1}, "or give site_emissions afresh"),
        ({"max_emissions": 1, "emitted": 5}, "emitted is a name that solutions use"),
        ({"service_distance": 9, "min_service_share": 70}, "a share from 0 to 1"),
        (BOTH_SITES | {"group_max_open": ("G", [1.5])}, "(group pair) is 1.5; it must be a whole"),
        ({"collection_max_flow": ("J", [1, 2])}, "is over (J); it must be over (J, K)"),
        ({"delivery_max_flow": -1}, "delivery_max_flow (site alder, plant mill) is -1"),
        (
            {"collection_emission_rate": 1, "collection_distance": (JK, [[1, np.nan], [1, 1]])},
            "(source north, site birch) is NaN; collection_emission_rate needs each lane's",
        ),
    ],
)
def test_a_bad_value_is_named(variables, fault):
    with pytest.raises(rscnet.InputError) as caught:
        rscnet.solve(measured().assign(variables))
    assert fault in str(caught.value)
