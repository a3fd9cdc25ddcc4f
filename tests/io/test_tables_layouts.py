"""Tables as planners lay them out: own headings, remarks, matrices, positions and candidates."""

import numpy as np
import pytest
import xarray as xr

import rscnet
from tests.cli.running import run
from tests.io.tables_helpers import (
    CASES,
    MATRIX_ROWS,
    assert_same,
    faults_of,
    folder_with,
    saved,
    sites_table,
    sources_table,
    typed_workbook,
)

SOURCES = sources_table([40, 25, 20, 15])
LANES = (CASES / "base/collection_lanes.csv").read_text()
ACROSS = "alder,birch,cedar"
ROWS = MATRIX_ROWS.splitlines()


@pytest.fixture(scope="module")
def base():
    return rscnet.load(CASES / "base")


def assert_has(found, expected):
    xr.testing.assert_equal(found[list(expected)], expected)


def numbered(rows, start=0):
    return "".join(f"{at},{row}\n" for at, row in enumerate(rows, start))


SAME = {
    "total": ({"sources": SOURCES + "TOTAL;100"}, "(TOTAL) sums"),
    "total with no name": ({"sources": SOURCES + ";100"}, "row 6 sums"),
    "total of another name": ({"sources": SOURCES + "Germany;100"}, "(Germany) sums"),
    "total first": ({"sources": SOURCES.replace("north", "Summe;100\nnorth")}, "(Summe) sums"),
    "subtotals": (
        {
            "sources": SOURCES.replace("south", "Subtotal;65\nsouth")
            + "Subtotal;35\nGrand total;100"
        },
        "rows 4, 7 and 8 sum",
    ),
    "total of lanes": ({"collection_lanes": LANES + "Total,,62"}, "(Total) sums"),
    "totals of a matrix": (
        {
            "collection_lanes": f"cost,{ACROSS},Total\n"
            + ",9\n".join(ROWS)
            + ",9\nTotal,19,20.5,22.5,"
        },
        "no rule uses Total",
    ),
    "footnote": ({"sources": SOURCES + "* estimated"}, "'* estimated' is taken as a remark"),
    "footnotes": ({"sources": SOURCES + "\nNotes\nfigures are from the audit"}, "'Notes' and"),
    "footnote with a comma": ({"collection_lanes": LANES + "Source: quotes, May, a, b"}, "remark"),
    "footnote of a matrix": (
        {"collection_lanes": f"cost,{ACROSS}\n{MATRIX_ROWS}\nprices as of last May"},
        "remark",
    ),
    "row numbers": ({"collection_lanes": f"No.,from,{ACROSS}\n" + numbered(ROWS, 1)}, "uses No."),
    "pandas' index": ({"collection_lanes": f"Unnamed: 0,,{ACROSS}\n" + numbered(ROWS)}, "Unnamed"),
    "names beside a matrix": (
        {
            "collection_lanes": f"id,name,{ACROSS}\n"
            + MATRIX_ROWS.replace("h,", "h,A,").replace("t,", "t,B,")
        },
        "uses name",
    ),
    "ids in the index": ({"sources": SOURCES.removeprefix("id")}, "column 1 is the id"),
    "the lanes use the name": (
        {"sources": "id,name,supply\n" + numbered(SOURCES.replace(";", ",").splitlines()[1:], 101)},
        "name is the id",
    ),
    "a header of two rows": (
        {"sites": "id,Fixed,capacity\n,cost,\nalder,300,60\nbirch,220,50\ncedar,260,70"},
        "",
    ),
    "a setting over the header": ({"sources": "max_sites;2\n" + SOURCES}, "above the header"),
    "two years": (
        {"sources": SOURCES.replace("\n", ";1\n").replace(";1", ";supply 2", 1)},
        "supply 2",
    ),
    "a sheet of one's own": (
        {"summary": "what,sum\nall,5", "readme": "Ask Jo"},
        "summary.csv are not",
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_what_is_no_data_is_left_out_with_a_note(tmp_path, caplog, base, form):
    tables, words = SAME[form]
    assert_has(rscnet.load(folder_with(tmp_path, **tables)), base)
    assert words in caplog.text


@pytest.mark.parametrize("name", ["Inverness", "Newcastle upon Tyne", "St. John's"])
def test_an_id_whose_figure_was_forgotten_is_no_footnote(tmp_path, name):
    assert "supply is empty" in faults_of(folder_with(tmp_path, sources=f"{SOURCES}\n{name}"))[0]


def test_a_source_with_lanes_is_no_total_whatever_its_name_or_size(tmp_path):
    folder = folder_with(tmp_path, sources=sources_table([10, 20, 30, 60]))
    assert rscnet.load(folder).sizes["J"] == 4
    (folder / "sources.csv").write_text(SOURCES.replace("west", "Total"))
    (folder / "collection_lanes.csv").write_text(LANES.replace("west", "Total"))
    (folder / "delivery_lanes.csv").write_text("site,plant,cost\nalder,Summe,2\nbirch,Summe,2")
    (folder / "plants.csv").write_text("id,fixed_cost,capacity\nSumme,5,")
    assert rscnet.load(folder).sizes["J"] == 4


def test_a_demand_at_plants_is_named_with_both_of_its_readings(tmp_path, caplog):
    folder = folder_with(tmp_path, plants="id,fixed_cost,capacity,demand\nmill,5,,9\nforge,6,,9")
    rscnet.load(folder)
    assert "demand (like min_throughput or capacity)" in caplog.text
    (folder / "plants.csv").write_text("id,fixed_cost,demand\nmill,5,9\nforge,6,9")
    assert "(capacity) or the least that it needs (min_throughput)" in faults_of(folder)[1]


OWN = "Town;2016;2017;supply;Q (kg/a)\n" + "".join(
    f"{name};1;{amount};0;{amount}000\n"
    for name, amount in {"north": 40, "east": 25, "south": 20, "west": 15}.items()
)


@pytest.mark.parametrize(
    ("columns", "toml"),
    [
        ({"sources.id": "Town", "sources.supply": "2017"}, ""),
        ({"sources.supply": "q (kg/a)"}, 'unit = "t"'),
        ({}, 'columns.sources.supply = "2017"'),
        ({}, "[columns.sources]\nsupply = 2017"),
        ({"sources.supply": "2017"}, 'columns.sources.supply = "2016"'),
    ],
)
def test_a_files_own_headings_are_mapped(tmp_path, base, columns, toml):
    instance = rscnet.load(folder_with(tmp_path, sources=OWN, toml=toml), columns=columns)
    assert_has(instance, base)
    rscnet.save(instance, tmp_path / "again")
    assert_has(rscnet.load(tmp_path / "again"), base)


def test_every_command_that_reads_tables_takes_their_headings(tmp_path):
    lanes = LANES.replace("source,site,cost", "Von,Nach,Preis")
    folder = folder_with(tmp_path, collection_lanes=lanes)
    pairs = ("source=Von", "site=Nach", "cost=Preis")
    flags = [word for pair in pairs for word in ("--column", f"collection_lanes.{pair}")]
    assert "--column collection_lanes.source=HEADING" in run("check", folder).err
    for command in (
        ["check"],
        ["convert", "-o", tmp_path / "a.nc"],
        ["compare", "--formulation", "tight"],
    ):
        assert run(*command, folder, *flags).code == 0
    assert "--column is for" in run("solve", tmp_path / "a.nc", *flags).err


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"sources.suply": "2017"}, "did you mean sources.supply?"),
        ({"sources.supply": "2018"}, "has no column '2018', only Town, 2016"),
    ],
)
def test_a_wrong_heading_is_refused(tmp_path, columns, words):
    with pytest.raises(rscnet.InputError, match=words):
        rscnet.load(folder_with(tmp_path, sources=OWN), columns=columns)


