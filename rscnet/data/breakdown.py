"""The total cost shared among sources, sites or plants, by following the flow."""

import numpy as np
import xarray as xr

from rscnet.data.emissions import emitted_per_unit, factors
from rscnet.data.schema import filled, setting
from rscnet.data.solution import cost_kinds, inflow, labelled, per
from rscnet.data.stages import has_plants, with_stand_in
from rscnet.data.variables import COLLECTION, DELIVERY, DIMS, MONEY, PER_UNIT
from rscnet.errors import InputError

DUST = 1e-9


def along(solution: xr.Dataset, dim: str) -> xr.Dataset:
    if dim == "L" and not has_plants(solution):
        raise InputError("this network has no plants; use cost_by_site")
    solution = with_stand_in(solution)
    nothing = xr.DataArray(np.zeros(solution.sizes[dim]), {dim: solution.indexes[dim]}, dim)
    shares = dict.fromkeys(cost_kinds(solution), nothing)
    carbon = _carbon_costs(solution)
    for kind, unit_cost in _unit_costs(solution, carbon):
        shares[kind] = shares[kind] + _shared(solution, unit_cost.where(unit_cost < np.inf, 0), dim)
    if dim == "J":
        left = solution.uncollected
        shares["uncollected"] = left * filled(solution, "uncollected_cost").where(left > 0, 0)
        if "uncollected" in carbon:
            shares["carbon"] = shares["carbon"] + left * carbon["uncollected"]
    cost = xr.Dataset(shares).to_dataarray("kind").transpose(dim, "kind")
    remainder = solution.cost - cost.sum(dim)
    remainder = remainder.where(abs(remainder) > DUST * abs(cost).sum(dim), 0.0)
    return xr.Dataset(
        {
            "cost": labelled(cost, "allocated cost", MONEY, solution),
            "remainder": labelled(remainder, "cost that no flow here bears", MONEY, solution),
        }
    )


def to_serve(solution: xr.Dataset) -> xr.Dataset:
    result = along(solution, "J")
    unit_cost = result.cost.sum("kind") / solution.supply.where(solution.supply > 0)
    return result.assign(unit_cost=labelled(unit_cost, "cost per unit", PER_UNIT, solution))


def _carbon_costs(solution: xr.Dataset) -> dict[str, xr.DataArray]:
    if not (price := setting(solution, "carbon_price")):
        return {}
    return {name: price * each for name, each in emitted_per_unit(factors(solution)).items()}


def _unit_costs(
    solution: xr.Dataset, carbon: dict[str, xr.DataArray]
) -> list[tuple[str, xr.DataArray]]:
    """Each kind's cost per unit collected. Only those that depend on the plant are over L."""
    sent = filled(solution, "site_yield")
    fixed = {
        tier: per(solution[f"{tier}_open"] * solution[f"{tier}_fixed_cost"], inflow(solution, tier))
        for tier in ("site", "plant")
    }
    costs = [
        ("site_fixed", fixed["site"]),
        ("site_handling", filled(solution, "site_handling_cost")),
        ("disposal", (1 - sent) * filled(solution, "site_disposal_cost")),
        ("plant_fixed", sent * fixed["plant"]),
        ("plant_handling", sent * filled(solution, "plant_handling_cost")),
    ]
    for flow, share in ((COLLECTION.flow, 1), (DELIVERY.flow, sent)):
        costs += [("carbon", share * carbon[flow])] if flow in carbon else []
    if "path_cost" in solution:
        ending_at_site = solution.path_cost.min("L").where(sent == 0, 0)
        return [*costs, ("path", solution.path_cost), ("path", ending_at_site)]
    delivery = solution.delivery_cost.where(solution.delivery_flow > 0, 0)
    return [*costs, ("collection", solution.collection_cost), ("delivery", sent * delivery)]


def _shared(solution: xr.Dataset, unit_cost: xr.DataArray, dim: str) -> xr.DataArray:
    """Σ flow × unit cost over all but `dim`, with no array over paths but the solution's own."""
    collected = solution.collection_flow
    if "L" not in (dim, *unit_cost.dims):
        return xr.dot(collected, unit_cost, dim="J" if dim == "K" else "K")
    if "path_flow" in solution:
        return xr.dot(solution.path_flow, unit_cost, dim=[other for other in DIMS if other != dim])
    onward_share = per(solution.delivery_flow, solution.delivery_flow.sum("L"))
    if dim == "J":
        return xr.dot(collected, (onward_share * unit_cost).sum("L"), dim="K")
    by_site = (
        (collected * unit_cost).sum("J")
        if "J" in unit_cost.dims
        else collected.sum("J") * unit_cost
    )
    return (by_site * onward_share).sum("L" if dim == "K" else "K")
