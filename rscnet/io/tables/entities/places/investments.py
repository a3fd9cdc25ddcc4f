"""When the columns of investments count, and which capacities are a ceiling on expansion."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.instances.validation.structure import AS_IN_THE_FILE
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.units.conversion import YEAR
from rscnet.io.tables.cells.units.vocabulary import PERIOD
from rscnet.io.tables.entities.places.fixed_costs import has_own_size
from rscnet.io.tables.entities.places.id_tables import OUTAGE, OUTAGE_CEILING
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.header import Header
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import in_standard_order
from rscnet.schema.dimensions import TIERS
from rscnet.schema.inputs import IN_YEARS, INVESTMENT_INPUTS, VARIABLES
from rscnet.schema.investment_rules import BUILDING, INVESTMENT_RULES
from rscnet.schema.switches import FOR_A_WHAT_IF, OWN, RULE_OF, SWITCHES
from rscnet.support.arrays import over, squeezed
from rscnet.support.text import listing


def switch_on(tables: Catalogue) -> None:
    """Switch on the rule of each such column that has a value, and what follows from it."""
    context = tables.context
    given = context.settings - context.to_be_set
    for dim in TIERS.values():
        for found in tables.headers(names.PLACE_TABLES[dim], *INVESTMENT_RULES):
            given |= {v.name for c, v in found.columns.variables.items() if _is_filled(found, c)}
    given &= INVESTMENT_INPUTS & SWITCHES.keys()
    context.rules |= {RULE_OF[name] for name in given}
    if not context.rules.isdisjoint(BUILDING.follows):
        context.rules.add(BUILDING)
    if given:  # so that a slip in any of their names is seen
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
        is_users_own = name in each.variables and context.predates_chains
        if is_users_own and _expands(tier, each, context):
            each.variables[name + AS_IN_THE_FILE] = each.variables.pop(name)
        if name not in each.variables and not _expands(tier, each, context):
            continue
        ceiling = each.variable(name)
        if _expands(tier, each, context):
            if sized:
                own = each.variable(f"{tier}_capacity")
                ceiling = _or_else(ceiling, own.where(~has_own_size(each)))
            ceiling = _or_else(stated, xr.where(outage < ceiling.fillna(np.inf), outage, ceiling))
        is_stated, is_to_come = name in each.variables, f"{tier}_max_expansion" in context.to_be_set
        if is_stated or (ceiling < np.inf).any() or (sized and is_to_come):
            each.variables[name] = in_standard_order(ceiling)
        if is_to_come and not is_stated and name in each.variables:
            each.variables[name].attrs[FOR_A_WHAT_IF] = 1


def settle_ceilings(places: Mapping[str, IdTable], context: Context) -> None:
    """State the ceilings wherever capacity differs by future, lest a size's be taken for one."""
    for tier, each in _tiers(places).items():
        capacity = each.variable(f"{tier}_capacity").fillna(np.inf)
        if not (_expands(tier, each, context) and "S" in squeezed(capacity, "S").dims):
            continue
        name, most = f"{tier}_capacity_ceiling", f"{tier}_max_expansion"
        ceiling = each.variables[name] = each.variable(name)
        is_full = over((ceiling <= capacity) & (ceiling < np.inf), "ZTS", np.all)
        may_add = over(each.variable(most) > 0, "T", np.any) | (most in context.to_be_set)
        if ids := each.ids_where(is_full & may_add):
            context.note(
                f"{each.body.label}: {listing(ids)} can add nothing, as a capacity whose row names "
                "a future caps expansion; give the usual one in a row that names no future"
            )


def require_years(context: Context) -> None:
    """Refuse what counts in years where, with no periods, the figures are for another span."""
    standard = context.converter.standards.get(PERIOD)
    if standard is None or standard.measure == YEAR:
        return
    read = {column.variable for column in context.log.columns if column.low is not None}
    if yearly := [VARIABLES[name].column for name in IN_YEARS if name in read | context.to_be_set]:
        context.faults.append(
            f"{yearly[0]} needs yearly figures, but by {standard.where} they are per "
            f"{standard.measure.name}; set period to year, and give any other period in the "
            "heading of each amount and running cost"
        )


def _tiers(places: Mapping[str, IdTable]) -> dict[str, IdTable]:
    return {tier: places[dim] for tier, dim in TIERS.items() if dim in places}


def _expands(tier: str, places: IdTable, context: Context) -> bool:
    """Whether a tier has max_expansion, or is to get it from a what-if."""
    name = f"{tier}_max_expansion"
    is_column = name in places.variables and OWN not in places.variables[name].attrs
    return is_column or name in context.to_be_set


def _or_else(values: xr.Variable, others: xr.Variable) -> xr.Variable:
    return xr.where(values.notnull(), values, others)
