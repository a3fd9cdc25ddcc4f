"""What a text such as `£'000`, `t/ano` or `per ton-mile` says of the numbers that it stands by."""

import re
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from rscnet.io.tables.cells.units import vocabulary as words
from rscnet.io.tables.cells.units.vocabulary import AMOUNT, EMISSION, LENGTH, PERIOD, Measure
from rscnet.schema.dimensions import (
    EMITS,
    EMITS_PER_KM,
    EMITTED,
    FLOW,
    HELD,
    MONEY,
    ONE_OFF,
    ONE_OFF_PER_CAPACITY,
    PER_CAPACITY,
    PER_EMISSION,
    PER_LOAD,
    PER_UNIT,
    PER_UNIT_HELD,
    PER_UNIT_KM,
    TOTAL,
    TOTAL_EMITTED,
    Variable,
)
from rscnet.schema.domains import LIFETIME, MULTIPLE, SHARE, YEARS, YIELD

OF_TIME = {PERIOD, "per_period", "whole_sum"}
_OF_CAPACITY = {"scale", "per_scale", "currency", AMOUNT, PERIOD, "second_period"}
# The parts of a unit that bear on each kind of variable.
PARTS = {
    FLOW: {"scale", "per_scale", AMOUNT, *OF_TIME},
    MONEY: {"scale", "per_scale", "currency", *OF_TIME},
    ONE_OFF: {"scale", "per_scale", "currency", "whole_sum"},
    PER_LOAD: {"scale", AMOUNT, "per_load"},
    PER_UNIT: {"scale", "per_scale", "currency", AMOUNT},
    PER_UNIT_KM: {"scale", "per_scale", "currency", AMOUNT, LENGTH},
    "km": {"scale", LENGTH},
    EMITTED: {"scale", "per_scale", EMISSION, *OF_TIME},
    EMITS: {"scale", "per_scale", EMISSION, AMOUNT},
    EMITS_PER_KM: {"scale", "per_scale", EMISSION, AMOUNT, LENGTH},
    PER_EMISSION: {"scale", "per_scale", "currency", EMISSION},
    HELD: {"scale", AMOUNT},
    TOTAL: {"scale", AMOUNT, "whole_sum"},
    TOTAL_EMITTED: {"scale", EMISSION, "whole_sum"},
    PER_UNIT_HELD: {"scale", "per_scale", "currency", AMOUNT, *OF_TIME},
    PER_CAPACITY: _OF_CAPACITY,
    ONE_OFF_PER_CAPACITY: {*_OF_CAPACITY, "whole_sum"},
}
AMOUNTS = (FLOW, HELD, TOTAL)
CAPACITY_COSTS = (PER_CAPACITY, ONE_OFF_PER_CAPACITY)
UNIT_COSTS = (PER_UNIT, PER_UNIT_KM, PER_UNIT_HELD, *CAPACITY_COSTS)
DURATIONS = (YEARS, LIFETIME)
PERCENTAGES = (SHARE, MULTIPLE, YIELD)
GAS = re.compile(
    r"(?i)co[2₂](?:[ _-]?(?:eq(?:uiv[a-z]*)?|äq[a-z]*|e)(?![a-z]))?|\bghg\b|\bcarbon\b"
)

_TOKEN = re.compile(
    r"(?i:\b(?:us|ca?|au?|nz|s|hk|r))\$|\d+(?:[/-]\d+)+|\d+(?:[,.' ]\d{3})*(?:\.\d+)?(?:'?s\b)?"
    r"|[mM][23]\b|[^\W\d]+|[^\s\w'.×*·:+()\[\]\\-]"
)


