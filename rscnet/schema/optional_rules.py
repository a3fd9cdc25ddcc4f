"""The declarations of optional rules and dimensions, whose inputs are ignored until switched on.

Until then their names are the user's own. Validation, tables, what-ifs, saved files and the
document all read these.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rscnet.schema.dimensions import (
    COLLECTION,
    EMITS,
    EMITS_PER_KM,
    EMITTED,
    FLOW,
    LEGS,
    MONEY,
    ONE_OFF,
    PER_EMISSION,
    PER_UNIT,
    TIERS,
    TOTAL_EMITTED,
    Leg,
    Result,
    Variable,
    by_slice,
)
from rscnet.schema.domains import (
    CAPACITY,
    DISTANCE,
    FACTOR,
    FEWEST,
    FLAG,
    MOST,
    RATE,
    SHARE,
    SIGNED_LIMIT,
    UNSIGNED_COST,
    YEARS,
)


class ReportedLimit(NamedTuple):
    """An input that bounds the solution's `reached`. Its price, if any, is `{name}_price`."""

    name: str
    side: Literal["at most", "at least"]
    reached: str
    title: str


@dataclass(frozen=True, eq=False)
class OptionalRule:
    """The declaration of a rule, whose names are the user's own until it is switched on.

    It is on where `needs` holds of the `switches` that are given, and any of `with_one_of` is there
    too. One with a `dim` is on where any of rscnet's variables has that dimension, and one that
    `follows` other rules where any of them is.
    `table_hint` tells a planner how to switch it on, and `dataset_hint` one who builds a Dataset.
    `charges` has each kind of cost that it adds, with the variable that brings it, if one must.
    """

    table_hint: str
    switches: tuple[Variable, ...]
    others: tuple[Variable, ...] = ()
    needs: Callable[[Iterable[bool]], bool] = any
    results: Mapping[str, Result] = field(default_factory=dict)
    limits: tuple[ReportedLimit, ...] = ()
    charges: Mapping[str, str | None] = field(default_factory=dict)
    dim: str | None = None
    dataset_hint: str = ""
    with_one_of: tuple[str, ...] = ()
    follows: tuple["OptionalRule", ...] = ()

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (*self.switches, *self.others)


EMITTING_PLACES = TIERS | {"market": "M"}
EMITTERS = (*(leg.name for leg in LEGS), *(f"{noun}s" for noun in EMITTING_PLACES), "uncollected")
EMISSIONS = OptionalRule(
    "to count emissions, set carbon_price, max_emissions, collection_emission_rate or "
    "delivery_emission_rate",
    switches=(
        *(
            by_slice(
                leg.emission_rate,
                (),
                f"{leg.name} emissions per unit per km",
                EMITS_PER_KM,
                RATE,
                0.0,
                needs_distances_of=leg,
            )
            for leg in LEGS
        ),
        by_slice(
            "transport_emission_rate", (), "emissions per unit per km", EMITS_PER_KM, RATE, 0.0
        ),
        Variable("carbon_price", (), "cost per unit emitted", PER_EMISSION, RATE, 0.0, varies="TS"),
        Variable(
            "max_emissions",
            (),
            "most that may be emitted",
            EMITTED,
            SIGNED_LIMIT,
            np.inf,
            varies="TS",
        ),
        Variable(
            "emissions_budget",
            (),
            "most that may be emitted over all the years",
            TOTAL_EMITTED,
            SIGNED_LIMIT,
            np.inf,
            varies="S",
        ),
    ),
    others=(
        by_slice("uncollected_emissions", ("J",), "emissions per unit left", EMITS, FACTOR, 0.0),
        *(
            by_slice(f"{t}_emissions", (dim,), "emissions per unit of inflow", EMITS, FACTOR, 0.0)
            for t, dim in EMITTING_PLACES.items()
        ),
    ),
    results={
        "emitted": Result(("emitter",), "emissions, by where they arise", EMITTED, "TS", EMITTERS),
        "max_emissions_price": Result((), "cost of one more unit of allowance", PER_EMISSION, "TS"),
        "emissions_budget_price": Result(
            (), "present cost of one more unit of budget", PER_EMISSION, "S"
        ),
    },
    limits=(ReportedLimit("max_emissions", "at most", "emitted", "emissions"),),
    charges={"carbon": "carbon_price"},
)

