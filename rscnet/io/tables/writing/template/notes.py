"""A template's sheet of notes, which explains each column and setting."""

from collections.abc import Collection

import numpy as np

from rscnet.io.tables.cells import names
from rscnet.io.tables.writing.sheets import Sheet, texts
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import PLAN_DIMS, SLICES, TIERS, Variable, described
from rscnet.schema.inputs import CHAIN_INPUTS, CHAIN_RULES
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
    "process": "a site passes everything on, and a plant ends it",
    "sale_price": "the product's; with none, all of it must be sent on",
    "demand": "no limit, if it has a price",
    "price": "0, if it has a demand",
    "unit": "the setting unit",
    "max_expansion": f"nothing can be added; `{names.NO_LIMIT}` allows any amount",
    "capacity_ceiling": "a capacity that names a future, or that caps all sizes",
    "depreciation_years": "building is charged in full with periods, and not at all without",
    "stock_capacity": "it holds no stock",
}
OF_KEYS = [
    ("any", noun, f"the row is for this {noun}, and overrides one that names none", "", "all")
    for noun in SLICES.values()
] + [
    (names.SIZE_TABLES[dim], tier, f"the {tier} that has the size", "", "each with no size")
    for tier, dim in TIERS.items()
]
OF_A_CHAIN = [
    (
        "recipes",
        "process",
        "a name for the column process of sites and plants",
        "",
        "must be given",
    ),
    (
        "recipes",
        "input",
        "a product that the process takes; none needs another",
        "",
        "must be given",
    ),
    (
        "recipes",
        "output",
        "what it makes of that, which is sent on or sold",
        "",
        "it makes nothing",
    ),
    ("markets", "id", "a buyer or a landfill, which is always there", "", "must be given"),
    ("markets", "product", "what the row's price and demand are for", "", "every product"),
    ("sources", "product", "what the row's supply is", "", "what no recipe makes"),
    ("sites, plants", "product", "the row overrides the place's other row for it", "", "all"),
]
OF_INVESTMENTS = {
    "opening_cost": "cost of opening, paid once; it counts with periods or depreciation_years, "
    f"and `{names.NOT_OFFERED}` bars opening",
    "existing": "yes if it is open, and paid for, at the start",
    "current_size": "its size at the start",
    "max_expansion": "most that may be added to its capacity, current_expansion included",
    "expansion_cost": "cost per unit of capacity added, paid once; it counts as opening_cost does",
    "capacity_ceiling": "most inflow, whatever its size and expansion",
    "depreciation_years": "years that what is built lasts; only those in the plan are charged",
    "stock_capacity": "most input that it holds for a later period, of all products together",
    "discount_rate": "yearly discount rate; it counts with periods or depreciation_years",
}
# What a chain's figures mean in a table, where their names in a Dataset say too little.
MEANINGS = {
    "product_sale_price": "what a place that makes it gets for it on the spot; negative is a fee",
    "product_min_sales": "least sold in all, on the spot or to markets: a recovery target",
    "product_max_sales": "most sold or landfilled in all: a landfill cap",
    "market_price": "earned per unit; negative is a fee. It takes what has a price or a demand",
    "market_shortfall_cost": f"cost per unit of demand not met; `{names.REQUIRED}` if it must be",
    "transport_rate": "cost per unit per km on each leg with no rate of its own",
    **{f"{tier}_process": f"which of the recipes the {tier} follows" for tier in TIERS},
    **{f"{t}_sale_price": "its own price for an output, in place of the product's" for t in TIERS},
}


def notes_sheet(rules: Collection[OptionalRule]) -> Sheet:
    """The sheet that explains each column and setting of a template with these rules."""
    absent = PLAN_DIMS.keys() - {rule.dim for rule in rules}
    is_chain = RECIPES in rules
    rows = OF_A_CHAIN * is_chain + [
        (table, column, _meaning(variable), _unit(variable), _if_empty(table, variable))
        for table, ids in names.ID_COLUMNS.items()
        if table != names.ALL_LANES and not absent & ids.keys()
        for column, variable in names.columns_of(table, rules).items()
        if is_chain or variable.name not in CHAIN_INPUTS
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
    if variable.column in OF_INVESTMENTS:
        return OF_INVESTMENTS[variable.column]
    if (rule := RULE_OF.get(variable.name)) in CHAIN_RULES:
        return MEANINGS.get(variable.name, variable.long_name)
    if rule and not rule.dim and (variable in rule.others or rule.needs is all):
        return f"{variable.long_name}; {rule.table_hint}"
    return variable.long_name


def _if_empty(table: str, variable: Variable) -> str:
    """What an empty cell of a column means."""
    if table in names.SIZE_TABLES.values() and not variable.required:
        return "as in the place's own row"
    if table == names.RECIPE_TABLE:
        return "1"
    if variable.name == "product_sale_price":
        return "all of it must be sent on"
    if variable.column in IF_EMPTY:
        return IF_EMPTY[variable.column]
    if isinstance(default := variable.default, str | bool):
        return str(default).lower()
    if np.isnan(default):
        return "must be given" if variable.required else "not used"
    return names.NO_LIMIT if default == np.inf else f"{default:g}"
