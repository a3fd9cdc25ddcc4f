"""The files of a folder or the sheets of a workbook, and which of them holds each table."""

import re
from abc import ABC, abstractmethod
from contextlib import suppress

from rscnet.data.variables import TIERS
from rscnet.data.words import listing, nearest, printable
from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.reading.record import Reading

GLIMPSED_ROWS = 10
_PLANT_WORDS = re.compile(
    r"plant|factor(y|ies)|refiner|mills?\b|remanufact|smelter|werke?\b|usine|f[aá]bric"
)
_LANE_WORDS = re.compile(r"dist|matri[xz]|lanes?|routes?|freight|transport")
_OF_PLANS = [*names.SLICE_TABLES.values(), *names.SIZE_TABLES.values()]

# What an unread table of each name is like, and what it lacks.
SWITCHING_ON = {
    table: f"{table}, which counts once it has {columns}"
    for table, columns in {
        names.GROUP_TABLE: "id and min_open or max_open",
        "periods": "id and length or supply_factor, or a column period names its ids",
        "products": "id and supply_factor, or a column product names its ids",
        "futures": "id and probability or supply_factor, or a column future names its ids",
        **{
            f"{tier}_sizes": f"size, fixed_cost and capacity, and a column {tier} or a {tier} "
            "with no fixed_cost"
            for tier in TIERS
        },
    }.items()
} | {
    "sizes": "site_sizes or plant_sizes",
    "scenarios": "futures, which one design must all serve; for a design in each scenario, use "
    "`rscnet compare`",
}


class Shelf(ABC):
    """`names` has each table's name, without a suffix, by the label that messages use."""

    def __init__(self, names: dict[str, str]) -> None:
        self.names = names
        self.foreign: dict[str, str] = {}  # the same for files that are not read in a folder
        self._grids: dict[str, Grid] = {}

    def grid(self, label: str, reading: Reading) -> Grid:
        if label not in self._grids:
            self._grids[label] = self._read(label, reading)
        return self._grids[label]

    def is_ours(self, label: str) -> bool:
        """Whether it is a table of results or prose, as rscnet writes them."""
        name = names.slug(self.names[label])
        starts = (*names.FIRST_CELLS.get(name, ()), *names.FIRST_WORDS.get(name, ()))
        return bool(starts) and "\n".join(map(",".join, self.glimpse(label))).startswith(starts)

    @abstractmethod
    def glimpse(self, label: str) -> list[list[str]]:
        """The cells that are not empty in the first rows, cheaply and with no fault."""

    @abstractmethod
    def _read(self, label: str, reading: Reading) -> Grid: ...


class Tables:
    """A shelf's tables by name. All else on it is `unread`."""

    def __init__(self, shelf: Shelf, reading: Reading) -> None:
        self.shelf, self.reading = shelf, reading
        found: dict[str, list[str]] = {}
        for label, name in shelf.names.items():
            if table := names.table_named(name):
                found.setdefault(table, []).append(label)
        self.labels = {table: labels[0] for table, labels in found.items()}
        reading.faults += [
            f"{listing(labels)} each hold the table {table}; keep one"
            for table, labels in found.items()
            if len(labels) > 1
        ]
        reading.faults += [
            f"{label} is of a kind that is not read in a folder; save it as {table}.csv, or put "
            "all the tables in one workbook"
            for label, name in shelf.foreign.items()
            if (table := names.table_named(name)) and table not in found
        ]
        self.unread = [
            label
            for label, name in shelf.names.items()
            if not names.table_named(name) and not shelf.is_ours(label)
        ]
        for label in [label for label in self.unread if not shelf.glimpse(label)]:
            self.pass_over(label)

    def pass_over(self, label: str) -> None:
        """An unread one with no rows. If a plan's, its export may have failed."""
        self.unread.remove(label)
        if names.table_named(self.shelf.names[label], _OF_PLANS):
            self.reading.note(f"{printable(label)} has no rows, so it changes nothing")

    def take(self, table: str, label: str) -> None:
        """An unread one, as the table of a rule that it switches on."""
        self.unread.remove(label)
        if self.labels.setdefault(table, label) != label:
            self.reading.faults.append(
                f"{listing([self.labels[table], label])} each hold the table {table}; keep one"
            )

    def unread_called(self, table: str) -> list[str]:
        return [each for each in self.unread if names.table_named(self.shelf.names[each], [table])]

    def look_at(self, label: str) -> Grid | None:
        """An unread table; None if it cannot be read, as it may be the user's own."""
        with suppress(InputError):
            return self.shelf.grid(label, self.reading)
        return None

    def __contains__(self, table: str) -> bool:
        return table in self.labels

    def get(self, table: str) -> Grid | None:
        """None if it is absent, or cannot be read."""
        try:
            return self.shelf.grid(self.labels[table], self.reading) if table in self else None
        except InputError as error:
            self.reading.faults += error.faults
            return None

    def like_plants(self) -> list[str]:
        """The unread tables that have a plant's name, or a plant's columns."""

        def has_columns(label: str) -> bool:
            cells = {names.folded(cell) for row in self.shelf.glimpse(label) for cell in row}
            return any(cell.startswith(("fixedcost", "capacity", "demand")) for cell in cells)

        named = {label: self.shelf.names[label] for label in self.unread} | self.shelf.foreign
        return [
            label
            for label, name in named.items()
            if _PLANT_WORDS.search(words := name.casefold().replace("_", " "))
            or (label in self.unread and not re.search("site|source", words) and has_columns(label))
        ]

    def notice_unread(self) -> None:
        named = []
        for label in self.unread:
            name = self.shelf.names[label]
            meant = nearest(names.slug(name), names.INPUT_TABLES, cutoff=0.7)
            if meant and meant not in self and not names.table_named(name, SWITCHING_ON):
                self.reading.faults.append(
                    f"{printable(label)} is not a table that rscnet knows; did you mean {meant}? "
                    "If it is your own, give it a name less like that one"
                )
                continue
            if like := nearest(names.slug(name), SWITCHING_ON, cutoff=0.7):
                meant = SWITCHING_ON[like]
            meant = meant or ("collection_lanes" if _LANE_WORDS.search(name.casefold()) else None)
            named.append(f"{label} (like {meant})" if meant else label)
        if named:
            self.reading.note(
                f"{listing(named, 40)} {'is' if len(named) == 1 else 'are'} not read; the tables "
                f"are {listing(names.INPUT_TABLES)}"
            )
