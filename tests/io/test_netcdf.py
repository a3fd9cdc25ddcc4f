import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr

import rscnet
from tests.instances import SMALL_OPTIMUM, small

SAMPLES = Path(__file__).parents[1] / "samples"


def test_plain_xarray_opens_a_whole_solution(solution, tmp_path):
    rscnet.save(solution, tmp_path / "s.nc")
    with xr.open_dataset(tmp_path / "s.nc") as opened:
        xr.testing.assert_identical(opened, solution)


def test_files_of_format_version_1_open_whole():
    instance = rscnet.load(SAMPLES / "instance-v1.nc")
    xr.testing.assert_equal(instance, small())
    solution = rscnet.load(SAMPLES / "solution-v1.nc")
    assert rscnet.verify(solution) == []
    assert (solution.format_version, solution.objective) == (1, SMALL_OPTIMUM)
    assert solution.supply_price.values.tolist() == [10, 6]


def test_a_later_format_version_asks_for_an_upgrade(tmp_path):
    small().assign_attrs(format_version=99).to_netcdf(tmp_path / "i.nc")
    with pytest.raises(rscnet.InputError, match="upgrade rscnet"):
        rscnet.load(tmp_path / "i.nc")


def test_a_label_longer_than_those_loaded_is_saved_whole(tmp_path):
    small().to_netcdf(tmp_path / "a.nc", encoding={"K": {"dtype": "S1"}})
    with xr.open_dataset(tmp_path / "a.nc") as loaded:
        longer = loaded.reindex(K=["alder", "a much longer name"], fill_value=1)
        rscnet.save(longer, tmp_path / "b.nc")
    assert rscnet.load(tmp_path / "b.nc").K.values[1] == "a much longer name"


def test_attributes_that_netcdf_lacks_are_kept_in_another_form(tmp_path):
    rscnet.save(small().assign_attrs(draft=True, note=None, by={"a": 1}), tmp_path / "i.nc")
    attrs = rscnet.load(tmp_path / "i.nc").attrs
    assert (attrs["draft"], attrs["note"], attrs["by"]) == (1, "null", '{"a": 1}')


def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(tmp_path):
    rscnet.save(small(), tmp_path / "i.nc")
    with pytest.raises(rscnet.InputError, match="could not be written"):
        rscnet.save(small().assign(mine=("J", [{}, 1])), tmp_path / "i.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["i.nc"]
    xr.testing.assert_equal(rscnet.load(tmp_path / "i.nc"), small())


KILLED_WHILE_SAVING = """
import os, signal, sys, rscnet
instance = rscnet.load(sys.argv[1]).chunk(J=1)
def killed(block):
    if block.size:
        os.kill(os.getpid(), signal.SIGKILL)
    return block
lanes = instance.collection_cost
lazily_fatal = lanes.copy(data=lanes.data.map_blocks(killed, meta=lanes.data._meta))
rscnet.save(instance.assign(collection_cost=lazily_fatal), sys.argv[1])
"""


def test_a_process_killed_while_saving_leaves_the_earlier_file_whole(tmp_path):
    rscnet.save(small(), path := tmp_path / "i.nc")
    before = path.read_bytes()
    process = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, path])
    assert process.returncode == -signal.SIGKILL
    assert len(list(tmp_path.iterdir())) == 2, "it died with the new file begun"
    assert path.read_bytes() == before


def test_threads_may_save_and_load_at_once(tmp_path):
    def round_trip(number):
        rscnet.save(small().assign(max_sites=number), tmp_path / f"{number}.nc")
        return int(rscnet.load(tmp_path / f"{number}.nc").max_sites)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, range(12))) == list(range(12))


def test_saving_what_is_no_dataset_gets_a_message(solution, tmp_path):
    for arguments in ((solution.cost, tmp_path / "a.nc"), (tmp_path / "a.nc", solution)):
        with pytest.raises(rscnet.InputError, match="a Dataset and then a path"):
            rscnet.save(*arguments)


@pytest.mark.parametrize(
    "attrs",
    [
        {"scale_factor": 1000, "add_offset": 5},
        {"missing_value": 40, "_FillValue": 25, "coordinates": "site_capacity", "dtype": "bool"},
        {"cost/t": 3, "NAME": "mine", "CLASS": "a", " é ": 1, "": 2, "escaped_%41": 3},
        {"units": "days since the audit"},
    ],
)
def test_an_attribute_changes_no_value_and_comes_back(tmp_path, attrs):
    instance = small().assign(mine=("J", [40.0, 25], attrs)).assign_attrs(attrs)
    rscnet.save(instance, tmp_path / "i.nc")
    loaded = rscnet.load(tmp_path / "i.nc")
    xr.testing.assert_identical(loaded.mine.variable, instance.mine.variable)
    assert attrs.items() <= loaded.attrs.items()
    assert xr.load_dataset(tmp_path / "i.nc").mine.values.tolist() == [40, 25]


def test_a_scale_that_a_release_saved_as_it_stood_changes_no_value(tmp_path):
    instance = small().assign(supply=("J", [40.0, 25], {"scale_factor": 1000}))
    instance.assign_attrs(format_version=1).to_netcdf(tmp_path / "ours.nc")
    packed = {"supply": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}}
    (small() * 1.0).assign_attrs(format_version=1).to_netcdf(
        tmp_path / "packed.nc", encoding=packed
    )
    for name in ("ours.nc", "packed.nc"):
        assert rscnet.load(tmp_path / name).supply.values.tolist() == [40, 25]
