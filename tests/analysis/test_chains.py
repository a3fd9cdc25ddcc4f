"""The accessor on chains: hand-checked figures, and laws that hold on random ones."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.results.product_balance import BALANCE
from tests.chains.random_chains import random_chain, write_tables
from tests.inputs import chains
from tests.inputs.instances import small

UNITS = ("P", ["packs", "modules", "t", "t", "t", "t"])


@cache
def solved(name):
    return rscnet.solve(getattr(chains, name)(), gap=0)


def of_kinds(costs):
    return {kind: cost for kind, cost in costs.to_series().items() if cost}


def test_each_source_bears_all_that_its_supply_costs_and_earns():
    served = solved("batteries").rsc.cost_to_serve()
    shared = chains.BATTERIES_OPTIMUM - chains.BATTERIES_COSTS["collection"]
    assert served.unit_cost.values == pytest.approx([shared / 100 + 3, shared / 100 + 1])
    assert served.cost.sel(J="north", kind="revenue") == pytest.approx(-0.4 * 3200)
    assert not served.remainder.any()


def test_a_site_bears_the_lanes_into_it_and_all_until_the_next():
    cost = solved("batteries").rsc.cost_by_site().cost
    assert of_kinds(cost.sel(K="west")) == pytest.approx(
        {"site_fixed": 150, "collection": 180, "revenue": -50 * 4}
    )
    assert cost.sel(K="shredder", kind=["transfer", "revenue"]).values == pytest.approx(
        [200, -3000]
    )


def test_a_plant_bears_its_products_part_of_what_came_before():
    cost = solved("batteries").rsc.cost_by_plant().cost.sel(L="refinery")
    of_shredder = 0.25 / (0.25 + 0.125)
    assert cost.sel(kind="transfer") == pytest.approx(200 * of_shredder)
    assert cost.sel(kind="collection") == pytest.approx(180 * 2 / 2.5 * of_shredder)


def test_outputs_in_different_units_share_costs_equally():
    cost = solved("batteries").assign(product_unit=UNITS).rsc.cost_by_plant().cost
    assert cost.sel(kind="collection").sum() == pytest.approx(180 / 2 * 0.25 / 0.375)


def test_unmet_demand_is_the_remainder_and_a_supplier_bears_its_acquisition():
    solution = rscnet.solve(chains.closed_loop().assign(market_shortfall_cost=("M", [np.inf, 5])))
    served = solution.rsc.cost_to_serve()
    assert of_kinds(served.remainder) == pytest.approx({"shortfall": 100 * 5})
    assert served.cost.sel(J="supplier", kind="acquisition") == pytest.approx(25 * 12)


def test_the_trace_follows_each_source_through_every_recipe():
    reaching = solved("batteries").rsc.trace().sel(L="refinery")
    assert reaching.sel(P="mass").values == pytest.approx([40 * 2 * 0.25, 60 * 2 * 0.25])
    assert not reaching.drop_sel(P="mass").any()
    assert solved("three_tiers").rsc.trace().values.ravel() == pytest.approx([40, 70])


def test_what_is_made_sold_and_landfilled_and_where():
    found = solved("batteries").rsc.products()
    assert of_kinds(found.sold) == pytest.approx({"metal": 50, "nickel": 10})
    assert of_kinds(found.landfilled) == pytest.approx({"residue": 25 + 25})
    assert found.market_landfilled.sel(P="residue").values == pytest.approx([30, 20])
    assert found.site_made.sel(K="west", P="module") == pytest.approx(200)
    assert found.plant_sold.sel(L="refinery", P="nickel") == pytest.approx(10)


def test_recovery_credits_each_collected_product_with_its_own_outputs():
    found = solved("closed_loop").rsc.recovery()
    assert found.sold.sel(P=["used", "parts"], Q="unit").values == pytest.approx([0.5, 1])
    assert found.landfilled.sel(P=["used", "parts"], Q="scrap").values == pytest.approx([0.5, 0])
    assert found.sold.sel(P="core").isnull().all()


def test_the_worth_of_a_product_is_what_one_more_unit_would_earn():
    worth = solved("batteries").rsc.worth()
    mass = 0.2 * 300 - 0.5 * (1 + 6)
    assert worth.plant_worth.sel(L="refinery", P="mass") == pytest.approx(mass)
    assert worth.site_worth.sel(K="shredder", P="mass") == pytest.approx(mass - 2)
    assert worth.site_worth.sel(K="east").isnull().all()
    assert worth.plant_worth.sel(P="pack").isnull().all()
    more = rscnet.solve(chains.batteries().assign(supply=("J", [41, 60])))
    gain = solved("batteries").objective - more.objective
    assert worth.source_worth.sel(J="north", P="pack") == pytest.approx(gain)


def test_a_full_market_is_a_bottleneck():
    solution = solved("batteries")
    assert solution.rsc.capacity_use().market_use.sel(M="pit") == pytest.approx(1)
    (full,) = solution.rsc.bottlenecks().to_dataframe().to_dict("records")
    assert full == {"tier": "market", "id": "pit", "capacity": 30, "price": pytest.approx(2 - 6)}


def test_a_leg_or_a_site_that_only_one_solution_has_is_empty_in_the_other():
    chain = solved("three_tiers")
    plain = rscnet.solve(
        chains.three_tiers()
        .drop_dims("K_to")
        .drop_sel(K="dock")
        .assign(collection_cost=(("J", "K"), [[1, 6], [3, 5]]))
    )
    for sign, change in ((1, chain.rsc.difference(plain)), (-1, plain.rsc.difference(chain))):
        assert change.objective == pytest.approx(sign * (chain.objective - plain.objective))
        assert change.transfer_flow.sel(K="dock", K_to="sorter") == pytest.approx(sign * 70)
        assert change.moved.values == pytest.approx([40, 70])


def test_a_difference_does_not_add_up_products_in_different_units():
    change = solved("batteries").assign(product_unit=UNITS).rsc.difference(solved("three_tiers"))
    assert change.transfer_flow.isnull().any() and np.isfinite(change.objective)
    assert change.outlet_flow.dims == ("K", "M")


@pytest.mark.parametrize("method", ["products", "recovery", "worth"])
def test_two_legs_are_told_what_to_use_instead(method):
    with pytest.raises(rscnet.InputError, match="no recipes, markets or further legs; use "):
        getattr(rscnet.solve(small()).rsc, method)()


def test_a_chain_in_dask_chunks_gives_the_same(tmp_path):
    rscnet.save(solution := solved("batteries"), tmp_path / "answer.nc")
    with xr.open_dataset(tmp_path / "answer.nc", chunks={}) as lazy:
        for name in ("cost_to_serve", "cost_by_plant", "trace", "products", "recovery", "worth"):
            found, expected = (getattr(each.rsc, name)() for each in (lazy, solution))
            xr.testing.assert_allclose(found.compute(), expected)


def test_the_diagram_of_each_product_has_all_that_is_made_or_collected_of_it():
    solution = solved("batteries")
    totals = solution.rsc.products()
    for product, amount in (totals.made + totals.collected).to_series().items():
        tips = solution.rsc.plot.flows(product=product).data[0].node.customdata
        starts = [tip.split("out: ")[1] for tip in tips if "out: " in tip and "in: " not in tip]
        assert sum(float(words.split()[0]) for words in starts) == pytest.approx(amount)


def holds_its_laws(solution):
    rsc, size = solution.rsc, float(abs(solution.cost).sum())
    close = {"abs": 1e-6 * max(size, 1)}
    tiers = ["cost_to_serve", "cost_by_site", *["cost_by_plant"] * ("L" in solution.dims)]
    for shares in (getattr(rsc, name)() for name in tiers):
        total = float(shares.cost.sum(skipna=False) + shares.remainder.sum(skipna=False))
        assert total == pytest.approx(solution.objective, **close)
    # The remainder is worked out as what is left, so it must be only what no flow can bear.
    left = of_kinds(rsc.cost_to_serve().remainder.round(5))
    assert all(kind.endswith(("fixed", "opening", "closing", "shortfall")) for kind in left), left
    if "L" in solution.dims:
        arriving = rsc.capacity_use().plant_inflow
        xr.testing.assert_allclose(rsc.trace().sum("J").drop_attrs(), arriving, atol=1e-5)
    assert not rsc.difference(solution).cost.any()
    assert len(rsc.flows()) >= rsc.distances().total.fillna(0).any()
    rsc.bottlenecks()
    if "site_inflow_price" in solution:
        terms, recovery = rsc.products(), rsc.recovery()
        ends = sum(terms[term] for term in list(BALANCE)[2:])
        xr.testing.assert_allclose(terms.collected + terms.made, ends, atol=1e-5)
        for outcome, share in recovery.items():
            amounts = share.fillna(0) * terms.collected
            amounts = amounts.sum("P").rename(Q="P") if "P" in amounts.dims else amounts
            assert abs(amounts - terms[outcome]).max() < 1e-5
        rsc.worth()


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 3)) for seed in range(12)]
)
def test_costs_and_amounts_add_up_on_random_chains(seed, tmp_path):
    instance = rscnet.load(write_tables(random_chain(seed), tmp_path / "chain"))
    solution = rscnet.solve(instance, relax=seed % 4 == 3)
    if solution.status != "infeasible":
        holds_its_laws(solution)
