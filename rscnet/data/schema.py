"""Every variable of an instance: its dimensions, meaning, allowed values and default."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.words import nearest

FORMAT_VERSION = 1
NOUNS = {"J": "source", "K": "site", "L": "plant"}
DIMS = tuple(NOUNS)
LABEL_ATTRS = ("currency", "unit", "period")
STATUSES = ("candidate", "open", "closed")

# Past these, solvers lose digits or drop coefficients without saying so.
LARGEST_COST = 1e15
LARGEST_AMOUNT = 1e12
SMALLEST_AMOUNT = 1e-6
LARGEST_TOTAL_COST = 1e19
WIDEST_SUPPLY_RATIO = 1e10


@dataclass(frozen=True)
class Domain:
    """The values that a variable may take, and the words that say so."""

    allows: Callable[[np.ndarray], np.ndarray]
    remedy: str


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
DISTANCE = Domain(lambda v: v >= 0, "0 or more")
RATE = Domain(lambda v: (v >= 0) & (v <= LARGEST_AMOUNT), f"a number from 0 to {LARGEST_AMOUNT:g}")
DETOUR = Domain(lambda v: (v > 0) & (v <= 100), "above 0 and at most 100, such as 1.3")
MOST = Domain(lambda v: (v >= 0) & (v == np.floor(v)), "a whole number, 0 or more")
FEWEST = Domain(lambda v: MOST.allows(v) & (v <= LARGEST_AMOUNT), MOST.remedy)
FLAG = Domain(lambda v: (v == 0) | (v == 1), "true or false")
LATITUDE = Domain(lambda v: abs(v) <= 90, "a latitude from -90 to 90 degrees")
LONGITUDE = Domain(lambda v: abs(v) <= 180, "a longitude from -180 to 180 degrees")
STATUS = Domain(lambda v: np.isin(v, STATUSES), "open, closed, candidate or empty")


@dataclass(frozen=True)
class Variable:
    """`units` may hold {currency}, {amount} and {unit}. An empty optional value is `default`."""

    name: str
    dims: tuple[str, ...]
    long_name: str
    units: str
    domain: Domain
    default: Any = np.nan
    required: bool = False

    @property
    def column(self) -> str:
        """The name without its `source_`, `site_` or `plant_`, as in a planner's tables."""
        return self.name.removeprefix(f"{NOUNS[self.dims[0]]}_") if self.dims else self.name


@dataclass(frozen=True)
class Leg:
    """One leg of the journey, and the names of its variables."""

    name: str
    dims: tuple[str, str]

    @property
    def cost(self) -> str:
        return f"{self.name}_cost"

    @property
    def distance(self) -> str:
        return f"{self.name}_distance"

    @property
    def rate(self) -> str:
        return f"{self.name}_rate"

    @property
    def limit(self) -> str:
        return f"max_{self.name}_distance"

    @property
    def flow(self) -> str:
        return f"{self.name}_flow"

    @property
    def listed(self) -> str:
        return f"{self.name}_listed_unpriced"

    @property
    def computed_cost(self) -> str:
        return f"{self.name}_computed_cost"

    @property
    def computed_distance(self) -> str:
        return f"{self.name}_computed_distance"


COLLECTION = Leg("collection", ("J", "K"))
DELIVERY = Leg("delivery", ("K", "L"))
LEGS = (COLLECTION, DELIVERY)
TIERS = {"site": "K", "plant": "L"}

MONEY, PER_UNIT, FLOW = "{currency}", "{currency}/{unit}", "{amount}"


def _position(noun: str, dim: str) -> list[Variable]:
    return [
        Variable(f"{noun}_lat", (dim,), f"{noun} latitude", "degrees_north", LATITUDE),
        Variable(f"{noun}_lon", (dim,), f"{noun} longitude", "degrees_east", LONGITUDE),
    ]


def _tier(tier: str, dim: str) -> list[Variable]:
    over = (dim,)
    return [
        Variable(f"{tier}_fixed_cost", over, f"cost of an open {tier}", MONEY, COST, required=True),
        Variable(f"{tier}_capacity", over, "most inflow", FLOW, CAPACITY, np.inf, required=True),
        Variable(f"{tier}_status", over, "open, closed or candidate", "1", STATUS, "candidate"),
        Variable(f"{tier}_handling_cost", over, "cost per unit of inflow", PER_UNIT, COST, 0.0),
        Variable(f"{tier}_min_throughput", over, "least inflow if open", FLOW, AMOUNT, 0.0),
        *_position(tier, dim),
        Variable(f"min_{tier}s", (), f"fewest open {tier}s", "1", FEWEST, 0.0),
        Variable(f"max_{tier}s", (), f"most open {tier}s", "1", MOST, np.inf),
    ]


