"""The units of stocks, totals, lifetimes and the costs of added capacity."""

import numpy as np
import pytest

import rscnet
from tests.io.tables.chains.helpers import read
from tests.io.tables.helpers import faults_of
from tests.io.tables.investments.helpers import MONTHS, YEARS, of_ash, sites, study


@pytest.mark.parametrize(
    ("heading", "cell", "column", "value"),
    [
        ("Stock capacity (t)", "80", "stock_capacity", 80),
        ("stock capacity in kg", "1.500,5", "stock_capacity", 1.5005),
        ("stock_capacity", "No\u00a0limit", "stock_capacity", np.inf),
        ("stock cost (EUR/t/month)", "0,5", "stock_cost", 6),
        ("stock cost (EUR per 100 kg per quarter)", "1", "stock_cost", 40),
        ("stock cost", "€2/t/month", "stock_cost", 24),
        ("Expansion cost (kEUR per t/yr)", "4", "expansion_cost", 4000),
        ("expansion cost (EUR per t/month)", "24", "expansion_cost", 2),
        ("expansion cost (M€/ktpa, one-off)", "2", "expansion_cost", 2000),
        ("expansion cost (EUR per 1000 t/a)", "500", "expansion_cost", 0.5),
        ("expansion_cost", "not offered", "expansion_cost", np.inf),
        ("expansion fixed cost (EUR/month per t/month)", "3", "expansion_fixed_cost", 3),
        ("expansion fixed cost (EUR/kg/year)", "3", "expansion_fixed_cost", 3000),
        ("max expansion (kt/a)", "0,2", "max_expansion", 200),
        ("Max. expansion [t/month]", "10", "max_expansion", 120),
        ("max expansion", "unlimited", "max_expansion", np.inf),
        ("depreciation (years)", "15", "depreciation_years", 15),
        ("Depreciation period in months", "18", "depreciation_years", 1.5),
        ("depreciation_years", "20 years", "depreciation_years", 20),
        ("horizon capacity (t in total)", "600", "horizon_capacity", 600),
        ("Horizon capacity (kt, cumulative)", "2", "horizon_capacity", 2000),
        ("opening cost", "Never", "opening_cost", np.inf),
    ],
)
def test_a_heading_or_a_cell_is_converted(heading, cell, column, value, tmp_path):
    instance, notes = read(study(tmp_path, periods=YEARS, sites=sites(heading, cell)))
    assert of_ash(instance, column) == pytest.approx(value)
    assert "knows no unit" not in notes


def test_with_months_only_the_running_figures_are_by_the_month(tmp_path):
    yearly = {
        "max_expansion": 12 * 6,
        "expansion_cost": 6 / 12,
        "expansion_fixed_cost": 6,
        "stock_capacity": 6,
        "stock_cost": 12 * 6,
        "horizon_capacity": 6,
        "depreciation_years": 6,
    }
    table = sites(";".join(yearly), ";".join("6" * len(yearly)))
    instance = rscnet.load(study(tmp_path, periods=MONTHS, sites=table))
    assert {column: of_ash(instance, column) for column in yearly} == pytest.approx(yearly)


@pytest.mark.parametrize(
    ("above", "under", "expected"),
    [
        ("Amounts in kt per year\n", "", [2000, 2000, 2, 2, 2]),
        ("Expansion costs in EUR per t/month\n", "", [2, 2, 2, 2 / 12, 2]),
        ("Costs in EUR per month\n", "", [2, 2, 24, 2, 2]),
        ("Depreciation in months\n", "", [2, 2, 2, 2, 2 / 12]),
        ("Stock capacity in kg\n", "", [2, 0.002, 2, 2, 2]),
        (
            "",
            ";EUR/a;t/a;kt/a;kg;EUR/t/month;kEUR per t/a;months\n",
            [2000, 0.002, 24, 2000, 1 / 6],
        ),
    ],
)
def test_a_title_or_a_row_of_units_bears_on_the_right_columns(above, under, expected, tmp_path):
    running = ["max_expansion", "stock_capacity", "stock_cost"]
    columns = [*running, "expansion_cost", "depreciation_years"]
    header, rows = sites(";".join(columns), "2;2;2;2;2").split("\n", 1)
    table = f"{above}{header}\n{under}{rows}"
    instance = rscnet.load(study(tmp_path, periods=YEARS, sites=table))
    assert [of_ash(instance, column) for column in columns] == pytest.approx(expected)


