"""The names of tables and columns, and the spellings that mean the same."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from math import nan

from rscnet.results.decision_records import QUESTIONS
from rscnet.schema.defaults import known_with
from rscnet.schema.dimensions import (
    COLLECTION,
    DIMS,
    LABEL_ATTRS,
    LEGS,
    NOUNS,
    OPTIONAL_LEGS,
    PER_LOAD,
    PLACES,
    READING_SETTINGS,
    SLICES,
    TIERS,
    Leg,
    Variable,
    own_prefix,
)
from rscnet.schema.domains import LOAD, MULTIPLE
from rscnet.schema.horizon import YEAR as YEAR
from rscnet.schema.inputs import CHAIN_RULES, INVESTMENT_INPUTS, OPTIONAL_RULES, SETTINGS, VARIABLES
from rscnet.schema.investment_rules import INVESTMENT_RULES
from rscnet.schema.optional_rules import OptionalRule
from rscnet.schema.solution import SOLUTION_VARIABLES
from rscnet.support.ids import unpadded

ID_TABLES = {dim: f"{NOUNS[dim]}s" for dim in (*PLACES, "G", *SLICES)}
PLACE_TABLES = {dim: ID_TABLES[dim] for dim in DIMS}  # those that count by their names alone
MARKET_TABLE, RECIPE_TABLE = ID_TABLES["M"], "recipes"
GROUP_TABLE, GROUP_COLUMN = ID_TABLES["G"], "group"
LEG_OF = {leg.table: leg for leg in LEGS}
FLOW_TABLES = {leg: f"{leg.name}_flows" for leg in LEGS}
INPUT_TABLES = (*PLACE_TABLES.values(), *(g.table for g in LEGS if not g.optional), "settings")
CHAIN_TABLES = (RECIPE_TABLE, MARKET_TABLE, *(leg.table for leg in OPTIONAL_LEGS))
SLICE_TABLES = {dim: ID_TABLES[dim] for dim in SLICES}
SIZE_TABLES = {dim: f"{tier}_sizes" for tier, dim in TIERS.items()}
# A table of one of these names is the user's own until something switches it on.
OPTIONAL_TABLES = (GROUP_TABLE, *SIZE_TABLES.values(), *SLICE_TABLES.values(), *CHAIN_TABLES)
ALL_LANES, ENDS = "lanes", ("from", "to")
ALL_TABLES = (*INPUT_TABLES, *OPTIONAL_TABLES, ALL_LANES)
# For each table, the headings of the columns that say what a row is about, by their dimension.
ID_COLUMNS: dict[str, dict[str, str]] = {
    **{table: {dim: "id"} for dim, table in ID_TABLES.items()},
    **{leg.table: dict(zip(leg.dims, leg.id_columns, strict=True)) for leg in LEGS},
    ALL_LANES: dict(zip(COLLECTION.dims, ENDS, strict=True)),
    **{table: {dim: NOUNS[dim], "Z": "size"} for dim, table in SIZE_TABLES.items()},
    RECIPE_TABLE: {"R": "process", "P": "input", "Q": "output"},
    "settings": {},
}
DECISION_TITLE, OUTCOME_TABLE = "The answer", "outcomes"
_KEY_CELLS = [
    "".join(f"{noun}," for noun in nouns)
    for count in range(len(SLICES) + 1)
    for nouns in combinations(SLICES.values(), count)
]
# How each table of results or prose may start, by which rscnet's are told from a user's own.
FIRST_CELLS = {
    "summary": ("name,value\nstatus,",),
    "changes": ("variable,labels,from,to\n",),
    "plan": ("tier,id,period,size",),
    "cash_flow": tuple(f"{keys}kind,one_off,amount," for keys in _KEY_CELLS),
    "why": ("place,tier,id,was_open,",),
    "why_futures": ("id,probability,cost,best,",),
    "baseline": ("saving,saving_low,",),
    "alternatives": ("rank,extra_cost,",),
    OUTCOME_TABLE: tuple(f"result,{keys}value\nsupply," for keys in _KEY_CELLS),
    **{
        table: tuple(
            f"{start},{end},{keys}flow,{'unit_cost,' * bool(keys or leg.optional)}"
            for keys in _KEY_CELLS
        )
        for leg, table in FLOW_TABLES.items()
        for start, end in [leg.id_columns]
    },
}
FIRST_WORDS = {
    "answer": (DECISION_TITLE,),
    "notes": ("sheet,name,meaning,",),
    **{name: (question.title,) for name, question in QUESTIONS.items()},
}

# An answer's tables of places start with these columns, and go on with the solution's variables.
LEADING_RESULTS = {
    "sources": ("collected",),
    **{ID_TABLES[dim]: ("open", "inflow", "utilisation") for dim in TIERS.values()},
    MARKET_TABLE: ("inflow",),
}
VERSION_3_RESULTS = {name for rule in (*CHAIN_RULES, *INVESTMENT_RULES) for name in rule.results}
DESIGN_TABLES = {
    **{ID_TABLES[dim]: "open" for dim in TIERS.values()},
    **dict.fromkeys(SIZE_TABLES.values(), "size_open"),
}
OPEN_DIGEST = "open_digest"  # ends a name in a plan's summary, by which an edit of it is seen
# Only tables have these: supply is multiplied by them as it is read.
SUPPLY_FACTORS = {
    dim: Variable(
        f"{noun}_supply_factor",
        (dim,),
        f"multiplies each supply whose row names no {noun}",
        "1",
        MULTIPLE,
        1.0,
        varies="".join(SLICES).replace(dim, ""),
    )
    for dim, noun in SLICES.items()
}
# Likewise, what is per load is divided by this.
PAYLOAD = Variable("payload", (), "amount in a load", PER_LOAD, LOAD, varies="P")
# These settings are columns of products too, where they override the setting.
PRODUCT_RATES = OptionalRule(
    "to give each product its own rate, add the column transport_rate to the table products",
    switches=tuple(
        replace(VARIABLES[name], dims=("P",), varies="TS", default=nan)
        for name in ("transport_rate", "transport_emission_rate")
    ),
)
ALL_RULES = (*OPTIONAL_RULES, PRODUCT_RATES)
FORMAT_SETTING, CHAIN_VERSION = "format_version", 3
IN_AN_EARLIER_FORMAT = (
    "that is your own name in tables of an earlier format, until you add the setting "
    f"{FORMAT_SETTING} = {CHAIN_VERSION}"
)
SETTING_NAMES = (*SETTINGS, *LABEL_ATTRS, *READING_SETTINGS, FORMAT_SETTING)
NOTE_PREFIX, COLUMNS_PREFIX, TABLES_PREFIX = "note_", "columns.", "tables."
DOTTED_PREFIXES = (COLUMNS_PREFIX, TABLES_PREFIX)
CELLS = "cells"  # in place of a heading: what a matrix holds
CONTENTS = ("cost", "distance")  # what it may hold
MOST_SHEET_ROWS = 1_048_575  # under the header
EVERY_SOURCE = "*"
NO_LANE, NO_LIMIT, NOT_OFFERED = "no lane", "no limit", "not offered"
REQUIRED = "required"  # as a shortfall_cost
NEVER = "never"  # as a cost of building
# A spreadsheet drops the archive's comment on saving, so one that has it holds no one's typing.
UNTOUCHED = b"as rscnet wrote it"
ALL_LABELS = "default"  # in a table of labels in settings.toml

SYNONYMS = {
    "lat": ("latitude",),
    "lon": ("longitude", "long", "lng"),
    GROUP_COLUMN: ("groups",),
    "length": ("years", "duration"),
    "probability": ("prob", "likelihood", "weight"),
    "sale_price": ("sales price", "selling price"),
}
RECIPE_SYNONYMS = {
    "process": ("process", "process id", "process name", "recipe"),
    "input": ("input", "inputs", "input product", "input id"),
    "output": ("output", "outputs", "output product", "output id"),
    "yield": ("yield", "yields", "recipe yield"),
}
LANE_SYNONYMS = {
    "cost": ("cost", "unit cost", "cost per unit"),
    "distance": ("distance", "km", "distance km"),
    "max_flow": ("max flow", "maximum flow"),
}
SETTINGS_HEADER = {
    "name": ("name", "setting", "parameter", "key"),
    "value": ("value",),
    "unit": ("unit", "units", "uom", "einheit"),
}
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_TOTAL = re.compile(
    r"^(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt(summe|ergebnis)?|somme|suma|合計)\b"
    r"|\btotals?\W*$|^(insgesamt|razem|ogółem|итого|всего|toplam|总计|合计|합계)\W*$",
    re.IGNORECASE,
)
_TOPICS = {
    "cost": r"\b(costs?|prices?|tariffs?|rates?|freight|eur|usd|gbp|\w*kosten|co[uû]ts?|custos?"
    r"|cost[eoi]s?)\b|[€$£]",
    "distance": r"\b(dist|dist[aâ]n[cz]\w*|kms?|kilomet\w+|met(er|re)s|miles?|mileage"
    r"|entfernung\w*|afstand)\b",
    "time": r"\b((drive|driving|travel|transit|journey|lead) ?times?|durations?|minutes|mins|hours"
    r"|hrs|seconds|fahrzeit\w*|dur[eé]e|tiempos?)\b|\((min|h|hr|s|sec)\)|^(times?|min)$"
    r"|^time\b.*\(",
}


def folded(name: str) -> str:
    """A name without letter case, spacing, punctuation, or a unit in brackets at its end."""
    bare = BRACKETED.sub("", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\W_]+", "", bare.casefold())


def address_key(address: str) -> str:
    """What `--table` names, without letter case and spacing."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", address).casefold())


