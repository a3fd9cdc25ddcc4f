"""What is open before the first period, and at which size."""

import numpy as np
import xarray as xr

from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import TIERS
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.shape import tiers_of
from rscnet.schema.sizes import ever_offered, size_labels, size_names, sized_names, usual_size
from rscnet.schema.switches import has, is_on
from rscnet.support.arrays import over


def says_existing(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place has the status `existing`, in any period."""
    return over(unlabelled(instance, f"{tier}_status") == "existing", "T", np.any)


def exists_by_default(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place is taken to exist: it must be open at first, and nothing else is said."""
    first = unlabelled(instance, f"{tier}_status").isel(T=0, missing_dims="ignore")
    is_unsaid = unlabelled(instance, f"{tier}_existing").isnull() & ~says_existing(instance, tier)
    return is_unsaid & (first == "open")


def is_marked(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place is said to exist, by its status or by its flag."""
    return (unlabelled(instance, f"{tier}_existing") == 1) | says_existing(instance, tier)


def marked_tiers(instance: xr.Dataset) -> list[str]:
    """The tiers in which some place is said to exist, and not only taken to."""
    return [tier for tier in tiers_of(instance) if is_marked(instance, tier).any()]


def existing(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each place is open before the first period."""
    return is_marked(instance, tier) | exists_by_default(instance, tier)


def current_size(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether a place exists at each size: the one named, or else the usual one."""
    named = unlabelled(instance, f"{tier}_current_size")
    is_named = named == xr.DataArray(size_names(instance), dims="Z")
    return is_named.where(named != "", usual_size(instance, tier)) & existing(instance, tier)


def described_sizes(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """Whether each size's figures count: it is offered at some time, or is the current one."""
    ever = ever_offered(instance, tier)
    return ever | current_size(instance, tier) if is_on(instance, BUILDING) else ever


def open_before(instance: xr.Dataset, tier: str) -> xr.DataArray:
    """What is open before the first period, by size if the tier has sizes."""
    return (current_size if sized_names(instance, tier) else existing)(instance, tier)


def with_existing_apart(instance: xr.Dataset) -> xr.Dataset:
    """The instance with each status `existing` as a candidate that exists, where that counts.

    Either can then be changed without the other.
    """
    for tier, dim in TIERS.items():
        status, flag = f"{tier}_status", f"{tier}_existing"
        if not is_on(instance, BUILDING) or status not in instance:
            continue
        if says_existing(instance, tier).any() and (flag not in instance or has(instance, flag)):
            words, by_default = instance.variables[status], exists_by_default(instance, tier)
            exists = existing(instance, tier)
            exists = exists.where(~by_default) if by_default.any() else exists
            candidates = words.where(words != "existing", "candidate")
            instance = instance.assign({status: candidates, flag: (dim, exists.values)})
    return instance


def with_initial_state(instance: xr.Dataset, tier: str) -> xr.Dataset:
    """The instance with what exists spelt out, so that no change of status or sizes bears on it."""
    if not is_on(instance, BUILDING):
        return instance
    spelt_out = {f"{tier}_existing": existing(instance, tier).variable}
    if sized_names(instance, tier):
        spelt_out[f"{tier}_current_size"] = size_labels(
            instance, current_size(instance, tier)
        ).variable
    return instance.assign(spelt_out)
