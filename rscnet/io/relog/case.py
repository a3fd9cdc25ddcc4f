"""What a RELOG file states, in RELOG's own terms. Each array has one figure a year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rscnet.io.relog.entries import Entry


class Position(NamedTuple):
    """Degrees as the file has them, so perhaps beyond the poles."""

    lat: float
    lon: float


@dataclass(frozen=True)
class Origin:
    """A place with an initial amount of one product."""

    entry: Entry
    position: Position
    amount: np.ndarray


@dataclass(frozen=True)
class Product:
    """A material. Its disposal and acquisition are of its initial amounts, not of outputs."""

    entry: Entry
    origins: list[Origin]
    transport_cost: np.ndarray
    transport_co2: np.ndarray
    acquisition_cost: np.ndarray
    disposal_cost: np.ndarray
    disposal_limit: np.ndarray

    @property
    def supply(self) -> np.ndarray:
        return sum((origin.amount for origin in self.origins), np.zeros_like(self.transport_cost))


@dataclass(frozen=True)
class Capacity:
    """One of the sizes between which a plant may be built."""

    entry: Entry
    tonnes: float
    opening_cost: np.ndarray
    fixed_cost: np.ndarray
    variable_cost: np.ndarray


class Disposal(NamedTuple):
    entry: Entry
    cost: np.ndarray
    limit: np.ndarray


@dataclass(frozen=True)
class Location:
    """Where a plant of one type may stand. With one capacity, `smaller` is `larger`."""

    entry: Entry
    position: Position
    smaller: Capacity
    larger: Capacity
    initial_capacity: float
    storage_limit: float
    storage_cost: np.ndarray
    disposal: dict[str, Disposal]

    @property
    def max_expansion(self) -> float:
        return self.larger.tonnes - self.smaller.tonnes

    @property
    def expansion_cost(self) -> np.ndarray:
        return (self.larger.opening_cost - self.smaller.opening_cost) / (self.max_expansion or 1)

    @property
    def expansion_fixed_cost(self) -> np.ndarray:
        return (self.larger.fixed_cost - self.smaller.fixed_cost) / (self.max_expansion or 1)


@dataclass(frozen=True)
class PlantType:
    """A process and its locations. `outputs` has only those above 0."""

    entry: Entry
    input: str
    outputs: dict[str, float]
    co2: np.ndarray
    locations: list[Location]


@dataclass(frozen=True)
class Case:
    """A whole file. `may_build` says in which years a plant may open."""

    may_build: np.ndarray
    products: dict[str, Product]
    plant_types: list[PlantType]

    @property
    def sites(self) -> list[tuple[PlantType, Location]]:
        return [(kind, location) for kind in self.plant_types for location in kind.locations]

    def without_outlet(self, kind: PlantType, location: Location) -> list[str]:
        """The outputs that no plant takes, and that the location cannot dispose of."""
        taken = {other.input for other in self.plant_types}
        return [name for name in kind.outputs if name not in taken | location.disposal.keys()]