MEMBERSHIPS = {tier: f"{tier}_in_group" for tier in TIERS}
GROUPS = OptionalRule(
    "to limit how many of a group open, add the table groups with id and min_open or max_open",
    dataset_hint="group_min_open or group_max_open over G",
    switches=(
        Variable(
            "group_min_open", ("G",), "fewest open in the group", "1", FEWEST, 0.0, varies="T"
        ),
        Variable("group_max_open", ("G",), "most open in the group", "1", MOST, np.inf, varies="T"),
        *(
            Variable(name, (TIERS[tier], "G"), f"the {tier} is in the group", "1", FLAG, False)
            for tier, name in MEMBERSHIPS.items()
        ),
    ),
    results={"group_open_count": Result(("G",), "open sites and plants in the group", "1", "T")},
    limits=(
        ReportedLimit("group_min_open", "at least", "group_open_count", "open in"),
        ReportedLimit("group_max_open", "at most", "group_open_count", "open in"),
    ),
)


def _lane_limit(leg: Leg) -> OptionalRule:
    price = Result(leg.dims, "cost of one more unit of max_flow", PER_UNIT, "TS")
    most = Variable(leg.max_flow, leg.dims, "most on the lane", FLOW, CAPACITY, np.inf, varies="TS")
    return OptionalRule(
        f"to limit a lane, add the column max_flow to the list {leg.table}",
        dataset_hint=leg.max_flow,
        switches=(most,),
        results={f"{leg.max_flow}_price": price},
        limits=(ReportedLimit(leg.max_flow, "at most", leg.flow, "flow on"),),
    )


LANE_LIMITS = {leg: _lane_limit(leg) for leg in LEGS}

SERVICE = OptionalRule(
    "to ask that supply be collected nearby, set both service_distance and min_service_share",
    switches=(
        Variable(
            "service_distance", (), "farthest nearby", "km", DISTANCE, needs_distances_of=COLLECTION
        ),
        by_slice("min_service_share", (), "least share collected nearby", "1", SHARE, 0.0),
    ),
    needs=all,
    results={
        "service_share": Result((), "share of supply collected nearby", "1", "TPS"),
        "min_service_share_price": Result(
            (), "cost of one more unit that must be collected nearby", PER_UNIT, "TPS"
        ),
    },
    limits=(ReportedLimit("min_service_share", "at least", "service_share", "collected nearby"),),
)

SIZES = OptionalRule(
    "for sizes, add the table site_sizes or plant_sizes",
    dataset_hint="a fixed cost over Z",
    switches=(),
    results={
        name: Result((dim, "Z"), *declared)
        for tier, dim in TIERS.items()
        for name, declared in {
            f"{tier}_size_open": (f"1 if the {tier} is open at the size", "1", "T"),
            f"{tier}_size_inflow": ("inflow that a relaxation puts down to the size", FLOW, "TPS"),
        }.items()
    },
    dim="Z",
)


RESIDUAL = "residual_value"  # the kind of cost, below 0, of what investments are worth at the end
ONE_OFF_KINDS = tuple(
    f"{t}_{event}" for t in TIERS for event in ("opening", "closing", "expansion")
)
_CASH_FLOW = Result(("kind",), "cost per year, with one-off payments in full", MONEY, "TS")
PERIODS = OptionalRule(
    "to plan over time, add the table periods",
    dataset_hint="supply or period_length over T",
    switches=(Variable("period_length", ("T",), "years that the period lasts", "1", YEARS),),
    others=(
        *(
            Variable(
                f"{tier}_closing_cost",
                (dim,),
                "cost of closing, paid once",
                ONE_OFF,
                UNSIGNED_COST,
                0.0,
                varies="T",
            )
            for tier, dim in TIERS.items()
        ),
        Variable("stay_open", (), "no open place may close", "1", FLAG, False),
    ),
    results={"cash_flow": _CASH_FLOW},
    charges={f"{tier}_closing": None for tier in TIERS},
    dim="T",
)

PRODUCTS = OptionalRule(
    "for several products, add the table products",
    dataset_hint="supply over P",
    switches=(),
    others=tuple(
        by_slice(f"{t}_product_capacity", (d,), "most inflow of a product", FLOW, CAPACITY, np.inf)
        for t, d in TIERS.items()
    ),
    results={
        f"{tier}_product_capacity_price": Result(
            (dim,), f"cost of one more unit of {tier} product_capacity", PER_UNIT, "TPS"
        )
        for tier, dim in TIERS.items()
    },
    dim="P",
)

FUTURES = OptionalRule(
    "for one design in several futures, add the table futures",
    dataset_hint="supply over S",
    switches=(Variable("future_probability", ("S",), "how likely the future is", "1", SHARE),),
    results={"cash_flow": _CASH_FLOW},
    dim="S",
)
