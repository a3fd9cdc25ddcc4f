"""A design: which sites and plants are open, and under single sourcing who sends where."""

from dataclasses import dataclass, field

import xarray as xr

from rscnet.engines.solvers import Run


@dataclass(frozen=True)
class Design:
    """The whole-number variables by name: those of `DESIGN`, `assignment`, a user's own.

    `onward_cost` is an engine's guess at a unit's cost onward from each site, which speeds pricing.
    """

    values: dict[str, xr.DataArray] = field(default_factory=dict)
    onward_cost: xr.DataArray | None = None

    @classmethod
    def rounded(cls, run: Run) -> "Design":
        names = [*run.model.binaries, *run.model.integers]
        return cls({name: run.values(name).round() + 0.0 for name in names})

    def is_open(self, tier: str) -> xr.DataArray:
        return self.values[f"{tier}_open"] > 0

    @property
    def assigned(self) -> xr.DataArray | None:
        return self.values["assignment"] > 0 if "assignment" in self.values else None
