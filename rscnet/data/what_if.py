"""Set or scale an instance's variables, whole or at given ids: `site_capacity[birch]`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data import lanes
from rscnet.data.schema import (
    FLAG,
    LABEL_ATTRS,
    LEGS,
    NOUNS,
    RECORDS,
    SHARE,
    STATUS,
    TIERS,
    VARIABLES,
    Variable,
    filled,
)
from rscnet.data.validation import validate
from rscnet.data.words import printable, suggestion
from rscnet.errors import InputError

FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def changed(
    instance: xr.Dataset,
    sets: Mapping[str, Any] | None = None,
    scales: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """A valid instance with `sets` applied in order, and then `scales`.

    Values may be text, as typed on a command line; `none` restores a default. The attribute
    `what_if` gains the changes in words.
    """
    said = [str(instance.attrs.get("what_if", ""))]
    for change, sign, requests in ((_set, "=", sets), (_scale, "×", scales)):
        faults: list[str] = []
        for target, value in (requests or {}).items():
            try:
                instance = change(instance, target, value)
                said.append(f"{target} {sign} {value}")
            except InputError as error:
                faults += [f"{printable(target)}={printable(value)}: {f}" for f in error.faults]
        if faults:
            raise InputError(*faults)
        if requests:
            instance = validate(instance).assign_attrs(what_if="; ".join(filter(None, said)))
    return instance


def forced(instance: xr.Dataset, ids: Iterable[str], status: str) -> dict[str, str]:
    """The sets that give the sites or plants with these ids a status."""
    known = {tier: instance.indexes[dim].astype(str).tolist() for tier, dim in TIERS.items()}
    sets = {}
    for label in ids:
        tiers = [tier for tier in TIERS if label in known[tier]]
        if not tiers:
            remedy = suggestion(label, known["site"] + known["plant"])
            raise InputError(f"no site or plant has the id {printable(label)}; {remedy}")
        if len(tiers) > 1:
            raise InputError(
                f"{printable(label)} is the id of both a site and a plant; say which, as in "
                f"--set 'site_status[{printable(label)}]={status}'"
            )
        sets[f"{tiers[0]}_status[{label}]"] = status
    return sets


def _set(instance: xr.Dataset, target: str, value: Any) -> xr.Dataset:
    if target in LABEL_ATTRS:
        return instance.assign_attrs({target: str(value)})
    variable, where = _target(instance, target)
    values = _editable(instance, variable)
    values[where] = _parsed(variable, value)
    return instance.assign({variable.name: (variable.dims, values)})


def _scale(instance: xr.Dataset, target: str, factor: Any) -> xr.Dataset:
    variable, where = _target(instance, target)
    if variable.domain in (STATUS, FLAG):
        raise InputError(f"{variable.name} is not a quantity; set it instead")
    if variable.name not in instance and variable.default != 1:
        raise InputError(f"the instance has no {variable.name} to scale; set it instead")
    times = _number(factor, "a factor such as 1.2")
    if not np.isfinite(times):
        raise InputError("the factor must be a finite number such as 1.2")
    values = _editable(instance, variable)
    part = values[where]
    with np.errstate(invalid="ignore"):  # "no lane" and "no limit" stay so, even times 0
        values[where] = np.where(np.isinf(part), part, part * times)
    return instance.assign({variable.name: (variable.dims, values)})


def _editable(instance: xr.Dataset, variable: Variable) -> np.ndarray:
    kinds = {STATUS: object, FLAG: bool}
    return filled(instance, variable.name).values.astype(kinds.get(variable.domain, float))


def _target(instance: xr.Dataset, target: str) -> tuple[Variable, Any]:
    """The variable that `name` or `name[id,...]` means, and the positions in it."""
    name, bracket, ids = target.partition("[")
    name = name.strip()
    if name not in VARIABLES or name in RECORDS:
        known = [*(known for known in VARIABLES if known not in RECORDS), *LABEL_ATTRS]
        raise InputError(f"there is no variable {printable(name)}; {suggestion(name, known)}")
    variable = VARIABLES[name]
    _require_effect(instance, name)
    if not bracket:
        # One cost for a whole leg is for the lanes that exist; it opens no new ones.
        is_lane_cost = variable.required and len(variable.dims) > 1
        return variable, filled(instance, name).values < np.inf if is_lane_cost else ...
    if not variable.dims or not ids.endswith("]"):
        example = ",".join(NOUNS[dim].upper() for dim in variable.dims)
        raise InputError(f"write it as {name}" + (f"[{example}]" if example else ", with no id"))
    return variable, _positions(instance, variable.dims, ids[:-1])


def _require_effect(instance: xr.Dataset, name: str) -> None:
    """A what-if that could change nothing would pass for an answer."""
    if name == "path_cost" and name not in instance:
        raise InputError("this instance has no path_cost; use collection_cost or delivery_cost")
    for leg in LEGS:
        if name == leg.rate and not lanes.is_computed(instance, leg.cost, leg.computed_cost).any():
            raise InputError(
                f"every {leg.name} lane has a listed cost, so the rate would change nothing; "
                f"scale {leg.cost} instead"
            )
    if name == "detour_factor" and not any(lanes.has_coordinates(instance, leg) for leg in LEGS):
        raise InputError("no distance comes from coordinates, so the factor would change nothing")


def _positions(instance: xr.Dataset, dims: tuple[str, ...], ids: str) -> tuple[int, ...]:
    """Ids may hold commas themselves, so each comma is tried as the divider."""
    known = instance.indexes[dims[0]].astype(str).tolist()
    if len(dims) == 1:
        splits = [(ids, "")]
    else:
        splits = [(ids[:at], ids[at + 1 :]) for at, letter in enumerate(ids) if letter == ","]
    if not splits:
        raise InputError(f"give {len(dims)} ids with commas between them")
    for first, rest in splits:
        for label in (first, first.strip()):
            if label in known:
                others = _positions(instance, dims[1:], rest) if dims[1:] else ()
                return (known.index(label), *others)
    label = splits[0][0].strip()
    noun = NOUNS[dims[0]]
    raise InputError(f"no {noun} has the id {printable(label)}; {suggestion(label, known)}")


def _parsed(variable: Variable, value: Any) -> Any:
    word = str(value).strip().lower()
    if word in ("none", ""):
        return variable.default
    if variable.domain is STATUS:
        return word
    if variable.domain is FLAG:
        if word not in FLAG_WORDS:
            raise InputError(f"{variable.name} must be {FLAG.remedy}")
        return FLAG_WORDS[word]
    if variable.domain is SHARE and word.endswith("%"):
        return _number(word[:-1], SHARE.remedy) / 100
    return _number(word, variable.domain.remedy)


def _number(value: Any, remedy: str) -> float:
    try:
        parsed = float(value)
    except (TypeError, ValueError):
        parsed = np.nan
    if np.isnan(parsed):
        raise InputError(f"it must be {remedy}, with a decimal point and no thousands separator")
    return parsed