def test_a_titles_month_leaves_a_stock_and_a_lifetime_alone(tmp_path):
    table = "All figures per month\n" + sites("stock_capacity;depreciation_years", "2;2")
    instance = rscnet.load(study(tmp_path, periods=YEARS, sites=table))
    columns = ("capacity", "stock_capacity", "depreciation_years")
    assert [of_ash(instance, column) for column in columns] == [720, 2, 2]


@pytest.mark.parametrize(
    ("headings", "words"),
    [
        ("stock capacity (t/year)", "held at one time"),
        ("stock capacity (days)", "held at one time"),
        ("stock capacity (EUR)", "is money"),
        ("stock cost (% of value)", "no share"),
        ("horizon capacity (t/yr)", "make a yearly limit capacity"),
        ("horizon capacity per period", "one total for all the years"),
        ("max expansion (t in total)", "say 'per year'"),
        ("expansion cost (EUR/year)", "rename it expansion_fixed_cost"),
        ("expansion cost (EUR/yr per t/yr)", "rename it expansion_fixed_cost"),
        ("expansion cost (EUR per t/6 months)", "for one unit of capacity"),
        ("expansion fixed cost (EUR/t, one-off)", "rename it expansion_cost"),
        ("expansion fixed cost (EUR/t/month)", "could be paid each month"),
        ("expansion fixed cost (EUR/month per t/yr)", "EUR/year per t/year"),
        ("max expansion (t/month);expansion cost (EUR/t)", "by the year, or by the month"),
        ("depreciation years (EUR)", "must be in years"),
        ("opening cost (EUR per t/yr)", "rename it expansion_cost"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(headings, words, tmp_path):
    table = sites(headings, ";".join("5" for _ in headings.split(";")))
    (fault,) = faults_of(study(tmp_path, periods=YEARS, sites=table))
    assert words in fault


@pytest.mark.parametrize(
    ("tables", "name"),
    [
        ({"sites": "id,fixed_cost,capacity (t in total)\nash,1,5\nelm,1,5"}, "horizon_capacity"),
        ({"sites": "id,fixed_cost (one-off),capacity\nash,1,5\nelm,1,5"}, "depreciation_years"),
        ({"settings": "name,value\nmax_emissions (cumulative),5"}, "emissions_budget"),
        ({"settings": "name,value\nemissions budget (t CO2e/year),5"}, "max_emissions"),
    ],
)
def test_a_total_and_a_yearly_figure_each_point_to_the_other(tables, name, tmp_path):
    (fault,) = faults_of(study(tmp_path, periods=YEARS, **tables))
    assert name in fault


def test_a_budget_is_converted_and_is_not_by_the_month(tmp_path):
    rows = 'name,value\nemission_unit,t CO2e\n"Emissions budget (kt CO2e, cumulative)",1.5'
    assert rscnet.load(study(tmp_path, periods=MONTHS, settings=rows)).emissions_budget == 1500


@pytest.mark.parametrize("column", ["depreciation_years", "horizon_capacity"])
def test_years_beside_monthly_figures_need_the_setting_period(column, tmp_path):
    tables = {"sources": "id,supply (t/month)\nnorth,5", "sites": sites(column, "10")}
    assert "needs yearly figures" in faults_of(study(tmp_path, **tables))[0]
    instance = rscnet.load(study(tmp_path, settings="name,value\nperiod,year", **tables))
    assert (instance.supply.item(), of_ash(instance, column)) == (60, 10)


def test_a_stock_is_counted_in_the_unit_of_its_places_input(tmp_path):
    products = "id,unit,sale_price\npack,t,\nblack mass,kg,\nresidue,t,-1\nnickel,t,5"
    table = "id,process,fixed_cost,stock capacity (t)\nKassel,shred,1,2\nLinz,refine,1,2"
    tables = {
        "recipes": "process,input,output\nshred,pack,black mass\nrefine,black mass,nickel",
        "collection_lanes": "source,site,cost\nnorth,Kassel,1",
        "transfer_lanes": "from,to,cost\nKassel,Linz,1",
    }
    instance = rscnet.load(study(tmp_path, products=products, sites=table, **tables))
    assert instance.site_stock_capacity.values.tolist() == [2, 2000]
