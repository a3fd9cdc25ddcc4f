"""Which of an input's files, sheets and ranges hold each table, and what is left unread."""

import re
from collections.abc import Iterable
from contextlib import suppress

from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.layout.columns.header import Header, find_header
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.schema.dimensions import COLLECTION, OPTIONAL_LEGS, TIERS
from rscnet.schema.optional_rules import OptionalRule
from rscnet.support.text import listing, nearest, printable

PLANT_WORDS = re.compile(
    r"plant|factor(y|ies)|refiner|mills?\b|remanufact|smelter|werke?\b|usine|f[aá]bric"
)
_LANE_WORDS = re.compile(r"dist|matri[xz]|lanes?|routes?|freight|transport")
_OF_PLANS = [*names.SLICE_TABLES.values(), *names.SIZE_TABLES.values()]
_BEFORE_CHAINS = [table for table in names.ALL_TABLES if table not in names.CHAIN_TABLES]
IN_ONE_PART = ("settings", names.RECIPE_TABLE, *names.SIZE_TABLES.values())

# What a table of each name needs before it counts.
NEEDS = {
    names.GROUP_TABLE: "id and min_open or max_open",
    "periods": "id and length or supply_factor, or a column period names its ids",
    "products": "id and supply_factor, or a column product names its ids",
    "futures": "id and probability or supply_factor, or a column future names its ids",
    **{
        f"{tier}_sizes": f"size, fixed_cost and capacity, and a column {tier} or a {tier} "
        "with no fixed_cost"
        for tier in TIERS
    },
    names.RECIPE_TABLE: "process, input and output, and a column process of sites or plants names "
    "one of its processes",
    names.MARKET_TABLE: "id and price or demand, and a lane can reach it: one that is listed, or "
    "one from lat, lon and transport_rate",
}
# What an unread table of each name is like, and what it lacks.
SWITCHING_ON = {
    table: f"{table}, which counts once it has {columns}" for table, columns in NEEDS.items()
} | {
    **{leg.table: leg.table for leg in OPTIONAL_LEGS},
    "sizes": "site_sizes or plant_sizes",
    "scenarios": "futures, which one design must all serve; for a design in each scenario, use "
    "`rscnet compare`",
    names.ALL_LANES: f"{names.ALL_LANES}, which counts once its from and to name places, on a leg "
    "with no table of its own",
}


