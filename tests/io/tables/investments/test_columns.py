"""When the columns and settings of investments count, and how they are saved."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.schema.switches import format_version
from tests.cli.running import run
from tests.io.tables.chains.helpers import read
from tests.io.tables.helpers import CASES, faults_of
from tests.io.tables.investments.helpers import FUTURES, YEARS, of_ash, sites, study

SAMPLES = Path(__file__).parents[3] / "samples"
SIZES = "size,fixed_cost,capacity,{}\nsmall,1,50,{}\nlarge,2,150,{}"
IDS = "id\nash\nelm"


@pytest.mark.parametrize(
    "case", ["annuity", "building_years", "carbon_budget", "expansion", "never_shrink", "stock"]
)
def test_a_workbook_and_a_folder_lose_nothing_and_are_of_version_3(case, tmp_path):
    instance = again = rscnet.load(CASES / "investments" / case)
    for name in ("a.xlsx", "a"):
        rscnet.save(again, tmp_path / name)
        xr.testing.assert_equal(again := rscnet.load(tmp_path / name), instance)
    assert "format_version = 3" in (tmp_path / "a/settings.toml").read_text()


def test_rows_with_keys_override_and_are_written_back(tmp_path):
    table = """id,period,product,future,fixed_cost,stock_capacity,stock_cost,horizon_capacity
        ash,,,,10,80,1,500
        ash,2028,,flood,,no limit,,
        ash,,cans,,,,3,
        ash,,,flood,,,,400
        elm,,,,20,,,"""
    products = "id,supply_factor\njars,1\ncans,1"
    plan = study(tmp_path, periods=YEARS, futures=FUTURES, products=products, sites=table)
    instance = rscnet.load(plan)
    assert of_ash(instance, "stock_capacity") == [[80, 80], [80, np.inf]]
    assert of_ash(instance, "stock_cost") == [1, 3]
    assert of_ash(instance, "horizon_capacity") == [500, 400]
    rscnet.save(instance, tmp_path / "a")
    xr.testing.assert_equal(rscnet.load(tmp_path / "a"), instance)


def test_a_market_has_a_horizon_capacity(tmp_path):
    markets = "id,price,Horizon capacity (kt)\ntip,-5,2"
    plan = study(tmp_path, markets=markets, outlet_lanes="site,market,cost\nash,tip,1")
    assert rscnet.load(plan).market_horizon_capacity.item() == 2000


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": "id,current_size,existing,depreciation_years\nash,small,yes,10\nelm,,no,"},
        {
            "sites": "id,current_size,existing\nash,small,x\nelm,,",
            "settings": "name,value\nNever shrink,ja",
        },
    ],
)
def test_building_is_read_without_periods(tables, tmp_path):
    sizes = SIZES.format("opening cost (k)", 2, "not offered")
    instance = rscnet.load(study(tmp_path, site_sizes=sizes, **tables))
    assert of_ash(instance, "opening_cost") == [2000, np.inf]
    assert of_ash(instance, "existing") == 1


def test_blank_columns_are_as_if_absent(tmp_path):
    blanks = sites("Max expansion (t/a);stock_capacity;depreciation (years)", ";;")
    instance, notes = read(study(tmp_path, sites=blanks))
    xr.testing.assert_equal(instance, rscnet.load(study(tmp_path)))
    assert not notes


@pytest.mark.parametrize(
    ("heading", "like"),
    [
        ("Lifetime", "depreciation_years"),
        ("useful life (years)", "depreciation_years"),
        ("depreciation year", "depreciation_years"),
        ("Depreciation", "depreciation_years"),
        ("depreciation (EUR/year)", "depreciation_years"),
        ("Storage capacity", "stock_capacity"),
        ("stock", "stock_capacity"),
        ("inventory cost", "stock_cost"),
        ("expansion", "max_expansion"),
        ("max_expansoin", "max_expansion"),
        ("remaining capacity", "horizon_capacity"),
        ("carbon budget", "the setting emissions_budget"),
        ("emissions_budget", "the setting emissions_budget"),
    ],
)
def test_a_name_like_a_new_one_stays_the_users_own_with_a_hint(heading, like, tmp_path):
    instance, notes = read(study(tmp_path, sites=sites(heading, "5")))
    assert f"(like {like})" in notes
    assert format_version(instance) == 1


def test_beside_an_investment_a_slip_is_refused_and_a_results_name_is_kept(tmp_path):
    (fault,) = faults_of(study(tmp_path, sites=sites("max_expansion;stock_capcity", "5;5")))
    assert "did you mean stock_capacity?" in fault
    instance = rscnet.load(study(tmp_path, sites=sites("stock_capacity;stock", "5;7")))
    assert of_ash(instance, "stock_as_in_the_file") == 7


def test_a_column_can_be_named_or_declared_the_users_own(tmp_path):
    plan = study(tmp_path, sites=sites("Lifetime;max_expansion", "12;5"))
    columns = {"sites.depreciation_years": "Lifetime", "sites.max_expansion": ""}
    instance, _ = read(plan, columns=columns)
    assert of_ash(instance, "depreciation_years") == 12
    assert "site_max_expansion" not in instance


@pytest.mark.parametrize("heading", ["opening_cost", "Capex (EUR)", "One-off cost"])
def test_a_one_off_cost_that_is_not_counted_gets_a_note(heading, tmp_path):
    for tables in (
        {"sites": sites(heading, "9000")},
        {"sites": IDS, "site_sizes": SIZES.format(heading, 1, 2)},
    ):
        notes = read(study(tmp_path, **tables))[1]
        assert "one-off costs are not counted" in notes and "depreciation_years" in notes


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sites": IDS, "site_sizes": SIZES.format("Max expansion (t)", 1, 2)}, "differ by size"),
        ({"sites": IDS, "site_sizes": SIZES.format("depreciation (years)", 1, 2)}, "by size"),
        ({"settings": "name,value\ndepreciation_years,15"}, "a column of sites and plants"),
        ({"settings": "name,value\ncarbon budget,15"}, "did you mean emissions_budget?"),
        ({"settings": "name,period,value\nemissions_budget,2028,15"}, "limit as max_emissions"),
        ({"sites": sites("max_expansion", "-5")}, "or the words 'no limit'"),
    ],
)
def test_a_name_in_the_wrong_place_is_refused(tables, words, tmp_path):
    (fault,) = faults_of(study(tmp_path, periods=YEARS, **tables))
    assert words in fault


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sources": "id,supply,stock_capacity\nnorth,9,5"}, "only sites and plants have"),
        (
            {
                "markets": "id,price,stock_capacity\ntip,-5,2",
                "outlet_lanes": "site,market,cost\nash,tip,1",
            },
            "only sites and plants have",
        ),
        (
            {"settings": "name,period,value\nemissions_budget,2027,5\nemissions_budget,2028,5"},
            "is one total for all the years",
        ),
    ],
)
def test_a_name_that_may_be_misplaced_gets_a_note(tables, words, tmp_path):
    assert words in read(study(tmp_path, periods=YEARS, **tables))[1]


@pytest.mark.parametrize("change", ["stock_cost=1", "never_shrink=true", "max_expansion=5"])
def test_a_what_if_leaves_the_other_names_of_version_2_the_users_own(change, tmp_path):
    own = sites("stock_capacity;capacity_ceiling", "5;1")
    folder = study(tmp_path, sites=own, settings="name,value\nformat_version,2", periods=YEARS)
    ran = run("solve", folder, "--set", change, "--json")
    by_ash = 65 if "expansion" in change else 60
    assert ran.json["objective"] == 2 * (10 + 20 + by_ash + 2 * (100 - by_ash))


def test_a_what_if_on_one_investment_leaves_a_name_like_another_the_users_own(tmp_path):
    folder = study(tmp_path, sites=sites("expansion", "5"), periods=YEARS)
    assert run("solve", folder, "--set", "stock_capacity=5").code == 0


def test_a_cost_of_expanding_that_names_a_period_gets_a_note_that_it_is_paid_once(tmp_path):
    columns = sites("max_expansion;expansion_cost (EUR/t/year)", "5;5")
    assert "is read as paid once" in read(study(tmp_path, sites=columns, periods=YEARS))[1]


def test_in_an_answer_of_version_2_the_names_stay_the_users_own(tmp_path):
    folder = shutil.copytree(SAMPLES / "own-names-answer-v2", tmp_path / "old")
    header, *rows = (folder / "sites.csv").read_text().splitlines()
    rows = [f"{header},horizon_capacity,stock", *(f"{row},1,7" for row in rows)]
    (folder / "sites.csv").write_text("\n".join(rows))
    instance, notes = read(folder)
    assert format_version(instance) == 2 and (instance.site_stock == 7).all()
    assert "nothing comes of horizon_capacity, as that is your own name" in notes
    rscnet.save(instance, tmp_path / "again")
    assert format_version(rscnet.load(tmp_path / "again")) == 2
    settings = folder / "settings.toml"
    settings.write_text("format_version = 3\n" + settings.read_text())
    assert format_version(rscnet.load(folder)) == 3


def test_check_shows_how_each_column_was_read(tmp_path):
    table = sites("Expansion cost (kEUR per t/yr);depreciation (months)", "4;18")
    columns = rscnet.check(study(tmp_path, periods=YEARS, sites=table))["columns"]
    found = {each["variable"]: (each["unit"], each["high"]) for each in columns}
    assert found["site_expansion_cost"] == ("eur per t/year", 4000)
    assert found["site_depreciation_years"] == ("years", 1.5)


@pytest.mark.parametrize("name", ["investments-v3.nc", "investments-v3.xlsx"])
def test_the_samples_of_version_3_open_whole(name):
    result = rscnet.check(SAMPLES / name)
    assert (result["status"], result["kind"]) == ("sound", "solution")
    assert result["objective"] == pytest.approx(17_784.83487)
    instance = rscnet.load(SAMPLES / name)
    expected = {
        "max_expansion": 1500,
        "current_expansion": 100,
        "capacity_ceiling": [np.inf, 250],
        "depreciation_years": 12.5,
        "stock_cost": 0.6,
    }
    assert {column: of_ash(instance, column) for column in expected} == expected
    assert instance.site_opening_cost.sel(K="elm").values.tolist() == [2500, 2500, np.inf]
    assert instance.emissions_budget == 2.85
