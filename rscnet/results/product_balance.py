"""What a chain makes, sells and landfills, what it recovers of its supply, and what that is worth.

What is sold at a negative price, on the spot or to a market, is landfilled.
"""

from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.results.flow_sharing import made, per_unit_arriving, spot_sales, upstream
from rscnet.results.product_units import product_units
from rscnet.schema.defaults import filled, labels_over
from rscnet.schema.dimensions import FLOW, PER_UNIT, SLICES, TIERS, legs_into
from rscnet.schema.flows import arrivals, inflow, outflow
from rscnet.schema.shape import has_recipes, legs_of, nouns_of, stocking_tiers, tiers_of
from rscnet.schema.solution import result_names, with_units
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import renamed

NEGLIGIBLE = 1e-7  # of a place's inflow
# collected + made = the sum of the others.
BALANCE = {
    "collected": "collected from sources",
    "made": "made by a process",
    "processed": "taken in by a process",
    "delivered": "ends at a plant with no process",
    "disposed": "not sent on by a site with no process",
    "sold": "sold at a price of 0 or more",
    "landfilled": "taken away for a fee",
}
STOCKED = "added to stock, less what is taken from it"  # one more term, which sums to 0 over a plan
OUTCOMES = ("sold", "landfilled", "delivered")
# The prices of one more unit of an input, and of an output.
PRICES = {
    "source": ("supply_price",),
    "site": ("site_inflow_price", "balance_price"),
    "plant": ("plant_inflow_price", "plant_balance_price"),
    "market": ("market_inflow_price",),
}


def sellers(solution: xr.Dataset) -> dict[str, str]:
    """The kinds of place at which products may be sold, with their dimensions."""
    return {noun: dim for dim, noun in nouns_of(solution).items() if noun != "source"}


def sales(solution: xr.Dataset, place: str) -> xr.DataArray:
    """What is sold or landfilled: at each site or plant on the spot, or to each market."""
    return inflow(solution, place) if place == "market" else spot_sales(solution, place)


def offered_price(solution: xr.Dataset, place: str) -> xr.DataArray:
    """The price of those `sales`; NaN where there can be none. A demand with no price pays 0."""
    if place == "market":
        return filled(solution, "market_price").fillna(0).where(products.takes(solution, place))
    return products.sale_price(solution, place) if has_recipes(solution) else xr.DataArray(np.nan)


def sale_price(solution: xr.Dataset, place: str) -> xr.DataArray:
    """The `offered_price`, and 0 where there is none."""
    return offered_price(solution, place).fillna(0)


def at_places(solution: xr.Dataset, place: str) -> dict[str, xr.DataArray]:
    """The terms of the `BALANCE` that arise at each place of a kind."""
    if place == "source":
        return {"collected": outflow(solution, place)}
    leaving, is_fee = sales(solution, place), sale_price(solution, place) < 0
    terms = {"sold": leaving.where(~is_fee, 0), "landfilled": leaving.where(is_fee, 0)}
    if place == "market":
        return terms
    arriving, is_plain = inflow(solution, place), ~products.has_process(solution, place)
    terms |= {"made": made(solution, place), "processed": arriving.where(~is_plain, 0)}
    if place == "plant":
        return terms | {"delivered": arriving.where(is_plain, 0)}
    return terms | {
        "disposed": (arriving * (1 - filled(solution, "site_yield"))).where(is_plain, 0)
    }


def balance(solution: xr.Dataset) -> xr.Dataset:
    """Each product's `BALANCE` in all, and what is made, sold and landfilled at each place."""
    nothing = xr.zeros_like(solution.uncollected.isel(J=0, drop=True))
    totals, where = dict.fromkeys(BALANCE, nothing), {}
    for dim, place in nouns_of(solution).items():
        for term, amounts in at_places(solution, place).items():
            totals[term] = totals[term] + amounts.sum(dim)
            if term in ("made", "sold", "landfilled"):
                where[f"{place}_{term}"] = with_units(amounts, BALANCE[term], FLOW, solution)
    in_all = {term: with_units(totals[term], BALANCE[term], FLOW, solution) for term in BALANCE}
    if tiers := stocking_tiers(solution):
        stocked = reduce(add, (added_to_stock(solution, t).sum(TIERS[t]) for t in tiers))
        in_all["stocked"] = with_units(stocked, STOCKED, FLOW, solution)
    return _finished(solution, in_all | where)


