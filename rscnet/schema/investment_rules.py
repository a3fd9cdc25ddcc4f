"""The declarations of investments: expansion, depreciation, stock, and totals over the years."""

from typing import Any

import numpy as np

from rscnet.schema.chain_rules import INFLOW_PRICES
from rscnet.schema.dimensions import (
    FLOW,
    HELD,
    ONE_OFF,
    ONE_OFF_PER_CAPACITY,
    PER_CAPACITY,
    PER_UNIT,
    PER_UNIT_HELD,
    TIERS,
    TOTAL,
    Result,
    Variable,
)
from rscnet.schema.domains import (
    AMOUNT,
    BUILDING_COST,
    CAPACITY,
    FLAG,
    LIFETIME,
    SHARE,
    SIZE_NAME,
    UNSIGNED_COST,
)
from rscnet.schema.optional_rules import PERIODS, OptionalRule


def _column(name: str, *declared: Any, **more: Any) -> tuple[Variable, ...]:
    """A column of sites and of plants."""
    return tuple(Variable(f"{t}_{name}", (d,), *declared, **more) for t, d in TIERS.items())


def _result(name: str, long_name: str, units: str, varies: str) -> dict[str, Result]:
    """A result for sites and for plants."""
    return {f"{t}_{name}": Result((dim,), long_name, units, varies) for t, dim in TIERS.items()}


EXPANSIONS = OptionalRule(
    "to let a place add to its capacity, add the column max_expansion",
    switches=(
        *_column("max_expansion", "most capacity added", FLOW, CAPACITY, 0.0, varies="T"),
        *_column(
            "expansion_cost",
            "cost per unit of capacity added, paid once",
            ONE_OFF_PER_CAPACITY,
            BUILDING_COST,
            0.0,
            varies="T",
        ),
        *_column(
            "expansion_fixed_cost",
            "yearly cost per unit of added capacity",
            PER_CAPACITY,
            UNSIGNED_COST,
            0.0,
            varies="T",
        ),
        *_column("current_expansion", "capacity added before the start", FLOW, AMOUNT, 0.0),
    ),
    others=_column(
        "capacity_ceiling", "most inflow, however expanded", FLOW, CAPACITY, np.inf, varies="TS"
    ),
    results={
        **_result("expansion", "capacity added to that of the size", FLOW, "T"),
        **_result("max_expansion_price", "cost of one more unit of max_expansion", PER_UNIT, "T"),
        **_result("capacity_ceiling_price", "cost of one more unit of ceiling", PER_UNIT, "TS"),
    },
    charges={
        f"{tier}_{kind}": f"{tier}_max_expansion"
        for tier in TIERS
        for kind in ("expansion", "expansion_fixed")
    },
)

DEPRECIATION = OptionalRule(
    "to charge building by the years that it serves, add the column depreciation_years",
    switches=_column("depreciation_years", "years that it lasts", "years", LIFETIME, varies="T"),
)

NEVER_SHRINK = OptionalRule(
    "to keep places from moving to a smaller size, set never_shrink",
    switches=(Variable("never_shrink", (), "no place moves to a smaller size", "1", FLAG, False),),
)

# What stands at the start, and what it costs to build more.
BUILDING = OptionalRule(
    "to count what exists and what is paid once, add the table periods, or give "
    "depreciation_years to charge building as a yearly sum",
    dataset_hint="supply or period_length over T, or site_depreciation_years",
    switches=(),
    follows=(PERIODS, DEPRECIATION, EXPANSIONS, NEVER_SHRINK),
    others=(
        *_column(
            "opening_cost", "cost of opening, paid once", ONE_OFF, BUILDING_COST, 0.0, varies="ZT"
        ),
        *_column("existing", "open before the first period", "1", FLAG),
        *_column("current_size", "size before the first period", "1", SIZE_NAME, ""),
        Variable("discount_rate", (), "yearly discount rate", "1", SHARE, 0.0),
    ),
    charges={f"{tier}_opening": None for tier in TIERS},
)

STOCKS = OptionalRule(
    "to let a place hold input for a later period, add the column stock_capacity",
    switches=(
        *_column("stock_capacity", "most held in stock", HELD, CAPACITY, 0.0, varies="TS"),
        *_column(
            "stock_cost",
            "yearly cost per unit in stock",
            PER_UNIT_HELD,
            UNSIGNED_COST,
            0.0,
            varies="TPS",
        ),
    ),
    results={
        **_result("stock", "in stock as the period ends", HELD, "TPS"),
        **_result("processed", "what arrives, less what is added to stock", FLOW, "TPS"),
        **_result("stock_capacity_price", "cost of one more unit of room", PER_UNIT_HELD, "TS"),
        **INFLOW_PRICES,
    },
)

HORIZON_CAPACITY = OptionalRule(
    "to limit what a place takes over all the years, add the column horizon_capacity",
    switches=_column(
        "horizon_capacity", "most inflow over all the years", TOTAL, CAPACITY, np.inf, varies="S"
    ),
    results=_result(
        "horizon_capacity_price", "present cost of one more unit of horizon_capacity", PER_UNIT, "S"
    ),
)

INVESTMENT_RULES = (EXPANSIONS, DEPRECIATION, NEVER_SHRINK, STOCKS, HORIZON_CAPACITY)
