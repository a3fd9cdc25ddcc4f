"""Read the text files of the public benchmark sets.

They describe forward networks and ours is the mirror image, so a customer becomes a source.
"""

import codecs
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.validation.structure import numbered
from rscnet.schema.dimensions import TIERS
from rscnet.support.text import listing, printable

EXPECTED = (
    "rscnet reads NetCDF, an .xlsx workbook, a folder of CSV files, RELOG's JSON, and benchmark "
    "text files that hold only numbers"
)
SIZES_AT_THE_HEAD = {"orlib": 2, "holmberg": 2, "tscflp": 3, "mptscflp": 4}


def read(path: Path, layout: str | None) -> xr.Dataset:
    """The instance in a benchmark file.

    Without `layout`, the count of numbers decides; `holmberg` then looks like `orlib`.
    """
    numbers = _numbers(path)
    needed = {name: _count_needed(numbers, name) for name in READERS}
    candidates = [layout] if layout else ["orlib", "tscflp"]
    fitting = [name for name in candidates if needed[name] == len(numbers)]
    if len(fitting) > 1:
        raise InputError(f"it fits both {listing(fitting)}; say which with --format")
    if not fitting and needed["mptscflp"] == len(numbers):
        raise InputError("its count of numbers fits only mptscflp; give --format mptscflp")
    if not fitting:
        counts = [f"{needed[name]:,} as {name}" for name in candidates if needed[name]]
        wanted = "its first line calls for " + " or ".join(counts)
        wanted = wanted if counts else "starts with no sizes"
        raise InputError(
            f"it holds {len(numbers):,} numbers, and {wanted}; check that the file is whole and "
            "that --format is right"
        )
    if layout is None and fitting == ["orlib"]:
        _refuse_holmberg_shape(path, numbers)
    instance = READERS[fitting[0]](numbers)
    return instance.assign_coords({d: numbered(str(d), n) for d, n in instance.sizes.items()})


def _text(path: Path) -> str:
    raw = path.read_bytes()
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        text = raw.decode("utf-8-sig", errors="replace")
    # Some copies end in NUL padding or a DOS end-of-file mark, with stray bytes behind it.
    return text.partition("\0")[0].partition("\x1a")[0]


def _numbers(path: Path) -> np.ndarray:
    """All the numbers in a file. Any other word is refused."""
    lines = _text(path).splitlines()
    numbers: list[float] = []
    for row, line in enumerate(lines, start=1):
        for word in line.split():
            try:
                number = float(word)
            except ValueError:
                number = math.nan
            if math.isnan(number):  # which in an optional variable would pass for its default
                remedy = "put a number there" if numbers else EXPECTED
                raise InputError(
                    f"line {row} has '{printable(word[:30])}', which is not a number; {remedy}"
                )
            numbers.append(number)
    if not numbers:
        raise InputError(f"it holds no numbers; {EXPECTED}")
    return np.array(numbers)


def _count_needed(numbers: np.ndarray, layout: str) -> int | None:
    """How many numbers a layout has with the sizes at the file's head; None if it has none."""
    count = SIZES_AT_THE_HEAD[layout]
    head = numbers[:count]
    if len(head) < count or not np.all((head >= 1) & (head < 1e9) & (head == np.floor(head))):
        return None
    if count > 2:
        return count + sum(_two_stage_lengths(*map(int, head)))
    sites, sources = map(int, head)
    return 2 + 2 * sites + sources * (1 + sites)


def _two_stage_lengths(plants: int, sites: int, sources: int, products: int = 1) -> list[int]:
    """The counts of numbers for supplies, plants, delivery costs, sites and collection costs."""
    return [
        sources * products,
        plants * (products + 1),
        products * plants * sites,
        sites * (products + 1),
        products * sites * sources,
    ]


