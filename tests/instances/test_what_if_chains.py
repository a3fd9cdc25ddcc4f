import re

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs import changed
from rscnet.instances.what_ifs.requests import WhatIfs
from rscnet.instances.what_ifs.targets import target_of
from rscnet.schema.defaults import filled
from rscnet.schema.inputs import RECORDS, VARIABLES
from rscnet.schema.shape import legs_of
from tests.inputs.instances import CASES, small
from tests.inputs.small_chain import PRODUCTS, small_chain


@pytest.fixture(scope="module")
def chain():
    return validate(small_chain())


def differences(before, after):
    """Each input's changed entries, but the costs of lanes that were computed anew."""
    found = {}
    for name in VARIABLES.keys() & after.keys() - {*RECORDS, "recipe_input"}:
        if name in before and before.variables[name].equals(after.variables[name]):
            continue
        new, old = xr.broadcast(filled(after, name), filled(before, name))
        is_new = (new != old) & (new.notnull() | old.notnull())
        for leg in (leg for leg in legs_of(after) if name in leg.records):
            is_new &= new != after[leg.records[name]]
        for at in np.argwhere(np.atleast_1d(is_new.values)):
            entry = new[tuple(at[: new.ndim])]
            found[" ".join([name, *(entry[dim].item() for dim in new.dims)])] = entry.item()
    return found


# fmt: off
SETS = {
    "sale_price[nickel]=600": {"product_sale_price nickel": 600},
    "product_sale_price[residue]=-5": {"product_sale_price residue": -5},
    "sale_price=1": {"product_sale_price aluminium": 1, "product_sale_price nickel": 1},
    "Sale price[kassel, Aluminium]=80": {"site_sale_price Kassel aluminium": 80},
    "sale_price[Kassel]=80": {"site_sale_price Kassel aluminium": 80},
    "sale_price[Ulm,residue]=-1": {"plant_sale_price Ulm residue": -1},
    "sale_price[Hamburg]=none": {"site_sale_price Hamburg aluminium": np.nan},
    "plant_sale_price=7": {"plant_sale_price Goslar nickel": 7, "plant_sale_price Ulm nickel": 7},
    "price[smelter]=75": {"market_price smelter aluminium": 75},
    "price[buyer]=3000": {"market_price buyer nickel": 3000},
    "price[residue]=-9": {"market_price tip residue": -9},
    "price=0": {"market_price smelter aluminium": 0, "market_price tip residue": 0},
    "price[tip,aluminium]=-1": {"market_price tip aluminium": -1},
    "demand[buyer]=6": {"market_demand buyer nickel": 6},
    "demand=6": {"market_demand buyer nickel": 6},
    "demand[smelter]=6": {"market_demand smelter aluminium": 6},
    "shortfall_cost[buyer]=required": {"market_shortfall_cost buyer": np.inf},
    "capacity[tip]=30": {"market_capacity tip": 30},
    "capacity[Ulm]=30": {"plant_capacity Ulm": 30},
    "yield[shred,pack,black mass]=40%": {"recipe_yield shred pack black mass": 0.4},
    "yield[shred,black mass]=0": {"recipe_yield shred pack black mass": 0},
    "yield[output black mass]=2": {"recipe_yield shred pack black mass": 2},
    "recipe_yield[nickel]=120%": {"recipe_yield refine black mass nickel": 1.2},
    "yield[residue]=0.5":
        {"recipe_yield shred pack residue": 0.5, "recipe_yield refine black mass residue": 0.5},
    "yield[shred,pack,nickel]=0.01": {"recipe_yield shred pack nickel": 0.01},
    "yield[depot]=0.9": {"site_yield depot": 0.9},
    "site_yield=0.9": {"site_yield depot": 0.9},
    "min_sales[nickel]=3": {"product_min_sales nickel": 3},
    "min_sales=3": {f"product_min_sales {p}": 3 for p in ("aluminium", "residue", "nickel")},
    "max_sales[residue]=99": {"product_max_sales residue": 99},
    "max_sales[Hamburg,aluminium]=9": {"site_max_sales Hamburg aluminium": 9},
    "transport_rate[pack]=0.5": {"transport_rate pack": 0.5},
    "outlet_rate=0.5": {"outlet_rate": 0.5},
    "acquisition_cost=2": {"acquisition_cost north": 2, "acquisition_cost south": 2},
    "process[Kassel]=Refine": {"site_process Kassel": "refine"},
    "process[Kassel]=none": {"site_process Kassel": ""},
    "supply[north]=50": {"supply north pack": 50},
    "supply=50": {"supply north pack": 50, "supply south pack": 50},
    "supply[north,black mass]=5": {"supply north black mass": 5},
    "transfer_cost[depot,Kassel]=3": {f"transfer_cost depot Kassel {p}": 3 for p in PRODUCTS},
    "cost[depot,Kassel]=no lane": {"transfer_cost depot Kassel pack": np.inf},
    "distance[Ulm,tip]=3": {"distribution_distance Ulm tip": 3},
    "max_flow[Kassel,tip]=3": {"outlet_max_flow Kassel tip": 3},
    "max_transfer_distance=200": {"max_transfer_distance": 200},
}
SCALES = {
    "sale_price=+20%": {"product_sale_price aluminium": 72, "product_sale_price nickel": 2400,
                        "site_sale_price Hamburg aluminium": 108},
    "sale_price[aluminium]=2":
        {"product_sale_price aluminium": 120, "site_sale_price Hamburg aluminium": 180},
    "sale_price[nickel]=2": {"product_sale_price nickel": 4000},
    "product_sale_price[aluminium]=2": {"product_sale_price aluminium": 120},
    "site_sale_price=2": {"site_sale_price Hamburg aluminium": 180},
    "sale_price[Kassel,aluminium]=2": {"site_sale_price Kassel aluminium": 120},
    "price=2": {"market_price smelter aluminium": 140, "market_price tip residue": -40},
    "yield[nickel]=0.9": {"recipe_yield refine black mass nickel": 0.18},
    "yield[input black mass]=2": {"recipe_yield refine black mass nickel": 0.4,
                                  "recipe_yield refine black mass residue": 2.2},
    "supply=2": {"supply north pack": 80, "supply south pack": 140},
}
# fmt: on


