"""The dimensions, legs and units, and the classes with which variables are declared."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from rscnet.schema.domains import Domain

PLACES = {"J": "source", "K": "site", "L": "plant", "M": "market"}
# A transfer's end and a recipe's output, each with the dimension whose ids it repeats.
REPEATED_DIMS = {"K_to": "K", "Q": "P"}
# One label of each of these is a slice, in which flows are chosen.
SLICES = {"T": "period", "P": "product", "S": "future"}
# A variable has these only where it varies along them, and in this order.
PLAN_DIMS = {"Z": "size"} | SLICES
NOUNS = (
    {"J": "source", "K": "site", "K_to": "site"}
    | PLACES
    | {"G": "group", "R": "process", "Q": "output"}
    | PLAN_DIMS
)
DIMS = ("J", "K", "L")
TIERS = {"site": "K", "plant": "L"}
SIZE_INFLOW = {tier: f"{tier}_size_inflow" for tier in TIERS}
INFLOW = {place: f"{place}_inflow" for place in (*TIERS, "market")}
SALES = {tier: f"{tier}_sales" for tier in TIERS}
STOCK = {tier: f"{tier}_stock" for tier in TIERS}
PROCESSED = {tier: f"{tier}_processed" for tier in TIERS}
EXPANSION = {tier: f"{tier}_expansion" for tier in TIERS}
LABEL_ATTRS = ("currency", "unit", "period", "emission_unit")
# Settings of the tables alone, which say how to read them.
READING_SETTINGS = ("payload", "decimal_mark", "encoding")

MONEY, PER_UNIT, FLOW = "{currency}", "{currency}/{unit}", "{unit}{per_period}"
ONE_OFF = "{currency}{once}"  # reads as MONEY does, but is per no period
PER_UNIT_KM, PER_LOAD = f"{PER_UNIT}/km", "{unit}/load"
EMITTED, EMITS = "{emission_unit}{per_period}", "{emission_unit}/{unit}"
EMITS_PER_KM, PER_EMISSION = f"{EMITS}/km", "{currency}/{emission_unit}"
# An amount at a moment, and sums over all the years: none of them is per period.
HELD, TOTAL, TOTAL_EMITTED = "{unit}", "{unit}{once}", "{emission_unit}{once}"
PER_UNIT_HELD = PER_UNIT + "{per_period}"
# Costs for each unit of capacity: paid in each period, and paid once.
PER_CAPACITY, ONE_OFF_PER_CAPACITY = f"{MONEY}{{per_period}} per {FLOW}", f"{ONE_OFF} per {FLOW}"


def _named(pattern: str) -> cached_property[str]:
    """A property of a `Leg`: the pattern, with the leg's name for its {}."""
    return cached_property(lambda leg: pattern.format(leg.name))


@dataclass(frozen=True)
class Leg:
    """The lanes from one table of places to another, and the names of their variables.

    An instance with both tables must have the leg, unless it is `optional`.
    """

    name: str
    dims: tuple[str, str]
    optional: bool = False

    table = _named("{}_lanes")
    cost = _named("{}_cost")
    distance = _named("{}_distance")
    rate = _named("{}_rate")
    max_distance = _named("max_{}_distance")
    flow = _named("{}_flow")
    max_flow = _named("{}_max_flow")
    emission_rate = _named("{}_emission_rate")
    listed_unpriced = _named("{}_listed_unpriced")
    computed_cost = _named("{}_computed_cost")
    computed_distance = _named("{}_computed_distance")

    @property
    def origin(self) -> str:
        return NOUNS[self.dims[0]]

    @property
    def destination(self) -> str:
        return NOUNS[self.dims[1]]

    @property
    def ends(self) -> tuple[str, str]:
        """The dimensions of the tables at its two ends: its `dims`, but K twice for a transfer."""
        return self.dims[0], REPEATED_DIMS.get(self.dims[1], self.dims[1])

    @property
    def id_columns(self) -> tuple[str, str]:
        """The headings of the two columns that name a lane's ends in a table."""
        is_within = self.origin == self.destination
        return ("from", "to") if is_within else (self.origin, self.destination)

    @property
    def records(self) -> dict[str, str]:
        """The names of its cost and its distance, each with that of what was last computed."""
        return {self.cost: self.computed_cost, self.distance: self.computed_distance}


