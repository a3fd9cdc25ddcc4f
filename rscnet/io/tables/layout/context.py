"""What the readers of one input's tables share: its options, faults, notes and units."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from rscnet.errors import InputError
from rscnet.io.read_result import ReadLog
from rscnet.io.tables.cells.grid import Grid
from rscnet.io.tables.cells.names import CHAIN_VERSION, folded
from rscnet.io.tables.cells.units.conversion import Converter
from rscnet.io.tables.layout.columns.headings import Columns
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.set_values import SetValues
from rscnet.schema.chain_rules import MARKETS, RECIPES
from rscnet.schema.domains import COST
from rscnet.schema.inputs import INVESTMENT_INPUTS, LEG_RULES
from rscnet.schema.investment_rules import INVESTMENT_RULES
from rscnet.schema.optional_rules import OptionalRule

FAULTS_SHOWN = 20

# For each kind of table, by its separator: the decimal marks shown, and a table that shows each.
Marks = dict[str | None, dict[str, str]]


class Rows(Protocol):
    """Rows of a grid that say for themselves where each one is."""

    @property
    def body(self) -> Grid: ...

    def locate(self, position: int, /) -> str: ...


@dataclass
class Context:
    """The state of one read.

    `headings` are the user's own, by table and column; an empty one says that there is none.
    `rules` are the optional ones whose columns are read. `named` has what the user says holds each
    table. `slices` has the ids that keys may name, and `sized` the dimension of each tier that has
    a table of sizes. `version` is the tables' format version, if they have one, and `settings` has
    the names of those that are given.
    """

    log: ReadLog = field(default_factory=ReadLog)
    headings: dict[tuple[str, str], str] = field(default_factory=dict)
    rules: set[OptionalRule] = field(default_factory=set)
    named: dict[str, list[str]] = field(default_factory=dict)
    set_values: SetValues = field(default_factory=lambda: SetValues({}))
    is_answer: bool = False
    version: int | None = None
    settings: set[str] = field(default_factory=set)
    to_be_set: set[str] = field(default_factory=set)  # the switches that what-ifs will give
    slices: dict[str, IdTable] = field(default_factory=dict)
    sized: set[str] = field(default_factory=set)
    # The positions of the products that each process takes and makes, and of the inputs that are
    # returned, and the outputs that are made from another.
    processes: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = field(default_factory=dict)
    returned: tuple[int, ...] = ()
    made: tuple[int, ...] = ()
    faults: list[str] = field(default_factory=list)
    lacks_capacity: list[str] = field(default_factory=list)  # faults, where that column is needed
    decimal_mark: str | None = None
    encoding: str | None = None
    marks_shown: Marks = field(default_factory=dict)
    marks_known: Marks = field(default_factory=dict)  # from an earlier pass over all the tables
    lacks_mark: bool = False
    converter: Converter = field(default_factory=Converter)

    def trial(self) -> "Context":
        """A copy for a first look at a table, whose faults and notes are dropped."""
        return replace(self, log=ReadLog(), faults=[], marks_shown={}, converter=Converter())

    @contextmanager
    def first_look(self) -> Iterator[None]:
        """Drop the faults, notes and units of what is read inside, as `trial` does."""
        kept = self.log, self.faults, self.converter
        self.log, self.faults, self.converter = ReadLog(), [], Converter()
        try:
            yield
        finally:
            self.log, self.faults, self.converter = kept

    @property
    def is_chain(self) -> bool:
        """Whether recipes, markets or an optional leg count."""
        return not self.rules.isdisjoint([RECIPES, MARKETS, *LEG_RULES.values()])

    @property
    def has_investments(self) -> bool:
        """Whether a column or a setting of investments is given."""
        is_set = not INVESTMENT_INPUTS.isdisjoint(self.settings | self.to_be_set)
        return is_set or not self.rules.isdisjoint(INVESTMENT_RULES)

    @property
    def predates_chains(self) -> bool:
        return self.version is not None and self.version < CHAIN_VERSION

    def mapped(self, table: str) -> dict[str, str]:
        """The user's headings for one table, by column."""
        return {column: text for (name, column), text in self.headings.items() if name == table}

    @property
    def supply_stem(self) -> str:
        """The user's heading for supply, which may also start the headings of several columns."""
        return self.headings.get(("sources", "supply"), "")

    def columns(self, table: str, *also: OptionalRule) -> Columns:
        """The columns that a table has in this input, and those of the rules `also`."""
        columns = Columns.of(table, {*self.rules, *also}, self.slices)
        variables, has_sizes = dict(columns.variables), columns.ids.keys() & {*self.sized, "Z"}
        if "fixed_cost" in variables and not has_sizes and "T" not in self.slices:
            # With neither sizes nor periods, a place is always offered.
            variables["fixed_cost"] = replace(variables["fixed_cost"], domain=COST)
        columns = replace(
            columns, variables=variables, mapped=self.mapped(table), slices=self.slices
        )
        return columns.without(INVESTMENT_INPUTS) if self.predates_chains else columns

    @contextmanager
    def for_part(self, table: str, grid: Grid, parts: Sequence[Grid]) -> Iterator[None]:
        """While one part of a table is read, hide the headings that only its other parts have."""

        def has(part: Grid, heading: str) -> bool:
            return folded(heading) in {folded(cell) for row in part.top() for cell in row}

        def is_elsewhere(text: str) -> bool:
            in_others = any(has(part, text) for part in parts if part is not grid)
            return bool(text) and in_others and not has(grid, text)

        whole = self.headings
        self.headings = {k: t for k, t in whole.items() if k[0] != table or not is_elsewhere(t)}
        try:
            yield
        finally:
            self.headings = whole

    def note(self, words: str, unless: str = "") -> None:
        """Tell of something that is no fault, but that the user might not expect.

        It is not told if the setting `unless` is true in the end.
        """
        self.log.notes[words] = unless

    def refuse(self, rows: Grid | Rows, which: Any, fault: str | Callable[[int], str]) -> None:
        """Add a fault for each of some rows: the first in full, and then a count of the rest.

        `which` is a mask, or has their positions. `fault` follows the words for where a row is.
        """
        which = np.asarray(which)
        positions = np.flatnonzero(which) if which.dtype == bool else which
        for at in positions[:FAULTS_SHOWN].tolist():
            self.faults.append(f"{rows.locate(at)}: {fault(at) if callable(fault) else fault}")
        if len(positions) > FAULTS_SHOWN:
            label = (rows if isinstance(rows, Grid) else rows.body).label
            self.faults.append(f"{label} has {len(positions) - FAULTS_SHOWN:,} more such faults")

    @contextmanager
    def collecting(self, where: str = "") -> Iterator[None]:
        """Add the faults of an InputError that is raised inside, each after `where`."""
        try:
            yield
        except InputError as error:
            self.faults += [f"{where}: {fault}" if where else fault for fault in error.faults]

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
