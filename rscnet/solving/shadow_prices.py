"""Read the prices from a fixed design's flow LP: one for each row, for supply and for balance."""

import numpy as np
import xarray as xr

from rscnet.engines.design import Design
from rscnet.engines.solution_values import Arrays
from rscnet.instances import products
from rscnet.network.balance import LEAVING, senders
from rscnet.network.network import Network
from rscnet.network.objective_scaling import ReducedCosts
from rscnet.network.routes import first_unit_cost
from rscnet.network.statements import EXPANSIONS, IN_CHAINS, Row, Weights, on_inflow
from rscnet.schema.dimensions import EXPANSION, INFLOW, LEGS, STOCK, TIERS
from rscnet.support.arrays import over


def enters_flow_lp(row: Row, is_assigned: bool) -> bool:
    """Whether a row enters the flow LP.

    One that the design settles would only blur other prices.
    """
    if is_assigned:
        onward = (leg.flow for leg in LEGS if leg.origin != "source")
        return any(name in row.weights for name in (*onward, *IN_CHAINS, *EXPANSIONS))
    return not row.is_on_design


def prices(network: Network, stated: Arrays, design: Design, reduced: ReducedCosts) -> Arrays:
    """A solution's prices, from the duals of each family in the LP.

    Those of supply are per unit.
    """

    def dual_of(name: str) -> xr.DataArray:
        """Per year, in its own period and future."""
        return stated[name] / network.horizon.weight

    duals = {name: dual_of(name).fillna(0) for name in network.rows if name in stated}
    found: Arrays = {}
    for name, row in network.rows.items():
        if row.variable in network.instance and not row.is_on_design:
            weight = network.horizon.weight_over(row.slices)
            dual = stated[name].fillna(0) / weight if name in stated else None
            price, key = _where_meaningful(network, row, dual, design), f"{row.variable}_price"
            found[key] = found[key] + price if key in found else price
    supply = dual_of("supply").fillna(0) if "supply" in stated else xr.zeros_like(network.supply)
    supply = supply + reduced.potentials["source"]
    found["supply_price"] = _supply_price(network, supply, duals, design)
    families = [(tier.name, LEAVING[tier.name], tier.name) for tier in senders(network)]
    families += [(place, name, name) for place, name in INFLOW.items() if name in network.at_places]
    for place, name, potential in families:
        price = network.spread(reduced.potentials[potential]) + (
            dual_of(name) if name in stated else np.nan
        )
        found[f"{name}_price"] = price.where(design.is_open(place)) if place in TIERS else price
    return found


def _where_meaningful(
    network: Network, row: Row, dual: xr.DataArray | None, design: Design
) -> xr.DataArray:
    """A row's price, and NaN at closed places. A rule that needed no row costs nothing."""
    price = network.for_each_of(row, xr.zeros_like(row.limit, float)) if dual is None else dual
    for tier, dim in TIERS.items():
        if dim in row.each:
            price = price.where(over(design.is_open(tier), "T" * row.over_horizon, np.any))
    if (
        not row.weights.keys().isdisjoint([*EXPANSION.values(), *STOCK.values()])
        and len(row.weights) == 1
    ):
        price = price.where(row.limit > 0)  # where none is allowed, the LP has no column for it
    return price if enters_flow_lp(row, network.single_source) else np.nan * price


def _supply_price(
    network: Network, price: xr.DataArray, duals: Arrays, design: Design
) -> xr.DataArray:
    """The cost of one more unit at each source, with its effect on limits that are shares."""
    rows = [(network.rows[name], dual) for name, dual in duals.items()]
    if not network.has_supply.all():
        # A source with no supply has no row: its first unit would go the cheapest way.
        shut = [
            on_inflow(network.instance, tier, xr.where(design.is_open(tier), 0.0, np.inf))
            for tier in TIERS
        ]
        tolls: list[Weights] = [
            {name: -dual * w for name, w in row.weights.items()} for row, dual in rows
        ]
        tolls += [
            _shut_by(network, row) for row in network.rows.values() if row.side > 0 and row.places
        ]
        cheapest = first_unit_cost(network.surcharged([*shut, *tolls]))
        price = price.where(network.has_supply, cheapest.where(cheapest < np.inf))
        if network.is_chain:  # where a source never has a product, no lane for it is known
            price = price.where(products.sends(network.instance, "source"))
    # More supply also raises a limit that is a share of it.
    for row, dual in rows:
        if row.of_supply:
            price = price + dual * (row.limit - row.weights.get("supply", 0))
    return price


def _shut_by(network: Network, row: Row) -> Weights:
    """Infinite costs where a row's limit is 0, which lets no first unit pass, whatever its dual."""
    tier = network.facilities.get(row.if_open or "")
    limit = tier.capacity if tier and EXPANSION[tier.name] in row.weights else row.limit
    return {} if row.is_on_design else dict.fromkeys(row.weights, xr.where(limit, 0.0, np.inf))
