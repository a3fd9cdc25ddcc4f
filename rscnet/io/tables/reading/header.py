"""Find a table's header, tell our columns from the user's own, and read the user's own."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rscnet.data.schema import SETTINGS, misspelling_of
from rscnet.data.solution import is_solution_variable
from rscnet.data.words import nearest, printable
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.grid import EXACT, FLAW, Grid, Reading, is_flaw, notify, shown

_RULE_WORD = re.compile(
    r"(^|_)(min|max|minimum|maximum|limit|cap|capacity|costs?|throughput|yield|status|supply|"
    r"penalty|revenue|existing|closed|handling|disposal|distance|dist|km|miles|rate|price|tariff)"
    r"(_|$)"
)
_PLAIN_NUMBER = re.compile(r"0|-?[1-9]\d{0,14}")


@dataclass(frozen=True)
class Table:
    """The rows under a header. `ours` and `own` give columns' positions, the latter by header."""

    body: Grid
    headers: list[str]
    ours: dict[str, int]
    own: dict[str, int]


def find_header(grid: Grid, spellings: dict[str, str]) -> int | None:
    """The first of the rows that name the most known columns."""
    counts = [
        len({spellings.get(names.folded(cell)) for cell in row} - {None}) for row in grid.top()
    ]
    return int(np.argmax(counts)) if any(counts) else None


def split(grid: Grid, position: int, spellings: dict[str, str], reading: Reading) -> Table:
    headers, body = grid.top()[position], grid.below(position)
    ours: dict[str, int] = {}
    own: dict[str, int] = {}
    first_named = next(at for at, header in enumerate(headers) if header)
    for at, header in enumerate(headers):
        column = spellings.get(names.folded(header))
        if not header:
            if at > first_named:
                check_unnamed(body, at, reading)
            if body.column(at).null_count() < len(body.rows):
                own[f"column {int(body.column(at).name) + 1}"] = at
        elif (earlier := ours.get(column) if column else own.get(header)) is not None:
            reading.faults.append(
                f"{grid.place(position)}: the columns {printable(headers[earlier])} and "
                f"{printable(header)} are the same; remove or rename one"
            )
        elif column:
            ours[column] = at
        else:
            own[header] = at
    return Table(body, headers, ours, own)


def without_units_row(table: Table, id_columns: list[int]) -> Table:
    """Take a row of units under the header, which has no id and no number, into the header."""
    first = next(iter(table.body.top()), None)
    if first is None or any(first[at] for at in id_columns):
        return table
    if any(re.search("[1-9]", first[at]) for at in table.ours.values()):
        return table
    headers = [f"{h} ({unit})" if unit else h for h, unit in zip(table.headers, first, strict=True)]
    return Table(table.body.below(0), headers, table.ours, table.own)


def check_unnamed(body: Grid, at: int, reading: Reading) -> None:
    """Notes beside a table are harmless, but a number there has lost its header or its place."""
    cells = body.column(at)
    remedy = "name the column, or clear it"
    # An unquoted comma in a number moves every later cell along, so there text is suspect too.
    suspect = cells.is_not_null()
    if body.separator == ",":
        remedy += '; a number with a comma in it needs quotes, as in "1,200.5"'
    else:
        suspect = cells.str.contains(rf"^{EXACT}|^[\W\d]*\d[\W\d]*$")

    def fault(row: int) -> str:
        what = cells[row][1:] if is_flaw(cells[row]) else f"'{shown(cells[row])}'"
        return f"{body.place(row)}: there is {what} in a column with no name; {remedy}"

    reading.add_each(body.label, suspect.arg_true().to_numpy(), fault)


def own_variables(
    table: Table, dims: tuple[str, ...], spellings: dict[str, str], reading: Reading
) -> dict[str, tuple[str, np.ndarray]]:
    """The user's own columns, as (header, values) by variable name."""
    prefix, label = names.own_prefix(dims), table.body.label
    variables: dict[str, tuple[str, np.ndarray]] = {}
    for header, at in table.own.items():
        column = names.slug(header).removeprefix(prefix) or f"column_{at + 1}"
        name = prefix + column
        if objection := _objection(header, name, dims, spellings):
            reading.faults.append(f"{label}: the column {printable(header)} {objection}")
            continue
        if _RULE_WORD.search(column):
            notify(f"{label}: the column {printable(header)} is kept, but is no rule of rscnet's")
        while name in variables:
            name += "_2"
        variables[name] = header, _own_values(table.body, at)
    return variables


def _objection(
    header: str, name: str, dims: tuple[str, ...], spellings: dict[str, str]
) -> str | None:
    rename = "If it is your own, give it a name less like that one"
    folded = names.folded(header)
    if is_solution_variable(name):
        return f"is a result, not a rule; use status to force a choice. {rename}"
    if setting := nearest(names.slug(header), SETTINGS, cutoff=0.9):
        return f"looks like the setting {setting}; move it to the settings. {rename}"
    if dims == ("L",) and folded not in spellings and folded in ("yield", "disposalcost"):
        return f"is a rule for sites only; move it there. {rename}"
    # The prefix that ours may carry would make `site name` look like `site lat`.
    bare = [word for word in spellings if word == names.folded(spellings[word]) and word != "id"]
    close = nearest(folded, bare, cutoff=0.78 if len(dims) == 1 else 0.75)
    if len(dims) > 1 and close and spellings[close] not in ("cost", "distance"):
        close = None
    if meant := spellings[close] if close else misspelling_of(name):
        meant = meant.removeprefix(names.own_prefix(dims))
        return f"is not one that rscnet knows; did you mean {meant}? {rename}"
    return None


def _own_values(body: Grid, at: int) -> np.ndarray:
    """Numbers if that changes no cell's meaning, and otherwise text."""
    codes, cells = pd.factorize(body.column(at).fill_null("").to_numpy())
    cells = ["" if cell.startswith(FLAW) else cell for cell in cells]
    if all(_is_plain_number(cell, body.separator) for cell in cells if cell):
        return np.array([float(cell.removeprefix(EXACT) or "nan") for cell in cells])[codes]
    return np.array([body.text(cell) for cell in cells], dtype=object)[codes]


def _is_plain_number(cell: str, separator: str | None) -> bool:
    if cell.startswith(EXACT) or _PLAIN_NUMBER.fullmatch(cell):
        return True
    try:
        return separator == "," and cell != "nan" and repr(float(cell)) == cell
    except ValueError:
        return False
