"""Which of rscnet's columns a heading means, and the unit that it states."""

import re
import unicodedata
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from os import PathLike
from typing import Any, NamedTuple, Self

from rscnet.errors import InputError
from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.layout.ids import IdTable
from rscnet.schema.dimensions import SLICES, Variable
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.optional_rules import OptionalRule
from rscnet.support.text import printable, suggestion

MOST_WORDS = 8
# The columns whose headings a user may give.
MAPPABLE = {
    table: [
        *(c for c in dict.fromkeys(names.spellings_of(table).values()) if ids),
        *(noun for dim, noun in SLICES.items() if dim not in ids),
    ]
    for table, ids in names.ID_COLUMNS.items()
}
# With no heading, any name of rscnet's can be declared the user's own in any table.
DISOWNABLE = {
    *(column for columns in MAPPABLE.values() for column in columns),
    *(column for table in MAPPABLE for column in names.result_columns(table)),
    *names.SETTING_NAMES,
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SUPPLY_WORD = re.compile(r"(?i)^supply[\s_:,-]*(in |of )?|[\s_:,-]*supply$")
_DEPRECIATION = re.compile(
    r"(?i)(?:(?:site|plant)[\s_])?depreciation(?:[\s_](?:period|time))?(?![\s_]year$)(.+)"
)
_PER = re.compile(r"(?i)/|\bper\b|ly\b|annual|\bp\.?a\b")
SUPPLY = VARIABLES["supply"]


class Match(IntEnum):
    """How a heading came to mean a column. Of several, the lowest has it."""

    MAPPED = 0
    MAPPED_LOOSELY = 1
    SPELT = 2
    WITH_UNIT = 3


class Meaning(NamedTuple):
    """The column that a heading means, how it matched, and the unit that it states."""

    column: str
    match: Match
    unit: Unit = Unit()


@dataclass(frozen=True)
class Columns:
    """The columns that a table may have, by each of their `spellings`.

    `mapped` has the headings that the user gave for some. `ids` are the columns that say what a row
    is about, by dimension.
    """

    table: str
    spellings: Mapping[str, str]
    variables: Mapping[str, Variable] = field(default_factory=dict)
    mapped: Mapping[str, str] = field(default_factory=dict)
    ids: Mapping[str, str] = field(default_factory=dict)
    slices: Mapping[str, IdTable] = field(default_factory=dict)

    @classmethod
    def of(cls, table: str, rules: Collection[OptionalRule], keys: Iterable[str] = ()) -> Self:
        """The columns of a table where these rules are on, with keys along some dimensions."""
        ids = names.ID_COLUMNS[table]
        spellings = names.spellings_of(table, rules) | names.key_spellings(set(keys) - set(ids))
        return cls(table, spellings, names.columns_of(table, rules) if ids else {}, ids=ids)

    def without(self, unwanted: Container[str]) -> Self:
        """The columns but those of some variables, unless the user gave a heading for them."""
        kept = {
            c: v for c, v in self.variables.items() if v.name not in unwanted or self.mapped.get(c)
        }
        gone = self.variables.keys() - kept
        spellings = {word: column for word, column in self.spellings.items() if column not in gone}
        return replace(self, spellings=spellings, variables=kept)

    def means_one_of(self, heading: str, wanted: Container[str]) -> bool:
        """Whether a heading spells the column of one of some variables."""
        variable = self.variables.get(meaning.column) if (meaning := self.spelt(heading)) else None
        return variable is not None and variable.name in wanted

    def is_by_id(self, heading: str) -> bool:
        """Whether it is the user's heading for supply with an id of `slices`: `Tonnes 2027`."""
        stem = self.mapped.get("supply")
        if not stem or heading == stem or label_in(heading, self.slices):
            return False
        return label_in(heading, self.slices, stem) is not None

    def positions(self, headings: Iterable[str]) -> dict[str, int]:
        """For each column that some heading means, the position of the first that does."""
        meanings = list(enumerate(map(self.meaning, headings)))
        return {meaning.column: at for at, meaning in reversed(meanings) if meaning}

    def meaning(self, heading: str) -> Meaning | None:
        """What a heading means, by the user's headings or else by rscnet's."""
        if not heading or self.is_by_id(heading):
            return None
        for match, alike in ((Match.MAPPED, str.strip), (Match.MAPPED_LOOSELY, names.folded)):
            for column, wanted in self.mapped.items():
                if alike(wanted) and alike(wanted) == alike(heading):
                    return Meaning(column, match, stated_unit(heading, self.variables.get(column)))
        spelt = self.spelt(heading)
        return None if spelt is None or spelt.column in self.mapped else spelt

    def spelt(self, heading: str) -> Meaning | None:
        """What a heading means by rscnet's names, with any unit in brackets or beside the name."""
        column = self.spellings.get(names.folded(heading))
        if column:
            return Meaning(
                column, Match.SPELT, _bracketed_unit(heading, self.variables.get(column))
            )
        if "distance" in self.variables:
            unit = units.unit_in(heading, self.variables["distance"])
            if len(heading) > 1 and unit.is_plain and unit.parts == {"length"}:
                return Meaning("distance", Match.WITH_UNIT, unit)
        if (years := self.variables.get("depreciation_years")) and (
            m := _DEPRECIATION.match(heading)
        ):
            unit = units.unit_in(m[1], years)  # with no time beside it, it may be a sum of money
            if unit.suits(years) and not _PER.search(m[1]):
                return Meaning(years.column, Match.WITH_UNIT, unit)
        text = _BRACKETS.sub(" ", unicodedata.normalize("NFKC", heading))
        words = list(re.finditer(r"[A-Z]?[a-z]+|[^\W\d_]+", text))[:MOST_WORDS]
        spans = [(a.start(), b.end()) for at, a in enumerate(words) for b in words[at:]]
        for start, end in sorted(spans, key=lambda span: span[1] - span[0]):
            column = self.spellings.get(names.folded(text[start:end]), "")
            if variable := self.variables.get(column):
                rest = f"{text[:start]}, {text[end:]}".replace("_", " ").strip(" ,:-")
                unit = units.unit_in(rest, variable)
                if _is_unit_of(unit, variable) or (not rest and heading != text):
                    unit = unit.over(_bracketed_unit(heading, variable))
                    return Meaning(column, Match.WITH_UNIT, unit)
        return None


def stated_unit(heading: str, variable: Variable | None) -> Unit:
    """The unit in a heading whose other words are the user's own."""
    if variable is None:
        return Unit()
    outside = units.unit_among_words(_BRACKETS.sub(" ", heading), variable)
    return _bracketed_unit(heading, variable).over(outside)


def labels_meant(heading: str, stem: str = "") -> Iterator[tuple[str, Unit]]:
    """The ids that a heading of supply may name, each with the unit that stands beside it.

    `2027`, `2027 (t)` and `supply 2027` all name 2027, as does the user's `stem` with it.
    """
    yield heading, Unit()
    bare = names.BRACKETED.sub("", heading).strip()
    for label in (bare, _SUPPLY_WORD.sub("", bare)):
        yield label, _bracketed_unit(heading, SUPPLY)
    words = re.findall(r"[^\W_]+", names.BRACKETED.sub("", stem))
    start = re.match(r"[\W_]*".join(map(re.escape, words)), heading, re.IGNORECASE)
    if words and start:
        rest = heading[start.end() :]
        # The id may stand in brackets, or beside a unit that does.
        for label in (re.sub(r"[(\[].*?[)\]]", " ", rest), rest):
            label = label.strip(" _-:.,()[]")
            yield label, stated_unit(start[0] + rest.replace(label, "", 1), SUPPLY)


def label_in(
    heading: str, slices: Mapping[str, IdTable], stem: str = ""
) -> tuple[str, int, Unit] | None:
    """The period, product or future that a heading names: its dimension, position and unit."""
    for text, unit in labels_meant(heading, stem):
        for dim, each in slices.items():
            if text and each.has(each.body, text):
                return dim, each.find(each.body, text), unit
    return None


def mapped_headings(given: Any) -> dict[tuple[str, str], str]:
    """Headings by table and column, from names such as `sources.supply`."""
    if not isinstance(given, Mapping):
        raise InputError('columns must map names to headings, as in {"sources.supply": "Tonnes"}')
    known = [f"{table}.{column}" for table in MAPPABLE for column in MAPPABLE[table]]
    found: dict[tuple[str, str], str] = {}
    faults = []
    for name, heading in given.items():
        if isinstance(heading, Mapping):  # as TOML reads a dotted key
            found |= mapped_headings({f"{name}.{key}": value for key, value in heading.items()})
            continue
        table, _, column = str(name).partition(".")
        table = names.table_named(table, MAPPABLE) or table
        column = names.slug(column)
        if table in MAPPABLE and column in (DISOWNABLE if heading == "" else MAPPABLE[table]):
            found[table, column] = unicodedata.normalize("NFC", str(heading))
        else:
            choices = [one for one in known if one.startswith(f"{table}.")] or known
            faults.append(f"there is no column {printable(name)}; {suggestion(str(name), choices)}")
    if faults:
        raise InputError(*faults)
    return found


def named_tables(given: Any) -> dict[str, list[str]]:
    """By table, the files, sheets or ranges that hold its parts. An empty name says it has none."""
    example = '{"sources": "stores"}'
    if not isinstance(given, Mapping):
        raise InputError(f"tables must map tables to files or sheets, as in {example}")
    found: dict[str, list[str]] = {}
    for name, parts in given.items():
        if (table := names.table_named(str(name), names.ALL_TABLES)) is None:
            remedy = suggestion(str(name), names.ALL_TABLES)
            raise InputError(f"there is no table {printable(name)} to be named; {remedy}")
        for part in parts if isinstance(parts, list | tuple) else [parts]:
            if not isinstance(part, str | PathLike):
                raise InputError(f"the table {table} needs a name in quotes, as in {example}")
            found.setdefault(table, []).append(str(part).strip())
    return found


def _bracketed_unit(heading: str, variable: Variable | None) -> Unit:
    """The unit that a heading states in brackets, or by a percent sign."""
    inside = _BRACKETS.findall(unicodedata.normalize("NFKC", heading))
    if variable is None or not units.parts_of(variable):
        return Unit()
    unit = units.unit_in(", ".join(inside), variable)
    return unit.over(Unit("%", percent=True)) if "%" in heading else unit


def _is_unit_of(unit: Unit, variable: Variable) -> bool:
    """Whether the words beside a column's name are its unit.

    `cost per truck` is the cost, in a unit to refuse; `supply year` is something else.
    """
    is_per = bool(_PER.search(unit.text))
    if unit.parts == {"period"} and not is_per and variable.units != "km":
        return False
    return unit.suits(variable) or (
        bool(units.parts_of(variable) - {"percent"})
        and (unit.is_plain or unit.unknown == (unit.thing,))
        and (is_per or (variable.units == "km" and unit.parts == {"period"}))
    )
