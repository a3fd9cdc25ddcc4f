"""Put tables that were read with no fault together as a valid instance."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rscnet.errors import Fault, InputError
from rscnet.instances.lanes import with_listed_lanes
from rscnet.instances.validation import validate
from rscnet.io.tables.cells import names
from rscnet.io.tables.entities import plausibility
from rscnet.io.tables.entities.chains import lanes as chain_lanes
from rscnet.io.tables.entities.chains import products
from rscnet.io.tables.entities.chains.recipes import Recipes
from rscnet.io.tables.entities.lanes.listed import Lanes
from rscnet.io.tables.entities.slices.supply import OF_NO_PRODUCT
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.ids import IdTable
from rscnet.io.tables.layout.overrides import is_given
from rscnet.schema.defaults import known_with
from rscnet.schema.dimensions import (
    PLACES,
    REPEATED_DIMS,
    Leg,
)
from rscnet.schema.domains import FLAG
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.switches import OWN
from rscnet.support.arrays import squeezed


def assembled(
    places: Mapping[str, IdTable],
    of_recipes: Recipes | None,
    listed: Mapping[Leg, Lanes],
    rest: xr.Dataset,
    context: Context,
) -> xr.Dataset:
    """The valid instance. `rest` has the settings, the attributes and the ids of sizes."""
    unnamed = places["J"].variables.pop(OF_NO_PRODUCT, None)
    with_ids = {**places, **context.slices} | ({"R": of_recipes.processes} if of_recipes else {})
    instance = _of_ids(with_ids, context).assign(rest.variables).assign_attrs(rest.attrs)
    if "S" in instance.dims and "future_probability" not in instance:  # by which the futures count
        instance["future_probability"] = "S", np.full(instance.sizes["S"], 1 / instance.sizes["S"])
    if of_recipes:
        instance = instance.assign_coords(Q=instance.indexes["P"].rename("Q"))
        products.note_lookalikes(of_recipes, context)
        products.note_large_yields(of_recipes, context)
        if unnamed is not None:
            supply = products.returned_supply(instance, unnamed, places["J"], of_recipes, context)
            instance["supply"] = supply
    for leg, each in listed.items():
        instance = _with_lanes(instance, leg, each)
    for leg, each in listed.items():  # with all of them, by which the markets count
        if each.label:
            plausibility.note_lanes(leg, each, instance, context)
        if each.label and context.is_chain:
            chain_lanes.note_idle_lanes(instance, leg, each, places, context)
    if context.is_chain:
        chain_lanes.check_positions(instance, places, listed, context)
    context.raise_faults()
    try:
        return validate(instance)
    except InputError as error:
        raise InputError(*(_with_row(f, with_ids, of_recipes) for f in error.faults)) from None


def _with_row(fault: str, tables: Mapping[str, IdTable], of_recipes: Recipes | None) -> str:
    """A fault that validation found, after the place of the row that it is about, if any."""
    labels = fault.labels if isinstance(fault, Fault) else {}
    at = {
        dim: tables[table].ids.index(label)
        for dim, label in labels.items()
        if (table := REPEATED_DIMS.get(dim, dim)) in tables and label in tables[table].ids
    }
    if of_recipes and "R" in at:
        return f"{of_recipes.locate(at[dim] for dim in 'RPQ' if dim in at)}: {fault}"
    dim = next((dim for dim in (*PLACES, "P") if dim in at), None)
    return f"{tables[dim].locate(at[dim])}: {fault}" if dim else fault


def _of_ids(tables: Mapping[str, IdTable], context: Context) -> xr.Dataset:
    """The variables of the tables of ids, without the factors that supply was multiplied by."""
    factors = {factor.name for factor in names.SUPPLY_FACTORS.values()}
    given = {name: v for each in tables.values() for name, v in each.variables.items()}
    variables = {n: _with_defaults(n, v, context) for n, v in given.items() if n not in factors}
    ids = {dim: np.array(each.ids, dtype=object) for dim, each in tables.items()}
    return xr.Dataset(variables, ids)


def _with_lanes(instance: xr.Dataset, leg: Leg, listed: Lanes) -> xr.Dataset:
    """The instance with the variables of one leg's listed lanes."""
    cost, distance = xr.DataArray(listed.cost), xr.DataArray(listed.distance, dims=leg.dims)
    instance = with_listed_lanes(instance, leg, cost, distance)
    if listed.max_flow is not None:
        instance[leg.max_flow] = listed.max_flow
    if listed.bare.any():
        instance[leg.listed_unpriced] = (leg.dims, listed.bare)
    for name, own in listed.own.items():
        instance[f"{name}_of_lane" if name in instance else name] = own
    return instance


def _with_defaults(name: str, given: xr.Variable, context: Context) -> xr.Variable:
    """A column's values with the default in its empty cells, and without needless dimensions."""
    if name not in known_with(context.rules) or given.dtype == bool or OWN in given.attrs:
        return given
    values = given.where(is_given(given.values), VARIABLES[name].default)
    if VARIABLES[name].domain is FLAG and values.notnull().all():
        return values.astype(bool)
    needed = {"supply": "TPS", "market_demand": "P"}.get(name, "")
    return squeezed(values, [dim for dim in VARIABLES[name].varies if dim not in f"Z{needed}"])
