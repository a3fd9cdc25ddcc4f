"""Another way to state the same chain gives the same answer."""

import tempfile
from itertools import count
from pathlib import Path

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import rscnet
from tests.chains.oracle import Network, lane_columns, least_cost
from tests.chains.random_chains import random_chain, write_tables
from tests.inputs.instances import COUNT

SEEDS = st.integers(0, 2**32)
FORMULATIONS = st.sampled_from(["tight", "proposed"])
AMOUNTS_OF_A_PRODUCT = ("demand", "min_sales", "max_sales", "product_capacity")


def feasible_chain(seed, kind=None, suits=lambda network: True):
    """The first feasible chain that suits a law, from a seed on."""
    chains = (random_chain(number, kind) for number in count(seed))
    return next(one for one in chains if suits(Network(one)) and least_cost(one) is not None)


def loaded(tables):
    with tempfile.TemporaryDirectory() as folder:
        return rscnet.load(write_tables(tables, Path(folder) / "chain"))


def assert_same_optimum(instance, restated, formulation="tight"):
    one, other = (
        rscnet.solve(each, gap=0, formulation=formulation) for each in (instance, restated)
    )
    assert (one.status, other.status) == ("optimal", "optimal")
    assert other.objective == pytest.approx(one.objective, rel=1e-7, abs=1e-5)


def has_positions(network):
    return any(rows.row("lat") for rows in network.places.values())


def without_columns(tables, *columns):
    return {
        name: [{key: cell for key, cell in row.items() if key not in columns} for row in rows]
        for name, rows in tables.items()
    }


def may_have_processes(network):
    """Whether every product has a taker, and giving the sites processes makes no new lane."""
    return network.tier("plant") and not (has_positions(network) and network.lanes["transfer"])


def with_recipes_that_pass_on(tables):
    """Sites share one process, unless lanes join them."""
    network = Network(tables)
    sites = [
        row | {"process": f"pass {row['id']}" if network.lanes["transfer"] else "pass"}
        for row in tables["sites"]
    ]
    recipes = [
        {"process": process, "input": item or "return", "output": item or "return"}
        for process in dict.fromkeys(row["process"] for row in sites)
        for item in network.products
    ]
    return tables | {"sites": sites, "recipes": recipes}


@pytest.mark.parametrize("kind", ["two legs", "plain"])
@settings(max_examples=COUNT // 16)
@given(SEEDS, FORMULATIONS)
def test_a_recipe_that_passes_its_input_on_gives_the_plain_answer(kind, seed, formulation):
    def suits(network):
        lossless = without_columns(network.tables, "yield")
        return may_have_processes(network) and least_cost(lossless) is not None

    plain = feasible_chain(seed, kind, suits)
    plain = without_columns(plain, "yield", "disposal_cost", "acquisition_cost")
    assert_same_optimum(loaded(plain), loaded(with_recipes_that_pass_on(plain)), formulation)


def only_made(network):
    """The products that recipes make and no source names."""
    named = {row.get("product") for row in network.tables["sources"]}
    made = (output for _, item, output in network.recipes if output not in (None, item, *named))
    return list(dict.fromkeys(made))


def with_two_halves(tables, whole):
    """Each half has half of every yield and limit of the whole, and all its prices."""

    def halves(table, row):
        columns = ("id",) if table == "products" else ("product", "input", "output")
        naming = [column for column in columns if row.get(column) == whole]
        if not naming:
            return [row]
        halved = {column: row[column] / 2 for column in AMOUNTS_OF_A_PRODUCT if column in row}
        if naming == ["output"]:
            halved["yield"] = row.get("yield", 1) / 2
        return [
            row | halved | dict.fromkeys(naming, f"{side} {whole}") for side in ("left", "right")
        ]

    return {
        table: [half for row in rows for half in halves(table, row)]
        for table, rows in tables.items()
    }


@settings(max_examples=COUNT // 8)
@given(SEEDS, FORMULATIONS)
def test_splitting_an_output_in_two_like_halves_changes_nothing(seed, formulation):
    tables = feasible_chain(seed, "recipes", only_made)
    outputs = only_made(Network(tables))
    split = with_two_halves(tables, outputs[seed % len(outputs)])
    assert_same_optimum(loaded(tables), loaded(split), formulation)


def with_free_stops(tables, leg):
    """Each lane of a leg passes through its own free site, which a free transfer joins to it."""
    network = Network(tables)
    table = "lanes" if "lanes" in tables else f"{leg}_lanes"
    start, end = ("from", "to") if table == "lanes" else lane_columns(leg)
    lanes = [row for row in tables[table] if (row[start], row[end]) not in network.lanes[leg]]
    stops, transfers = [], []
    for (origin, destination), listed in network.lanes[leg].items():
        stop = f"stop {len(stops) + 1}"
        stops.append({"id": stop, "fixed_cost": 0, "status": "open"})
        lanes += [row | {end if leg == "collection" else start: stop} for row in listed.rows]
        ends = (stop, destination) if leg == "collection" else (origin, stop)
        transfers.append({"from": ends[0], "to": ends[1], "cost": 0, "distance": 0})
    changed = tables | {table: lanes, "sites": tables["sites"] + stops}
    table = "lanes" if table == "lanes" else "transfer_lanes"
    changed[table] = changed.get(table, []) + transfers
    if "settings" in tables:
        changed["settings"] = [
            row | {"value": row["value"] + len(stops)} if row["name"].endswith("_sites") else row
            for row in tables["settings"]
        ]
    return changed


@pytest.mark.parametrize("leg", ["collection", "transfer", "delivery", "outlet"])
@settings(max_examples=COUNT // 16)
@given(SEEDS, FORMULATIONS)
def test_a_free_site_in_the_middle_of_a_lane_changes_nothing(leg, seed, formulation):
    def suits(network):
        return network.lanes[leg] and not (has_positions(network) or network.one_stage)

    tables = feasible_chain(seed, suits=suits)
    assert_same_optimum(loaded(tables), loaded(with_free_stops(tables, leg)), formulation)


@settings(max_examples=COUNT // 8)
@given(SEEDS)
def test_tables_to_netcdf_to_a_workbook_and_back_lose_nothing(seed):
    instance = again = loaded(feasible_chain(seed))
    with tempfile.TemporaryDirectory() as folder:
        for name in ("chain.nc", "chain.xlsx", "tables"):
            rscnet.save(again, Path(folder) / name)
            again = rscnet.load(Path(folder) / name)
            assert set(again.variables) == set(instance.variables), name
            xr.testing.assert_allclose(again, instance, rtol=1e-12, check_dim_order=False)
    assert_same_optimum(instance, again)
