"""Recipes, processes, products and markets, and the faults that name their rows."""

import numpy as np
import pytest

import rscnet
from rscnet import io
from tests.cli.running import run
from tests.io.tables.chains.helpers import chain, read, text_of, with_rows
from tests.io.tables.helpers import CASES, assert_same, faults_of
from tests.io.tables.layout.test_guessed_command import proposed

SITES = "id,process,fixed_cost,capacity,lat,lon,{}\nKassel,shred,1200,150,51.3,9.5,{}\n"


@pytest.fixture(scope="module")
def fractions():
    return rscnet.load(CASES / "chains/fractions")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("shred,,slag,0.1", "input is empty"),
        (",pack,slag,0.1", "process is empty"),
        ("shred,pack,residue,0.25", "is also in row 4"),
        ("shred,pack,nickel,-0.1", "yield is -0.1"),
        ("shred,pack,nickel,some", "'some', which is not a number"),
        ("shred,pack,nickel,35 kg", "which is not a number"),
        ("refine,aluminium,,0.5", "a yield, but no output"),
        ("refine,black mass,pack,0.1", "loop"),
        ("shred,pack,slag,0.1", "slag, which nothing takes"),
    ],
)
def test_a_bad_recipe_is_refused_by_its_row(row, words, tmp_path):
    (fault,) = faults_of(chain(tmp_path, recipes=with_rows("fractions", "recipes", row)))
    assert fault.startswith("recipes.csv, row 7") and words in fault


def test_a_loop_beside_a_supply_that_names_its_product_is_refused_by_its_row(tmp_path):
    sources = "id,product,supply,lat,lon\nnorth,pack,40,53.5,10\n"
    (fault,) = faults_of(chain(tmp_path, "loop", sources=sources))
    assert fault.startswith("recipes.csv, row") and "loop" in fault


def test_a_yield_varies_by_its_keys_and_an_unknown_key_is_refused(tmp_path):
    rows = text_of("bypass_in_plan", "recipes").replace("yield", "yield,period")
    instance, _ = read(
        chain(tmp_path / "a", "bypass_in_plan", recipes=rows + "bale,loose,baled,90%,2029")
    )
    assert instance.recipe_yield.sel(R="bale", P="loose", Q="baled").values.tolist() == [1, 0.9]
    (fault,) = faults_of(
        chain(tmp_path / "b", "bypass_in_plan", recipes=rows + "bale,loose,baled,1,2031")
    )
    assert fault.startswith("recipes.csv, row 5") and "period 2031" in fault


def test_an_empty_yield_is_1_and_no_output_makes_nothing(tmp_path):
    rows = with_rows("fractions", "recipes", "refine,aluminium,nickel,", "refine,residue,,")
    instance, _ = read(chain(tmp_path, recipes=rows))
    assert instance.recipe_yield.sel(R="refine", P="aluminium", Q="nickel") == 1
    assert instance.recipe_input.sel(R="refine", P="residue")
    assert instance.recipe_yield.sel(R="refine", P="residue").isnull().all()


@pytest.mark.parametrize(
    "tables",
    [
        {"recipes": ("0.35", "35%")},
        {"recipes": ("1.1", "110%")},
        {"recipes": ("refine,black mass,residue", "Refine,Black Mass,RESIDUE")},
        {"sites": ("Kassel,shred", "Kassel,SHRED")},
        {"recipes": ("refine,black mass,nickel", "shred,pack,Total,1\nrefine,black mass,nickel")},
    ],
)
def test_another_way_to_type_it_is_the_same_chain(tables, fractions, tmp_path):
    instance, _ = read(chain(tmp_path, **tables))
    assert_same(instance, fractions)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"sites": SITES.format("yield", 1)}, "sites.csv, row 2 (Kassel): yield is given"),
        ({"sites": SITES.format("disposal_cost", 0)}, "row 2 (Kassel): disposal_cost is given"),
        ({"plants": ("Ulm,refine", "Ulm,refin")}, "plants.csv, row 3 (Ulm): the process refin"),
        ({"recipes": ("yield", "share")}, "--column recipes.yield=HEADING"),
        ({"recipes": ("yield", "yield (kg/t)")}, "a yield is not converted"),
        ({"recipes": (",output,", ",made,")}, "has no column output"),
        ({"products": ("sale_price", "sale_prize")}, "did you mean sale_price"),
        ({"sites": ("capacity", "max tonnes")}, "has no column capacity"),
        ({"sources": ("53.5,10.0", ",")}, "sources.csv, row 2 (north): lat is empty"),
        ({"markets": "id,demand,lat,lon\ntip,5,50,9"}, "markets.csv, row 2 (tip): demand does not"),
        ({"markets": "id,product,price,lat,lon\ntip,resdue,5,50,9"}, "did you mean residue?"),
        ({"markets": "id,product,price,lat,lon\n,residue,5,50,9"}, "row 2: id is empty"),
        ({"outlet_lanes": "site,market,cost\nKassel,tip,1"}, "there is no table markets"),
        ({"settings": "name,value\nformat_version,99"}, "upgrade rscnet"),
    ],
)
def test_a_fault_of_a_chain_names_its_place(tables, words, tmp_path):
    assert words in faults_of(chain(tmp_path, **tables))[0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"recipes": ("0.35", "35")}, "write a percentage as 35%"),
        ({"recipes": ("refine,black mass,nickel", "refine,blak mass,nickel")}, "read as two"),
        ({"transfer_lanes": "from,to,cost\nKassel,Munich,1"}, "another of its process"),
        ({"direct_lanes": "source,plant,cost\nnorth,Ulm,1"}, "nothing can go from north to Ulm"),
    ],
)
def test_what_is_allowed_but_odd_gets_a_note(tables, words, tmp_path):
    tables = {
        "products": with_rows("fractions", "products"),
        "toml": "transport_rate = 0.1",
    } | tables
    assert words in read(chain(tmp_path, **tables))[1]


