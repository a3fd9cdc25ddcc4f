"""An instance as tables, which read back as the same instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.instances import lanes, products
from rscnet.io.tables.cells import names
from rscnet.io.tables.layout.overrides import OWNER, in_standard_order, is_given
from rscnet.io.tables.writing.keyed_rows import stacked, with_keys
from rscnet.io.tables.writing.own_columns import lone_settings, own_columns
from rscnet.io.tables.writing.sheets import Sheet, plain, texts
from rscnet.schema import horizon
from rscnet.schema.defaults import values_of
from rscnet.schema.dimensions import LABEL_ATTRS, NOUNS, SLICES, Leg, Variable
from rscnet.schema.domains import FLAG
from rscnet.schema.existing import described_sizes
from rscnet.schema.inputs import INVESTMENT_INPUTS, SETTINGS, VARIABLES
from rscnet.schema.period_ids import calendar_of, lengths_in_doubt
from rscnet.schema.shape import (
    expanding_tiers,
    has_recipes,
    is_chain,
    labelled_dims,
    legs_of,
    tiers_of,
)
from rscnet.schema.sizes import sized_names
from rscnet.schema.switches import format_version, has, slices_of
from rscnet.support.arrays import over, squeezed

ByHeading = dict[str, xr.Variable]  # by heading
# The column that switches each of these tables on, even if it is empty.
KNOWN_BY = {"G": "max_open", "T": "length", "S": "probability"}
PRODUCT_RATES = [variable.name for variable in names.PRODUCT_RATES.variables]


def instance_sheets(
    instance: xr.Dataset, most_rows: float = np.inf, results: Mapping[str, ByHeading] | None = None
) -> dict[str, Sheet]:
    """Every input table of a valid instance, so that none of an earlier write is left.

    `results` has the columns that stand first in some, by table.
    """
    results, sheets = results or {}, {}
    for dim in (dim for dim in labelled_dims(instance) if dim in names.ID_TABLES):
        table = names.ID_TABLES[dim]
        sheets[table] = _places(instance, dim, results.get(table, {}))
        if _of_sizes(instance, dim):
            table = names.SIZE_TABLES[dim]
            sheets[table] = _sizes(instance, dim, results.get(table, {}))
    if has_recipes(instance):
        sheets[names.RECIPE_TABLE] = _recipes(instance)
    sheets |= {leg.table: _lanes(instance, leg, most_rows) for leg in legs_of(instance)}
    return sheets | {"settings": _settings(instance)}


def ids_at(
    dataset: xr.Dataset, headings: Mapping[str, str], chosen: np.ndarray
) -> dict[str, np.ndarray]:
    """Columns with the ids of the `chosen` positions. `headings` has one for each of its axes."""
    along = zip(headings.items(), np.nonzero(chosen), strict=True)
    return {heading: texts(dataset.indexes[dim])[at] for (dim, heading), at in along}


def _pairs(
    instance: xr.Dataset, table: str, chosen: np.ndarray, columns: ByHeading
) -> dict[str, np.ndarray]:
    """Rows for the `chosen` pairs of a table's two ids.

    Each column starts with their dimensions.
    """
    picked = {t: xr.Variable((OWNER, *v.dims[2:]), v.values[chosen]) for t, v in columns.items()}
    return with_keys(instance, ids_at(instance, names.ID_COLUMNS[table], chosen), picked)


def _column(instance: xr.Dataset, variable: Variable) -> xr.Variable:
    """A variable as a table gives it: groups as lists, flags as words, and no limit as empty."""
    values = values_of(instance, variable.name)
    if variable.name in ("site_yield", "site_disposal_cost") and has_recipes(instance):
        return values.where(~products.has_process(instance, "site").variable)
    if variable.name == "market_demand":  # which has to say of which product
        return values.set_dims(dict(values.sizes) | slices_of(instance, "P"))
    if variable.name in PRODUCT_RATES:
        return values.transpose("P", ...)
    if variable.is_membership:
        groups = texts(instance.indexes["G"])
        return xr.Variable(values.dims[0], texts(", ".join(groups[r == 1]) for r in values.values))
    if variable.domain is FLAG:
        words = np.select([values.values == 1, values.values == 0], ["yes", "no"], "")
        return values.copy(data=words.astype(object))
    if has_recipes(instance) and "P" in values.dims[1:] and not variable.required:
        # A default would add a row for each product that the place has nothing to do with.
        is_said = over(values != variable.default, "TS", np.any)
        values = values.where(is_said | ~is_said.any())
    if variable.name in INVESTMENT_INPUTS and (values == np.inf).all():  # a blank would be absent
        return values
    return values.where(values != np.inf) if variable.default == np.inf else values


def _ceiling(instance: xr.Dataset, tier: str, capacity: xr.Variable | None) -> xr.Variable:
    """A tier's column `capacity_ceiling`, beside the `capacity` in the same table, if any.

    A capacity whose row names a future is read as a ceiling. So there the column has only what
    differs from it, and an edit of that capacity still takes effect.
    """
    variable = VARIABLES[f"{tier}_capacity_ceiling"]
    if capacity is None or "S" not in (capacity := squeezed(capacity, SLICES)).dims:
        return _column(instance, variable)
    ceiling, capacity = values_of(instance, variable.name), capacity.fillna(np.inf)
    is_keyed = over(capacity, SLICES, np.min) < over(capacity, SLICES, np.max)
    implied = capacity.where(is_keyed & (tier in expanding_tiers(instance)), np.inf)
    return in_standard_order(xr.where(ceiling != implied, ceiling, np.nan))


def _places(instance: xr.Dataset, dim: str, results: ByHeading) -> Sheet:
    """The table of ids along a dimension, with `results` before its inputs."""
    table, in_sizes = names.ID_TABLES[dim], _of_sizes(instance, dim)
    columns = {
        column: _column(instance, variable)
        for column, variable in names.columns_of(table).items()
        if variable.name in VARIABLES and has(instance, variable.name) and column not in in_sizes
        if dim in instance.variables[variable.name].dims
    }
    if dim == "T" and _ids_give_other_lengths(instance):
        columns["length"] = xr.Variable("T", horizon.lengths(instance))
    if column := KNOWN_BY.get(dim):
        columns.setdefault(column, xr.Variable(dim, np.full(instance.sizes[dim], np.nan)))
    ids = {"id": texts(instance.indexes[dim])}
    in_full = {"J": ["supply", *results], "M": ["demand"]}.get(dim, [])
    if "capacity_ceiling" in columns:
        columns["capacity_ceiling"] = _ceiling(instance, NOUNS[dim], columns.get("capacity"))
        in_full = ["capacity_ceiling"] * ("capacity" in columns)
    columns = results | columns | own_columns(instance, table)
    if dim == "J" and "P" in slices_of(instance):  # by which the table of products counts
        supply = columns["supply"]
        columns["supply"] = supply.set_dims(dict(supply.sizes) | slices_of(instance, "P"))
    if dim == "J" and has_recipes(instance):
        columns["supply"] = columns["supply"].where(listed_supplies(instance))
    return Sheet(with_keys(instance, ids, columns, in_full), formats={"yield": "0.0%"})


def listed_supplies(instance: xr.Dataset) -> xr.Variable:
    """The products for which each source of a chain has rows: those that it has, or the first."""
    is_supplied = products.sends(instance, "source").variable
    is_first = xr.Variable("P", np.arange(instance.sizes["P"]) == 0)
    return is_supplied | (is_first & ~is_supplied.any("P"))


def _recipes(instance: xr.Dataset) -> Sheet:
    """The table of recipes. An input of which nothing is made has a row with no output."""
    yields, own = instance.variables["recipe_yield"], own_columns(instance, names.RECIPE_TABLE)
    is_taken = products.recipe_inputs(instance).variable
    chosen = over(yields.notnull(), "TS", np.any) & is_taken
    is_itself = xr.Variable(("P", "Q"), np.eye(instance.sizes["P"], dtype=bool))
    ends = (is_taken & ~chosen.any("Q") & is_itself).transpose(*chosen.dims)
    ids = ids_at(instance, names.ID_COLUMNS[names.RECIPE_TABLE], rows := (chosen | ends).values)
    ids["output"][ends.values[rows]] = ""
    # An own column may need a row with no key, whose empty yield of 1 would fill any gap.
    columns = {"yield": (yields.fillna(0) if own else yields).where(chosen)} | own
    picked = {t: xr.Variable((OWNER, *v.dims[3:]), v.values[rows]) for t, v in columns.items()}
    return Sheet(with_keys(instance, ids, picked))


def _of_sizes(instance: xr.Dataset, dim: str) -> dict[str, Variable]:
    """The columns that stand in a tier's table of sizes, and not in its own."""
    if dim not in names.SIZE_TABLES or not (sized := sized_names(instance, NOUNS[dim])):
        return {}
    columns = names.columns_of(names.SIZE_TABLES[dim])
    return {column: v for column, v in columns.items() if v.name in sized or v.required}


