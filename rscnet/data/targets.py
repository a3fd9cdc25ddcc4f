"""What a what-if's `name` or `name[id,...]` means, in the spellings that planners type."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data import ids
from rscnet.data.schema import RECORDS, VARIABLES, filled
from rscnet.data.stages import PLANT_SETTINGS, has_plants, tiers_of
from rscnet.data.switches import RULE_OF, SWITCHES, is_on
from rscnet.data.variables import DELIVERY, LABEL_ATTRS, NOUNS, PLACES, Variable
from rscnet.data.words import listing, printable, suggestion
from rscnet.errors import InputError


@dataclass(frozen=True)
class Target:
    """A variable, whole or at one id of each of its dimensions."""

    variable: Variable
    labels: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.variable.name + (f"[{','.join(self.labels)}]" if self.labels else "")

    def where(self, instance: xr.Dataset) -> Any:
        """The positions in the variable."""
        variable = self.variable
        if self.labels:
            places = zip(variable.dims, self.labels, strict=True)
            return tuple(_known(instance, dim).index(label) for dim, label in places)
        # One cost for a whole leg is for the lanes that exist; it opens no new ones.
        is_lane_cost = variable.required and len(variable.dims) > 1
        return filled(instance, variable.name).values < np.inf if is_lane_cost else ...

    def values(self, instance: xr.Dataset) -> np.ndarray:
        return np.asarray(filled(instance, self.variable.name).values[self.where(instance)])


def target_of(instance: xr.Dataset, text: str) -> Target:
    """A table's name for a column will do, where the ids leave one variable that it can mean."""
    name, bracket, inside = text.partition("[")
    variables = _variables_called(instance, name.strip())
    if not bracket:
        return _only([Target(variable) for variable in variables])
    if not variables[0].dims or not inside.endswith("]"):
        example = ",".join(NOUNS[dim].upper() for dim in variables[0].dims)
        raise InputError(
            f"write it as {name.strip()}" + (f"[{example}]" if example else ", with no id")
        )
    inside = inside[:-1]
    found = [Target(v, labels) for v in variables for labels in labels_in(instance, v.dims, inside)]
    if not found:
        raise _no_such_id(instance, variables, inside)
    typed = {inside, inside.strip(), re.sub(r"\s*,\s*", ",", inside.strip())}
    exact = [target for target in found if ",".join(target.labels) in typed]
    return _only(
        exact[:1] if len({target.variable.name for target in exact}) == 1 else exact or found
    )


def places_named(instance: xr.Dataset, text: str, status: str) -> list[Target]:
    """The statuses of the sites and plants in `A` or `A,B`. An id with a comma comes first."""
    known = [
        Target(VARIABLES[f"{tier}_status"], (label,))
        for tier, dim in tiers_of(instance).items()
        for label in _known(instance, dim)
    ]
    labels, parts = [target.labels[0] for target in known], text.split(",")
    found: list[Target] = []
    while parts:
        joined = (",".join(parts[:count]) for count in range(len(parts), 0, -1))
        typed = next((one for one in joined if ids.meant(one, labels)), None)
        if typed is None:
            places = " or ".join(tiers_of(instance))
            remedy = suggestion(parts[0].strip(), labels)
            raise InputError(f"no {places} has the id {printable(parts[0].strip())}; {remedy}")
        meant = ids.meant(typed, labels)
        targets = [target for target in known if target.labels[0] in meant]
        if len(set(meant)) > 1:
            raise InputError(f"{printable(typed)} could be {listing(meant, joiner='or')}; type one")
        if len(targets) > 1:
            raise InputError(
                f"{printable(meant[0])} is the id of both a site and a plant; say which, as in "
                f"--set '{printable(targets[0])}={status}'"
            )
        found, parts = found + targets, parts[typed.count(",") + 1 :]
    return found


def _known(instance: xr.Dataset, dim: str) -> list[str]:
    return instance.indexes[dim].astype(str).tolist()


def _only(targets: list[Target]) -> Target:
    if len(targets) > 1:
        raise InputError(f"it could mean {listing(targets, joiner='or')}; write one of those")
    return targets[0]


def _variables_called(instance: xr.Dataset, name: str) -> list[Variable]:
    settable = [variable for variable in VARIABLES.values() if variable.name not in RECORDS]
    word = _word(name)
    found = [variable for variable in settable if variable.name == word] or [
        variable for variable in settable if word == variable.column
    ]
    if not found:
        known = [*(variable.name for variable in settable), *LABEL_ATTRS]
        raise InputError(f"there is no variable {printable(name)}; {suggestion(name, known)}")
    if not has_plants(instance):
        found = [v for v in found if "L" not in v.dims and v.measures is not DELIVERY]
        found = [v for v in found if v.name not in PLANT_SETTINGS]
    if not found:
        raise InputError("this network has no plants, so that would change nothing")
    rule = RULE_OF.get(found[0].name)
    is_switch = found[0].name in SWITCHES and set(found[0].dims) <= set(PLACES)
    if rule and not is_switch and not is_on(instance, rule):
        raise InputError(f"that would change nothing; {rule.switch_on}")
    return found


def switch_named(text: str) -> Variable | None:
    """The setting that a what-if names, if it is one that switches a rule on."""
    switch = SWITCHES.get(_word(text.strip()))
    return switch if switch and not switch.dims else None


def _word(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.lower())


def labels_in(instance: xr.Dataset, dims: tuple[str, ...], text: str) -> Iterator[tuple[str, ...]]:
    """Ids may hold commas themselves, so each comma is tried as the divider."""
    known = _known(instance, dims[0])
    if len(dims) == 1:
        yield from ((label,) for label in ids.meant(text, known))
        return
    for comma in re.finditer(",", text):
        for label in ids.meant(text[: comma.start()], known):
            yield from (
                (label, *rest) for rest in labels_in(instance, dims[1:], text[comma.end() :])
            )


def _no_such_id(instance: xr.Dataset, variables: list[Variable], text: str) -> InputError:
    count = len(variables[0].dims)
    parts = text.split(",", count - 1)
    if len(parts) < count:
        return InputError(f"give {count} ids with commas between them")
    for at, label in enumerate(parts):
        dims = list(dict.fromkeys(variable.dims[at] for variable in variables))
        known = [one for dim in dims for one in _known(instance, dim)]
        if not ids.meant(label, known):
            nouns, label = " or ".join(NOUNS[dim] for dim in dims), label.strip()
            return InputError(
                f"no {nouns} has the id {printable(label)}; {suggestion(label, known)}"
            )
    return InputError(
        "no lane runs between those two; give a source and a site, or a site and a plant"
    )