def test_a_misspelt_product_is_noted_beside_the_fault_that_it_causes(tmp_path):
    result = rscnet.check(chain(tmp_path, products=("nickel", "nickle")))
    assert "products.csv, row 6 (nickle)" in "".join(result["notes"])
    assert result["fault_cells"][0]["row"] == 5


def test_a_supply_with_no_product_is_of_the_returned_ones_beside_rows_that_name_one(tmp_path):
    sources = "id,product,supply,lat,lon\nnorth,,40,53,10\nnorth,black mass,5,,\nsouth,pack,7,48,11"
    supply = read(chain(tmp_path, sources=sources))[0].supply.to_series()
    assert supply[supply > 0].to_dict() == {
        ("north", "pack"): 40,
        ("north", "black mass"): 5,
        ("south", "pack"): 7,
    }


def test_a_products_rates_override_the_settings(tmp_path):
    products = ("sale_price\npack,0.3,", "sale_price,transport_emission_rate\npack,0.3,,2")
    toml = "transport_rate = 0.7\ntransport_emission_rate = 1"
    instance, _ = read(chain(tmp_path, products=products, toml=toml))
    assert instance.transport_rate.values.tolist() == [0.3, 0.1, 0.05, 0.05, 0.7]
    assert instance.transport_emission_rate.values.tolist() == [2, 1, 1, 1, 1]


@pytest.mark.parametrize(
    "sets",
    [
        {"transport_rate": "0.3"},
        {"transport_rate[pack]": "0.3", "transport_rate[black mass]": "0.1"},
    ],
)
def test_set_supplies_the_rate_and_the_prices(sets, tmp_path):
    sets = sets | {f"sale_price[{name}]": "1" for name in ("aluminium", "residue", "nickel")}
    assert rscnet.check(chain(tmp_path, without=["products"]), set=sets)["faults"] == []


def test_required_is_a_shortfall_cost(tmp_path):
    instance, _ = read(chain(tmp_path, "closed_loop", markets=("inf", "Required")))
    assert instance.market_shortfall_cost.sel(P="unit").values.tolist() == [np.inf, 25]


def test_a_markets_capacity_holds_in_a_row_that_names_a_product():
    instance, notes = read(CASES / "chains/landfills")
    assert instance.market_capacity.values.tolist() == [30, np.inf] and not notes
    assert rscnet.solve(instance, gap=0).objective == pytest.approx(1476.335890)


def test_a_chain_is_counted_before_its_arrays_are_made():
    counts = {}
    io.read(CASES / "chains/landfills", io.ReadOptions(require_room=counts.update))
    assert counts == {"J": 2, "K": 3, "L": 2, "M": 2, "P": 5, "R": 2}


def test_too_many_pairs_of_sites_are_refused(tmp_path):
    rows = "".join(f"site {at},shred,1,,50,9\n" for at in range(7100))
    folder = chain(tmp_path, sites="id,process,fixed_cost,capacity,lat,lon\n" + rows)
    assert "7,100 sites × 7,100 sites" in faults_of(folder)[0]


