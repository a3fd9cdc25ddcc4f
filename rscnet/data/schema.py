"""Every variable of an instance: its dimensions, meaning, allowed values and default."""

from collections.abc import Collection, Hashable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.data.domains import (
    AMOUNT,
    CAPACITY,
    COST,
    DETOUR,
    DISTANCE,
    FEWEST,
    FLAG,
    LANE_COST,
    LATITUDE,
    LONGITUDE,
    MOST,
    PENALTY,
    RATE,
    SHARE,
    STATUS,
)
from rscnet.data.optional_rules import OPTIONAL_RULES, OptionalRule
from rscnet.data.switches import RULE_OF, has
from rscnet.data.variables import (
    COLLECTION,
    DELIVERY,
    DIMS,
    FLOW,
    LEGS,
    MONEY,
    NOUNS,
    PER_UNIT,
    PER_UNIT_KM,
    Leg,
    Variable,
)
from rscnet.data.words import nearest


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
        Variable(leg.rate, (), f"{leg.name} cost per unit per km", PER_UNIT_KM, RATE),
        Variable(leg.limit, (), f"longest {lane} allowed", "km", DISTANCE, np.inf, measures=leg),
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
        *(variable for rule in OPTIONAL_RULES for variable in rule.variables),
    ]
}
SETTINGS = tuple(name for name, variable in VARIABLES.items() if not variable.dims)
# rscnet keeps these itself, to tell lanes computed from a rate from listed ones.
RECORDS = tuple(
    name for leg in LEGS for name in (leg.computed_cost, leg.computed_distance, leg.listed)
)


def values_of(instance: xr.Dataset, name: str) -> xr.Variable:
    """A variable of a valid instance, with its default wherever it is absent or empty."""
    variable = VARIABLES[name]
    if not has(instance, name):
        shape = [instance.sizes[dim] for dim in variable.dims]
        return xr.Variable(variable.dims, np.broadcast_to(variable.default, shape))
    given = instance.variables[name]
    is_whole = variable.required or (given.chunks is None and not pd.isna(given.values).any())
    return given if is_whole else given.fillna(variable.default)


def filled(instance: xr.Dataset, name: str) -> xr.DataArray:
    """As `values_of`, with the labels."""
    values = values_of(instance, name)
    return xr.DataArray(values, labels_over(instance, values.dims), name=name)


def labels_over(dataset: xr.Dataset, dims: Iterable[Hashable]) -> xr.Coordinates:
    """They share the Dataset's indexes, which makes them quick to align."""
    indexes = {dim: dataset.xindexes[dim] for dim in dims}
    return xr.Coordinates({dim: dataset.variables[dim] for dim in indexes}, indexes)


def setting(instance: xr.Dataset, name: str) -> float:
    return float(values_of(instance, name))


def known_with(rules: Collection[OptionalRule]) -> dict[str, Variable]:
    """The variables whose names are rscnet's where these rules are on."""
    return {n: v for n, v in VARIABLES.items() if n not in RULE_OF or RULE_OF[n] in rules}


def inputs_of(dataset: xr.Dataset) -> dict[str, Variable]:
    return {name: variable for name, variable in VARIABLES.items() if has(dataset, name)}


def misspelling_of(name: str, rules: Collection[OptionalRule] = ()) -> str | None:
    """The variable that an unknown name was probably meant to be."""
    folded = name.casefold().strip().replace(" ", "_").replace("-", "_")
    known = {n: variable for n, variable in known_with(rules).items() if n not in RECORDS}
    for dim, noun in NOUNS.items():
        # A shared prefix would make `site_name` look like `site_lat`, so compare what follows.
        columns = {v.column: n for n, v in known.items() if v.dims == (dim,)}
        if columns and folded.startswith(f"{noun}_"):
            column = nearest(folded.removeprefix(f"{noun}_"), columns, cutoff=0.78)
            optional = [n for n in known if n in RULE_OF and len(known[n].dims) > 1]
            return columns[column] if column else nearest(folded, optional, cutoff=0.9)
    return nearest(folded, known, cutoff=0.82)
