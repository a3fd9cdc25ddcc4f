"""Rows that a user adds between `build` and `solve`."""

import linopy
import numpy as np
import pytest

import rscnet
from tests.instances import SMALL_OPTIMUM, small


def test_a_users_row_holds_in_the_flows_and_the_prices():
    model = rscnet.build(small())
    north_to_alder = model.variables["collection_flow"].sel(J="north", K="alder")
    model.add_constraints(north_to_alder <= 20, name="narrow_bridge")
    solution = rscnet.solve(model)
    assert solution.collection_flow.sel(J="north", K="alder") == 20
    assert solution.objective == pytest.approx(SMALL_OPTIMUM + 10 * ((6 + 4) - (1 + 3)))
    assert solution.site_capacity_price.sel(K="alder") == 0
    assert solution.supply_price.values.tolist() == [6 + 4, 2 + 4]
    assert rscnet.solve(model, relax=True).dual_narrow_bridge < 0
    assert len(model.binaries) == 2, "the user's model is left as it was"


def test_a_row_on_paths_survives_pricing():
    model = rscnet.build(small(), "strong")
    model.add_constraints(model.variables["path_share"].sel(J="east", L="forge").sum() >= 0.2)
    model.add_constraints(model.variables["path_share"].sel(J="north", L="forge").sum() <= 0)
    solution = rscnet.solve(model)
    to_forge = solution.path_flow.sel(L="forge").sum("K").values
    np.testing.assert_allclose(to_forge, [0, 25])
    assert solution.supply_price.values.tolist() == pytest.approx([6 + 4, 2 + 1])


def test_a_users_own_binary_and_bounds_are_kept():
    model = rscnet.build(small())
    permit = model.add_variables(binary=True, name="permit")
    model.add_constraints(model.variables["plant_open"].sel(L="mill") - permit <= 0)
    permit.fix(0)
    assert rscnet.solve(model).plant_open.values.tolist() == [0, 1]


def test_a_row_that_cannot_hold_is_named():
    model = rscnet.build(small())
    model.add_constraints(model.variables["site_open"].sum() <= 1, name="budget")
    solution = rscnet.solve(model)
    assert solution.status == "infeasible"
    assert "budget" in solution.explanation


@pytest.mark.filterwarnings("ignore")  # linopy warns of the missing variable
def test_a_row_on_a_missing_lane_is_not_dropped():
    model = rscnet.build(small().assign(delivery_cost=(("K", "L"), [[3, np.inf], [4, 1]])))
    missing = model.variables["delivery_flow"].sel(K=["alder"], L=["forge"])
    model.add_constraints(missing.sum() >= 5, name="contract")
    solution = rscnet.solve(model)
    assert solution.status == "infeasible"
    assert "contract" in solution.explanation


def test_coefficients_that_highs_would_drop_are_an_error():
    model = rscnet.build(small())
    model.add_constraints(1e16 * model.variables["plant_open"].sel(L="mill") <= 1)
    with pytest.raises(rscnet.SolverError, match="under 1e15"):
        rscnet.solve(model)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda m: m.remove_constraints("site_capacity"), "changed or removed"),
        (lambda m: m.constraints["supply"].update(rhs=1), "changed or removed"),
        (lambda m: m.add_objective(m.variables["site_open"].sum(), overwrite=True), "objective"),
        (lambda m: m.add_constraints(m.variables["site_open"] <= 1, name="max_sites"), "name"),
    ],
)
def test_changes_to_what_rscnet_built_are_refused(edit, words):
    model = rscnet.build(small())
    edit(model)
    with pytest.raises(rscnet.InputError, match=words):
        rscnet.solve(model)


def test_a_foreign_model_is_refused():
    with pytest.raises(rscnet.InputError, match=r"rscnet\.build"):
        rscnet.solve(linopy.Model())