class Catalogue:
    """An input's tables by name, each with the labels of its `parts`. All else in it is `unread`.

    An optional table is unread until something calls `take`, even one that the user has named.
    """

    def __init__(self, source: TableSource, context: Context) -> None:
        self.source, self.entries, self.context = source, source.entries, context
        self.parts: dict[str, list[str]] = {}
        self.named = {table: self._found(table, each) for table, each in context.named.items()}
        asked = [label for labels in self.named.values() for label in labels]
        spoken_for = {*asked, *(source.entries[label].sheet for label in asked)}
        free = [one for one in source.names if one not in spoken_for and not source.is_output(one)]
        self.copies = self._duplicate_workbooks(free)
        ranges = self._named_ranges([label for label in free if label not in self.copies])
        sheets = {source.entries[label].sheet for label in ranges}
        self.unread = [label for label in (*free, *ranges) if label not in sheets]
        for table in names.INPUT_TABLES:
            for label in self.unread_called(table):
                self.take(table, label)
        context.faults += [
            f"{label} is of a kind that is not read; save it as {meant}.csv or {meant}.xlsx"
            for label, name in source.foreign.items()
            if (meant := names.table_named(name)) and meant not in (*self.parts, *self.named)
        ]
        for label in [label for label in self.unread if not source.preview(label)]:
            self.skip_empty(label)

    def _found(self, table: str, addresses: list[str]) -> list[str]:
        """The labels of the parts that the user has named for a table."""
        labels = []
        for address in filter(None, addresses):  # an empty one says that there is no such table
            with self.context.collecting(f"--table {table}={printable(address)}"):
                labels.append(self.source.find(address))
        if table in IN_ONE_PART and len(labels) > 1:
            self.context.faults.append(f"the table {table} cannot be in parts; name one")
        return list(dict.fromkeys(labels))

    def _table_of(self, label: str, tables: Iterable[str] = names.ALL_TABLES) -> str | None:
        """The one of `tables` that an entry is named after."""
        return names.table_named(self.entries[label].name, tables)

    def _duplicate_workbooks(self, labels: list[str]) -> set[str]:
        """The entries of each workbook in a folder that repeats a table, as an answer does."""
        entries = {label: self.entries[label] for label in labels}
        tables = {label: self._table_of(label, _BEFORE_CHAINS) for label in labels}
        texts = {*self.named, *(tables[label] for label in labels if entries[label].is_text)}
        files = {tables[label] for label in labels if entries[label].book in ("", label)}
        books = {
            entry.book or label
            for label, entry in entries.items()
            if tables[label] and not entry.is_text
            if tables[label] in texts - self.named.keys()
            or (entry.book not in ("", label) and tables[label] in files)
        }
        books |= {e.book for label, e in self.entries.items() if self.source.is_output(label)}
        return {label for label, e in entries.items() if (e.book or label) in books - {""}}

    def _named_ranges(self, sheets: list[str]) -> list[str]:
        """The ranges that are named after tables.

        Where sheets hold the places, a mere range is for a menu.
        """
        held = {self._table_of(label): label for label in sheets}
        has_places = {"sources", "sites"} <= {*held, *self.named}
        tables = {held[table] for table in held if table in _BEFORE_CHAINS}
        in_use = {self.entries[label].sheet for each in self.named.values() for label in each}
        return [
            label
            for label, entry in self.entries.items()
            if entry.sheet in {*sheets, *in_use} - tables - {""}
            if self._table_of(label) not in (None, *held, *self.named)
            and (entry.is_table or not has_places)
            and not any(label in each for each in self.named.values())
        ]

    def skip_empty(self, label: str) -> None:
        """Drop an unread entry that has no rows.

        A plan's or a chain's gets a note, as its export may have failed.
        """
        self.unread = [each for each in self.unread if each != label]
        if self._table_of(label, [*_OF_PLANS, *names.CHAIN_TABLES]):
            self.context.note(f"{printable(label)} has no rows, so it changes nothing")

    def take(self, table: str, label: str) -> None:
        """Make an entry from `unread_called` a part of that table."""
        self.unread = [each for each in self.unread if each != label]
        parts = self.parts.setdefault(table, [])
        if parts and table not in self.named:
            self.context.faults.append(
                f"{listing([parts[0], label])} each hold the table {table}; keep one, or say "
                f"which with --table {table}=NAME"
            )
        else:
            parts.append(label)

    def unread_called(self, table: str) -> list[str]:
        """The entries that the user names as a table, or else the unread ones with its name."""
        if table in self.named:
            return self.named[table]
        return [label for label in self.candidates if self._table_of(label, [table])]

    @property
    def candidates(self) -> list[str]:
        """The unread entries, without the workbooks that repeat a table."""
        return [label for label in self.unread if label not in self.copies]

    def peek(self, label: str) -> Grid | None:
        """The cells of an unread entry; None if it cannot be read, as it may be the user's own."""
        with suppress(InputError):
            return self._grid(label)
        return None

    def __contains__(self, table: str) -> bool:
        return table in self.parts

    def grids(self, table: str) -> list[Grid]:
        """The cells of those of a table's parts that can be read."""
        grids = []
        for label in self.parts.get(table, ()):
            with self.context.collecting():
                grids.append(self._grid(label))
        return grids

    def headers(self, table: str, *also: OptionalRule) -> list[Header]:
        """The headers of a table's parts, with the columns of the rules `also`."""
        columns = self.context.columns(table, *also)
        return [found for grid in self.grids(table) if (found := find_header(grid, columns))]

    def _grid(self, label: str) -> Grid:
        """An entry's cells in the settings' encoding, with a note if one had to be guessed."""
        decoder = self.source.decoder
        decoder.code_page = self.context.encoding or decoder.code_page
        grid = self.source.grid(label)
        if decoder.note:
            self.context.note(decoder.note)
        return grid

    def get(self, table: str) -> Grid | None:
        """The cells of a table's first part; None if it is absent, or cannot be read."""
        return next(iter(self.grids(table)), None)

    def like_plants(self) -> list[str]:
        """The unread tables that have a plant's name, or a plant's columns."""

        def has_columns(label: str) -> bool:
            cells = {names.folded(cell) for row in self.source.preview(label) for cell in row}
            return any(cell.startswith(("fixedcost", "capacity", "demand")) for cell in cells)

        entries, unread = self.entries, self.candidates
        # In a folder, a workbook that holds no table is judged by its own name alone.
        books = {"", *(entries[label].book for parts in self.parts.values() for label in parts)}
        own = {label: entries[label].name for label in unread if entries[label].book in books}
        others = {entries[label].book: entries[label].book for label in unread if label not in own}
        return [
            label
            for label, name in (own | others | self.source.foreign).items()
            if PLANT_WORDS.search(words := name.casefold().replace("_", " "))
            or (label in own and not re.search("site|source", words) and has_columns(label))
        ]

    def report_unread(self) -> None:
        """Note the entries that are not read, and refuse those that seem meant to be."""
        self.context.faults += [
            f"{label} is named as the table {table}, but that needs "
            f"{NEEDS.get(table, 'the columns from and to')}; add what it lacks, or give --column"
            for table, labels in self.named.items()
            for label in labels
            if label not in self.parts.get(table, ())
        ]
        named = []
        for label in self.unread:
            entry = self.entries[label]
            if label in self.copies:
                named.append(entry.book or label)
                continue
            meant = nearest(names.slug(entry.name), names.INPUT_TABLES, cutoff=0.7)
            is_known = self._table_of(label, SWITCHING_ON)
            if meant and meant not in (*self.parts, *self.named) and not (is_known or entry.book):
                self.context.faults.append(
                    f"{printable(label)} is not a table that rscnet knows; did you mean {meant}? "
                    f"Say so with --table {meant}=NAME; if it is your own, give --table {meant}= "
                    "with no name"
                )
                continue
            if like := nearest(names.slug(entry.name), SWITCHING_ON, cutoff=0.7):
                meant = SWITCHING_ON[like]
            if is_known in names.CHAIN_TABLES and self.context.predates_chains:
                meant = f"{is_known}; {names.IN_AN_EARLIER_FORMAT}"
            is_lanes = _LANE_WORDS.search(entry.name.casefold())
            meant = meant or (COLLECTION.table if is_lanes else None)
            is_declined = names.table_named(entry.name)
            named.append(f"{label} (like {meant})" if meant and not is_declined else label)
        known = [*names.INPUT_TABLES, *(names.CHAIN_TABLES if self.context.is_chain else ())]
        if named := list(dict.fromkeys(named)):
            self.context.note(
                f"{listing(named, 40)} {'is' if len(named) == 1 else 'are'} not read; the tables "
                f"are {listing(known, 12)}, and --table says which is which"
            )
        self._note_outside_ranges()

    def _note_outside_ranges(self) -> None:
        """Note the cells of a sheet that lie outside the ranges read from it."""
        whole = [label for parts in self.parts.values() for label in parts]
        entries = [self.entries[label] for label in whole]
        for sheet in dict.fromkeys(e.sheet for e in entries if e.sheet and e.sheet not in whole):
            ranges = [entry.cells for entry in entries if entry.sheet == sheet and entry.cells]
            grid = self.peek(sheet)
            outside = grid.outside(ranges) if grid else ()
            left = [at for at, text in outside if not names.table_named(text, names.ALL_TABLES)]
            if left:
                self.context.note(f"{sheet}: outside the tables, nothing comes of {listing(left)}")
