"""A chain's products as tables, for the document and the JSON.

Amounts are expected totals over all years. Money is also discounted, as the objective is. With no
products, `product` is None.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.results import product_balance
from rscnet.results.product_balance import BALANCE, sale_price, sales, sellers, worth_at
from rscnet.results.product_units import product_units
from rscnet.results.totals import grand_total, plan_total, whole_supply
from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.defaults import filled, values_of
from rscnet.schema.dimensions import TIERS
from rscnet.schema.flows import inflow, outflow
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_markets
from rscnet.schema.switches import plan_dims
from rscnet.support.arrays import over

NEGLIGIBLE = 1e-9  # of a demand


def product_ids(solution: xr.Dataset) -> list[Any]:
    return solution.indexes["P"].tolist() if "P" in plan_dims(solution) else [None]


def processes(solution: xr.Dataset, place: str) -> np.ndarray:
    """The name of each site's, plant's or market's process; empty where it has none."""
    if place not in TIERS:
        return np.full(solution.sizes[sellers(solution)[place]], "", object)
    return values_of(solution, PROCESSES[place]).values.astype(object)


def by_product(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each product, with its `supply` and its `BALANCE`."""
    terms = product_balance.balance(solution).reset_coords(drop=True)
    figures = {"supply": whole_supply(solution)} | {term: terms[term] for term in BALANCE}
    totals = {name: grand_total(solution, each, by="P") for name, each in figures.items()}
    return _table(solution, None, totals)


def by_place(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each product at each site, plant and market that handles it.

    `price` and `worth` are means, weighted by amount.
    """
    tables = []
    for place, dim in sellers(solution).items():
        terms, arriving = product_balance.at_places(solution, place), inflow(solution, place)
        made, price = terms.get("made", 0 * arriving), sale_price(solution, place)
        amounts = {"inflow": arriving, "made": made}
        amounts |= {term: terms[term] for term in ("sold", "landfilled")}
        figures = {name: plan_total(solution, each, by="P") for name, each in amounts.items()}
        figures |= {
            "price": _mean(solution, price, terms["sold"]),
            "fee": _mean(solution, -price, terms["landfilled"]),
            "revenue": _present(solution, terms["sold"] * price),
            "fees": _present(solution, terms["landfilled"] * abs(price)),
            "worth": _mean(solution, worth_at(solution, place), arriving + made),
        }
        table = _table(solution, dim, figures)
        table.insert(1, "process", processes(solution, place).repeat(len(product_ids(solution))))
        table.insert(0, "tier", place)
        tables.append(table[(table.inflow > 0) | (table.made > 0)])
    return pd.concat(tables, ignore_index=True)


def revenue_by_product(solution: xr.Dataset) -> dict[Any, float]:
    """What each product that is sold adds to the revenue, the largest first."""
    earned = (
        (sales(solution, place) * sale_price(solution, place).clip(min=0)).sum(dim)
        for place, dim in sellers(solution).items()
    )
    total = sum(np.atleast_1d(_present(solution, each).values) for each in earned)
    pairs = zip(product_ids(solution), np.atleast_1d(total).tolist(), strict=True)
    return dict(sorted((pair for pair in pairs if pair[1]), key=lambda pair: -pair[1]))


def wanted(solution: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """What each market wants, what it gets of that, and what it is short of.

    The demand of a market that always takes a fee, and is owed nothing, is only its room.
    """
    met, short = inflow(solution, "market"), solution.market_shortfall
    most = filled(solution, "market_demand").broadcast_like(met)
    is_owed = filled(solution, "market_shortfall_cost") > 0
    is_wanted = (most < np.inf) & (
        is_owed | over(sale_price(solution, "market") >= 0, "TS", np.any)
    )
    is_short = is_wanted & (short > NEGLIGIBLE * most)
    return most.where(is_wanted, 0), met.where(is_wanted, 0), short.where(is_short, 0)


def demand(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each product that a market wants, with what is `met` and `short`.

    `gain` is the mean gain from one more unit of demand.
    """
    if not has_markets(solution):
        return pd.DataFrame()
    amounts = dict(zip(("demand", "met", "short"), wanted(solution), strict=True))
    figures = {name: plan_total(solution, each, by="P") for name, each in amounts.items()}
    price = solution.get("market_demand_price", np.nan * amounts["met"])
    figures["gain"] = _mean(solution, 0.0 - price, amounts["demand"])
    table = _table(solution, "M", figures)
    return table[table.demand > 0].reset_index(drop=True)


def recovery(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each `product` that a `collected` one ends as, with its outcomes per unit."""
    collected = grand_total(solution, outflow(solution, "source"), by="P")
    ids, units = np.array(product_ids(solution), object), product_units(solution)
    origin, end = np.indices([len(ids)] * 2).reshape(2, -1)
    columns = {"collected": ids[origin], "collected_unit": units[origin]}
    columns |= {"product": ids[end], "unit": units[end]}
    for term, amounts in product_balance.outcomes_by_origin(solution).items():
        share = plan_total(solution, amounts, by="P") / collected.where(collected > 0)
        columns[term] = share.transpose("P", ..., missing_dims="ignore").values.ravel()
    table = pd.DataFrame(columns)
    return table[(table[[*product_balance.OUTCOMES]] > 0).any(axis=1)].reset_index(drop=True)


def _present(solution: xr.Dataset, per_year: xr.DataArray) -> xr.DataArray:
    return over(per_year * Horizon.of(solution).weight, "TS")


def _mean(solution: xr.Dataset, values: xr.DataArray, amounts: xr.DataArray) -> xr.DataArray:
    """The mean over periods and futures, weighted by amount; NaN where none is known."""
    amounts = amounts.where(values.notnull(), 0)
    total = plan_total(solution, amounts, by="P")
    return plan_total(solution, amounts * values.fillna(0), by="P") / total.where(total > 0)


def _table(solution: xr.Dataset, dim: str | None, figures: dict[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each product, at each place along `dim` if there is one."""
    ids = np.array(product_ids(solution), object)
    sizes = ({dim: solution.sizes[dim]} if dim else {}) | {"P": len(ids)}
    *places, product = np.indices([*sizes.values()]).reshape(len(sizes), -1)
    columns = {"id": solution.indexes[dim].to_numpy(object)[places[0]]} if dim else {}
    columns |= {"product": ids[product], "unit": product_units(solution)[product]}
    columns |= {name: v.variable.set_dims(sizes).values.ravel() for name, v in figures.items()}
    return pd.DataFrame(columns)
