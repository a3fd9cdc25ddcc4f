"""Products that are counted differently, as packs and tonnes are. Only yields bridge them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rscnet.errors import InputError
from rscnet.io.tables.cells import units
from rscnet.io.tables.cells.units.vocabulary import AMOUNT, MEASURES, PIECES, UNITS, Measure
from rscnet.support.text import listing, printable


@dataclass(frozen=True)
class ProductUnits:
    """Each product's measure, by the column `unit`; None for one that has none."""

    ids: Sequence[str] = ()
    measures: Sequence[Measure | None] = ()

    def __bool__(self) -> bool:
        return bool(self.measures)

    def named(self, words: Iterable[str]) -> Measure | None:
        """The measure of the user's own, such as packs, that one of some words is."""
        families = set(map(units.singular, words))
        return next((each for each in self.measures if each and each.family in families), None)

    def ratio(
        self, stated: Measure, products: Sequence[int], where: str, notes: list[str]
    ) -> Fraction:
        """How many of their own unit make one of `stated`, for a figure about these products.

        A figure about products of several units is not converted, as it counts each in its own.
        """
        ratios = {at: _ratio(stated, self.measures[at]) for at in products}
        if stated.family == UNITS or not ratios:
            return Fraction(1)
        if len(found := set(ratios.values())) == 1 and (ratio := found.pop()):
            return ratio
        others = listing(
            [
                f"{self.ids[at]} in {m.name}"
                for at in products
                if ratios[at] != 1 and (m := self.measures[at])
            ]
        )
        if 1 not in ratios.values() or any(each not in (1, None) for each in ratios.values()):
            raise InputError(
                f"{where} is in {stated.name}, but products counts {others}; give each figure in "
                "the unit of its product, and take the unit out of the heading"
            )
        notes.append(f"{where} is not converted, and counts each product in its own unit: {others}")
        return Fraction(1)


def measure_of(text: str) -> Measure:
    """The measure that a text such as `kg`, `1000 t` or `tyres` names."""
    unit = units.unit_in(text)
    measure = unit.amount or counted_measure(
        unit.unknown[-1] if unit.scale and unit.unknown else text
    )
    return (
        replace(measure, name=printable(text), size=measure.size * unit.scale)
        if unit.scale
        else measure
    )


def counted_measure(word: str) -> Measure:
    """The measure for a word of the user's own, such as tyres."""
    return Measure(AMOUNT, units.singular(word), printable(word))


def is_countable(family: str) -> bool:
    """Whether units or pieces may be these. Tyres may, but pallets and trucks hold many."""
    return family not in {each.family for each in MEASURES.values()} - {UNITS, PIECES}


def _ratio(stated: Measure, own: Measure | None) -> Fraction | None:
    """How many of `own` make one of `stated`; None if there is no fixed ratio."""
    if own is None:
        return Fraction(1)
    families = {stated.family, own.family}
    is_same = len(families) == 1 or (
        families & {UNITS, PIECES} and all(map(is_countable, families))
    )
    return stated.size / own.size if is_same else None
