"""The unit that a title or a remark gives a column: "in X", "(X)" or "per X"."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.grid import shown
from rscnet.io.tables.cells.units import OF_TIME, Unit
from rscnet.io.tables.cells.units.vocabulary import AMOUNT, CALENDAR, ONE_TIME, PERIOD
from rscnet.io.tables.layout.context import Context
from rscnet.schema.dimensions import FLOW, MONEY, ONE_OFF, ONE_OFF_PER_CAPACITY, Variable
from rscnet.schema.domains import LIFETIME
from rscnet.support.text import listing

_CAPACITY = "(?<!stock )(?<!storage )(?<!horizon )capacit"
# The words by which a title names some of a table's columns. The first kind that fits counts.
SUBJECTS = {
    "fixed_cost": "(?<!expansion )fixed|rent",
    "opening_cost": "opening|capex|invest",
    "closing_cost": "closing|closure",
    "handling_cost": "handling|variable|processing",
    "disposal_cost": "disposal",
    "uncollected_cost": "uncollected|penalt",
    "supply": "suppl|returns|arisings",
    **dict.fromkeys(("capacity", "capacity_ceiling"), _CAPACITY),
    **dict.fromkeys(("max_expansion", "current_expansion"), f"expansion|{_CAPACITY}"),
    "expansion_cost": "expansion|capex|invest",
    "expansion_fixed_cost": "expansion",
    "stock_capacity": f"stock|storage|{_CAPACITY}",
    "stock_cost": "stock|storage|holding",
    "horizon_capacity": f"horizon|{_CAPACITY}",
    "depreciation_years": "depreciat",
    "min_throughput": "throughput|minimum",
    "yield": "yield",
    "distance": "distance",
}
KINDS = {MONEY: "cost|price|money|rates?\\b|freight", FLOW: "amount|volume|quantit|tonnage|weight"}

_PER = re.compile(r"/|\bper\b", re.IGNORECASE)
_CLAUSE_END = re.compile(r";|\n|\. (?=[A-Z][a-z])|(?:,| and) (?=[^,;()]*\w (?:in\b|per\b|\())")
_OF_FIGURES = "|".join(
    [*SUBJECTS.values(), *KINDS.values(), "figure|value|number|data|all\\b|units?"]
)
_HOW_OFTEN = "".join(f"(?<!{word} )" for word in ("once", "twice", "times", "days", "hours"))
# A unit follows "in", a bracket, a stop or a word for the figures, or it starts with "per".
_LEAD = re.compile(
    rf"[(\[]|\b(?:in|en|em) |[,:–-] |\b(?:{_OF_FIGURES})\w*(?: are| is)? (?![(\[–-])"
    rf"|{_HOW_OFTEN}(?=\bper )",
    re.IGNORECASE,
)
# And it ends its phrase: not "in 1000 towns", or "in Miles City".
_PHRASE_END = re.compile(
    r"\s*($|[(\[–-]|(for|by|from|to|of|between|at|as|in|and|per|ex|excl\w*|incl\w*)\b)", re.I
)


def titled_units(
    label: str,
    titles: Sequence[str],
    variables: Mapping[str, Variable],
    own: Mapping[str, Unit],
    context: Context,
) -> dict[str, Unit]:
    """Each column's `own` unit, with what the titles add to it."""
    found = dict(own)
    for title in titles:
        for clause in _CLAUSE_END.split(title):
            given = _units_in_clause(clause, variables, own)
            scaled = [name for name, unit in given.items() if unit.scale and not own[name].scale]
            if fault := _scale_ambiguity(clause, scaled, variables, own):
                context.faults.append(f"{label}: '{shown(clause)}' {fault}")
            found |= {name: found[name].over(unit) for name, unit in given.items()}
            if doubt := _unused_unit_word(clause, variables, found):
                context.note(
                    f"{label}: nothing is converted for '{shown(clause)}'; if numbers are {doubt}, "
                    "say so in brackets in their heading"
                )
    return found


def _units_in_clause(
    clause: str, variables: Mapping[str, Variable], own: Mapping[str, Unit]
) -> dict[str, Unit]:
    """The unit that one clause of a title gives each column."""
    if of_gas := _of_emissions(clause, variables):
        return of_gas
    given = {}
    for name in _subjects(clause, variables):
        if units.is_of_emissions(variables[name]):
            continue
        variable, unit = variables[name], Unit()
        for phrase in _phrases(clause, variable):
            unit = unit.over(phrase)
        if (part := _part_for(unit, variable, own[name], clause)).parts:
            given[name] = part
    return given


def _of_emissions(clause: str, variables: Mapping[str, Variable]) -> dict[str, Unit]:
    """The units that a clause gives the columns of emissions.

    A mass is one of gas only where the clause says so, and then bears on no other column.
    """
    if not (units.GAS.search(clause) or "emission" in clause.casefold()):
        return {}
    given = {}
    for name, variable in variables.items():
        phrases = _phrases(clause, variable) if units.is_of_emissions(variable) else ()
        if unit := next((phrase for phrase in phrases if phrase.emission), None):
            given[name] = unit.only(units.parts_of(variable))
    return given


def _subjects(clause: str, variables: Mapping[str, Variable]) -> list[str]:
    """The columns that a clause speaks of; all of them if it names none."""

    def says(pattern: str | None) -> bool:
        return bool(pattern and re.search(rf"\b({pattern})", clause, re.IGNORECASE))

    kinds = [kind for kind, pattern in KINDS.items() if says(pattern)]
    named = [name for name, v in variables.items() if says(SUBJECTS.get(v.column))]
    if named and any(variables[name].units.startswith(MONEY) for name in named):
        return named
    by_kind = [name for name, v in variables.items() if _kind(v) in kinds]
    return list(dict.fromkeys(named + by_kind)) or list(variables)