def slug(name: str) -> str:
    """A column's name as part of a variable's, within the length that NetCDF allows."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).lower()).strip("_")[:60]


def is_total(name: str) -> bool:
    """Whether a name starts or ends with a word for a total."""
    return _TOTAL.search(name) is not None


def is_only_total(name: str) -> bool:
    """Whether a name is nothing but a word for a total: `Grand total`, but not `Total ban`."""
    return re.fullmatch(r"\W*", _TOTAL.sub("", name, count=1)) is not None and is_total(name)


def speaks_of(topic: str, text: str) -> bool:
    """Whether a heading or a title has a word for `cost`, `distance` or `time`."""
    return re.search(_TOPICS[topic], text.casefold().replace("_", " ")) is not None


def id_key(text: str) -> str:
    """An id with one kind of space, dash and apostrophe, so that ids which look alike match."""
    if text.isascii():
        return text
    return re.sub(r"[^\S\n\t]", " ", text).replace("’", "'").replace("–", "-")


def as_whole_number(key: str) -> str:
    """A key as the whole number that an export changed.

    It writes 2030 as 2030.0 if the column has gaps, or by its format as 2,030.
    """
    text = unicodedata.normalize("NFKC", key)
    if scientific := re.fullmatch(r"(\d)[.,](\d{1,3})0*[eE]\+0?3", text):
        text = scientific[1] + scientific[2].ljust(3, "0")
    if YEAR.fullmatch(year := re.sub(r"^(\d)[,.'\s](?=\d{3}$)", r"\1", text)):
        return year
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", key)


def loose_id(name: str) -> str:
    """An id without letter case or leading zeros, for a lenient comparison."""
    return unpadded(id_key(name).casefold())


def columns_of(table: str, rules: Collection[OptionalRule] = ALL_RULES) -> dict[str, Variable]:
    """A table's columns of values where these rules are on, the required ones first."""
    dims = tuple(ID_COLUMNS[table])
    if leg := next((leg for leg in LEGS if leg.dims == dims), None):
        return {VARIABLES[n].column: VARIABLES[n] for n in (leg.cost, leg.distance, leg.max_flow)}
    if table == RECIPE_TABLE:
        return {"yield": VARIABLES["recipe_yield"]}
    known = [*known_with(rules).values(), *SUPPLY_FACTORS.values()]
    known += PRODUCT_RATES.variables if PRODUCT_RATES in rules else ()
    variables = [
        v for v in known if v.dims[:1] == dims[:1] and (len(v.dims) < 2 or v.is_membership)
    ]
    variables = [v for v in variables if "Z" in v.varies or "Z" not in dims]
    return {v.column: v for v in sorted(variables, key=lambda variable: not variable.required)}


