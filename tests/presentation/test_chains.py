"""A chain's answer in words: its profit, its products, and units that are never added up."""

import re
from functools import cache

import numpy as np
import pytest

import rscnet
from rscnet.cli.printing import show
from rscnet.cli.summary import as_json
from rscnet.presentation.media import PAGE, TERMINAL, WORKBOOK
from rscnet.presentation.outline import document_of
from tests.inputs import chains

PROFIT = -chains.BATTERIES_OPTIMUM


@cache
def batteries():
    return rscnet.solve(chains.batteries())


def with_short_south():
    instance = chains.closed_loop().assign(market_shortfall_cost=("M", [np.inf, 5]))
    return instance.assign(product_unit=("P", ["pieces", "t", "pieces", "t", "pieces"]))


@cache
def closed_loop():
    return rscnet.solve(with_short_south())


def read(solution, medium=PAGE):
    """A document's facts, and each table's rows by its section's title."""
    sections = document_of(solution, medium).sections
    facts = {name: value for section in sections for name, value in section.facts.items()}
    tables = {
        section.title: [*zip(*(column.cells("") for column in section.table.columns), strict=True)]
        for section in sections
        if section.table
    }
    return facts, tables


def words_of(result, medium):
    sections = document_of(result, medium).sections
    titles = [column.title for s in sections if s.table for column in s.table.columns]
    return " ".join([*titles, *(w for s in sections for w in (s.title, *s.lines, *s.notes))])


@pytest.mark.parametrize("medium", [PAGE, WORKBOOK])
def test_the_profit_is_the_revenue_of_each_product_less_the_costs(medium):
    facts, tables = read(batteries(), medium)
    assert facts["Profit"] == "1,540 (revenue of 3,200, less costs of 1,660)"
    assert tables["Profit"] == [
        ("revenue from nickel", "3,000"),
        ("revenue from metal", "200"),
        ("costs", "-1,660"),
        ("total", "1,540"),
    ]
    assert tables["Costs"][-2:] == [("landfill fees", "180"), ("total", "1,660")]
    assert facts["Sold"] == "50 metal and 10 nickel"
    assert facts["Sites (dismantle)"] == "west"
    assert tables["Landfilled"][0] == ("residue", "market pit", "30", "2", "60")
    assert ("pack", "nickel", "0.100", "") in tables["Recovery per unit collected"]
    assert not re.search("disposal|net revenue|sites to plants", words_of(batteries(), medium))


def test_a_cost_that_revenue_does_not_cover_is_net_of_it(capsys):
    instance = chains.batteries()
    show(rscnet.solve(instance.assign(product_sale_price=instance.product_sale_price / 10)))
    assert re.search(
        r"Total cost, net of revenue +1,340.00\n +costs +1,660.00\n +revenue from nickel +-300.00",
        capsys.readouterr().out,
    )


def test_binding_limits_on_sales_and_markets_have_their_prices():
    products = chains.batteries().indexes["P"]
    limited = chains.batteries().assign(
        market_price=(("M", "P"), [chains.by_product(products, residue=-2)[1]] * 2),
        product_sale_price=chains.by_product(products, metal=4, nickel=300, residue=-1),
        site_max_sales=(("K", "P"), [chains.by_product(products, residue=10)[1]] * 3),
    )
    limit = ("landfilled at site shredder, product residue", "10", "at most 10", "2")
    assert limit in read(rscnet.solve(limited), TERMINAL)[1]["Limits"]
    assert read(batteries())[1]["Limits"] == [("inflow at market pit", "30", "at most 30", "4")]


def test_each_market_has_its_demand_met_and_short():
    facts, tables = read(closed_loop())
    assert facts["Demand met"] == "80 pieces of unit (44.4% of 180)"
    assert tables["Demand"][0][:7] == ("south", "unit", "pieces", "100", "0", "100", "0.0%")
    assert "No source bears the 500 of unmet demand." in words_of(closed_loop(), PAGE)


def test_amounts_in_different_units_are_never_added_up():
    facts, tables = read(closed_loop())
    assert facts["Collected"] == "110 pieces of used (all) and 25 t of parts (5.0% of 500)"
    west = ("west", "make", "open", "", "120", "t and pieces", "67%")
    assert tables["Plants"][0][:7] == west
    assert ("parts", "unit", "1.000", "", "pieces per t") in tables["Recovery per unit collected"]
    plan = with_short_south().assign_coords(T=[2030, 2031]).assign(period_length=("T", [1, 1]))
    each_period = read(rscnet.solve(plan), TERMINAL)[1]["Each period"]
    assert each_period[0] == ("2030", "1", "1", "110", "100.0%", "500", "5.0%")


def test_a_plan_has_its_revenue_apart_in_each_period_and_future():
    plan = chains.batteries().assign_coords(T=[2030, 2031], S=["low", "high"])
    plan = plan.assign(period_length=("T", [1, 2]), future_probability=("S", [0.5, 0.5]))
    facts, tables = read(rscnet.solve(plan))
    assert facts["Expected profit"].startswith(f"{3 * PROFIT:,} over 3 years")
    assert tables["Cash flow"][1] == ("2031", "2", "3,200", "1,660", "0", f"{2 * PROFIT:,}")
    assert tables["Each future"][0][:5] == ("low", "50.0%", "9,600", "4,980", f"{3 * PROFIT:,}")


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda: rscnet.why(batteries(), ["east"]), "The answer's profit is 1,540"),
        (lambda: rscnet.alternatives(chains.batteries(), 2), "Profit lost"),
        (lambda: rscnet.sweep(chains.batteries(), "supply", [1, 2], scale=True), "Profit"),
        (
            lambda: rscnet.baseline(chains.batteries().assign(site_status=("K", ["existing"] * 3))),
            "earns a profit of",
        ),
        (lambda: rscnet.compare({"a": chains.batteries()}, formulations=["tight"]), "Profit"),
        (lambda: rscnet.solve(chains.batteries(), relax=True), "an upper bound on profit"),
        (
            lambda: batteries().assign_attrs(status="feasible", bound=-2000, gap=0.3),
            "a profit of 2,000",
        ),
    ],
)
def test_a_negative_cost_is_a_profit_in_every_question(ask, said):
    words = words_of(ask(), PAGE)
    assert said in words and "net revenue" not in words.lower()


def test_the_json_has_the_profit_and_each_table():
    found = as_json(batteries())
    assert (found["profit"], found["revenue"]) == pytest.approx((PROFIT, 3200))
    assert found["costs"]["revenue"] == pytest.approx(-3200)
    (residue,) = (each for each in found["products"] if each["product"] == "residue")
    assert (residue["made"], residue["landfilled"], residue["sold"]) == pytest.approx((50, 50, 0))
    pit = next(each for each in found["products_at_places"] if each["id"] == "pit")
    assert (pit["tier"], pit["fees"], pit["worth"]) == ("market", 60, pytest.approx(-6))
    assert [each["product"] for each in found["recovery"]] == ["metal", "nickel", "residue"]
    assert [each["short"] for each in as_json(closed_loop())["demand"]] == pytest.approx([0, 100])
