"""Why a plan with investments has no design, and the changes that mend it."""

import json

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.instances.validation import validate
from tests.investments.cases import by_period, case

ONLY_THE_FIRST = {"site_status": ("K", ["candidate", "closed"])}
# The large size is needed in 2027, and needs more inflow than 2028 has.
LARGE_MINIMUM = {"site_min_throughput": (("K", "Z"), [[0, 500]])}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        (
            "expansion",
            ONLY_THE_FIRST | {"site_max_expansion": 50},
            ["together they take 110", "raise site_max_expansion of site ash from 50 to 70"],
        ),
        (
            "stock",
            ONLY_THE_FIRST | {"site_stock_capacity": 20},
            ["raise site_capacity of site ash from 70 to 90 (for period 2027"],
        ),
        (
            "landfill_fills_up",
            ONLY_THE_FIRST,
            ["raise site_horizon_capacity of site tip from 600 to 1,000"],
        ),
        (
            "carbon_budget",
            ONLY_THE_FIRST,
            ["emit 2,000 in all", "raise emissions_budget from 1,000 to 2,000"],
        ),
        ("never_shrink", LARGE_MINIMUM, ["turn never_shrink off (for period 2028)"]),
        (
            "building_years",
            {"site_opening_cost": by_period(np.inf, 0, 0)},
            ["lower site_opening_cost of site", "period 2027 from inf to 0"],
        ),
        (
            "building_years",
            {"site_opening_cost": np.inf, "site_status": "open", "site_existing": False},
            ["Site ash must be open, but it does not exist"],
        ),
    ],
)
def test_the_explanation_names_the_rule_and_its_changes_suffice(name, changes, words):
    instance = validate(case(name, **changes))
    solution = rscnet.solve(instance)
    assert solution.status == "infeasible"
    assert [each for each in words if each not in solution.explanation] == []
    for change in json.loads(solution.attrs["changes"]):
        instance[change["variable"]].loc[change["labels"]] = change["to"]
    assert rscnet.solve(instance).status == "optimal"


def test_a_source_too_large_for_any_capacity_may_go_whole_into_stock():
    assert rscnet.solve(case("stock", single_source=True)).status == "optimal"


def test_stock_may_put_off_what_would_break_a_yearly_cap():
    cap = xr.DataArray([40, np.inf, np.inf], dims="T")
    instance = case("stock", site_emissions=1, max_emissions=cap, site_stock_capacity=200)
    assert rscnet.solve(instance).emitted.sum("emitter")[0] <= 40 + 1e-9
