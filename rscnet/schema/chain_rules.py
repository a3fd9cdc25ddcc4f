"""The declarations of what a chain adds: recipes, markets, sales and the rate for all legs."""

import numpy as np

from rscnet.schema.dimensions import (
    FLOW,
    PER_UNIT,
    PER_UNIT_KM,
    SALES,
    TIERS,
    TOTAL,
    Result,
    Variable,
    by_slice,
    legs_into,
)
from rscnet.schema.domains import (
    AMOUNT,
    CAPACITY,
    COST,
    FLAG,
    LATITUDE,
    LONGITUDE,
    PROCESS_NAME,
    RATE,
    SHORTFALL_COST,
    UNIT_NAME,
    YIELD,
)
from rscnet.schema.optional_rules import OptionalRule, ReportedLimit

PROCESSES = {tier: f"{tier}_process" for tier in TIERS}


def _price(of: str, *dims: str, varies: str = "TPS") -> Result:
    return Result(dims, f"cost of one more unit {of}", PER_UNIT, varies)


# Every chain's solution has these, whichever rule makes it one.
INFLOW_PRICES = {f"{t}_inflow_price": _price(f"entering the {t}", dim) for t, dim in TIERS.items()}

TRANSPORT_RATE = OptionalRule(
    "to price every leg that has no rate of its own, set transport_rate",
    switches=(by_slice("transport_rate", (), "cost per unit per km", PER_UNIT_KM, RATE),),
)


def _at_a_process(tier: str, dim: str) -> list[Variable]:
    return [
        Variable(PROCESSES[tier], (dim,), f"what the {tier} does", "1", PROCESS_NAME, ""),
        by_slice(f"{tier}_sale_price", (dim,), "price of an output on the spot", PER_UNIT, COST),
        by_slice(f"{tier}_max_sales", (dim,), "most sold on the spot", FLOW, CAPACITY, np.inf),
    ]


RECIPES = OptionalRule(
    "to take products apart, add the table recipes, and name its processes in a column process",
    dataset_hint="recipe_yield over (R, P, Q), with site_process or plant_process",
    switches=(
        Variable(
            "recipe_yield", ("R", "P", "Q"), "output per unit of input", "1", YIELD, varies="TS"
        ),
    ),
    with_one_of=tuple(PROCESSES.values()),
    others=(
        Variable("recipe_input", ("R", "P"), "the process takes the product", "1", FLAG, False),
        *(variable for tier, dim in TIERS.items() for variable in _at_a_process(tier, dim)),
        Variable("product_sale_price", ("P",), "price on the spot", PER_UNIT, COST, varies="TS"),
    ),
    results={
        **{SALES[t]: Result((dim,), "sold on the spot", FLOW, "TPS") for t, dim in TIERS.items()},
        **{f"{t}_max_sales_price": _price(f"of {t} max_sales", d) for t, d in TIERS.items()},
        "plant_balance_price": _price("leaving the plant", "L"),
        **INFLOW_PRICES,
    },
    limits=tuple(ReportedLimit(f"{t}_max_sales", "at most", SALES[t], "sold at") for t in TIERS),
)
MARKETS = OptionalRule(
    "to sell to markets, add the table markets with price or demand, and lanes that reach them",
    dataset_hint="market_price or market_demand over M, with outlet_cost or distribution_cost",
    switches=(
        by_slice("market_price", ("M",), "price per unit; a fee if negative", PER_UNIT, COST),
        by_slice("market_demand", ("M",), "most of a product that it takes", FLOW, CAPACITY),
    ),
    with_one_of=(
        *(name for leg in legs_into("market") for name in (leg.cost, leg.rate, leg.distance)),
        "transport_rate",
    ),
    others=(
        by_slice(
            "market_shortfall_cost", ("M",), "cost per unit unmet", PER_UNIT, SHORTFALL_COST, 0.0
        ),
        Variable("market_capacity", ("M",), "most inflow", FLOW, CAPACITY, np.inf, varies="TS"),
        Variable(
            "market_horizon_capacity",
            ("M",),
            "most inflow over all the years",
            TOTAL,
            CAPACITY,
            np.inf,
            varies="S",
        ),
        Variable("market_lat", ("M",), "market latitude", "degrees_north", LATITUDE),
        Variable("market_lon", ("M",), "market longitude", "degrees_east", LONGITUDE),
    ),
    results={
        "market_shortfall": Result(("M",), "demand that is not met", FLOW, "TPS"),
        "market_demand_price": _price("of demand", "M"),
        "market_capacity_price": _price("of market capacity", "M", varies="TS"),
        "market_horizon_capacity_price": Result(
            ("M",), "present cost of one more unit of horizon_capacity", PER_UNIT, "S"
        ),
        "market_inflow_price": _price("entering the market", "M"),
    },
    charges={"shortfall": "market_shortfall_cost"},
)
TRADE = OptionalRule(
    "that counts in a network with recipes or markets",
    switches=(),
    follows=(RECIPES, MARKETS),
    others=(
        by_slice("acquisition_cost", ("J",), "cost per unit collected", PER_UNIT, COST, 0.0),
        Variable("product_unit", ("P",), "what the product is counted in", "1", UNIT_NAME, ""),
        Variable("product_min_sales", ("P",), "least sold in all", FLOW, AMOUNT, 0.0, varies="TS"),
        Variable(
            "product_max_sales", ("P",), "most sold in all", FLOW, CAPACITY, np.inf, varies="TS"
        ),
    ),
    results={
        "product_sales": Result((), "sold on the spot and to markets, at any price", FLOW, "TPS"),
        "product_min_sales_price": _price("that must be sold"),
        "product_max_sales_price": _price("that may be sold"),
    },
    limits=(
        ReportedLimit("product_min_sales", "at least", "product_sales", "sales"),
        ReportedLimit("product_max_sales", "at most", "product_sales", "sales"),
    ),
    charges={"acquisition": "acquisition_cost", "fees": None, "revenue": None},
)
