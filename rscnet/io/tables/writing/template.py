"""A small network that shows every table, for a planner to type over.

It lists no lane and sets no count, as those would outlive the ids that they were meant for.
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
from rscnet.io.tables.writing.plan_template import plan_tables
from rscnet.io.tables.writing.sheets import Sheet, pairs_sheet, texts
from rscnet.schema.dimensions import LABEL_ATTRS, PLAN_DIMS, SLICES, TIERS, Variable, described
from rscnet.schema.inputs import OPTIONAL_RULES, PLAIN_RULES
from rscnet.schema.optional_rules import PERIODS, OptionalRule
from rscnet.schema.switches import RULE_OF

LABELS = {"currency": "EUR", "unit": "t", "period": "year", "emission_unit": "kg CO2e"}
IF_EMPTY = {
    "uncollected_cost": "all must be collected",
    "cost": f"distance × rate; `{names.NO_LANE}` bars the pair",
    "distance": "from the coordinates",
    names.GROUP_COLUMN: "in no group",
    "length": "what the id says, or the step to the next year, or 1",
    "probability": "all are equally likely",
    "existing": "yes if its first period's status is open",
    "current_size": "standard, or its only size",
}
OF_KEYS = [
    ("any", noun, f"the row is for this {noun}, and overrides one that names none", "", "all")
    for noun in SLICES.values()
] + [
    (names.SIZE_TABLES[dim], tier, f"the {tier} that has the size", "", "each with no size")
    for tier, dim in TIERS.items()
]


def write_template(path: Path) -> None:
    """Write the example with the optional rules' columns empty, and in a workbook its notes."""
    sheets = instance_sheets(example())
    for table in names.PLACE_TABLES.values():
        sheets[table] = _with_blanks(sheets[table], names.columns_of(table, PLAIN_RULES))
    for table in names.LEG_OF.keys() & sheets.keys():
        sheets[table] = _with_blanks(sheets[table], ["max_flow"])
    groups = _with_blanks(Sheet({"id": texts([])}), names.columns_of(names.GROUP_TABLE))
    settings = sheets.pop("settings")
    sheets |= {names.GROUP_TABLE: groups, "settings": settings}
    if is_workbook(path):
        empty = dict.fromkeys([*names.columns_of("settings", PLAIN_RULES), *LABEL_ATTRS], "")
        sheets["settings"] = pairs_sheet(empty | dict(zip(*settings.columns.values(), strict=True)))
        sheets["notes"] = _notes(PLAIN_RULES)
    write_sheets(sheets, path)


def write_plan_template(path: Path) -> None:
    """Write the example of a plan, and in a workbook its notes."""
    notes = {"notes": _notes(OPTIONAL_RULES)} if is_workbook(path) else {}
    write_sheets(plan_tables() | notes, path)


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


def _notes(rules: Collection[OptionalRule]) -> Sheet:
    """The sheet that explains each column and setting of a template with these rules."""
    absent = PLAN_DIMS.keys() - {rule.dim for rule in rules}
    rows = [
        (table, column, _meaning(variable), _unit(variable), _if_empty(table, variable))
        for table, ids in names.ID_COLUMNS.items()
        if table != names.ALL_LANES and not absent & ids.keys()
        for column, variable in names.columns_of(table, rules).items()
    ]
    rows += OF_KEYS if PERIODS in rules else []
    titles = ("sheet", "name", "meaning", "unit", "if empty")
    return Sheet(dict(zip(titles, map(texts, zip(*rows, strict=True)), strict=True)))


def _unit(variable: Variable) -> str:
    return described("", variable.units, LABELS)["units"].removeprefix("1")


def _meaning(variable: Variable) -> str:
    """What a column holds, and how to switch its rule on if it does not do that itself."""
    if variable.is_membership:
        return f"its groups in the sheet {names.GROUP_TABLE}, with commas between them"
    rule = RULE_OF.get(variable.name)
    if rule and not rule.dim and (variable in rule.others or rule.needs is all):
        return f"{variable.long_name}; {rule.table_hint}"
    return variable.long_name


def _if_empty(table: str, variable: Variable) -> str:
    """What an empty cell of a column means."""
    if table in names.SIZE_TABLES.values() and not variable.required:
        return "as in the place's own row"
    if variable.column in IF_EMPTY:
        return IF_EMPTY[variable.column]
    if isinstance(default := variable.default, str | bool):
        return str(default).lower()
    if np.isnan(default):
        return "must be given" if variable.required else "not used"
    return names.NO_LIMIT if default == np.inf else f"{default:g}"
