"""The named tuples of arrays that a chain's kernels work on."""

from typing import NamedTuple

import numpy as np


class Relaxation(NamedTuple):
    """A chain's LP relaxation, with its flows by region of origin. All threads read it.

    A node has a row for each region that it tells apart, and each column that leaves it stands for
    as many flows. An entry is for the first region; before `shared_row`, the next region's is in
    the next row. Nodes are in topological order, and so are the columns that leave them, whose
    first entry is a 1 at that node. Other columns follow, and last the design's variables.

    A flow is at most `most` and its row's `amount`, times the variable that is its `owner`, if any.
    """

    start: np.ndarray  # by column: where its entries begin
    row: np.ndarray  # by entry
    value: np.ndarray
    cost: np.ndarray  # by column
    most: np.ndarray
    owner: np.ndarray
    first_column: np.ndarray  # by node, with the end
    first_row: np.ndarray
    variable: np.ndarray  # by node: the one that opens its place, or NONE
    amount: np.ndarray  # by node's row: the most that can pass
    unit_price: np.ndarray  # by row: the usual size of its price
    sources: int
    shared_row: int


class Prices(NamedTuple):
    """One thread's prices of a relaxation's rows, with the rows' limits at a node of the tree.

    A node's price is the cost of a unit's way on from there. `feasible` has the prices lowered
    until no column without an owner has a reduced cost below 0.
    """

    status: np.ndarray  # by variable
    reduced_cost: np.ndarray  # by variable, with the gains of its flows; last, those of no variable
    lower: np.ndarray  # by row
    upper: np.ndarray
    price: np.ndarray
    feasible: np.ndarray
    is_in_core: np.ndarray
    detour: np.ndarray  # by node's row: the least reduced cost of a way there, in unit prices
    scratch: np.ndarray  # with room for the flows that leave any one node, and one more


class RegionFlows(NamedTuple):
    """Some of a relaxation's columns, in order, each for one region and at a share of its most."""

    column: np.ndarray
    region: np.ndarray
    share: np.ndarray


class Core(NamedTuple):
    """The LP of some `RegionFlows` and the rows that they are in, with every column from 0 to 1.

    The design's variables come first, then the flows that each owns, and then all others.
    """

    first_owned: np.ndarray  # by variable; then the first with no owner, and the end
    position: np.ndarray  # by flow: its column here
    start: np.ndarray  # by column
    row: np.ndarray  # by entry
    value: np.ndarray
    cost: np.ndarray  # by column
    most: np.ndarray
    step: np.ndarray
    share: np.ndarray
    primal: np.ndarray  # scratch: the iterate, where it started, and the point to project
    relaxation_row: np.ndarray  # by row: which of the relaxation's it is
    own_row: np.ndarray  # by the relaxation's row: which it is here
    lower: np.ndarray  # by row
    upper: np.ndarray
    price_step: np.ndarray
    price: np.ndarray
    dual: np.ndarray  # scratch: the iterate, where it started, and the rows' sums
