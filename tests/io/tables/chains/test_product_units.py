"""Products that are counted differently: each figure is in its own product's unit."""

import pytest

from tests.io.tables.chains.helpers import chain, read
from tests.io.tables.helpers import faults_of

PRODUCTS = """id,unit,transport_rate,{}
pack,packs,0.3,
black mass,t,0.1,
aluminium,t,0.05,60
residue,t,0.05,-30
nickel,kg,,500
"""


def counted(tmp_path, heading="sale_price", **tables):
    return chain(tmp_path, **{"products": PRODUCTS.format(heading)} | tables)


def test_a_price_per_tonne_is_converted_only_for_a_product_in_kilograms(tmp_path):
    instance, notes = read(counted(tmp_path, "sale_price (EUR/t)"))
    assert instance.product_sale_price.values[2:].tolist() == [60, -30, 0.5]
    assert "to EUR/kg (÷ 1,000)" in notes


def test_a_capacity_is_in_the_unit_of_what_its_process_takes(tmp_path):
    tables = {
        "sources": ("supply", "supply (packs)"),
        "sites": ("capacity", "capacity (packs)"),
        "plants": ("capacity", "capacity (kg)"),
    }
    instance, notes = read(counted(tmp_path, **tables))
    assert instance.site_capacity.values.tolist() == [80, 150, 80]
    assert instance.plant_capacity.values.tolist() == [0.06, 0.06]
    assert "knows no unit" not in notes


@pytest.mark.parametrize(
    "tables",
    [
        {"sources": ("supply", "supply (t)")},
        {"sites": ("capacity", "capacity (t)")},
        {"products": PRODUCTS.format("sale_price").replace("_rate", "_rate (EUR/t/km)")},
        {"settings": "name,value\ncollection_rate (EUR/t/km),0.1"},
        {"markets": "id,product,price (EUR/kg),lat,lon\nshop,pack,1,50,9"},
    ],
)
def test_a_figure_in_tonnes_is_refused_for_packs(tables, tmp_path):
    assert "pack in packs" in faults_of(counted(tmp_path, **tables))[0]


def test_supply_is_converted_to_its_products_unit(tmp_path):
    products = PRODUCTS.format("sale_price").replace("packs", "t")
    instance, _ = read(counted(tmp_path, products=products, sources=("supply", "supply (kg)")))
    assert instance.supply.sum() == pytest.approx(0.11)


def test_a_yield_bridges_units_with_no_note_and_its_heading_may_name_them(tmp_path):
    recipes = "process,input,output,yield (kg/t)\nrefine,black mass,nickel,200"
    sources = "id,supply,lat,lon\nnorth,40,53.5,10"
    folder = counted(tmp_path, recipes=recipes, sources=sources, sites=("shred", "refine"))
    instance, notes = read(folder)
    assert instance.recipe_yield.max() == 200 and "percentage" not in notes