def test_an_empty_heading_says_that_a_lookalike_is_the_users_own(tmp_path):
    folder = folder_with(tmp_path, sites=sites_table("yields", "123"))
    assert "--column sites.yield=" in faults_of(folder)[0]
    assert "site_yield" not in rscnet.load(folder, columns={"sites.yield": ""})


@pytest.mark.parametrize(
    ("corner", "cost"),
    [
        ("From / To", 1),
        ("source \\ site", 1),
        ("cost to site", 1),
        ("To \\ From", 9),
        ("site", 9),
        ("Cost (site / source)", 9),
    ],
)
def test_the_corner_says_which_way_round_a_square_matrix_is(tmp_path, caplog, corner, cost):
    folder = folder_with(
        tmp_path, "reading/square_matrix", collection_lanes=f"{corner},A,B\nA,0,1\nB,9,0"
    )
    assert rscnet.load(folder).collection_cost.sel(J="A", K="B") == cost
    assert ("either way round" in caplog.text) == (corner == "cost to site")


def road_matrix(tmp_path, north):
    rows = [f"north,{north}", *(f"{name},900,900,900" for name in ("east", "south", "west"))]
    return folder_with(tmp_path, "coordinates", collection_lanes="\n".join([f"km,{ACROSS}", *rows]))


@pytest.mark.parametrize("cell", ["-1", "NA", "#N/A", "ZERO_RESULTS"])
def test_a_routers_word_for_no_road_is_refused_with_ours(tmp_path, cell):
    (fault,) = faults_of(road_matrix(tmp_path, f"{cell},no lane,900"))
    assert "'no lane'" in fault
    assert "0 or more" not in fault


@pytest.mark.parametrize(
    ("cells", "words"),
    [("0,900,900", "distance is 0 on 1 lane"), (",900,", "2 pairs with no figure")],
)
def test_a_doubtful_distance_is_noted(tmp_path, caplog, cells, words):
    rscnet.load(road_matrix(tmp_path, cells))
    assert words in caplog.text


def test_a_cost_of_minus_one_is_noted(tmp_path, caplog):
    rscnet.load(folder_with(tmp_path, collection_lanes=LANES.replace("alder,2", "alder,-1")))
    assert "a cost of -1 on 1 lane is read as revenue" in caplog.text


