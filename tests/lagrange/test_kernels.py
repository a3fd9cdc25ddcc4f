"""The small problems inside the bound, against plain enumeration."""

import itertools

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rscnet.lagrange.bounding import knapsack_for
from rscnet.lagrange.kernels.arrays import FREE, Choice
from rscnet.lagrange.kernels.opening import open_tier
from rscnet.lagrange.kernels.selection import critical_key
from rscnet.lagrange.problem import Places, tier_of

SEEDS = st.integers(0, 2**32)


@numba.njit
def call_critical_key(*arguments):
    return critical_key(*arguments)


@numba.njit
def call_open_tier(*arguments):
    return open_tier(*arguments)


@settings(max_examples=200)
@given(SEEDS)
def test_the_critical_key_is_where_sorting_would_fill_the_room(seed):
    rng = np.random.default_rng(seed)
    keys = rng.normal(0, 3, rng.integers(0, 40)).round(rng.integers(0, 3)) ** rng.choice([1, 9])
    weights, room = rng.integers(1, 5, len(keys)).astype(float), float(rng.integers(0, 40))
    order = keys.argsort()
    expected = min([*keys[order][weights[order].cumsum() > room], 0.0])
    assert call_critical_key(keys, weights, room, 0.0, rng.normal()) == expected


@settings(max_examples=300)
@given(SEEDS)
def test_a_tiers_choice_and_its_flips_never_exceed_the_best_subset(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 8)
    capacity = rng.choice([[10.0], [0, 3, 7.5, 10, 21]][seed % 2], count)
    limits = (rng.integers(0, 3), rng.integers(1, 6)) if seed % 3 == 0 else (0, np.inf)
    everywhere = np.ones(count, bool)
    places = Places(np.zeros(count), capacity, ~everywhere, everywhere, *limits)
    flow = float(rng.integers(0, 35))
    tier = tier_of(places, np.zeros((1, count)), np.ones(1), 100.0, flow)
    state = rng.choice([FREE, FREE, FREE, 0, 1], count).astype(np.int8)
    choice = Choice(state, *np.zeros((5, count)))
    choice.value[:] = rng.integers(-10, 30, count)
    prices = rng.uniform(0, 5, 2) * (seed % 3 == 0)
    bound = call_open_tier(tier, choice, knapsack_for(count), prices, np.zeros(2))

    subsets = np.array([*itertools.product(*([0, 1] if s == FREE else [s] for s in state))])
    allowed = (
        (subsets @ capacity >= flow) & (limits[0] <= subsets.sum(1)) & (subsets.sum(1) <= limits[1])
    )
    values = np.where(allowed, subsets @ choice.value, np.inf)
    assert bound <= values.min() + 1e-7
    if seed % 3:
        assert bound == pytest.approx(values.min(), abs=1e-7)
    for place in np.flatnonzero((state == FREE) & (bound < np.inf) & (choice.flip > 0)):
        flipped = subsets[:, place] != round(choice.opened[place])
        assert bound + choice.flip[place] <= values[flipped].min() + 1e-7