def test_check_counts_a_chain_and_says_how_its_columns_were_read():
    result = rscnet.check(CASES / "chains/landfills")
    assert (result["markets"], result["processes"], result["products"]) == (2, 2, 5)
    read_as = [column["variable"] for column in result["columns"]]
    for name in ("recipe_yield", "site_process", "market_price", "transport_rate", "output"):
        assert read_as.count(name) == 1
    assert "2 plants, 2 markets, 2 processes" in run("check", CASES / "chains/landfills").out
    assert "markets" not in rscnet.check(CASES / "base")


def test_the_proposed_command_names_a_chains_tables_and_columns(tmp_path):
    folder = chain(
        tmp_path,
        "landfills",
        without=["recipes", "markets", "products"],
        Steps=text_of("landfills", "recipes").replace(
            "process,input,output,yield", "Step,In,Out,Share"
        ),
        Buyers=text_of("landfills", "markets").replace("price", "Net price"),
        Materials=text_of("landfills", "products").replace("transport_rate", "Freight"),
        sites=("process", "Kind"),
    )
    words = proposed("check", folder, "--json")
    assert {"recipes=Steps", "markets=Buyers", "sites.process=Kind"} <= set(words)
    assert run(*words).json["markets"] == 2


def test_a_fault_in_a_chain_with_no_plants_proposes_none(tmp_path):
    markets, lanes = "id,price\ntip,some", "site,market,cost\nKassel,tip,1"
    (fault,) = faults_of(chain(tmp_path, "bypass_in_plan", markets=markets, outlet_lanes=lanes))
    assert "'some'" in fault


@pytest.mark.parametrize("row", ["refine,residue,,,2031", "refine,residue,nickel,0.1,2031"])
def test_an_input_with_rows_for_only_some_periods_is_refused_by_its_row(row, tmp_path):
    recipes = with_rows("fractions", "recipes", row).replace("yield", "yield,period")
    (fault,) = faults_of(chain(tmp_path, recipes=recipes, periods="id,length\n2030,1\n2031,1\n"))
    assert fault.startswith("recipes.csv, row 7") and "that input in period 2030" in fault


def test_a_dash_is_no_output(tmp_path):
    instance, _ = read(
        chain(tmp_path, recipes=with_rows("fractions", "recipes", "refine,residue,-,"))
    )
    assert "-" not in instance.P
    assert instance.recipe_input.sel(R="refine", P="residue")


def test_a_handling_cost_on_an_outputs_row_is_noted(tmp_path):
    sites = SITES.format("product,sale_price,handling_cost", "aluminium,90,2")
    notes = rscnet.check(chain(tmp_path, sites=sites))["notes"]
    assert any("handling_cost changes nothing at Kassel" in note for note in notes)


def test_markets_that_no_lane_reaches_are_named_beside_recipes(tmp_path):
    _, notes = read(chain(tmp_path, markets="id,product,demand\nworks,nickel,5\n"))
    assert "no lane reaches these markets" in notes


def test_a_lane_to_an_id_of_both_a_plant_and_a_market_must_name_its_leg(tmp_path):
    tables = {
        "markets": "id,product,price\nUlm,residue,-5\n",
        "lanes": "from,to,cost\nKassel,Ulm,1\n",
    }
    assert "write delivery or outlet" in faults_of(chain(tmp_path, **tables))[0]


def test_the_lanes_of_a_source_with_no_supply_get_no_note(tmp_path):
    _, notes = read(chain(tmp_path, "closed_loop", sources=("south,return,70.0", "south,return,0")))
    assert "nothing can go" not in notes


def test_recipes_with_no_rows_are_said_to_have_none(tmp_path):
    result = rscnet.check(chain(tmp_path, "landfills", recipes="process,input,output,yield\n"))
    assert "recipes.csv has no rows, so it changes nothing" in result["notes"]
    assert "no rate for nickel to price its lanes from the sources" in str(result["faults"])


@pytest.mark.parametrize("key", ["period", "future"])
def test_a_supply_of_no_product_never_contends_with_that_of_a_made_one(key, tmp_path):
    sources = f"""id,supply,lat,lon,product,{key}
north,40,53.5,10,,
north,55,,,,2030
north,7,,,black mass,
"""
    instance, _ = read(chain(tmp_path, sources=sources, **{f"{key}s": "id\n2029\n2030\n"}))
    supply = instance.supply.sel(J="north").transpose("P", ...)
    assert supply.sel(P=["pack", "black mass"]).values.tolist() == [[40, 55], [7, 7]]
    assert supply.sum() == 109
