"""What-ifs on expansion, depreciation, stock and the totals over the years."""

import numpy as np
import pytest

import rscnet
from rscnet.instances.what_ifs.requests import WhatIfs
from rscnet.io import ReadOptions
from rscnet.schema.switches import has
from rscnet.workflow import inputs
from tests.io.tables.investments.helpers import FUTURES, YEARS, of_ash, sites, study


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return rscnet.load(study(tmp_path_factory.mktemp("plan"), periods=YEARS, futures=FUTURES))


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("max_expansion[ash]=no limit", "site_max_expansion", [np.inf, 0]),
        ("expansion cost[ash,2028]=never", "site_expansion_cost", [[0, np.inf], [0, 0]]),
        ("expansion_fixed_cost=2", "site_expansion_fixed_cost", [2, 2]),
        ("opening_cost[2028]=not offered", "site_opening_cost", [[0, np.inf], [0, np.inf]]),
        ("depreciation_years[elm]=15", "site_depreciation_years", [np.nan, 15]),
        ("stock_capacity[ash,flood]=30", "site_stock_capacity", [[0, 30], [0, 0]]),
        ("site_stock_cost=0.5", "site_stock_cost", [0.5, 0.5]),
        ("horizon_capacity[ash]=90", "site_horizon_capacity", [90, np.inf]),
        ("emissions_budget[flood]=40", "emissions_budget", [np.inf, 40]),
        ("never_shrink=yes", "never_shrink", True),
    ],
)
def test_each_name_can_be_set_where_the_input_lacks_it(plan, text, name, expected):
    changed = rscnet.what_if(plan, set=text)
    np.testing.assert_equal(changed[name].values, expected)
    assert has(changed, name) and changed.what_if.startswith(name)


def test_a_factor_leaves_what_is_not_offered(plan):
    barred = rscnet.what_if(plan, set={"opening_cost": 10, "opening_cost[ash,2028]": "never"})
    assert of_ash(rscnet.what_if(barred, scale="opening_cost=0"), "opening_cost") == [0, np.inf]


@pytest.mark.parametrize(
    ("what_ifs", "words"),
    [
        ({"scale": "stock_cost=2"}, "has no site_stock_cost to scale"),
        ({"set": "max_expansion[ash]=5", "scale": "max_expansion[elm]=2"}, "no such max_expansion"),
        ({"set": "emissions_budget[2028]=5"}, "cannot differ by period"),
        ({"set": "capacity_ceiling[ash]=5"}, "would change nothing"),
        ({"set": "max_expansoin=5"}, "did you mean max_expansion"),
    ],
)
def test_what_cannot_be_changed_is_refused(plan, what_ifs, words):
    with pytest.raises(rscnet.InputError, match=words):
        rscnet.what_if(plan, **what_ifs)


def test_columns_that_are_valid_only_together_may_come_in_any_order(plan):
    sets = {"current_expansion[ash]": 20, "existing[ash]": "yes", "max_expansion[ash]": 50}
    assert of_ash(rscnet.what_if(plan, set=sets), "current_expansion") == 20


def test_depreciation_by_a_what_if_makes_the_tables_one_off_costs_count(tmp_path):
    path = study(tmp_path, sites=sites("Opening cost (kEUR);existing", "9;yes"))
    what_ifs = WhatIfs.of(set="depreciation_years=15")
    instance = inputs.load(path, ReadOptions(), what_ifs).instance
    assert (of_ash(instance, "opening_cost"), of_ash(instance, "existing")) == (9000, 1)


def test_sizes_opening_costs_that_were_read_while_off_are_not_left_out(tmp_path):
    sizes = "size,fixed_cost,capacity,opening_cost (k)\nsmall,1,50,7\nlarge,2,150,9"
    instance = rscnet.load(study(tmp_path, sites="id\nash\nelm", site_sizes=sizes))
    with pytest.raises(rscnet.InputError, match="while one-off costs did not count"):
        rscnet.what_if(instance, set="depreciation_years=15")


def test_without_periods_forcing_leaves_what_exists(tmp_path):
    instance = rscnet.load(study(tmp_path, sites=sites("status;depreciation_years", "open;10")))
    forced = rscnet.what_if(instance, open="elm", close="ash")
    assert forced.site_existing.values.tolist() == [True, False]
