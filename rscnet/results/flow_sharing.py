"""Amounts passed up or down a network, in proportion to its flows and through its recipes.

A place mixes all that it takes in of one product, with what it has in stock. The amounts are per
year, and may have dimensions of their own.
"""

from collections.abc import Callable
from functools import reduce
from operator import add

import xarray as xr

from rscnet.instances.products import has_process, recipe_yields
from rscnet.results.product_units import has_one_unit
from rscnet.schema.dimensions import DELIVERY, PLACES, SALES, STOCK, TRANSFER, legs_into
from rscnet.schema.flows import along_end, at_end, inflow, outflow
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_recipes, legs_of, stocking_tiers
from rscnet.schema.solution import ratio
from rscnet.support.arrays import renamed


def made(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """What each place's process makes of each product."""
    arriving = inflow(solution, tier)
    if not has_recipes(solution):
        return xr.zeros_like(arriving)
    return _as_outputs(arriving, recipe_yields(solution, tier)).transpose(*arriving.dims)


def spot_sales(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """What each place sells on the spot, at any price."""
    return solution[SALES[tier]] if has_recipes(solution) else xr.zeros_like(inflow(solution, tier))


def upstream(solution: xr.Dataset, place: str, on_outputs: xr.DataArray, dim: str) -> xr.DataArray:
    """Pass amounts on what leaves a kind of place back to the nearest places along `dim`.

    They go back to the period in which the flow left there. The part of a flow that came through
    no such place is dropped.
    """
    if place == PLACES[dim]:
        return on_outputs
    per_unit_processed = _per_unit_of_input(solution, place)

    def per_unit(amounts: xr.DataArray) -> xr.DataArray:
        return per_unit_arriving(solution, place, per_unit_processed(amounts))

    entering = per_unit(on_outputs)
    if place == TRANSFER.origin:

        def one_back(unit: xr.DataArray) -> xr.DataArray:
            flow = solution[TRANSFER.flow]
            return per_unit(xr.dot(flow, along_end(unit, TRANSFER), dim=TRANSFER.dims[1]))

        entering = _over_all_transfers(solution, entering, one_back)
    legs = legs_into(place, legs_of(solution))
    passed = (
        upstream(solution, leg.origin, xr.dot(solution[leg.flow], entering, dim=leg.dims[1]), dim)
        for leg in legs
        if leg is not TRANSFER and is_at_or_before(dim, leg.dims[0])
    )
    return reduce(add, passed)


def to_plants(solution: xr.Dataset, on_inputs: xr.DataArray) -> xr.DataArray:
    """Pass amounts on what each site processes on to the plants. What reaches none is dropped.

    A recipe's outputs share them by amount, or equally if their units differ.
    """
    leaving = outflow(solution, "site") + spot_sales(solution, "site")
    shares = None
    if has_recipes(solution):
        yields = recipe_yields(solution, "site")
        by_amount = has_one_unit(solution, yields > 0, "Q")
        weights = yields.where(by_amount, yields > 0)
        shares = ratio(weights, weights.sum("Q"))

    def per_unit(amounts: xr.DataArray) -> xr.DataArray:
        if shares is not None:
            amounts = _as_outputs(amounts, shares).where(has_process(solution, "site"), amounts)
        return ratio(amounts, leaving)

    def one_on(unit: xr.DataArray) -> xr.DataArray:
        arriving = at_end(xr.dot(solution[TRANSFER.flow], unit, dim="K"), TRANSFER)
        return per_unit(when_processed(solution, "site", arriving))

    sent = _over_all_transfers(solution, per_unit(on_inputs), one_on)
    return xr.dot(solution[DELIVERY.flow], sent, dim="K")


def per_unit_arriving(
    solution: xr.Dataset,
    tier: str,
    per_unit_processed: xr.DataArray,
    per_unit_held: xr.DataArray | float = 0.0,
) -> xr.DataArray:
    """What a unit that arrives bears, of amounts for each unit processed and held in stock.

    v_t = (1 − h_t) · processed_t + h_t · (held_t + v_t+1), where h is the share that is held over.
    """
    if tier not in stocking_tiers(solution):
        return per_unit_processed
    held = _share_held(solution, tier)
    own = (1 - held) * per_unit_processed + held * per_unit_held
    backwards = {"T": slice(None, None, -1)}
    return _accumulated(own.isel(backwards), held.isel(backwards)).isel(backwards)


def when_processed(solution: xr.Dataset, tier: str, on_arrivals: xr.DataArray) -> xr.DataArray:
    """Move amounts on what arrives at each place to the periods in which it is processed."""
    if tier not in stocking_tiers(solution):
        return on_arrivals
    held, years = _share_held(solution, tier), Horizon.of(solution).length
    at_hand = _accumulated(on_arrivals * years * xr.ones_like(held), held.shift(T=1, fill_value=0))
    return (1 - held) * at_hand / years


def _share_held(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """The share of a period's opening stock and arrivals that is in its closing stock."""
    stock = solution[STOCK[tier]].reset_coords(drop=True)
    return ratio(stock, stock + inflow(solution, tier) * Horizon.of(solution).length)


def _accumulated(amounts: xr.DataArray, factors: xr.DataArray) -> xr.DataArray:
    """x_t = amounts_t + factors_t · x_t−1"""
    totals = [amounts.variable.isel(T=0)]
    for at in range(1, amounts.sizes["T"]):
        totals.append(amounts.variable.isel(T=at) + factors.variable.isel(T=at) * totals[-1])
    return amounts.copy(data=xr.Variable.concat(totals, "T").transpose(*amounts.dims).data)


def is_at_or_before(dim: str, other: str) -> bool:
    """Whether the places along `dim` are those along `other`, or upstream of them."""
    return list(PLACES).index(dim) <= list(PLACES).index(other)


def _per_unit_of_input(solution: xr.Dataset, tier: str) -> Callable[[xr.DataArray], xr.DataArray]:
    """The function that turns amounts on a tier's outputs into amounts per unit processed."""
    arriving = inflow(solution, tier)
    if not has_recipes(solution):
        return lambda amounts: ratio(amounts, arriving)
    yields, outputs = recipe_yields(solution, tier), made(solution, tier)
    is_made = has_process(solution, tier)

    def per_unit(amounts: xr.DataArray) -> xr.DataArray:
        of_recipe = xr.dot(yields, renamed(ratio(amounts, outputs), "P", "Q"), dim="Q")
        return ratio(amounts, arriving).where(~is_made, of_recipe)

    return per_unit


def _as_outputs(inputs: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    """Σ input × weight over P, with the outputs along P."""
    return renamed(xr.dot(inputs, weights, dim="P"), "Q", "P").assign_coords(P=inputs.indexes["P"])


def _over_all_transfers(
    solution: xr.Dataset, first: xr.DataArray, step: Callable[[xr.DataArray], xr.DataArray]
) -> xr.DataArray:
    """first + step(first) + step(step(first)) + …, which ends as no flow returns to a site."""
    total = term = first
    for _ in range(solution.sizes["K"] if TRANSFER in legs_of(solution) else 0):
        if not (term := step(term).compute()).any():
            break
        total = total + term
    return total
