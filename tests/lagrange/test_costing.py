"""A design's cost by shortest paths, against the same by an LP."""

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rscnet
from rscnet.lagrange import Places, Problem, costing, flow_lp
from rscnet.lagrange.problem import Prepared
from tests.instances import SMALL_OPTIMUM, small
from tests.lagrange.instances import searched


def tight_problem(rng):
    """Tenths are inexact and tie often, which leaves specks of flow on the way."""

    def places(count):
        share = rng.uniform(0.5, 1.5, count)
        capacity = (1.05 * supply.sum() * share / share.sum()).round(1)
        return Places(np.ones(count), capacity, np.ones(count, bool), np.ones(count, bool))

    supply = rng.uniform(0.1, 5, 40).round(1)
    costs = (rng.uniform(0, 9, shape).round(1) for shape in ((40, 10), (10, 3)))
    return Prepared(
        Problem(supply, np.full(40, np.inf), np.ones(10), *costs, places(10), places(3))
    )


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_shortest_paths_end_by_themselves_at_the_lps_cost_from_any_prices(seed):
    rng = np.random.default_rng(seed)
    cost_of = costing.Costing(tight_problem(rng), np.zeros(1, bool))
    design, guess = np.ones(13, bool), rng.uniform(0, 3, 13) * (seed % 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costing, "PATHS_PER_NODE", 0)
        by_lp = cost_of(design, guess, np.inf).cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flow_lp, "flow_lp", lambda *_: pytest.fail("the paths did not end"))
        assert cost_of(design, guess, np.inf).cost == pytest.approx(by_lp, rel=1e-9)
        assert by_lp - 1 <= cost_of(design, guess, by_lp - 1).cost <= by_lp + 1e-9


def test_an_earlier_run_of_highs_with_more_threads_stops_no_later_one(monkeypatch):
    highs = highspy.Highs()
    highs.silent()
    highs.resetThreadScheduler(True)
    highs.setOptionValue("threads", 3)
    highs.addVar(0, 1)
    highs.run()
    for solver in ("highs", "lagrange"):
        solution = rscnet.solve(small(), solver=solver, threads=2)
        assert solution.attrs["objective"] == pytest.approx(SMALL_OPTIMUM)
    cost_of = costing.Costing(tight_problem(np.random.default_rng(0)), np.zeros(1, bool))
    by_paths = cost_of(np.ones(13, bool), np.zeros(13), np.inf).cost
    monkeypatch.setattr(costing, "PATHS_PER_NODE", 0)
    assert cost_of(np.ones(13, bool), np.zeros(13), np.inf).cost == pytest.approx(by_paths)


def test_the_lp_takes_a_huge_penalty_beside_differing_yields_and_full_plants():
    instance = rscnet.generate(sources=40, sites=12, plants=4, kind="geographic", seed=2).compute()
    instance["site_yield"] = ("K", np.linspace(0.5, 1, 12))
    instance["plant_capacity"] = instance.plant_capacity / 2
    found = rscnet.solve(instance.assign(uncollected_cost=1e9), solver="lagrange", threads=1)
    assert found.status == "optimal"
    assert found.objective == pytest.approx(searched(instance).cost, rel=1e-4)