@pytest.mark.parametrize(
    ("flag", "typed"), [*(("set", each) for each in SETS), *(("scale", each) for each in SCALES)]
)
def test_a_what_if_changes_just_what_it_names_and_its_record_reads_back(chain, flag, typed):
    after = WhatIfs.of(**{flag: typed}).applied_to(chain)
    assert differences(chain, after) == pytest.approx((SETS | SCALES)[typed], nan_ok=True)
    for named, _ in (re.split(" [=×] ", words) for words in after.attrs["what_if"].split("; ")):
        assert str(target_of(chain, named)) == str(target_of(after, named)) == named


@pytest.mark.parametrize(
    ("flag", "typed", "words"),
    [
        ("set", "yield[black mass]=0.5", r"recipe_yield\[input black mass] or recipe_yield\[shr"),
        ("set", "yield[shred,nickel]=0.5", "no recipe has such a row"),
        ("set", "yield[pack,shred]=0.5", "in that order"),
        ("set", "yield[nickle]=0.5", "no site, process or product has the id nickle; did you"),
        ("set", "yield[nickel]=+10%", "scale it"),
        ("set", "yield[nickel]=none", "write 0"),
        ("set", "yield[Kassel]=0.5", "follows its recipe"),
        ("set", "sale_price[pack]=5", "change nothing; every place that makes it, if any does"),
        ("set", "sale_price[Kassel,nickel]=5", "sells only what it makes"),
        ("set", "sale_price[nickel,Kassel,Ulm]=5", "give a product, or a place and a product"),
        ("set", "sale_prise=5", "did you mean sale_price"),
        ("set", "max_sales[black mass]=5", "no market takes it"),
        ("set", "max_sales[Kassel,residue]=5", "only at a sale_price"),
        ("set", "shortfall_cost[tip]=5", "it has no demand"),
        ("set", "demand[pack]=5", r"to add one write demand\[MARKET,PRODUCT]"),
        ("set", "supply[black mass]=5", r"to add one write supply\[SOURCE,PRODUCT]"),
        ("set", "transfer_cost[Kassel,Munich]=5", "joins no two sites of one process"),
        ("set", "cost[north,tip]=5", "no lane runs between those two; give a source and a site"),
        ("set", "collection_rate[nickel]=5", "no collection lane uses that rate"),
        ("set", "direct_rate=5", "no direct lane uses that rate"),
        ("set", "max_direct_distance=5", "there is no such direct lane"),
        ("set", "process[Kassel]=shredd", "did you mean shred"),
        ("scale", "sale_price[residue]=2", "change nothing|no such sale_price"),
        ("scale", "price[buyer]=2", "no such price to scale"),
        ("scale", "delivery_rate=2", "transport_rate serves where there is no delivery_rate"),
        ("scale", "process[Ulm]=2", "not a quantity"),
        ("scale", "unit[pack]=2", "not a quantity"),
        ("close", "tip", r"set capacity\[tip]=0"),
    ],
)
def test_a_what_if_that_is_unclear_or_idle_is_refused(chain, flag, typed, words):
    with pytest.raises(rscnet.InputError, match=words):
        WhatIfs.of(**{flag: typed}).applied_to(chain)


