import numpy as np
import pytest

import rscnet
from rscnet.data.validation import validate
from rscnet.data.what_if import changed, forced
from tests.instances import CASES, small


@pytest.fixture(scope="module")
def instance():
    return validate(small().assign(delivery_cost=(("K", "L"), [[3, np.inf], [4, 1]])))


@pytest.mark.parametrize(
    ("target", "typed", "name", "expected"),
    [
        ("max_sites", "3", "max_sites", 3),
        ("single_source", "Yes", "single_source", True),
        ("min_collected_share", "65%", "min_collected_share", 0.65),
        ("site_yield", "0.5", "site_yield", [0.5, 0.5]),
        ("site_capacity[birch]", "none", "site_capacity", [30, np.inf]),
        ("uncollected_cost[east]", "9", "uncollected_cost", [np.inf, 9]),
        ("plant_status[forge]", "Closed", "plant_status", ["candidate", "closed"]),
        ("delivery_cost", "7", "delivery_cost", [[7, np.inf], [7, 7]]),
        ("delivery_cost[alder, forge]", "7", "delivery_cost", [[3, 7], [4, 1]]),
    ],
)
def test_set(instance, target, typed, name, expected):
    assert changed(instance, {target: typed})[name].values.tolist() == expected


def test_scaling_by_zero_opens_no_missing_lane(instance):
    scaled = changed(instance, scales={"delivery_cost": 0, "supply[east]": "2"})
    assert scaled.delivery_cost.values.tolist() == [[0, np.inf], [0, 0]]
    assert scaled.supply.values.tolist() == [40, 50]
    assert instance.supply.values.tolist() == [40, 25]


def test_a_new_rate_reprices_computed_lanes_and_leaves_listed_ones():
    before = rscnet.load(CASES / "coordinates_with_override")
    after = validate(before.assign(collection_rate=2 * before.collection_rate))
    ratios = (after.collection_cost / before.collection_cost).values.ravel()
    assert sorted(ratios) == pytest.approx([1] + [2] * (len(ratios) - 1))


@pytest.mark.parametrize(
    ("sets", "scales", "words"),
    [
        ({"max_site": 1}, {}, "did you mean max_sites"),
        ({"site_capacity[brich]": 1}, {}, "did you mean birch"),
        ({"supply": "1,200"}, {}, "no thousands separator"),
        ({"supply[east]": -1}, {}, r"supply \(source east\) is -1"),
        ({"collection_rate": 1}, {}, "would change nothing"),
        ({}, {"site_handling_cost": 2}, "has no site_handling_cost to scale"),
    ],
)
def test_a_what_if_that_is_wrong_or_idle_is_refused(instance, sets, scales, words):
    with pytest.raises(rscnet.InputError, match=words):
        changed(instance, sets, scales)


def test_an_id_that_is_both_a_site_and_a_plant_must_be_told_apart(instance):
    assert forced(instance, ["mill"], []) == {"plant_status[mill]": "open"}
    with pytest.raises(rscnet.InputError, match="both a site and a plant"):
        forced(instance.assign_coords(L=["alder", "forge"]), ["alder"], [])