def _sizes(instance: xr.Dataset, dim: str, results: ByHeading) -> Sheet:
    """A tier's table of sizes.

    Each row names its place, and the sizes first appear in their order.
    """
    table, chosen = names.SIZE_TABLES[dim], described_sizes(instance, NOUNS[dim]).variable.copy()
    chosen.values[~chosen.values.any(axis=1), 0] = True
    tiers = [tier for tier in tiers_of(instance) if sized_names(instance, tier)]
    ever = np.vstack([described_sizes(instance, tier).values for tier in tiers])
    in_turn = pd.unique(np.nonzero(ever)[1]).tolist() == [*range(instance.sizes["Z"])]
    chosen.values[0] |= NOUNS[dim] == tiers[0] and not (in_turn and ever.any(axis=1).all())
    columns = {c: _column(instance, variable) for c, variable in _of_sizes(instance, dim).items()}
    columns = {
        title: in_standard_order(values.set_dims(dict(values.sizes) | dict(chosen.sizes)))
        for title, values in (results | columns | own_columns(instance, table)).items()
    }
    return Sheet(_pairs(instance, table, chosen.values, columns))


def _lanes(instance: xr.Dataset, leg: Leg, most_rows: float) -> Sheet:
    """A leg's table of lanes.

    It has only what was listed, so that the rest still follows rates and coordinates.
    """
    cost = lanes.as_listed(instance, leg.cost, leg.computed_cost)
    distance = lanes.as_listed(instance, leg.distance, leg.computed_distance)
    exists = values_of(instance, leg.cost) < np.inf
    is_joined = lanes.joined_by_coordinates(instance, leg).variable
    if cost.ndim > 2 and not is_joined.all():  # lest a row with no key list all
        is_unlisted = ~(exists | is_joined) & over(exists, SLICES, np.any)
        if is_chain(instance):  # whose lanes are priced only for what they can carry
            could_be = products.may_carry(instance, leg, None).variable
            could_be = could_be & lanes.rate_of(instance, leg).notnull()
            is_unlisted = is_unlisted & over(could_be, {*SLICES} - {*cost.dims}, np.any)
        cost = cost.where(~is_unlisted, np.inf)
    cost, extra = squeezed(cost, SLICES), own_columns(instance, leg.table)
    annotated = distance.notnull() | (values_of(instance, leg.listed_unpriced) == 1)
    all_exist = lanes.has_rate(instance, leg) and lanes.has_coordinates(instance, leg)
    if has(instance, leg.max_flow):
        most = values_of(instance, leg.max_flow)
        has_row = annotated | over(exists | (cost.notnull() & all_exist), SLICES, np.any)
        extra = {"max_flow": most.where((most < np.inf) & has_row)} | extra
    for values in extra.values():
        annotated = annotated | over(values.copy(data=is_given(values.values)), SLICES, np.any)
    chosen = annotated | over(cost.notnull() if all_exist else cost < np.inf, SLICES, np.any)
    if chosen.sum() > most_rows and not annotated.any() and cost.ndim == 2:
        corner = names.matrix_corner(leg)
        down, across = (texts(instance.indexes[dim]) for dim in leg.dims)
        matrix = dict(zip(across, cost.where(chosen).values.T, strict=True))
        return Sheet({corner: down} | matrix, names.NO_LANE)
    columns = {"cost": cost} | ({"distance": distance} if distance.notnull().any() else {})
    return Sheet(_pairs(instance, leg.table, chosen.values, columns | extra), names.NO_LANE)


