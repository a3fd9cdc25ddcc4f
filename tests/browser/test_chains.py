"""A chain's page: its diagram of flows, its map, and both on a phone."""

from functools import cache

import numpy as np
import pytest

import rscnet
from tests.browser.answers import EXAMPLES, with_long_names
from tests.browser.reading import choose, section, text_faults, texts, tip
from tests.inputs import chains
from tests.inputs.small_chain import small_chain

CHAIN = "The whole chain"


@cache
def recycling():
    return rscnet.solve(rscnet.load(EXAMPLES / "battery_recycling"), gap=0.01)


def with_many_sources():
    """Without coordinates, and with products in different units."""
    many = chains.batteries().isel(J=np.arange(150) % 2).assign_coords(J=np.arange(150))
    return rscnet.solve(many.assign(product_unit=("P", ["packs", "modules", *"tttt"])))


def with_markets_off_the_map():
    return rscnet.solve(small_chain()).assign(market_lat=("M", [np.nan] * 3))


def long_names():
    chain = with_long_names(chains.batteries())
    return rscnet.solve(chain.assign_coords(K_to=chain.K.values, Q=chain.P.values))


def a_plan():
    plan = chains.closed_loop().assign_coords(T=[2030, 2031]).assign(period_length=("T", [1, 2]))
    return rscnet.solve(plan.assign(market_price=40 + 0 * plan.market_demand))


def test_the_diagram_names_every_place_and_where_each_product_ends(opened):
    solution = recycling()
    diagram = section(opened(solution), CHAIN)
    labels = texts(diagram, ".node-label")
    assert labels == [label.strip() for label in diagram.locator(".node-label").all_text_contents()]
    assert {"24 sources", "nickel: sold on the spot", "Metz landfill (landfilled)"} <= {*labels}
    for site in solution.K[solution.site_open > 0].values:
        assert any(label.startswith(site) for label in labels)
    assert {"pack", "black mass", "residue"} <= {*texts(diagram, ".legendtext")}


def test_many_sources_are_one_bar_whose_tip_has_their_unit(opened):
    page = opened(with_many_sources())
    diagram = section(page, CHAIN)
    assert "150 sources" in texts(diagram, ".node-label")
    assert "only among products of one unit" in diagram.inner_text()
    bar = diagram.locator(".sankey-node", has_text="150 sources").locator(".node-rect")
    assert tip(bar) == ["150 sources", "out: 7,500 packs"]
    choose(page, product="residue")
    assert texts(diagram, ".legendtext") == ["residue"]
    assert "150 sources" not in texts(diagram, ".node-label")


def test_the_map_tells_products_processes_and_markets_apart(opened):
    page = opened(rscnet.solve(small_chain()))
    drawn = section(page, "Map")
    traces = drawn.locator("figure").evaluate(
        "figure => Object.fromEntries(figure.data.map(trace => [trace.name, trace]))"
    )
    assert len({traces[name]["line"]["color"] for name in ("pack", "black mass", "residue")}) == 3
    marks = ("shred (site)", "refine (plant)", "market for residue", "market left short")
    assert len({traces[name]["marker"]["symbol"] for name in marks}) == len(marks)
    assert traces["market left short"]["hovertext"][0].endswith("is short of 5 nickel")
    page.get_by_label("Find a place").fill("buy")
    assert page.get_by_role("button", name="buyer (market)").is_visible()


def test_markets_with_no_coordinates_are_in_a_diagram_beside_the_map(opened):
    page = opened(with_markets_off_the_map())
    assert "Markets lack coordinates, so not all flows are shown" in texts(section(page, "Map"))
    assert {"tip", "Ulm", "north"} <= {*texts(section(page, "Network"))}


def test_a_bar_for_each_product_names_the_places_that_sell_it(opened):
    solution = recycling()
    sold = solution.rsc.products().plant_sold.sel(P="nickel")
    sellers = {*sold.L[sold > 0].values}
    chart = section(opened(solution), "Sold")
    assert sellers and sellers <= {*texts(chart, ".bartext")}
    assert "nickel" in texts(chart, ".ytick text")


def test_without_scripts_the_diagram_is_a_table(opened):
    diagram = section(opened(rscnet.solve(chains.batteries()), scripts=False), CHAIN)
    assert "in: 50 mass, out: 10 nickel and 25 residue" in diagram.inner_text()


PAGES = {
    "batteries": recycling,
    "long names": long_names,
    "many sources": with_many_sources,
    "plan": a_plan,
}


@pytest.mark.parametrize("name", PAGES)
def test_no_text_is_cut_or_overprinted_on_a_phone(name, opened):
    page = opened(PAGES[name](), width=360)
    products = page.locator("select[name=product]").first.locator("option").all_text_contents()
    for product in products[::2]:
        choose(page, product=product)
        assert text_faults(page) == [], product
