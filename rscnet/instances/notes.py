"""Rules that an instance states, but that can change nothing for want of something else."""

import logging

import numpy as np
import xarray as xr

from rscnet.instances import chain_notes, investment_notes, lanes, plan_notes
from rscnet.instances.emissions import emitters
from rscnet.schema.defaults import filled, setting
from rscnet.schema.dimensions import DELIVERY
from rscnet.schema.inputs import INVESTMENT_INPUTS, OPTIONAL_RULES, VERSION_3_INPUTS
from rscnet.schema.optional_rules import EMISSIONS, GROUPS, MEMBERSHIPS
from rscnet.schema.shape import PLANT_SETTINGS, has_plants, legs_of, tiers_of
from rscnet.schema.switches import FOR_A_WHAT_IF, OWN, RULE_OF, has, is_on, slices_of
from rscnet.support.arrays import over
from rscnet.support.text import listing

_ALL_COLLECTED = "no source has an uncollected_cost, so all must be collected"

TO_CLAIM = "for that to count, give it afresh, or in tables add the setting format_version = 3"

_log = logging.getLogger("rscnet")


def notify(words: str) -> None:
    _log.warning("note: %s", words)


def ineffective_rules(instance: xr.Dataset, *, in_python: bool = False) -> list[str]:
    """A note for each of a valid instance's rules that changes nothing, with what it lacks.

    `in_python` adds how a Dataset gives that.
    """
    lacks = {}
    if filled(instance, "min_collected_share").any() and not _any_may_be_left(instance):
        lacks["min_collected_share"] = _ALL_COLLECTED
    if filled(instance, "site_disposal_cost").any() and (filled(instance, "site_yield") == 1).all():
        lacks["disposal_cost"] = "no site has a yield under 100%, so nothing is disposed of"
    legs = legs_of(instance)
    for leg in legs:
        if filled(instance, leg.rate).notnull().any() and not _any_computed(
            instance, leg.computed_cost
        ):
            lacks[leg.rate] = f"no {leg.name} lane has a distance or coordinates and lacks a cost"
    if has(instance, "transport_rate") and not any(
        _any_computed(instance, leg.computed_cost) and filled(instance, leg.rate).isnull().any()
        for leg in legs
    ):
        lacks["transport_rate"] = "every lane has a cost or its leg's own rate, or has no distance"
    if setting(instance, "detour_factor") != 1 and not any(
        lanes.has_coordinates(instance, leg)
        and (leg.distance not in instance or _any_computed(instance, leg.computed_distance))
        for leg in legs
    ):
        lacks["detour_factor"] = "no distance comes from coordinates"
    if is_on(instance, EMISSIONS):
        lacks |= _of_emissions(instance)
    if is_on(instance, GROUPS):
        lacks |= _of_groups(instance)
    notes = switched_off(instance, in_python=in_python) + plan_notes.of_periods(instance)
    notes += chain_notes.of_chain(instance) + investment_notes.of_investments(instance)
    notes += [f"{name} changes nothing, as {why}" for name, why in lacks.items()]
    if "supply_factor" in instance.variables and slices_of(instance):
        notes.append("supply_factor changes nothing in a Dataset; multiply supply by it")
    if setting(instance, "only_listed_lanes"):
        notes += [
            f"no {leg.name} lane is listed, and only_listed_lanes lets coordinates make none"
            for leg in legs
            if leg.cost in instance and not np.isfinite(instance[leg.cost].values).any()
        ]
    if not has_plants(instance) and (given := [n for n in PLANT_SETTINGS if has(instance, n)]):
        notes.append(f"there are no plants, so nothing comes of {listing(given)}")
    return notes


def switched_off(dataset: xr.Dataset, *, in_python: bool = False) -> list[str]:
    """A note for each optional rule whose names stay the user's own, on how to switch it on."""
    notes = []
    for rule in OPTIONAL_RULES:
        is_off = not is_on(dataset, rule)
        columns = [v.own_name for v in rule.variables if v.dims and is_off]
        own = [
            name
            for name in dict.fromkeys([*(v.name for v in rule.variables), *columns])
            if name in dataset.variables and not (name in RULE_OF and has(dataset, name))
            if not (name in RULE_OF and _is_empty(dataset.variables[name]))
        ]
        own += [v.name for v in rule.switches if v.name in dataset.attrs and v.name not in dataset]
        if own:
            kept = [name for name in own if name in dataset and OWN in dataset[name].attrs]
            version = "1 or 2" if VERSION_3_INPUTS.intersection(kept) else "1"
            why = (
                f", as a file of version {version} held {listing(kept)} as your own" if kept else ""
            )
            also = f", or in a Dataset give {rule.dataset_hint}" * bool(
                in_python and rule.dataset_hint
            )
            hint = TO_CLAIM if INVESTMENT_INPUTS.intersection(kept) else rule.table_hint + also
            notes.append(f"nothing comes of {listing(own)}{why}; {hint}")
    return notes


def _is_empty(given: xr.Variable) -> bool:
    return FOR_A_WHAT_IF in given.attrs or (given.ndim == 0 and bool(given.isnull()))


def _of_emissions(instance: xr.Dataset) -> dict[str, str]:
    lacks = {}
    if not emitters(instance):
        names = ("carbon_price", "max_emissions", "emissions_budget")
        idle = [name for name in names if has(instance, name)]
        lacks = dict.fromkeys(idle, "no emission rate or column emissions makes anything emit")
    for leg in () if has_plants(instance) else [DELIVERY]:
        if has(instance, leg.emission_rate):
            lacks[leg.emission_rate] = "there are no plants"
    if filled(instance, "uncollected_emissions").any() and not _any_may_be_left(instance):
        lacks["uncollected_emissions"] = _ALL_COLLECTED
    return lacks


def _of_groups(instance: xr.Dataset) -> dict[str, str]:
    members = (filled(instance, MEMBERSHIPS[t]).any(dim) for t, dim in tiers_of(instance).items())
    fewest, most = filled(instance, "group_min_open"), filled(instance, "group_max_open")
    idle = {
        "no place is in it": over((sum(members) == 0) & (fewest == 0), "T", np.all),
        "it has no min_open or max_open": over((fewest == 0) & (most == np.inf), "T", np.all),
    }
    return {
        f"the group {listing(instance.indexes['G'][which.values].tolist(), joiner='or')}": why
        for why, which in idle.items()
        if which.any()
    }


def _any_may_be_left(instance: xr.Dataset) -> bool:
    return bool((filled(instance, "uncollected_cost") < np.inf).any())


def _any_computed(instance: xr.Dataset, record: str) -> bool:
    return record in instance and bool(np.isfinite(instance[record].values).any())
