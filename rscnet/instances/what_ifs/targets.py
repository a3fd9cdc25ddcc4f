"""What a what-if's `name` or `name[id,...]` means, in the spellings that planners type."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes, products
from rscnet.instances.what_ifs import chains
from rscnet.schema.chain_rules import MARKETS
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import (
    DELIVERY,
    LABEL_ATTRS,
    NOUNS,
    PLACES,
    READING_SETTINGS,
    REPEATED_DIMS,
    TIERS,
    TRANSFER,
    Variable,
    in_order,
)
from rscnet.schema.domains import FIXED_COST
from rscnet.schema.inputs import CHAIN_INPUTS, RECORDS, VARIABLES
from rscnet.schema.optional_rules import PRODUCTS
from rscnet.schema.shape import PLANT_SETTINGS, has_markets, has_plants, is_chain, legs_of, tiers_of
from rscnet.schema.sizes import sized_names
from rscnet.schema.switches import RULE_OF, SWITCHES, has, is_on, plan_dims
from rscnet.support import ids
from rscnet.support.arrays import at_position, over, positions_where
from rscnet.support.text import listing, printable, suggestion

Labels = tuple[tuple[str, str], ...]  # pairs of a dimension and an id along it
DERIVED = (*RECORDS, "recipe_input")


@dataclass(frozen=True)
class Target:
    """A variable, whole or at some ids: one of each of its own dimensions, or of a plan's, or both.

    A recipe's yield may also be named by some of its process, input and output.
    With `nouns` it is written `period 7`, as there is also a source 7.
    """

    variable: Variable
    labels: Labels = ()
    nouns: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        named = [
            f"{_noun(self.variable.dims, dim)} {label}" if self.nouns else label
            for dim, label in self.labels
        ]
        return self.variable.name + (f"[{','.join(named)}]" if named else "")

    def positions(self, instance: xr.Dataset) -> dict[str, int]:
        return {dim: known_ids(instance, dim).index(label) for dim, label in self.labels}

    def whole(self, instance: xr.Dataset) -> xr.Variable:
        """The variable's values, spread along the plan dimensions by which it tells them apart."""
        name = self.variable.name
        if self.variable.dims == TRANSFER.dims:
            instance = lanes.with_end_labels(instance, TRANSFER)
        values = values_of(instance, name)
        if falls_back(instance, name):  # so its empty values must stay so
            values = instance.variables[name] if has(instance, name) else xr.Variable((), np.nan)
        covered = chains.covered(instance, self.variable, self.positions(instance))
        apart = [*dict(self.labels), *(() if covered is None else covered.dims)]
        if name in chains.OWN_PRICES:  # as each starts from the product's
            apart += products.sale_price(instance, NOUNS[self.variable.dims[0]]).dims
        dims = _ordered(self.variable, dict.fromkeys([*values.dims, *apart]))
        return values.set_dims({dim: instance.sizes[dim] for dim in dims})

    def where(self, instance: xr.Dataset) -> np.ndarray:
        """The positions of `whole` that it names.

        One cost for many opens no new lane, and offers no new size; for chains, see `covered`.
        """
        variable, whole, named = self.variable, self.whole(instance), dict(self.labels)
        chosen = xr.Variable(whole.dims, np.zeros(whole.shape, bool))
        chosen[at := self.positions(instance)] = True
        if (covered := chains.covered(instance, variable, at)) is not None:
            chosen &= covered
        if variable.required and len(variable.dims) > 1 and variable.dims[0] not in named:
            chosen &= whole < np.inf
        elif (
            variable.domain is FIXED_COST
            and "Z" in whole.dims
            and not {*variable.dims, "Z"} <= set(named)
        ):
            chosen &= over(whole < np.inf, "T", np.any)
        return chosen.values

    def values(self, instance: xr.Dataset) -> np.ndarray:
        return self.whole(instance).values[self.where(instance)]

    def lacks_effect(self, instance: xr.Dataset) -> str:
        """Why no value of it could bear on the answer; empty if one may."""
        found = chains.effect(instance, self.variable)
        is_idle = found and not at_position(found.where, self.positions(instance)).any()
        return found.otherwise if found and is_idle else ""


def falls_back(instance: xr.Dataset, name: str) -> bool:
    """Whether it is a leg's rate, and the rate for all legs serves where that is empty."""
    return name in chains.SHARED_RATE and has(instance, chains.SHARED_RATE[name])


