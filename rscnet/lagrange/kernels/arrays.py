"""The named tuples of arrays that the bound's kernels work on.

A *place* is a site or a plant. Its *clients* are what it takes flow from: sources, or sites.
"""

from typing import NamedTuple

import numpy as np

FREE, CLOSED, OPEN = -1, 0, 1
COUNT_ROWS = 4  # the fewest and the most open, for sites and then for plants
MOST_SETS = 3000


class Tier(NamedTuple):
    """The sites or the plants. Read only, and shared by all threads."""

    start: np.ndarray  # by place: where its lanes begin, which are in the order of their clients
    client: np.ndarray  # by lane
    lane_cost: np.ndarray
    lane_limit: np.ndarray  # empty where no lane has one
    lane_weight: np.ndarray  # by row on flows and lane; no rows where this leg is in none
    client_size: np.ndarray  # the most that each client can send
    usual_size: float
    minimum: np.ndarray
    capacity: np.ndarray
    fixed_cost: np.ndarray
    needed: float  # the capacity that must be open
    fewest: int
    most: int
    by_count: bool  # any `fewest` places hold what is needed
    takes_whole: bool  # the bound sees that a client comes whole or not at all


class Rows(NamedTuple):
    """Σ weight · amount ≤ limit. Those on flows come first, and the tiers have their weights."""

    limit: np.ndarray
    row: np.ndarray  # with the next two, each weight on an open place
    place: np.ndarray  # among the sites and then the plants
    weight: np.ndarray


class Core(NamedTuple):
    """The lanes that could soon be worth using, place after place."""

    start: np.ndarray
    lane: np.ndarray
    client: np.ndarray
    cost: np.ndarray
    size: np.ndarray
    reduced_cost: np.ndarray
    margin: np.ndarray  # one number: how far from worth using a lane in the core may be


class Choice(NamedTuple):
    """What the relaxation makes of each place in a tier."""

    state: np.ndarray  # FREE, CLOSED or OPEN
    charge: np.ndarray  # per unit taken in, for the way onward
    threshold: np.ndarray  # the reduced cost at which it is full; minus its capacity's price
    value: np.ndarray  # what opening it adds to the bound
    opened: np.ndarray
    flip: np.ndarray  # the least that the bound rises if `opened` is reversed


class Knapsack(NamedTuple):
    """Scratch space for choosing among a tier's free places, or among a site's sources."""

    place: np.ndarray
    value: np.ndarray
    ratio: np.ndarray
    weight: np.ndarray
    flip_cost: np.ndarray
    item: np.ndarray  # those tried for flipping, cheapest first
    set_cost: np.ndarray  # two halves, each of MOST_SETS sets of flips
    set_total: np.ndarray
    set_surplus: np.ndarray
    set_flips: np.ndarray


class Routes(NamedTuple):
    """Each site's ways to the plants that are not closed. Only those still free have tolls."""

    plant: np.ndarray  # by row, those with tolls first; empty where the relaxation is by legs
    row: np.ndarray  # by site, cheapest first
    cost: np.ndarray
    lane_cost: np.ndarray  # by plant and site
    lane_weight: np.ndarray  # by row on flows, plant and site


class Design(NamedTuple):
    """Vectors over the sites and then the plants. Each `Choice` holds views of the first four."""

    state: np.ndarray
    value: np.ndarray
    opened: np.ndarray
    flip: np.ndarray
    average: np.ndarray  # the running average of `opened`


class Relaxation(NamedTuple):
    """One thread's Lagrangian relaxation."""

    sites: Tier
    plants: Tier
    rows: Rows
    site_yield: np.ndarray
    site_core: Core
    plant_core: Core
    site_choice: Choice
    plant_choice: Choice
    design: Design
    knapsack: Knapsack
    routes: Routes
    offered: np.ndarray  # by site: what a plant is paid for a unit of its flow


class Dual(NamedTuple):
    """Over the multipliers: sources, counts, rows, then sites (legs) or plants and tolls."""

    lower: np.ndarray
    upper: np.ndarray
    scale: np.ndarray  # of a step, as a large row's multiplier must move less
    centre: np.ndarray  # the best so far
    certified: np.ndarray  # the best whose bound was checked on all lanes
    trial: np.ndarray
    slope: np.ndarray  # a subgradient at the last point evaluated
    direction: np.ndarray  # the running average of the slopes
