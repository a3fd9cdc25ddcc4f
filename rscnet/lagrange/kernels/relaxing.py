"""The Lagrangian function and a subgradient, in two forms.

Both price the supply rows with u_j, and the rules' rows with μ_r. *By legs*, the balance rows have
prices v_k, and plants solve knapsacks over sites. *By paths*, what plants take in has prices π_l,
and Σ_k X_jkl ≤ y_l has a toll λ_jl: that is slower, and far tighter where costs follow a map.
"""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, COUNT_ROWS, Relaxation, Routes
from rscnet.lagrange.kernels.loading import load_tier, share_at_threshold, share_taken, unload
from rscnet.lagrange.kernels.opening import open_tier
from rscnet.lagrange.kernels.routing import best_route, meets_tolls, open_prices, rank_plants

# Taken off for rounding error, as a share of the terms that may cancel.
ROUNDING = 1e-13


@kernel
def evaluate(
    relaxation: Relaxation, multipliers: np.ndarray, slope: np.ndarray, all_lanes: bool
) -> float:
    """Only with `all_lanes` is the value a bound."""
    sites, plants, routes = relaxation.sites, relaxation.plants, relaxation.routes
    site_choice, plant_choice = relaxation.site_choice, relaxation.plant_choice
    supply, rows, design = sites.client_size, relaxation.rows, relaxation.design
    counts, first_row = len(supply), len(supply) + COUNT_ROWS
    onward = first_row + len(rows.limit)
    paid, row_price, row_slope = multipliers[:counts], multipliers[first_row:], slope[first_row:]
    by_paths, knapsack = len(routes.plant) > 0, relaxation.knapsack
    tolls = multipliers[onward + len(plants.capacity) :] if by_paths else multipliers[:0]
    if by_paths:
        plant_price = multipliers[onward : onward + len(plants.capacity)]
        _price_paths(relaxation, plant_price, row_price, tolls)
    else:
        _price_legs(relaxation, multipliers[onward:])
        core, offered = relaxation.plant_core, relaxation.offered
        load_tier(
            plants, core, plant_choice, knapsack, offered, row_price, routes, tolls, all_lanes
        )
    core = relaxation.site_core
    load_tier(sites, core, site_choice, knapsack, paid, row_price, routes, tolls, all_lanes)

    total, size = 0.0, 0.0
    for source in range(len(supply)):
        total += supply[source] * multipliers[source]
        size += supply[source] * abs(multipliers[source])
        slope[source] = supply[source]
    for row, limit in enumerate(rows.limit):
        total -= limit * row_price[row]
        size += abs(limit) * row_price[row]
        row_slope[row] = -limit
    for i, place in enumerate(rows.place):
        design.value[place] += rows.weight[i] * row_price[rows.row[i]]
    total += open_tier(sites, site_choice, knapsack, multipliers[counts:], slope[counts:])
    total += open_tier(
        plants, plant_choice, knapsack, multipliers[counts + 2 :], slope[counts + 2 :]
    )
    for i, place in enumerate(rows.place):
        row_slope[rows.row[i]] += rows.weight[i] * design.opened[place]
    if by_paths:
        _slope_by_paths(relaxation, tolls, slope, row_slope, slope[onward:])
    else:
        _slope_by_legs(relaxation, slope, row_slope, slope[onward:])
    return total - ROUNDING * size


@kernel
def _price_legs(relaxation: Relaxation, balance_price: np.ndarray) -> None:
    choice = relaxation.site_choice
    for site in range(len(balance_price)):
        sends = choice.state[site] != CLOSED and relaxation.site_yield[site] > 0
        choice.charge[site] = relaxation.site_yield[site] * balance_price[site]
        relaxation.offered[site] = balance_price[site] if sends else -np.inf


@kernel
def _slope_by_legs(
    relaxation: Relaxation, supply: np.ndarray, rows: np.ndarray, balance: np.ndarray
) -> None:
    sites, plants = relaxation.site_choice, relaxation.plant_choice
    for site in range(len(balance)):
        balance[site] = 0.0
        if sites.opened[site] > 0:
            inflow = unload(relaxation.sites, relaxation.site_core, sites, site, supply, rows)
            balance[site] = relaxation.site_yield[site] * inflow
    for plant in range(len(plants.opened)):
        if plants.opened[plant] > 0:
            unload(relaxation.plants, relaxation.plant_core, plants, plant, balance, rows)


