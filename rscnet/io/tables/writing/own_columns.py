"""The user's own variables as columns, under headings that will not be read as rscnet's."""

from collections.abc import Hashable

import xarray as xr

from rscnet.io.tables.cells import names
from rscnet.io.tables.layout.columns.headings import Columns, labels_meant
from rscnet.io.tables.writing.sheets import texts
from rscnet.schema.defaults import inputs_of
from rscnet.schema.dimensions import REPEATED_DIMS, SLICES, in_order, own_prefix
from rscnet.schema.domains import FLAG
from rscnet.schema.inputs import CHAIN_RULES, OPTIONAL_RULES, SETTINGS, VARIABLES
from rscnet.schema.investment_rules import INVESTMENT_RULES
from rscnet.schema.shape import labelled_dims
from rscnet.schema.switches import (
    RULE_OF,
    UNCONVERTED,
    format_version,
    is_given,
    rules_on,
    slices_of,
)


def own_columns(instance: xr.Dataset, table: str) -> dict[str, xr.Variable]:
    """The user's own variables that belong in a table, under the headings that they came with."""
    dims = tuple(names.ID_COLUMNS[table])
    prefix, columns = own_prefix(dims), {}
    taken = {*map(names.folded, names.result_columns(table, format_version(instance)))}
    ours = {
        *inputs_of(instance),
        *labelled_dims(instance),
        *lone_settings(instance),
        *REPEATED_DIMS,
    }
    for name, variable in instance.variables.items():
        if name in ours or _owner(variable) != set(dims):
            continue
        title = str(variable.attrs.get("long_name", ""))
        if prefix + names.slug(title).removeprefix(prefix) != name:
            title = str(name).removeprefix(prefix)
        if names.folded(title) in taken or title in columns:
            title = prefix + title
        if UNCONVERTED in variable.attrs:
            title += f" ({variable.attrs[UNCONVERTED]})"
        values = variable.to_base_variable().transpose(*dims, ...)
        if values.dtype.kind not in "iuf":
            words = values.astype(object).fillna("").values
            values = values.copy(data=texts(words.ravel()).reshape(values.shape))
        if dims and (_is_a_rules(title, table, instance) or _is_a_key(title, values, instance)):
            title = f"own {title}"
        columns[title] = values
    return columns


def _owner(variable: xr.Variable) -> set[Hashable]:
    """The dimensions of a variable's table.

    One over periods, products and futures alone stands in the table of the first.
    """
    keys = "TS" if "Q" in variable.dims else SLICES
    return set(variable.dims) - set(keys) or set(in_order(variable.dims)[:1])


def _is_a_rules(title: str, table: str, instance: xr.Dataset) -> bool:
    """Whether a column with this title would be read as an optional rule's."""
    columns = Columns.of(table, [*rules_on(instance), names.PRODUCT_RATES, *INVESTMENT_RULES])
    dim = next(iter(columns.ids))
    if "Z" in columns.ids:
        rules = {*OPTIONAL_RULES} - {*CHAIN_RULES} | {*rules_on(instance)}
        known = names.spellings_of(table, rules) | names.spellings_of(names.ID_TABLES[dim], rules)
        return names.folded(title) in known
    variable = columns.variables.get(meaning.column) if (meaning := columns.spelt(title)) else None
    return variable is not None and (variable.name in RULE_OF or dim in SLICES)


def _is_a_key(title: str, values: xr.Variable, instance: xr.Dataset) -> bool:
    """Whether a column with this title would be read as a key, or as supply for one id."""
    ids = {dim: {*map(names.loose_id, texts(instance.indexes[dim]))} for dim in slices_of(instance)}
    word, varies = names.folded(title), bool(SLICES.keys() & values.dims[1:])
    if word == "year":
        years = {str(value).removesuffix(".0") for value in values.values.flat}
        return bool(years & ids["T"]) if "T" in ids else varies
    meant = {names.loose_id(text) for text, _ in labels_meant(title)}
    is_supply = _owner(values) == {"J"} and any(map(meant.intersection, ids.values()))
    return is_supply or word in names.key_spellings(SLICES if varies else ids)


def lone_settings(instance: xr.Dataset) -> list[str]:
    """The settings that are given, but wait for the rest of their rule."""
    return [
        name
        for name in SETTINGS
        if name in RULE_OF
        and is_given(instance, variable := VARIABLES[name])
        and instance[name].dtype.kind in ("biuf" if variable.domain is FLAG else "iuf")
        and variable.domain.allows(instance[name].values).all()
    ]
