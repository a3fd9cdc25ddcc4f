"""The declarations of the rules whose names are the user's own until something switches them on.

Validation, tables, what-ifs, saved files, the summary, the workbook and the page all read these.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rscnet.data.domains import CAP, CAPACITY, DISTANCE, FACTOR, FEWEST, FLAG, MOST, RATE, SHARE
from rscnet.data.variables import (
    COLLECTION,
    EMITS,
    EMITS_PER_KM,
    EMITTED,
    FLOW,
    LEGS,
    PER_EMISSION,
    PER_UNIT,
    TIERS,
    Leg,
    Result,
    Variable,
)


class Limit(NamedTuple):
    """An input that bounds the solution's `reached`. Its price, if any, is `{name}_price`."""

    name: str
    side: Literal["at most", "at least"]
    reached: str
    title: str


@dataclass(frozen=True, eq=False)
class OptionalRule:
    """On where `needs` holds of the `switches` that are given. `switch_on` tells a user how.

    `charges` has each kind of cost that it adds, with the variable that brings it.
    """

    switch_on: str
    switches: tuple[Variable, ...]
    others: tuple[Variable, ...] = ()
    needs: Callable[[Iterable[bool]], bool] = any
    results: Mapping[str, Result] = field(default_factory=dict)
    limits: tuple[Limit, ...] = ()
    charges: Mapping[str, str] = field(default_factory=dict)

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (*self.switches, *self.others)


EMITTERS = ("collection", "delivery", "sites", "plants", "uncollected")
EMISSIONS = OptionalRule(
    "to count emissions, set carbon_price, max_emissions, collection_emission_rate or "
    "delivery_emission_rate",
    switches=(
        *(
            Variable(
                leg.emission_rate,
                (),
                f"{leg.name} emissions per unit per km",
                EMITS_PER_KM,
                RATE,
                0.0,
                measures=leg,
            )
            for leg in LEGS
        ),
        Variable("carbon_price", (), "cost per unit emitted", PER_EMISSION, RATE, 0.0),
        Variable("max_emissions", (), "most that may be emitted", EMITTED, CAP, np.inf),
    ),
    others=(
        Variable("uncollected_emissions", ("J",), "emissions per unit left", EMITS, FACTOR, 0.0),
        *(
            Variable(f"{t}_emissions", (dim,), "emissions per unit of inflow", EMITS, FACTOR, 0.0)
            for t, dim in TIERS.items()
        ),
    ),
    results={
        "emitted": Result(("emitter",), "emissions, by where they arise", EMITTED),
        "max_emissions_price": Result((), "cost of one more unit of allowance", PER_EMISSION),
    },
    limits=(Limit("max_emissions", "at most", "emitted", "emissions"),),
    charges={"carbon": "carbon_price"},
)

MEMBERSHIPS = {tier: f"{tier}_in_group" for tier in TIERS}
GROUPS = OptionalRule(
    "to limit how many of a group open, add the table groups with id and min_open or max_open, or "
    "group_min_open or group_max_open over G",
    switches=(
        Variable("group_min_open", ("G",), "fewest open in the group", "1", FEWEST, 0.0),
        Variable("group_max_open", ("G",), "most open in the group", "1", MOST, np.inf),
        *(
            Variable(name, (TIERS[tier], "G"), f"the {tier} is in the group", "1", FLAG, False)
            for tier, name in MEMBERSHIPS.items()
        ),
    ),
    results={"group_open_count": Result(("G",), "open sites and plants in the group", "1")},
    limits=(
        Limit("group_min_open", "at least", "group_open_count", "open in"),
        Limit("group_max_open", "at most", "group_open_count", "open in"),
    ),
)


def _lane_limit(leg: Leg) -> OptionalRule:
    price = Result(leg.dims, "cost of one more unit of max_flow", PER_UNIT)
    return OptionalRule(
        f"to limit a lane, give the column max_flow, or {leg.max_flow}",
        switches=(Variable(leg.max_flow, leg.dims, "most on the lane", FLOW, CAPACITY, np.inf),),
        results={f"{leg.max_flow}_price": price},
        limits=(Limit(leg.max_flow, "at most", leg.flow, "flow on"),),
    )


LANE_LIMITS = {leg: _lane_limit(leg) for leg in LEGS}

SERVICE = OptionalRule(
    "to ask that supply be collected nearby, set both service_distance and min_service_share",
    switches=(
        Variable("service_distance", (), "farthest nearby", "km", DISTANCE, measures=COLLECTION),
        Variable("min_service_share", (), "least share collected nearby", "1", SHARE, 0.0),
    ),
    needs=all,
    results={
        "service_share": Result((), "share of supply collected nearby", "1"),
        "min_service_share_price": Result(
            (), "cost of one more unit that must be collected nearby", PER_UNIT
        ),
    },
    limits=(Limit("min_service_share", "at least", "service_share", "collected nearby"),),
)

OPTIONAL_RULES = (EMISSIONS, SERVICE, GROUPS, *LANE_LIMITS.values())
