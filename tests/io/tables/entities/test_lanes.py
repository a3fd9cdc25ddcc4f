"""Lanes from lists, matrices and the table `lanes`."""

import numpy as np
import pytest

import rscnet
from tests.cli.running import run
from tests.io.tables.helpers import (
    CASES,
    MATRIX_ROWS,
    assert_same,
    faults_of,
    folder_with,
)

LANES = (CASES / "base/collection_lanes.csv").read_text()
ACROSS = "alder,birch,cedar"


def road_matrix(tmp_path, north):
    rows = [f"north,{north}", *(f"{name},900,900,900" for name in ("east", "south", "west"))]
    return folder_with(tmp_path, "coordinates", collection_lanes="\n".join([f"km,{ACROSS}", *rows]))


BOTH_LEGS = "layouts/both_legs_in_one_list"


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
    "matrix",
    [
        ",alder,birch,cedar\n" + MATRIX_ROWS,
        "Freight costs\n\nfrom / to,alder,birch,cedar\n" + MATRIX_ROWS,
        "site,west,north,east,south\nalder,3,2,5,9\nbirch,8,6,2.5,4\ncedar,4.5,9,7,2\n",
    ],
)
def test_a_matrix_reads_as_the_list_does(tmp_path, matrix, base):
    assert_same(rscnet.load(folder_with(tmp_path, collection_lanes=matrix)), base)


def test_a_matrix_of_distances_is_priced_by_the_rate(tmp_path, base):
    matrix = "Distances in km,alder,birch,cedar\n" + MATRIX_ROWS
    folder = folder_with(tmp_path, collection_lanes=matrix, toml="collection_rate = 2")
    np.testing.assert_array_equal(rscnet.load(folder).collection_cost, 2 * base.collection_cost)


def test_a_listed_lane_overrides_a_computed_one(tmp_path):
    lanes = "source,site,cost,distance\nnorth,alder,0.5,\nnorth,birch,,100\nnorth,cedar,no lane,\n"
    listed = rscnet.load(folder_with(tmp_path, "coordinates", collection_lanes=lanes))
    computed = rscnet.load(CASES / "coordinates")
    assert listed.collection_cost.sel(J="north").values.tolist() == [0.5, 100 * 0.02, np.inf]
    assert listed.collection_cost.sel(J="east").equals(computed.collection_cost.sel(J="east"))


@pytest.mark.parametrize(
    ("row", "words"),
    [("nroth,ash,1", "did you mean north?"), ("mill,north,1", "a lane runs from a source")],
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