def _settings(instance: xr.Dataset) -> Sheet:
    """The table of settings, with the instance's attributes as notes."""
    entries: dict[str, Any] = {}
    if (version := format_version(instance)) >= names.CHAIN_VERSION:
        entries[names.FORMAT_SETTING] = version
    lone = lone_settings(instance)
    for name in SETTINGS:
        if name in PRODUCT_RATES and has(instance, name) and "P" in instance[name].dims:
            continue
        if (has(instance, name) or name in lone) and instance[name].notnull().any():
            values = instance.variables[name].astype(float)
            if not (name.endswith("emission_rate") and has(instance, PRODUCT_RATES[1])):
                values = values.fillna(VARIABLES[name].default)
            entries[name] = bool(values) if VARIABLES[name].domain is FLAG else values
    entries |= {name: str(instance.attrs[name]) for name in LABEL_ATTRS if name in instance.attrs}
    if "T" in slices_of(instance) and _has_short_ids(instance):
        entries.setdefault("period", "year")
    own = {title: v.values.item() for title, v in own_columns(instance, "settings").items()}
    for name, note in (instance.attrs | own).items():
        if name not in (*LABEL_ATTRS, names.FORMAT_SETTING):
            entries[names.NOTE_PREFIX + str(name).removeprefix(names.NOTE_PREFIX)] = plain(note)
    return Sheet(stacked(instance, "name", entries), names.NO_LIMIT)


def _ids_give_other_lengths(instance: xr.Dataset) -> bool:
    """Whether the periods' ids would be read as other lengths, unless a column says."""
    ids = texts(instance.indexes["T"]).tolist()
    return bool(horizon.implied_lengths(instance) or lengths_in_doubt(ids))


def _has_short_ids(instance: xr.Dataset) -> bool:
    """Whether the periods' ids are quarters or months, which a figure would be read as for."""
    calendar = calendar_of(texts(instance.indexes["T"]).tolist())
    return calendar is not None and calendar.step != "year"
