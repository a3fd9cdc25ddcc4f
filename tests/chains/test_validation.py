"""A chain as a Dataset: what is refused, what is noted, and which lanes coordinates make."""

import numpy as np
import pytest
import xarray as xr

import rscnet
from rscnet.instances.notes import ineffective_rules
from rscnet.instances.validation import validate, validate_in_pieces
from rscnet.schema.shape import is_chain, legs_of
from rscnet.schema.switches import format_version
from tests.inputs.chains import NO_LANE, batteries, by_product, recipes, three_tiers
from tests.inputs.instances import SMALL_OPTIMUM, small

CHAIN, TIERS = batteries(), three_tiers()
PRODUCTS = CHAIN.P.values.tolist()


def with_yield(share, *at):
    chain = CHAIN.copy(deep=True)
    chain.recipe_yield.loc[at] = share
    return chain


def on_a_map(instance):
    """The instance with coordinates in place of its lanes."""
    lanes = [
        name for name, values in instance.items() if name.endswith("_cost") and values.ndim > 1
    ]
    instance = instance.drop_vars([*lanes, "K_to"], errors="ignore")
    for row, (noun, dim) in enumerate(
        zip(("source", "site", "plant", "market"), "JKLM", strict=True)
    ):
        if dim in instance.dims:
            instance[f"{noun}_lat"] = dim, np.full(instance.sizes[dim], 50.0 + row)
            instance[f"{noun}_lon"] = dim, np.arange(instance.sizes[dim], dtype=float)
    return instance


FAULTS = {
    "loop, from pack at east to module at shredder to pack at east": with_yield(
        0.1, "shred", "module", "pack"
    ),
    "loop, from yard to sorter to yard": TIERS.assign(
        transfer_cost=TIERS.transfer_cost.where(TIERS.K != "sorter", 1)
    ),
    r"recipe_yield \(process shred, product module, output mass\) is -1": with_yield(
        -1, "shred", "module", "mass"
    ),
    "refine makes nickel, which nothing takes": CHAIN.assign(
        product_sale_price=by_product(PRODUCTS, metal=4)
    ),
    "west has the process shredd, .* did you mean shred": CHAIN.assign(
        site_process=("K", ["dismantle", "shredd", "shred"])
    ),
    "east has both a process and a yield": CHAIN.assign(site_yield=("K", [0.8, 1, 1])),
    "market_demand does not say of which product": CHAIN.assign(market_demand=("M", [5, 5])),
    "every product is made from another": with_yield(0.1, "refine", "mass", "pack").assign(
        product_sale_price=by_product(PRODUCTS, metal=4, nickel=300, pack=1)
    ),
    "no plant or market where that could end": TIERS.drop_dims("L"),
    "K_to has dock, which is no site": TIERS.isel(K=[0, 2]),
    "cannot take transfer lanes": TIERS.drop_vars(["collection_cost", "delivery_cost"]).assign(
        path_cost=(("J", "K", "L"), np.ones((2, 3, 1)))
    ),
    "no rate for pack to price its lanes from the sources": on_a_map(CHAIN).assign(
        transport_rate=by_product(PRODUCTS, mass=1, module=1, residue=1)
    ),
    "no rate for mass to price its lanes from the sites": on_a_map(CHAIN).assign(
        transport_rate=by_product(PRODUCTS, pack=1, module=1, residue=1)
    ),
}


@pytest.mark.parametrize("check", [validate, validate_in_pieces])
@pytest.mark.parametrize("words", FAULTS)
def test_a_bad_chain_is_refused_by_name(words, check):
    with pytest.raises(rscnet.InputError, match=words):
        check(FAULTS[words])


def test_two_products_that_cross_are_no_loop():
    products = ["a", "b", "a2", "b2"]
    rows = [
        ("one", "a", "a2", 1),
        ("two", "b", "b2", 1),
        ("one", "b2", "b2", 0),
        ("two", "a2", "a2", 0),
    ]
    crossing = xr.Dataset(
        {
            "recipe_yield": (yields := recipes(products, rows)),
            "recipe_input": yields.notnull().any("Q"),
            "supply": ("J", [10]),
            "site_process": ("K", ["one", "two"]),
            "site_fixed_cost": ("K", [100, 200]),
            "site_capacity": ("K", [20, 20]),
            "collection_cost": (("J", "K"), [[1, 2]]),
            "transfer_cost": (("K", "K_to"), [[NO_LANE, 3], [4, NO_LANE]]),
        }
    )
    assert rscnet.solve(crossing).objective == pytest.approx(300 + 10 * (1 + 2 + 3 + 4))


