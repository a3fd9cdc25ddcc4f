"""A small network that shows every table, for a planner to type over.

It lists no lane and sets no count, as those would outlive the ids that they were meant for.
"""

from pathlib import Path

import numpy as np
import xarray as xr

from rscnet.data.schema import SETTINGS, VARIABLES, described
from rscnet.data.validation import validate
from rscnet.io.tables import is_workbook, write_sheets
from rscnet.io.tables.cells import names
from rscnet.io.tables.writing.layout import Sheet, instance_sheets, pairs_sheet, texts

LABELS = {"currency": "EUR", "unit": "t", "period": "year"}


def write_template(path: Path) -> None:
    sheets = instance_sheets(example())
    if is_workbook(path):
        given = dict(zip(*sheets["settings"].columns.values(), strict=True))
        sheets["settings"] = pairs_sheet(dict.fromkeys(SETTINGS, "") | given)
        sheets["notes"] = _notes()
    write_sheets(sheets, path)


def example() -> xr.Dataset:
    network = xr.Dataset(
        {
            "supply": ("J", [400, 250, 320, 280, 150]),
            "uncollected_cost": ("J", [np.inf, np.inf, np.inf, np.inf, 60]),
            "source_lat": ("J", [53.55, 51.05, 48.14, 50.94, 54.09]),
            "source_lon": ("J", [9.99, 13.74, 11.58, 6.96, 12.14]),
            "site_fixed_cost": ("K", [30_000, 22_000, 26_000]),
            "site_capacity": ("K", [900, 600, 800]),
            "site_status": ("K", ["open", "candidate", "candidate"]),
            "site_handling_cost": ("K", [12, 10, 11]),
            "site_min_throughput": ("K", [0, 200, 200]),
            "site_yield": ("K", [0.8, 0.85, 0.85]),
            "site_disposal_cost": ("K", [40, 40, 35]),
            "site_lat": ("K", [52.37, 51.34, 49.45]),
            "site_lon": ("K", [9.73, 12.37, 11.08]),
            "plant_fixed_cost": ("L", [50_000, 65_000]),
            "plant_capacity": ("L", [1200, np.inf]),
            "plant_status": ("L", ["candidate", "candidate"]),
            "plant_handling_cost": ("L", [-90, -95]),
            "plant_min_throughput": ("L", [0, 0]),
            "plant_lat": ("L", [51.31, 50.11]),
            "plant_lon": ("L", [9.49, 8.68]),
            "collection_rate": 0.2,
            "delivery_rate": 0.08,
            "detour_factor": 1.3,
            "single_source": False,
        },
        {
            "J": ["Hamburg", "Dresden", "Munich", "Cologne", "Rostock"],
            "K": ["Hanover", "Leipzig", "Nuremberg"],
            "L": ["Kassel", "Frankfurt"],
        },
        LABELS,
    )
    return validate(network)


def _notes() -> Sheet:
    columns = [
        (table, column, variable)
        for dim, table in names.PLACE_TABLES.items()
        for column, variable in names.columns_of(dim).items()
    ]
    columns += [
        (table, column, VARIABLES[name])
        for leg, table in names.LANE_TABLES.items()
        for column, name in (("cost", leg.cost), ("distance", leg.distance))
    ]
    columns += [("settings", name, VARIABLES[name]) for name in SETTINGS]
    rows = [
        (
            table,
            column,
            variable.long_name,
            described("", variable.units, LABELS)["units"].removeprefix("1"),
            _if_empty(table, column, variable.default, variable.required),
        )
        for table, column, variable in columns
    ]
    titles = ("sheet", "name", "meaning", "unit", "if empty")
    return Sheet(dict(zip(titles, map(texts, zip(*rows, strict=True)), strict=True)))


def _if_empty(table: str, column: str, default: float | str, required: bool) -> str:
    if table in names.LANE_TABLES.values():
        return (
            f"distance × rate; `{names.NO_LANE}` bars the pair"
            if column == "cost"
            else "from the coordinates"
        )
    if isinstance(default, str | bool):
        return str(default).lower()
    if np.isnan(default):
        return "must be given" if required else "not used"
    if default == np.inf:
        return "all must be collected" if column == "uncollected_cost" else names.NO_LIMIT
    return f"{default:g}"