def target_of(instance: xr.Dataset, text: str) -> Target:
    """The target that a text names.

    A table's name for a column will do, where the ids leave one variable that it can mean.
    """
    name, bracket, inside = text.partition("[")
    variables = _variables_called(instance, name.strip())
    if not bracket:
        return _only(_likeliest(instance, [Target(variable) for variable in variables]))
    if not (dims := variables[0].dims or plan_dims(instance)[:1]) or not inside.endswith("]"):
        example = ",".join(_noun(dims, dim).upper() for dim in dims)
        raise InputError(
            f"write it as {name.strip()}" + (f"[{example}]" if example else ", with no id")
        )
    inside = inside[:-1]
    found = [Target(v, labels) for v in variables for labels in labels_in(instance, v, inside)]
    if not found:
        raise _no_such_id(instance, variables, inside)
    found = _likeliest(instance, found)
    typed = {inside, inside.strip(), re.sub(r"\s*,\s*", ",", inside.strip())}
    exact = [t for t in found if ",".join(label for _, label in t.labels) in typed]
    kinds = {(t.variable.name, frozenset(dict(t.labels))) for t in exact}
    if len({kind[0] for kind in kinds}) < len(kinds):
        exact = [replace(target, nouns=True) for target in exact]
    meant = exact[:1] if len(kinds) == 1 else exact or found
    meant = [_spelt_out(instance, target) for target in meant]
    return _with_nouns_if_needed(instance, _only([*dict.fromkeys(meant)]))


def scaled_targets(instance: xr.Dataset, text: str) -> list[Target]:
    """The targets that a text names for a factor: with a product's figure go the places' own."""
    target = target_of(instance, text)
    column = target.variable.column
    if target.variable.dims != ("P",) or variable_word(text.partition("[")[0].strip()) != column:
        return [target]
    labels, found = dict(target.labels), [target]
    for name in (f"{tier}_{column}" for tier in tiers_of(instance)):
        if name in VARIABLES and has(instance, name):
            own = Target(VARIABLES[name], _labels(VARIABLES[name], labels))
            found.append(_with_nouns_if_needed(instance, own))
    return [each for each in found if has_a_figure(each.values(instance))] or [target]


def has_a_figure(values: np.ndarray) -> bool:
    """Whether a factor could change any of the values."""
    return values.dtype.kind == "f" and bool((np.isfinite(values) & (values != 0)).any())


def _likeliest(instance: xr.Dataset, rivals: list[Target]) -> list[Target]:
    """Of a chain's rival targets, those that can change something.

    A product's or a recipe's figure comes before that of places, unless one is named.
    """
    if len(rivals) == 1 or not is_chain(instance):
        return rivals
    if any("P" in target.variable.dims for target in rivals):
        rivals = [
            t for t in rivals if "P" in t.variable.dims or t.variable.dims[0] in dict(t.labels)
        ]
    rivals = [target for target in rivals if target.where(instance).any()] or rivals[:1]
    return [target for target in rivals if not target.lacks_effect(instance)] or rivals[:1]


def _spelt_out(instance: xr.Dataset, target: Target) -> Target:
    """The target with all the ids of a recipe's row, if it names just one."""
    variable = target.variable
    if "R" not in variable.dims:
        return target
    chosen = xr.Variable(target.whole(instance).dims, target.where(instance))
    if len(rows := positions_where(over(chosen, "TS", np.any), 2)) != 1:
        return target
    row = {dim: known_ids(instance, dim)[position] for dim, position in rows[0].items()}
    whole = Target(variable, _labels(variable, dict(target.labels) | row))
    return whole if whole.where(instance).sum() == chosen.sum() else target


def _with_nouns_if_needed(instance: xr.Dataset, target: Target) -> Target:
    bare = ",".join(label for _, label in target.labels)
    rivals = {frozenset(dict(labels)) for labels in labels_in(instance, target.variable, bare)}
    return replace(target, nouns=len(rivals) > 1)


def known_ids(instance: xr.Dataset, dim: str) -> list[str]:
    return instance.indexes[REPEATED_DIMS.get(dim, dim)].astype(str).tolist()


def _noun(own: Sequence[str], dim: str) -> str:
    return "input" if dim == "P" and "R" in own else NOUNS[dim]


