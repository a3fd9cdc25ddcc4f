"""Tables under their own names, and the notes on what is left unread."""

import pytest

import rscnet
from tests.cli.running import run
from tests.io.tables.helpers import CASES, assert_same, folder_with

LAYOUTS = CASES / "layouts"
OWN_NAMES = {"sources": "Stores", "sites": "candidate depots", "collection_lanes": "freight.csv"}
BOTH_LEGS = "layouts/both_legs_in_one_list"


def test_an_argument_a_setting_and_a_flag_name_tables_alike(tmp_path):
    expected = rscnet.load(LAYOUTS / "own_table_names", tables=OWN_NAMES)
    assert expected.K.values.tolist() == ["ash", "elm"]
    toml = "[tables]\n" + "".join(f'{table} = "{name}"\n' for table, name in OWN_NAMES.items())
    assert_same(rscnet.load(folder_with(tmp_path, "layouts/own_table_names", toml=toml)), expected)
    flags = [f"--table={table}={name}" for table, name in OWN_NAMES.items()]
    assert run("convert", LAYOUTS / "own_table_names", *flags, "-o", tmp_path / "a.nc").code == 0
    assert_same(rscnet.load(tmp_path / "a.nc"), expected)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sources": "store"}, "did you mean stores?"),
        ({"sorces": "stores"}, "did you mean sources?"),
        ({"sources": "stores!A1-B2"}, "write it as in A2:D40"),
    ],
)
def test_a_wrong_name_gets_its_remedy(tables, words):
    with pytest.raises(rscnet.InputError) as caught:
        rscnet.load(LAYOUTS / "own_table_names", tables=OWN_NAMES | tables)
    assert words in str(caught.value)


def test_a_last_row_of_averages_gets_a_note(tmp_path, caplog):
    sites = "id,fixed_cost,capacity\nash,1,\nelm,3,\nAverage,2,"
    rscnet.load(folder_with(tmp_path, BOTH_LEGS, sites=sites))
    assert "(Average) is read as a place" in caplog.text


def test_no_likeness_is_seen_where_a_planner_would_see_none(tmp_path, caplog):
    sites = "id,fixed_cost,capacity,process,district,gate fee\nash,1,,shred,3,5\nelm,1,,melt,4,6"
    rscnet.load(folder_with(tmp_path, BOTH_LEGS, sites=sites))
    assert "gate fee (like handling_cost), process and district;" in caplog.text


def test_a_note_speaks_of_tables_and_not_of_dimensions(caplog):
    assert run("solve", CASES / "base", "--set", "discount_rate=5%").code == 0
    assert "add the table periods" in caplog.messages[-1] and "over T" not in caplog.text
