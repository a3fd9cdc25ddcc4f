"""The keys and defaults of RELOG's format 0.7, read into a `Case`.

Reading goes on past a fault, so that all are found. The case is sound only if there is none.
"""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from rscnet.io.relog.case import (
    Capacity,
    Case,
    Disposal,
    Location,
    Origin,
    PlantType,
    Position,
    Product,
)
from rscnet.io.relog.entries import Entry, quoted
from rscnet.io.relog.json_file import SECTIONS
from rscnet.schema.domains import (
    CAPACITY,
    COST,
    FACTOR,
    LARGEST_AMOUNT,
    LONGEST_PERIOD,
    RATE,
    SMALLEST_AMOUNT,
    UNSIGNED_COST,
    YIELD,
    Domain,
)
from rscnet.support.text import counted, number, suggestion

HORIZON, BUILDING, METRIC = "time horizon (years)", "building period (years)", "distance metric"
LAT, LON, CODE = "latitude (deg)", "longitude (deg)", "location"
AMOUNTS, AMOUNT = "initial amounts", "amount (tonne)"
TRANSPORT_COST = "transportation cost ($/km/tonne)"
TRANSPORT_ENERGY = "transportation energy (J/km/tonne)"
TRANSPORT_EMISSIONS = "transportation emissions (tonne/km/tonne)"
ACQUISITION_COST = "acquisition cost ($/tonne)"
DISPOSAL_COST, DISPOSAL_LIMIT = "disposal cost ($/tonne)", "disposal limit (tonne)"
OUTPUTS, ENERGY, EMISSIONS = "outputs (tonne/tonne)", "energy (GJ/tonne)", "emissions (tonne/tonne)"
CAPACITIES, INITIAL_CAPACITY = "capacities (tonne)", "initial capacity (tonne)"
OPENING_COST, FIXED_COST = "opening cost ($)", "fixed operating cost ($)"
VARIABLE_COST = "variable operating cost ($/tonne)"
UNIT_COST, LIMIT = "cost ($/tonne)", "limit (tonne)"

# Each kind of object's required keys, and its optional ones.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "the outermost object": (SECTIONS, ()),
    "parameters": ((HORIZON,), (BUILDING, METRIC)),
    "a product": (
        (TRANSPORT_COST,),
        (
            *(AMOUNTS, TRANSPORT_ENERGY, TRANSPORT_EMISSIONS),
            *(ACQUISITION_COST, DISPOSAL_COST, DISPOSAL_LIMIT),
        ),
    ),
    "an initial amount": ((AMOUNT, LAT, LON), ()),
    "a plant type": (("input", "locations"), (OUTPUTS, ENERGY, EMISSIONS)),
    "a location": ((CAPACITIES, LAT, LON), (INITIAL_CAPACITY, "storage", "disposal")),
    "a capacity": ((OPENING_COST, FIXED_COST, VARIABLE_COST), ()),
    "a location's storage": ((UNIT_COST, LIMIT), ()),
    "a location's disposal of a product": ((UNIT_COST,), (LIMIT,)),
}
_ALLOWED = {kind: (*required, *optional) for kind, (required, optional) in KEYS.items()}
HOMES = {
    key: "in " + " or ".join(kind for kind in KEYS if key in _ALLOWED[kind])
    for keys in _ALLOWED.values()
    for key in keys
}

