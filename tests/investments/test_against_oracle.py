"""RSCNET_RANDOM_INSTANCES=1000 runs the full check in place of the quick sample.

RSCNET_FIRST_SEED starts it at another seed, and `--dist=load` spreads it over the cores.
"""

import csv
import os
from math import inf

import pytest
import xarray as xr
from linopy.solvers import available_solvers

import rscnet
from tests.chains.oracle import Network, least_cost
from tests.chains.random_chains import read_tables, write_tables
from tests.chains.random_investments import KINDS, kind_of, random_investments, without
from tests.inputs.instances import CASES, COUNT, with_listed_changes

# Between them these have each feature, each investment binds, and each further check is made.
QUICK_SAMPLE = (22, 38, 39, 70, 74, 94, 125, 136, 147, 185)
FIRST_SEED = int(os.environ.get("RSCNET_FIRST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + COUNT) if COUNT > 16 else QUICK_SAMPLE
EXPECTED = csv.DictReader((CASES / "investments/expected.csv").read_text("utf-8").splitlines())
VALID_CASES = {case["case"]: case["objective"] for case in EXPECTED if case["exit_code"] == "0"}
OTHER_SOLVERS = [name for name in ("scip", "gurobi", "cplex", "cbc") if name in available_solvers]


def about(cost):
    return pytest.approx(cost, rel=1e-7, abs=1e-5)


def keeps_its_design(instance, solution, network):
    again = rscnet.solve(instance, design=solution, gap=0)
    assert again.objective == about(solution.objective)
    for name in {"site_expansion", "plant_expansion"} & set(solution.data_vars):
        xr.testing.assert_allclose(again[name], solution[name], atol=1e-6)


def has_paths(network):
    """Whether `weak` and `strong` apply."""
    holds_stock = any(rows.row("stock_capacity") for rows in network.places.values())
    return kind_of(network) in ("two legs", "one stage") and not holds_stock


def is_the_same_in_other_formulations(instance, solution, network):
    for name in ("proposed", "weak", "strong") if has_paths(network) else ("proposed",):
        assert rscnet.solve(instance, gap=0, formulation=name).objective == about(
            solution.objective
        )


def is_the_same_by_other_solvers(instance, solution, network):
    for name in OTHER_SOLVERS:
        assert rscnet.solve(instance, gap=0, solver=name).objective == about(solution.objective)


def is_no_lower_than_its_relaxation(instance, solution, network):
    assert_bounds(rscnet.solve(instance, relax=True).objective, solution.objective)


def assert_bounds(bound, cost):
    assert bound <= cost + 1e-7 * max(abs(cost), 100)


FURTHER_CHECKS = (
    keeps_its_design,
    is_the_same_in_other_formulations,
    is_the_same_by_other_solvers,
    is_no_lower_than_its_relaxation,
)


def further_checks(seed):
    """Half of the seeds get one, as each takes at least another solve."""
    return FURTHER_CHECKS[seed % (2 * len(FURTHER_CHECKS)) :][:1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_random_investments_agree_with_the_oracle(seed, tmp_path):
    tables = random_investments(seed)
    least = least_cost(tables)
    instance = rscnet.load(write_tables(tables, tmp_path / "network"))
    solution = rscnet.solve(instance, gap=0)
    if least is None:
        assert solution.status == "infeasible"
        assert solution.explanation
        assert rscnet.solve(with_listed_changes(instance, solution)).status == "optimal"
    else:
        assert solution.status == "optimal"
        assert solution.objective == about(least)
        assert_bounds(solution.bound, least)
        for check in further_checks(seed):
            check(instance, solution, Network(tables))


@pytest.mark.parametrize("name", VALID_CASES)
def test_the_oracle_gives_a_cases_objective(name):
    expected = pytest.approx(float(VALID_CASES[name]), abs=1e-6)
    assert least_cost(read_tables(CASES / "investments" / name)) == expected


def with_every_opening_allowed(tables):
    return {
        name: [
            row | {"opening_cost": ""} if row.get("opening_cost") == inf else row for row in rows
        ]
        for name, rows in tables.items()
    }


def binding(tables):
    """Whether the optimum would differ without each investment, by name."""
    others = {
        name: without(tables, name)
        for name in (
            "expansion_cost",
            "expansion_fixed_cost",
            "current_expansion",
            "capacity_ceiling",
            "stock_cost",
            "emissions_budget",
            "never_shrink",
        )
    }
    for table in ("sites", "plants"):
        others[f"{table} expand"] = without(
            tables, "max_expansion", "current_expansion", only=table
        )
        others[f"{table} hold stock"] = without(tables, "stock_capacity", only=table)
    for table in ("sites", "plants", "markets"):
        others[f"{table}.horizon_capacity"] = without(tables, "horizon_capacity", only=table)
    for name, has_periods in (("residual value", True), ("annuity", False)):
        applies = ("periods" in tables) == has_periods
        others[name] = without(tables, "depreciation_years") if applies else tables
    others["opening_cost of inf"] = with_every_opening_allowed(tables)
    least = least_cost(tables)
    return {
        name: least is not None and other != tables and least_cost(other) != about(least)
        for name, other in others.items()
    }


def features(tables):
    """Whether a network has each older rule and each corner that the sample must cover, by name."""
    network = Network(tables)

    def cells(column, *names):
        return [row[column] for name in names for row in network.tables[name] if column in row]

    places, sizes = ("sites", "plants"), ("site_sizes", "plant_sizes")
    lengths = set(map(network.length, network.periods))
    found = {kind: kind == kind_of(network) for kind in KINDS}
    for name in ("single_source", "stay_open", "discount_rate", "carbon_price", "max_emissions"):
        found[name] = bool(network.settings.row(name))
    for column in ("min_throughput", "group", "closing_cost", "current_size", "product_capacity"):
        found[column] = bool(cells(column, *places))
    for column in ("max_expansion", "expansion_cost", "stock_capacity", "horizon_capacity"):
        found[f"{column} of inf"] = inf in cells(column, *places)
    return found | {
        "no periods": not network.has_periods,
        "unequal and fractional lengths": len(lengths) > 1 and any(one % 1 for one in lengths),
        "a period with no supply": 0 in cells("supply_factor", "periods"),
        "a capacity of 0": 0 in cells("capacity", *places, *sizes),
        "an outage": any({"future", "capacity"} <= set(row) for row in network.tables["sites"]),
        "yields by period": bool(cells("period", "recipes")),
        "prices by period": bool(cells("period", "markets", "products")),
        "several returned products": sum(map(network.is_returned, network.products)) > 1,
    }


def coverage(seed):
    tables = random_investments(seed)
    is_feasible = least_cost(tables) is not None
    found = {name: is_feasible and has for name, has in features(tables).items()}
    for check in FURTHER_CHECKS:
        found[check.__name__] = is_feasible and check in further_checks(seed)
    found["on paths"] = found["is_the_same_in_other_formulations"] and has_paths(Network(tables))
    return found | binding(tables) | {"infeasible": not is_feasible}


def test_the_quick_sample_has_each_feature_and_each_investment_binds_in_it():
    sample = [coverage(seed) for seed in QUICK_SAMPLE]
    assert [name for name in sample[0] if not any(one[name] for one in sample)] == []
