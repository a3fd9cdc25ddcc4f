"""Match an earlier design to the places and periods of an instance, by their ids."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.shape import expanding_tiers
from rscnet.schema.sizes import (
    size_labels,
)
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import over, squeezed
from rscnet.support.ids import unpadded
from rscnet.support.text import listing

# In place of a size's name; no label has a control character.
CLOSED, UNNAMED = "\x01closed", "\x01unnamed"


def sizes_kept(
    instance: xr.Dataset, earlier: xr.Dataset, tier: str
) -> tuple[xr.DataArray, list[str]]:
    """Each of the instance's places' size, by period if the design has any; and unknown ids."""
    dim, opened = TIERS[tier], earlier[f"{tier}_open"]
    if set(opened.dims) - {"T"} != {dim} or not np.isin(opened.values, (0, 1)).all():
        raise InputError(
            f"the design's {tier}_open must be 0 or 1 for each {tier}; a relaxed solve "
            "gives no design, so use one made without --relax"
        )
    by_size = earlier.get(f"{tier}_size_open")
    sizes = UNNAMED if by_size is None or "Z" not in by_size.dims else size_labels(earlier, by_size)
    sizes = _in_its_periods(instance, xr.where(opened == 1, sizes, CLOSED).astype(object))
    ids = instance.indexes[dim].astype(str)
    theirs = opened[dim].to_index().astype(str).map(partial(_as_in, ids))
    is_used = over(sizes != CLOSED, "T", np.any).values
    return _at_its_places(instance, sizes, dim, CLOSED), theirs[is_used].difference(ids).tolist()


def expansions_kept(instance: xr.Dataset, earlier: xr.Dataset, tier: str) -> xr.DataArray | None:
    """Each of the instance's places' expansion; None if the design says nothing of that."""
    is_users_own = "supply" in earlier and tier not in expanding_tiers(earlier)
    if EXPANSION[tier] not in earlier or is_users_own:
        return None
    held = _in_its_periods(instance, earlier[EXPANSION[tier]].fillna(0))
    return _at_its_places(instance, held, TIERS[tier], 0.0)


def _in_its_periods(instance: xr.Dataset, sizes: xr.DataArray) -> xr.DataArray:
    if "T" not in (sizes := squeezed(sizes, "T")).dims:
        return sizes
    if "T" not in plan_dims(instance):
        raise InputError(
            "the design changes over time, but this instance has no periods; solve afresh"
        )
    ours, theirs = instance.indexes["T"].astype(str), sizes["T"].to_index().astype(str)
    if lacking := ours.difference(theirs).tolist():
        raise InputError(f"the design has no period {listing(lacking)}; solve afresh")
    return sizes.isel(T=theirs.get_indexer(ours))


def _at_its_places(
    instance: xr.Dataset, values: xr.DataArray, dim: str, elsewhere: object
) -> xr.DataArray:
    """A design's values at the instance's places, whose ids are matched as text."""
    ids = instance.indexes[dim].astype(str)
    theirs = values[dim].to_index().astype(str).map(partial(_as_in, ids))
    is_used = over(~values.isin([elsewhere]), "T", np.any).values
    values = values.assign_coords({dim: theirs}).isel({dim: is_used}).drop_duplicates(dim)
    return xr.DataArray(
        values.reindex({dim: ids}, fill_value=elsewhere).transpose(dim, ...).variable
    )


def _as_in(ids: pd.Index, label: str) -> str:
    """The id among `ids` that a label means, as a spreadsheet may have dropped leading zeros."""
    same = [] if label in ids else [one for one in ids if unpadded(one) == unpadded(label)]
    return same[0] if len(same) == 1 else label
