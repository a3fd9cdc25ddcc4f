"""Units that users write beside numbers and in headers. rscnet converts none of them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from rscnet.data.schema import FLOW, MONEY, PER_UNIT, SHARE, Variable
from rscnet.data.words import listing, printable
from rscnet.io.tables.cells.grid import Reading
from rscnet.io.tables.cells.names import BRACKETED


def _synonyms(groups: str) -> dict[str, str]:
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


CURRENCIES = _synonyms(
    "€ eur euro euros, $ usd us$ cad c$ ca$ aud a$ au$ nzd nz$ mxn sgd s$ hkd hk$, £ gbp, "
    "¥ jpy cny rmb 円 元, ₹ inr rs, ₩ krw, ₽ rub, ₺ try tl, chf fr sfr, kr sek nok dkk, "
    "zł pln, kč czk, ft huf, lei ron, r$ brl, zar"
)
AMOUNTS = _synonyms(
    "t tonne tonnes ton tons, kg kgs, lb lbs, kt, units unit pcs pieces items, pallets pallet"
)
PERIODS = _synonyms("year yr y a annum, quarter, month mo, week wk, day d")
_SCALED = re.compile(
    r"000|\b(thousands?|millions?|mio|mn|tsd|cents?|ct|[kmt] ?(eur|usd|gbp|chf))\b"
    r"|\b[kmt] ?[€$£]|[€$£] ?[km]\b|^[km]$"
)
_PER_LENGTH = re.compile(r"(/|\bper\b).*(km|kilomet|mile)", re.IGNORECASE)
NOT_KILOMETRES = re.compile(r"\b(mi|miles?|m|met(er|re)s?|nm|min|minutes|h|hours)\b")


def admit(unit: str, variable: Variable, label: str, reading: Reading) -> bool:
    """Whether a unit suits the variable. One that does is remembered, to compare with others."""
    word, *per = (part.strip(" .") for part in re.split(r"/|\bper\b", unit.casefold()))
    if variable.units in (MONEY, FLOW) and per and per[-1] in PERIODS:
        _remember("periods", PERIODS[per[-1]], label, reading)
    if variable.units.startswith(MONEY):
        is_sign = len(word) == 1 and unicodedata.category(word) == "Sc"
        currency = CURRENCIES.get(word, word if is_sign else None)
        in_miles = any(map(NOT_KILOMETRES.fullmatch, per))
        if currency is None or in_miles or _is_stray_rate(unit, variable):
            return False
        _remember("money", currency, label, reading)
        if variable.units != MONEY and per and per[0] in AMOUNTS:
            _remember("amounts", AMOUNTS[per[0]], label, reading)
        return True
    if variable.units == FLOW and word in AMOUNTS:
        _remember("amounts", AMOUNTS[word], label, reading)
        return True
    return (
        (unit == "%" and variable.domain is SHARE)
        or (unit == "°" and variable.units.startswith("degrees"))
        or (unit.casefold() == "km" == variable.units)
    )


def check_header(label: str, header: str, variable: Variable, reading: Reading) -> None:
    """Refuse a unit in brackets under which the numbers would mean something else."""
    if _is_stray_rate(header, variable):
        reading.faults.append(
            f"{label}: {printable(header)} looks like a rate, and a cost is for the whole way; "
            "multiply it by the distance, or give it as the setting collection_rate or "
            "delivery_rate"
        )
    bracketed = BRACKETED.search(unicodedata.normalize("NFKC", header))
    if not bracketed:
        return
    unit = bracketed[1].strip().casefold()
    start = f"{label}: {printable(header)} is in a unit that rscnet does not convert"
    if variable.units.endswith("km") and NOT_KILOMETRES.search(unit):
        reading.faults.append(f"{start}; use km, and change the name")
    elif _SCALED.search(unit):
        reading.faults.append(f"{start}; write the numbers in full, and change the name")
    else:
        admit(unit, variable, label, reading)


def check_agreement(labels: Mapping[str, Any], reading: Reading) -> None:
    """`labels` are the settings that name the output's units."""
    for name, kind, known in (
        ("currency", "money", CURRENCIES),
        ("unit", "amounts", AMOUNTS),
        ("period", "periods", PERIODS),
    ):
        if unit := known.get(str(labels.get(name)).casefold()):
            _remember(kind, unit, f"the setting {name}", reading)
    for kind, seen in reading.units.items():
        # "Units" is also what people call whatever is counted.
        places = [f"{unit} in {label}" for unit, label in seen.items() if unit != "units"]
        if len(places) > 1:
            reading.faults.append(
                f"the tables give {kind} as {listing(places)}; rscnet converts no units, so use one"
            )


def _is_stray_rate(text: str, variable: Variable) -> bool:
    return variable.units == PER_UNIT and _PER_LENGTH.search(text) is not None


def _remember(kind: str, unit: str, label: str, reading: Reading) -> None:
    reading.units.setdefault(kind, {}).setdefault(unit, label)