def _leg(leg: Leg) -> list[Variable]:
    lane = f"{leg.name} lane"
    return [
        Variable(leg.cost, leg.dims, f"{lane} cost", PER_UNIT, LANE_COST, np.inf, required=True),
        Variable(leg.distance, leg.dims, f"{lane} length", "km", DISTANCE),
        Variable(leg.computed_cost, leg.dims, "cost as last computed", PER_UNIT, LANE_COST),
        Variable(leg.computed_distance, leg.dims, "length as last computed", "km", DISTANCE),
        Variable(leg.listed, leg.dims, "listed with no cost or length", "1", FLAG, False),
        Variable(leg.rate, (), f"{leg.name} cost per unit per km", f"{PER_UNIT}/km", RATE),
        Variable(leg.limit, (), f"longest {lane} allowed", "km", DISTANCE, np.inf),
    ]


VARIABLES = {
    variable.name: variable
    for variable in [
        Variable("supply", ("J",), "returned products", FLOW, AMOUNT, required=True),
        Variable("uncollected_cost", ("J",), "cost per unit left", PER_UNIT, PENALTY, np.inf),
        *_position("source", "J"),
        *_tier("site", "K"),
        Variable("site_yield", ("K",), "share of inflow sent on", "1", SHARE, 1.0),
        Variable("site_disposal_cost", ("K",), "cost per unit not sent on", PER_UNIT, COST, 0.0),
        *_tier("plant", "L"),
        *_leg(COLLECTION),
        *_leg(DELIVERY),
        Variable("path_cost", DIMS, "path cost", PER_UNIT, LANE_COST, np.inf, required=True),
        Variable("single_source", (), "each source goes whole to one site", "1", FLAG, False),
        Variable("min_collected_share", (), "least share of supply collected", "1", SHARE, 0.0),
        Variable("detour_factor", (), "road km per great-circle km", "1", DETOUR, 1.0),
        Variable("only_listed_lanes", (), "coordinates make no lanes", "1", FLAG, False),
    ]
}
SETTINGS = tuple(name for name, variable in VARIABLES.items() if not variable.dims)
# rscnet keeps these itself, to tell lanes computed from a rate from listed ones.
RECORDS = tuple(
    name for leg in LEGS for name in (leg.computed_cost, leg.computed_distance, leg.listed)
)


def filled(instance: xr.Dataset, name: str) -> xr.DataArray:
    """A variable of a valid instance, with its default wherever it is absent or empty."""
    variable = VARIABLES[name]
    if name in instance:
        given = instance[name].reset_coords(drop=True)
        return given if variable.required else given.fillna(variable.default)
    shape = [instance.sizes[dim] for dim in variable.dims]
    labels = {dim: instance.indexes[dim] for dim in variable.dims}
    return xr.DataArray(np.broadcast_to(variable.default, shape), labels, variable.dims)


def setting(instance: xr.Dataset, name: str) -> float:
    return float(filled(instance, name))


def described(long_name: str, units: str, attrs: Mapping[Any, Any]) -> dict[str, str]:
    """A variable's attributes, in the currency, unit and period that the Dataset names."""
    unit = str(attrs.get("unit") or "unit")
    amount = f"{unit}/{attrs['period']}" if attrs.get("period") else unit
    currency = attrs.get("currency") or "currency"
    return {
        "long_name": long_name,
        "units": units.format(currency=currency, unit=unit, amount=amount),
    }


def misspelling_of(name: str) -> str | None:
    """The variable that an unknown name was probably meant to be."""
    folded = name.casefold().strip().replace(" ", "_").replace("-", "_")
    known = [known for known in VARIABLES if known not in RECORDS]
    for dim, noun in NOUNS.items():
        # A shared prefix would make `site_name` look like `site_lat`, so compare what follows.
        if folded.startswith(f"{noun}_"):
            columns = {VARIABLES[n].column: n for n in known if VARIABLES[n].dims == (dim,)}
            column = nearest(folded.removeprefix(f"{noun}_"), columns, cutoff=0.78)
            return columns[column] if column else None
    return nearest(folded, known, cutoff=0.82)
