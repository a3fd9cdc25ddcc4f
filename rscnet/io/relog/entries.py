"""Values of a JSON document with their paths, so that each fault and note names its key."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rscnet.errors import InputError
from rscnet.io.relog.json_file import JsonObject
from rscnet.schema.domains import Domain
from rscnet.support.text import counted, nearest, printable

EXAMPLES_SHOWN = 5
ABSENT: Any = object()
# A path with * for each name of the user's, and a remedy: what findings of one kind share.
Kind = tuple[tuple[str, ...], str]


@dataclass
class Findings:
    """A file's faults and notes by kind, as one slip may recur at thousands of places."""

    faults: dict[Kind, list[str]] = field(default_factory=dict)
    noted: dict[Kind, list[str]] = field(default_factory=dict)

    def raise_faults(self) -> None:
        """Raise the first few faults of each kind, and a count of the rest."""
        shown = []
        for (path, remedy), found in self.faults.items():
            shown += [f"{words}; {remedy}" for words in found[:EXAMPLES_SHOWN]]
            if (more := len(found) - EXAMPLES_SHOWN) > 0:
                shown.append(f"{_joined(path)} has that fault at {counted(more, 'more place')}")
        if shown:
            raise InputError(*shown)

    def notes(self) -> list[str]:
        """One note of each kind, at its first place."""
        return [
            f"{first}{f' (and {len(rest):,} more like it)' if rest else ''} {words}"
            for (_, words), (first, *rest) in self.noted.items()
        ]


@dataclass(frozen=True)
class Entry:
    """A value and where it stands. One that is read in vain leaves a fault, and gives NaN."""

    value: Any
    findings: Findings
    path: tuple[str, ...] = ()
    pattern: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.path[-1]

    @property
    def place(self) -> str:
        return _joined(self.path) or "the file"

    @property
    def is_given(self) -> bool:
        return self.value is not ABSENT

    def __getitem__(self, key: str) -> "Entry":
        return self._child(key, key)

    def fault(self, words: str, remedy: str) -> None:
        found = self.findings.faults.setdefault((self.pattern, remedy), [])
        found.append(f"{self.place} {words}")

    def refuse(self, remedy: str) -> None:
        """Leave a fault that quotes the value."""
        self.fault(f"is {quoted(self.value)}", remedy)

    def note(self, words: str) -> None:
        self.findings.noted.setdefault((self.pattern, words), []).append(self.place)

    def members(self) -> Iterator["Entry"]:
        """The entries of an object whose keys are the user's names; none if it is absent."""
        for name in self.value if self._is_object() else ():
            yield self._child(name, "*")

    def check_keys(
        self, required: Sequence[str], optional: Sequence[str], homes: Mapping[str, str]
    ) -> None:
        """Fault the required keys that an object lacks, and note those that are unknown.

        `homes` says where the keys of other objects belong.
        """
        if not self._is_object():
            return
        unknown = [key for key in self.value if key not in required and key not in optional]
        lacking = [key for key in (*required, *optional) if key not in self.value]
        meant = {key: _meant(key, lacking) for key in unknown if key not in homes}
        for key in (key for key in required if key in lacking):
            typed = next((typed for typed in meant if meant[typed] == key), None)
            remedy = f'if "{printable(typed)}" is meant for it, correct that' if typed else "add it"
            self[key].fault("is missing", remedy)
        for key in (key for key in unknown if meant.get(key) not in required):
            hint = f'; did you mean "{meant[key]}"?' if meant.get(key) else ""
            hint = f"; it belongs {homes[key]}" if key in homes else hint
            self[key].note(f"is not used, as RELOG's format has no such key there{hint}")

    def number(self, domain: Domain, default: float = math.nan) -> float:
        if not self.is_given:
            return default
        if remedy := _remedy(self.value, domain):
            self.refuse(remedy)
            return math.nan
        return self.value

    def series(self, years: int, domain: Domain, default: float = math.nan) -> np.ndarray:
        """A list of one number a year. With 0 `years`, which are not known, any length passes."""
        if not self.is_given:
            return np.full(years, default)
        wanted = f"a list of {counted(years, 'number') if years else 'numbers'}, one for each year"
        if not isinstance(self.value, list):
            self.refuse(f"it must be {wanted}, in [ ]")
        elif years and len(self.value) != years:
            self.fault(
                f"has {counted(len(self.value), 'value')}",
                f"it must be {wanted} of the time horizon",
            )
        else:
            for year, value in enumerate(self.value, start=1):
                if remedy := _remedy(value, domain):
                    self.fault(f"has {quoted(value)} for year {year}", remedy)
                    break
            else:
                return np.array(self.value[:years])
        return np.full(years, math.nan)

    def _child(self, key: str, in_pattern: str) -> "Entry":
        value = self.value.get(key, ABSENT) if isinstance(self.value, dict) else ABSENT
        return Entry(value, self.findings, (*self.path, key), (*self.pattern, in_pattern))

    def _is_object(self) -> bool:
        if not isinstance(self.value, JsonObject):
            if self.is_given:
                self.refuse('it must be an object, as in {"key": value}')
            return False
        for key in self.value.repeated:
            self._child(key, "*").fault("is given twice", "keep one, or give each its own name")
        return True


def quoted(value: Any) -> str:
    """A value much as the file has it, cut short if it is long."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value, ensure_ascii=False)
    text = printable(text.removesuffix(".0"))
    return text if len(text) <= 40 else f"{text[:37]}..."


def _remedy(value: Any, domain: Domain) -> str | None:
    """What a value must be, if it is not a number that the domain allows."""
    if isinstance(value, str):
        return "it must be a number with no quotes, such as 1200.5"
    if not isinstance(value, float) or not math.isfinite(value):
        return "it must be a finite number"
    return None if domain.allows(np.asarray(value)) else f"it must be {domain.remedy}"


def _meant(typed: str, keys: Sequence[str]) -> str | None:
    """The key that an unknown one is most like. Units are left out, as many keys share them."""
    by_stem = {key.partition(" (")[0]: key for key in keys}
    stem = nearest(typed.partition("(")[0].replace("_", " ").strip(), by_stem)
    return by_stem[stem] if stem else None


def _joined(path: Sequence[str]) -> str:
    return " > ".join(printable(key) or '""' for key in path)
