"""Amounts over the years beside their limits: throughput, stock, totals and emissions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.results.product_balance import sellers
from rscnet.results.product_units import input_units
from rscnet.results.totals import plan_total
from rscnet.schema.defaults import filled
from rscnet.schema.dimensions import EXPANSION, STOCK, TIERS
from rscnet.schema.flows import arrivals, chosen_capacity, throughput
from rscnet.schema.horizon import Horizon
from rscnet.schema.optional_rules import RESIDUAL
from rscnet.schema.shape import expanding_tiers, stocking_tiers, tiers_of
from rscnet.schema.sizes import chosen_value
from rscnet.schema.solution import result_names
from rscnet.schema.switches import has, plan_dims, slices_of
from rscnet.support.arrays import over

BUDGET = "emissions_budget"
NEGLIGIBLE = 1e-6  # of the largest amount


class Usage(NamedTuple):
    """An amount and its limit in each period and future, at some places.

    `places` has each one's `tier`, `id` and `unit`, and the `price`: the change in total cost from
    one more unit of the limit throughout. `figures` has the `amount`, the `limit`, what is `left`
    of it, and any others, each over (place, T, S). With no periods or futures, T or S is 1 long.
    """

    places: pd.DataFrame
    figures: dict[str, np.ndarray]
    probability: np.ndarray

    def expected(self, name: str) -> np.ndarray:
        return self.figures[name] @ self.probability

    def tightest(self) -> np.ndarray:
        """For each place, the future that ends with least room; of several, the first to fill."""
        left = self.figures["left"]
        return np.lexsort([left.sum(axis=1), left[:, -1]])[:, 0]

    def records(self, solution: xr.Dataset, names: Mapping[str, str]) -> list[dict[str, Any]]:
        """A record for each place, period and future, with some figures under other `names`."""
        ids = {
            d: solution.indexes[d].tolist() if d in plan_dims(solution) else [None] for d in "TS"
        }
        places = self.places.to_dict("records")
        return [
            {key: places[at][key] for key in ("tier", "id") if places[at]["tier"]}
            | {"period": ids["T"][period], "future": ids["S"][future]}
            | {new: float(self.figures[old][at, period, future]) for old, new in names.items()}
            for at, period, future in np.ndindex(self.figures["amount"].shape)
        ]


def expansion(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """The capacity that each place holds beyond that of its size."""
    if tier in expanding_tiers(solution):
        return solution[EXPANSION[tier]]
    return xr.zeros_like(solution[f"{tier}_open"], float)


def expansion_fixed_cost(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """What each place pays in a year for the expansion that it holds."""
    return expansion(solution, tier) * filled(solution, f"{tier}_expansion_fixed_cost")


def fixed_costs(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """Each place's yearly fixed cost, at its chosen size and with its expansion."""
    return chosen_value(solution, tier, "fixed_cost") + expansion_fixed_cost(solution, tier)


def capacities(solution: xr.Dataset) -> Usage:
    """Throughput beside capacity at each place that is ever open, with its `expansion`.

    `of_size` is the capacity without that, and `open` how far the place is open.
    """
    parts = []
    for tier in tiers_of(solution):
        opened = solution[f"{tier}_open"]
        figures = {
            "amount": throughput(solution, tier),
            "limit": chosen_capacity(solution, tier).where(opened > 0, 0),
            "expansion": expansion(solution, tier),
            "of_size": chosen_value(solution, tier, "capacity").where(opened > 0, 0),
            "open": opened,
        }
        parts.append((tier, over(opened > 0, "T", np.any), figures, xr.DataArray(np.nan)))
    return _usage(solution, parts)


def expansions(solution: xr.Dataset) -> Usage:
    """The expansion beside `max_expansion`, at each place that ever holds any or would."""
    parts, yearly = [], Horizon.of(solution).yearly
    for tier in expanding_tiers(solution):
        held, name = expansion(solution, tier), f"{tier}_max_expansion"
        figures = {"amount": held, "limit": filled(solution, name)}
        parts.append((tier, over(held > 0, "T", np.any), figures, _price(solution, name, yearly)))
    return _usage(solution, parts)