@kernel
def _price_paths(
    relaxation: Relaxation, price: np.ndarray, row_price: np.ndarray, tolls: np.ndarray
) -> None:
    """A plant is worth g_l − b_l π_l − Σ_j a_j λ_jl, with its minimum for b_l where π_l < 0."""
    plants, choice, routes = relaxation.plants, relaxation.plant_choice, relaxation.routes
    supply, values = relaxation.sites.client_size, choice.value
    for plant in range(len(price)):
        held = plants.minimum[plant] if price[plant] < 0 else plants.capacity[plant]
        values[plant] = plants.fixed_cost[plant] - held * price[plant]
        choice.threshold[plant] = -price[plant]
    for row, plant in enumerate(routes.plant[: len(tolls) // len(supply)]):
        own, taken = tolls[row * len(supply) :], 0.0
        for source in range(len(supply)):
            taken += supply[source] * own[source]
        values[plant] -= taken
    open_prices(price, choice.state, choice.charge)
    sites = relaxation.site_choice
    for site in range(len(sites.state)):
        if relaxation.site_yield[site] == 0:
            routes.cost[site, 0], sites.charge[site] = -np.inf, 0.0  # it needs no route
        elif sites.state[site] != CLOSED:
            rank_plants(routes, site, choice.charge, row_price, relaxation.site_yield[site])
            sites.charge[site] = routes.cost[site, 0]


@kernel
def _slope_by_paths(
    relaxation: Relaxation,
    tolls: np.ndarray,
    supply_slope: np.ndarray,
    row_slope: np.ndarray,
    slope: np.ndarray,
) -> None:
    sites, supply = relaxation.sites, relaxation.sites.client_size
    opened = relaxation.plant_choice.opened
    sources, plants = len(supply), len(opened)
    for plant in range(plants):
        slope[plant] = 0.0
    core, choice, routes = relaxation.site_core, relaxation.site_choice, relaxation.routes
    tolled = len(tolls) // sources
    for row, plant in enumerate(routes.plant[:tolled]):
        own, share = slope[plants + row * sources :], opened[plant]
        for source in range(sources):
            own[source] = -share * supply[source]
    for site in range(len(choice.opened)):
        if choice.opened[site] == 0:
            continue
        share = relaxation.site_yield[site]
        inflow = unload(sites, core, choice, site, supply_slope, row_slope)
        if not meets_tolls(routes, site, tolled):
            _deliver(routes, site, routes.row[site, 0], share * inflow, slope, row_slope)
            continue
        first, last = core.start[site], core.start[site + 1]
        reduced, sizes = core.reduced_cost[first:last], core.size[first:last]
        tied = share_at_threshold(sites, site, reduced, sizes, choice.threshold[site])
        for i in range(len(reduced)):
            taken = share_taken(reduced[i], choice.threshold[site], tied)
            if taken > 0:
                source = core.client[first + i]
                _, row = best_route(routes.row[site], routes.cost[site], tolls, source, sources)
                flow = choice.opened[site] * sizes[i] * taken
                _deliver(routes, site, row, share * flow, slope, row_slope)
                if row < tolled:
                    slope[plants + row * sources + source] += flow
    _take_off_limits(relaxation, slope)


@kernel
def _deliver(
    routes: Routes, site: int, row: int, amount: float, inflow: np.ndarray, row_slope: np.ndarray
) -> None:
    plant = routes.plant[row]
    inflow[plant] += amount
    for weighed in range(len(routes.lane_weight)):
        row_slope[weighed] += amount * routes.lane_weight[weighed, plant, site]


@kernel
def _take_off_limits(relaxation: Relaxation, inflow: np.ndarray) -> None:
    """Each plant's inflow, less the limit that its price stands for."""
    plants, choice = relaxation.plants, relaxation.plant_choice
    for plant, opened in enumerate(choice.opened):
        least, most = opened * plants.minimum[plant], opened * plants.capacity[plant]
        price = -choice.threshold[plant]
        is_short = price < 0 or (price == 0 and inflow[plant] < least)
        inflow[plant] -= least if is_short else most
