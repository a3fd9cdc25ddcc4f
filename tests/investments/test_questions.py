"""The questions, asked of plans with expansion."""

import numpy as np
import pytest
import xarray as xr

import rscnet
from tests.investments.cases import case, solved


def test_a_place_is_worth_what_the_best_design_without_it_costs_more():
    result = rscnet.why(solved("expansion_without_periods"), "ash")
    assert result.extra_cost.item() == pytest.approx(420 + 40 * 9 + 70 * 3 - 765)


def test_designs_that_differ_only_in_their_expansions_are_one():
    result = rscnet.alternatives(case("expansion_without_periods"), 5)
    assert result.objective.values.tolist() == pytest.approx([765, 520 + 290, 990])


def test_a_tie_in_a_sweep_keeps_the_places_and_chooses_expansions_afresh():
    """With 58 in the north, ash alone costs as much as both, and expands more than it did at 40."""
    instance = case("expansion_without_periods", site_fixed_cost=("K", [100, 384]))
    result = rscnet.sweep(instance, "supply[north]", [40, 58])
    assert result.objective.values.tolist() == pytest.approx([765, 810])
    assert result.open_sites.values.tolist() == ['["ash"]'] * 2


def test_todays_network_adds_nothing():
    instance = case(
        "expansion_without_periods",
        site_existing=("K", [True, False]),
        site_current_expansion=("K", [10, 0]),
        uncollected_cost=20,
    )
    today = 100 + 10 * 0.5 + 40 * 2 + 30 * 8 + 40 * 20
    assert rscnet.baseline(instance).saving.item() == pytest.approx(today - 765)


def test_the_design_for_the_mean_future_has_only_the_expansion_that_the_mean_needs():
    supply = xr.DataArray([[40, 40], [50, 90]], {"S": ["low", "high"]}, ("J", "S"))
    instance = case(
        "expansion_without_periods",
        supply=supply,
        uncollected_cost=20,
        site_fixed_cost=("K", [100, 1e4]),
    )
    solution = rscnet.solve(instance, gap=0)
    assert solution.site_expansion.values.tolist() == [70, 0]
    result = rscnet.why(solution, futures=True)
    np.testing.assert_allclose(result.regret, [40 * 0.5, 0], atol=1e-9)
    assert result.for_mean_extra_cost.item() == pytest.approx(20 * (20 - 8) / 2 - 20 * 0.5)
