"""Seeded instances that mix every rule that the search takes, and the search on its own."""

import numpy as np

import rscnet
from rscnet import lagrange
from rscnet.data.validation import validate
from rscnet.engines.search import plain_problem
from rscnet.rules import network_of
from tests.instances import random_instance

BEYOND = ["site_min_throughput", "plant_min_throughput", "min_collected_share", "single_source"]


def small_instance(seed):
    return random_instance(seed, largest=(7, 5, 3)).drop_vars(BEYOND, errors="ignore")


def medium_instance(seed):
    rng = np.random.default_rng(seed)
    sizes = {
        "sources": rng.integers(20, 50),
        "sites": rng.integers(10, 20),
        "plants": rng.integers(3, 8),
    }
    kind = ("uniform", "geographic")[seed % 2]
    levels = {"site_fixed_cost": int(rng.integers(2000, 12000))} if kind == "uniform" else {}
    instance = rscnet.generate(**sizes, **levels, kind=kind, seed=seed).compute()
    unit = float(instance.collection_cost.mean())

    def draw(like, low, high):
        return like.copy(data=rng.uniform(low, high, like.shape)).drop_attrs()

    by_source, by_site, by_plant = instance.supply, instance.site_capacity, instance.plant_capacity
    lanes, onward = instance.collection_cost, instance.delivery_cost
    statuses = rng.choice(["candidate", "open", "closed"], by_site.size, p=[0.8, 0.1, 0.1])
    changes = {
        "supply": by_source * draw(by_source, 0.2, 1.8),
        "site_capacity": (by_site * draw(by_site, 0.6, 2)).where(
            draw(by_site, 0, 1) > 0.05, np.inf
        ),
        "plant_capacity": by_plant * draw(by_plant, 0.5, 1.2),
        "site_fixed_cost": instance.site_fixed_cost * draw(by_site, -0.1, 2),
        "collection_cost": lanes.where(draw(lanes, 0, 1) > rng.uniform(0.2, 0.7), np.inf),
        "delivery_cost": onward.where(draw(onward, 0, 1) > 0.3, np.inf),
        "site_status": ("K", statuses),
        "site_handling_cost": draw(by_site, -0.3 * unit, 0.3 * unit),
        "plant_handling_cost": draw(by_plant, -3 * unit, -2 * unit),
        "site_yield": draw(by_site, -0.1, 1.2).clip(0, 1).round(1) if seed % 3 else 0.7,
        "site_disposal_cost": draw(by_site, 0, 2 * unit),
        "uncollected_cost": draw(by_source, unit, 8 * unit).where(draw(by_source, 0, 1) > 0.3),
        rng.choice(["min_sites", "max_sites"]): rng.integers(3, 11),
        rng.choice(["min_plants", "max_plants"]): rng.integers(2, 4),
    }
    return instance.assign({name: value for name, value in changes.items() if rng.random() < 0.35})


def searched(instance, gap=1e-7, **limits):
    problem = plain_problem(network_of(validate(instance)))
    return lagrange.search(problem, lagrange.Limits(lambda cost: gap * abs(cost), **limits))
