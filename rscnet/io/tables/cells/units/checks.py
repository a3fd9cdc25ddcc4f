"""Units that a variable cannot have: a rate for a cost, or a total for a yearly figure."""

import re

from rscnet.errors import InputError
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.units import Unit
from rscnet.io.tables.cells.units.vocabulary import ONE_TIME, UNITS
from rscnet.schema.dimensions import (
    COLLECTION,
    DELIVERY,
    EMITS,
    EMITS_PER_KM,
    EMITTED,
    FLOW,
    MONEY,
    ONE_OFF,
    PER_EMISSION,
    PER_LOAD,
    PER_UNIT,
    PER_UNIT_KM,
    Variable,
)

PER_AMOUNT = (PER_UNIT, PER_UNIT_KM, EMITS, EMITS_PER_KM)
_TOTAL = re.compile(r"(?i)\b(total|overall|gesamt)")


def require(unit: Unit, variable: Variable, where: str) -> None:
    """Refuse a unit that a variable cannot have.

    `where` names the column, and the unit as it was typed.
    """
    kind, fault = variable.units, None
    each = "period" if unit.per_period else unit.period and unit.period.name
    if unit.per_load and kind != PER_LOAD:
        fault = f"is per {unit.per_load.name}, which holds no fixed amount; give it for one unit"
    elif kind == "km" and unit.period:
        fault = "is a time, which is neither a cost nor a distance; give km or miles"
    elif kind == PER_UNIT and unit.length:
        fault = (
            "looks like a rate, and a cost is for the whole way; multiply it by the distance, or "
            f"give it as the setting {COLLECTION.rate}, {DELIVERY.rate} or transport_rate"
        )
    elif kind in (PER_UNIT, PER_UNIT_KM) and each and not (unit.amount or unit.thing):
        fault = f"is a sum per {each}, and must be a cost per unit; divide it"
    elif kind == ONE_OFF and each:
        fault = f"is per {each}, and must be a sum paid once; or add it to fixed_cost"
    elif kind in (MONEY, ONE_OFF) and unit.amount and unit.amount.family != UNITS:
        fault = f"is per {unit.amount.name}, and must be one sum; or rename it handling_cost"
    elif kind in (FLOW, EMITTED, EMITS, EMITS_PER_KM) and unit.currency:
        fault = "is money, and must be an amount; correct the unit"
    elif kind == EMITS and unit.length:
        fault = "is per km, and must be per unit; for lanes, give the settings' emission rates"
    elif kind in (EMITS, EMITS_PER_KM) and each and not (unit.amount or unit.thing):
        fault = f"is a total per {each}, and must be per unit; divide it"
    elif kind in PER_AMOUNT and unit.whole_sum and not (unit.amount or unit.thing):
        fault = "is a total, and must be per unit; divide it, or if it is, say per what"
    elif kind == EMITTED and (unit.amount or unit.length or unit.percent):
        fault = "must be a total, and no share or rate; multiply it out"
    elif kind == PER_EMISSION and unit.amount and unit.amount.family != UNITS:
        fault = "must be money per mass emitted, as in (EUR/t CO2e); correct the unit"
    if fault:
        raise InputError(f"{where} {fault}")


def may_be_a_total(unit: Unit, variable: Variable) -> bool:
    """Whether a figure for each period is said to be a total."""
    says_so = unit.whole_sum or _TOTAL.search(unit.text)
    return bool(says_so and units.is_periodic(variable) and not unit.per_period)


def notes_of_totals(
    totals: list[tuple[str, Unit, Variable]], period: str, has_periods: bool
) -> list[str]:
    """The notes on figures that may be totals.

    `period` is what the other figures are for, if any says. A total that cannot be for it raises.
    """
    notes, faults = [], []
    for where, unit, variable in totals:
        if unit.period:
            continue
        if (unit.whole_sum and has_periods) or (unit.whole_sum == ONE_TIME and period):
            what = "paid once" if unit.whole_sum == ONE_TIME else "a total over all the years"
            faults.append(
                f"{where} is {what}, but {variable.column} is a figure for each year; "
                f"{_remedy_for_total(variable)}"
            )
        elif unit.whole_sum or has_periods:
            notes.append(
                f"{where} is read as a figure for each {period or 'period'}, as all others are; "
                f"if it is a total over several, {_remedy_for_total(variable)}"
            )
    if faults:
        raise InputError(*faults)
    return notes


def _remedy_for_total(variable: Variable) -> str:
    """What to do with a total, naming the column that takes such a sum if there is one."""
    if variable.column == "fixed_cost":
        return "give its yearly share, or with periods make it the column opening_cost"
    if variable.name == "supply":
        return "divide it by the years, or give each period's own and say 'per period'"
    return "divide it by the years, as there is no limit on a total"