def test_only_listed_lanes_may_come_and_go(tmp_path, caplog):
    lanes = "source,site,cost,distance\nnorth,alder,,\nnorth,birch,3,\neast,birch,,50"
    free = rscnet.load(folder_with(tmp_path, "coordinates", collection_lanes=lanes))
    flag = ("--set", "only_listed_lanes=true")
    caplog.clear()
    assert run("convert", tmp_path / "plan", *flag, "-o", tmp_path / "only.xlsx").code == 0
    assert "straight lines" not in caplog.text
    assert "no delivery lane is listed" in caplog.text
    only = rscnet.load(tmp_path / "only.xlsx")
    assert np.isfinite(only.collection_cost).sum("K").values.tolist() == [2, 1, 0, 0]
    run("convert", tmp_path / "only.xlsx", "--set", "only_listed_lanes=no", "-o", tmp_path / "a.nc")
    assert rscnet.load(tmp_path / "a.nc").collection_cost.equals(free.collection_cost)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("lat;lon", "33.5° S;70.75° W"),
        ("lat;lon", "S 33,5;W 70,75"),
        ("lat;lon", "33°30'S;70°45'00\"W"),
        ("lat;lon", "-33° 30\u2032;-70 45 0"),
        ("lat;lon", "33:30:00 south;70º45.0' West"),
        ("Latitude (°S);Longitude (°W)", "33.5;70.75"),
        ("lat;Longitude (west is negative)", "-33.5;-70.75"),
        ("Lat/Long", "-33.5, -70.75"),
        ("lon, lat", "(-70.75, -33.5)"),
        ("Coordinates", "-33,5 -70,75"),
        ("GPS", "70°45'W 33°30'S"),
        ("geometry", "POINT (-70.75 -33.5)"),
    ],
)
def test_positions_are_read_as_maps_give_them(tmp_path, headings, cells):
    sources = f"id;supply;{headings}\na;1;{cells}"
    instance = rscnet.load(folder_with(tmp_path, "coordinates", sources=sources))
    assert (instance.source_lat.item(), instance.source_lon.item()) == (-33.5, -70.75)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("9° E;50° N", "other axis"),
        ("50° N;9° O", "east in some languages"),
        ("50°75'N;9", "under 60"),
        ("120;35", "swapped"),
    ],
)
def test_a_doubtful_position_is_refused(tmp_path, cells, words):
    folder = folder_with(tmp_path, "coordinates", sources=f"id;supply;lat;lon\na;1;{cells}")
    assert words in faults_of(folder)[0]


def test_one_table_shows_another_its_decimal_mark(tmp_path, caplog):
    sources = sources_table(["1.200", 25, 20, 15])
    folder = folder_with(tmp_path, sources=sources, sites=sites_table("yield", ["0,5", 1, 1]))
    assert rscnet.load(folder).supply[0] == 1200
    assert "as sites.csv shows ','" in caplog.text


def test_a_row_that_names_a_source_overrides_the_star_cell_by_cell(tmp_path, caplog):
    rows = ["extra,7,,,50,9", "*,5,60,,,", "East,,,closed,,", "west,9,no limit,,,"]
    sites = "\n".join(["id,fixed_cost,capacity,status,lat,lon", *rows])
    instance = rscnet.load(folder_with(tmp_path, "coordinates", sites=sites))
    assert instance.K.values.tolist() == ["north", "east", "south", "west", "extra"]
    assert instance.site_fixed_cost.values.tolist() == [5, 5, 5, 9, 7]
    assert instance.site_capacity.values.tolist() == [60, 60, 60, np.inf, np.inf]
    assert instance.site_status.values.tolist() == ["candidate", "closed", *["candidate"] * 3]
    assert instance.site_lat.values.tolist() == [*instance.source_lat.values, 50]
    assert "the capacity of East is empty" in caplog.text


def test_a_star_with_lanes_of_its_own_is_one_place(tmp_path, base):
    starred = base.assign_coords(L=np.array(["*", "forge"], object))
    rscnet.save(starred, tmp_path / "out")
    assert_same(rscnet.load(tmp_path / "out"), starred)


def test_an_id_keeps_its_formats_zeros_and_answers_to_its_number(tmp_path):
    book = typed_workbook(CASES / "base")
    for sheet, column in (("sites", "A"), ("collection_lanes", "B"), ("delivery_lanes", "A")):
        for cell in book[sheet][column]:
            cell.value = 1002 if cell.value == "alder" else cell.value
    run("solve", saved(book, tmp_path), "-o", tmp_path / "unpadded.nc")
    book["sites"]["A2"].number_format = "00000"
    path = saved(book, tmp_path)
    kept = run("solve", path, "--design", tmp_path / "unpadded.nc", "--open", "1002", "--json")
    assert "01002" in kept.json["open_sites"]


def test_check_reads_each_column_back():
    ran = run("check", CASES / "reading/thousands_of_units")
    row = next(line for line in ran.out.splitlines() if "Capacity (kUnits/month)" in line)
    assert row.split()[2:6] == ["site_capacity", "unit/month", "60,000", "converted"]
    columns = run("check", CASES / "reading/must_open_column", "--json").json["columns"]
    assert [column["heading"] for column in columns if not column["variable"]] == ["must_open"]
