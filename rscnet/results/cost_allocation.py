"""The total cost shared among sources, sites or plants, by following the flow.

Costs are shared within each period and future, and then discounted and weighted. Where flow passes
several sites, each bears the lanes into it, and all that follows until the next site. What waits in
stock bears the costs of the periods in which it is held and processed.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.emissions import emitters, summed
from rscnet.results.flow_sharing import (
    is_at_or_before,
    per_unit_arriving,
    spot_sales,
    to_plants,
    upstream,
    when_processed,
)
from rscnet.results.investments import expansion_fixed_cost
from rscnet.results.product_balance import sale_price
from rscnet.results.product_units import has_one_unit
from rscnet.results.schedule import present_building_costs
from rscnet.results.totals import whole_supply
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import (
    COLLECTION,
    DIMS,
    INFLOW,
    MONEY,
    PER_UNIT,
    PLACES,
    SIZE_INFLOW,
    SLICES,
    STOCK,
    TIERS,
    Leg,
    legs_into,
)
from rscnet.schema.flows import along_end, at_end, inflow, throughput
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import (
    expanding_tiers,
    has_plants,
    has_recipes,
    legs_of,
    nouns_of,
    stocking_tiers,
    with_dummy_plant,
)
from rscnet.schema.sizes import chosen_value, offered
from rscnet.schema.solution import cost_kinds, ratio, with_units
from rscnet.schema.switches import has
from rscnet.support.arrays import over
from rscnet.support.blocks import blockwise

NEGLIGIBLE = 1e-9


def allocate(solution: xr.Dataset, dim: str) -> xr.Dataset:
    """The total cost allocated to each place along a dimension, by kind, and what none bears."""
    if dim == "L" and not has_plants(solution):
        raise InputError("this network has no plants; use cost_by_site")
    solution, horizon = with_dummy_plant(solution), Horizon.of(solution)
    nothing = xr.DataArray(np.zeros(solution.sizes[dim]), {dim: solution.indexes[dim]}, dim)
    shares = dict.fromkeys(cost_kinds(solution), nothing)
    carbon = _carbon_costs(solution)
    for at, paid in _paid_at_places(solution, carbon, dim).items():
        by_kind = xr.Dataset(paid).to_dataarray("kind")
        if is_at_or_before(dim, at):
            by_kind = upstream(solution, PLACES[at], by_kind, dim)
        else:
            by_kind = to_plants(solution, by_kind)
        for kind, total in over(by_kind * horizon.length, SLICES).to_dataset("kind").items():
            shares[str(kind)] = shares[str(kind)] + total
    if "path_cost" in solution:
        shares["path"] = shares["path"] + horizon.total(
            _on_paths(solution, solution.path_cost, dim)
        )
    if dim == "J":
        left = solution.uncollected
        penalty = filled(solution, "uncollected_cost").where(left > 0, 0)
        shares["uncollected"] = horizon.total(left * penalty)
        if "uncollected" in carbon:
            shares["carbon"] = shares["carbon"] + horizon.total(left * carbon["uncollected"])
    cost = xr.Dataset(shares).to_dataarray("kind").transpose(dim, "kind")
    remainder = solution.cost - cost.sum(dim)
    remainder = remainder.where(abs(remainder) > NEGLIGIBLE * abs(cost).sum(dim), 0.0)
    return xr.Dataset(
        {
            "cost": with_units(cost, "allocated cost", MONEY, solution),
            "remainder": with_units(remainder, "cost that no flow here bears", MONEY, solution),
        }
    )


def cost_to_serve(solution: xr.Dataset) -> xr.Dataset:
    """The cost allocated to each source, and per unit of its supply.

    Supply is discounted as its cost is, so a steady cost per unit comes out as it is. A source
    whose products differ in their units has none.
    """
    result, supply = allocate(solution, "J"), Horizon.of(solution).total(whole_supply(solution))
    is_countable = has_one_unit(solution, over(whole_supply(solution) > 0, "TS", np.any))
    unit_cost = result.cost.sum("kind") / supply.where((supply > 0) & is_countable)
    return result.assign(unit_cost=with_units(unit_cost, "cost per unit", PER_UNIT, solution))


def _carbon_costs(solution: xr.Dataset) -> dict[str, xr.DataArray]:
    if not (price := filled(solution, "carbon_price")).any():
        return {}
    emitted = summed(emitter.weights() for emitter in emitters(solution).values())
    return {name: price * each for name, each in emitted.items()}


def _paid_at_places(
    solution: xr.Dataset, carbon: dict[str, xr.DataArray], dim: str
) -> dict[str, dict[str, xr.DataArray]]:
    """Each cost that can fall on the places along `dim`, by the nearest dimension and by kind.

    The costs are per year, and already discounted and weighted, as stock takes them across periods.
    """
    paid: dict[str, dict[str, xr.DataArray]] = defaultdict(dict)
    horizon = Horizon.of(solution)
    weight, on_lanes = horizon.weight / horizon.length, [*_lane_costs(solution, carbon)]

    def add(at: str, kind: str, amounts: xr.DataArray, *, is_arriving: bool = False) -> None:
        amounts = amounts.reset_coords(drop=True) * weight
        if is_arriving and at != dim:
            amounts = when_processed(solution, PLACES[at], amounts)
        paid[at][kind] = paid[at].get(kind, 0) + amounts

    for at, place in list(nouns_of(solution).items())[1:]:
        costs, held = _place_costs(solution, place, carbon), _holding_costs(solution, place)
        for kind in costs | held:
            cost = costs.get(kind, xr.DataArray(0.0))
            if place in stocking_tiers(solution):
                if is_at_or_before(at, dim):
                    add(at, kind, cost * inflow(solution, place))
                    cost = xr.DataArray(0.0)
                holding = held.get(kind, 0) * horizon.weight
                cost = per_unit_arriving(solution, place, cost * weight, holding) / weight
            legs = legs_into(place, legs_of(solution))
            on_lanes += [(kind, leg, along_end(cost, leg)) for leg in legs]
    for kind, leg, unit_cost in on_lanes:
        (start, end), flow = leg.ends, solution[leg.flow]
        if dim not in leg.ends and "path_flow" in solution:
            sent = 1 if leg is COLLECTION else filled(solution, "site_yield")
            add(dim, kind, _on_paths(solution, sent * unit_cost.where(unit_cost < np.inf, 0), dim))
        elif is_at_or_before(end, dim):
            amounts = at_end(_paid_by_end(flow, unit_cost, leg, leg.dims[1]), leg)
            add(end, kind, amounts, is_arriving=True)
        elif is_at_or_before(dim, start):
            add(start, kind, _paid_by_end(flow, unit_cost, leg, start))
    for tier, at in TIERS.items() if has_recipes(solution) else ():
        if is_at_or_before(dim, at):
            for kind, unit_cost in _of_sales(solution, tier).items():
                add(at, kind, spot_sales(solution, tier) * unit_cost)
    return paid


def _of_sales(solution: xr.Dataset, place: str) -> dict[str, xr.DataArray]:
    """The fees and the revenue, as costs per unit sold."""
    cost = -sale_price(solution, place)
    return {"fees": cost.clip(min=0), "revenue": cost.clip(max=0)}


def _lane_costs(
    solution: xr.Dataset, carbon: dict[str, xr.DataArray]
) -> Iterator[tuple[str, Leg, xr.DataArray]]:
    """Each kind of cost that arises on a leg, per unit of that leg's flow."""
    for leg in legs_of(solution):
        if leg.origin == "source" and has(solution, "acquisition_cost"):
            yield "acquisition", leg, filled(solution, "acquisition_cost")
        if leg.flow in carbon:
            yield "carbon", leg, carbon[leg.flow]
        if leg.cost in solution and "path_cost" not in solution:
            yield leg.name, leg, solution[leg.cost]
    if "path_cost" in solution:
        sends_none = filled(solution, "site_yield") == 0
        yield "path", COLLECTION, solution.path_cost.min("L").where(sends_none, 0)


