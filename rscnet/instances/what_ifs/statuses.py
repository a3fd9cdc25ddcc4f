"""The statuses that `--open` and `--close` name."""

import re
from typing import Any

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.what_ifs.targets import Target, target_of
from rscnet.instances.what_ifs.typed_ids import known_ids
from rscnet.schema.dimensions import TIERS
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.shape import has_markets, tiers_of
from rscnet.schema.switches import plan_dims
from rscnet.support import ids
from rscnet.support.text import listing, printable, suggestion

_IN_PERIODS = re.compile(r"(.*)\[([^\[\]]*)]\s*")


def places_named(instance: xr.Dataset, text: str, status: str) -> list[Target]:
    """The statuses of the places in `A`, `A,B` or `A[2030]`. An id with a comma comes first."""
    tiers = tiers_of(instance)
    known = [(tier, label) for tier, dim in tiers.items() for label in known_ids(instance, dim)]
    parts = text.split(",")
    found: list[Target] = []
    while parts:
        joined = [",".join(parts[:count]) for count in range(len(parts), 0, -1)]
        ways: list[tuple[Any, ...]] = [(one, one, None) for one in joined]
        ways += [(one, *split.groups()) for one in joined if (split := _IN_PERIODS.fullmatch(one))]
        if (way := next((way for way in ways if ids.matching_pairs(way[1], known)), None)) is None:
            raise _no_such_place(instance, parts[0].strip(), [label for _, label in known])
        typed, place, periods = way
        places = ids.matching_pairs(place, known)
        meant = [label for _, label in places]
        if len(set(meant)) > 1:
            raise InputError(f"{printable(place)} could be {listing(meant, joiner='or')}; type one")
        if len(places) > 1:
            raise InputError(
                f"{printable(meant[0])} is the id of both a site and a plant; say which, as in "
                f"--{'open' if status == 'open' else 'close'} 'site {printable(meant[0])}'"
            )
        found += _statuses(instance, *places[0], periods)
        parts = parts[typed.count(",") + 1 :]
    return found


def _statuses(instance: xr.Dataset, tier: str, label: str, periods: str | None) -> list[Target]:
    """A place's status as a whole, or in each of the periods that are typed."""
    if periods is None:
        return [Target(VARIABLES[f"{tier}_status"], ((TIERS[tier], label),))]
    if "T" not in plan_dims(instance):
        raise InputError(f"there are no periods; leave out [{printable(periods)}]")
    known = known_ids(instance, "T")
    named = [periods] if ids.matching_ids(periods, known) else periods.split(",")
    if unknown := [period.strip() for period in named if not ids.matching_ids(period, known)]:
        remedy = suggestion(unknown[0], known)
        raise InputError(f"no period has the id {printable(unknown[0])}; {remedy}")
    return [target_of(instance, f"{tier}_status[{tier} {label},period {one}]") for one in named]


def _no_such_place(instance: xr.Dataset, typed: str, labels: list[str]) -> InputError:
    typed = typed.partition("[")[0] or typed
    remedy = suggestion(typed, labels)
    if "T" in plan_dims(instance) and ids.matching_ids(typed, known_ids(instance, "T")):
        remedy = f"for one period, write {printable(labels[0])}[{printable(typed)}]"
    tier, _, label = typed.partition(" ")
    if tier.lower() in tiers_of(instance) and ids.matching_ids(label, labels):
        remedy = f"{printable(label)} is no {tier.lower()}, so leave that word out"
    if has_markets(instance) and ids.matching_ids(typed, known_ids(instance, "M")):
        remedy = f"a market is always there, so to shut it set capacity[{printable(typed)}]=0"
    places = " or ".join(tiers_of(instance))
    return InputError(f"no {places} has the id {printable(typed)}; {remedy}")
