"""A design: which sites and plants are open, and under single sourcing who sends where."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from rscnet.engines.solvers import Run
from rscnet.model.single_source import ASSIGNMENTS
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.schema.dimensions import Leg


@dataclass(frozen=True)
class Design:
    """The whole-number variables by name: those of `DESIGN`, `assignment`, a user's own.

    `used_lanes` marks the collection lanes of an engine's own flows, from which its LP starts.
    """

    values: dict[str, xr.DataArray] = field(default_factory=dict)
    used_lanes: xr.DataArray | None = None

    @classmethod
    def rounded(cls, run: Run) -> "Design":
        names = [*run.model.binaries, *run.model.integers]
        return cls({name: run.values(name).round() + 0.0 for name in names})

    def at(self, positions: Mapping[str, np.ndarray]) -> "Design":
        """The design of some of the sites and plants."""
        values = {n: v.isel(positions, missing_dims="ignore") for n, v in self.values.items()}
        lanes = self.used_lanes
        return Design(values, None if lanes is None else lanes.isel(K=positions["K"]))

    def choice(self, tier: Tier) -> xr.DataArray:
        """Which sizes are open, or else which places. A dummy plant always is."""
        return xr.DataArray(self.values.get(tier.choice, tier.must_open).variable > 0)

    def is_open(self, tier: str) -> xr.DataArray:
        return self.values[f"{tier}_open"] > 0

    def assigned(self, network: Network) -> dict[Leg, xr.DataArray]:
        """Under single sourcing, the lanes of each leg that are chosen, for every product."""
        return {
            leg: network.carried.reindex(self.values[name], 0) > 0
            for leg, name in ASSIGNMENTS.items()
            if name in self.values and leg in network.legs
        }
