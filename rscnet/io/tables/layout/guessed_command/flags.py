"""The flags that say what was guessed, as far as reading would not find it by itself."""

import re
from dataclasses import dataclass, field

import numpy as np

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import speaks_of
from rscnet.io.tables.cells.ranges import Range
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.headings import Columns
from rscnet.io.tables.layout.guessed_command.candidates import Candidate, words_of
from rscnet.io.tables.layout.guessed_command.roles import (
    ACROSS,
    HEADINGS,
    Link,
    Place,
    Roles,
    heading_for,
)
from rscnet.schema.dimensions import NOUNS
from rscnet.schema.period_ids import is_a_time

# What a place is taken to have where no column says.
STAND_INS = {"fixed_cost": "0", "capacity": "inf"}
_STEM = re.compile(r"(.*?[^\W\d_])[\W_]*\d[\d/-]*\W*")


@dataclass
class Flags:
    """The values of `--table`, `--column` and `--set`."""

    tables: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    sets: dict[str, str] = field(default_factory=dict)

    def as_words(self) -> list[str]:
        pairs = [("--table", t, part) for t, parts in self.tables.items() for part in parts]
        pairs += [("--column", *pair) for pair in self.columns.items()]
        pairs += [("--set", *pair) for pair in self.sets.items()]
        return [word for flag, name, value in pairs for word in (flag, f"{name}={value}")]


def flags_for(roles: Roles, tables: Catalogue) -> Flags:
    """The flags that give the candidates their roles."""
    flags, source = Flags(), tables.source
    for dim, parts in roles.places.items():
        table = names.PLACE_TABLES[dim]
        labels = [_without_strays(part, tables) for part in parts]
        if table in tables.named:
            labels = [each for each, p in zip(labels, parts, strict=True) if not p.candidate.table]
        if labels and labels != tables.parts.get(table):
            flags.tables[table] = [*map(source.address, labels)]
        _add_places(flags, dim, parts, tables)
    _add_chain(flags, roles, tables)
    served = [link.candidate for link in roles.links.values()]
    for at, (leg, link) in enumerate(roles.links.items()):
        if link.candidate in served[:at]:
            continue
        table = names.ALL_LANES if served.count(link.candidate) > 1 else leg.table
        is_found = names.table_named(link.candidate.name, [names.ALL_LANES]) and ACROSS not in link
        if is_found and table not in tables.named:
            table = names.ALL_LANES
        elif not link.candidate.table:
            flags.tables[table] = [source.address(link.candidate.label)]
        _add_lanes(flags, table, link, tables)
    if roles.settings:
        flags.tables["settings"] = [source.address(roles.settings.label)]
    given = {f"{table}.{column}" for table, column in tables.context.headings}
    flags.columns = {name: text for name, text in flags.columns.items() if name not in given}
    return flags


def _add_chain(flags: Flags, roles: Roles, tables: Catalogue) -> None:
    """Add a chain's tables with their headings, and the heading of each tier's processes."""
    for table, (candidate, columns) in roles.chain.tables.items():
        if not (candidate.table or names.table_named(candidate.name, [table])):
            flags.tables[table] = [tables.source.address(candidate.label)]
        known = Columns.of(table, names.ALL_RULES, "P").positions(candidate.headings)
        flags.columns |= {
            f"{table}.{name}": candidate.headings[at]
            for name, at in columns.items()
            if name not in known and candidate.headings[at]
        }
    for dim in (dim for dim in roles.places if dim != "J"):
        for candidate, _ in roles.places[dim]:
            at = roles.chain.process_column(candidate)
            if at is not None and names.folded(candidate.headings[at]) not in ("process", ""):
                flags.columns[f"{names.PLACE_TABLES[dim]}.process"] = candidate.headings[at]