def test_a_note_names_the_places_whose_own_price_overrides_the_products(chain, caplog):
    rscnet.what_if(chain, "sale_price[nickel]=1", "sale_price[aluminium]=2")
    assert "overrides" not in caplog.text
    rscnet.what_if(chain, "sale_price[aluminium]=1")
    assert "product_sale_price[aluminium] does not hold at Hamburg" in caplog.text


def test_a_source_with_no_supply_gets_the_returned_products(chain):
    emptied = changed(chain, {"supply[north]": 0})
    assert emptied.attrs["what_if"] == "supply[north] = 0"
    assert differences(chain, changed(emptied, {"supply[north]": 9})) == {"supply north pack": 9}


def test_one_price_leaves_a_market_shut_in_the_periods_in_which_it_was(chain):
    is_late = xr.DataArray([False, True], {"T": ["2027", "2028"]})
    plan = validate(chain.assign(market_price=chain.market_price.where(is_late)))
    plan = plan.assign(product_sale_price=plan.product_sale_price.fillna(0))
    assert differences(plan, changed(plan, {"price[tip]": 1})) == {
        "market_price tip 2028 residue": 1
    }
    later = changed(plan, {"yield[2028,nickel]": 1, "sale_price[2027,nickel]": 5})
    assert later.attrs["what_if"] == (
        "recipe_yield[refine,black mass,nickel,2028] = 1; product_sale_price[nickel,2027] = 5"
    )
    assert len(differences(plan, later)) == 2


def test_a_distance_for_many_makes_no_lane(chain):
    longer = changed(chain, scales={"transfer_distance": 2})
    assert longer.transfer_cost.equals(2 * chain.transfer_cost)


def test_a_place_may_get_a_process_and_a_price_for_its_output_at_once(chain):
    after = changed(chain, {"sale_price[Kassel]": 5, "process[Kassel]": "refine"})
    assert differences(chain, after)["site_sale_price Kassel nickel"] == 5


def test_a_legs_emission_rate_for_one_product_leaves_the_others_the_shared_one(chain):
    after = changed(chain, {"transport_emission_rate": 2, "outlet_emission_rate[residue]": 3})
    assert after.outlet_emission_rate.to_series().dropna().to_dict() == {"residue": 3}
    assert changed(after, {"outlet_emission_rate": "none"}).outlet_emission_rate.isnull().all()


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("capacity=5", "could mean site_capacity or plant_capacity;"),
        ("cost=5", "could mean collection_cost or delivery_cost;"),
        ("capacity[x]=5", "no site or plant has the id x"),
        ("cost[north,mill]=5", "give a source and a site, or a site and a plant"),
        ("market_prize=5", "there is no variable market_prize; use supply"),
        ("price=5", "change nothing; to sell to markets"),
        ("outlet_rate=5", "change nothing; to sell to markets"),
        ("process[birch]=a", "change nothing; to take products apart"),
        ("acquisition_cost=5", "change nothing; that counts in a network with recipes"),
        ("transport_rate=5", "no lane uses that rate"),
        ("transfer_cost=5", r"to add one write transfer_cost\[FROM,TO]"),
        ("transfer_max_flow=5", "there is no such transfer lane"),
    ],
)
def test_on_two_legs_a_chains_names_are_no_rivals(typed, words):
    with pytest.raises(rscnet.InputError, match=words):
        rscnet.what_if(small(), typed)


def test_a_products_figure_needs_products():
    market = {"market_price": ("M", [5]), "distribution_cost": (("L", "M"), [[1], [1]])}
    with pytest.raises(rscnet.InputError, match="change nothing; for several products"):
        rscnet.what_if(small().assign(market), "min_sales=5")


def test_a_what_if_may_add_a_leg_to_two():
    more = rscnet.what_if(small(), ["transfer_cost[alder,birch]=1", "direct_cost[east,mill]=2"])
    assert more.transfer_cost.values.tolist() == [[np.inf, 1], [np.inf, np.inf]]
    assert more.direct_cost.values.tolist() == [[np.inf, np.inf], [2, np.inf]]
    assert more.attrs["what_if"] == "transfer_cost[alder,birch] = 1; direct_cost[east,mill] = 2"
    direct = rscnet.what_if(rscnet.load(CASES / "coordinates_with_override"), "direct_rate=1")
    assert direct.direct_cost.equals(direct.direct_distance)
