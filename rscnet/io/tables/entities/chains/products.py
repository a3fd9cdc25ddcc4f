"""A chain's products: their rates, those that are returned, and ids or yields that look wrong."""

import re
from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.instances import products as chain_products
from rscnet.io.tables.cells.names import PRODUCT_RATES
from rscnet.io.tables.entities.chains.recipes import Recipes
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import in_standard_order
from rscnet.schema.chain_rules import RECIPES
from rscnet.schema.dimensions import SLICES
from rscnet.schema.inputs import VARIABLES
from rscnet.support.arrays import over, positions_where, squeezed
from rscnet.support.text import listing, nearest, number, printable

ALIKE = 0.8
# Yields that sum to this much were probably typed as percentages, or bridge two units.
SUSPECT_YIELD = 5


def take_units(products: IdTable, context: Context) -> None:
    """Give the converter the products' own units, if any has one."""
    if (units := products.column("unit")) is not None and any(units.values):
        context.converter.take_products(products.ids, units.values.tolist())


def take_set_values(products: IdTable, context: Context) -> None:
    """Fill the gaps in the products' rates and prices with what `--set` gives."""
    prices = [VARIABLES["product_sale_price"]] * (RECIPES in context.rules)
    for variable in (*PRODUCT_RATES.variables[:1], *prices):
        given = xr.Variable("P", context.set_values.by_id(variable, products.ids))
        if given.notnull().any():
            typed = products.variable(variable.name)
            products.variables[variable.name] = typed.fillna(given)


def with_rates(settings: Mapping[str, xr.Variable], context: Context) -> dict[str, xr.Variable]:
    """The settings with the products' own rates in them, which leave the table of products."""
    merged, products = dict(settings), context.slices.get("P")
    for name in (variable.name for variable in PRODUCT_RATES.variables):
        if products and (own := products.variables.pop(name, None)) is not None:
            usual = settings.get(name, xr.Variable((), np.nan))
            rates = xr.where(own.notnull(), own, usual).fillna(VARIABLES[name].default)
            merged[name] = squeezed(in_standard_order(rates), SLICES)
    return merged


def returned_supply(
    instance: xr.Dataset, unnamed: xr.Variable, sources: IdTable, recipes: Recipes, context: Context
) -> xr.Variable:
    """Supply, with the `unnamed` part, which names no product, only of the returned ones."""
    products, supply = context.slices["P"], instance.variables["supply"]
    is_returned = chain_products.returned(instance).variable
    is_unnamed = unnamed.notnull() & (supply > 0)
    kept = in_standard_order(xr.where(is_unnamed & ~is_returned, 0.0, supply))
    if not is_unnamed.any():
        return kept
    _refuse_loop(instance, kept, recipes, context)
    if not is_returned.any() and not context.faults:
        fault = "supply names no product, and no place takes one that no recipe makes; name it"
        context.refuse(sources, over(is_unnamed, SLICES, np.any), f"{fault} in a column product")
    factor = products.variable("product_supply_factor")
    if idle := products.ids_where(over(factor > 0, "TS", np.any) & ~is_returned):
        context.note(
            f"{products.body.label}: supply_factor changes nothing for {listing(idle)}, as a "
            "supply that names no product is only of those that are taken, and that no recipe makes"
        )
    is_whole = over(is_unnamed & is_returned & factor.isnull(), "TS", np.any)
    if is_returned.sum() > 1 and (ids := sources.ids_where(is_whole.any("P"))):
        context.note(
            f"{sources.body.label}: a supply that names no product counts once for each of "
            f"{listing(products.ids_where(is_returned))}, which no recipe makes, at "
            f"{listing(ids, 5)}; name its product, or give each a supply_factor"
        )
    return kept


def _refuse_loop(
    instance: xr.Dataset, supply: xr.Variable, recipes: Recipes, context: Context
) -> None:
    """Refuse products that are made only from one another, so that none of them is returned."""
    outputs, ids = chain_products.recipe_outputs(instance).values, context.slices["P"].ids
    makes = outputs.any(0) & ~np.eye(len(ids), dtype=bool)
    is_had = over(supply > 0, "JTS", np.any).values | ~makes.any(0)
    while (more := makes[is_had].any(0) & ~is_had).any():
        is_had = is_had | more
    if is_had.all():
        return
    backward = [int(is_had.argmin())]
    while backward.count(backward[-1]) < 2:
        backward.append(int(makes[:, backward[-1]].argmax()))
    loop = backward[backward.index(backward[-1]) :][::-1]
    where = recipes.locate([int(outputs[:, loop[-2], loop[-1]].argmax()), *loop[-2:]])
    context.faults.append(
        f"{where}: there is a loop, from {' to '.join(printable(ids[at]) for at in loop)}, so none "
        "of them is the returned product; give what comes back a name of its own and a sale_price"
    )


def note_lookalikes(recipes: Recipes, context: Context) -> None:
    """Note a product that only the recipes have, and whose id is very like another's."""
    products, told = context.slices["P"], set[frozenset[str]]()
    is_listed = bool(products.also_in)
    for at, name in enumerate(products.ids):
        if is_listed and not products.locate(at).startswith(recipes.rows.body.label):
            continue
        others = [one for one in products.ids if re.sub(r"\d", "", one) != re.sub(r"\d", "", name)]
        if (other := nearest(name, others, ALIKE)) and (
            pair := frozenset([name, other])
        ) not in told:
            told.add(pair)
            there = products.locate(products.ids.index(other))
            context.note(
                f"{products.locate(at)}: it looks like the product of {there}, but they are read "
                "as two; if they are one, spell them alike"
            )


def note_large_yields(recipes: Recipes, context: Context) -> None:
    """Note yields that may be percentages, unless the products have units for them to bridge."""
    total = over(recipes.processes.variables["recipe_yield"].fillna(0).sum("Q"), "TS", np.max)
    measures = context.converter.products.measures
    for at in positions_where(total >= SUSPECT_YIELD, None if measures else 1):
        process, taken, made = recipes.positions
        outputs = made[(process == at["R"]) & (taken == at["P"]) & (made >= 0)]
        if not measures or all(measures[each] == measures[at["P"]] for each in outputs):
            context.note(
                f"{recipes.locate([at['R'], at['P']])}: one unit of that input becomes "
                f"{number(float(total[at]))}; write a percentage as 35%, or if the products are "
                "counted differently, give them a column unit"
            )
