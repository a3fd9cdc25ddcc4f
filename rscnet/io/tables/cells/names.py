"""The names of tables and columns, and the spellings that mean the same."""

import re
import unicodedata
from collections.abc import Iterable

from rscnet.data.schema import LEGS, NOUNS, VARIABLES, Leg, Variable
from rscnet.data.words import listing, nearest, printable
from rscnet.io.tables.cells.grid import Reading, notify

PLACE_TABLES = {dim: f"{noun}s" for dim, noun in NOUNS.items()}
LANE_TABLES = {leg: f"{leg.name}_lanes" for leg in LEGS}
FLOW_TABLES = {leg: f"{leg.name}_flows" for leg in LEGS}
INPUT_TABLES = (*PLACE_TABLES.values(), *LANE_TABLES.values(), "settings")
RESULT_TABLES = ("summary", "changes", *FLOW_TABLES.values())
PROSE_TABLES = ("about", "info", "license", "notes", "readme")

# A solution adds these columns. The first marks a table as a solution's.
_TIER_RESULTS = ("capacity_price", "open", "inflow", "utilisation", "min_throughput_price")
RESULT_COLUMNS = {
    "J": ("supply_price", "collected", "uncollected"),
    "K": (*_TIER_RESULTS, "balance_price"),
    "L": _TIER_RESULTS,
}
NOTE_PREFIX = "note_"
NO_LANE, NO_LIMIT = "no lane", "no limit"

SYNONYMS = {"lat": ("latitude",), "lon": ("longitude", "long", "lng")}
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_TOTAL = re.compile(
    r"^(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt(summe|ergebnis)?|somme|suma|合計)\b"
    r"|\btotals?\W*$",
    re.IGNORECASE,
)
_COST = re.compile(r"\b(costs?|prices?|tariffs?|rates?|freight|eur|usd|gbp|kosten)\b|[€$£]")
_DISTANCE = re.compile(r"\b(dist|distan[cz]\w*|km|kilomet\w+|miles?|mileage|entfernung\w*)\b")


def folded(name: str) -> str:
    """A name without letter case, spacing, punctuation, or a unit in brackets at its end."""
    bare = BRACKETED.sub("", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\W_]+", "", bare.casefold())


def slug(name: str) -> str:
    """A column's name as part of a variable's, within the length that NetCDF allows."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).lower()).strip("_")[:60]


def is_total(name: str) -> bool:
    return _TOTAL.search(name) is not None


def speaks_of_cost(text: str) -> bool:
    return _COST.search(text.casefold().replace("_", " ")) is not None


def speaks_of_distance(text: str) -> bool:
    return _DISTANCE.search(text.casefold().replace("_", " ")) is not None


def columns_of(dim: str) -> dict[str, Variable]:
    """A table's columns, the required ones first."""
    variables = [variable for variable in VARIABLES.values() if variable.dims == (dim,)]
    return {v.column: v for v in sorted(variables, key=lambda variable: not variable.required)}


def place_spellings(dim: str) -> dict[str, str]:
    """Each folded spelling of a column of sources, sites or plants, and the column it means."""
    return {
        folded(prefix + spelling): column
        for column in ("id", *columns_of(dim))
        for spelling in (column, *SYNONYMS.get(column, ()))
        for prefix in ("", NOUNS[dim])
    }


def lane_spellings(leg: Leg) -> dict[str, str]:
    start, end = (NOUNS[dim] for dim in leg.dims)
    spellings = {
        start: (start, f"{start} id", "from", f"from {start}", "origin"),
        end: (end, f"{end} id", "to", f"to {end}", "destination"),
        "cost": ("cost", "unit cost", "cost per unit", leg.cost),
        "distance": ("distance", "km", "distance km", leg.distance),
    }
    return {folded(word): column for column, words in spellings.items() for word in words}


def own_prefix(dims: Iterable[str]) -> str:
    """What stands before a user's own column in its variable's name."""
    return "".join(f"{NOUNS[dim]}_" for dim in dims)


def table_named(name: str) -> str | None:
    """The table that a file's stem or a sheet's name means."""
    # Some spreadsheets export a sheet as "workbook - sheet.csv".
    if BRACKETED.search(name):
        return None
    spellings = {folded(name), folded(name.rpartition(" - ")[2])}
    for table in INPUT_TABLES:
        if spellings & {folded(table), folded(table).removesuffix("s")}:
            return table
    return None


def chosen_tables(names: dict[str, str], reading: Reading) -> dict[str, str]:
    """Which file or sheet holds each table. `names` gives each one's name without a suffix."""
    found: dict[str, list[str]] = {}
    for label, name in names.items():
        if table := table_named(name):
            found.setdefault(table, []).append(label)
    reading.faults += [
        f"{listing(labels)} each hold the table {table}; keep one"
        for table, labels in found.items()
        if len(labels) > 1
    ]
    unremarkable = {folded(name) for name in (*RESULT_TABLES, *PROSE_TABLES)}
    for label, name in names.items():
        if table_named(name) or folded(name) in unremarkable:
            continue
        meant = nearest(slug(name), INPUT_TABLES, cutoff=0.7)
        if meant and meant not in found:
            reading.faults.append(
                f"{printable(label)} is not a table that rscnet knows; did you mean {meant}? "
                "If it is your own, give it a name less like that one"
            )
        else:
            notify(f"{printable(label)} is not read; the tables are {listing(INPUT_TABLES)}")
    return {table: labels[0] for table, labels in found.items()}
