"""The lanes that tables list for one leg, and what reading them needs to know of the leg."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import in_standard_order, require_memory
from rscnet.schema.dimensions import SLICES, Leg
from rscnet.support.arrays import over, squeezed

Ends = tuple[IdTable, IdTable]


@dataclass(frozen=True)
class Lanes:
    """What tables give for each pair of a leg's ends, and by its keys; NaN where they give nothing.

    `bare` marks the pairs that are listed with neither a cost nor a distance.
    """

    label: str
    cost: xr.Variable
    distance: np.ndarray
    bare: np.ndarray
    is_matrix: bool = False
    max_flow: xr.Variable | None = None
    own: dict[str, xr.Variable] = field(default_factory=dict)
    is_unsaid: bool = False  # a matrix that does not say what it holds

    @property
    def unpriced(self) -> np.ndarray:
        """The pairs with no distance, and no cost in some slice."""
        return over(self.cost.isnull(), SLICES, np.any).values & np.isnan(self.distance)


@dataclass(frozen=True)
class LegSetup:
    """A leg with the ids of its two ends, and what can price a listed lane that has no cost.

    Another table may, if the one being read `is_part` of the leg's. `is_joined` says of each far
    end whether coordinates may make lanes to it that are not listed.
    """

    leg: Leg
    ends: Ends
    has_rate: bool
    has_coordinates: bool
    is_joined: xr.Variable
    is_part: bool

    @property
    def is_computable(self) -> bool:
        """Whether coordinates and a rate can price every pair."""
        return self.has_rate and self.has_coordinates

    @property
    def shape(self) -> list[int]:
        return [len(end.ids) for end in self.ends]

    def no_lanes(self, label: str = "", *, is_matrix: bool = False) -> Lanes:
        """Lanes with no figures. Only a matrix is filled in place, and so needs memory for them."""
        cost, distance = (
            np.full(self.shape, np.nan) if is_matrix else np.broadcast_to(np.nan, self.shape)
            for _ in range(2)
        )
        bare = np.zeros(self.shape, bool)
        return Lanes(label, xr.Variable(self.leg.dims, cost), distance, bare, is_matrix)

    def by_pair(self, values: xr.Variable, pairs: np.ndarray | None = None) -> xr.Variable:
        """Values with the leg's two dimensions in place of their first.

        That is along all pairs; or along the numbers of some `pairs`, and then all the others.
        """
        data, count = values.values, math.prod(self.shape)
        if pairs is not None:
            if values.ndim > 1:
                require_memory(count * data[0].size)
            data = np.full((count, *data.shape[1:]), data[-1], data.dtype)
            data[pairs] = values.values[:-1]
        dims = [*self.leg.dims, *values.dims[1:]]
        return xr.Variable(dims, data.reshape(*self.shape, *data.shape[1:]), values.attrs)

    def with_costs(self, lanes: Lanes, cost: xr.Variable, covered: xr.Variable) -> Lanes:
        """The lanes with their costs, given where rows have `covered` them.

        A lane whose rows all have keys exists only for those, unless coordinates make it.
        """
        is_measured = xr.Variable(self.leg.dims, ~np.isnan(lanes.distance))
        bare = over(covered & cost.isnull(), SLICES, np.any) & ~is_measured
        is_made = self.is_joined & self.is_computable
        if covered.ndim > 2 and not is_made.all():
            is_barred = ~covered & (is_measured | bare) & ~is_made
            cost = in_standard_order(xr.where(is_barred, np.inf, cost))
        return replace(lanes, cost=squeezed(cost, SLICES), bare=bare.values)
