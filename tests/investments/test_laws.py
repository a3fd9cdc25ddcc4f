"""An investment that cannot matter changes nothing, and like years cost alike."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rscnet
from tests.chains.oracle import Network, least_cost
from tests.chains.random_investments import random_investments, without
from tests.chains.test_laws import SEEDS, assert_same_optimum, loaded
from tests.inputs.instances import COUNT

pytestmark = pytest.mark.slow

EXPANSION = ("max_expansion", "expansion_cost", "expansion_fixed_cost", "current_expansion")
STOCK = ("stock_capacity", "stock_cost")
TOTALS = ("horizon_capacity", "emissions_budget")


def feasible(seed, change):
    """The first random network, from a seed on, that a change suits and leaves feasible."""
    while not (tables := change(random_investments(seed))) or least_cost(tables) is None:
        seed += 1
    return tables


def with_cells(tables, names, **cells):
    """The tables with the same cells in every row of the named ones."""
    return tables | {
        name: [row | cells for row in tables[name]] for name in names if name in tables
    }


def with_setting(tables, name, value):
    return tables | {"settings": [*tables.get("settings", []), {"name": name, "value": value}]}


@settings(max_examples=COUNT // 8)
@given(SEEDS)
def test_no_room_for_expansion_gives_the_answer_without_it(seed):
    def change(tables):
        tables = without(tables, *EXPANSION, "capacity_ceiling")
        return Network(tables).counts_building and tables

    tables = feasible(seed, change)
    cells = {"max_expansion": 0, "expansion_cost": 0.1, "expansion_fixed_cost": 0.1}
    assert_same_optimum(loaded(tables), loaded(with_cells(tables, ("sites", "plants"), **cells)))


@settings(max_examples=COUNT // 8)
@given(SEEDS)
def test_no_room_for_stock_gives_the_answer_without_it(seed):
    tables = feasible(
        seed, lambda tables: tables.get("periods", [])[1:] and without(tables, *STOCK)
    )
    full = with_cells(tables, ("sites", "plants"), stock_capacity=0, stock_cost=0.1)
    assert_same_optimum(loaded(tables), loaded(full))


@pytest.mark.parametrize("is_finite", [True, False])
@settings(max_examples=COUNT // 16)
@given(SEEDS)
def test_a_total_that_cannot_bind_changes_nothing(is_finite, seed):
    tables = feasible(seed, lambda tables: without(tables, *TOTALS))
    most = Network(tables).most_ever if is_finite else inf
    limited = with_cells(tables, ("sites", "plants", "markets"), horizon_capacity=most)
    limited = with_setting(limited, "emissions_budget", 1000 * most)
    assert_same_optimum(loaded(tables), loaded(limited))


def one_year(tables, least_life):
    """A network with no periods, discount or totals, in which what exists must stay open."""
    if "periods" in tables:
        return None
    tables = without(tables, "discount_rate", *TOTALS, *STOCK)
    network = Network(tables)
    for number, place in enumerate(network.facilities):
        cells = {"depreciation_years": least_life + number % 3 * 2.5}
        if network.current_size(place) and network.places[place].text("status") != "closed":
            cells["status"] = "open"
        for row in tables[f"{place.tier}s"]:
            row.update(cells if row["id"] == place.id else {})
    return tables


@settings(max_examples=COUNT // 8)
@given(SEEDS, st.lists(st.sampled_from([1, 1, 2, 3]), min_size=2, max_size=3))
def test_like_years_cost_so_many_times_one_year(seed, lengths):
    years = sum(lengths)
    year = feasible(seed, lambda tables: one_year(tables, years))
    periods = [{"id": f"phase {n}", "length": length} for n, length in enumerate(lengths, 1)]
    plan = with_setting(year | {"periods": periods}, "stay_open", "true")
    one, many = (rscnet.solve(loaded(tables), gap=0) for tables in (year, plan))
    assert many.objective == pytest.approx(years * one.objective, rel=1e-7, abs=1e-5)