def _without_strays(place: Place, tables: Catalogue) -> str:
    """A table's label; or that of a range, if figures with no id stand apart under it."""
    candidate, grid = place.candidate, place.candidate.body
    last = int(np.flatnonzero(grid.column(place.column).is_not_null().to_numpy())[-1])
    is_apart = grid.rows[-1] - grid.rows[last] > len(grid.rows) - 1 - last
    if not is_apart or tables.source.entries[candidate.label].sheet:
        return candidate.label
    left, *_, right = [int(name) + 1 for name in grid.cells.columns * 2]
    cells = Range(left, int(candidate.header.grid.rows[0]), right, int(grid.rows[last]))
    return tables.source.add_range(candidate.label, cells)


def _add_places(flags: Flags, dim: str, parts: list[Place], tables: Catalogue) -> None:
    """Add the headings of a table of places, and a value for each required column that it lacks."""
    table = names.PLACE_TABLES[dim]
    columns = tables.context.columns(table)
    known = {name for part in parts for name in columns.positions(part.candidate.headings)}
    main, at = parts[0]
    if main.headings[at] and columns.positions(main.headings).get("id") != at:
        flags.columns[f"{table}.id"] = main.headings[at]
    for candidate, at in parts:
        used = [at, *columns.positions(candidate.headings).values()]
        if dim == "J" and "supply" not in known and _add_supply_by_id(flags, candidate):
            known.add("supply")
        for name in (name for name in HEADINGS if name in columns.variables.keys() - known):
            if (found := heading_for(name, candidate, used)) is not None:
                flags.columns[f"{table}.{name}"] = candidate.headings[found]
                used, known = [*used, found], known | {name}
        others = [each for each in candidate.numeric if each not in used]
        if dim == "J" and "supply" not in known and len(others) == len(parts) == 1:
            flags.columns[f"{table}.supply"] = candidate.headings[others[0]]
        for name in ("yield", "disposal_cost") if dim == "L" else ():
            if names.folded(name) in map(names.folded, candidate.headings):
                flags.columns[f"{table}.{name}"] = ""
    if dim != "J" and not tables.unread_called(names.SIZE_TABLES[dim]):
        flags.sets |= {
            f"{NOUNS[dim]}_{name}": value
            for name, value in STAND_INS.items()
            if name not in known and not tables.context.set_values.names(columns.variables[name])
        }


def _add_supply_by_id(flags: Flags, candidate: Candidate) -> bool:
    """Add the stem of the columns that hold supply by period, and say whether there are such."""
    headings = [candidate.headings[at] for at in candidate.numeric]
    if sum(map(is_a_time, headings)) > 1:
        return True
    stems = [found[1] for text in headings if (found := _STEM.fullmatch(text))]
    fitting = (s for s in stems if re.search("|".join(HEADINGS["supply"]), words_of(s)))
    if (stem := next((stem for stem in fitting if stems.count(stem) > 1), None)) is None:
        return False
    flags.columns["sources.supply"] = stem
    return True


def _add_lanes(flags: Flags, table: str, link: Link, tables: Catalogue) -> None:
    """Add the headings of a list's ends and figures, or what a matrix holds."""
    candidate, headings = link.candidate, link.candidate.headings
    if ACROSS in link:
        said = [name for name in names.CONTENTS if speaks_of(name, words_of(candidate.name))]
        if len(said) == 1 and not any(speaks_of(name, headings[0]) for name in names.CONTENTS):
            flags.columns[f"{table}.{said[0]}"] = names.CELLS
        return
    columns = tables.context.columns(table)
    known = columns.positions(headings)
    for end, at in zip(columns.ids.values(), (link.start, link.end), strict=True):
        if known.get(end) != at and headings[at]:
            flags.columns[f"{table}.{end}"] = headings[at]
    free = [at for at in candidate.numeric if at not in (link.start, link.end, *known.values())]
    for name in names.CONTENTS:
        found = next((at for at in free if speaks_of(name, words_of(headings[at]))), None)
        if name not in known and found is not None:
            flags.columns[f"{table}.{name}"] = headings[found]
            free.remove(found)
