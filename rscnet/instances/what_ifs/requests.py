"""What-ifs as a user asks for them: in flags, in a study's scenario, or in a call."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.notes import notify
from rscnet.instances.what_ifs import changed, forced
from rscnet.instances.what_ifs.effects import overridden
from rscnet.support.arguments import pairs, plain, several, shown
from rscnet.support.text import printable

Changes = Mapping[str, Any] | str | Iterable[str] | None


class WhatIfs(NamedTuple):
    """The values to set, the factors to scale by, and the places to open and to close, as text."""

    sets: dict[str, str]
    scales: dict[str, str]
    opened: list[str]
    closed: list[str]

    @classmethod
    def of(
        cls, set: Changes = None, scale: Changes = None, open: Any = None, close: Any = None
    ) -> "WhatIfs":
        """From mappings or `NAME=VALUE` texts, and from one id or several."""
        ids = _ids(open, "open"), _ids(close, "close")
        return cls(_changes(set, "set"), _changes(scale, "scale"), *ids)

    def applied_to(self, instance: xr.Dataset) -> xr.Dataset:
        """A valid instance with the changes, which its attribute `what_if` lists."""
        statuses = forced(instance, self.opened, self.closed)
        instance = changed(instance, self.sets | statuses, self.scales)
        for text in self.sets:
            for words in overridden(instance, text):
                notify(words)
        return instance


def _changes(given: Changes, what: str) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {str(name): _text(value, f"{what} {name}") for name, value in given.items()}
    texts = [] if given is None else several(given)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{what} is {shown(given)}; map names to values, or give 'NAME=VALUE'")
    return pairs(texts, f"--{what}")


def _ids(given: Any, what: str) -> list[str]:
    return [] if given is None else [_text(label, what) for label in several(plain(given))]


def _text(value: Any, what: str) -> str:
    if not isinstance(value := plain(value), str | Real | None):
        raise InputError(f"{printable(what)} has {shown(value)}; give a single number or text")
    return str(value)
