"""Rules that an instance states, but that can change nothing for want of something else."""

import numpy as np
import xarray as xr

from rscnet.data import lanes
from rscnet.data.schema import filled, setting
from rscnet.data.stages import PLANT_SETTINGS, has_plants, legs_of
from rscnet.data.words import listing


def idle_rules(instance: xr.Dataset) -> list[str]:
    """Each of a valid instance's, with what it lacks."""
    lacks = {}
    if setting(instance, "min_collected_share") > 0 and not _any_may_be_left(instance):
        lacks["min_collected_share"] = "no source has an uncollected_cost, so all must be collected"
    if filled(instance, "site_disposal_cost").any() and (filled(instance, "site_yield") == 1).all():
        lacks["disposal_cost"] = "no site has a yield under 100%, so nothing is disposed of"
    legs = legs_of(instance)
    for leg in legs:
        if lanes.has_rate(instance, leg) and not _any_computed(instance, leg.computed_cost):
            lacks[leg.rate] = f"no {leg.name} lane has a distance or coordinates and lacks a cost"
    if setting(instance, "detour_factor") != 1 and not any(
        lanes.has_coordinates(instance, leg)
        and (leg.distance not in instance or _any_computed(instance, leg.computed_distance))
        for leg in legs
    ):
        lacks["detour_factor"] = "no distance comes from coordinates"
    notes = [f"{name} changes nothing, as {why}" for name, why in lacks.items()]
    if setting(instance, "only_listed_lanes"):
        notes += [
            f"no {leg.name} lane is listed, and only_listed_lanes lets coordinates make none"
            for leg in legs
            if leg.cost in instance and not np.isfinite(instance[leg.cost].values).any()
        ]
    if not has_plants(instance) and (given := [n for n in PLANT_SETTINGS if n in instance]):
        notes.append(f"there are no plants, so nothing comes of {listing(given)}")
    return notes


def _any_may_be_left(instance: xr.Dataset) -> bool:
    return bool((filled(instance, "uncollected_cost") < np.inf).any())


def _any_computed(instance: xr.Dataset, record: str) -> bool:
    return record in instance and bool(np.isfinite(instance[record].values).any())
