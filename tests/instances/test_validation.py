"""Faults are found at the entry, all together, each with its place and remedy."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from rscnet import InputError
from rscnet.instances import validation
from rscnet.instances.validation import validate
from tests.inputs.instances import random_instance, small, with_paths

JK = ("J", "K")


def faults_of(dataset):
    with pytest.raises(InputError) as raised:
        validate(dataset)
    return raised.value.faults


def test_all_faults_come_together_with_labels_values_and_remedies():
    faulty = small().assign(
        site_capacity=("K", [30, -50]),
        collection_cost=(JK, [[1, np.nan], [5, 2]]),
        max_site=1,
    )
    misspelt, capacity, cost = faults_of(faulty)
    assert "max_site is not a variable that rscnet knows; did you mean max_sites?" in misspelt
    assert capacity.startswith("site_capacity (site birch) is -50; it must be 0 or more")
    assert cost.startswith("collection_cost (source north, site birch) is NaN; it must be")


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"supply": ("J", [np.inf, 1])}, "supply (source north) is inf"),
        ({"supply": ("J", [1e-9, 1])}, "from 1e-06 to"),
        ({"supply": ("J", [1e11, 1])}, "which solvers cannot tell from 0"),
        ({"supply": ("J", ["40", "25"])}, "supply holds '40', which is not a number"),
        ({"supply": ("K", [1, 2])}, "supply is over (K); it must be over (J)"),
        ({"site_fixed_cost": ("K", [1e20, 1])}, "site_fixed_cost (site alder) is 1e+20"),
        ({"collection_cost": (JK, [[-np.inf, 1], [1, 1]])}, "is -inf"),
        ({"supply": 1e9, "site_handling_cost": 1e14}, "use a larger unit of money"),
        ({"site_yield": ("K", [80, 1])}, "such as 0.8 for 80%"),
        ({"site_status": ("K", ["maybe", ""])}, "site_status (site alder) is 'maybe'"),
        ({"max_sites": 1.5}, "max_sites is 1.5; it must be a whole number"),
        ({"max_sites": ("K", [1, 1])}, "it must be a single value"),
        ({"site_lat": ("K", [91, 0])}, "a latitude from -90 to 90"),
        ({"max_collection_distance": 50}, "no collection distances are known"),
        ({"path_cost": with_paths(small()).path_cost}, "path_cost and collection_cost are both"),
        ({"Site_Yield": 0.5}, "did you mean site_yield?"),
        ({"site_min_thruput": 5}, "did you mean site_min_throughput?"),
        ({"K": ["alder", "alder"]}, "K repeats the id alder"),
    ],
)
def test_a_fault_is_named(variables, words):
    assert words in "\n".join(faults_of(small().assign(variables)))


def test_a_missing_variable_and_a_setting_in_the_attributes_are_named():
    missing, *others = sorted(faults_of(small().drop_vars("supply").assign_attrs(max_sites=1)))
    assert "max_sites is an attribute" in missing
    assert "supply is missing" in others[0]


def test_control_characters_in_an_id_are_spelt_out():
    faulty = small().assign(J=["\x1b[2Jnorth", "east"], supply=("J", [-1, 1]))
    assert "\\x1b[2Jnorth" in faults_of(faulty)[0]


def test_whole_number_types_become_floats_so_that_they_cannot_overflow():
    valid = validate(small().assign(supply=("J", np.array([200, 200], "uint8"))))
    assert valid.supply.sum() == 400


def test_checking_piece_by_piece_finds_the_same_faults(monkeypatch):
    monkeypatch.setattr(validation, "CELLS_PER_PIECE", 1)
    faulty = small().assign(collection_cost=(JK, [[1, 1], [np.nan, 2]]), site_capacity=-1)
    with pytest.raises(InputError) as raised:
        validation.validate_in_pieces(faulty)
    assert set(raised.value.faults) == set(faults_of(faulty))


@pytest.mark.parametrize("check", [validate, validation.validate_in_pieces])
def test_a_missing_rate_is_one_fault_and_not_one_for_each_lane(check, monkeypatch):
    monkeypatch.setattr(validation, "CELLS_PER_PIECE", 1)
    faulty = (
        small()
        .drop_vars("collection_cost")
        .assign_coords(P=["tin", "lead"])
        .assign(collection_distance=(JK, [[1, 2], [3, 4]]), collection_rate=("P", [1, np.nan]))
    )
    with pytest.raises(InputError) as raised:
        check(faulty)
    assert [*raised.value.faults] == [
        "collection_rate (product lead) is NaN; collection lanes are priced from it, so give it "
        "a value"
    ]


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.permutations("JKL"))
def test_validation_is_idempotent_and_blind_to_the_order_of_dimensions(seed, order):
    instance = random_instance(seed, paths=seed % 2)
    valid = validate(instance)
    xr.testing.assert_identical(validate(valid), valid)
    xr.testing.assert_identical(validate(instance.transpose(*order)), valid)
