"""How long periods last, and what a figure is for."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rscnet
from rscnet.data.period_ids import calendar_of
from tests.io.tables_helpers import CASES, assert_same, faults_of, folder_with

ONE_LANE = "layouts/supply_per_period"


def plan(tmp_path, ids, heading="supply", **tables):
    rows = "".join(f"north,{period},120\n" for period in ids)
    return folder_with(tmp_path, ONE_LANE, sources=f"id,period,{heading}\n{rows}", **tables)


@pytest.mark.parametrize(
    ("ids", "months"),
    [
        ("2025-2029;2030–2039", [60, 120]),
        ("2025-29;2030-34", [60, 60]),
        ("2025-2030;2030-2035", [60, 60]),
        ("2025/26;2026/27", [12, 12]),
        ("FY2030;FY2033", [36, 36]),
        ("Q1 2027;2027-Q2", [3, 3]),
        ("H1;H2", [6, 6]),
        ("Jan 2027;February 2027", [1, 1]),
        ("2027-01;2027-02", [1, 1]),
        ("2027-01-01;2027-04-01", [3, 3]),
        ("now;later", None),
        ("market;decline", None),
    ],
)
def test_ids_give_their_lengths(ids, months):
    calendar = calendar_of(ids.split(";"))
    assert (calendar and calendar.months) == months


@given(st.integers(1990, 2040), st.lists(st.integers(3, 12), min_size=1, max_size=5))
def test_spans_that_follow_each_other_last_as_long_as_they_say(first, lengths):
    starts = [first + sum(lengths[:at]) for at in range(len(lengths))]
    ids = [f"{start}-{start + years - 1}" for start, years in zip(starts, lengths, strict=True)]
    assert calendar_of(ids).years == lengths


@pytest.mark.parametrize(
    ("ids", "heading", "toml", "yearly", "length"),
    [
        (["Q1", "Q2"], "supply", "", 480, 1 / 4),
        (["Q1", "Q2"], "supply (t/year)", "", 120, 1 / 4),
        (["first", "second"], "supply", 'period = "month"', 1440, 1 / 12),
        (["2025-2029", "2030-2034"], "supply", "", 120, 5),
        (["2025-2029", "2030-2034"], "Supply per period", "", 24, 5),
        (["2025", "2027"], "supply [t/period]", "", 60, 2),
    ],
)
def test_figures_become_yearly(ids, heading, toml, yearly, length, tmp_path):
    instance = rscnet.load(plan(tmp_path, ids, heading, toml=toml))
    assert instance.supply.values.ravel() == pytest.approx(yearly)
    assert instance.period_length.values == pytest.approx([length] * len(ids))


@pytest.mark.parametrize("words", ["in total", "cumulative", "t in total", "all years"])
def test_a_total_is_no_yearly_figure(words, tmp_path):
    (fault,) = faults_of(plan(tmp_path, ["2025", "2030"], f"supply ({words})"))
    assert "a total over all the years" in fault


@pytest.mark.parametrize("words", ["one-off", "EUR, one time"])
def test_a_sum_paid_once_is_sent_to_opening_cost(words, tmp_path):
    sites = f'id,"fixed_cost ({words})",capacity\nash,10,'
    assert "opening_cost" in faults_of(plan(tmp_path, ["2025", "2030"], sites=sites))[0]


def test_weeks_are_not_taken_for_years(tmp_path):
    assert "look like weeks" in faults_of(plan(tmp_path, ["W1", "W2"]))[0]


@settings(max_examples=5)
@given(st.floats(0.01, 0.3), st.sampled_from([2, 4, 12]))
@pytest.mark.slow
def test_a_year_costs_the_same_in_any_number_of_parts(rate, count):
    year = rscnet.load(CASES / "base").assign(discount_rate=rate)
    whole, split = (
        rscnet.solve(
            year.assign(period_length=("T", [1 / n] * n)).assign_coords(T=list("abcdefghijkl"[:n]))
        )
        for n in (1, count)
    )
    assert split.objective == pytest.approx(whole.objective, rel=1e-4)


@pytest.mark.parametrize("case", ["quarters", "period_spans", "supply_per_period"])
@pytest.mark.parametrize("name", ["again", "again.xlsx", "again.nc"])
def test_time_is_converted_only_once(case, name, tmp_path):
    instance = rscnet.load(CASES / "layouts" / case)
    rscnet.save(instance, tmp_path / name)
    assert_same(rscnet.load(tmp_path / name), instance)


@pytest.mark.parametrize("figure", ["1000", "100", "1000000", "12"])
def test_a_row_of_figures_is_no_row_of_units(figure, tmp_path):
    sites = f"id,fixed_cost,capacity\n*,{figure},"
    instance = rscnet.load(folder_with(tmp_path, "layouts/star_alone", sites=sites))
    assert instance.site_fixed_cost.values.tolist() == [float(figure)] * 2


@pytest.mark.parametrize(("table", "dim"), [("futures", "S"), ("products", "P")])
def test_a_last_id_in_words_is_no_remark_unless_it_says_so(table, dim, tmp_path):
    rows = "id,supply_factor\nboom,1.4\nthe way it is now,\nNote: these are guesses,"
    instance = rscnet.load(folder_with(tmp_path, **{table: rows}))
    assert instance[dim].values.tolist() == ["boom", "the way it is now"]


@pytest.mark.parametrize("ids", [["2025.0", "2030.0"], ['"2,025"', '"2,030"']])
def test_years_that_were_exported_as_numbers_give_their_lengths(ids, tmp_path):
    plain = rscnet.load(plan(tmp_path / "plain", [2025, 2030]))
    assert_same(rscnet.load(plan(tmp_path, ids)), plain)


@pytest.mark.parametrize(("later", "is_lost"), [("2030", False), ("2025,50\nnorth,2030", True)])
def test_a_row_that_others_override_in_every_period_gets_a_note(later, is_lost, tmp_path, caplog):
    sources = f"id,period,supply\nnorth,,200\nnorth,{later},300\n"
    rscnet.load(folder_with(tmp_path, ONE_LANE, sources=sources, periods="id\n2025\n2030\n"))
    assert ("row 2 (north): its supply is not used" in caplog.text) == is_lost
