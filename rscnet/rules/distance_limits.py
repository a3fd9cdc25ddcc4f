"""The longest lane that each leg may use."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.network.statements import Barred, Statement
from rscnet.schema.defaults import filled, setting
from rscnet.schema.shape import legs_of


def distance_limits(instance: xr.Dataset) -> Iterator[Statement]:
    """max_collection_distance and the like: a longer lane does not exist"""
    for leg in legs_of(instance):
        if (limit := setting(instance, leg.max_distance)) < np.inf:
            yield Barred(leg.flow, ~(filled(instance, leg.distance) <= limit))
