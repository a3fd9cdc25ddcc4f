import json
import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import rscnet
from rscnet.cli import app
from rscnet.instances import generators, validation
from rscnet.io import netcdf

SMALL = {"sources": 5, "sites": 3, "plants": 2}
SLICES = {"periods": 3, "products": 2, "futures": 4}
SEVERAL_BLOCKS = {"sources": 3000, "sites": 500, "plants": 4}
each_kind = pytest.mark.parametrize("kind", generators.KINDS)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.sampled_from(generators.KINDS),
    st.fixed_dictionaries(dict.fromkeys(generators.SIZES, st.integers(1, 40))),
    st.integers(0, 2**63 - 1),
)
def test_any_instance_is_valid_feasible_and_made_again_from_its_record(kind, sizes, seed):
    instance = validation.validate(rscnet.generate(kind=kind, seed=seed, **sizes))
    assert instance.site_capacity.sum() >= instance.supply.sum()
    assert instance.plant_capacity.sum() >= instance.supply.sum()
    again = rscnet.generate(**json.loads(instance.attrs["generator"]))
    xr.testing.assert_equal(instance, validation.validate(again))


@each_kind
def test_a_seed_gives_one_instance_whatever_the_chunks_and_scheduler(kind):
    def made(seed=3):
        return rscnet.generate(kind=kind, seed=seed, **SEVERAL_BLOCKS)

    assert len(made().collection_cost.chunksizes["J"]) > 1
    expected = made().compute(scheduler="synchronous")
    with dask.config.set({"array.chunk-size": "16KiB"}):
        xr.testing.assert_identical(made().chunk(J=700).compute(num_workers=3), expected)
    assert not made(seed=4).collection_cost.equals(expected.collection_cost)


@pytest.mark.parametrize("kind", ["uniform", "geographic"])
def test_a_plan_never_has_more_supply_than_its_plain_instance_and_shares_its_lanes(kind):
    plain = rscnet.generate(kind=kind, **SMALL)
    plan = rscnet.generate(kind=kind, **SMALL, **SLICES)
    assert plan.supply.chunks is not None
    xr.testing.assert_identical(plan.collection_cost, plain.collection_cost)
    whole = validation.validate(plan).supply.sum("P")
    assert (whole <= plain.supply * (1 + 1e-12)).all()
    assert (whole.isel(S=-1).diff("T") > 0).all()
    np.testing.assert_allclose(whole.sel(T="t3", S="s4"), plain.supply)
    assert len({label for dim in "TPS" for label in plan[dim].values}) == 3 + 2 + 4


def test_a_plan_is_the_same_whatever_the_chunks_and_its_other_dimensions():
    def supply(**slices):
        return rscnet.generate(**SMALL | {"sources": 30_000}, **slices).supply

    assert len(supply(**SLICES).chunksizes["J"]) > 1
    expected = supply(**SLICES).compute(scheduler="synchronous")
    with dask.config.set({"array.chunk-size": "16KiB"}):
        xr.testing.assert_identical(supply(**SLICES).compute(num_workers=3), expected)
    xr.testing.assert_allclose(expected.sel(T="t3", S="s4", drop=True), supply(products=2))


def test_the_command_writes_a_plan_that_has_a_design(tmp_path):
    flags = [f"--{name}={count}" for name, count in (SMALL | SLICES).items()]
    ran = CliRunner().invoke(app, ["generate", *flags, "-o", str(tmp_path / "p.nc"), "--json"])
    assert (SMALL | SLICES).items() <= json.loads(ran.stdout).items()
    plan = rscnet.load(tmp_path / "p.nc")
    xr.testing.assert_equal(plan, rscnet.generate(**json.loads(plan.generator)).compute())
    assert rscnet.solve(plan).status == "optimal"


@pytest.mark.parametrize("counts", [(1, 1, 1), (9, 2, 1), (3, 7, 5), (40, 3, 2)])
def test_a_chain_of_any_size_has_a_design(counts):
    sizes = dict(zip(generators.SIZES, counts, strict=True))
    chain = rscnet.generate(kind="chain", seed=sum(counts), **sizes)
    assert rscnet.solve(chain).status == "optimal"


def test_the_command_writes_a_chain_that_sells_and_landfills_in_each_period_and_future(tmp_path):
    flags = "--kind chain --sources 30 --sites 6 --plants 2 --periods 2 --futures 2 --json"
    ran = CliRunner().invoke(app, ["generate", *flags.split(), "-o", str(tmp_path / "c.nc")])
    assert {"markets": 3, "processes": 3, "products": 6}.items() <= json.loads(ran.stdout).items()
    sold = rscnet.solve(rscnet.load(tmp_path / "c.nc")).product_sales
    assert (sold.sel(P=["scrap", "metal", "residue"]) > 0).all()
    assert sold.sizes["T"] == sold.sizes["S"] == 2


