"""How many digits a figure is shown with."""

from typing import Any

import numpy as np
import pandas as pd


def amount(value: float, unit: str = "") -> str:
    """One figure, with the decimals that it needs."""
    return f"{value:z{number_format(value)}} {unit}".strip()


def amount_of(value: float, unit: str, product: Any) -> str:
    """`110 t of pack`, or as much of that as there is to say."""
    if pd.isna(product) or unit.casefold() in (name := str(product).casefold(), f"{name}s"):
        return amount(value, unit)
    return f"{amount(value, unit)} of {product}" if unit else f"{amount(value)} {product}"


def decimals(size: float, *, whole: bool = False) -> int:
    """How many decimals to show: two, or enough for four digits of a small number."""
    if size >= 10 or size == 0:
        return 0 if whole else 2
    return 0 if whole and size >= 1 else 3 - int(np.floor(np.log10(size)))


def number_format(values: Any) -> str:
    """One format for a column, with no decimals where they would tell a planner nothing."""
    sizes = abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    largest = float(sizes.max(initial=0))

    def exact_with(places: int) -> bool:
        return bool(np.allclose(sizes, sizes.round(places), 0, 1e-6 * min(largest, 1)))

    if exact_with(0) or (largest >= 1000 and sizes.min() >= 10):
        return ",.0f"
    most = min(decimals(largest), 12) if largest < 1 else 2
    return f",.{next(filter(exact_with, range(2, most)), most)}f"