@dataclass(frozen=True)
class Unit:
    """The parts of a unit that a `text` states.

    `scale` multiplies the numbers, as in £'000, and `per_scale` divides them, as in per 100 km.
    `unknown` holds the words that are no unit; a guess among them at what is counted is `thing`.
    """

    text: str = ""
    scale: Fraction | None = None
    per_scale: Fraction | None = None
    currency: str | None = None
    amount: Measure | None = None
    period: Measure | None = None
    second_period: Measure | None = None  # as in EUR/year per t/year
    length: Measure | None = None
    per_load: Measure | None = None  # a second amount, as in tonnes per truck
    emission: Measure | None = None  # the mass of gas, as in kg CO2e per tonne
    per_period: bool | None = None  # for a whole period, however long
    whole_sum: str | None = None  # IN_TOTAL or ONE_TIME
    percent: bool | None = None
    thing: str | None = None
    unknown: tuple[str, ...] = ()

    @property
    def parts(self) -> set[str]:
        """The names of the parts that it states."""
        names = {field.name for field in fields(self)} - {"text", "thing", "unknown"}
        return {name for name in names if getattr(self, name) is not None}

    @property
    def is_plain(self) -> bool:
        """Whether its text is a unit and nothing else."""
        return bool(self.parts) and not self.unknown

    @property
    def span(self) -> Measure | None:
        """The time that a figure covers: six months, for one per 6 months."""
        if (period := self.period) is None or (count := self.per_scale or 1) == 1:
            return period
        return replace(period, name=f"{count} {period.name}s", size=period.size * count)

    def suits(self, variable: Variable) -> bool:
        """Whether it is plain, and has only parts that the variable's unit can have."""
        return self.is_plain and self.parts <= parts_of(variable)

    def only(self, parts: Container[str]) -> "Unit":
        """This unit without its other parts."""
        kept = {name: getattr(self, name) for name in self.parts if name in parts}
        return Unit(self.text, **kept) if kept else Unit()

    def over(self, other: "Unit") -> "Unit":
        """This unit, with the other's parts where it has none."""
        # Each of these says how long a figure is for, so one leaves no room for another's.
        barred = OF_TIME if self.parts & OF_TIME else set()
        lacking = other.parts - self.parts - barred
        added: dict[str, Any] = {name: getattr(other, name) for name in lacking}
        if not added and not other.unknown:
            return self
        return replace(
            self,
            **added,
            text=", ".join(filter(None, [self.text, other.text])),
            thing=self.thing or other.thing,
            unknown=self.unknown + other.unknown,
        )


def parts_of(variable: Variable) -> set[str]:
    """The parts of a unit that bear on a variable."""
    if variable.domain in PERCENTAGES:
        return {"percent"}
    return {PERIOD} if variable.domain in DURATIONS else PARTS.get(variable.units, set())


def is_of_emissions(variable: Variable) -> bool:
    return EMISSION in parts_of(variable)


def is_periodic(variable: Variable) -> bool:
    """Whether a variable is a figure for each period, as supply is."""
    return "per_period" in PARTS.get(variable.units, ())


def currencies(word: str) -> frozenset[str]:
    """The currencies that a code or a sign may stand for."""
    return words.CURRENCIES.get(word.casefold(), frozenset([word]))


def sign(currency: str) -> str:
    """A currency's sign, such as `€` for EUR; its code where no sign is its alone."""
    alike = (word for word, codes in words.CURRENCIES.items() if codes == currencies(currency))
    return next((word for word in alike if len(word) == 1), currency)


def unit_in(text: str, variable: Variable | None = None) -> Unit:
    """The unit that a text states.

    `variable` settles whether m is metres or millions, and whether a mass is one of gas.
    """
    return _parsed(text, variable.units if variable else "")


def unit_among_words(text: str, variable: Variable) -> Unit:
    """The unit in a heading of the user's own, where a lone letter is likelier a symbol."""
    spaced = (GAS.sub(" ", text) if is_of_emissions(variable) else text).replace("_", " ")
    without_symbols = re.sub(r"(?<![\w/€$£])(?!t\b)[^\W\d](?![\w/€$£])|\b\d{4}\b", " ", spaced)
    unit = unit_in(without_symbols, variable)
    is_per_thing = unit.thing and re.search(rf"\bper {re.escape(unit.thing)}", spaced, re.I)
    if not unit.parts and not is_per_thing:
        return Unit()
    return replace(unit, text=text.strip(), unknown=(), thing=unit.thing if is_per_thing else None)


def singular(word: str) -> str:
    return re.sub(r"(?<=[a-z]{2})s$", "", re.sub("ies$", "y", word.casefold()))