COLLECTION = Leg("collection", ("J", "K"))
DIRECT = Leg("direct", ("J", "L"), optional=True)
TRANSFER = Leg("transfer", ("K", "K_to"), optional=True)
DELIVERY = Leg("delivery", ("K", "L"))
OUTLET = Leg("outlet", ("K", "M"), optional=True)
DISTRIBUTION = Leg("distribution", ("L", "M"), optional=True)
# In the order of flow: a leg comes after those that end where it starts.
LEGS = (COLLECTION, DIRECT, TRANSFER, DELIVERY, OUTLET, DISTRIBUTION)
OPTIONAL_LEGS = tuple(leg for leg in LEGS if leg.optional)


def legs_into(place: str, legs: Iterable[Leg] = LEGS) -> list[Leg]:
    """The legs that end at a kind of place, such as `site`: of `legs`, or else of all."""
    return [leg for leg in legs if leg.destination == place]


def legs_out_of(place: str, legs: Iterable[Leg] = LEGS) -> list[Leg]:
    """The legs that start at a kind of place, such as `source`: of `legs`, or else of all."""
    return [leg for leg in legs if leg.origin == place]


@dataclass(frozen=True)
class Variable:
    """The declaration of an input. An empty optional value is `default`.

    It has all of `dims`, and those of the `PLAN_DIMS` in `varies` along which it varies. A setting
    `needs_distances_of` a leg's lanes only where it is not at its default.
    """

    name: str
    dims: tuple[str, ...]
    long_name: str
    units: str
    domain: Domain
    default: Any = np.nan
    required: bool = False
    needs_distances_of: Leg | None = None
    varies: str = ""

    @property
    def is_membership(self) -> bool:
        """Whether it says which groups a place is in, which a table lists in one column."""
        return self.dims[1:] == ("G",)

    @property
    def column(self) -> str:
        """The name without its place or leg, as in a planner's tables."""
        leg = next((leg for leg in LEGS if leg.dims == self.dims), None)
        owner = leg.name if leg else NOUNS[self.dims[0]] if self.dims else ""
        owner = "recipe" if "R" in self.dims else owner
        return NOUNS["G"] if self.is_membership else self.name.removeprefix(f"{owner}_")

    @property
    def own_name(self) -> str:
        """The name that its column gets where its rule is off, and it is the user's own."""
        return own_prefix(self.dims[:1] if self.is_membership else self.dims) + self.column


by_slice = partial(Variable, varies="TPS")


class Result(NamedTuple):
    """A variable of a solution. It also has those of `varies` that its instance has.

    `labels` are those along its dimension, where no instance has a say in them.
    """

    dims: tuple[str, ...]
    long_name: str
    units: str
    varies: str = ""
    labels: tuple[str, ...] = ()


def own_prefix(dims: Iterable[str]) -> str:
    """What stands before the heading in the name of a user's own column, such as `site_`."""
    return "".join(f"{NOUNS[dim]}_" for dim in dims)


def described(long_name: str, units: str, attrs: Mapping[Any, Any]) -> dict[str, str]:
    """A variable's attributes, in the currency, units and period that the Dataset names."""
    labels = {name: attrs.get(name) or name.replace("_", " ") for name in LABEL_ATTRS}
    per_period = f"/{attrs['period']}" if attrs.get("period") else ""
    return {"long_name": long_name, "units": units.format(**labels, per_period=per_period, once="")}


def in_order(dims: Iterable[Hashable]) -> list[Hashable]:
    """The standard order: the plan dimensions last."""
    return sorted(
        dims, key=lambda dim: "".join(PLAN_DIMS).find(str(dim)) if dim in PLAN_DIMS else -1
    )
