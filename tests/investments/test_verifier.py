"""The verifier rejects each way in which a solution with investments can be wrong."""

from functools import cache

import numpy as np
import pytest

import rscnet
from tests.investments.cases import solved

answer = cache(solved)


@pytest.mark.parametrize(
    ("case", "name", "at", "value", "fault"),
    [
        ("expansion", "site_expansion", (0, 1), 69, "site_capacity (site ash, period 2028)"),
        ("expansion", "site_expansion", (0, 2), 30, "it falls from 70 to 30 while open"),
        ("expansion", "site_expansion", (0, 0), -1, "is negative"),
        ("expansion", "site_expansion", (1, 0), 1, "site_max_expansion (site elm"),
        ("expansion", "site_max_expansion", 0, 69, "70 exceeds 69"),
        ("expansion", "site_expansion_cost", 0, np.inf, "though expansion_cost is inf"),
        ("expansion", "site_expansion_cost", 0, 5, "cost (site_expansion)"),
        ("expansion", "site_expansion_fixed_cost", 0, 2, "cost (site_expansion_fixed)"),
        ("expansion", "site_opening_cost", 0, np.inf, "site_opening_cost (site ash, period 2027)"),
        ("stock", "site_stock", (0, 0), 59, "site_stock (site ash, period 2027): it is 60, not 59"),
        ("stock", "site_stock", (0, 2), 1, "1 is left at the end"),
        ("stock", "site_processed", (0, 1), 71, "site_capacity (site ash, period 2029)"),
        ("stock", "site_stock_capacity", 0, 59, "60 exceeds 59"),
        ("stock", "site_stock_cost", 0, 1, "cost (site_stock)"),
        ("annuity", "site_depreciation_years", 1, 14, "cost (site_opening)"),
        ("residual_value", "site_depreciation_years", 1, 19, "cost (residual_value)"),
        ("landfill_fills_up", "site_horizon_capacity", 0, 599, "600 over all the years exceeds"),
        ("carbon_budget", "emissions_budget", (), 999, "emissions_budget: 1,000 exceeds 999"),
    ],
)
def test_a_wrong_figure_is_found(case, name, at, value, fault):
    changed = answer(case).copy(deep=True)
    changed[name].values[at] = value
    assert fault in "\n".join(rscnet.verify(changed))


def test_a_ceiling_holds_whatever_is_added():
    faults = rscnet.verify(answer("expansion").assign(site_capacity_ceiling=129))
    assert faults == ["site_capacity_ceiling (site ash, period 2028): inflow 130 exceeds 129"]


def test_shrinking_is_found():
    faults = rscnet.verify(solved("never_shrink", never_shrink=False).assign(never_shrink=True))
    assert faults == ["never_shrink (site ash, period 2028): its capacity falls from 1,000 to 100"]


@pytest.mark.parametrize(
    ("case", "name"), [("expansion", "site_expansion"), ("stock", "site_stock")]
)
def test_what_is_held_must_be_stated(case, name):
    assert rscnet.verify(answer(case).drop_vars(name)) == [f"{name}: it is missing"]
