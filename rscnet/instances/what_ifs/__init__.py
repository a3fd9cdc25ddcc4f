"""Set or scale an instance's variables, whole or at given ids: `site_capacity[birch]`.

The attribute `what_if` says in words what was changed. `what_if_before` has a digest of each
target's earlier values, by which a change that was later undone is known.
"""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.fingerprint import digest
from rscnet.instances.validation import validate
from rscnet.instances.what_ifs.ceilings import with_ceiling_in_step
from rscnet.instances.what_ifs.effects import require_effect, to_scale
from rscnet.instances.what_ifs.parsing import factor_of, parsed
from rscnet.instances.what_ifs.sizes import undescribed, unread_costs, when_set
from rscnet.instances.what_ifs.statuses import places_named
from rscnet.instances.what_ifs.targets import Target, falls_back, scaled_targets, target_of
from rscnet.instances.what_ifs.typed_ids import known_ids
from rscnet.instances.what_ifs.variable_names import switches_named, variable_word
from rscnet.schema.dimensions import LABEL_ATTRS, NOUNS, Variable
from rscnet.schema.domains import FIXED_COST, PROCESS_NAME, STATUS
from rscnet.schema.existing import existing, open_before, says_existing, with_initial_state
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.shape import is_chain
from rscnet.schema.switches import has, is_on, plan_dims
from rscnet.support import ids
from rscnet.support.arguments import collecting
from rscnet.support.text import listing, printable

SET, SCALE = "=", "×"
FORCING = ("open", "closed")
_NEXT_CHANGE = re.compile(rf"; (?=(?:{'|'.join([*VARIABLES, *LABEL_ATTRS])})(?:\[| [=×] ))")
_CHANGE = re.compile(r"(\w+(?:\[.*])?) ([=×]) (.*)", re.DOTALL)


class WhatIf(NamedTuple):
    """One what-if as typed: a target, `SET` or `SCALE`, and a value."""

    target: str
    sign: str
    value: str


class _Turn(IntEnum):
    """The order of changes. Switches and processes are first, as others change what those bring."""

    SETTING = 0
    COLUMN = 1
    PROCESS = 2
    OTHER = 3


