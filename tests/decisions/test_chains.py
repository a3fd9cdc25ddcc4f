"""The questions on chains. Each variant is made by editing the tables, for the oracle over arcs.

RSCNET_RANDOM_INSTANCES=1600 puts each question to 100 random chains, in place of the quick sample.
"""

import json
from itertools import count, product

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.decisions import certain_futures
from rscnet.instances.validation import validate
from tests.chains.oracle import least_cost
from tests.chains.random_chains import random_chain, read_tables, write_tables
from tests.cli.running import run
from tests.decisions.test_against_enumeration import assert_costs, near
from tests.inputs.instances import CASES, COUNT, small
from tests.inputs.small_chain import small_chain

SEEDS = range(max(COUNT // 16, 1))
TIERS = ("site", "plant")
PROFIT = CASES / "chains/profit"


def least(tables):
    return np.inf if (cost := least_cost(tables)) is None else cost


def drawn(seed, folder, suits):
    """The tables and the instance of a feasible chain that suits a test."""
    for attempt in count(1000 * seed):
        if suits(tables := random_chain(attempt)) and least(tables) < np.inf:
            return tables, rscnet.load(write_tables(tables, folder / "chain"))
    raise AssertionError


def with_statuses(tables, statuses):
    """The tables, of one period, with these statuses by tier and id."""
    return tables | {
        f"{tier}s": [
            row | {"status": statuses[key]}
            if (key := (tier, str(row["id"]))) in statuses and not ({"product", "future"} & {*row})
            else row
            for row in tables[f"{tier}s"]
        ]
        for tier in TIERS
        if f"{tier}s" in tables
    }


def places_of(tables):
    return [*{(t, str(row["id"])): None for t in TIERS for row in tables.get(f"{t}s", ())}]


def keeping(tables, opened):
    statuses = {place: "open" if place in opened else "closed" for place in places_of(tables)}
    return with_statuses(tables, statuses)


def opened_in(record):
    return {(t, label) for t in TIERS for label in json.loads(record[f"open_{t}s"].item())}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_each_reversal_is_the_cheapest_with_that_status(seed, tmp_path):
    tables, chain = drawn(seed, tmp_path, lambda tables: not tables.get("periods"))
    found = rscnet.why(rscnet.solve(chain, gap=0), gap=0)
    for record in (found.isel(place=at) for at in range(found.sizes["place"])):
        status = {(record.tier.item(), record.id.item()): "closed" if record.was_open else "open"}
        assert_costs(record, least(with_statuses(tables, status)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_each_future_gets_its_cheapest_design(seed, tmp_path):
    tables, chain = drawn(seed, tmp_path, lambda tables: len(tables.get("futures", ())) > 1)
    answer = rscnet.solve(chain, gap=0)
    found = rscnet.why(answer, futures=True, gap=0)
    assert float((found.cost * found.probability).sum()) == near(answer.objective)
    assert not found.for_mean < answer.objective - 1e-4
    for future in found.S.values:
        rows = [row | {"probability": 1} for row in tables["futures"] if row["id"] == future]
        assert_costs(found.sel(S=future), least(tables | {"futures": rows}))


# Each swept name, with the cells that hold it.
SWEPT = [
    ("sale_price", ("products", "sites", "plants"), "sale_price"),
    ("price", ("markets",), "price"),
    ("demand", ("markets",), "demand"),
    ("recipe_yield", ("recipes",), "yield"),
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(max(len(SEEDS), len(SWEPT))))
def test_each_point_of_a_sweep_is_the_cheapest_at_its_factor(seed, tmp_path):
    name, owners, column = SWEPT[seed % len(SWEPT)]

    def scaled(tables, factor):
        def row_scaled(row):
            cell = row.get(column, 1 if row.get("output") else "")
            return row if cell in ("", None) else row | {column: factor * float(cell)}

        return tables | {t: [*map(row_scaled, tables[t])] for t in owners if t in tables}

    def matters(tables):
        return least(scaled(tables, 1.5)) != near(least(tables))

    tables, chain = drawn(seed, tmp_path, matters)
    found = rscnet.sweep(chain, name, [0, 0.5, 1.5], scale=True, gap=0)
    for factor in found.value.values.tolist():
        assert_costs(found.sel(value=factor), least(scaled(tables, factor)))


@pytest.mark.slow
@pytest.mark.parametrize("case", ["profit", "closed_loop"])
def test_the_alternatives_are_the_best_designs_in_order(case):
    tables = read_tables(CASES / "chains" / case)
    places = places_of(tables)
    costs = sorted(
        least(
            keeping(
                tables, {place for place, is_open in zip(places, opens, strict=True) if is_open}
            )
        )
        for opens in product((0, 1), repeat=len(places))
    )
    found = rscnet.alternatives(rscnet.load(CASES / "chains" / case), 4, gap=0)
    assert found.objective.values == near([cost for cost in costs[:4] if cost < np.inf])
    assert (found.status == "optimal").all()
    assert found.extra_cost.values == near(found.objective.values - costs[0])


@pytest.mark.slow
def test_the_baseline_and_a_kept_design_of_a_chain_that_makes_a_profit():
    today = {("site", "Kassel"), ("plant", "Goslar")}
    cost = least(keeping(tables := read_tables(PROFIT), today))
    chain = rscnet.load(PROFIT)
    marked = rscnet.what_if(chain, {f"status[{label}]": "existing" for _, label in today})
    found = rscnet.baseline(marked, gap=0)
    assert_costs(found, cost)
    assert opened_in(found) == today
    assert found.saving.item() == near(cost - least(tables))
    earlier = rscnet.solve(rscnet.what_if(chain, open="Kassel,Goslar", close="Hamburg,Munich,Ulm"))
    assert rscnet.solve(chain, design=earlier).objective == near(cost)


@pytest.mark.slow
def test_a_tie_keeps_its_neighbours_design_in_a_sweep_of_profits():
    """Ulm is made Goslar's twin, so only a tie-break keeps the same one at each point."""
    twin = {"lat[Ulm]": 51.9, "lon[Ulm]": 10.4, "fixed_cost[Ulm]": 2000}
    chain = rscnet.what_if(rscnet.load(PROFIT), twin)
    found = rscnet.sweep(chain, "sale_price[nickel]", "4000:7000:1000", gap=0)
    assert (found.objective < 0).all()
    assert len(set(found.open_plants.values)) == 1
    assert np.diff(found.objective) == near([-1000 * 110 * 0.35 * 0.2] * 3)


def test_the_mean_future_takes_what_holds_where_a_figure_is_empty():
    chain = small_chain().assign(future_probability=("S", [0.25, 0.75])).assign_coords(S=["a", "b"])
    chain["site_sale_price"] = chain.site_sale_price.where(chain.S == "a")
    chain["market_demand"] = chain.market_demand.where(chain.S == "a")
    chain["market_price"] = chain.market_price.where((chain.S == "a") | (chain.M != "tip"))
    chain["recipe_yield"] = chain.recipe_yield.where((chain.S == "b") | (chain.Q != "nickel"))
    chain["outlet_rate"] = xr.DataArray([1, np.nan], dims="S")
    mean = validate(certain_futures.mean(chain := validate(chain)))
    assert mean.site_sale_price.loc["Hamburg", "aluminium"] == 0.25 * 90 + 0.75 * 60
    assert mean.market_demand.loc["buyer", "nickel"] == 0.25 * 5
    assert mean.market_price.loc["tip", "residue"] == -20
    assert mean.recipe_yield.loc["refine", "black mass", "nickel"] == near(0.75 * 0.2)
    assert mean.outlet_rate.sel(P="residue") == near(0.25 * 1 + 0.75 * 0.05)
    assert rscnet.solve(certain_futures.alone(chain, 1)).status == "infeasible"


@pytest.mark.slow
def test_a_study_of_a_chain_has_the_formulations_that_take_it(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(
        f"instances = [{json.dumps(str(PROFIT))}]\n"
        '[scenarios.poor]\nset = { "sale_price[nickel]" = 500 }\n'
    )
    ran = run("compare", study, "--workers", 2, "--json")
    assert [cell["formulation"] for cell in ran.json["cells"]] == ["proposed", "tight"]
    fractions = least(read_tables(CASES / "chains/fractions"))
    assert [cell["objective"] for cell in ran.json["cells"]] == near([fractions] * 2)


def test_a_study_of_a_chain_and_of_paths_is_refused():
    two_legs = small()
    paths = two_legs.assign(path_cost=two_legs.collection_cost + two_legs.delivery_cost)
    paths = paths.drop_vars(["collection_cost", "delivery_cost"])
    with pytest.raises(rscnet.InputError, match="compare them apart"):
        rscnet.compare([paths, {"kind": "chain", "sources": 2, "sites": 2, "plants": 1}])


@pytest.mark.slow
def test_a_sweep_may_add_a_leg_that_the_tables_lack():
    tables = CASES / "coordinates_with_override"
    ran = run("sweep", tables, "direct_cost[north,mill]=0,1e6", "--json")
    free, dear = (point["objective"] for point in ran.json["points"])
    assert free < dear == near(rscnet.solve(rscnet.load(tables)).objective)
