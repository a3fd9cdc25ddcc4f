"""A sound case as an instance: origins become sources, plant types processes, locations sites."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rscnet.instances.lanes import BYTES_PER_LANE
from rscnet.io.relog import parsing
from rscnet.io.relog.case import Case, Origin, Position
from rscnet.io.relog.distances import chords
from rscnet.io.relog.ids import distinct
from rscnet.io.tables.cells.names import ALL_LABELS
from rscnet.schema.domains import SMALLEST_AMOUNT, WIDEST_SUPPLY_RATIO
from rscnet.schema.inputs import VARIABLES
from rscnet.support import memory
from rscnet.support.arrays import squeezed

UNITS = {"currency": "USD", "unit": "t", "period": "year"}
Variables = dict[str, xr.Variable]
# The origins of one name and position, by product.
Source = dict[str, Origin]


def instance_of(case: Case, require_room: Callable[[Mapping[str, int]], None] | None) -> xr.Dataset:
    """The instance, still to be validated. It has only the inputs that the case needs."""
    sources = _sources(case)
    ids = _ids(case, sources)
    sizes = {dim: len(labels) for dim, labels in ids.items()}
    if require_room:
        require_room(sizes)
    variables = {
        **_of_sources(case, sources),
        **_of_sites(case, ids["R"]),
        **_of_investments(case),
        **_of_recipes(case),
        **_of_disposal(case),
        **_of_transport(case, sources),
        **(emissions := _of_emissions(case)),
        "stay_open": xr.Variable((), True),
    }
    variables = {name: squeezed(values, "T") for name, values in variables.items()}
    variables["period_length"] = xr.Variable("T", np.ones(sizes["T"]))
    labels = {dim: np.array(each, object) for dim, each in ids.items()}
    return xr.Dataset(variables, labels, UNITS | ({"emission_unit": "t CO2"} if emissions else {}))


def _sources(case: Case) -> list[Source]:
    found: dict[tuple[str, Position], Source] = {}
    for name, product in case.products.items():
        for origin in product.origins:
            found.setdefault((origin.entry.name, origin.position), {})[name] = origin
    return list(found.values())


def _ids(case: Case, sources: list[Source]) -> dict[str, list[str]]:
    years = [str(year + 1) for year in range(len(case.may_build))]
    return {
        "J": distinct([(_first(source).entry.name, ", ".join(source)) for source in sources]),
        "K": distinct([(site.entry.name, kind.entry.name) for kind, site in case.sites]),
        "R": distinct([(kind.entry.name, "process") for kind in case.plant_types]),
        "P": distinct([(name, "product") for name in case.products], [*years, ALL_LABELS]),
        "T": years,
    }


def _first(source: Source) -> Origin:
    return next(iter(source.values()))


def _unless_default(name: str, dims: str, values: Any) -> Variables:
    """The input over `dims`, or nothing if it has its default throughout."""
    values = np.asarray(values, float)
    is_said = ~np.isnan(values) & (values != VARIABLES[name].default)
    return {name: xr.Variable(tuple(dims), values)} if is_said.any() else {}


def _coordinates(noun: str, dim: str, positions: Sequence[Position]) -> Variables:
    """Positions for the map, on which a latitude beyond the poles has no place."""
    lat, lon = np.array(positions).T
    lon = np.where(abs(lon) > 180, lon - 360 * np.sign(lon), lon)
    axes = np.where(abs(lat) > 90, np.nan, [lat, lon])
    return _unless_default(f"{noun}_lat", dim, axes[0]) | _unless_default(
        f"{noun}_lon", dim, axes[1]
    )


def _of_sources(case: Case, sources: list[Source]) -> Variables:
    """Supply, and what it costs to take or to leave. The limit on leaving becomes a target."""
    supply, products = _supply(case, sources), case.products.values()
    has = np.array([[name in source for name in case.products] for source in sources])[:, None]
    limit = np.transpose([product.disposal_limit for product in products])
    to_leave = np.where(limit > 0, np.transpose([p.disposal_cost for p in products]), np.inf)
    to_take = np.transpose([product.acquisition_cost for product in products])
    total = supply.sum(axis=0)
    share = 1 - np.minimum(limit, total) / np.where(total > 0, total, 1)
    share = np.where((limit > 0) & (total > 0) & (share >= SMALLEST_AMOUNT), share, 0)
    return {
        "supply": xr.Variable(("J", "T", "P"), supply),
        **_coordinates("source", "J", [_first(source).position for source in sources]),
        **_unless_default("acquisition_cost", "JTP", np.where(has, to_take, 0)),
        **_unless_default("uncollected_cost", "JTP", np.where(has, to_leave, np.inf)),
        **_unless_default("min_collected_share", "TP", share),
    }


def _supply(case: Case, sources: list[Source]) -> np.ndarray:
    """The amounts over (J, T, P). One that solvers cannot tell from 0 is 0, with a note."""
    names = list(case.products)
    supply = np.zeros((len(sources), len(case.may_build), len(names)))
    for row, source in enumerate(sources):
        for name, origin in source.items():
            supply[row, :, names.index(name)] = origin.amount
    least = max(SMALLEST_AMOUNT, supply.sum(axis=(0, 2)).max() / WIDEST_SUPPLY_RATIO)
    is_tiny = (supply > 0) & (supply < least)
    for row, column in np.argwhere(is_tiny.any(axis=1)):
        sources[row][names[column]].entry[parsing.AMOUNT].note(
            f"has an amount under {least:.3g}, too small for a solver, which is read as 0"
        )
    return np.where(is_tiny, 0, supply)


def _of_sites(case: Case, process_ids: list[str]) -> Variables:
    """Each location at its smaller capacity."""
    sites = [site for _, site in case.sites]
    sizes, counts = [site.smaller for site in sites], [len(k.locations) for k in case.plant_types]
    opening = np.where(case.may_build, [size.opening_cost for size in sizes], np.inf)
    return {
        "site_process": xr.Variable("K", np.repeat(np.array(process_ids, object), counts)),
        **_coordinates("site", "K", [site.position for site in sites]),
        "site_capacity": xr.Variable("K", [size.tonnes for size in sizes]),
        "site_fixed_cost": xr.Variable(("K", "T"), [size.fixed_cost for size in sizes]),
        "site_existing": xr.Variable("K", [site.initial_capacity > 0 for site in sites]),
        **_unless_default("site_opening_cost", "KT", opening),
        **_unless_default("site_handling_cost", "KT", [size.variable_cost for size in sizes]),
    }


def _of_investments(case: Case) -> Variables:
    """What may be added to the smaller capacity, what has been, and storage."""
    sites = [site for _, site in case.sites]
    most = np.array([site.max_expansion for site in sites])
    added = np.minimum([site.initial_capacity - site.smaller.tonnes for site in sites], most)
    stock_cost = [site.storage_cost * (site.storage_limit > 0) for site in sites]
    return {
        **_unless_default("site_max_expansion", "K", most),
        **_unless_default("site_expansion_cost", "KT", [site.expansion_cost for site in sites]),
        **_unless_default(
            "site_expansion_fixed_cost", "KT", [s.expansion_fixed_cost for s in sites]
        ),
        **_unless_default(
            "site_current_expansion", "K", np.where(added < SMALLEST_AMOUNT, 0, added)
        ),
        **_unless_default("site_stock_capacity", "K", [site.storage_limit for site in sites]),
        **_unless_default("site_stock_cost", "KT", stock_cost),
    }


def _of_recipes(case: Case) -> Variables:
    kinds, names = case.plant_types, list(case.products)
    takes = np.array([[kind.input == name for name in names] for kind in kinds])
    makes = np.array([[kind.outputs.get(name, np.nan) for name in names] for kind in kinds])
    yields = np.where(takes[:, :, None], makes[:, None], np.nan)
    return {
        "recipe_input": xr.Variable(("R", "P"), takes),
        "recipe_yield": xr.Variable(("R", "P", "Q"), yields),
    }


def _of_disposal(case: Case) -> Variables:
    """Disposal as sales. An output with no outlet may be sold up to 0, which idles its plant."""
    names = list(case.products)
    price = np.full((len(case.sites), len(case.may_build), len(names)), np.nan)
    most = np.full(price.shape, np.inf)
    for row, (kind, site) in enumerate(case.sites):
        for name in kind.outputs.keys() & site.disposal:
            at = np.s_[row, :, names.index(name)]
            price[at], most[at] = 0 - site.disposal[name].cost, site.disposal[name].limit
        for name in case.without_outlet(kind, site):
            at = np.s_[row, :, names.index(name)]
            price[at] = most[at] = 0
    prices = _unless_default("site_sale_price", "KTP", price)
    return prices | _unless_default("site_max_sales", "KTP", most)


def _of_transport(case: Case, sources: list[Source]) -> Variables:
    """The rates, and the length of each lane whose start has what its end takes."""
    sites = [site.position for _, site in case.sites]
    pairs = (len(sources) + len(sites)) * len(sites)
    memory.require(BYTES_PER_LANE * pairs, f"measuring {pairs:,} lanes", "list fewer places")
    inputs = [kind.input for kind in case.plant_types]
    counts = [len(kind.locations) for kind in case.plant_types]

    def lengths(starts: list[Position], sent: Sequence[Mapping[str, Any]]) -> np.ndarray:
        is_lane = np.repeat([[name in each for name in inputs] for each in sent], counts, axis=1)
        return np.where(is_lane, chords(starts, sites), np.nan)

    rates = np.transpose([product.transport_cost for product in case.products.values()])
    collection = lengths([_first(source).position for source in sources], sources)
    transfer = lengths(sites, [kind.outputs for kind, _ in case.sites])
    variables = {
        "transport_rate": xr.Variable(("T", "P"), rates),
        "collection_distance": xr.Variable(("J", "K"), collection),
    }
    if not np.isnan(transfer).all():
        variables["transfer_distance"] = xr.Variable(("K", "K_to"), transfer)
    return variables


def _of_emissions(case: Case) -> Variables:
    """The CO2 of transport and of plants; nothing if there is none."""
    rates = np.transpose([product.transport_co2 for product in case.products.values()])
    at_sites = _unless_default("site_emissions", "KT", [kind.co2 for kind, _ in case.sites])
    if not (at_sites or rates.any()):
        return {}
    return at_sites | {"transport_emission_rate": xr.Variable(("T", "P"), rates)}