def test_no_block_of_lanes_repeats_another():
    costs = rscnet.generate(**SEVERAL_BLOCKS).collection_cost.values
    assert len(np.unique(costs, axis=0)) == len(costs)
    assert np.unique(costs).tolist() == list(range(1, 41))


def test_paper_instance_3_has_the_capacities_that_the_papers_bounds_follow_from():
    instance = rscnet.generate(paper=3).compute()
    assert dict(instance.sizes) == {"J": 100, "K": 40, "L": 20}
    assert set(instance.site_capacity.values) == {400}
    assert set(instance.plant_capacity.values) == {2000}


def test_uniform_levels_can_be_chosen():
    instance = rscnet.generate(**SMALL, supply=6, site_fixed_cost=7, min_cost=2, max_cost=2)
    assert set(instance.plant_fixed_cost.values) == {5 * 7}
    assert set(instance.site_capacity.values) == {2 * 5 * 6 / 3}
    assert set(instance.collection_cost.values.flat) == {2}


def test_geographic_lanes_cost_by_their_length_and_capacities_follow_supply():
    made = rscnet.generate(kind="geographic", sources=200, sites=10, plants=4).compute()
    inward = np.hypot(made.source_x - made.site_x, made.source_y - made.site_y)
    onward = np.hypot(made.site_x - made.plant_x, made.site_y - made.plant_y)
    np.testing.assert_allclose(made.collection_cost, 10 * inward, atol=0.005)
    np.testing.assert_allclose(made.delivery_cost, 4 * onward, atol=0.005)
    assert (made.supply.min(), made.supply.max()) == (5, 35)
    assert abs(made.site_capacity.sum() - 5 * made.supply.sum()) <= 10 / 2
    assert abs(made.plant_capacity.sum() - 4 * made.supply.sum()) <= 4 / 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give all three sizes"),
        ({"paper": 11}, "from 1 to 10"),
        ({"paper": 1, "sites": 3}, "leave out sites"),
        (SMALL | {"kind": "geografic"}, "did you mean geographic"),
        (SMALL | {"kind": "geographic", "supply": 3}, "leave out supply"),
        (SMALL | {"kind": "chain", "products": 2}, "those of its recipes; leave out products"),
        (SMALL | {"sources": 2.5}, "sources is 2.5"),
        (SMALL | {"futures": 0}, "futures is 0"),
        (SMALL | {"periods": 10**6, "futures": 10**6}, "choose smaller sizes"),
        (SMALL | {"seed": -1}, "seed is -1"),
        (SMALL | {"supply": float("nan")}, "supply is nan"),
        (SMALL | {"site_fixed_cost": float("inf")}, "site_fixed_cost is inf"),
        (SMALL | {"min_cost": 50}, "above max_cost"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(rscnet.InputError, match=message):
        rscnet.generate(**arguments)


def test_the_command_writes_what_the_function_returns(tmp_path):
    path = tmp_path / "paper.nc"
    arguments = ["generate", "--paper", "1", "--seed", "2", "-o", str(path), "--json"]
    assert json.loads(CliRunner().invoke(app, arguments).stdout)["sources"] == 40
    xr.testing.assert_equal(xr.load_dataset(path), rscnet.generate(paper=1, seed=2).compute())


@each_kind
def test_writing_and_checking_hold_a_fraction_of_the_instance(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(validation, "CELLS_PER_PIECE", 500_000)
    instance = rscnet.generate(kind=kind, sources=30_000, sites=500, plants=5)
    tracemalloc.start()
    try:
        with dask.config.set(scheduler="synchronous"):
            rscnet.save(instance, tmp_path / "large.nc")
        with netcdf.opened(tmp_path / "large.nc") as opened:
            validation.validate_in_pieces(opened)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
        (tmp_path / "large.nc").unlink(missing_ok=True)
    assert peak < instance.nbytes / 3


def test_checking_in_pieces_finds_the_faults_of_the_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(validation, "CELLS_PER_PIECE", 6)
    instance = rscnet.generate(**SMALL).compute()
    instance.collection_cost.loc[{"J": [1, 5], "K": 2}] = np.nan
    instance.site_capacity.loc[{"K": 3}] = -1
    instance.transpose("L", "K", "J").to_netcdf(tmp_path / "bad.nc")
    with pytest.raises(rscnet.InputError) as whole:
        validation.validate(instance)
    with pytest.raises(rscnet.InputError) as pieces, netcdf.opened(tmp_path / "bad.nc") as opened:
        validation.validate_in_pieces(opened)
    assert len(whole.value.faults) == 3
    assert sorted(pieces.value.faults) == sorted(whole.value.faults)