def added_to_stock(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """What each place adds to its stock in each year; negative where it draws on it."""
    arriving, processed = arrivals(solution, tier), inflow(solution, tier)
    added = arriving - processed
    return added.where(abs(added) > NEGLIGIBLE * (arriving + processed), 0)


def outcomes_by_origin(solution: xr.Dataset) -> dict[str, xr.DataArray]:
    """How much of each product Q has each of the `OUTCOMES`, by the product P that it came from.

    What waits in stock counts in the period in which it was collected.
    """
    terms = {place: at_places(solution, place) for place in sellers(solution)}
    nothing = xr.zeros_like(marked(solution, solution.uncollected.isel(J=0, drop=True)))
    found = dict.fromkeys(OUTCOMES, nothing)
    for place, own in terms.items():
        for term in (term for term in OUTCOMES if term in own and own[term].any()):
            if place == "market" or term == "delivered":
                share = per_unit_arriving(solution, place, (own[term] > 0).astype(float))
                parts = [
                    (leg.origin, xr.dot(solution[leg.flow], share, dim=leg.dims[1]))
                    for leg in legs_into(place, legs_of(solution))
                ]
            else:
                parts = [(place, own[term])]
            at_sources = (upstream(solution, at, marked(solution, a), "J") for at, a in parts)
            found[term] = found[term] + reduce(add, at_sources).sum("J")
    return {term: renamed(amounts, "mark", "Q") for term, amounts in found.items()}


def marked(solution: xr.Dataset, amounts: xr.DataArray) -> xr.DataArray:
    """Amounts with their product along `mark` too, where no recipe will change it."""
    if "P" not in plan_dims(solution):
        return amounts
    ids = solution.indexes["P"]
    return amounts * xr.DataArray(np.eye(len(ids)), {"mark": ids.rename("mark")}, ("P", "mark"))


def recovery(solution: xr.Dataset) -> xr.Dataset:
    """The `OUTCOMES` of each product Q, per unit collected of P; NaN where none is collected."""
    collected = outflow(solution, "source").sum("J")
    shares = {
        term: with_units(
            amounts / collected.where(collected > 0),
            f"{BALANCE[term]}, per unit collected",
            "1",
            solution,
        )
        for term, amounts in outcomes_by_origin(solution).items()
    }
    return _finished(solution, shares).transpose("P", "Q", ..., missing_dims="ignore")


def worth_at(solution: xr.Dataset, place: str) -> xr.DataArray:
    """What one more unit at each place would save: arriving there, or else as its output."""
    if place == "source":
        unknown = xr.full_like(solution.uncollected, np.nan)
    else:
        unknown = xr.full_like(inflow(solution, place), np.nan)
    prices = [solution[name] for name in PRICES[place] if name in result_names(solution)]
    worth = 0.0 - reduce(xr.DataArray.fillna, prices, unknown)
    if place == "source":  # a source of packs has no lane for more nickel
        return worth.where(products.sends(solution, place))
    return worth.where(solution[f"{place}_open"] > 0) if place in tiers_of(solution) else worth


def worth(solution: xr.Dataset) -> xr.Dataset:
    """The worth of one more unit of each product, for each kind of place."""
    each = {
        f"{place}_worth": with_units(
            worth_at(solution, place), f"worth of one more unit at the {place}", PER_UNIT, solution
        )
        for place in nouns_of(solution).values()
    }
    return _finished(solution, each)


def _finished(solution: xr.Dataset, arrays: dict[str, xr.DataArray]) -> xr.Dataset:
    """The arrays as a Dataset in the standard order, with each product's unit beside its id."""
    result = xr.Dataset(arrays).transpose(..., *SLICES, missing_dims="ignore")
    if "P" not in result.dims:
        return result
    result = result.assign_coords(labels_over(solution, "P"))
    return result.assign_coords(product_unit=("P", product_units(solution)))
