"""Which products each figure of a table counts, and so in which unit it has to be."""

from rscnet.io.tables.cells import names, units
from rscnet.io.tables.cells.units.vocabulary import AMOUNT
from rscnet.io.tables.layout.columns.header import Table
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN
from rscnet.schema.dimensions import Variable

Products = tuple[int, ...]  # their positions


def products_counted(table: Table, column: str, context: Context) -> list[Products]:
    """For each row, the products that its figure in a column counts; none if it has no unit."""
    variable = table.columns.variables[column]
    if not context.converter.products or AMOUNT not in units.parts_of(variable):
        return []
    products, body = context.slices["P"], table.body
    dim, at = table.wide.get(column, ("", UNKNOWN))
    if dim == "P":
        return [(at,)] * len(body.rows)
    usual = _of_places(table, variable, context)
    key = "id" if "P" in table.columns.ids else "product"
    is_shared = "P" not in (*variable.dims, *variable.varies, *"P" * ("M" in variable.dims))
    if key not in table.ours or is_shared:
        return usual
    named = products.positions_of(body, table.cells(key)).tolist()
    return [each if at == UNKNOWN else (at,) for at, each in zip(named, usual, strict=True)]


def _of_places(table: Table, variable: Variable, context: Context) -> list[Products]:
    """For each row, the products that it is about if it names none: by the recipes, or else all."""
    count, body = len(context.slices["P"].ids), table.body
    every = tuple(range(count))
    if variable.dims[:1] == ("J",) and context.returned:
        return [context.returned] * len(body.rows)
    if "process" not in table.ours:
        return [every] * len(body.rows)
    ids, processes = ([*map(names.loose_id, body.texts(table.cells(c)))] for c in ("id", "process"))
    process_of = {place: process for place, process in zip(ids, processes, strict=True) if process}
    is_output = variable.column in ("sale_price", "max_sales")
    return [
        context.processes.get(process_of.get(place, ""), (every, every))[is_output] for place in ids
    ]