def investment_columns(table: str) -> dict[str, Variable]:
    """Those of a table's columns that only investments have."""
    return {c: v for c, v in columns_of(table).items() if v.name in INVESTMENT_INPUTS}


def spellings_of(table: str, rules: Collection[OptionalRule] = ALL_RULES) -> dict[str, str]:
    """Each folded heading that a table's header may have, and the column that it means."""
    spellings = _synonyms(table, columns_of(table, rules))
    return {folded(word): column for column, words in spellings.items() for word in words}


def _synonyms(table: str, columns: Mapping[str, Variable]) -> Mapping[str, Iterable[str]]:
    """The ways to head each of a table's columns."""
    if table == "settings":
        return SETTINGS_HEADER
    if table == RECIPE_TABLE:
        return RECIPE_SYNONYMS
    if table == ALL_LANES:
        return {
            "from": ("from", "from id", "origin", "origin id", "start"),
            "to": ("to", "to id", "destination", "destination id", "end"),
            "leg": ("leg",),
        } | LANE_SYNONYMS
    if table in LEG_OF:
        leg = LEG_OF[table]
        start, end = leg.id_columns
        return {
            start: (start, f"{start} id", "from", f"from {leg.origin}", "origin"),
            end: (end, f"{end} id", "to", f"to {leg.destination}", "destination"),
        } | {column: (*LANE_SYNONYMS[column], v.name) for column, v in columns.items()}
    noun = NOUNS[next(iter(ID_COLUMNS[table]))]
    words = {
        column: [prefix + w for w in (column, *SYNONYMS.get(column, ())) for prefix in ("", noun)]
        for column in ("id", *columns)
    }
    if table in SIZE_TABLES.values():
        del words["id"]
        return {"size": ["size", "size id", f"{noun} size"], noun: [noun, f"{noun} id"]} | words
    return words


