"""A plan that is corrupted in one cell is rejected, with the rule and the slice named."""

import numpy as np
import pytest

import rscnet

BOOM = {"T": 2029, "S": "boom"}
# The variable, a cell, its new value, and the fault. One that the plan lacks is at its default.
CORRUPTIONS = [
    ("site_size_open", {"K": "alder", "T": 2027}, 1, "alder, period 2027): 2 sizes are open"),
    ("site_size_open", {"K": "birch"}, 0, "birch, period 2029): 0 sizes are open, not 1"),
    ("site_fixed_cost", {"K": "birch", "Z": "small"}, np.inf, "period 2029): it is not offered"),
    ("site_capacity", {"Z": "large"}, 29, "alder, period 2029, future boom): inflow 30 exceeds"),
    ("site_handling_cost", {"Z": "small"}, 0, "cost (site_handling): it is 0, not"),
    ("site_current_size", {"K": "alder"}, "", "its size is not known"),
    ("site_existing", {"K": "alder"}, False, "cost (site_opening): it is 114, not 64"),
    ("cost", {"kind": "site_opening"}, 0, "cost (site_opening): it is 64, not 0"),
    ("cash_flow", BOOM, 0, "cash_flow (delivery) (period 2029, future boom): it is 230, not 0"),
    ("discount_rate", {}, 0, "cost (site_fixed): it is 560, not 361.44"),
    ("future_probability", {}, 0.5, "cost (collection)"),
    ("supply", BOOM | {"J": "east", "P": "packs"}, 11, "packs, future boom): 10 of 11"),
]
RULES = [
    ({"stay_open": True, "plant_existing": True}, "stay_open (plant forge, period 2027)"),
    ({"plant_closing_cost": 7, "plant_existing": True}, "cost (plant_closing): it is 7, not 0"),
    ({"max_sites": ("T", [2, 1])}, "max_sites (period 2029): 2 are open"),
    ({"plant_status": ("T", ["", "closed"])}, "plant_status (plant mill, period 2029)"),
    (
        {"plant_product_capacity": ("P", [99, 25])},
        "(plant mill, period 2029, product packs, future boom): inflow 26 exceeds 25",
    ),
    (
        {"plant_min_throughput": ("S", [6, 0])},
        "(plant mill, period 2027, future slow): inflow 5.2 is below 6",
    ),
    (
        {"delivery_max_flow": 34},
        "(site birch, plant mill, period 2029, future boom): flow 35 exceeds 34",
    ),
    ({"max_emissions": 64, "plant_emissions": 1}, "(period 2029, future boom): 65 exceeds 64"),
]


def test_a_sound_plan_has_no_faults_in_any_order_of_dimensions(planned):
    assert rscnet.verify(planned.transpose(*list(planned.dims)[::-1]).isel(Z=[1, 0])) == []


@pytest.mark.parametrize(("name", "cell", "value", "words"), CORRUPTIONS)
def test_a_corrupted_cell_is_named(planned, name, cell, value, words):
    values = planned[name].copy()
    values.loc[cell] = value
    assert words in "\n".join(rscnet.verify(planned.assign({name: values})))


@pytest.mark.parametrize(("variables", "words"), RULES)
def test_a_rule_that_is_broken_in_one_slice_is_named(planned, variables, words):
    assert words in "\n".join(rscnet.verify(planned.assign(variables)))


def test_a_result_of_the_wrong_shape_is_named(planned):
    flattened = planned.assign(site_open=planned.site_open.max("T"))
    assert rscnet.verify(flattened) == ["site_open: it must be over (K, T)"]
    assert rscnet.verify(planned.drop_vars("site_size_open")) == ["site_size_open: it is missing"]
    renamed = planned.assign(cash_flow=planned.cash_flow.isel(kind=0, drop=True))
    assert rscnet.verify(renamed) == ["cash_flow: it must be over (kind, T, S)"]
