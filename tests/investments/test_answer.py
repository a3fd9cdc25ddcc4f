"""What follows from a solution with investments: its figures, its words and its files."""

import csv
import re
from functools import cache

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.analysis.views import Views
from rscnet.cli.printing import show
from rscnet.cli.summary import as_json
from rscnet.io import tables
from rscnet.io.read_result import ReadOptions
from rscnet.presentation.costs import side_by_side
from rscnet.presentation.decisions.designs import Designs
from rscnet.results.design_records import comparison_record, design_record
from tests.inputs.instances import CASES
from tests.inputs.invested import (
    AT_END,
    FIRST,
    PAID_OFF,
    SECOND,
    invested,
    solved,
    solved_chain,
)

REMAINING = 1030 * (1 - PAID_OFF) / AT_END


@cache
def case(name):
    return rscnet.solve(rscnet.load(CASES / "investments" / name), gap=0)


@pytest.fixture
def printed(capsys):
    """The lines that the terminal shows of a solution, with single spaces."""

    def lines(solution):
        capsys.readouterr()
        show(solution)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def test_a_source_bears_the_costs_of_the_periods_in_which_its_supply_is_held_and_processed():
    served = solved().rsc.cost_to_serve()
    north = served.cost.sel(J="north").to_series()
    share = (50 * FIRST + 30 * SECOND) / (50 * FIRST + 40 * SECOND)
    expected = {
        "collection": 65 * FIRST,
        "site_stock": 30 * 5 * FIRST,
        "site_handling": 50 * 2 * FIRST + 30 * 4 * SECOND,
        "delivery": 25 * 2 * FIRST + 15 * 2 * SECOND,
        "site_fixed": 100 * FIRST + 75 * SECOND,
        "site_expansion_fixed": 10 * FIRST + 7.5 * SECOND,
        "site_opening": 1000 * share,
        "site_expansion": 30 * share,
        "residual_value": -1030 * (1 - PAID_OFF) * share,
    }
    assert north[north != 0].to_dict() == pytest.approx(expected)
    assert not served.remainder.any()


@pytest.mark.parametrize("solution", [solved, solved_chain])
@pytest.mark.parametrize("view", ["cost_to_serve", "cost_by_site", "cost_by_plant"])
def test_every_kind_of_cost_is_shared_out_in_full(solution, view):
    shared = getattr(solution().rsc, view)()
    assert not shared.remainder.any()
    assert float(shared.cost.sum(skipna=False)) == pytest.approx(solution().objective)


def test_a_site_that_only_fills_its_stock_charges_its_fixed_cost_to_that():
    waiting = invested().assign(
        site_capacity=(("K", "T"), [[0.0, 200]]),
        site_max_expansion=("K", [0.0]),
        site_stock_capacity=("K", [200.0]),
    )
    fixed = rscnet.solve(waiting).rsc.cost_to_serve().cost.sel(kind="site_fixed")
    assert fixed.values == pytest.approx([100 * FIRST + 100 * 13 / 14 * SECOND, 100 / 14 * SECOND])


@pytest.mark.parametrize(("solution", "product"), [(solved, {}), (solved_chain, {"P": "mass"})])
def test_supply_is_traced_through_stock_to_the_period_in_which_it_arrives(solution, product):
    traced = solution().rsc.trace().sel(L="mill", **product).transpose("J", "T")
    np.testing.assert_allclose(traced, [[25, 15], [0, 5]])


def test_stock_is_in_the_balance_and_leaves_the_recovery_as_the_recipes_give_it():
    packs = solved_chain().rsc.products().sel(P="pack")
    np.testing.assert_allclose(packs.stocked, [15, -30])
    np.testing.assert_allclose(packs.collected, packs.processed + packs.stocked)
    recovered = solved_chain().rsc.recovery().sold.sel(P="pack", Q="nickel")
    np.testing.assert_allclose(recovered, [0.5 * 0.2] * 2)


@pytest.mark.parametrize(
    ("period", "label", "tip"), [(2027, "into", "in: 15 pack"), (2029, "from", "out: 30 pack")]
)
def test_the_flow_diagram_has_what_goes_into_stock_and_comes_from_it(period, label, tip):
    tips = solved_chain().rsc.plot.flows(period=period).data[0].node.customdata
    assert f"pack: {label} stock<br>{tip}" in tips