def _kind(variable: Variable) -> str:
    """The one of `KINDS` that a variable is of, if any."""
    if variable.units.startswith(MONEY):
        return MONEY
    return FLOW if variable.units in units.AMOUNTS else ""


def _phrases(clause: str, variable: Variable) -> Iterator[Unit]:
    """The units in a clause: after each lead, the longest run of words that is only a unit."""
    clause = clause.strip()
    if (whole := units.unit_in(clause, variable)).is_plain:
        yield whole
        return
    end = 0
    for lead in _LEAD.finditer(clause):
        rest = re.split(r"[)\]]", clause[lead.end() :])[0]
        stops = [word.end() for word in re.finditer(r"\S+", rest)][:8]
        runs = ((stop, units.unit_in(rest[:stop], variable)) for stop in reversed(stops))
        stop, unit = next((run for run in runs if run[1].is_plain), (0, None))
        is_whole = rest[:stop].endswith((",", ".", ":")) or _PHRASE_END.match(rest[stop:])
        is_letter = unit and stop == 1 and unit.scale  # as in "Plan (M)"
        if unit and is_whole and not is_letter and lead.end() >= end:
            end = lead.end() + stop
            yield replace(unit, text=unit.text.rstrip(",.:"))


def _part_for(unit: Unit, variable: Variable, own: Unit, clause: str) -> Unit:
    """What of a title's unit can bear on this kind of column."""
    kind, parts = variable.units, units.parts_of(variable)
    is_per = bool((unit.amount or unit.length) and _PER.search(unit.text))
    is_money = bool(unit.currency) or (is_per and not unit.period)
    is_named = re.search(SUBJECTS.get(variable.column, "$^"), clause, re.IGNORECASE)
    if variable.domain is LIFETIME and (
        not is_named or unit.parts != {PERIOD} or _PER.search(clause)
    ):
        return Unit()
    if kind in units.UNIT_COSTS:
        if kind == ONE_OFF_PER_CAPACITY and not (is_named and is_money and unit.amount):
            parts = parts - OF_TIME  # which is said of the running costs
        of_time = parts & OF_TIME if is_money or not unit.amount else set()
        if own.currency or own.amount or not (is_money or unit.parts == {"scale"}):
            return unit.only({"currency", AMOUNT, *of_time} if is_money else of_time)
        is_rate = unit.length and _PER.search(clause)
        return unit.only(parts | {"length"} if is_rate else parts)
    if kind == FLOW and unit.whole_sum == ONE_TIME:  # that is said of money
        parts = parts - {"whole_sum"}
    if kind in (MONEY, ONE_OFF) and (unit.amount or unit.length):
        return unit.only({"currency"} if is_money else ())
    if kind in units.AMOUNTS and (is_money or unit.length):
        return Unit()
    if kind == "km" and (is_money or not unit.length):
        is_time = unit.parts == {PERIOD} and unit.period and unit.period.family != CALENDAR
        return unit if is_time else Unit()
    return unit.only(parts)


def _scale_ambiguity(
    clause: str, scaled: list[str], variables: Mapping[str, Variable], own: Mapping[str, Unit]
) -> str | None:
    """The fault of a scale such as £'000 that may or may not be meant for some columns."""
    remedy = "give each of their headings its own unit in brackets, and take it out here"
    if differing := [name for name in scaled if own[name].currency or own[name].amount]:
        return f"scales {listing(differing)}, whose heading says otherwise; {remedy}"
    per_unit = [name for name in scaled if variables[name].units in units.UNIT_COSTS]
    is_named = all(re.search(SUBJECTS.get(name, "$^"), clause, re.IGNORECASE) for name in per_unit)
    if per_unit and len(scaled) > len(per_unit) and not is_named:
        sums = [name for name in scaled if name not in per_unit]
        return f"could scale {listing(sums)} alone, or {listing(per_unit)} too; {remedy}"
    return None


def _unused_unit_word(
    clause: str, variables: Mapping[str, Variable], own: Mapping[str, Unit]
) -> str | None:
    """What a word in a title may say of the numbers, if nothing was converted for it.

    In a title of another form, as in "Monthly returns", a unit's word may mean nothing.
    """
    of_time = units.unit_in(clause).parts & {"per_period", "whole_sum"}
    subjects = {name: units.parts_of(variables[name]) for name in _subjects(clause, variables)}
    yearly = [n for n, parts in subjects.items() if PERIOD in parts and _kind(variables[n])]
    if of_time and any(not own[name].parts & {PERIOD, *of_time} for name in yearly):
        return "per period" if "per_period" in of_time else "sums for all the years, or paid once"
    for word in re.findall(r"(?:\bper )?[^\W\d]{2,}|'000", clause):
        unit = units.unit_in(word)
        period = unit.period if re.search("^per |ly$", word) else None
        measure = unit.amount or unit.length or period
        is_usual = measure and measure.name in ("t", "unit", "km", "year")
        suited = [name for name, parts in subjects.items() if unit.parts & parts]
        if unit.amount and _of_emissions(clause, variables):
            continue
        is_taken = any(unit.parts & own[name].parts for name in suited)
        if (unit.scale or measure) and not is_usual and suited and not is_taken:
            return word.lower() if unit.period or word.startswith("per ") else f"in {word}"
    return None
