"""The least share of supply that is collected nearby."""

from collections.abc import Iterator

import xarray as xr

from rscnet.network.statements import AtLeast, Statement, Tally
from rscnet.schema.defaults import filled, setting
from rscnet.schema.dimensions import legs_out_of
from rscnet.schema.optional_rules import SERVICE
from rscnet.schema.shape import legs_of
from rscnet.schema.switches import is_on


def service(instance: xr.Dataset) -> Iterator[Statement]:
    """min_service_share: Σ flow from sources on lanes within service_distance ≥ share · D"""
    if not is_on(instance, SERVICE):
        return
    farthest, legs = setting(instance, "service_distance"), legs_out_of("source", legs_of(instance))
    nearby = {leg.flow: (filled(instance, leg.distance) <= farthest).astype(float) for leg in legs}
    yield Tally("service_share", nearby, each=("P",), of_supply=True)
    yield AtLeast(
        "min_service_share",
        nearby,
        filled(instance, "min_service_share"),
        each=("P",),
        of_supply=True,
        at_best="only {} of all supply has a usable site within service_distance",
    )
