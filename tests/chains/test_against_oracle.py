"""RSCNET_RANDOM_INSTANCES=1000 runs the full check in place of the quick sample."""

import csv
from collections import Counter

import pytest

import rscnet
from tests.chains.oracle import LEGS, Network, Rows, Statement, least_cost
from tests.chains.random_chains import all_arcs, random_chain, read_tables, write_tables
from tests.inputs.instances import CASES, COUNT, with_listed_changes

# A chain takes seconds to build, so these are a few small ones that between them have each feature.
QUICK_SAMPLE = (6, 9, 10, 30, 33, 41, 45, 74, 76, 77, 103, 110, 120, 127)
SEEDS = sorted({*QUICK_SAMPLE, *range(COUNT if COUNT > 16 else 0)})
EXPECTED = csv.DictReader((CASES / "chains/expected.csv").read_text("utf-8").splitlines())
VALID_CASES = {case["case"]: case["objective"] for case in EXPECTED if case["exit_code"] != "2"}

COLUMNS = {
    "sources": "uncollected_cost uncollected_emissions acquisition_cost",
    "sites": "status group min_throughput handling_cost product_capacity yield disposal_cost "
    "emissions opening_cost closing_cost existing current_size sale_price max_sales",
    "plants": "status group min_throughput handling_cost product_capacity emissions "
    "opening_cost closing_cost existing sale_price max_sales",
    "markets": "price demand shortfall_cost capacity emissions period future",
    "products": "supply_factor transport_rate transport_emission_rate sale_price min_sales "
    "max_sales period future",
    "recipes": "yield period future",
    "site_sizes": "site capacity handling_cost min_throughput opening_cost",
    "plant_sizes": "capacity",
    "periods": "length supply_factor",
    "futures": "probability",
    "groups": "min_open max_open",
    "lanes": "cost distance max_flow",
}
SETTINGS = (
    "min_sites max_sites min_plants max_plants min_collected_share min_service_share "
    "single_source carbon_price max_emissions discount_rate stay_open detour_factor "
    "only_listed_lanes transport_rate transport_emission_rate"
)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_chain_agrees_with_the_oracle(seed, tmp_path):
    tables = random_chain(seed)
    least = least_cost(tables)
    instance = rscnet.load(write_tables(tables, tmp_path / "chain"))
    solution = rscnet.solve(instance, gap=0, formulation="proposed" if seed % 4 == 3 else "tight")
    if least is None:
        assert solution.status == "infeasible"
        assert solution.explanation
        assert rscnet.solve(with_listed_changes(instance, solution)).status == "optimal"
    else:
        assert solution.status == "optimal"
        assert solution.objective == pytest.approx(least, rel=1e-7, abs=1e-5)
        assert solution.bound <= least + 1e-7 * max(abs(least), 100)


@pytest.mark.parametrize("name", VALID_CASES)
def test_the_oracle_gives_a_cases_objective(name):
    expected = pytest.approx(float(VALID_CASES[name]), abs=1e-6) if VALID_CASES[name] else None
    assert least_cost(read_tables(CASES / "chains" / name)) == expected


def features(tables):
    """Whether a chain has each thing that the sample must cover, by name."""
    network = Network(tables)
    found = {
        f"{table}.{column}": any(column in row for row in network.tables[table])
        for table, columns in COLUMNS.items()
        for column in columns.split()
    }
    found |= {name: bool(network.settings.row(name)) for name in SETTINGS.split()}
    return found | recipe_features(network) | selling_features(network) | lane_features(network)


def recipe_features(network):
    rows = [recipe for recipe in network.recipes if recipe[2]]
    yields = [rows.number("yield", 1) for rows in network.recipes.values()]
    inputs = Counter(process for process, _ in {recipe[:2] for recipe in network.recipes})
    makers = Counter(output for _, output in {(process, output) for process, _, output in rows})
    taken = {item for _, item, _ in network.recipes}
    plain = [place for place in network.facilities if not network.process(place)]
    unlimited = [
        place
        for place in network.facilities
        if network.process(place) and not network.places[place].row("capacity")
    ]
    supplied = {row.get("product") for row in network.tables["sources"] if "supply" in row}
    return {
        "several inputs": max(inputs.values(), default=0) > 1,
        "several outputs": len({recipe[:2] for recipe in rows}) < len(rows),
        "a yield above 1, at a place with no capacity": any(
            share > 1
            for place in unlimited
            for item in network.products
            for share in network.yields(place, item).values()
        ),
        "a yield below 1": min(yields, default=1) < 1,
        "a row with no output": len(rows) < len(network.recipes),
        "a product passed on as itself": any(item == output for _, item, output in rows),
        "outputs that merge": any(makers[item] > 1 for item in taken),
        "a plain site beside a process": rows and any(one.tier == "site" for one in plain),
        "a plain plant beside a process": rows and any(one.tier == "plant" for one in plain),
        "no plants": network.sells and not network.tier("plant"),
        "no recipes, with products": not network.recipes and None not in network.products,
        "no products": None in network.products,
        "supply of a made product": any(item != output in supplied for _, item, output in rows),
    }


def selling_features(network):
    def cells(table, column):
        return [Rows([row]).number(column) for row in network.tables[table] if column in row]

    shortfalls = cells("markets", "shortfall_cost")
    return {
        "a spot price": max(cells("products", "sale_price"), default=0) > 0,
        "a spot fee": min(cells("products", "sale_price"), default=0) < 0,
        "a market's fee": min(cells("markets", "price"), default=0) < 0,
        "a free shortfall": 0 in shortfalls,
        "a priced shortfall": any(0 < cost < float("inf") for cost in shortfalls),
        "required demand": float("inf") in shortfalls,
    }


def lane_features(network):
    forms = set()
    for arc in all_arcs(network):
        listed = network.lanes[arc.leg].get((arc.start.id, arc.end.id), Rows())
        forms.add((arc.leg, next(filter(listed.row, ("cost", "distance")), "coordinates")))
    found = {}
    for leg in LEGS:
        for form in ("cost", "distance", "coordinates"):
            found[f"{leg} by {form}"] = (leg, form) in forms
        for name in (f"{leg}_rate", f"{leg}_emission_rate", f"max_{leg}_distance"):
            found[name] = bool(network.settings.row(name))
        found[f"{leg} max_flow"] = any(rows.row("max_flow") for rows in network.lanes[leg].values())
    return found


def test_the_quick_sample_has_each_feature():
    chains = [features(random_chain(seed)) for seed in QUICK_SAMPLE]
    assert [name for name in chains[0] if not any(chain[name] for chain in chains)] == []


def test_most_random_chains_are_feasible_and_their_best_flows_use_every_leg():
    feasible, legs = 0, set()
    for seed in range(40):
        statement = Statement(Network(random_chain(seed)))
        cost, values = statement.program.solve({})
        if cost is not None:
            feasible += 1
            for operations in statement.operations.values():
                legs |= {arc.leg for arc, flow in operations.flow.items() if values[flow] > 1}
    assert 0.6 <= feasible / 40 <= 0.9
    assert legs == set(LEGS)
