"""The Lagrangian function and a subgradient, in two forms.

Both price the supply rows with u_j. *By legs*, the balance rows have prices v_k, and plants solve
knapsacks over sites. *By paths*, plant capacities have prices π_l, and Σ_k X_jkl ≤ y_l has a toll
λ_jl: that is slower, and far tighter where costs follow a map.
"""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, COUNT_ROWS, Relaxation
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
    supply = sites.client_size
    counts, onward = len(supply), len(supply) + COUNT_ROWS
    by_paths = len(routes.plant) > 0
    tolls = multipliers[onward + len(plants.capacity) :] if by_paths else multipliers[:0]
    if by_paths:
        _price_paths(relaxation, multipliers[onward : onward + len(plants.capacity)], tolls)
    else:
        _price_legs(relaxation, multipliers[onward:])
        core, offered = relaxation.plant_core, relaxation.offered
        load_tier(plants, core, plant_choice, offered, routes, tolls, all_lanes)
    paid = multipliers[:counts]
    load_tier(sites, relaxation.site_core, site_choice, paid, routes, tolls, all_lanes)

    total, size = 0.0, 0.0
    for source in range(len(supply)):
        total += supply[source] * multipliers[source]
        size += supply[source] * abs(multipliers[source])
        slope[source] = supply[source]
    knapsack = relaxation.knapsack
    total += open_tier(sites, site_choice, knapsack, multipliers[counts:], slope[counts:])
    total += open_tier(
        plants, plant_choice, knapsack, multipliers[counts + 2 :], slope[counts + 2 :]
    )
    if by_paths:
        _slope_by_paths(relaxation, tolls, slope, slope[onward:])
    else:
        _slope_by_legs(relaxation, slope, slope[onward:])
    return total - ROUNDING * size


@kernel
def _price_legs(relaxation: Relaxation, balance_price: np.ndarray) -> None:
    choice = relaxation.site_choice
    for site in range(len(balance_price)):
        sends = choice.state[site] != CLOSED and relaxation.site_yield[site] > 0
        choice.charge[site] = relaxation.site_yield[site] * balance_price[site]
        relaxation.offered[site] = balance_price[site] if sends else -np.inf


@kernel
def _slope_by_legs(relaxation: Relaxation, supply: np.ndarray, balance: np.ndarray) -> None:
    sites, plants = relaxation.site_choice, relaxation.plant_choice
    for site in range(len(balance)):
        balance[site] = 0.0
        if sites.opened[site] > 0:
            inflow = unload(
                relaxation.site_core, sites, site, relaxation.sites.capacity[site], supply
            )
            balance[site] = relaxation.site_yield[site] * inflow
    for plant in range(len(plants.opened)):
        if plants.opened[plant] > 0:
            unload(relaxation.plant_core, plants, plant, relaxation.plants.capacity[plant], balance)


@kernel
def _price_paths(relaxation: Relaxation, price: np.ndarray, tolls: np.ndarray) -> None:
    """A plant is worth g_l − b_l π_l − Σ_j a_j λ_jl."""
    plants, choice, routes = relaxation.plants, relaxation.plant_choice, relaxation.routes
    supply, values = relaxation.sites.client_size, choice.value
    for plant in range(len(price)):
        values[plant] = plants.fixed_cost[plant] - plants.capacity[plant] * price[plant]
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
            rank_plants(routes, site, plants.lane_cost, choice.charge, relaxation.site_yield[site])
            sites.charge[site] = routes.cost[site, 0]


@kernel
def _slope_by_paths(
    relaxation: Relaxation, tolls: np.ndarray, supply_slope: np.ndarray, slope: np.ndarray
) -> None:
    supply, opened = relaxation.sites.client_size, relaxation.plant_choice.opened
    sources, plants = len(supply), len(opened)
    for plant in range(plants):
        slope[plant] = -relaxation.plants.capacity[plant] * opened[plant]
    core, choice, routes = relaxation.site_core, relaxation.site_choice, relaxation.routes
    tolled = len(tolls) // sources
    for row, plant in enumerate(routes.plant[:tolled]):
        own, share = slope[plants + row * sources :], opened[plant]
        for source in range(sources):
            own[source] = -share * supply[source]
    for site in range(len(choice.opened)):
        if choice.opened[site] == 0:
            continue
        capacity, share = relaxation.sites.capacity[site], relaxation.site_yield[site]
        inflow = unload(core, choice, site, capacity, supply_slope)
        if not meets_tolls(routes, site, tolled):
            slope[routes.plant[routes.row[site, 0]]] += share * inflow
            continue
        first, last = core.start[site], core.start[site + 1]
        reduced, sizes = core.reduced_cost[first:last], core.size[first:last]
        tied = share_at_threshold(reduced, sizes, capacity, choice.threshold[site])
        for i in range(len(reduced)):
            taken = share_taken(reduced[i], choice.threshold[site], tied)
            if taken > 0:
                source = core.client[first + i]
                _, row = best_route(routes.row[site], routes.cost[site], tolls, source, sources)
                flow = choice.opened[site] * sizes[i] * taken
                slope[routes.plant[row]] += share * flow
                if row < tolled:
                    slope[plants + row * sources + source] += flow
