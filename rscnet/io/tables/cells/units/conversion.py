"""Bring numbers into one unit of amount, one period and one currency, and into km.

Those are the settings', or else supply's. Where neither says, the first column that states one
sets it, and nothing can be converted, since supply might be in either.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import xarray as xr

from rscnet.errors import InputError
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.units import Unit, checks, emission_units, vocabulary
from rscnet.io.tables.cells.units.checks import PER_AMOUNT
from rscnet.io.tables.cells.units.emission_units import EmissionUnits
from rscnet.io.tables.cells.units.loads import Loads
from rscnet.io.tables.cells.units.product_units import (
    ProductUnits,
    counted_measure,
    is_countable,
    measure_of,
)
from rscnet.io.tables.cells.units.vocabulary import (
    AMOUNT,
    LENGTH,
    MASS,
    PERIOD,
    PIECES,
    UNITS,
    VOLUME,
    Measure,
)
from rscnet.schema.dimensions import (
    MONEY,
    PER_CAPACITY,
    PER_LOAD,
    PER_UNIT_HELD,
    Variable,
    described,
    legs_out_of,
)
from rscnet.schema.domains import YEARS
from rscnet.support.text import listing, printable

ONWARD = "amount at plants"
YEAR, OF_PERIODS = vocabulary.MEASURES["year"], "the periods, whose figures are per year"
LABELS = {"currency": "currency", "unit": AMOUNT, "period": PERIOD}
_BARE_TON = re.compile(r"(?i)(?<!metric )(?<!short )(?<!long )(?<!us )(?<!imperial )\btons?\b")


@dataclass(frozen=True)
class Standard:
    """The measure that one part of all units is converted to, and `where` it was stated.

    It `is_firm` where supply is known to be in it, and `is_label` where it is only a word.
    """

    measure: Measure
    where: str
    is_firm: bool
    is_label: bool = False


@dataclass
class Converter:
    """The units that an input has stated so far, and the factors into them."""

    standards: dict[str, Standard] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)  # each with where it was first seen
    scales: dict[str, Fraction] = field(default_factory=dict)  # of the settings, as in kEUR
    labels: dict[str, str] = field(default_factory=dict)
    lengths: dict[str, str] = field(default_factory=dict)  # as stated, by variable
    emissions: EmissionUnits = field(default_factory=EmissionUnits)
    loads: Loads = field(default_factory=Loads)
    products: ProductUnits = field(default_factory=ProductUnits)
    yields_bridge: bool = False
    notes: list[str] = field(default_factory=list)
    # With periods: their years, and what a figure that states no period is for.
    period_lengths: xr.Variable | None = None
    usual_period: Unit = field(default_factory=Unit)
    length_has_unit: bool = False
    totals: list[tuple[str, Unit, Variable]] = field(default_factory=list)
    # The periods of the columns of expansion, by the dimension of their tier.
    expansions: dict[tuple[str, ...], tuple[Measure | None, str]] = field(default_factory=dict)
    capacity_costs: list[tuple[str, Variable]] = field(default_factory=list)  # that need those
    tons: dict[bool, str] = field(default_factory=dict)  # a mass, by whether it is a bare ton

    def take_labels(self, attrs: Mapping[str, Any]) -> None:
        """Take the standards from the settings `currency`, `unit`, `period` and `emission_unit`."""
        if emission_units.SETTING in attrs:
            self.emissions.take_label(str(attrs[emission_units.SETTING]))
        for name, part in LABELS.items():
            if name not in attrs:
                continue
            text = self.labels[name] = str(attrs[name])
            unit = units.unit_in(f"per {text}" if part == PERIOD else text)
            where = f"the setting {name} ({printable(text)})"
            if unit.scale:
                self.scales[part] = unit.scale
            if unit.currency and part == "currency":
                self.currencies[unit.currency] = where
            if part == AMOUNT:
                measure = unit.amount or counted_measure(text)
                self.standards[AMOUNT] = Standard(measure, where, True, not unit.amount)
            if unit.span:
                self.standards[PERIOD] = Standard(unit.span, where, True)

    def take_products(self, ids: Sequence[str], texts: Sequence[str]) -> None:
        """Count each product in its own unit from here on; one with none, in the setting's."""
        texts = [text or self.labels.get("unit", "") for text in texts]
        self.products = ProductUnits(ids, [measure_of(text) if text else None for text in texts])

    def take_periods(self, lengths: xr.Variable, step: str, months: int) -> None:
        """Convert all to years from here on.

        A figure with no period is for one `step` of `months`.
        """
        self.standards[PERIOD] = Standard(YEAR, OF_PERIODS, is_firm=True)
        self.period_lengths = lengths
        if months != YEAR.size:
            period = Measure(PERIOD, YEAR.family, step, Fraction(months))
            self.usual_period = Unit(f"per {step}", period=period)

    def completed(self, unit: Unit, variable: Variable) -> Unit:
        """A unit with the usual period, if it needs one and states none."""
        return unit.over(self.usual_period) if units.is_periodic(variable) else unit

    def divisor(
        self, unit: Unit, variable: Variable, where: str
    ) -> tuple[Unit, xr.Variable | None]:
        """The rest of a unit, and the periods' lengths or the payload if it is per one of those."""
        if unit.per_period and units.is_periodic(variable) and not unit.period:
            return unit, self.period_lengths
        if variable.units not in PER_AMOUNT:
            return unit, None
        standard = self.standards.get(AMOUNT)
        counted = standard.measure.family if standard else None
        has_no_amount = not (unit.amount or unit.thing or self._own_unit(unit))
        is_bare_rate = bool(unit.length and LENGTH in units.parts_of(variable) and has_no_amount)
        if self.loads.payload is None and is_bare_rate and counted not in self.loads.families:
            self.notes.append(
                f"{where} states no amount, so it is read as {self.unit_of(variable)}; if it is "
                "for a whole truck, give the setting payload, the amount in a load"
            )
        if self.loads.divides(unit, counted, is_bare_rate, where):
            return replace(unit, amount=None), self.loads.payload
        return unit, None

    def final_notes(self) -> list[str]:
        """The notes on units, once all is read.

        A sum for all the years beside yearly figures raises.
        """
        each = self.standards[PERIOD].measure.name if PERIOD in self.standards else ""
        has_periods = self.period_lengths is not None
        self._require_one_period_of_capacity()
        notes = self.notes + checks.notes_of_totals(self.totals, each, has_periods)
        if self.loads.payload is not None and not self.loads.is_used:
            notes += ["payload changes nothing, as no rate or cost is for a load of several units"]
        elif self.loads.payload is not None and len(set(self.products.measures)) > 1:
            shared = "payload is the same number for products that are counted differently"
            notes += [f"{shared}; give it for each product"] * (not self.loads.payload.ndim)
        may_be_american = all("USD" in units.currencies(each) for each in self.currencies)
        if (len(self.tons) > 1 and may_be_american) or "mile" in self.tons.get(True, "").lower():
            notes.append(
                f"{self.tons[True]}: a ton is taken to be a metric tonne, of 1,000 kg; for 2,000 "
                "lb, write short ton"
            )
        return notes + self.emissions.final_notes()

    def factor(
        self, unit: Unit, variable: Variable, where: str, products: Sequence[int] = ()
    ) -> Fraction:
        """What to multiply a figure in `unit` by.

        `where` names the column, and the unit as it was typed. The figure counts `products`.
        """
        kind = variable.units
        if variable.domain in units.DURATIONS:
            self.length_has_unit |= unit.period is not None and variable.domain is YEARS
            return _in_years(unit, where)
        if kind not in units.PARTS:
            return Fraction(1)
        checks.require(unit, variable, where)
        self._remember(unit, variable, where)
        amount = unit.amount
        if not amount and unit.thing and (AMOUNT in units.PARTS[kind] or kind == "km"):
            amount = counted_measure(unit.thing)
        amount = amount or self._own_unit(unit)
        has_own_units = any(self.products.measures[at] for at in products)

        def amount_ratio() -> Fraction:
            if not has_own_units:
                return self._amount_ratio(amount, variable, where) / self.scales.get(AMOUNT, 1)
            if amount is None:
                return Fraction(1)
            return self.products.ratio(amount, products, where, self.notes)

        factor = (unit.scale or Fraction(1)) / (unit.per_scale or 1)
        if kind.startswith(MONEY) and (unit.currency or unit.scale):
            factor /= self.scales.get("currency", 1)
            self._agree_currency(unit.currency, where)
        if kind in (*units.AMOUNTS, PER_LOAD) and (amount or unit.scale):
            factor *= amount_ratio()
        if kind in PER_AMOUNT and amount and amount.family != UNITS:
            factor /= amount_ratio()
        if kind in units.CAPACITY_COSTS:
            factor *= self._capacity_ratio(unit, variable, where)
        elif kind == PER_UNIT_HELD and unit.period:  # whose `per_scale` may be of the amount
            factor /= self._ratio(PERIOD, unit.period, variable, where)
        elif units.is_periodic(variable) and unit.period and (covered := unit.span):
            factor *= covered.size / unit.period.size
            factor /= self._ratio(PERIOD, covered, variable, where)
        if kind in (PER_UNIT_HELD, PER_CAPACITY) and unit.currency and unit.period and not amount:
            self.notes.append(f"{where} states no amount, so it is read as a cost for each unit")
        if LENGTH in units.PARTS[kind] and unit.length:
            factor *= unit.length.size ** (1 if kind == "km" else -1)
            self.lengths[variable.name] = unit.length.name
        if units.is_of_emissions(variable):
            factor *= self.emissions.ratio(unit, variable, where)
        self._note_unused_words(unit, variable, where, amount)
        return factor

    def unit_of(self, variable: Variable, products: Sequence[int] | None = None) -> str:
        """The unit that a variable ends in, as far as the file says; for `products`, or for all."""
        names = {name: self.standards.get(part) for name, part in LABELS.items()}
        attrs = {name: each.measure.name for name, each in names.items() if each}
        attrs |= {"currency": next(iter(self.currencies), "money")} | self.labels
        attrs[emission_units.SETTING] = self.emissions.label
        if ONWARD in self.standards and _is_onward(variable):
            attrs["unit"] = self.standards[ONWARD].measure.name
        measures = self.products.measures
        own = {measures[at] for at in (range(len(measures)) if products is None else products)}
        if any(own):
            attrs["unit"] = only.name if len(own) == 1 and (only := own.pop()) else "unit"
        text = described("", variable.units, attrs)["units"] if variable.units != "1" else ""
        if variable.units == MONEY and "period" in attrs:
            text += f"/{attrs['period']}"
        return printable(text.replace("_", " "))

    @property
    def _bare_period(self) -> Measure | None:
        """What a figure that states no period is for, if anything says."""
        standard = self.standards.get(PERIOD)
        return self.usual_period.period or (standard.measure if standard else None)

    def _capacity_ratio(self, unit: Unit, variable: Variable, where: str) -> Fraction:
        """What the period of a cost for each unit of capacity multiplies it by.

        One that is paid once for a tonne a month buys twelve a year. One that is paid each month
        for a tonne a month is the same number by the year.
        """
        is_running, stated = variable.units == PER_CAPACITY, unit.period
        if unit.second_period:
            return Fraction(1)
        if stated and not is_running:
            self.notes += [
                f"{where} is read as paid once, for capacity by the {stated.name}; what is paid "
                f"each {stated.name} belongs in expansion_fixed_cost"
            ] * (not unit.whole_sum)
            return self._ratio(PERIOD, stated, variable, where)
        if stated and stated != (self._bare_period or stated):
            raise InputError(
                f"{where} could be paid each {stated.name}, or be for capacity by the "
                f"{stated.name}; give it as in ({checks.example_of(variable.units)})"
            )
        self.capacity_costs.append((where, variable))
        usual = None if is_running else self.usual_period.period
        return self._ratio(PERIOD, usual, variable, where) if usual else Fraction(1)

    def _require_one_period_of_capacity(self) -> None:
        """Refuse a cost for each unit of capacity that may be for either of two periods."""
        for where, variable in self.capacity_costs:
            period, other = self.expansions.get(variable.dims, (None, ""))
            if period and (bare := self._bare_period) and period != bare:
                raise InputError(
                    f"{where} could be for capacity by the {bare.name}, or by the {period.name} as "
                    f"in {other}; say which, as in ({checks.example_of(variable.units)})"
                )

    def _remember(self, unit: Unit, variable: Variable, where: str) -> None:
        """Take down what `final_notes` needs."""
        if checks.may_be_a_total(unit, variable):
            is_usual = unit.period is self.usual_period.period
            self.totals.append((where, replace(unit, period=None) if is_usual else unit, variable))
        if variable.column == "max_expansion":
            self.expansions[variable.dims] = unit.span, where
        if unit.amount and unit.amount.family == MASS:
            self.tons.setdefault(bool(_BARE_TON.search(unit.text)), where)
        if variable.units == PER_LOAD and unit.per_load:
            self.loads.families.add(unit.per_load.family)
            self.loads.carrier = unit.per_load

    def _own_unit(self, unit: Unit) -> Measure | None:
        """What a unit's unknown word counts, such as tyres, by the setting or the column `unit`."""
        standard = self.standards.get(AMOUNT)
        if standard and standard.measure.family in map(units.singular, unit.unknown):
            return standard.measure
        return self.products.named(unit.unknown)

    def _note_unused_words(
        self, unit: Unit, variable: Variable, where: str, amount: Measure | None
    ) -> None:
        """Note the words and parts of a unit that had no effect."""
        idle = unit.parts - units.parts_of(variable) - units.OF_TIME
        words = (word for word in unit.unknown if word[0].isalpha())
        unknown = [word for word in words if not amount or units.singular(word) != amount.family]
        if idle or unknown:
            what = f"knows no unit {listing(unknown)}" if unknown else "cannot use all of that unit"
            self.notes.append(f"{where}: rscnet {what}, and reads it as {self.unit_of(variable)}")

    def _agree_currency(self, currency: str | None, where: str) -> None:
        """Record a currency, and refuse one that differs from an earlier one."""
        if currency is None:
            return
        for other, seen in self.currencies.items():
            if not units.currencies(other) & units.currencies(currency):
                raise InputError(
                    f"the tables give money as {units.sign(other)} in {seen} and as "
                    f"{units.sign(currency)} in {where}; "
                    "rscnet knows no exchange rate, so use one currency"
                )
        self.currencies.setdefault(currency, where)

    def _amount_ratio(self, amount: Measure | None, variable: Variable, where: str) -> Fraction:
        """As `_ratio`, for an amount.

        Where yields bridge them, plants may have a standard of their own.
        """
        if amount is None:
            return Fraction(1)
        standard = self.standards.get(AMOUNT)
        is_per_vehicle = variable.units in PER_AMOUNT and amount.family in vocabulary.VEHICLES
        if standard is None and is_per_vehicle:
            what = "a figure" if units.is_of_emissions(variable) else "a cost"
            raise InputError(
                f"{where} is {what} per {amount.name}, but supply states no unit; divide it by "
                f"what a {amount.name} carries or give that as the setting payload, or if supply "
                f"counts those, set unit = {amount.name}"
            )
        differs = standard and standard.measure.family != amount.family != UNITS
        may_differ = self.yields_bridge and variable.dims == ("L",)
        if differs and may_differ and ONWARD not in self.standards:
            self.standards[ONWARD] = Standard(amount, where, is_firm=True)
            self.notes.append(
                f"{where} is not in supply's unit, so the sites' yields must turn one into the "
                f"other, and delivery costs are per {amount.name}"
            )
        part = ONWARD if ONWARD in self.standards and _is_onward(variable) else AMOUNT
        return self._ratio(part, amount, variable, where)

    def _ratio(self, part: str, measure: Measure, variable: Variable, where: str) -> Fraction:
        """How many of the standard make one of the measure."""
        is_supply = variable.name == "supply"
        if part not in self.standards:
            self.standards[part] = Standard(measure, where, is_firm=is_supply)
            if not is_supply and measure.name not in ("t", "year", UNITS):
                self.notes.append(
                    f"only {where} states the {part}, so supply and all else are taken to be "
                    f"{'per' if part == PERIOD else 'in'} {measure.name} too"
                )
        standard = self.standards[part]
        ours, both = standard.measure, f"{where} beside {standard.where}"
        if ours.family == measure.family:
            is_yearly = standard.where == OF_PERIODS and not self.usual_period.parts
            if is_yearly and ours.size != measure.size:
                self.notes.append("with periods, all that states no other period is per year")
            if ours.size != measure.size and not standard.is_firm:
                raise InputError(
                    f"{both}: supply could be in either {measure.name} or {ours.name}; state which "
                    f"in its heading, or in the setting {'period' if part == PERIOD else 'unit'}"
                )
            return measure.size / ours.size
        if part == PERIOD:
            raise InputError(
                f"{both}: there is no fixed ratio of {measure.name} to {ours.name}, as that "
                "depends on the working calendar; give both for the same period"
            )
        families = {ours.family, measure.family}
        is_vague = standard.is_label and measure.family not in vocabulary.VEHICLES
        if is_vague or (UNITS in families and families & {MASS, VOLUME}):
            if not (is_vague and families & {UNITS, PIECES}):
                self.notes.append(f"{both}: they are taken to be the same unit")
        elif not (families & {UNITS, PIECES} and all(map(is_countable, families))):
            is_per_load = variable.units in PER_AMOUNT and measure.family in self.loads.families
            other = f", or give the setting payload, the amount in a {measure.name}" * is_per_load
            raise InputError(
                f"{both}: there is no fixed ratio of {measure.name} to {ours.name}; convert one, "
                f"so that amounts and the costs per unit are in the same{other}"
            )
        return Fraction(1)


def _in_years(unit: Unit, where: str) -> Fraction:
    """The factor that turns a period's length, or a lifetime, into years."""
    is_other = unit.period and unit.period.family != YEAR.family
    if is_other or unit.currency or unit.percent:
        raise InputError(f"{where} must be in years, quarters or months; convert it")
    return (unit.period or YEAR).size / YEAR.size


def _is_onward(variable: Variable) -> bool:
    """Whether a variable counts what sites send on, and not what they receive."""
    onward = tuple(leg.name for leg in legs_out_of("site"))
    return "L" in variable.dims or variable.name.startswith(onward)