YEARS = Domain(
    lambda v: (v >= 1) & (v <= LONGEST_PERIOD) & (v == np.floor(v)),
    f"a whole number from 1 to {LONGEST_PERIOD:,}",
)
TONNES = Domain(lambda v: v >= 0, "0 or more")
SUPPLY = Domain(lambda v: (v >= 0) & (v <= LARGEST_AMOUNT), f"from 0 to {LARGEST_AMOUNT:g}")
ROOM = replace(CAPACITY, remedy=f"0, or at least {SMALLEST_AMOUNT:g}")
DEGREES = Domain(lambda v: abs(v) <= 360, "in degrees, such as 41.88")
_DECIMAL = re.compile(r"\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def case_of(root: Entry) -> Case:
    """The case in a file's outermost object, whose findings get its faults and notes."""
    _check(root, "the outermost object")
    years, may_build = _parameters(root["parameters"])
    products = {entry.name: _product(entry, years) for entry in root["products"].members()}
    kinds = [_plant_type(entry, years, products) for entry in root["plants"].members()]
    if not root.findings.faults:
        if not any(product.origins for product in products.values()):
            root["products"].fault("has no initial amounts", "give some product at least one")
        if not any(kind.locations for kind in kinds):
            root["plants"].fault("has no locations", "give some plant type at least one")
    for kind in (kind for kind in kinds if kind.entry["locations"].value == {}):
        kind.entry.note("is not used, as it has no locations")
    return Case(may_build, products, [kind for kind in kinds if kind.locations])


def _check(entry: Entry, kind: str) -> None:
    required, optional = KEYS[kind]
    if LAT in required and entry[CODE].is_given:  # which in RELOG overrides any coordinates
        entry[CODE].refuse(
            f'rscnet looks up no location codes, so give "{LAT}" and "{LON}" instead'
        )
        required, optional = required[:1], (*optional, CODE, LAT, LON)
    entry.check_keys(required, optional, HOMES)


def _parameters(entry: Entry) -> tuple[int, np.ndarray]:
    """The number of years, or 0 if it is at fault; and whether a plant may open in each."""
    _check(entry, "parameters")
    years = int(np.nan_to_num(entry[HORIZON].number(YEARS)))
    metric, building = entry[METRIC], entry[BUILDING]
    if metric.value == "driving":
        metric.refuse(
            'rscnet does not estimate driving distances, so write "Euclidean"; to use roads, '
            "convert the file to a workbook, and list their distances there"
        )
    elif metric.is_given and str(metric.value).casefold() != "euclidean":
        metric.refuse('it must be "Euclidean", or be left out')
    listed = building.value if building.is_given else [1.0]
    if not isinstance(listed, list):
        building.refuse("it must be a list of years, such as [1, 3]")
        listed = []
    for year in listed:
        if not (isinstance(year, float) and year.is_integer()):
            building.fault(f"has {quoted(year)}", "each year must be a whole number, from 1")
        elif years and not 1 <= year <= years:
            building.note(
                f"has a year that is not used, as years count from 1 and the time horizon is "
                f"{counted(years, 'year')}"
            )
    return years, np.array([year + 1 in listed for year in range(years)], bool)


def _product(entry: Entry, years: int) -> Product:
    _check(entry, "a product")
    _energy(entry[TRANSPORT_ENERGY], years)
    return Product(
        entry,
        [_origin(each, years) for each in entry[AMOUNTS].members()],
        entry[TRANSPORT_COST].series(years, RATE),
        _co2(entry[TRANSPORT_EMISSIONS], years, RATE),
        entry[ACQUISITION_COST].series(years, COST, 0.0),
        entry[DISPOSAL_COST].series(years, COST, 0.0),
        entry[DISPOSAL_LIMIT].series(years, TONNES, 0.0),
    )


def _origin(entry: Entry, years: int) -> Origin:
    _check(entry, "an initial amount")
    return Origin(entry, _position(entry), entry[AMOUNT].series(years, SUPPLY))


def _position(entry: Entry) -> Position:
    return Position(entry[LAT].number(DEGREES), entry[LON].number(DEGREES))


def _energy(entry: Entry, years: int) -> None:
    if entry.is_given:
        entry.series(years, replace(COST, allows=np.isfinite))
        entry.note("is not used, as rscnet does not count energy")


def _co2(gases: Entry, years: int, domain: Domain) -> np.ndarray:
    """The emissions of CO2, however its name is written. Other gases get a note."""
    found = []
    for gas in gases.members():
        if unicodedata.normalize("NFKC", gas.name).strip().upper() == "CO2":
            found.append(gas.series(years, domain))
        else:
            gas.series(years, FACTOR)
            gases[gas.name].note("is not used, as rscnet counts only the gas named CO2")
    if len(found) > 1:
        gases.fault("has CO2 in two spellings", "keep one")
    return found[0] if found else np.zeros(years)


def _plant_type(entry: Entry, years: int, products: Collection[str]) -> PlantType:
    _check(entry, "a plant type")
    _energy(entry[ENERGY], years)
    if isinstance(taken := entry["input"].value, str):
        _require_product(entry["input"], taken, products)
    elif entry["input"].is_given:
        entry["input"].refuse("it must be the name of one product, in quotes")
    outputs = {}
    for output in entry[OUTPUTS].members():
        if (share := output.number(YIELD)) != 0:
            _require_product(output, output.name, products)
            outputs[output.name] = share
        elif output.name not in products:
            output.note("is not used, as it is 0 and there is no such product")
    co2 = _co2(entry[EMISSIONS], years, FACTOR)
    locations = [_location(each, years, products) for each in entry["locations"].members()]
    return PlantType(entry, str(taken), outputs, co2, [each for each in locations if each])


def _require_product(entry: Entry, name: str, products: Collection[str]) -> None:
    if products and name not in products:  # with none, that is the fault
        remedy = suggestion(name, products, "add it to products, or correct it")
        entry.fault(f"names {quoted(name)}, which is no product", remedy)


def _location(entry: Entry, years: int, products: Collection[str]) -> Location | None:
    """A location, or None if it has no capacity to go by."""
    _check(entry, "a location")
    position, sizes = _position(entry), _capacities(entry[CAPACITIES], years)
    initial = entry[INITIAL_CAPACITY].number(TONNES, 0.0)
    _check(storage := entry["storage"], "a location's storage")
    stock = storage[LIMIT].number(ROOM, 0.0), storage[UNIT_COST].series(years, UNSIGNED_COST, 0.0)
    disposal = {}
    for each in entry["disposal"].members():
        _check(each, "a location's disposal of a product")
        _require_product(each, each.name, products)
        cost, limit = each[UNIT_COST].series(years, COST), each[LIMIT].series(years, ROOM, np.inf)
        disposal[each.name] = Disposal(each, cost, limit)
    if not sizes:
        return None
    if initial > sizes[-1].tonnes + SMALLEST_AMOUNT:
        entry[INITIAL_CAPACITY].fault(
            f"is {number(initial)}, above the largest capacity, {number(sizes[-1].tonnes)}",
            "lower it, or raise that",
        )
    return Location(entry, position, sizes[0], sizes[-1], initial, *stock, disposal)


def _capacities(entry: Entry, years: int) -> list[Capacity]:
    """A location's one or two capacities, the smaller first; none if that is at fault."""
    sizes = [_capacity(each, years) for each in entry.members()]
    if isinstance(entry.value, dict) and len(sizes) not in (1, 2):
        entry.fault(f"has {len(sizes)} capacities", "give one, or the smallest and the largest")
        return []
    if any(math.isnan(size.tonnes) for size in sizes):
        return []
    sizes.sort(key=lambda size: size.tonnes)
    if len(sizes) == 2:
        _compare(entry, *sizes)
    return sizes


def _capacity(entry: Entry, years: int) -> Capacity:
    _check(entry, "a capacity")
    tonnes = float(entry.name) if _DECIMAL.fullmatch(entry.name.strip()) else math.nan
    if not (math.isfinite(tonnes) and ROOM.allows(np.asarray(tonnes))):
        entry.fault("is no capacity", f'its key must be tonnes, as in "1200.5": {ROOM.remedy}')
        tonnes = math.nan
    return Capacity(
        entry,
        tonnes,
        entry[OPENING_COST].series(years, UNSIGNED_COST),
        entry[FIXED_COST].series(years, COST),
        entry[VARIABLE_COST].series(years, COST),
    )


def _compare(entry: Entry, smaller: Capacity, larger: Capacity) -> None:
    """Fault two capacities that are not the ends of one range of sizes."""
    if larger.tonnes - smaller.tonnes < SMALLEST_AMOUNT:
        return entry.fault(f"has the capacity {number(smaller.tonnes)} twice", "keep one")
    falls = "it must be at least that, as added capacity cannot earn money"
    for key, low, high, remedy in (
        (OPENING_COST, smaller.opening_cost, larger.opening_cost, falls),
        (FIXED_COST, smaller.fixed_cost, larger.fixed_cost, falls),
        (VARIABLE_COST, smaller.variable_cost, larger.variable_cost, "make them the same"),
    ):
        is_wrong = abs(high - low) > 0 if key == VARIABLE_COST else high < low
        for year in np.flatnonzero(is_wrong)[:1]:
            larger.entry[key].fault(
                f"has {number(high[year])} for year {year + 1}, and the smaller capacity has "
                f"{number(low[year])}",
                remedy,
            )
    return None
