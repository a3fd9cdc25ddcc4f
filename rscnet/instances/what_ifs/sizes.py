"""What a what-if means for the sizes that it does not name, or that a place did not have."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import xarray as xr

from rscnet.instances.what_ifs.targets import Target
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import NOUNS, SLICES
from rscnet.schema.existing import described_sizes
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.labels import labels_at
from rscnet.schema.shape import tiers_of
from rscnet.schema.sizes import ever_offered, sized_names, usual_size
from rscnet.schema.switches import has, is_on
from rscnet.support.arrays import at_position, over, positions_where
from rscnet.support.text import listing, printable


def when_set(instance: xr.Dataset, target: Target, values: np.ndarray, value: Any) -> np.ndarray:
    """A target's `values` once set. As in a table, a future's capacity caps the other sizes."""
    named = dict(target.labels)
    is_outage = target.variable.column == "capacity" and "S" in named and "Z" not in named
    if not is_outage or "Z" not in (whole := target.whole(instance)).dims:
        return np.full(values.shape, value)
    is_usual = usual_size(instance, NOUNS[target.variable.dims[0]]).variable.set_dims(whole.sizes)
    return np.where(is_usual.values[target.where(instance)], value, np.minimum(values, value))


def undescribed(
    earlier: xr.Dataset, changed: xr.Dataset, sets: Collection[Target]
) -> Iterator[str]:
    """The faults of newly offered sizes that lack figures, and so would be free and unlimited."""
    for tier, dim in tiers_of(earlier).items():
        if not (names := [n for n in sized_names(earlier, tier) if n != f"{tier}_fixed_cost"]):
            continue
        had = described_sizes(earlier, tier).variable
        is_blank = ever_offered(changed, tier).variable & ~had
        needs = {}
        for name in names:
            is_default = over(values_of(earlier, name) == VARIABLES[name].default, SLICES, np.all)
            is_blank = is_blank & is_default
            needs[VARIABLES[name].column] = (had & ~is_default).any() & ~_set(earlier, name, sets)
        for at in positions_where(is_blank):
            if columns := [column for column, where in needs.items() if at_position(where, at)]:
                place, size = (printable(labels_at(earlier, at)[each]) for each in (dim, "Z"))
                yield (
                    f"{tier} {place} did not have the size {size}, so has no "
                    f"{listing(columns, joiner='or')} for it; set that too, as in "
                    f"{tier}_{columns[0]}[{place},{size}]=..."
                )


def unread_costs(earlier: xr.Dataset, changed: xr.Dataset) -> Iterator[str]:
    """The faults of sizes' opening costs that would now count, but were kept as the user's own."""
    if is_on(earlier, BUILDING) or not is_on(changed, BUILDING):
        return
    for tier in tiers_of(changed):
        own = [n for n in map(str, changed.variables) if n.startswith(f"{tier}_size_opening_cost")]
        if own and not has(changed, f"{tier}_opening_cost"):
            yield (
                f"{printable(own[0])} was read from a table while one-off costs did not count; "
                f"make this change in the tables, or give {tier}_opening_cost afresh"
            )


def _set(instance: xr.Dataset, name: str, sets: Collection[Target]) -> xr.Variable:
    """Where a what-if sets it in every slice."""
    found = xr.Variable((), False)
    for target in (target for target in sets if target.variable.name == name):
        entries = xr.Variable(target.whole(instance).dims, target.where(instance))
        found = found | over(entries, SLICES, np.all)
    return found
