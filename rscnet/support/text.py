"""Numbers, ids and lists as they appear in messages."""

import difflib
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

JOINERS = "\u200c\u200d"  # part of the spelling of Persian and Indic words


def number(value: float) -> str:
    """A number with up to ten significant digits, and thousands separated."""
    return f"{value + 0.0:,.10g}"


def printable(text: Any) -> str:
    """A user's text with control characters spelt out, so that none acts on a terminal."""
    return "".join(c if c.isprintable() or _is_spacing(c) else ascii(c)[1:-1] for c in str(text))


def _is_spacing(character: str) -> bool:
    return character in JOINERS or unicodedata.category(character) == "Zs"


def listing(items: Sequence[Any], most: int = 8, joiner: str = "and", separator: str = ", ") -> str:
    """Items as in `a, b and c`, cut short after `most`."""
    shown = [printable(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return f" {joiner} ".join(filter(None, [separator.join(shown[:-1]), *shown[-1:]]))


def counted(count: float, noun: str) -> str:
    text = number(round(count, 4))  # two months are 0.1667 years
    return f"{text} {noun if text == '1' else plural(noun)}"


def plural(noun: str) -> str:
    return noun + ("es" if noun.endswith("ss") else "s")


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`, whatever the letter case."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown word: the nearest known one, or `otherwise`, or the choices."""
    choices = list(known)
    if match := nearest(word, choices):
        return f"did you mean {printable(match)}?"
    return otherwise or f"use {listing(choices, most=12, joiner='or')}"


def shell_quoted(word: str) -> str:
    """A word quoted for the shell at hand.

    Both of Windows' take double quotes, and only PowerShell expands $.
    """
    word = printable(word)
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:=\\/!+-]+", word):
        return word
    return "'" + word.replace("'", "''") + "'" if re.search(r'[$`"]', word) else f'"{word}"'
