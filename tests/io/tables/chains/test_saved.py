"""Chains in saved tables, and a chain's names in inputs and files from before there were chains."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet import io
from rscnet.instances.fingerprint import fingerprint
from rscnet.instances.validation import validate
from rscnet.schema.switches import format_version
from tests.cli.running import run
from tests.inputs import chains
from tests.io.tables.chains.helpers import chain, read, text_of
from tests.io.tables.helpers import CASES, folder_with

SAMPLES = Path(__file__).parents[3] / "samples"
OWN_NAMES = CASES / "regressions/own_chain_names"
OWN_OBJECTIVE = 2050  # as format version 2 was read
OWN_COLUMNS = {
    "site_process",
    "site_sale_price",
    "site_sales",
    "site_inflow_price",
    "plant_balance_price",
    "source_acquisition_cost",
    "product_unit",
    "product_min_sales",
}


def assert_holds_the_same(found, expected):
    assert set(found.variables) == set(expected.variables)
    xr.testing.assert_allclose(found, expected, check_dim_order=False)
    assert fingerprint(found) == fingerprint(expected)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


@pytest.mark.parametrize(
    "case",
    [
        "three_tiers",
        "closed_loop",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("sales_limit", "bypass_in_plan")),
    ],
)
def test_tables_to_netcdf_to_a_workbook_to_a_folder_lose_nothing(case, tmp_path):
    instance = again = rscnet.load(CASES / "chains" / case)
    for name in ("a.nc", "a.xlsx", "a"):
        rscnet.save(again, tmp_path / name)
        assert_holds_the_same(again := rscnet.load(tmp_path / name), instance)
    assert "format_version = 3" in (tmp_path / "a/settings.toml").read_text()


@pytest.mark.parametrize("made", [chains.three_tiers, chains.batteries, chains.closed_loop])
def test_a_dataset_made_in_python_keeps_its_figures_in_tables(made, tmp_path):
    rscnet.save(instance := validate(made()), tmp_path / "a.xlsx")
    assert fingerprint(rscnet.load(tmp_path / "a.xlsx")) == fingerprint(instance)


def test_a_recipes_own_column_and_a_row_with_no_output_are_written_back(tmp_path):
    rows = (
        text_of("fractions", "recipes").replace("yield", "yield,comment") + "refine,residue,,,burnt"
    )
    instance, _ = read(chain(tmp_path, recipes=rows))
    rscnet.save(instance, tmp_path / "a")
    assert "refine,residue,,,burnt" in (tmp_path / "a/recipes.csv").read_text()
    xr.testing.assert_equal(rscnet.load(tmp_path / "a"), instance)


def test_a_yield_changes_the_fingerprint_and_the_order_of_rows_does_not(tmp_path):
    header, *rows = text_of("fractions", "recipes").splitlines()
    texts = ["\n".join([header, *rows]), "\n".join([header, *rows[::-1]]), ("0.35", "0.36")]
    first, shuffled, edited = (
        fingerprint(rscnet.load(chain(tmp_path / str(at), recipes=text)))
        for at, text in enumerate(texts)
    )
    assert first == shuffled != edited


@pytest.mark.slow
def test_an_answer_has_rows_only_for_what_a_place_can_have_and_is_read_back(tmp_path):
    solution = rscnet.solve(rscnet.load(CASES / "chains/closed_loop"))
    rscnet.save(solution, out := tmp_path / "answer")
    assert [(row["id"], row["product"]) for row in rows_of(out / "sources.csv")] == [
        ("north", "return"),
        ("south", "return"),
        ("supplier", "parts"),
    ]
    assert {row["product"] for row in rows_of(out / "markets.csv")} <= {"", "unit"}
    assert {row["product"]: row["sales"] for row in rows_of(out / "sites.csv")}["scrap"] == "55"
    again = io.read(out, io.ReadOptions(), with_answer=True).solution
    assert rscnet.verify(again) == []
    for name in ("direct_flow", "distribution_flow", "site_sales", "market_shortfall", "cost"):
        np.testing.assert_allclose(again[name], solution[name])
    ran = run("solve", CASES / "chains/closed_loop", "--design", out, "--json")
    assert ran.json["objective"] == pytest.approx(3330)


@pytest.mark.parametrize("name", ["chain-v3.nc", "chain-v3.xlsx"])
def test_the_samples_of_version_3_open_whole(name):
    result = rscnet.check(SAMPLES / name)
    assert (result["status"], result["kind"], result["markets"]) == ("sound", "solution", 1)
    assert result["objective"] == pytest.approx(241.62999)
    instance = rscnet.load(CASES / "chains/sales_limit")
    assert fingerprint(validate(rscnet.load(SAMPLES / name))) == fingerprint(instance)


@pytest.mark.slow
def test_a_chains_workbook_gives_a_report(tmp_path):
    assert run("report", SAMPLES / "chain-v3.xlsx", "-o", tmp_path / "a.html").code == 0


def test_an_older_input_keeps_its_own_tables_and_columns_with_a_note(tmp_path):
    result = rscnet.check(OWN_NAMES)
    assert "markets.csv (like markets, which counts once" in "".join(result["notes"])
    assert "nothing comes of site_process" in "".join(result["notes"])
    solution = rscnet.solve(rscnet.load(OWN_NAMES))
    assert solution.objective == pytest.approx(OWN_OBJECTIVE)
    rscnet.save(solution, tmp_path / "a.xlsx")
    again = rscnet.load(tmp_path / "a.xlsx")
    assert set(again) >= OWN_COLUMNS and format_version(again) == 2
    assert rscnet.check(tmp_path / "a.xlsx")["kind"] == "solution"


@pytest.mark.parametrize(
    "name", ["own-names-v2.xlsx", "own-names-v2", "own-names-answer-v2.xlsx", "own-names-answer-v2"]
)
def test_in_a_file_of_version_2_every_new_name_stays_the_users_own(name, tmp_path):
    instance = rscnet.load(SAMPLES / name)
    assert set(instance) >= {*OWN_COLUMNS, "product_transport_rate"}
    assert format_version(instance) == 2
    assert rscnet.solve(instance).objective == pytest.approx(OWN_OBJECTIVE)
    assert rscnet.check(SAMPLES / name)["kind"] == ("solution" if "answer" in name else "instance")
    rscnet.save(instance, tmp_path / "again")
    assert format_version(rscnet.load(tmp_path / "again")) == 2


@pytest.mark.slow
def test_a_table_beside_an_answer_of_version_2_counts_once_the_version_is_set(tmp_path):
    folder = shutil.copytree(SAMPLES / "own-names-answer-v2", tmp_path / "a")
    (folder / "direct_lanes.csv").write_text("source,plant,cost\nnorth,mill,1")
    instance, notes = read(folder)
    assert "direct_cost" not in instance and "format_version = 3" in notes
    rscnet.save(rscnet.solve(instance), folder)
    assert "direct_cost" not in rscnet.load(folder)
    settings = folder / "settings.toml"
    settings.write_text("format_version = 3\n" + settings.read_text())
    assert "direct_cost" in rscnet.load(folder)


def test_a_table_beside_a_new_answer_of_two_legs_counts_at_once(tmp_path):
    rscnet.save(rscnet.solve(rscnet.load(CASES / "base")), tmp_path / "a")
    (tmp_path / "a/direct_lanes.csv").write_text("source,plant,cost\nnorth,mill,1")
    assert "direct_cost" in rscnet.load(tmp_path / "a")


def test_an_own_sheet_that_is_only_like_a_legs_is_no_fault(tmp_path):
    folder = folder_with(tmp_path, transfer_rates="a,b\n1,2", distribution="a,b\n1,2")
    assert "are not read" in read(folder)[1]


def test_saving_two_legs_over_a_chain_leaves_none_of_its_tables(tmp_path):
    for case in ("chains/closed_loop", "base"):
        rscnet.save(rscnet.load(CASES / case), tmp_path / "a")
    assert not {"recipes.csv", "markets.csv", "direct_lanes.csv"} & {
        p.name for p in (tmp_path / "a").iterdir()
    }


def test_an_input_with_no_yield_in_one_period_is_noted_and_read_back(tmp_path):
    plan = chains.batteries()
    yields = plan.recipe_yield.expand_dims(T=["2030", "2031"])
    plan = validate(
        plan.assign(recipe_yield=yields.where((plan.R != "refine") | (yields["T"] == "2031")))
    )
    rscnet.save(plan, tmp_path / "plan")
    xr.testing.assert_equal(rscnet.load(tmp_path / "plan").recipe_yield, plan.recipe_yield)
    notes = rscnet.check(tmp_path / "plan")["notes"]
    assert any("refine makes nothing of an input" in note for note in notes)
