"""What a planner does first, and the slips made on the way."""

import re
from pathlib import Path

import openpyxl
import pytest
import xarray as xr

import rscnet
from tests.cli.running import run
from tests.io.tables.helpers import faults_of

EXAMPLES = Path(__file__).parents[4] / "examples"


@pytest.fixture
def edited(tmp_path):
    def edit(sheet, row, column, value):
        book = openpyxl.load_workbook(path)
        titles = [cell.value for cell in book[sheet][1]]
        found = next(cells for cells in book[sheet] if cells[0].value == row)
        found[titles.index(column)].value = value
        book.save(path)
        return path

    path = tmp_path / "mine.xlsx"
    assert run("template", "-o", path, "--json").json == {"output": str(path)}
    return edit


def test_every_id_may_be_typed_over(edited, caplog):
    template = rscnet.load(edited("sources", "Hamburg", "supply", 300))
    for sheet, dim in (("sources", "J"), ("sites", "K"), ("plants", "L")):
        for label in template.indexes[dim]:
            path = edited(sheet, label, "id", f"new {label}")
    assert rscnet.solve(rscnet.load(path)).status == "optimal"
    assert "note" not in caplog.text


def test_swapped_coordinates_get_a_note(edited, caplog):
    edited("sources", "Munich", "lat", 11.58)
    rscnet.load(edited("sources", "Munich", "lon", 48.14))
    assert "(Munich): lat 11.58 and lon 48.14 lie about 5,600 km from the rest" in caplog.text
    assert caplog.text.count("note:") == 1


def test_an_emptied_rate_is_named(edited, caplog):
    rscnet.load(edited("settings", "collection_rate", "value", None))
    assert "collection_lanes has no lane" in caplog.text
    assert "the setting collection_rate" in caplog.text


def test_a_cell_in_another_currency_than_the_settings_is_refused(edited):
    (fault,) = faults_of(edited("sites", "Leipzig", "fixed_cost", "£22000"))
    assert "€ in the setting currency" in fault
    rscnet.load(edited("sites", "Leipzig", "fixed_cost", "€22000"))


def test_a_one_off_cost_can_be_typed_in(edited):
    edited("sites", "Leipzig", "opening_cost", 90_000)
    instance = rscnet.load(edited("sites", "Leipzig", "depreciation_years", 15))
    assert instance.site_opening_cost.values.tolist() == [0, 90_000, 0]
    assert "site_max_expansion" not in instance


def test_the_plans_template_has_the_columns_of_investments_and_explains_them(tmp_path):
    assert run("template", "--plan", "-o", tmp_path / "t.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    columns = {"max_expansion", "depreciation_years", "stock_cost", "horizon_capacity"}
    assert columns <= {*next(book["sites"].values)} & {*next(book["plants"].values)}
    assert {*columns, "emissions_budget", "never_shrink"} <= {r[1] for r in book["notes"].values}
    assert not {f"site_{column}" for column in columns} & {*rscnet.load(tmp_path / "t.xlsx")}


def words_in(path):
    return {cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row}


@pytest.mark.parametrize("flags", [[], ["--plan"]])
def test_only_the_chains_template_speaks_of_chains(flags, tmp_path):
    assert run("template", *flags, "-o", tmp_path / "t.xlsx").code == 0
    of_chains = {"recipes", "markets", "transfer_lanes", "process", "transport_emission_rate"}
    assert not of_chains & words_in(tmp_path / "t.xlsx")


@pytest.mark.parametrize("name", ["chain", "chain.xlsx"])
def test_the_chains_template_is_the_example_and_needs_no_note(name, tmp_path, caplog):
    assert run("template", "--chain", "-o", tmp_path / name).code == 0
    example = rscnet.load(EXAMPLES / "battery_recycling")
    xr.testing.assert_equal(rscnet.load(tmp_path / name), example)
    assert not caplog.records
    if name.endswith(".xlsx"):
        assert {"transfer_lanes", "shortfall_cost", "max_sales"} <= words_in(tmp_path / name)


def test_the_command_to_try_can_be_pasted(tmp_path):
    said = run("template", "--chain", "-o", tmp_path / "my chain.xlsx")
    assert re.search(r"""rscnet solve (['"]).*my chain\.xlsx\1""", said.err + said.out)