def _place_costs(
    solution: xr.Dataset, place: str, carbon: dict[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """The costs per unit processed. One-off costs fall on all that a place ever handles."""
    costs = {"carbon": carbon[INFLOW[place]]} if INFLOW[place] in carbon else {}
    if place not in TIERS:
        return costs | _of_sales(solution, place)
    handled = throughput(solution, place)
    costs |= {kind: ratio(fixed, handled) for kind, fixed in _fixed_costs(solution, place).items()}
    costs[f"{place}_handling"] = _handling(solution, place).fillna(0)
    for kind, paid in present_building_costs(solution, place).items():
        costs[kind] = ratio(paid, Horizon.of(solution).total(handled))
    if place == "site":
        not_sent_on = 1 - filled(solution, "site_yield")
        costs["disposal"] = not_sent_on * filled(solution, "site_disposal_cost")
    return costs


def _holding_costs(solution: xr.Dataset, place: str) -> dict[str, xr.DataArray]:
    """The yearly costs per unit of closing stock. It bears the fixed ones if none is processed."""
    if place not in stocking_tiers(solution):
        return {}
    held = over(solution[STOCK[place]], "P").where(throughput(solution, place) <= 0, 0)
    costs = {kind: ratio(fixed, held) for kind, fixed in _fixed_costs(solution, place).items()}
    return costs | {STOCK[place]: filled(solution, f"{place}_stock_cost")}


def _fixed_costs(solution: xr.Dataset, tier: str) -> dict[str, xr.DataArray]:
    """What each place pays in a year whatever it handles, by kind."""
    opened = solution[f"{tier}_open"]
    fixed = chosen_value(solution, tier, "fixed_cost").where(opened > 0, 0)
    costs = {f"{tier}_fixed": opened * fixed}
    if tier in expanding_tiers(solution):
        costs[f"{tier}_expansion_fixed"] = expansion_fixed_cost(solution, tier)
    return costs


def _handling(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """The handling cost per unit of inflow.

    A relaxation pays the cheapest size's, and more for inflow that it puts down to others.
    """
    cost = filled(solution, f"{tier}_handling_cost")
    if "Z" not in cost.dims or not solution.attrs.get("relaxed"):
        return chosen_value(solution, tier, "handling_cost")
    cost = cost.where(offered(solution, tier))
    extra = ((cost - cost.min("Z")) * solution.get(SIZE_INFLOW[tier], 0)).sum("Z")
    return cost.min("Z") + ratio(extra, inflow(solution, tier))


def _on_paths(solution: xr.Dataset, unit_cost: xr.DataArray, dim: str) -> xr.DataArray:
    """Σ path flow × unit cost, for each place along `dim`."""
    others = [other for other in DIMS if other != dim]
    return xr.dot(solution.path_flow, unit_cost.where(unit_cost < np.inf, 0), dim=others)


def _paid_by_end(flow: xr.DataArray, unit_cost: xr.DataArray, leg: Leg, dim: str) -> xr.DataArray:
    """Σ flow × unit cost for each place at one end of a leg, with no temporary over all lanes."""
    (other,) = set(leg.dims) - {dim}
    if not set(leg.dims) <= set(unit_cost.dims):
        return xr.dot(flow, unit_cost.where(unit_cost < np.inf, 0), dim=other)

    def paid(flow: xr.Variable, cost: xr.Variable) -> xr.Variable:
        return (flow * cost.where(cost < np.inf, 0)).sum(other)

    return xr.DataArray(blockwise(paid, flow.variable.transpose(dim, ...), unit_cost.variable))
