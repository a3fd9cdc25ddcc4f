"""The entries of a variable that a what-if's `name` or `name[id,...]` means."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes, products
from rscnet.instances.what_ifs import chains
from rscnet.instances.what_ifs.typed_ids import (
    Labels,
    known_ids,
    labels_in,
    no_such_id,
    noun_of,
    ordered_dims,
    ordered_labels,
)
from rscnet.instances.what_ifs.variable_names import variable_word, variables_called
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import (
    NOUNS,
    TRANSFER,
    Variable,
)
from rscnet.schema.domains import FIXED_COST
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.shape import is_chain, tiers_of
from rscnet.schema.switches import has, plan_dims
from rscnet.support.arrays import at_position, over, positions_where
from rscnet.support.text import listing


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
            f"{noun_of(self.variable.dims, dim)} {label}" if self.nouns else label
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
        dims = ordered_dims(self.variable, dict.fromkeys([*values.dims, *apart]))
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
    variables = variables_called(instance, name.strip())
    if not bracket:
        return _only(_likeliest(instance, [Target(variable) for variable in variables]))
    if not (dims := variables[0].dims or plan_dims(instance)[:1]) or not inside.endswith("]"):
        example = ",".join(noun_of(dims, dim).upper() for dim in dims)
        raise InputError(
            f"write it as {name.strip()}" + (f"[{example}]" if example else ", with no id")
        )
    inside = inside[:-1]
    found = [Target(v, labels) for v in variables for labels in labels_in(instance, v, inside)]
    if not found:
        raise no_such_id(instance, variables, inside)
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
            own = Target(VARIABLES[name], ordered_labels(VARIABLES[name], labels))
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
    whole = Target(variable, ordered_labels(variable, dict(target.labels) | row))
    return whole if whole.where(instance).sum() == chosen.sum() else target


def _with_nouns_if_needed(instance: xr.Dataset, target: Target) -> Target:
    bare = ",".join(label for _, label in target.labels)
    rivals = {frozenset(dict(labels)) for labels in labels_in(instance, target.variable, bare)}
    return replace(target, nouns=len(rivals) > 1)


def _only(targets: list[Target]) -> Target:
    if len(targets) > 1:
        raise InputError(f"it could mean {listing(targets, joiner='or')}; write one of those")
    return targets[0]
