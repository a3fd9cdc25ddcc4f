"""Ids for RELOG's names that people can read, and that a planner's tables can tell apart."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from rscnet.io.tables.cells import names
from rscnet.support.text import printable


def distinct(named: Sequence[tuple[str, str]], taken: Iterable[str] = ()) -> list[str]:
    """An id for each name, which comes with a qualifier, as a location does with its plant type.

    A name stands alone unless it looks like another, like one of `taken`, or like a word with a
    meaning in tables. Then its qualifier follows it, and if need be a number.
    """
    plain = [_tidied(name) for name, _ in named]
    uses = Counter(map(names.loose_id, (*plain, *taken)))
    used, ids = set(uses), []
    for name, (_, qualifier) in zip(plain, named, strict=True):
        if uses[names.loose_id(name)] == 1 and not _is_reserved(name):
            ids.append(name)
            continue
        ends = itertools.chain([""], (f" {count}" for count in itertools.count(2)))
        choices = (f"{name} ({_tidied(qualifier)}{end})".lstrip() for end in ends)
        ids.append(next(one for one in choices if names.loose_id(one) not in used))
        used.add(names.loose_id(ids[-1]))
    return ids


def _tidied(name: str) -> str:
    return printable(" ".join(unicodedata.normalize("NFC", name).split()))


def _is_reserved(name: str) -> bool:
    return name.casefold() in ("", names.EVERY_SOURCE, names.ALL_LABELS) or names.is_only_total(
        name
    )