def key_spellings(dims: Iterable[str]) -> dict[str, str]:
    """As `spellings_of`, for the key columns of these periods, products or futures."""
    return {SLICES[dim] + ending: SLICES[dim] for dim in dims for ending in ("", "id")}


def result_columns(table: str, version: int = CHAIN_VERSION) -> dict[str, str]:
    """The columns that an answer of a format version adds to a table of ids or sizes, by heading.

    Each has the name of the solution's variable that it holds; none if it is worked out.
    """
    if table not in (*ID_TABLES.values(), *SIZE_TABLES.values()):
        return {}
    dims = tuple(ID_COLUMNS[table])
    prefix, leading = own_prefix(dims[:1]), dict.fromkeys(LEADING_RESULTS.get(table, ()), "")
    declared = [name for name, result in SOLUTION_VARIABLES.items() if result.dims == dims]
    declared = [n for n in declared if version >= CHAIN_VERSION or n not in VERSION_3_RESULTS]
    declared.sort(key=lambda name: not name.startswith(prefix))
    return leading | {name.removeprefix(prefix): name for name in declared}


def answer_mark(table: str) -> str:
    """The column that tells an answer's table from a user's: its first price, or first result."""
    return min(result_columns(table), key=lambda c: not c.endswith("_price"), default="")


def matrix_corner(leg: Leg) -> str:
    """The corner cell of a matrix that rscnet writes."""
    return " \\ ".join(leg.id_columns)


def table_named(name: str, tables: Iterable[str] = INPUT_TABLES) -> str | None:
    """The table that a file's stem or a sheet's name means."""
    # Some spreadsheets export a sheet as "workbook - sheet.csv".
    if BRACKETED.search(name):
        return None
    spellings = {folded(name), folded(name.rpartition(" - ")[2])}
    for table in tables:
        if spellings & {folded(table), folded(table).removesuffix("s")}:
            return table
    return None


SETTING_SPELLINGS = {folded(name): name for name in SETTING_NAMES}
