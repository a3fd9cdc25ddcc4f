"""Fix which sites and plants are open, as in an earlier solution."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.data.ids import unpadded
from rscnet.data.schema import filled
from rscnet.data.solution import has_design
from rscnet.data.stages import has_plants, tiers_of
from rscnet.data.words import listing
from rscnet.errors import InputError


def with_statuses(instance: xr.Dataset, is_open: dict[str, xr.DataArray]) -> xr.Dataset:
    """The instance with nothing left to choose."""
    return instance.assign(
        {
            f"{tier}_status": (dim, np.where(is_open[tier], "open", "closed").astype(object))
            for tier, dim in tiers_of(instance).items()
        }
    )


def with_earlier_design(instance: xr.Dataset, earlier: xr.Dataset) -> xr.Dataset:
    """Open what the earlier solution opened, matching ids as text, and close all else."""
    if not isinstance(earlier, xr.Dataset) or not has_design(earlier):
        raise InputError("the design to keep must be a solution in which a design was found")
    if has_plants(instance) != ("plant_open" in earlier):
        has, lacks = ("instance", "design") if has_plants(instance) else ("design", "instance")
        raise InputError(f"the {has} has plants, but the {lacks} has none; solve afresh")
    is_open, faults = {}, []
    for tier, dim in tiers_of(instance).items():
        opened = earlier[f"{tier}_open"]
        if opened.dims != (dim,) or not np.isin(opened.values, (0, 1)).all():
            raise InputError(
                f"the design's {tier}_open must be 0 or 1 for each {tier}; a relaxed solve "
                "gives no design, so use one made without --relax"
            )
        ids = instance.indexes[dim].astype(str)
        kept = opened[dim].to_index().astype(str)[opened.values == 1].map(partial(_as_in, ids))
        is_open[tier] = xr.DataArray(ids.isin(kept), dims=dim)
        status = filled(instance, f"{tier}_status").values
        conflicts = {
            "opens {}, which this instance lacks; add it, or solve afresh": kept.difference(ids),
            "opens {}, whose status is closed; make it a candidate, or solve afresh": ids[
                ids.isin(kept) & (status == "closed")
            ],
            "does not open {}, whose status is open; make it a candidate, or solve afresh": ids[
                ~ids.isin(kept) & (status == "open")
            ],
        }
        faults += [
            f"the design {words.format(f'{tier} {listing(list(found))}')}"
            for words, found in conflicts.items()
            if len(found)
        ]
    if faults:
        raise InputError(*faults)
    return with_statuses(instance, is_open)


def _as_in(ids: pd.Index, label: str) -> str:
    """An id answers to the number that a spreadsheet stores for it."""
    same = [] if label in ids else [one for one in ids if unpadded(one) == unpadded(label)]
    return same[0] if len(same) == 1 else label
