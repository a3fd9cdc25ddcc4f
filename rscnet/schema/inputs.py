"""Every variable of an instance: its dimensions, meaning, allowed values and default."""

from functools import partial
from typing import Any

import numpy as np

from rscnet.schema.chain_rules import INFLOW_PRICES, MARKETS, RECIPES, TRADE, TRANSPORT_RATE
from rscnet.schema.dimensions import (
    DIMS,
    FLOW,
    LEGS,
    MONEY,
    OPTIONAL_LEGS,
    PER_UNIT,
    PER_UNIT_KM,
    TOTAL,
    TOTAL_EMITTED,
    Leg,
    Result,
    Variable,
    by_slice,
)
from rscnet.schema.domains import (
    AMOUNT,
    CAPACITY,
    COST,
    DETOUR,
    DISTANCE,
    FEWEST,
    FIXED_COST,
    FLAG,
    LANE_COST,
    LATITUDE,
    LIFETIME,
    LONGITUDE,
    MOST,
    PENALTY,
    RATE,
    SHARE,
    STATUS,
)
from rscnet.schema.investment_rules import BUILDING, INVESTMENT_RULES
from rscnet.schema.optional_rules import (
    EMISSIONS,
    FUTURES,
    GROUPS,
    LANE_LIMITS,
    PERIODS,
    PRODUCTS,
    SERVICE,
    SIZES,
    OptionalRule,
)


def _position(noun: str, dim: str) -> list[Variable]:
    return [
        Variable(f"{noun}_lat", (dim,), f"{noun} latitude", "degrees_north", LATITUDE),
        Variable(f"{noun}_lon", (dim,), f"{noun} longitude", "degrees_east", LONGITUDE),
    ]


def _tier(tier: str, dim: str) -> list[Variable]:
    def column(name: str, *declared: Any, **more: Any) -> Variable:
        return Variable(f"{tier}_{name}", (dim,), *declared, **more)

    needed = partial(column, required=True)
    return [
        needed("fixed_cost", f"cost of an open {tier}", MONEY, FIXED_COST, varies="ZT"),
        needed("capacity", "most inflow", FLOW, CAPACITY, np.inf, varies="ZTS"),
        column(
            "status", "open, closed, candidate or existing", "1", STATUS, "candidate", varies="T"
        ),
        column("handling_cost", "cost per unit of inflow", PER_UNIT, COST, 0.0, varies="ZTPS"),
        column("min_throughput", "least inflow if open", FLOW, AMOUNT, 0.0, varies="ZTS"),
        *_position(tier, dim),
        Variable(f"min_{tier}s", (), f"fewest open {tier}s", "1", FEWEST, 0.0, varies="T"),
        Variable(f"max_{tier}s", (), f"most open {tier}s", "1", MOST, np.inf, varies="T"),
    ]


def _leg(leg: Leg) -> list[Variable]:
    lane = f"{leg.name} lane"
    return [
        by_slice(leg.cost, leg.dims, f"{lane} cost", PER_UNIT, LANE_COST, np.inf, required=True),
        Variable(leg.distance, leg.dims, f"{lane} length", "km", DISTANCE),
        by_slice(leg.computed_cost, leg.dims, "cost as last computed", PER_UNIT, LANE_COST),
        Variable(leg.computed_distance, leg.dims, "length as last computed", "km", DISTANCE),
        Variable(leg.listed_unpriced, leg.dims, "listed with no cost or length", "1", FLAG, False),
        by_slice(leg.rate, (), f"{leg.name} cost per unit per km", PER_UNIT_KM, RATE),
        Variable(
            leg.max_distance,
            (),
            f"longest {lane} allowed",
            "km",
            DISTANCE,
            np.inf,
            needs_distances_of=leg,
        ),
    ]


def flow_result(leg: Leg) -> dict[str, Result]:
    return {leg.flow: Result(leg.dims, f"flow from {leg.origin} to {leg.destination}", FLOW, "TPS")}


# Any input of an optional leg binds at once. `legs_of` says whether there are lanes.
LEG_RULES = {
    leg: OptionalRule(
        f"for {leg.name} lanes, add the table {leg.table}",
        dataset_hint=f"{leg.cost} over ({', '.join(leg.dims)})",
        switches=tuple(_leg(leg)),
        results=flow_result(leg) | INFLOW_PRICES,
    )
    for leg in OPTIONAL_LEGS
}
CHAIN_RULES = (
    TRANSPORT_RATE,
    RECIPES,
    MARKETS,
    TRADE,
    *LEG_RULES.values(),
    *(LANE_LIMITS[leg] for leg in OPTIONAL_LEGS),
)
# The rules that two legs can have, with no further dimension.
PLAIN_RULES = (EMISSIONS, SERVICE, GROUPS, *(LANE_LIMITS[g] for g in LEGS if not g.optional))
PLAN_RULES = (SIZES, BUILDING, PERIODS, PRODUCTS, FUTURES)
OPTIONAL_RULES = (*PLAIN_RULES, *PLAN_RULES, *CHAIN_RULES, *INVESTMENT_RULES)

VARIABLES = {
    variable.name: variable
    for variable in [
        by_slice("supply", ("J",), "returned products", FLOW, AMOUNT, required=True),
        by_slice("uncollected_cost", ("J",), "cost per unit left", PER_UNIT, PENALTY, np.inf),
        *_position("source", "J"),
        *_tier("site", "K"),
        by_slice("site_yield", ("K",), "share of inflow sent on", "1", SHARE, 1.0),
        by_slice("site_disposal_cost", ("K",), "cost per unit not sent on", PER_UNIT, COST, 0.0),
        *_tier("plant", "L"),
        *(variable for leg in LEGS if not leg.optional for variable in _leg(leg)),
        by_slice("path_cost", DIMS, "path cost", PER_UNIT, LANE_COST, np.inf, required=True),
        Variable("single_source", (), "each source goes whole to one site", "1", FLAG, False),
        by_slice("min_collected_share", (), "least share of supply collected", "1", SHARE, 0.0),
        Variable("detour_factor", (), "road km per great-circle km", "1", DETOUR, 1.0),
        Variable("only_listed_lanes", (), "coordinates make no lanes", "1", FLAG, False),
        *(variable for rule in OPTIONAL_RULES for variable in rule.variables),
    ]
}
CHAIN_INPUTS = frozenset(
    [
        *(variable.name for rule in CHAIN_RULES for variable in rule.variables),
        *(leg.emission_rate for leg in OPTIONAL_LEGS),
        "transport_emission_rate",
        "market_emissions",
    ]
)
INVESTMENT_INPUTS = frozenset(
    ["emissions_budget", *(v.name for rule in INVESTMENT_RULES for v in rule.variables)]
)
VERSION_3_INPUTS = CHAIN_INPUTS | INVESTMENT_INPUTS
# These count in years even with no periods, so the other figures must be yearly.
IN_YEARS = tuple(
    name
    for name, v in VARIABLES.items()
    if v.domain is LIFETIME or v.units in (TOTAL, TOTAL_EMITTED)
)
SETTINGS = tuple(name for name, variable in VARIABLES.items() if not variable.dims)
# rscnet keeps these itself, to tell lanes computed from a rate from listed ones.
RECORDS = tuple(name for leg in LEGS for name in (*leg.records.values(), leg.listed_unpriced))