def stocks(solution: xr.Dataset) -> Usage:
    """Closing stock beside its room where any is ever held, with `arrivals` and `throughput`."""
    parts, weight = [], Horizon.of(solution).weight
    for tier in stocking_tiers(solution):
        held, name = over(solution[STOCK[tier]], "P"), f"{tier}_stock_capacity"
        figures = {
            "amount": held,
            "limit": filled(solution, name).where(solution[f"{tier}_open"] > 0, 0),
            "arrivals": over(arrivals(solution, tier), "P"),
            "throughput": throughput(solution, tier),
        }
        parts.append((tier, over(held > 0, "TS", np.any), figures, _price(solution, name, weight)))
    return _usage(solution, parts)


def horizon_totals(solution: xr.Dataset) -> Usage:
    """All that is taken by the end of each period, where a `horizon_capacity` limits that."""
    parts, probability = [], Horizon.of(solution).probability
    for place in sellers(solution):
        if has(solution, name := f"{place}_horizon_capacity"):
            limit, taken = filled(solution, name), _so_far(solution, throughput(solution, place))
            is_shown = over(limit < np.inf, "S", np.any)
            if place in TIERS:
                is_shown = is_shown & over(solution[f"{place}_open"] > 0, "T", np.any)
            price = _price(solution, name, probability)
            parts.append((place, is_shown, {"amount": taken, "limit": limit}, price))
    return _usage(solution, parts)


def budget(solution: xr.Dataset) -> Usage:
    """All that is emitted by the end of each period, beside any `emissions_budget`."""
    if not has(solution, BUDGET):
        return _usage(solution, [])
    limit, emitted = filled(solution, BUDGET), solution.emitted.sum("emitter")
    figures = {"amount": _so_far(solution, emitted), "limit": limit}
    price = _price(solution, BUDGET, Horizon.of(solution).probability)
    return _usage(solution, [("", (limit < np.inf).any(), figures, price)])


def residual_value(solution: xr.Dataset) -> float:
    """What the investments are worth as the plan ends, not discounted."""
    if RESIDUAL not in solution.indexes["kind"]:
        return 0.0
    left = plan_total(solution, solution.cash_flow.sel(kind=RESIDUAL), by="T")
    return 0.0 - float(left.sum())


def payments(solution: xr.Dataset) -> xr.DataArray:
    """The cash flow without the residual value, which is never paid."""
    return solution.cash_flow.drop_sel(kind=RESIDUAL, errors="ignore")


def _so_far(solution: xr.Dataset, per_year: xr.DataArray) -> xr.DataArray:
    """The total by the end of each period. With no periods, that of one year."""
    if "T" not in plan_dims(solution):
        return per_year
    return (per_year * Horizon.of(solution).length).cumsum("T")


def _price(solution: xr.Dataset, limit: str, weight: xr.DataArray) -> xr.DataArray:
    """A limit's prices, weighted and summed over periods and futures; NaN where it has none."""
    if (name := f"{limit}_price") not in result_names(solution):
        return xr.DataArray(np.nan)
    price = solution[name]
    return over(price.fillna(0) * weight, "TS").where(over(price.notnull(), "TS", np.any))


def _usage(
    solution: xr.Dataset,
    parts: list[tuple[str, xr.DataArray, dict[str, xr.DataArray], xr.DataArray]],
) -> Usage:
    """Join a part for each kind of place: its noun, which are shown, their figures and price."""
    slices = {"T": 1, "S": 1} | slices_of(solution, "TS")
    grids: dict[str, list[np.ndarray]] = {"amount": [], "limit": []}
    tables = []
    for place, is_shown, figures, price in parts:
        dim = sellers(solution).get(place, "whole")
        along = {dim: solution.sizes.get(dim, 1)}
        shown = is_shown.variable.set_dims(along).values
        columns = {
            "tier": place,
            "id": solution.indexes[dim].to_numpy(object) if place else "",
            "unit": input_units(solution, place) if place else "",
            "price": price.variable.set_dims(along).values,
        }
        tables.append(pd.DataFrame(columns)[shown])
        for name, values in figures.items():
            grids.setdefault(name, []).append(
                values.variable.set_dims(along | slices).values[shown]
            )
    nothing = np.zeros((0, *slices.values()))
    found = {name: np.concatenate([nothing, *each]) for name, each in grids.items()}
    left = found["limit"] - found["amount"]
    scale = abs(found["amount"]).max(axis=1, keepdims=True)
    return Usage(
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(),
        found | {"left": np.where(abs(left) < NEGLIGIBLE * scale, 0, left)},
        np.atleast_1d(Horizon.of(solution).probability.values),
    )
