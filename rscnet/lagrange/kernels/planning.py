"""One place's sizes over the periods, as a shortest path through (period, size)."""

import numpy as np

from rscnet.lagrange.compiling import kernel
from rscnet.lagrange.kernels.arrays import CLOSED, NONE, OPEN, Chains, Design


@kernel
def plan_place(chains: Chains, place: int, design: Design) -> float:
    """Open the options on its cheapest path, and return its cost; inf if the fixings leave none."""
    option, move, table = chains.option, chains.move_cost, chains.scratch
    _, periods, states = option.shape
    own, ahead, behind = 0, 1, 2
    _price_states(chains, place, design)
    for period in range(periods):
        late = periods - 1 - period
        for state in range(states):
            before = move[place, 0, 0, state] if period == 0 else np.inf
            after = 0.0 if period == 0 else np.inf
            for other in range(states if period > 0 else 0):
                before = min(
                    before, table[ahead, period - 1, other] + move[place, period, other, state]
                )
                rest = table[own, late + 1, other] + table[behind, late + 1, other]
                after = min(after, move[place, late + 1, state, other] + rest)
            table[ahead, period, state] = before + table[own, period, state]
            table[behind, late, state] = after
    best = np.inf
    for state in range(states):
        best = min(best, table[ahead, periods - 1, state])
    chosen = 0
    for period in range(periods if best < np.inf else 0):
        earlier, least = chosen, np.inf
        for state in range(states):
            rest = table[own, period, state] + table[behind, period, state]
            if move[place, period, earlier, state] + rest < least:
                chosen, least = state, move[place, period, earlier, state] + rest
            # From here on: how much dearer the cheapest path through this state is.
            table[own, period, state] = (
                table[ahead, period, state] + table[behind, period, state] - best
            )
        _record(chains, place, period, chosen, design)
    return best


@kernel
def _price_states(chains: Chains, place: int, design: Design) -> None:
    """inf where the fixed options rule a state out."""
    _, periods, states = chains.option.shape
    for period in range(periods):
        any_size, fixed_open = chains.option[place, period, 0], 0
        whole = design.state[any_size] if any_size != NONE else NONE
        for state in range(1, states):
            option = chains.option[place, period, state]
            fixed_open += option != NONE and design.state[option] == OPEN
        chains.scratch[0, period, 0] = np.inf if fixed_open > 0 or whole == OPEN else 0.0
        for state in range(1, states):
            option = chains.option[place, period, state]
            own = design.state[option] if option != NONE and whole != CLOSED else CLOSED
            is_out = own == CLOSED or fixed_open > (own == OPEN)
            chains.scratch[0, period, state] = np.inf if is_out else design.value[option]


@kernel
def _record(chains: Chains, place: int, period: int, chosen: int, design: Design) -> None:
    closed, other_size = chains.scratch[0, period, 0], np.inf
    for state in range(1, chains.option.shape[2]):
        option, dearer = chains.option[place, period, state], chains.scratch[0, period, state]
        if option != NONE and state != chosen:
            design.opened[option], design.flip[option] = 0.0, dearer
            other_size = min(other_size, dearer)
    any_size, option = chains.option[place, period, 0], chains.option[place, period, chosen]
    if chosen > 0:
        design.opened[option], design.flip[option] = 1.0, min(closed, other_size)
    if any_size != NONE:
        design.opened[any_size] = chosen > 0
        design.flip[any_size] = closed if chosen > 0 else other_size
