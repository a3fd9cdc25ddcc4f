"""The table `recipes`: its processes, its products, and the yield of each output."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import Grid, is_flaw
from rscnet.io.tables.cells.names import RECIPE_TABLE
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns import header
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.columns.numbers import read_columns
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable
from rscnet.io.tables.layout.keys import KeyedRows, find_ids, table_rows
from rscnet.io.tables.layout.overrides import NO_ROW, Figures, blanks, require_memory
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.inputs import VARIABLES
from rscnet.support.arrays import over, positions_where, squeezed
from rscnet.support.text import listing, printable

COLUMNS = names.ID_COLUMNS[RECIPE_TABLE]
PRODUCT_COLUMNS = ("input", "output")
NO_OUTPUT = ["-", "–", "—"]


@dataclass(frozen=True)
class Recipes:
    """The processes with their variables, and the positions along R, P and Q that each row has.

    The position of no output is `UNKNOWN`.
    """

    processes: IdTable
    rows: KeyedRows
    positions: np.ndarray

    def locate(self, at: Iterable[int]) -> str:
        """Where the first row is that starts with these positions."""
        wanted = np.array([*at])[:, None]
        return self.rows.locate(int((self.positions[: len(wanted)] == wanted).all(0).argmax()))


def products_named(tables: Catalogue) -> set[str]:
    """The texts in the columns `input` and `output`, from a first look."""
    table = _table(tables, tables.context.trial())
    return set() if table is None else {*_ids(table, "P", PRODUCT_COLUMNS).ids}


def count_processes(tables: Catalogue) -> int:
    table = _table(tables, tables.context.trial())
    return 0 if table is None else len(_ids(table, "R", ["process"]).ids)


def add_products(tables: Catalogue) -> None:
    """Add to the context's products those that only the recipes have."""
    context = tables.context
    if (table := _table(tables, context.trial())) is None:
        return
    named = _ids(table, "P", PRODUCT_COLUMNS, context.slices.get("P"))
    if (listed := context.slices.get("P")) is None:
        context.slices |= {"P": named} if named.ids else {}
        return
    count, more = len(listed.ids), len(named.ids)

    def padded(values: xr.Variable) -> xr.Variable:
        rest = blanks(values, (more, *values.shape[1:]))
        return xr.Variable(values.dims, np.concatenate([values.values, rest]), values.attrs)

    context.slices["P"] = replace(
        listed,
        ids=[*listed.ids, *named.ids],
        body=listed.body.at(np.append(np.arange(count), np.zeros(more, int))),
        variables={name: padded(values) for name, values in listed.variables.items()},
        elsewhere=listed.elsewhere | {count + at: named.locate(at) for at in range(more)},
        also_in=named.body.label,
    )


def read_recipes(tables: Catalogue) -> Recipes | None:
    """The recipes; None if they do not count, or not even their ids can be read."""
    context = tables.context
    if (table := _table(tables, context)) is None or "P" not in context.slices:
        return None
    processes, products = _ids(table, "R", ["process"]), context.slices["P"]
    ids = {"R": processes, "P": products, "Q": products}
    at = np.array([_positions(table, dim, ids[dim], context) for dim in COLUMNS])
    table.log(COLUMNS.values(), context)
    _note_spellings(table, ids, at, context)
    has_output = table.cells("output").is_not_null().to_numpy()
    is_read = (at[:2] != UNKNOWN).all(0) & ((at[2] != UNKNOWN) | ~has_output)
    kinds, owners = np.unique(at[:, is_read], axis=1, return_inverse=True)
    owner_of = np.full(len(is_read), UNKNOWN)
    owner_of[is_read] = owners.ravel()
    rows = table_rows(table, owner_of, max(kinds.shape[1], 1), "recipe", "keep one", context)
    sizes = {dim: len(each.ids) for dim, each in ids.items()}

    def by_ids(values: xr.Variable, kept: np.ndarray) -> xr.Variable:
        """The values of some kinds of row over R, P and Q. With no output, Q is the input."""
        require_memory(math.prod([*sizes.values(), *values.shape[1:]]))
        whole = blanks(values, (*sizes.values(), *values.shape[1:]))
        process, taken, made = kinds[:, kept]
        whole[process, taken, np.where(made == UNKNOWN, taken, made)] = values.values[: len(kept)][
            kept
        ]
        return xr.Variable((*sizes, *values.dims[1:]), whole, values.attrs)

    yields = by_ids(_yields(table, rows, has_output, context), kinds[2] != UNKNOWN)
    takes = np.zeros((sizes["R"], sizes["P"]), bool)
    takes[kinds[0], kinds[1]] = True
    every = np.ones(kinds.shape[1], bool)
    variables = {name: by_ids(values, every) for name, values in rows.own_arrays(table).items()}
    variables |= {
        "recipe_yield": squeezed(yields, "TS"),
        "recipe_input": xr.Variable(("R", "P"), takes),
    }
    recipes = Recipes(replace(processes, variables=variables), rows, at)
    if not context.faults:
        _refuse_inputs_with_gaps(
            recipes, by_ids(1.0 * (rows.keys.covering() != NO_ROW), every), context
        )
    if not context.faults:
        _note_gaps(recipes, context)
    _tell_products(processes, kinds, context)
    return recipes


