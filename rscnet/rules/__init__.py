"""A planner's rules, one to a file, each stated once as data.

A rule is a function from a valid instance to the statements of `network/statements.py`. What
decides which variables exist is no such rule, but part of the `Network`: statuses, yields, recipes,
supply that may be left, single sourcing, sizes, and opening, closing and expanding over time.
"""

import xarray as xr

from rscnet.network.network import Network
from rscnet.network.statements import Row
from rscnet.rules.acquisition import acquisition
from rscnet.rules.capacity import capacity
from rscnet.rules.collection_target import collection_target
from rscnet.rules.counts import counts
from rscnet.rules.disposal import disposal
from rscnet.rules.distance_limits import distance_limits
from rscnet.rules.emissions import emissions
from rscnet.rules.expansion import expansion
from rscnet.rules.groups import groups
from rscnet.rules.handling import handling
from rscnet.rules.horizon_capacity import horizon_capacity
from rscnet.rules.lane_limits import lane_limits
from rscnet.rules.markets import demand, market_capacity
from rscnet.rules.min_throughput import min_throughput
from rscnet.rules.product_capacity import product_capacity
from rscnet.rules.sales import sales, sales_limits
from rscnet.rules.service import service
from rscnet.rules.stock import stock
from rscnet.schema.shape import with_dummy_plant

# Where rules conflict, the explanation loosens a later one rather than an earlier one.
RULES = (
    distance_limits,
    handling,
    disposal,
    acquisition,
    collection_target,
    stock,
    capacity,
    expansion,
    product_capacity,
    horizon_capacity,
    lane_limits,
    market_capacity,
    sales,
    demand,
    sales_limits,
    min_throughput,
    counts,
    groups,
    service,
    emissions,
)


def network_of(instance: xr.Dataset, *, scaled: bool = True) -> Network:
    """A valid instance with its rules, as engines see it."""
    instance = with_dummy_plant(instance)
    return Network(instance, [said for rule in RULES for said in rule(instance)], scaled=scaled)


def rows_by_rule(network: Network) -> list[list[Row]]:
    return [[said for said in rule(network.instance) if isinstance(said, Row)] for rule in RULES]