def test_capacity_includes_the_expansion_and_is_used_by_what_is_processed():
    solution = solved()
    np.testing.assert_allclose(solution.rsc.capacity_use().site_use.sel(K="ash"), [1, 0.8])
    assert solution.rsc.bottlenecks().capacity.values.tolist() == [50]
    assert Views(solution).at({"T": 0}).site_capacity.values.tolist() == [50]
    tips = [tip for t in solution.rsc.plot.map(period=2027).data for tip in np.ravel(t.hovertext)]
    assert "ash<br>site, processes 50 of 50<br>65 arrive, 30 left in stock<br>to plant mill" in tips


def test_a_ceiling_is_the_capacity_and_has_its_price(printed):
    capped = rscnet.solve(invested().assign(site_capacity_ceiling=("K", [48.0])))
    full = capped.rsc.bottlenecks()
    assert (full.capacity.values.tolist(), bool((full.price < 0).all())) == ([48], True)
    assert any(
        s.startswith("processed at site ash, period 2027 48 at most") for s in printed(capped)
    )


def test_an_expansion_is_an_event_after_its_places_opening():
    events = solved().rsc.events().fillna(0)[["period", "id", "event", "cost", "added"]]
    assert events.values.tolist() == [
        [2027, "ash", "opens", 1000, 0],
        [2027, "ash", "expands", 30, 10],
        [2027, "mill", "opens", 0, 0],
    ]


def test_the_terminal_has_each_amount_over_the_years(printed):
    lines = printed(solved())
    assert {
        "2027 site ash expands 10 30",
        "site ash 2029 40 50 10",
        "site ash 2027 65 50 30 50",
        "plant mill 70 100 70% 0",
        "2027 100 100",
        "2029 40 60",
        "60 of the emissions budget of 200 is left at the end.",
    } <= {*lines}


def test_the_residual_value_is_in_no_periods_payments(printed):
    running = 100 + 10 + 10 + 40 * 4 + 20 * 2
    lines, report = printed(solved()), as_json(solved())
    assert f"2029 1 {running} 0 {running * SECOND:.0f}" in lines
    assert any(f"still worth {REMAINING:,.2f}" in line for line in lines)
    assert not any("revenue" in line for line in lines)
    assert report["residual_value"] == pytest.approx(REMAINING)
    assert "residual_value" not in report["cash_flow"]
    bars = solved().rsc.plot.cash_flow().data
    assert sum(bar.y[1] for bar in bars) == pytest.approx(running)


def test_what_a_limit_is_said_to_be_worth_is_what_one_more_unit_saves(printed):
    eased = rscnet.solve(invested().assign(site_max_expansion=("K", [11.0])), gap=0)
    assert f"site ash 10 2027 {solved().objective - eased.objective:.2f}" in printed(solved())
    assert "site tip 600 600 100% 2030 3" in printed(case("landfill_fills_up"))


def test_the_tightest_future_is_shown_and_savings_are_expected(printed):
    instance = rscnet.load(CASES / "investments/landfill_fills_up")
    factor = xr.DataArray([0.2, 2], {"S": ["slump", "boom"]})
    instance = instance.assign(supply=instance.supply * factor, site_status=("K", ["open"] * 2))
    lines = printed(rscnet.solve(instance))
    assert any(re.fullmatch(r"site tip boom 600 600 100% 20\d\d 1\.50", line) for line in lines)


def test_a_spent_budget_says_when(printed):
    spent = "All of the emissions budget of 1,000 is spent by the end of period 2025."
    assert any(line.startswith(spent) for line in printed(case("carbon_budget")))


def test_a_budget_may_be_overdrawn_until_later_years_make_up_for_it(printed):
    net_zero = invested().assign(site_emissions=(("K", "T"), [[1, -2.5]]), emissions_budget=0.0)
    lines = printed(rscnet.solve(net_zero, gap=0))
    assert {"2027 100 -100", "2029 -100 0"} <= {*lines}
    assert any("is spent by the end of period 2029" in line for line in lines)


def test_with_no_periods_building_is_a_yearly_sum(printed):
    lines = printed(case("annuity"))
    assert {"site opening, as a yearly sum 145.70", "site elm opens 145.70"} <= {*lines}
    assert not case("annuity").rsc.cost_to_serve().remainder.any()
    assert as_json(case("expansion_without_periods"))["plan"] == [
        {"tier": "site", "id": "ash", "period": None, "size": None, "expansion": 50}
    ]


