"""When the columns of investments count, and which capacities are a ceiling on expansion."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.entities.places.fixed_costs import has_own_size
from rscnet.io.tables.entities.places.id_tables import OUTAGE, OUTAGE_CEILING
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.header import Header
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import in_standard_order
from rscnet.schema.dimensions import TIERS
from rscnet.schema.investment_rules import BUILDING, INVESTMENT_RULES
from rscnet.schema.switches import OWN, RULE_OF, SWITCHES
from rscnet.support.arrays import squeezed


def switch_on(tables: Catalogue) -> None:
    """Switch on the rule of each such column that has a value, and what follows from it."""
    context = tables.context
    for dim in TIERS.values():
        for found in tables.headers(names.PLACE_TABLES[dim], *INVESTMENT_RULES):
            given = (v.name for c, v in found.columns.variables.items() if _is_filled(found, c))
            rules = {RULE_OF[name] for name in given if name in SWITCHES}
            context.rules |= rules.intersection(INVESTMENT_RULES)
    if not context.rules.isdisjoint(BUILDING.follows):
        context.rules.add(BUILDING)
    if context.has_investments:  # so that a slip in any of their names is seen
        context.rules.update(INVESTMENT_RULES)


def _is_filled(found: Header, column: str) -> bool:
    return column in found.named and found.cells(column).count() > 0


def take_ceilings(places: Mapping[str, IdTable], context: Context) -> None:
    """Make a ceiling of each capacity that caps all sizes, before those replace it.

    Such is a place's own where it has no standard size, and one whose row names a future. The
    column `capacity_ceiling` overrides the first, and the second where it names a future too.
    """
    for tier, each in _tiers(places).items():
        sized, name = each.dim in context.sized, f"{tier}_capacity_ceiling"
        outage, stated = each.variable(OUTAGE), each.variable(OUTAGE_CEILING)
        each.variables.pop(OUTAGE_CEILING, None)
        if not sized:
            each.variables.pop(OUTAGE, None)
        if name not in each.variables and not _expands(tier, each, context):
            continue
        ceiling = each.variable(name)
        if _expands(tier, each, context):
            if sized:
                own = each.variable(f"{tier}_capacity")
                ceiling = _or_else(ceiling, own.where(~has_own_size(each)))
            ceiling = _or_else(stated, np.fmin(ceiling, outage))
        if name in each.variables or (ceiling < np.inf).any():
            each.variables[name] = in_standard_order(ceiling)


def settle_ceilings(places: Mapping[str, IdTable], context: Context) -> None:
    """Say that there is no ceiling where sizes differ by future, lest that be taken for one."""
    for tier, each in _tiers(places).items():
        if _expands(tier, each, context):
            name = f"{tier}_capacity_ceiling"
            if "S" in squeezed(each.variable(f"{tier}_capacity").fillna(np.inf), "S").dims:
                each.variables[name] = each.variable(name)


def _tiers(places: Mapping[str, IdTable]) -> dict[str, IdTable]:
    return {tier: places[dim] for tier, dim in TIERS.items() if dim in places}


def _expands(tier: str, places: IdTable, context: Context) -> bool:
    """Whether a tier has max_expansion, or is to get it from a what-if."""
    name = f"{tier}_max_expansion"
    is_column = name in places.variables and OWN not in places.variables[name].attrs
    return is_column or name in context.to_be_set


def _or_else(values: xr.Variable, others: xr.Variable) -> xr.Variable:
    return xr.where(values.notnull(), values, others)
