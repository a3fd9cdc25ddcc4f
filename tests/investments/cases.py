"""The small cases of investments, with changes."""

import xarray as xr

import rscnet
from tests.inputs.instances import CASES


def case(name, **changes):
    return rscnet.load(CASES / "investments" / name).assign(changes)


def solved(name, **changes):
    return rscnet.solve(case(name, **changes), gap=0)


def by_period(*values):
    return xr.DataArray(list(values), dims="T")