def test_a_supply_with_no_product_is_of_the_returned_ones():
    supply = validate(CHAIN.reindex(P=[*PRODUCTS, "idle"])).supply.sum("J").to_series()
    assert supply[supply > 0].to_dict() == {"pack": 100}


def test_the_second_dimension_of_sites_or_products_may_be_in_any_order_or_short():
    shuffled = CHAIN.isel(K_to=[2, 0], Q=[5, 4, 3, 2, 1])
    expected = validate(
        CHAIN.assign(transfer_cost=CHAIN.transfer_cost.where(CHAIN.K_to != "west", NO_LANE))
    )
    xr.testing.assert_equal(validate(shuffled), expected)


def test_coordinates_make_the_lanes_that_can_carry_something_at_its_rate():
    rates = by_product(PRODUCTS, pack=1, module=2, mass=3, residue=4)
    chain = validate(on_a_map(CHAIN).assign(transport_rate=rates, outlet_rate=5.0))
    per_km = {
        leg.name: (chain[leg.cost] / chain[leg.distance]).round(9).fillna(NO_LANE).values.tolist()
        for leg in legs_of(chain)
    }
    assert per_km == {
        "collection": [[1, 1, NO_LANE]] * 2,
        "transfer": [[NO_LANE, NO_LANE, 2]] * 2 + [[NO_LANE] * 3],
        "delivery": [[NO_LANE], [NO_LANE], [3]],
        "outlet": [[NO_LANE] * 2] * 2 + [[5, 5]],
        "distribution": [[4, 4]],
    }
    xr.testing.assert_identical(validate(chain), chain)


def test_a_shared_rate_alone_makes_no_chain():
    plain = on_a_map(small())
    shared = rscnet.solve(plain.assign(transport_rate=0.01), solver="lagrange")
    assert not is_chain(shared)
    own = rscnet.solve(plain.assign(collection_rate=0.01, delivery_rate=0.01))
    assert shared.objective == pytest.approx(own.objective)
    assert np.isfinite(validate(plain.assign(transport_rate=1, direct_rate=2)).direct_cost).all()


NOTES = {
    "takes and ends every product, as at refinery": CHAIN.assign(plant_process=("L", [""])),
    "the recipe of refine changes nothing": CHAIN.assign(plant_process=("L", [""])),
    "the sale_price of pack changes nothing": CHAIN.assign(
        product_sale_price=by_product(PRODUCTS, metal=4, nickel=300, pack=1)
    ),
    "shortfall_cost changes nothing at pit and tip": CHAIN.assign(market_shortfall_cost=5),
    "no lane brings anything to tip": CHAIN.assign(
        market_price=CHAIN.market_price.where(CHAIN.M == "pit")
    ),
    "residue has no transport_rate": on_a_map(CHAIN).assign(
        transport_rate=by_product(PRODUCTS, pack=1, module=1, mass=1),
        product_sale_price=by_product(PRODUCTS, metal=4, nickel=300, residue=-9),
    ),
    "max_direct_distance changes nothing": small().assign(max_direct_distance=10),
}


@pytest.mark.parametrize("words", NOTES)
def test_what_changes_nothing_is_noted(words):
    assert words in "\n".join(ineffective_rules(validate(NOTES[words])))


def test_a_sound_chain_gets_no_note():
    assert ineffective_rules(validate(CHAIN)) == []


def test_the_new_names_are_the_users_own_until_they_are_switched_on():
    own = small().assign(
        site_process=("K", ["sort", "bale"]),
        site_sales=("K", [1, 2]),
        acquisition_cost=("J", [5, 5]),
        distribution_cost=("L", [7, 7]),
        market_price=("M", [1.0, 2.0, 3.0]),
        transfer_flow=("K", [9, 9]),
    )
    solution = rscnet.solve(own)
    assert (solution.objective, format_version(solution)) == (SMALL_OPTIMUM, 1)
    assert solution.site_sales.values.tolist() == [1, 2]
    assert solution.rsc.capacity_use().site_inflow.sum() == own.supply.sum()


@pytest.mark.parametrize("version", [1, 2])
def test_in_a_file_of_an_older_version_every_new_name_stays_the_users_own(version, tmp_path):
    old = small().assign(direct_cost=(("J", "L"), np.zeros((2, 2))), transport_rate=1.0)
    old.assign_attrs(format_version=version).to_netcdf(tmp_path / "old.nc")
    rscnet.save(rscnet.solve(rscnet.load(tmp_path / "old.nc")), tmp_path / "new.nc")
    again = rscnet.solve(rscnet.load(tmp_path / "new.nc"))
    assert again.objective == SMALL_OPTIMUM
    assert again.direct_cost.values.tolist() == [[0, 0], [0, 0]]
