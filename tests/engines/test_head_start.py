"""Under `auto`, the search goes first on an instance with a rule that it lacks."""

import numpy as np
import pytest

import rscnet
from rscnet import engines
from rscnet.engines.standing import Standing
from rscnet.watch import Watch
from tests.enumeration import cheapest
from tests.instances import COUNT, SMALL_OPTIMUM, random_instance, small
from tests.solving.test_against_enumeration import assert_agrees


@pytest.fixture(autouse=True)
def however_few_lanes(monkeypatch):
    monkeypatch.setattr(engines, "MOST_LANES_FOR_HIGHS", 0)


@pytest.fixture
def dearer_when_whole():
    """Split flows need alder and birch alone. Whole sources make cedar worth opening."""
    return (
        small()
        .reindex(K=["alder", "birch", "cedar"])
        .assign(
            site_fixed_cost=("K", [100, 120, 300]),
            site_capacity=("K", [39, 70, 40]),
            collection_cost=(("J", "K"), [[1, 30, 1], [30, 2, 30]]),
            delivery_cost=(("K", "L"), np.ones((3, 2))),
            single_source=True,
        )
    )


@pytest.mark.parametrize("seed", range(COUNT // 4))
def test_it_agrees_with_trying_every_design(seed):
    instance = random_instance(20_000 + seed)
    rule = [
        {"single_source": True},
        {"site_min_throughput": ("K", np.full(instance.sizes["K"], 0.4 * instance.supply.sum()))},
        {"uncollected_cost": ("J", np.full(instance.sizes["J"], 12)), "min_collected_share": 0.7},
    ][seed % 3]
    instance = instance.assign(rule)
    assert_agrees(instance, cheapest(instance))


def test_a_design_that_keeps_the_rule_anyway_needs_no_highs():
    found = rscnet.solve(small().assign(site_min_throughput=5))
    assert (found.status, found.objective) == ("optimal", pytest.approx(SMALL_OPTIMUM))
    assert (found.solver, found.formulation) == ("lagrange", "none")


def test_highs_goes_on_from_a_design_that_the_rule_makes_dear(dearer_when_whole):
    found = rscnet.solve(dearer_when_whole)
    assert (found.status, found.solver, found.formulation) == ("optimal", "highs", "tight")
    assert found.site_open.values.tolist() == [0, 1, 1]
    assert found.objective == pytest.approx(120 + 300 + 200 + 40 * 1 + 25 * 2 + 65)


def test_a_stop_keeps_the_start_and_only_the_searchs_bound(dearer_when_whole, monkeypatch):
    def stopped_after_pricing(standing, found):
        watches[0].stop()
        offer(standing, found)

    watches, offer, timing = [], Standing.offer, Watch.timing
    monkeypatch.setattr(Watch, "timing", lambda w, phase: watches.append(w) or timing(w, phase))
    monkeypatch.setattr(Standing, "offer", stopped_after_pricing)
    with pytest.raises(rscnet.Interrupted) as raised:
        rscnet.solve(dearer_when_whole)
    found = raised.value.solution
    assert (found.status, found.site_open.values.tolist()) == ("feasible", [1, 1, 0])
    assert found.bound == pytest.approx(
        cheapest(dearer_when_whole.drop_vars("single_source")), 1e-4
    )