def _refuse_holmberg_shape(path: Path, numbers: np.ndarray) -> None:
    """Refuse a file in which the sources do not each start a line, as they do in `orlib`.

    Read as `orlib`, another file gives nonsense.
    """
    sites, sources = map(int, numbers[:2])
    widths = [len(words) for line in _text(path).splitlines() if (words := line.split())]
    line_starts = np.cumsum([0, *widths])
    source_starts = 2 + 2 * sites + (1 + sites) * np.arange(sources)
    if not np.isin(source_starts, line_starts).all():
        raise InputError(
            "it fits both orlib and holmberg, and its lines do not break as orlib's do; "
            "say which with --format"
        )


def _one_stage(sites: np.ndarray, supply: np.ndarray, whole_costs: np.ndarray) -> xr.Dataset:
    """An instance whose one plant is free.

    `whole_costs` (J,K) are for moving all of a source's supply.
    """
    unit_costs = whole_costs / np.where(supply > 0, supply, 1)[:, None]
    return xr.Dataset(
        {
            "supply": ("J", supply),
            "site_capacity": ("K", sites[0::2]),
            "site_fixed_cost": ("K", sites[1::2]),
            "plant_capacity": ("L", [np.inf]),
            "plant_fixed_cost": ("L", [0.0]),
            "collection_cost": (("J", "K"), unit_costs),
            "delivery_cost": (("K", "L"), np.zeros((len(sites) // 2, 1))),
        }
    )


def _orlib(numbers: np.ndarray) -> xr.Dataset:
    n_sites, n_sources = map(int, numbers[:2])
    sites, rest = np.split(numbers[2:], [2 * n_sites])
    sources = rest.reshape(n_sources, 1 + n_sites)
    return _one_stage(sites, sources[:, 0], sources[:, 1:])


def _holmberg(numbers: np.ndarray) -> xr.Dataset:
    n_sites, n_sources = map(int, numbers[:2])
    sites, supply, costs = np.split(numbers[2:], np.cumsum([2 * n_sites, n_sources]))
    whole_costs = costs.reshape(n_sites, n_sources).T
    return _one_stage(sites, supply, whole_costs).assign(single_source=True)


def _tscflp(numbers: np.ndarray) -> xr.Dataset:
    """The layout `mptscflp` with one product, whose capacities are the places' own."""
    single = _mptscflp(np.insert(numbers, 3, 1)).isel(P=0)
    capacities = {f"{tier}_product_capacity": f"{tier}_capacity" for tier in TIERS}
    return single.drop_vars(capacities.values()).rename(capacities)


def _mptscflp(numbers: np.ndarray) -> xr.Dataset:
    """A network of several products, each with a capacity of its own at each place."""
    n_plants, n_sites, n_sources, n_products = sizes = [*map(int, numbers[:4])]
    lengths = _two_stage_lengths(*sizes)[:-1]
    supply, plants, delivery, sites, collection = np.split(numbers[4:], np.cumsum(lengths))
    arrays: dict[str, tuple[tuple[str, ...], np.ndarray]] = {
        "supply": (("J", "P"), supply.reshape(n_sources, n_products)),
        "collection_cost": (("P", "K", "J"), collection.reshape(n_products, n_sites, n_sources)),
        "delivery_cost": (("P", "L", "K"), delivery.reshape(n_products, n_plants, n_sites)),
    }
    for (tier, dim), places in zip(TIERS.items(), (sites, plants), strict=True):
        rows = places.reshape(-1, n_products + 1)
        arrays[f"{tier}_product_capacity"] = (dim, "P"), rows[:, :-1]
        arrays[f"{tier}_fixed_cost"] = (dim,), rows[:, -1]
        arrays[f"{tier}_capacity"] = (dim,), np.full(len(rows), np.inf)
    return xr.Dataset(arrays)


READERS: dict[str, Callable[[np.ndarray], xr.Dataset]] = {
    "orlib": _orlib,
    "tscflp": _tscflp,
    "holmberg": _holmberg,
    "mptscflp": _mptscflp,
}