def _ordered(variable: Variable, dims: Iterable[Any]) -> list[Any]:
    """Some dimensions in a variable's standard order: its own, and then those of a plan."""
    dims = list(dims)
    own = [dim for dim in variable.dims if dim in dims]
    return own + in_order(dim for dim in dims if dim not in own)


def _labels(variable: Variable, by_dim: dict[str, str]) -> Labels:
    return tuple((dim, by_dim[dim]) for dim in _ordered(variable, by_dim))


def _only(targets: list[Target]) -> Target:
    if len(targets) > 1:
        raise InputError(f"it could mean {listing(targets, joiner='or')}; write one of those")
    return targets[0]


def _variables_called(instance: xr.Dataset, name: str) -> list[Variable]:
    """The variables that a name can mean here. A chain's are rivals only where they count."""
    settable = [variable for variable in VARIABLES.values() if variable.name not in DERIVED]
    word = variable_word(name)
    found = [variable for variable in settable if variable.name == word] or [
        v for v in settable if word == v.column or (v.is_membership and word == "in_group")
    ]
    if word in READING_SETTINGS:
        raise InputError(
            f"{word} is applied as tables are read, and only by --set or in their settings; here, "
            "change the rate or the cost itself"
        )
    if not found:
        counting = [v for v in settable if _counts(instance, v)]
        known = [*(variable.name for variable in counting), *LABEL_ATTRS]
        known += [variable.column for variable in counting if variable.name in CHAIN_INPUTS]
        remedy = suggestion(name, dict.fromkeys(known))
        raise InputError(f"there is no variable {printable(name)}; {remedy}")
    found = [variable for variable in found if _counts(instance, variable)] or found[:1]
    if not has_plants(instance):
        found = [v for v in found if "L" not in _places_of(v) and v.name not in PLANT_SETTINGS]
        found = [v for v in found if v.needs_distances_of is not DELIVERY]
    if not found:
        raise InputError("this network has no plants, so that would change nothing")
    first, rule = found[0], RULE_OF.get(found[0].name)
    is_switch = first.name in SWITCHES and set(first.dims) <= {*PLACES, *TRANSFER.dims}
    if "M" in _places_of(first) and not has_markets(instance):
        raise InputError(f"that would change nothing; {MARKETS.table_hint}")
    if rule and first.dims and not is_switch and not is_on(instance, rule):
        raise InputError(f"that would change nothing; {rule.table_hint}")
    if "P" in first.dims and "P" not in plan_dims(instance):
        raise InputError(f"that would change nothing; {PRODUCTS.table_hint}")
    return found


def _counts(instance: xr.Dataset, variable: Variable) -> bool:
    """Whether a variable is of two legs, or else of a part that this chain has."""
    if variable.name not in CHAIN_INPUTS:
        return True
    if leg := chains.LEG_OF.get(variable.name):
        return leg in legs_of(instance)
    if "P" in variable.dims and "P" not in plan_dims(instance):
        return False
    if "M" in variable.dims:
        return has_markets(instance)
    return is_on(instance, RULE_OF[variable.name]) if variable.dims else is_chain(instance)


def _places_of(variable: Variable) -> tuple[str, ...]:
    """A variable's own dimensions; for the setting of an optional leg, that leg's."""
    leg = chains.LEG_OF.get(variable.name)
    return leg.dims if leg and leg.optional else variable.dims


def switch_named(text: str) -> Variable | None:
    """The setting that a what-if names, if it is one that switches a rule on."""
    switch = SWITCHES.get(variable_word(text.partition("[")[0].strip()))
    return switch if switch and not switch.dims else None


def variable_word(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.lower())


def labels_in(instance: xr.Dataset, variable: Variable, text: str) -> list[Labels]:
    """Each way to read `text` as ids: of all its own dimensions or none, and some of a plan's.

    A recipe's may be left out one by one.
    """
    extra = _varying_dims(instance, variable)
    ways = [
        way
        for way in _readings(instance, variable, variable.dims, extra, text)
        if len(way.keys() & variable.dims) in (0, len(variable.dims)) or "R" in variable.dims
    ]
    ways = [way for way in ways if list(way) == _ordered(variable, way)] or ways
    return [_labels(variable, way) for way in ways]