def _tell_products(processes: IdTable, kinds: np.ndarray, context: Context) -> None:
    """Tell the context what each process takes and makes, by which other tables' units are read."""
    process, taken, made = kinds
    for at, name in enumerate(processes.ids):
        inputs, outputs = ({*each[process == at].tolist()} - {UNKNOWN} for each in (taken, made))
        context.processes[names.loose_id(name)] = tuple(sorted(inputs)), tuple(sorted(outputs))
    context.made = tuple(np.setdiff1d(made[made != taken], UNKNOWN).tolist())
    context.returned = tuple(np.setdiff1d(taken, context.made).tolist())


def _table(tables: Catalogue, context: Context) -> Table | None:
    """The rows of recipes with their units; None if there are none, or a column is missing."""
    if RECIPES not in context.rules or (grid := tables.get(RECIPE_TABLE)) is None:
        return None
    if (found := header.find_header(grid, context.columns(RECIPE_TABLE))) is None:
        context.faults.append(f"{grid.label} is empty; it needs {listing([*COLUMNS.values()])}")
        return None
    table = header.split(found, lambda _: False, context, ids_suffice=True)
    if missing := [column for column in COLUMNS.values() if column not in table.ours]:
        context.faults += map(table.lacks, missing)
        return None
    table = header.with_units(table, lambda _: False, context)
    outputs = table.cells("output").replace(NO_OUTPUT, [None] * len(NO_OUTPUT))
    table = replace(table, body=table.body.with_columns([outputs]))

    def is_real(at: int) -> bool:
        ids = [grid.text(table.cells(column)[at]) for column in COLUMNS.values()]
        return any(ids) and not any(map(names.is_only_total, ids))

    table = header.without_totals(table, ["yield"], is_real, context)
    if not len(table.body.rows):
        context.faults.append(f"{grid.label} has no rows; add at least one recipe")
        return None
    return table


def _ids(table: Table, dim: str, columns: Iterable[str], known: IdTable | None = None) -> IdTable:
    """The ids in some columns that are not `known`, each as it is first spelt."""
    body, first = table.body, dict[str, tuple[str, int]]()
    for at, cells in enumerate(zip(*map(table.cells, columns), strict=True)):
        for cell in cells:
            if cell and not is_flaw(cell) and not (known and known.has(body, cell)):
                text = body.text(cell)
                first.setdefault(names.id_key(text).casefold(), (text, at))
    rows = np.array([at for _, at in first.values()], int)
    return IdTable(dim, body.at(rows), [text for text, _ in first.values()])


def _positions(table: Table, dim: str, ids: IdTable, context: Context) -> np.ndarray:
    """The position among `ids` that each row has along R, P or Q. Only an output may be empty."""
    column, rows = COLUMNS[dim], table.rows
    cells: pl.Series = table.cells(column)
    if dim != "Q":
        what = "the process" if dim == "R" else "the product that the process takes"
        fault = f"{column} is empty; give {what} in every row, or delete a total or a note"
        context.refuse(rows, cells.is_null().to_numpy(), fault)
    return find_ids(rows, cells, ids, context, needed=False)


