"""A what-if's value or factor, as typed on a command line."""

from typing import Any

import numpy as np

from rscnet.errors import InputError
from rscnet.schema.dimensions import Variable
from rscnet.schema.domains import BUILDING_COST, FLAG, SHARE, SHORTFALL_COST, STATUS, YIELD

FLAG_WORDS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def factor_of(value: str) -> float:
    """The factor that a text such as `1.2`, `x2` or `+20%` asks for."""
    word = value.strip().replace("−", "-")
    factor = _number(word.lstrip("x×").removesuffix("%"), "a factor such as 1.2, or +20%")
    if not np.isfinite(factor):
        raise InputError("the factor must be a finite number such as 1.2")
    if not word.endswith("%"):
        return factor
    if word[0] in "+-":
        return (100 + factor) / 100
    if factor < 100:
        raise InputError(
            f"it could mean {factor:g}% more or {factor:g}% of today's; write +{factor:g}% or "
            f"{factor / 100:g}"
        )
    return factor / 100


def parsed(variable: Variable, value: Any) -> Any:
    """The value that a text such as `80%`, `no limit` or `none` gives a variable."""
    word = str(value).strip().lower()
    if word in ("none", ""):
        if variable.domain is YIELD:  # which in a table is 1
            raise InputError("a recipe's yield has no default; write 0, or another number")
        return variable.default
    if variable.domain is STATUS:
        return word
    if variable.domain.is_text:
        return str(value).strip()
    if variable.domain is FLAG:
        if word not in FLAG_WORDS:
            raise InputError(f"{variable.name} must be {FLAG.remedy}")
        return FLAG_WORDS[word]
    if word.endswith("%"):
        if variable.domain is YIELD and word[0] in "+-−":
            raise InputError(
                "to change a yield by a percentage, scale it; to set it, drop the sign"
            )
        if variable.domain not in (SHARE, YIELD):
            raise InputError(f"{variable.name} is no share; to change it by a percentage, scale it")
        return _number(word[:-1], variable.domain.remedy) / 100
    is_required = word == "required" and variable.domain is SHORTFALL_COST
    is_never = word == "never" and variable.domain is BUILDING_COST
    if is_required or is_never or word in ("no limit", "no lane", "not offered"):
        return np.inf
    return _number(word, variable.domain.remedy)


def _number(value: Any, remedy: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = np.nan
    if np.isnan(number):
        raise InputError(f"it must be {remedy}, with a decimal point and no thousands separator")
    return number
