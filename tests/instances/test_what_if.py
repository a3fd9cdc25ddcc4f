import numpy as np
import pytest

import rscnet
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs import changed, forced
from tests.inputs.instances import CASES, small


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


@pytest.mark.parametrize(
    ("sets", "scales", "said"),
    [
        ({"capacity[Birch]": "80"}, {}, "site_capacity[birch] = 80"),
        ({"Fixed cost[mill]": "1"}, {}, "plant_fixed_cost[mill] = 1"),
        ({"cost[North, birch]": "no lane"}, {}, "collection_cost[north,birch] = no lane"),
        ({"yield": "80%"}, {}, "site_yield = 80%"),
        ({}, {"supply": "+20%"}, "supply × 1.2"),
        ({}, {"supply[east]": "-20%"}, "supply[east] × 0.8"),
        ({}, {"supply": "+20"}, "supply × +20"),
    ],
)
def test_what_planners_type_means_what_its_record_says(instance, sets, scales, said):
    typed = changed(instance, sets, scales)
    assert typed.attrs["what_if"] == said
    target, sign, value = said.split(" ", 2)
    assert typed.equals(changed(instance, *([{}] * (sign == "×")), {target: value}))
    assert not typed.equals(instance)


@pytest.mark.parametrize(
    ("sets", "scales", "words"),
    [
        ({"capacity": "5"}, {}, "site_capacity or plant_capacity"),
        ({"supply": "+20%"}, {}, "scale it"),
        ({}, {"supply": "20%"}, r"write \+20% or 0.2"),
    ],
)
def test_a_what_if_with_two_readings_shows_both(instance, sets, scales, words):
    with pytest.raises(rscnet.InputError, match=words):
        changed(instance, sets, scales)


def test_an_exact_id_wins_over_another_case_and_over_a_list(instance):
    named = instance.assign_coords(K=["A,B", "Ab"], L=["A", "ab"])
    assert list(forced(named, [], ["A,B"])) == ["site_status[A,B]"]
    assert list(forced(named, [], ["ab, a,b,a"])) == [
        "plant_status[ab]",
        "site_status[A,B]",
        "plant_status[A]",
    ]
    assert changed(named, {"capacity[Ab]": 7}).site_capacity[1] == 7
    with pytest.raises(rscnet.InputError, match="could be Ab or ab"):
        forced(named, ["AB"], [])
    with pytest.raises(rscnet.InputError, match="both name A"):
        forced(named, ["a"], ["A"])


def test_a_what_if_that_a_later_one_undoes_is_not_reported(instance):
    tried = changed(instance, {"max_sites": 1, "status[mill]": "closed"}, {"supply": 2})
    again = changed(tried, {"max_sites": "none", "status[mill]": "open"}, {"supply": 0.5})
    assert again.attrs["what_if"] == "plant_status[mill] = open"


def test_longer_distances_make_no_lane_that_is_not_listed():
    listed = rscnet.what_if(
        rscnet.load(CASES / "coordinates_with_override"), set="only_listed_lanes=yes"
    )
    longer = rscnet.what_if(listed, scale="collection_distance=1.1")
    exists = listed.collection_cost < np.inf
    assert (longer.collection_cost < np.inf).equals(exists)
    ratio = (longer.collection_distance / listed.collection_distance).values[exists.values]
    assert ratio == pytest.approx(1.1)