def changed(
    instance: xr.Dataset,
    sets: Mapping[str, Any] | None = None,
    scales: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """A valid instance with `sets` applied in order, and then `scales`.

    Values may be text, as typed on a command line; `none` restores a default.
    """
    instance = without_undone(instance)
    said, before = _said(instance), _before(instance)
    for sign, requests in ((SET, sets), (SCALE, scales)):
        earlier, faults, targets = instance, list[str](), dict[str, list[Target]]()
        in_turn = sorted((requests or {}).items(), key=lambda request: _turn(request[0]))
        # Columns of investments are valid only together, as max_expansion and current_expansion.
        columns = [text for text, _ in in_turn if _turn(text) is _Turn.COLUMN]
        for text, value in in_turn:
            change = WhatIf(text, sign, str(value))
            with collecting(faults, typed := f"{text}={value}"):
                if text in LABEL_ATTRS and sign == SET:
                    instance = _labelled(instance, change)
                    said.append(" ".join(change))
                    continue
                named = (
                    [target_of(instance, text)] if sign == SET else scaled_targets(instance, text)
                )
                for target in named:
                    instance, words = _applied(instance, target, change, before)
                    said.append(words)
                instance = validate(instance) if _turn(text) is _Turn.SETTING else instance
                targets[typed] = named
            if text in columns[-1:] and not faults:
                with collecting(faults, ", ".join(f"{t}={v}" for t, v in in_turn if t in columns)):
                    instance = validate(instance)
        if not faults and sign == SET and requests and "Z" in plan_dims(earlier):
            faults += undescribed(earlier, instance, [named[0] for named in targets.values()])
            faults += unread_costs(earlier, instance)
        if requests and not faults:
            instance = validate(instance)
            faults += [
                f"{printable(typed)}: that would change nothing; {named[0].lacks_effect(instance)}"
                for typed, named in targets.items()
                if all(t.lacks_effect(one) for t in named for one in (instance, earlier))
            ]
        if faults:
            raise InputError(*faults)
    return _recorded(instance, _still_in_force(instance, said, before), before)


def forced(instance: xr.Dataset, opened: Iterable[str], closed: Iterable[str]) -> dict[str, str]:
    """The sets that open and close the sites or plants with these ids."""
    opens, closes = (
        [target for text in texts for target in places_named(instance, text, status)]
        for texts, status in ((opened, "open"), (closed, "closed"))
    )
    if both := [target.labels[0][1] for target in opens if target in closes]:
        raise InputError(f"--open and --close both name {listing(both)}; keep one")
    statuses = dict.fromkeys(opens, "open") | dict.fromkeys(closes, "closed")
    # One period's status overrides that for all.
    return {
        str(target): statuses[target] for target in sorted(statuses, key=lambda t: len(t.labels))
    }


def without_forcing(instance: xr.Dataset, sets: Mapping[str, Any]) -> dict[str, Any]:
    """The sets but those that open or close a place."""
    return {
        text: value
        for text, value in sets.items()
        if str(value).strip().lower() not in FORCING
        or text in LABEL_ATTRS
        or target_of(instance, text).variable.domain is not STATUS
    }


def hides_what_exists(instance: xr.Dataset) -> bool:
    """Whether a what-if may have replaced a status that alone said what exists."""
    changes = filter(None, map(_CHANGE.fullmatch, _said(instance)))
    return not is_on(instance, BUILDING) and any(
        match[1].partition("[")[0].endswith("_status") and match[3].strip().lower() in FORCING
        for match in changes
    )


def without_undone(instance: xr.Dataset, to_be_set: Target | None = None) -> xr.Dataset:
    """A valid instance, less any mention of a what-if that an edit, or `to_be_set`, undoes."""
    if "what_if" not in instance.attrs:
        return instance
    before = _before(instance)
    return _recorded(
        instance, _still_in_force(instance, _said(instance), before, to_be_set), before
    )


def _turn(text: str) -> _Turn:
    if switches := switches_named(text):
        return _Turn.COLUMN if switches[0].dims else _Turn.SETTING
    is_process = variable_word(text.partition("[")[0].strip()).endswith("process")
    return _Turn.PROCESS if is_process else _Turn.OTHER


def _labelled(instance: xr.Dataset, change: WhatIf) -> xr.Dataset:
    stated = instance.attrs.get(change.target, change.value)
    if change.target == "emission_unit" and stated != change.value:
        raise InputError(
            f"the emissions are in {printable(stated)}, and a what-if converts nothing; give "
            "emission_unit in the settings of the tables"
        )
    return instance.assign_attrs({change.target: change.value})


def _applied(
    instance: xr.Dataset, target: Target, change: WhatIf, before: dict[str, str]
) -> tuple[xr.Dataset, str]:
    """The instance with a change made to one target, and the words that record it."""
    variable, where, value = target.variable, target.where(instance), change.value
    require_effect(instance, target, where)
    if target.labels and variable.name in instance and not has(instance, variable.name):
        raise InputError(f"{variable.name} is your own in this file, and would be lost; rename it")
    whole = target.whole(instance)
    is_flag = isinstance(variable.default, bool)
    values = whole.values.astype(object if variable.domain.is_text else bool if is_flag else float)
    was = np.array(values[where])
    if change.sign == SET:
        given = _value(instance, variable, value)
        values[where] = when_set(instance, target, was, given)
    else:
        figures = to_scale(instance, target, was)
        given = factor_of(value)
        value = f"{given:.12g}" if "%" in value or value[:1] in "x×" else value
        with np.errstate(invalid="ignore"):  # "no lane" and "no limit" stay so, even times 0
            values[where] = np.where(np.isinf(figures), figures, figures * given)
    if digest(was) != digest(values[where]):
        before.setdefault(str(target), digest(was))
    changed = instance.assign({variable.name: (whole.dims, values)})
    if variable.column == "capacity":
        is_factor = change.sign == SCALE
        changed = with_ceiling_in_step(instance, changed, target, given, is_factor=is_factor)
    return _keeping_initial_state(instance, changed, variable), f"{target} {change.sign} {value}"


def _value(instance: xr.Dataset, variable: Variable, text: str) -> Any:
    """The value that a text sets. A process may be typed in any letter case, as ids may."""
    if falls_back(instance, variable.name) and text.strip().lower() in ("none", ""):
        return np.nan
    value = parsed(variable, text)
    if variable.domain is PROCESS_NAME:
        meant = ids.matching_ids(value, known_ids(instance, "R"))
        return meant[0] if len(meant) == 1 else value
    return value


def _keeping_initial_state(
    earlier: xr.Dataset, changed: xr.Dataset, variable: Variable
) -> xr.Dataset:
    """The changed instance with what exists as it was, so that a place pays to open or resize."""
    if variable.domain not in (STATUS, FIXED_COST) or not is_on(earlier, BUILDING):
        return changed
    tier = NOUNS[variable.dims[0]]
    if variable.domain is STATUS:
        exists = existing(earlier, tier) | says_existing(changed, tier)
        return changed.assign({f"{tier}_existing": exists.variable})
    if open_before(changed, tier).equals(open_before(earlier, tier)):
        return changed
    return with_initial_state(earlier, tier).assign(
        {variable.name: changed.variables[variable.name]}
    )


def _said(instance: xr.Dataset) -> list[str]:
    return list(filter(None, _NEXT_CHANGE.split(str(instance.attrs.get("what_if", "")))))


def _before(instance: xr.Dataset) -> dict[str, str]:
    with suppress(KeyError, TypeError, ValueError):
        return dict(json.loads(instance.attrs["what_if_before"]))
    return {}


def _recorded(instance: xr.Dataset, said: list[str], before: dict[str, str]) -> xr.Dataset:
    instance = instance.copy()
    targets = {match[1] for match in map(_CHANGE.fullmatch, said) if match}
    kept = {target: was for target, was in before.items() if target in targets}
    record = {"what_if": "; ".join(said), "what_if_before": json.dumps(kept) if kept else ""}
    instance.attrs = {name: value for name, value in instance.attrs.items() if name not in record}
    return instance.assign_attrs({name: value for name, value in record.items() if value})


def _still_in_force(
    instance: xr.Dataset, said: list[str], before: dict[str, str], to_be_set: Target | None = None
) -> list[str]:
    """The changes that still show in the instance. Words that are not rscnet's stay."""
    standing: list[str] = []
    later = [(to_be_set, SET)] if to_be_set else []
    for words in reversed(said):
        match = _CHANGE.fullmatch(words)
        if not match or match[1].partition("[")[0] not in VARIABLES:
            standing.insert(0, words)
            continue
        with suppress(InputError):  # its id is gone
            target = target_of(instance, match[1])
            values = target.values(instance)
            is_replaced = (target, SET) in later or (Target(target.variable), SET) in later
            is_built_on = any(other.variable is target.variable for other, _ in later)
            holds = before.get(str(target)) != digest(values) and (
                match[2] == SCALE or is_built_on or _shows(instance, target, values, match[3])
            )
            if (holds or _became_a_flag(instance, target, match[3])) and not is_replaced:
                standing.insert(0, words)
                later.append((target, match[2]))
    return standing


def _shows(instance: xr.Dataset, target: Target, values: np.ndarray, text: str) -> bool:
    """Whether a target's values are as a text set them.

    In a chain any one will do, since a new process or rate may bring it more lanes or products.
    """
    wanted = when_set(instance, target, values, _value(instance, target.variable, text))
    return digest(values) == digest(wanted) or (is_chain(instance) and (values == wanted).any())


def _became_a_flag(instance: xr.Dataset, target: Target, value: str) -> bool:
    """Whether a status set to `existing` still holds, as a candidate that exists."""
    if target.variable.domain is not STATUS or value.strip().lower() != "existing":
        return False
    is_new = ~existing(instance, NOUNS[target.variable.dims[0]]).values
    return not target.where(instance)[is_new].any()