@lru_cache(maxsize=4096)
def _parsed(text: str, kind: str) -> Unit:
    """As `unit_in`, where `kind` is the variable's units as the schema declares them."""
    is_of_gas = EMISSION in PARTS.get(kind, ())
    found: dict[str, Any] = {}
    unknown: list[str] = []
    things: dict[bool, str] = {}
    tokens, after_per = list(_tokens(GAS.sub(" ", text) if is_of_gas else text)), False
    for token, following in zip(tokens, [*tokens[1:], ""], strict=False):
        if token in words.PER or token in ",;":
            after_per = token in words.PER
            continue
        part, value = _meaning(token, following, after_per, kind == "km")
        if token == "c" and is_of_gas and (after_per or kind != PER_EMISSION):
            part = ""  # carbon, and no cent
        is_gas = is_of_gas and after_per == (kind == PER_EMISSION) and EMISSION not in found
        if part == AMOUNT and is_gas and value.family == words.MASS:
            part = EMISSION
        if part == AMOUNT and after_per and found.get(AMOUNT, value) != value:
            part = "per_load"
        if part == PERIOD and PERIOD in found and kind in CAPACITY_COSTS:
            part = "second_period"
        if part in ("scale", "per_scale") and part in found:
            found[part] *= value
        elif part == "currency" and currencies(value) & currencies(found.get(part, "")):
            found[part] = min(value, found[part], key=lambda word: len(currencies(word)))
        elif part and (found.setdefault(part, value) == value or part == "whole_sum"):
            continue
        elif not _singular_in(token, words.FILLERS):
            unknown.append(token)
            if token.isalpha():
                things.setdefault(after_per, token)
    # What follows "per" in a cost, or comes before it in an amount, can only be a unit.
    is_counted = PERIOD in found and "currency" not in found and re.search(r"/| per ", text)
    thing = None if AMOUNT in found else things.get(not is_counted)
    return Unit(text.strip(), **found, thing=thing, unknown=tuple(unknown))


def _tokens(text: str) -> Iterator[str]:
    """A text's words, numbers and signs, with phrases and abbreviations spelt in one way."""
    text = unicodedata.normalize("NFKC", text).replace("’", "'").replace("_", " ")
    for phrase, meant in words.PHRASES.items():
        text = re.sub(phrase, meant, text, flags=re.IGNORECASE)
    for token in _TOKEN.findall(text):
        word = words.BY_CASE.get(token, token.casefold())
        if word in words.SHORT_FOR:
            yield from words.SHORT_FOR[word].split()
        elif _is_scaled(word):
            yield from ("m" if word[0] == "m" else "k", word[1:])
        else:
            yield token if word in words.CURRENCIES else word


def _is_scaled(word: str) -> bool:
    """Whether a word is a letter for a scale and a unit, as kEUR, TEUR and kUnits are."""
    if len(word) < 4 or _singular_in(word, words.MEASURES) or word in words.SCALES:
        return False
    is_counted = word[0] == "k" and _singular_in(word[1:], words.MEASURES)
    return bool(word[0] in "kmt" and (word[1:] in words.CURRENCIES or is_counted))


def _singular_in(word: str, known: Container[str]) -> str | None:
    """The form of a word, singular or as it is, that is known."""
    forms = (word, word.removesuffix("s"), word.removesuffix("es"))
    return next((form for form in forms if form in known and (form == word or form[1:])), None)


def _meaning(token: str, following: str, after_per: bool, is_distance: bool) -> tuple[str, Any]:
    """The part of a unit that a word gives, and its value; no part if it is unknown."""
    scale = "per_scale" if after_per else "scale"
    if token == "%":
        return "percent", True
    if token in (words.IN_TOTAL, words.ONE_TIME):
        return "whole_sum", token
    if after_per and token in words.PERIOD_WORDS:
        return "per_period", True
    if token == "m" and (is_distance or after_per):
        measure = words.MEASURES["metre" if is_distance else "month"]
        return measure.kind, measure
    if token[0].isdigit():
        return _number(token, following, after_per)
    if word := _singular_in(token, words.SCALES):
        return scale, words.SCALES[word]
    is_mere_letter = len(token) == 1 and token != "¢" and following not in words.PER
    if _singular_in(token, words.CENTS) and not is_mere_letter:
        return "scale", Fraction(1, 100)
    if word := _singular_in(token.casefold(), words.CURRENCIES):
        return "currency", token if word == token.casefold() else word
    if len(token) == 1 and unicodedata.category(token) == "Sc":
        return "currency", token
    word = _singular_in(token, words.MEASURES)
    if word and (after_per or is_distance or word not in words.ONLY_AFTER_PER):
        return words.MEASURES[word].kind, words.MEASURES[word]
    return "", None


def _number(token: str, following: str, after_per: bool) -> tuple[str, Fraction | None]:
    """As `_meaning`, for digits: `'000`, or the 100 of `per 100 km`."""
    digits = re.sub(r"[,.' ](?=\d{3})|'?s$", "", token)
    if re.fullmatch(r"1?(000)+", digits):
        return "per_scale" if after_per else "scale", Fraction(10 ** digits.count("0"))
    measure = words.MEASURES.get(_singular_in(following, words.MEASURES) or "")
    if re.fullmatch(r"[1-9]\d{0,2}", digits) and measure:
        if after_per or measure.family == words.CALENDAR:
            return "per_scale", Fraction(digits)
        if digits == "100":
            return "scale", Fraction(100)
    return "", None