def test_a_relaxation_has_its_expansions_and_shares_out_its_costs(printed):
    relaxed = rscnet.solve(invested(), relax=True)
    assert "2027 site ash expands 10 30" in printed(relaxed)
    assert not relaxed.rsc.cost_to_serve().remainder.any()


def test_the_json_has_expansions_stock_and_totals():
    report, when = as_json(solved()), {"period": 2027, "future": None}
    assert [record["expansion"] for record in report["plan"]] == [10, 10, 0, 0]
    ash = {"tier": "site", "id": "ash", "arrivals": 65, "processed": 50, "stock": 30}
    assert report["stock"][0] == pytest.approx(ash | when)
    mill = {"tier": "plant", "id": "mill", "taken": 50, "left": 50}
    assert report["horizon_capacity"][0] == pytest.approx(mill | when)
    assert [record["left"] for record in report["emissions_budget"]] == pytest.approx([100, 60])


def test_plots_over_time_say_what_each_period_has():
    def tips(what):
        return [tip for t in solved().rsc.plot.over_time(what).data for tip in t.hovertext or ()]

    assert "in 2029<br>processed: 40 of 50" in tips("capacity")
    assert "end of 2027<br>in stock: 30 of 50" in tips("stock")
    assert "end of 2029<br>taken so far: 70 of 100" in tips("horizon_capacity")
    assert tips("emissions_budget")[-1] == "end of 2029<br>left: 60"
    with pytest.raises(rscnet.InputError, match="did you mean stock"):
        solved().rsc.plot.over_time("stocks")


def test_designs_that_differ_only_in_expansion_are_the_same_but_it_is_said():
    solution = solved()
    smaller = solution.assign(site_expansion=solution.site_expansion / 2)
    before, after = map(design_record, (solution, smaller))
    designs = Designs({"periods": [2027, 2029], "shared_ids": []})
    assert designs.changes(before, after) == ""
    assert designs.differences(before, after) == "changes the expansion of ash (10 → 5)"
    record = comparison_record(solution) | {"objective": solution.objective, "periods": [2027]}
    kinds = side_by_side(record, record, ["a", "b"], "").columns[0].values
    assert {"stock at sites", "value that remains at the end", "site expansion"} <= {*kinds}


@cache
def in_thirds():
    """A solution whose expansion has no short decimal."""
    return rscnet.solve(invested().assign(site_max_expansion=("K", [100 / 9])), gap=0)


@pytest.mark.parametrize("name", ["answer.xlsx", "answer"])
def test_an_answers_tables_give_its_instance_its_solution_and_its_expansions(name, tmp_path):
    rscnet.save(in_thirds(), path := tmp_path / name)
    read = tables.read(path, ReadOptions(), with_answer=True)
    assert set(read.dataset.data_vars) == set(invested().data_vars)
    assert rscnet.verify(read.solution) == []
    np.testing.assert_allclose(read.solution.site_stock, in_thirds().site_stock)
    assert tables.read_design(path).site_expansion.values.ravel() == pytest.approx(100 / 9, 1e-15)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def with_expansion(folder, typed):
    rscnet.save(solved(), folder)
    rows = rows_of(folder / "sites.csv")
    with (folder / "sites.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"expansion": row["expansion"] and typed} for row in rows)
    return folder


def test_an_edited_expansion_counts_only_as_a_design(tmp_path, caplog):
    edited = with_expansion(tmp_path / "answer", "7")
    instance = rscnet.load(edited)
    assert "expansion was edited in sites.csv, but is a result" in caplog.text
    kept = rscnet.solve(instance, design=tables.read_design(edited))
    np.testing.assert_allclose(kept.site_expansion, 7)
    np.testing.assert_allclose(kept.site_stock.sel(K="ash"), [36, 0], atol=1e-9)


@pytest.mark.parametrize("typed", ["lots", "-1"])
def test_an_expansion_that_is_no_amount_is_refused(typed, tmp_path):
    with pytest.raises(rscnet.InputError, match="expansion is not a number of 0 or more at ash"):
        tables.read_design(with_expansion(tmp_path / "answer", typed))


def test_the_sheet_of_cash_flow_has_the_residual_value_after_the_periods(tmp_path):
    rscnet.save(solved(), tmp_path / "answer")
    rows = rows_of(tmp_path / "answer/cash_flow.csv")
    assert (rows[-1]["period"], rows[-1]["kind"]) == ("at the end", "residual_value")
    assert sum(float(row["in_total"]) for row in rows) == pytest.approx(solved().objective)
