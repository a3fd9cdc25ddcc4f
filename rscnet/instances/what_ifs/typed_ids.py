"""The ids between the brackets of a what-if, and the error where they fit nothing."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import xarray as xr

from rscnet.errors import InputError
from rscnet.schema.dimensions import (
    NOUNS,
    REPEATED_DIMS,
    TIERS,
    Variable,
    in_order,
)
from rscnet.schema.shape import is_chain
from rscnet.schema.sizes import sized_names
from rscnet.schema.switches import plan_dims
from rscnet.support import ids
from rscnet.support.text import listing, printable, suggestion

Labels = tuple[tuple[str, str], ...]  # pairs of a dimension and an id along it


def known_ids(instance: xr.Dataset, dim: str) -> list[str]:
    return instance.indexes[REPEATED_DIMS.get(dim, dim)].astype(str).tolist()


def noun_of(own: Sequence[str], dim: str) -> str:
    return "input" if dim == "P" and "R" in own else NOUNS[dim]


def ordered_dims(variable: Variable, dims: Iterable[Any]) -> list[Any]:
    """Some dimensions in a variable's standard order: its own, and then those of a plan."""
    dims = list(dims)
    own = [dim for dim in variable.dims if dim in dims]
    return own + in_order(dim for dim in dims if dim not in own)


def ordered_labels(variable: Variable, by_dim: dict[str, str]) -> Labels:
    return tuple((dim, by_dim[dim]) for dim in ordered_dims(variable, by_dim))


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
    ways = [way for way in ways if list(way) == ordered_dims(variable, way)] or ways
    return [ordered_labels(variable, way) for way in ways]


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
        text.lstrip().removeprefix(f"{noun_of(variable.dims, dim)} "), known
    )


def no_such_id(instance: xr.Dataset, variables: list[Variable], text: str) -> InputError:
    """The error for a text that `labels_in` can read for none of the variables."""
    if is_chain(instance) and (owner := next((v for v in variables if "P" in v.dims), None)):
        dims = [*(d for v in variables for d in v.dims), *_varying_dims(instance, owner)]
        if unknown := _unknown_id(instance, owner, [(label, dims) for label in text.split(",")]):
            return unknown
        if "R" in owner.dims:
            return InputError(
                "give a process, an input and an output, or some of those, in that order"
            )
        return InputError("give a product" + ", or a place and a product" * (len(variables) > 1))
    first, count = variables[0], len(variables[0].dims)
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
    own_dims = ([v.dims[at] for v in variables if at < count] for at in itertools.count())
    asked = [(label, [*dims, *extra]) for label, dims in zip(parts, own_dims, strict=False)]
    if unknown := _unknown_id(instance, first, asked):
        return unknown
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


def _unknown_id(
    instance: xr.Dataset, variable: Variable, asked: Iterable[tuple[str, list[str]]]
) -> InputError | None:
    """The error for the first text that is no id along any of its dimensions."""
    for label, dims in asked:
        if not any(_meant(instance, variable, dim, label) for dim in dims):
            nouns = dict.fromkeys(NOUNS[REPEATED_DIMS.get(dim, dim)] for dim in dims)
            known = dict.fromkeys(one for dim in dims for one in known_ids(instance, dim))
            return InputError(
                f"no {listing([*nouns], joiner='or')} has the id {printable(label.strip())}; "
                f"{suggestion(label.strip(), known)}"
            )
    return None
