"""Tables for a planner to type over: a small network, a plan and a chain.

The first lists no lane and sets no count, as those would outlive the ids that they were meant for.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from rscnet.instances.validation import validate
from rscnet.io.tables import is_workbook, write_sheets
from rscnet.io.tables.cells import names
from rscnet.io.tables.writing.instance import instance_sheets
from rscnet.io.tables.writing.sheets import Sheet, pairs_sheet, texts
from rscnet.io.tables.writing.template import chain, plan
from rscnet.io.tables.writing.template.notes import LABELS, notes_sheet
from rscnet.schema.dimensions import LABEL_ATTRS, TIERS
from rscnet.schema.inputs import CHAIN_RULES, OPTIONAL_RULES, PLAIN_RULES, VERSION_3_INPUTS
from rscnet.schema.investment_rules import BUILDING, DEPRECIATION, EXPANSIONS
from rscnet.schema.optional_rules import PRODUCTS, OptionalRule

PLAN_RULES = tuple(rule for rule in OPTIONAL_RULES if rule not in CHAIN_RULES)
ONE_YEAR_RULES = (*PLAIN_RULES, BUILDING, EXPANSIONS, DEPRECIATION)
# A ceiling follows from the capacities, so its column is only explained.
PLAN_BLANKS = [c for c in names.investment_columns("sites") if c != "capacity_ceiling"]
ONE_YEAR_BLANKS = ("opening_cost", "depreciation_years", "max_expansion", "expansion_fixed_cost")


def write_template(path: Path) -> None:
    """Write the example with the optional rules' columns empty, and in a workbook its notes."""
    sheets = instance_sheets(example())
    for table in names.PLACE_TABLES.values():
        sheets[table] = _with_blanks(sheets[table], names.columns_of(table, PLAIN_RULES))
    for table in (names.ID_TABLES[dim] for dim in TIERS.values()):
        sheets[table] = _with_blanks(sheets[table], ONE_YEAR_BLANKS)
    for table in names.LEG_OF.keys() & sheets.keys():
        sheets[table] = _with_blanks(sheets[table], ["max_flow"])
    groups = _with_blanks(Sheet({"id": texts([])}), names.columns_of(names.GROUP_TABLE))
    settings = sheets.pop("settings")
    sheets |= {names.GROUP_TABLE: groups, "settings": settings}
    if is_workbook(path):
        plain = (n for n in names.columns_of("settings", PLAIN_RULES) if n not in VERSION_3_INPUTS)
        empty = dict.fromkeys([*plain, "discount_rate", *LABEL_ATTRS], "")
        sheets["settings"] = pairs_sheet(empty | dict(zip(*settings.columns.values(), strict=True)))
        sheets["notes"] = notes_sheet(ONE_YEAR_RULES)
    write_sheets(sheets, path)


def write_plan_template(path: Path) -> None:
    """Write the example of a plan, and in a workbook its notes."""
    _write(plan.TABLES, PLAN_RULES, path, PLAN_BLANKS)


def write_chain_template(path: Path) -> None:
    """Write the example of a chain, and in a workbook its notes."""
    _write(chain.TABLES, (*ONE_YEAR_RULES, PRODUCTS, *CHAIN_RULES, names.PRODUCT_RATES), path)


def _write(
    tables: dict[str, str], rules: Collection[OptionalRule], path: Path, blanks: Iterable[str] = ()
) -> None:
    """Write tables, with the `blanks` as empty columns of sites and plants."""
    sheets = _sheets(tables)
    for table in (names.ID_TABLES[dim] for dim in TIERS.values() if blanks):
        sheets[table] = _with_blanks(sheets[table], blanks)
    write_sheets(sheets | ({"notes": notes_sheet(rules)} if is_workbook(path) else {}), path)


def _with_blanks(sheet: Sheet, columns: Iterable[str]) -> Sheet:
    """The sheet with an empty column for each of these that it lacks."""
    lacking = (name for name in columns if name not in sheet.columns)
    empty = {name: np.full(sheet.height, np.nan) for name in lacking}
    if names.GROUP_COLUMN in empty:
        empty[names.GROUP_COLUMN] = texts([""] * sheet.height)
    return replace(sheet, columns=sheet.columns | empty)


def example() -> xr.Dataset:
    """The template's instance."""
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


def _sheets(tables: dict[str, str]) -> dict[str, Sheet]:
    """The sheets of tables that are written as CSV."""
    sheets = {}
    for table, text in tables.items():
        rows = [line.strip().split(",") for line in text.strip().splitlines()]
        columns = zip(*rows, strict=True)
        sheets[table] = Sheet({title: _column(title, cells) for title, *cells in columns})
    return sheets


def _column(title: str, cells: list[str]) -> np.ndarray:
    """A column's texts as ids, numbers, or a mix of numbers and words."""
    if title in ("id", "period"):
        return texts(cells)
    typed = [float(cell) if cell[:1] in [*"-0123456789"] else cell for cell in cells]
    has_words = any(cell and isinstance(cell, str) for cell in typed)
    return np.array(typed, object) if has_words else np.array([float(c or "nan") for c in cells])
