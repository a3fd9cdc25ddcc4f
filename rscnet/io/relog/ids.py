"""Ids for RELOG's names that people can read, and that a planner's tables can tell apart."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from rscnet.io.tables.cells import names
from rscnet.support.text import printable


def distinct(named: Sequence[tuple[str, str]], taken: Iterable[str] = ()) -> list[str]:
    """An id for each name, which comes with a qualifier, as a location does with its plant type.

    A name stands alone unless it looks like another, like one of `taken`, like a total or like an
    empty cell. Then its qualifier follows it, and if need be a number.
    """
    plain = [_tidied(name) for name, _ in named]
    uses = Counter(map(_key, (*plain, *taken)))
    used, ids = set(uses), []
    for name, (_, qualifier) in zip(plain, named, strict=True):
        is_clear = uses[_key(name)] == 1 and any(map(str.isalnum, name))
        stem = f'"{name}"' if names.is_total(name) else name
        ends = itertools.chain([""], (f" {count}" for count in itertools.count(2)))
        qualified = (f"{stem} ({_tidied(qualifier)}{end})".lstrip() for end in ends)
        choices = itertools.chain([name] * is_clear, (q for q in qualified if _key(q) not in used))
        ids.append(next(one for one in choices if not names.is_total(one)))
        used.add(_key(ids[-1]))
    return ids


def _tidied(name: str) -> str:
    return printable(" ".join(unicodedata.normalize("NFC", name).split()))


def _key(name: str) -> str:
    """What a table reads alike, as it does `Kiel` and `kiel`, or `1.0` and `01`."""
    return names.loose_id(names.as_whole_number(name))