def _varying_dims(instance: xr.Dataset, variable: Variable) -> list[str]:
    is_sized = any(variable.name.startswith(t) and sized_names(instance, t) for t in TIERS)
    return [d for d in plan_dims(instance) if d in variable.varies and (d != "Z" or is_sized)]


def _readings(
    instance: xr.Dataset, variable: Variable, own: Sequence[str], extra: Sequence[str], text: str
) -> Iterator[dict[str, str]]:
    """Each way to split a text into ids. They may hold commas, so each comma is tried in turn."""
    for dim in (*(own if "R" in variable.dims else own[:1]), *extra):
        rest = own[own.index(dim) + 1 :] if dim in own else own, [d for d in extra if d != dim]
        yield from ({dim: label} for label in _meant(instance, variable, dim, text))
        for comma in re.finditer(",", text) if any(rest) else ():
            for label in _meant(instance, variable, dim, text[: comma.start()]):
                others = _readings(instance, variable, *rest, text[comma.end() :])
                yield from ({dim: label} | other for other in others)


def _meant(instance: xr.Dataset, variable: Variable, dim: str, text: str) -> list[str]:
    known = known_ids(instance, dim)
    return ids.matching_ids(text, known) or ids.matching_ids(
        text.lstrip().removeprefix(f"{_noun(variable.dims, dim)} "), known
    )


def _no_such_id(instance: xr.Dataset, variables: list[Variable], text: str) -> InputError:
    first, count = variables[0], len(variables[0].dims)
    if is_chain(instance) and (words := _no_such_id_in_a_chain(instance, variables, text)):
        return InputError(words)
    extra = list(dict.fromkeys(d for v in variables for d in _varying_dims(instance, v)))
    for dim, part in itertools.product(plan_dims(instance), text.split(",")):
        if _meant(instance, first, dim, part) and not all(
            dim in _varying_dims(instance, v) for v in variables
        ):
            hint = "; use product_capacity" * (first.column == "capacity" and dim == "P")
            remedy = hint or f"; leave out {printable(part.strip())}"
            return InputError(f"{first.column} cannot differ by {NOUNS[dim]} here{remedy}")
    parts = text.split(",", -1 if extra else count - 1)
    if not count and not extra:
        return InputError(f"write it as {first.name}, with no id")
    if len(parts) < count and not extra:
        return InputError(f"give {count} ids with commas between them")
    for at, label in enumerate(parts):
        dims = [*dict.fromkeys(v.dims[at] for v in variables if at < count), *extra]
        if not any(_meant(instance, first, dim, label) for dim in dims):
            nouns, label = listing([NOUNS[dim] for dim in dims], joiner="or"), label.strip()
            known = [one for dim in dims for one in known_ids(instance, dim)]
            return InputError(
                f"no {nouns} has the id {printable(label)}; {suggestion(label, known)}"
            )
    if count == 2 and is_chain(instance):
        ends = dict.fromkeys(" and ".join(f"a {NOUNS[d]}" for d in v.dims) for v in variables)
        return InputError(f"no lane runs between those two; give {', or '.join(ends)}")
    if count == 2 and not extra:
        return InputError(
            "no lane runs between those two; give a source and a site, or a site and a plant"
        )
    own = listing([f"a {NOUNS[dim]}" for dim in first.dims])
    others = f"at most one {listing([NOUNS[dim] for dim in extra])}"
    return InputError(f"give {own}, or {others}, or both" if own else f"give {others}")


def _no_such_id_in_a_chain(instance: xr.Dataset, variables: list[Variable], text: str) -> str:
    """The fault in the ids of a recipe's or a product's figure; empty for any other figure."""
    owner = next((variable for variable in variables if "P" in variable.dims), None)
    if owner is None:
        return ""
    dims = [*(d for v in variables for d in v.dims), *_varying_dims(instance, owner)]
    for label in text.split(","):
        if not any(_meant(instance, owner, dim, label) for dim in dims):
            nouns = dict.fromkeys(NOUNS[REPEATED_DIMS.get(dim, dim)] for dim in dims)
            known = dict.fromkeys(one for dim in dims for one in known_ids(instance, dim))
            return (
                f"no {listing([*nouns], joiner='or')} has the id {printable(label.strip())}; "
                f"{suggestion(label.strip(), known)}"
            )
    if "R" in owner.dims:
        return "give a process, an input and an output, or some of those, in that order"
    return "give a product" + ", or a place and a product" * (len(variables) > 1)
