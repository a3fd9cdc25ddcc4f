"""What is paid at a source for each unit that is collected."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import Charge, Statement
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import legs_out_of
from rscnet.schema.shape import legs_of
from rscnet.schema.switches import has


def acquisition(instance: xr.Dataset) -> Iterator[Statement]:
    """acquisition: acquisition_cost_j · outflow_j"""
    if has(instance, "acquisition_cost"):
        flows = (leg.flow for leg in legs_out_of("source", legs_of(instance)))
        yield Charge("acquisition", dict.fromkeys(flows, filled(instance, "acquisition_cost")))
