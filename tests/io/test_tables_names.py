"""Tables under their own names, in parts, in one list of lanes, and with `--set` filling gaps."""

import shlex
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rscnet
from tests.benchmarks.public_files import FILES
from tests.cli.running import run
from tests.io.tables_helpers import CASES, assert_same, faults_of, folder_with

LAYOUTS = CASES / "layouts"
OWN_NAMES = {"sources": "Stores", "sites": "candidate depots", "collection_lanes": "freight.csv"}
BOTH_LEGS = "layouts/both_legs_in_one_list"


def proposed(*arguments):
    ran = run(*arguments)
    assert ran.code == 2
    program, *words = shlex.split(ran.err.splitlines()[-1].replace("\\", "/"))
    assert program == "rscnet"
    return words


def tables_in(words):
    return sorted(value for flag, value in pairwise(words) if flag == "--table")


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


def test_the_proposed_command_keeps_the_users_flags_and_works():
    words = proposed("solve", LAYOUTS / "own_table_names", "--json")
    assert run(*words).json["objective"] == pytest.approx(740)


@settings(max_examples=10)
@given(by_rows=st.booleans(), order=st.permutations(range(3)), swapped=st.booleans())
def test_a_table_in_parts_is_the_whole_table(by_rows, order, swapped, tmp_path_factory):
    header, *rows = [line.split(",") for line in (CASES / "base/sites.csv").read_text().split()]
    rows = [rows[at] for at in order]
    parts = [[header, *rows[:1]], [header, *rows[1:]]]
    if not by_rows:
        second = [header, *rows[::-1]]
        parts = [[row[:2] for row in (header, *rows)], [[row[0], *row[2:]] for row in second]]
    texts = ["\n".join(map(",".join, part)) for part in parts]
    folder = folder_with(tmp_path_factory.mktemp("parts"), sites=texts[0], more=texts[1])
    joined = rscnet.load(folder, tables={"sites": ["sites", "more"][:: -1 if swapped else 1]})
    whole = rscnet.load(CASES / "base")
    assert_same(joined.sel(K=whole.K), whole)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("id,capacity\nash,199\nelm,200", "(ash): capacity differs from that in sites.csv"),
        ("id,handling_cost\nash,1\nelmm,2", "(elmm): the site is not in sites.csv"),
    ],
)
def test_parts_that_disagree_are_refused(more, words, tmp_path):
    with pytest.raises(rscnet.InputError) as caught:
        rscnet.load(
            folder_with(tmp_path, BOTH_LEGS, more=more), tables={"sites": ["sites", "more"]}
        )
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("row", "words"),
    [("nroth,ash,1", "did you mean north?"), ("north,mill,1", "a lane runs from a source")],
)
def test_a_lane_that_fits_no_leg_is_refused(row, words, tmp_path):
    lanes = (CASES / BOTH_LEGS / "lanes.csv").read_text().strip() + "\n" + row
    assert words in faults_of(folder_with(tmp_path, BOTH_LEGS, lanes=lanes))[0]


def test_a_lane_that_fits_both_legs_must_say_which(tmp_path):
    places = dict.fromkeys(("sites", "plants"), "id,fixed_cost,capacity\nx,1,")
    places["sources"] = "id,supply\nx,1"
    silent = folder_with(tmp_path / "a", BOTH_LEGS, **places, lanes="from,to,cost\nx,x,2")
    assert "add the column leg" in faults_of(silent)[0]
    lanes = "from,to,leg,cost\nx,x,delivery,3\nx,x,collection,2"
    instance = rscnet.load(folder_with(tmp_path / "b", BOTH_LEGS, **places, lanes=lanes))
    assert (instance.collection_cost.item(), instance.delivery_cost.item()) == (2, 3)


def test_a_set_that_supplies_only_some_ids_is_refused():
    ran = run("solve", LAYOUTS / "absent_column", "--set", "site_capacity[ash]=200")
    assert ran.code == 2
    assert "--set gives none for elm" in ran.err


def test_a_payload_may_differ_by_product(tmp_path):
    folder = folder_with(
        tmp_path,
        "layouts/supply_per_period",
        sources="id,product,supply (t)\nnorth,glass,10\nnorth,foam,10",
        collection_lanes="source,site,cost (EUR/truck)\nnorth,ash,100",
        toml="[payload]\nglass = 20\nfoam = 2",
    )
    cost = rscnet.load(folder).collection_cost.squeeze(["J", "K"])
    assert cost.to_series().to_dict() == {"glass": 5, "foam": 50}


def test_a_payload_divides_only_what_is_for_its_kind_of_load(tmp_path):
    def network(unit, heading, toml):
        return folder_with(
            tmp_path / unit,
            "layouts/supply_per_period",
            sources=f"id,supply ({unit})\nnorth,10",
            collection_lanes=f"source,site,{heading}\nnorth,ash,100",
            toml=toml,
        )

    counted = network("trucks", "distance", 'payload = 20\ncollection_rate = "2 EUR/km"')
    assert rscnet.load(counted).collection_cost == 200
    (fault,) = faults_of(network("t", "cost (EUR/container)", 'payload = "20 t/truck"'))
    assert "same kind of load" in fault


def test_a_refusal_does_not_contradict_the_command_that_it_proposes(tmp_path):
    folder = folder_with(tmp_path, "layouts/supply_per_period")
    (folder / "sites.csv").rename(folder / "Depots.csv")
    assert tables_in(proposed("solve", folder)) == ["sites=Depots"]
    assert "looks like one" not in run("solve", folder).err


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
    assert caplog.messages[-1].endswith("to plan over time, add the table periods")


def real(name):
    if not (FILES / "real" / name).exists():
        pytest.skip(f"RSCNET_BENCHMARKS has no real/{name}")
    return FILES / "real" / name


def test_a_real_workbook_gives_its_authors_optimum_by_the_proposed_command():
    words = proposed("solve", real("NERD_case_data.xlsx"), "--gap=0", "--json")
    assert tables_in(words) == [
        "collection_lanes=OB_Costs",
        "delivery_lanes=IB_Costs",
        "plants=Plant_Var_Costs",
        "sites=DC_Capacity",
        "sites=DC_Costs",
        "sources=RDC_Demand",
    ]
    assert run(*words).json["objective"] == pytest.approx(68_264.50, abs=0.005)


@pytest.mark.slow
def test_a_real_folder_gives_a_sound_design_by_the_proposed_command(tmp_path):
    words = proposed("solve", real("texas"), "--gap=0.05", "-o", tmp_path / "answer.nc")
    assert tables_in(words) == [
        "collection_lanes=TX_roads",
        "delivery_lanes=TX_railroads",
        "plants=TX_plants",
        "sites=TX_hubs",
        "sources=TX_suppliers!A1:C255",
    ]
    assert run(*words).code == 0
    answer = rscnet.load(tmp_path / "answer.nc")
    assert (answer.status, rscnet.verify(answer)) == ("optimal", [])
    (plant,) = answer.rsc.plot.map().select_traces({"name": "open plant"})
    assert -107 < plant.x[0] < -93 and 25 < plant.y[0] < 37
