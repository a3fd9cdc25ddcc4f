"""Every way to solve takes a plan with all four dimensions."""

import json
import tracemalloc

import highspy
import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.engines.auto import Auto
from rscnet.instances.validation import validate
from rscnet.model.export import exportable
from tests.engines.test_solvers import SOLVERS
from tests.enumeration import cheapest
from tests.inputs.instances import FORMULATIONS, small, with_listed_changes, with_paths
from tests.inputs.small_plan import ONCE, PLAN_OPTIMUM, YEARLY, small_plan


def test_the_small_plan_grows_one_site_and_opens_the_other(planned):
    assert planned.objective == pytest.approx(PLAN_OPTIMUM)
    assert planned.site_open.values.tolist() == [[1, 1], [0, 1]]
    assert planned.site_size_open.sel(Z="large").values.tolist() == [[0, 1], [0, 0]]
    opening = planned.cash_flow.sel(kind="site_opening", S="slow")
    assert opening.values.tolist() == [0, (80 - 50) + 70]
    assert planned.cost.sel(kind="site_fixed") == pytest.approx(YEARLY @ [60, 100 + 120])


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_relaxation_is_a_sound_bound_that_pays_for_its_moves(formulation):
    """Birch is never worth its opening cost, which a relaxation that ignored it would pay."""
    dear = small_plan().assign(site_opening_cost=(("K", "Z"), [[0, 0], [1e4, 1e4]]))
    dear = dear.assign(site_capacity=10 * dear.site_capacity)
    relaxed = rscnet.solve(dear, formulation=formulation, relax=True)
    assert (relaxed.status, rscnet.verify(relaxed)) == ("optimal", [])
    assert 0 < relaxed.objective <= cheapest(dear) * (1 + 1e-9)


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_every_solver_finds_the_plan(solver):
    assert rscnet.solve(small_plan(), solver=solver).objective == pytest.approx(PLAN_OPTIMUM)


def test_a_period_that_is_discounted_to_nothing_may_lack_a_lane():
    one_year = small().assign(delivery_cost=(("K", "L"), [[3, 2], [np.inf, 1]]))
    endless = one_year.assign(period_length=("T", [1000] * 3), discount_rate=1)
    worth_of_all_years = 2  # 1 + 1/2 + 1/4 + …
    expected = worth_of_all_years * cheapest(one_year)
    assert rscnet.solve(endless, solver="highs").objective == pytest.approx(expected)


def test_a_plan_may_have_one_stage():
    one_stage = small_plan().drop_dims("L")
    solution = rscnet.solve(one_stage)
    assert solution.objective == pytest.approx(cheapest(one_stage))
    assert "L" not in solution.dims


def test_auto_counts_a_plans_lanes_in_every_slice(tune):
    by_highs = rscnet.solve(small_plan())
    lanes = by_highs.collection_flow.size + by_highs.delivery_flow.size
    tune(Auto, tiny=lanes - 1, small=lanes - 1)
    found = rscnet.solve(small_plan())
    assert (by_highs.solver, found.solver) == ("highs", "lagrange")
    assert found.objective == pytest.approx(PLAN_OPTIMUM)
    assert rscnet.solve(small_plan(), time_limit=1e-9).status == "no_solution"


def test_a_users_row_holds_in_its_slice_and_in_the_prices():
    model = rscnet.build(small_plan())
    lane = {"J": "north", "K": "alder", "T": 2029, "S": "slow"}
    model.add_constraints(model.variables["collection_flow"].sel(lane).sum() <= 12, name="bridge")
    solution = rscnet.solve(model)
    detour = (16 - 12) * ((6 + 4) - (1 + 3))
    assert solution.objective == pytest.approx(PLAN_OPTIMUM + YEARLY[1] * 0.75 * detour)
    assert solution.supply_price.sel(J="north", T=2029).values == pytest.approx(6 + 4)


@pytest.mark.parametrize(("formulation", "suffix"), [("tight", ".lp"), ("weak", ".mps")])
def test_an_exported_model_has_the_plans_optimum(formulation, suffix, tmp_path):
    path = tmp_path / f"plan{suffix}"
    model = exportable(validate(small_plan()), formulation, relax=False)
    model.to_file(path, progress=False, explicit_coordinate_names=True)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(PLAN_OPTIMUM)


def test_a_kept_design_keeps_each_periods_size(planned):
    kept = rscnet.solve(small_plan().assign(supply=planned.supply / 10), design=planned)
    xr.testing.assert_equal(kept.site_size_open, planned.site_size_open)
    assert kept.cost.sel(kind="site_opening") == pytest.approx(ONCE[1] * (80 - 50 + 70))


def test_a_design_without_periods_holds_throughout(planned):
    kept = rscnet.solve(small_plan(), design=planned.sel(T=2029))
    assert kept.site_size_open.sel(T=2027).values.tolist() == [[0, 1], [1, 0]]
    assert kept.cost.sel(kind="site_opening") == pytest.approx(80 - 50 + 70)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (small(), "the design changes over time, but this instance has no periods"),
        (small_plan().assign(T=[2027, 2030]), "the design has no period 2030"),
        (small_plan().assign(Z=["small", "huge"]), "opens site alder in 2029 at a size that"),
    ],
)
def test_a_design_that_does_not_fit_is_refused(planned, instance, words):
    with pytest.raises(rscnet.InputError, match=words):
        rscnet.solve(instance, design=planned)


SHORTFALLS = {
    "In period 2029, future boom: At least 65 must reach the plants, but together they take 60": {
        "plant_capacity": 30
    },
    "For product packs, future slow: At least 1.6": {
        "supply": (("J", "P", "S"), [[[1, 1], [1.6, 1]], [[0, 0], [0, 0]]]),
        "site_product_capacity": (("K", "P"), [[9, 1], [9, 0]]),
    },
    "turn stay_open off (for period 2029)": {
        "stay_open": True,
        "plant_existing": True,
        "max_plants": ("T", [2, 1]),
    },
}


@pytest.mark.parametrize("words", SHORTFALLS)
def test_the_slice_that_falls_short_is_named_and_the_changes_mend_it(words):
    instance = small_plan().assign(SHORTFALLS[words])
    solution = rscnet.solve(instance)
    assert words in solution.explanation
    assert len(json.loads(solution.changes)) == 1
    assert cheapest(with_listed_changes(validate(instance), solution)) < np.inf


def test_a_plan_too_large_for_memory_is_refused_before_any_of_it_is_computed():
    huge = rscnet.generate(sources=20_000, sites=1000, plants=5, periods=30, futures=1000)
    words = r"1,000 futures needs about [\d,.]+ GB .* use fewer periods or futures"
    tracemalloc.start()
    try:
        for step in (rscnet.build, rscnet.solve):
            with pytest.raises(rscnet.InputError, match=words):
                step(huge)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_a_plan_with_a_path_cost_is_sized_by_its_paths(monkeypatch):
    monkeypatch.setattr("rscnet.model.memory_estimates.BYTES_OF_LIBRARIES", 0)
    monkeypatch.setattr("rscnet.support.memory.machine_bytes", lambda: 10_000)
    with pytest.raises(rscnet.InputError, match="even the smallest model of 2 sources"):
        rscnet.build(with_paths(small_plan()))
