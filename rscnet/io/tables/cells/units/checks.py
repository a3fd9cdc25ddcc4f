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
    HELD,
    MONEY,
    ONE_OFF,
    ONE_OFF_PER_CAPACITY,
    PER_CAPACITY,
    PER_EMISSION,
    PER_LOAD,
    PER_UNIT,
    PER_UNIT_HELD,
    PER_UNIT_KM,
    TOTAL,
    TOTAL_EMITTED,
    Variable,
)

PER_AMOUNT = (*units.UNIT_COSTS, EMITS, EMITS_PER_KM)
# What to do with a total that stands in one of these columns of yearly figures.
_FOR_A_TOTAL = {
    "fixed_cost": "give its yearly share, or make it the column opening_cost, which counts with "
    "periods or with depreciation_years",
    "supply": "divide it by the years, or give each period's own and say 'per period'",
    "capacity": "divide it by the years, or for a limit on the total make it horizon_capacity",
    "max_emissions": "divide it by the years, or for a limit on the total make it emissions_budget",
    "max_expansion": "give the most that may be added to the yearly capacity, and say 'per year'",
    "stock_cost": "give what it costs to hold a unit for a year",
}
_SEVERAL_MONTHS = re.compile(r"(?i)\d\W*(mo|q|y)")
_TOTAL = re.compile(r"(?i)\b(total|overall|gesamt)")


def require(unit: Unit, variable: Variable, where: str) -> None:
    """Refuse a unit that a variable cannot have.

    `where` names the column, and the unit as it was typed.
    """
    kind, fault = variable.units, None
    each = "period" if unit.per_period else unit.period and unit.period.name
    is_measured = unit.amount and unit.amount.family != UNITS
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
    elif kind == ONE_OFF and each and not unit.amount:
        fault = f"is per {each}, and must be a sum paid once; or add it to fixed_cost"
    elif kind in (MONEY, ONE_OFF) and unit.amount and (is_measured or (kind == ONE_OFF and each)):
        is_built = variable.column == "opening_cost" or unit.whole_sum == ONE_TIME
        instead = "expansion_cost" if is_built else "handling_cost"
        fault = f"is per {unit.amount.name}, and must be one sum; or rename it {instead}"
    elif unit.currency and "currency" not in units.PARTS[kind] and kind not in ("km", PER_LOAD):
        fault = "is money, and must be an amount; correct the unit"
    elif kind == EMITS and unit.length:
        fault = "is per km, and must be per unit; for lanes, give the settings' emission rates"
    elif kind in (EMITS, EMITS_PER_KM) and each and not (unit.amount or unit.thing):
        fault = f"is a total per {each}, and must be per unit; divide it"
    elif kind in PER_AMOUNT and unit.whole_sum and not (unit.amount or unit.thing):
        fault = "is a total, and must be per unit; divide it, or if it is, say per what"
    elif kind in (EMITTED, TOTAL_EMITTED) and (unit.amount or unit.length or unit.percent):
        fault = "must be a total, and no share or rate; multiply it out"
    elif kind == PER_EMISSION and is_measured:
        fault = "must be money per mass emitted, as in (EUR/t CO2e); correct the unit"
    if fault := fault or _of_amount_at_once(unit, kind) or _of_cost_of_room(unit, kind):
        raise InputError(f"{where} {fault}")


def _of_amount_at_once(unit: Unit, kind: str) -> str | None:
    """The fault in the unit of a stock, or of a total over the years."""
    meant = {
        HELD: "the amount that is held at one time; correct the unit",
        TOTAL: "one total for all the years; say 'in total', or make a yearly limit capacity",
        TOTAL_EMITTED: "one total for all the years; say 'in total', or make a yearly limit "
        "max_emissions",
    }
    if kind in meant and (unit.period or unit.per_period or unit.percent):
        what = (
            "a share" if unit.percent else f"by the {unit.period.name if unit.period else 'period'}"
        )
        return f"is {what}, and must be {meant[kind]}"
    return None


def _of_cost_of_room(unit: Unit, kind: str) -> str | None:
    """The fault in the unit of a cost for each unit of stock, or of added capacity."""
    if kind not in (PER_UNIT_HELD, *units.CAPACITY_COSTS):
        return None
    if unit.percent or unit.length:
        return "must be money for each unit, and no share or rate; multiply it out"
    if kind == PER_UNIT_HELD:
        return None
    if kind == PER_CAPACITY and unit.whole_sum:
        return "is paid once, and must be paid each year; or rename it expansion_cost"
    is_running = unit.second_period or (unit.period and not (unit.amount or unit.thing))
    if kind == ONE_OFF_PER_CAPACITY and is_running:
        return (
            "is a running cost, and must be paid once for each unit of capacity, as in "
            "(EUR per t/year); or rename it expansion_fixed_cost"
        )
    is_mixed = unit.second_period not in (None, unit.period)
    if unit.per_period or is_mixed or (unit.per_scale and _SEVERAL_MONTHS.search(unit.text)):
        return f"must be for one unit of capacity; give it as in ({example_of(kind)})"
    return None


def example_of(kind: str) -> str:
    """A cost for each unit of capacity, in a unit that leaves no doubt."""
    return f"EUR{'/year' * (kind == PER_CAPACITY)} per t/year"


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
    totals = "only horizon_capacity and emissions_budget limit a total"
    return _FOR_A_TOTAL.get(variable.column, f"divide it by the years, as {totals}")
