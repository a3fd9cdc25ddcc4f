"""The optional legs as lists, as matrices and in the one table `lanes`."""

import numpy as np
import pytest

import rscnet
from tests.io.tables.chains.helpers import chain, read, text_of
from tests.io.tables.helpers import CASES, assert_same, faults_of, folder_with

LANE_TABLES = ["collection_lanes", "direct_lanes", "delivery_lanes"]


@pytest.mark.parametrize(
    ("case", "legs"),
    [
        ("three_tiers", "collection transfer delivery"),
        ("three_tiers", "transfer"),
        ("direct_haul", "collection direct delivery"),
        ("closed_loop", "collection direct delivery distribution"),
        ("closed_loop", "distribution"),
    ],
)
def test_the_one_table_lanes_serves_every_leg(case, legs, tmp_path):
    tables = [f"{leg}_lanes" for leg in legs.split()]
    rows = "".join(text_of(case, table).partition("\n")[2] for table in tables)
    folder = chain(tmp_path, case, without=tables, lanes="from,to,cost\n" + rows)
    assert_same(rscnet.load(folder), rscnet.load(CASES / "chains" / case))


@pytest.mark.parametrize(
    ("case", "tables"),
    [
        ("three_tiers", {"transfer_lanes": "from \\ to,sorter\nyard,1\ndock,2"}),
        ("three_tiers", {"transfer_lanes": "To / From,yard,dock\nsorter,1,2"}),
        ("three_tiers", {"transfer_lanes": "To site,From site,cost\nsorter,yard,1\nsorter,dock,2"}),
        ("direct_haul", {"direct_lanes": "cost,north,south\nmill,7,3"}),
        ("closed_loop", {"distribution_lanes": "cost,north,south\nwest,2,9\neast,8,3"}),
    ],
)
def test_an_optional_leg_may_be_a_matrix(case, tables, tmp_path):
    assert_same(rscnet.load(chain(tmp_path, case, **tables)), rscnet.load(CASES / "chains" / case))


def test_a_matrix_of_transfers_that_does_not_say_its_direction_gets_a_note(tmp_path):
    _, notes = read(chain(tmp_path, "three_tiers", transfer_lanes="site,sorter\nyard,1\ndock,2"))
    assert "write to \\ from in the corner" in notes


def test_a_place_needs_no_position_where_all_its_lanes_are_listed(tmp_path):
    rows = "".join(f"north,{site},2\n" for site in ("Hamburg", "Kassel", "Munich"))
    folder = chain(
        tmp_path, sources=("53.5,10.0", ","), collection_lanes="source,site,cost\n" + rows
    )
    instance, _ = read(folder)
    assert (instance.collection_cost.sel(J="north") == 2).all()
    assert "P" not in instance.collection_cost.dims


def test_a_transfer_with_no_figure_is_priced_from_coordinates_for_its_product_alone(tmp_path):
    sites = text_of("fractions", "sites") + "yard,,10,,52,10\n"
    lanes = "from,to,product,cost\nKassel,yard,black mass,\nyard,Kassel,,no lane"
    cost = read(chain(tmp_path, sites=sites, transfer_lanes=lanes))[0].transfer_cost
    into_yard = cost.sel(K_to="yard").to_series()
    assert into_yard[into_yard < np.inf].index.tolist() == [("Kassel", "black mass")]


def test_direct_lanes_can_feed_the_plants_alone(tmp_path):
    instance, _ = read(chain(tmp_path, "direct_haul", without=["delivery_lanes"]))
    assert (instance.delivery_cost == np.inf).all()


def test_ids_that_sources_and_sites_share_make_no_chain_and_in_one_must_say_their_leg(tmp_path):
    places = {
        "sources": "id,supply\na,1\nb,1",
        "sites": "id,fixed_cost,capacity\na,1,\nb,1,\nc,1,",
        "plants": "id,fixed_cost,capacity\nmill,1,",
    }
    lanes = "from,to,cost\na,b,1\nb,b,1\nb,mill,1\n"
    two_legs = chain(tmp_path / "a", "direct_haul", LANE_TABLES, **places, lanes=lanes)
    assert not {"transfer_cost", "direct_cost"} & set(rscnet.load(two_legs))
    faults = faults_of(
        chain(tmp_path / "b", "direct_haul", LANE_TABLES, **places, lanes=lanes + "c,b,1")
    )
    assert "write collection or transfer" in faults[0]


def test_a_legs_own_rate_makes_its_lanes(tmp_path):
    toml = (CASES / "coordinates/settings.toml").read_text() + "\ndirect_rate = 0.3"
    instance = rscnet.load(folder_with(tmp_path, "coordinates", toml=toml))
    assert np.isfinite(instance.direct_cost).all()


def test_a_legs_table_with_no_rows_adds_no_leg_and_gets_a_note(tmp_path):
    instance, notes = read(folder_with(tmp_path, transfer_lanes="from,to,cost"))
    assert "transfer_cost" not in instance and "transfer_lanes.csv has no rows" in notes