def _note_spellings(
    table: Table, ids: Mapping[str, IdTable], positions: np.ndarray, context: Context
) -> None:
    """Note an id that the recipes spell in two ways, as CO and Co may be two things."""
    body: Grid = table.body
    first: dict[tuple[str, int], str] = {}
    for row in range(len(body.rows)):
        for (dim, column), at in zip(COLUMNS.items(), positions[:, row].tolist(), strict=True):
            text, each = body.text(table.cells(column)[row]), ids[dim]
            if at != UNKNOWN and (other := first.setdefault((each.dim, at), text)) != text:
                context.note(
                    f"{table.rows.locate(row)}: {printable(text)} is taken to be "
                    f"{printable(other)}; if they differ, give them names that differ by more"
                )


def _yields(table: Table, rows: KeyedRows, has_output: np.ndarray, context: Context) -> xr.Variable:
    """The yield of each kind of row, by its keys. An empty one is 1."""
    yields = np.ones(len(has_output))
    if "yield" in table.ours:
        is_typed = table.cells("yield").is_not_null().to_numpy()
        fault = "it has a yield, but no output; name what is made, or leave the yield empty"
        context.refuse(table.rows, is_typed & ~has_output, fault)
        yields = np.where(is_typed, read_columns(table, context)["yield"].values, yields)
        _refuse_units(table, context)
    elif "yield" not in table.columns.mapped:
        flag = f"--column {RECIPE_TABLE}.yield="
        context.faults += [
            f"{table.body.label} has no column yield, so each would be 1; if that is "
            f"{printable(title)}, say so with {flag}HEADING, and if not, give {flag} with no "
            "heading"
            for title, at in table.own.items()
            if table.body.column(at).str.contains(r"^\W*\d[\d.,]* ?%?$").all()
            and table.body.column(at).count()
            and names.folded(title) not in ("period", "future", "year")
        ][:1]
    return rows.array(Figures(np.where(has_output, yields, np.nan)), VARIABLES["recipe_yield"])


def _refuse_units(table: Table, context: Context) -> None:
    """Refuse a heading such as `yield (kg/t)`, unless every row's products have those units."""
    unit, counted = table.units["yield"], context.converter.products
    if not (unit.amount or unit.scale or unit.per_scale):
        return
    made, taken = unit.amount, unit.per_load or (counted.named(unit.unknown) or unit.amount)
    products = context.slices["P"]

    def is_in(column: str, measure: object) -> bool:
        at = products.positions_of(table.body, table.cells(column).drop_nulls())
        return bool(counted) and all(counted.measures[each] == measure for each in at)

    is_plain_ratio = made == taken and not unit.unknown and len(set(counted.measures)) < 2
    fits = is_plain_ratio or (is_in("output", made) and is_in("input", taken))
    if unit.scale or unit.per_scale or not fits:
        context.faults.append(
            f"{table.body.label}: {printable(table.heading('yield'))} states a unit, and a yield "
            "is not converted; give it as the output's units for one of the input's, as the column "
            "unit of products has them, and head it yield"
        )


def _refuse_inputs_with_gaps(recipes: Recipes, has_row: xr.Variable, context: Context) -> None:
    """Refuse an input with rows for only some periods or futures, as it would vanish in others."""
    is_taken = (has_row == 1).any("Q")
    gaps = ~is_taken & over(is_taken, "TS", np.any)
    for at in positions_where(over(gaps, "TS", np.any)):
        context.faults.append(
            f"{recipes.locate([at['R'], at['P']])}: no row says what becomes of that input in "
            f"{recipes.rows.when(positions_where(gaps[at], 1)[0])}; give its rows with no period "
            "or future, and bar it where it is not taken with a product_capacity of 0"
        )


def _note_gaps(recipes: Recipes, context: Context) -> None:
    """Note an output that has a yield for only some periods or futures."""
    lacks = recipes.processes.variables["recipe_yield"].isnull()
    for at in positions_where(lacks & ~over(lacks, "TS", np.all), 1):
        when = recipes.rows.when({dim: at[dim] for dim in "TS" if dim in at})
        context.note(
            f"{recipes.locate(at[dim] for dim in COLUMNS)}: no row gives its yield for {when}, so "
            "that is 0; a row with no key gives it for all"
        )
