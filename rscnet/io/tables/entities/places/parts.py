"""Join a table of ids from its parts, and fill in what `--set` supplies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.entities.places.id_tables import read_ids, required_columns
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import UNKNOWN, IdTable, IsId
from rscnet.io.tables.layout.overrides import blanks, in_standard_order, is_given
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import NOUNS, TIERS
from rscnet.schema.inputs import VARIABLES
from rscnet.support.arrays import over
from rscnet.support.text import listing


def read_parts(
    tables: Catalogue, dim: str, in_lanes: IsId, sources: IdTable | None = None
) -> IdTable | None:
    """A table of ids from all of its parts; None if it has none, or one cannot be read.

    Parts may have other columns for the same ids, or the same columns for other ids.
    """
    table, context, parts = names.ID_TABLES[dim], tables.context, list[IdTable]()

    def is_known(text: str) -> bool:
        return in_lanes(text) or any(part.has(part.body, text) for part in parts)

    for grid in (grids := tables.grids(table)):
        with context.for_part(table, grid, grids):
            if (part := read_ids(grid, dim, is_known, sources, context, len(grids) > 1)) is None:
                return None
        parts.append(part)
    return _joined(parts, context) if len(parts) > 1 else next(iter(parts), None)


def with_set_values(places: IdTable, context: Context) -> IdTable:
    """The places with `--set`'s values for each required column that is absent or has gaps."""
    variables = dict(places.variables)
    required = required_columns(places.dim, context).values()
    for variable in filter(context.set_values.names, required):
        values = xr.Variable(places.dim, context.set_values.by_id(variable, places.ids))
        if variable.name in variables:
            if not np.isnan(variable.default):  # an empty capacity is no limit
                continue
            values = variables[variable.name].fillna(values)
        elif lacking := places.ids_where(values.isnull()):
            context.faults.append(
                f"{places.body.label} has no column {variable.column}, and --set gives none for "
                f"{listing(lacking)}; give it for all, as in --set {variable.name}=VALUE"
            )
        elif variable.name == "supply" and "P" in context.slices and RECIPES not in context.rules:
            # By this the products count.
            values = values.set_dims({"J": len(places.ids), "P": len(context.slices["P"].ids)})
        variables[variable.name] = values.copy()
    return replace(places, variables=variables)


def settle_capacities(places: Mapping[str, IdTable], context: Context) -> None:
    """Refuse a table with no column `capacity`, but in a chain or with investments."""
    if not (context.is_chain or context.has_investments):
        context.faults[:0] = context.lacks_capacity
        return
    for tier, dim in TIERS.items():
        if dim in places and (each := places[dim]).column("capacity") is None:
            each.variables[f"{tier}_capacity"] = each.variable(f"{tier}_capacity")
            context.note(f"{each.body.label} has no column capacity, so no {tier} has a limit")


def _joined(parts: list[IdTable], context: Context) -> IdTable:
    """The ids of all parts, each once, with the columns of all."""
    whole, positions = replace(parts[0], variables={}), []
    for part in parts:
        at = part.positions_in(whole)
        new = np.flatnonzero(at == UNKNOWN)
        at[new] = len(whole.ids) + np.arange(len(new))
        positions.append(at)
        whole = replace(
            whole,
            ids=[*whole.ids, *(part.ids[row] for row in new)],
            stored=whole.stored | part.stored,
            elsewhere=whole.elsewhere | {int(at[row]): part.locate(int(row)) for row in new},
            body=whole.body.at(np.append(np.arange(len(whole.ids)), 0 * new)),
        )
    for name in dict.fromkeys(name for part in parts for name in part.variables):
        having = [(p, at) for p, at in zip(parts, positions, strict=True) if name in p.variables]
        whole.variables[name] = _column(name, having, whole, context)
    table, labels = names.ID_TABLES[whole.dim], listing([part.body.label for part in parts])
    for column, variable in required_columns(whole.dim, context).items():
        if variable.name not in whole.variables and not context.set_values.names(variable):
            (context.lacks_capacity if column == "capacity" else context.faults).append(
                f"{labels} have no column {column}; add it, or say which it is with --column "
                f"{table}.{column}=HEADING"
            )
    return whole


def _column(
    name: str, having: list[tuple[IdTable, np.ndarray]], whole: IdTable, context: Context
) -> xr.Variable:
    """One variable from the parts that have it. Where two of them give a value, they must agree."""
    dim, variable = whole.dim, VARIABLES.get(name)
    own = [part.variables[name] for part, _ in having]
    if len({each.dtype == object for each in own}) > 1:
        own = [each.astype(str).astype(object).where(is_given(each.values), "") for each in own]
    sizes = {d: n for each in own for d, n in each.sizes.items()} | {dim: len(whole.ids)}
    empty = blanks(own[0], [*sizes.values()])
    joined = in_standard_order(xr.Variable([*sizes], empty, own[0].attrs)).transpose(dim, ...)
    labels = [part.body.label for part, _ in having]
    has_row = np.zeros(len(whole.ids), bool)
    for (part, at), values in zip(having, own, strict=True):
        values = values.set_dims(dict(joined.sizes) | {dim: len(at)})
        before, now = joined.values[at], values.values
        if variable:
            differs = values.copy(data=is_given(before) & is_given(now) & (before != now))
            fault = f"{variable.column} differs from that in {labels[0]}; give it once"
            context.refuse(part, over(differs, differs.dims[1:], np.any), fault)
        joined.values[at], has_row[at] = np.where(is_given(before), before, now), True
    if not variable or has_row.all() or any(names.EVERY_SOURCE in part.ids for part, _ in having):
        return joined
    # An id that a part lacks is likelier misspelt than meant to have the default.
    where, column = listing(labels), variable.column
    if variable.required and dim not in context.sized:
        fault = f"the {NOUNS[dim]} is not in {where}, and so has no {column}"
        context.refuse(whole, ~has_row, f"{fault}; add it there, or correct its id")
    else:
        ids = listing(whole.ids_where(~has_row))
        context.note(f"{where} has no row for {ids}, whose {column} is therefore empty")
    return joined
