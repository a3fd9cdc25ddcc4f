"""The values that variables may take, and the words that say so."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

STATUSES = ("candidate", "open", "closed", "existing")
SHORTEST_PERIOD, LONGEST_PERIOD = 0.001, 1000

# Past these, solvers lose digits or drop coefficients without saying so.
LARGEST_COST = 1e15
LARGEST_AMOUNT = 1e12
SMALLEST_AMOUNT = 1e-6
LARGEST_TOTAL_COST = 1e19
WIDEST_SUPPLY_RATIO = 1e10


@dataclass(frozen=True)
class Domain:
    """The values that an input may take, with the words that tell a user so."""

    allows: Callable[[np.ndarray], np.ndarray]
    remedy: str
    is_text: bool = False


def _zero_or_between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return (values == 0) | ((values >= low) & (values <= high))


COST = Domain(
    lambda v: abs(v) <= LARGEST_COST, f"a number between -{LARGEST_COST:g} and {LARGEST_COST:g}"
)
LANE_COST = Domain(lambda v: COST.allows(v) | (v == np.inf), f"{COST.remedy}, or inf for no lane")
PENALTY = Domain(LANE_COST.allows, f"{COST.remedy}, or empty where all must be collected")
AMOUNT = Domain(
    lambda v: _zero_or_between(v, SMALLEST_AMOUNT, LARGEST_AMOUNT),
    f"0, or a number from {SMALLEST_AMOUNT:g} to {LARGEST_AMOUNT:g}",
)
CAPACITY = Domain(
    lambda v: _zero_or_between(v, SMALLEST_AMOUNT, np.inf),
    f"0 or more (at least {SMALLEST_AMOUNT:g} if not 0), or inf for no limit",
)
SHARE = Domain(
    lambda v: _zero_or_between(v, SMALLEST_AMOUNT, 1), "a share from 0 to 1, such as 0.8 for 80%"
)
# A recipe's yield may bridge units, as from packs to kilograms.
YIELD = Domain(
    lambda v: _zero_or_between(v, SMALLEST_AMOUNT, 1 / SMALLEST_AMOUNT),
    f"0, or a number from {SMALLEST_AMOUNT:g} to {1 / SMALLEST_AMOUNT:g}, such as 0.35 for 35%",
)
SHORTFALL_COST = Domain(
    lambda v: (v >= 0) & LANE_COST.allows(v),
    f"a number from 0 to {LARGEST_COST:g}, or inf or 'required' where the demand must be met",
)
DISTANCE = Domain(lambda v: v >= 0, "0 or more")
RATE = Domain(lambda v: (v >= 0) & (v <= LARGEST_AMOUNT), f"a number from 0 to {LARGEST_AMOUNT:g}")
MULTIPLE = Domain(RATE.allows, "0 or more, such as 1.2 for 120%")
DETOUR = Domain(lambda v: (v > 0) & (v <= 100), "above 0 and at most 100, such as 1.3")
MOST = Domain(lambda v: (v >= 0) & (v == np.floor(v)), "a whole number, 0 or more")
FEWEST = Domain(lambda v: MOST.allows(v) & (v <= LARGEST_AMOUNT), MOST.remedy)
FLAG = Domain(lambda v: (v == 0) | (v == 1), "true or false")
LATITUDE = Domain(lambda v: abs(v) <= 90, "a latitude from -90 to 90 degrees")
LONGITUDE = Domain(lambda v: abs(v) <= 180, "a longitude from -180 to 180 degrees")
STATUS = Domain(
    lambda v: np.isin(v, STATUSES), "open, closed, candidate, existing or empty", is_text=True
)
SIZE_NAME, PROCESS_NAME, UNIT_NAME = (
    Domain(lambda v: np.ones(np.shape(v), bool), f"the name of a {noun}", is_text=True)
    for noun in ("size", "process", "unit")
)
FIXED_COST = Domain(LANE_COST.allows, COST.remedy)
UNSIGNED_COST = Domain(lambda v: (v >= 0) & COST.allows(v), f"a number from 0 to {LARGEST_COST:g}")
BUILDING_COST = Domain(
    SHORTFALL_COST.allows, f"{UNSIGNED_COST.remedy}, or inf where nothing can be built"
)
LIFETIME = Domain(
    lambda v: (v >= SHORTEST_PERIOD) & (v <= LONGEST_PERIOD),
    f"a number of years above 0 and at most {LONGEST_PERIOD:,}, or empty",
)
YEARS = Domain(
    lambda v: (v >= SHORTEST_PERIOD) & (v <= LONGEST_PERIOD),
    f"a number of years from {SHORTEST_PERIOD:g} to {LONGEST_PERIOD:,}, such as 0.25 for a quarter",
)
LOAD = Domain(lambda v: (v > 0) & AMOUNT.allows(v), "the amount in one load, above 0")
FACTOR = Domain(
    lambda v: abs(v) <= LARGEST_AMOUNT,
    f"a number between -{LARGEST_AMOUNT:g} and {LARGEST_AMOUNT:g}",
)
SIGNED_LIMIT = Domain(
    lambda v: (abs(v) < LARGEST_COST) | (v == np.inf),
    f"a number smaller in size than {LARGEST_COST:g}, or inf for no limit",
)
