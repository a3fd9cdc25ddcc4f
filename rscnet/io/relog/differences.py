"""What a case states that our model takes otherwise than RELOG's, or that changes nothing."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from rscnet.io.relog import parsing
from rscnet.io.relog.case import Case, Location, Origin, PlantType, Product
from rscnet.support.text import printable


def refuse_loops(case: Case) -> None:
    """Fault a way by which a product could come back to a plant type that it has been through."""
    kinds = {kind.entry.name: kind for kind in case.plant_types}
    feeders = {
        name: [other for other in kinds if kind.input in kinds[other].outputs]
        for name, kind in kinds.items()
    }
    try:
        TopologicalSorter(feeders).prepare()
    except CycleError as error:
        loop = [kinds[name] for name in error.args[1]]
        steps = " to ".join(f"{printable(k.input)} at {printable(k.entry.name)}" for k in loop)
        loop[-2].entry[parsing.OUTPUTS][loop[-1].input].fault(
            f"closes a loop, from {steps}, and rscnet takes no loops",
            "make what comes back a product of its own, with a disposal cost at each location",
        )


def note_all(case: Case) -> None:
    """Leave the notes on a sound case."""
    for product in case.products.values():
        _of_product(product)
        for origin in product.origins:
            _of_position(origin)
    for kind, location in case.sites:
        _of_position(location)
        _of_outputs(case, kind, location)
        if 0 < location.initial_capacity < location.smaller.tonnes:
            location.entry[parsing.INITIAL_CAPACITY].note(
                "is below the smaller capacity, so the plant starts at that one, as in RELOG"
            )
        if not location.initial_capacity:
            _of_years_before_opening(location, np.flatnonzero(case.may_build))


def _of_position(place: Origin | Location) -> None:
    if abs(place.position.lat) > 90:
        place.entry[parsing.LAT].note(
            "is beyond 90 degrees, which gives distances as in RELOG, but no place on a map; "
            "check that latitude and longitude are not swapped"
        )


def _of_product(product: Product) -> None:
    entry, limit = product.entry, product.disposal_limit
    if not product.origins:
        for key in (parsing.ACQUISITION_COST, parsing.DISPOSAL_COST, parsing.DISPOSAL_LIMIT):
            if entry[key].is_given and any(entry[key].value):
                entry[key].note("is not used, as it is for initial amounts, and there are none")
    elif product.disposal_cost.any() and not limit.any():
        entry[parsing.DISPOSAL_COST].note(
            f'is not used, as nothing may be disposed of without a "{parsing.DISPOSAL_LIMIT}"'
        )
    elif ((limit > 0) & (product.supply > 0)).any():
        entry[parsing.DISPOSAL_LIMIT].note(
            "is read as a share of the supply, by min_collected_share; if you change the supply, "
            "the tonnes that may be left change with it"
        )


def _of_outputs(case: Case, kind: PlantType, location: Location) -> None:
    for name in case.without_outlet(kind, location):
        location.entry.note(
            f"can process nothing, as it makes {printable(name)}, which no plant takes and for "
            "which it has no disposal"
        )
    for name, disposal in location.disposal.items():
        if name not in kind.outputs:
            disposal.entry.note("is not used, as that plant makes none of it")


def _of_years_before_opening(location: Location, building_years: np.ndarray) -> None:
    """Note where RELOG may gain by using a plant before it opens, which our model forbids."""
    so = "so RELOG may find a lower cost"
    if location.storage_limit and building_years.any():
        location.entry["storage"].note(
            f"holds nothing until the plant opens; in RELOG it may, {so}"
        )
    # The price of a tonne of capacity that is added in each year, and held until the last.
    held = location.expansion_cost + np.cumsum(location.expansion_fixed_cost[::-1])[::-1]
    if (np.minimum.accumulate(held) < held * (1 - 1e-9))[building_years].any():
        location.entry[parsing.CAPACITIES].note(
            f"are added to only once the plant is open; RELOG may add earlier, for less, {so}"
        )
