"""The search on chains and investments, through the public interface."""

import subprocess
import sys
import threading

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.engines.search import needs_program
from rscnet.instances.validation import validate
from rscnet.lagrange.chain import Chain
from rscnet.lagrange.chain.flow_lp import ChainColumns, ChainLp
from rscnet.rules import network_of
from tests.inputs.instances import CASES, small
from tests.lagrange.instances import NOT_STOPPED, problem_from, searched

SEARCH = {"solver": "lagrange", "gap": 0}


@pytest.fixture(scope="module")
def chain():
    return rscnet.generate(kind="chain", sources=30, sites=12, plants=3, seed=1).compute()


@pytest.fixture(scope="module")
def hard():
    return rscnet.generate(kind="chain", sources=150, sites=45, plants=6, seed=7).compute()


@pytest.mark.parametrize(
    ("investment", "is_needed"),
    [
        ({"site_opening_cost": 50, "site_depreciation_years": 5}, False),
        ({"site_capacity_ceiling": 1e3}, False),
        ({"site_max_expansion": 10}, True),
        ({"plant_horizon_capacity": 1e3}, True),
    ],
    ids=str,
)
def test_two_legs_keep_their_fast_path_where_their_flows_fall_apart(investment, is_needed):
    instance = validate(small().assign(investment))
    assert needs_program(network_of(instance)) == is_needed
    expected = rscnet.solve(instance, solver="highs", gap=0).objective
    assert rscnet.solve(instance, **SEARCH).objective == pytest.approx(expected)


@pytest.mark.parametrize("fault", ["lanes that stand for never", "a huge penalty that is paid"])
def test_huge_costs_do_not_blur_the_others(fault):
    plain = rscnet.generate(kind="chain", sources=12, sites=6, plants=2, seed=1).compute()
    is_ordinary = xr.Variable(("J", "K"), np.random.default_rng(0).random((12, 6)) < 0.45)
    instance = plain.assign(
        {"collection_cost": plain.collection_cost.where(is_ordinary, 1e9)}
        if "never" in fault
        else {"uncollected_cost": 1e12, "site_capacity": 0 * plain.site_capacity + 30}
    )
    ours, theirs = (rscnet.solve(instance, solver=s, gap=0) for s in ("lagrange", "highs"))
    assert (ours.status, ours.objective) == ("optimal", pytest.approx(theirs.objective, rel=1e-9))


def test_the_bound_from_a_designs_lp_holds_at_any_scale(chain):
    problem, design = Chain(problem_from(chain)), np.ones(15, np.int8)
    shared, costs = ChainColumns(problem, NOT_STOPPED), []
    for factor in (1, 1e-8, 1e-14):
        shared.scale = factor / problem.unit_price
        costs.append(ChainLp(shared, design, problem.counts).split(np.zeros(0)))
    least = costs[0].cost
    assert costs[0].bound == pytest.approx(least, rel=1e-9)
    assert all(found.bound <= least + 1e-9 * abs(least) for found in costs)


def test_auto_gives_a_chain_to_the_search(hard):
    reports, stop = [], threading.Event()

    def progress(cost, bound, seconds):
        reports.append((cost, bound))
        if cost < float("inf") and bound > -float("inf"):
            stop.set()

    solution = rscnet.solve(hard, progress=progress, stop=stop, gap=0)
    assert solution.status == "feasible"
    assert solution.bound <= solution.objective <= reports[-1][0] + 1e-6


def test_a_time_limit_that_ends_in_presolve_leaves_no_numbers(hard):
    assert rscnet.solve(hard, time_limit=1e-9, **SEARCH).status == "no_solution"


def test_one_thread_and_one_seed_repeat_exactly(hard):
    first, second = (searched(hard, seed=5, iterations=3) for _ in range(2))
    assert (first.nodes, first.bound, first.cost) == (3, second.bound, second.cost)


@pytest.mark.slow
def test_alternatives_and_a_kept_design_agree_with_highs(chain):
    ours, theirs = (rscnet.alternatives(chain, 3, solver=s, gap=0) for s in ("lagrange", "highs"))
    assert ours.objective.values == pytest.approx(theirs.objective.values)
    best, busier = rscnet.solve(chain, **SEARCH), chain.assign(supply=0.9 * chain.supply)
    ours, theirs = (rscnet.solve(busier, design=best, solver=s) for s in ("lagrange", "highs"))
    assert ours.objective == pytest.approx(theirs.objective)


def test_a_plant_that_costs_nothing_to_reach_leaves_no_gap():
    found = searched(rscnet.load(CASES / "slow/free_outlet"), gap=1e-4, iterations=300)
    assert found.cost == pytest.approx(24_258_533, abs=1)
    assert found.bound >= 0.999 * found.cost


@pytest.mark.slow
def test_two_legs_do_not_load_what_only_chains_need():
    script = (
        "import sys, rscnet; rscnet.solve(rscnet.generate(paper=1), solver='lagrange'); "
        "assert not [name for name in sys.modules if 'lagrange' in name and 'chain' in name]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
