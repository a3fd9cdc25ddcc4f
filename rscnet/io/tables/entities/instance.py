"""Read a planner's tables in turn, and report all their faults at once."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances.what_ifs.variable_names import switches_named
from rscnet.io.read_result import ReadLog, ReadOptions
from rscnet.io.tables.cells import names
from rscnet.io.tables.entities import plausibility
from rscnet.io.tables.entities.assembly import assembled
from rscnet.io.tables.entities.chains import markets, processes, products, recipes, switches
from rscnet.io.tables.entities.lanes import all_lanes, legs, lists
from rscnet.io.tables.entities.payload import take_payload
from rscnet.io.tables.entities.places import (
    every_source,
    fixed_costs,
    groups,
    investments,
    parts,
    sizes,
)
from rscnet.io.tables.entities.places.id_tables import first_ids
from rscnet.io.tables.entities.settings import (
    RATES,
    Settings,
    read_settings,
    take_options,
    take_set_options,
)
from rscnet.io.tables.entities.slices import periods, slices
from rscnet.io.tables.layout.catalogue import Catalogue
from rscnet.io.tables.layout.columns.headings import mapped_headings, named_tables
from rscnet.io.tables.layout.context import Context
from rscnet.io.tables.layout.format_version import predates_chains
from rscnet.io.tables.layout.ids import IdTable, IsId
from rscnet.io.tables.layout.set_values import SetValues
from rscnet.io.tables.layout.table_source import TableSource
from rscnet.schema.chain_rules import TRADE
from rscnet.schema.dimensions import (
    COLLECTION,
    LEGS,
    PLACES,
    legs_into,
)
from rscnet.schema.optional_rules import GROUPS
from rscnet.schema.switches import RULE_OF
from rscnet.support.text import listing


def read_instance(source: TableSource, given: ReadOptions, log: ReadLog) -> xr.Dataset:
    """The valid instance in an input's tables."""
    first = find_tables(source, given, log)
    try:
        return _instance(first, given)
    except InputError:
        if not (first.context.lacks_mark and first.context.marks_shown):
            raise
    # A table that was read later may show the decimal mark that an earlier one lacked.
    log.notes.clear()
    log.columns.clear()
    second = find_tables(source, given, log)
    second.context.marks_known = first.context.marks_shown
    return _instance(second, given)


def find_tables(source: TableSource, given: ReadOptions, log: ReadLog) -> Catalogue:
    """An input's tables by name, with a new context in which to read them."""
    # A what-if that is to follow may switch a rule on, whose columns must then be read.
    changed = {one.name for text in (*given.sets, *given.to_be_set) for one in switches_named(text)}
    context = Context(
        log,
        mapped_headings(given.columns or {}),
        {RULE_OF[name] for name in changed},
        named_tables(given.tables or {}),
        set_values := SetValues(given.sets),
        is_answer=source.summary is not None,
        version=names.CHAIN_VERSION - 1 if predates_chains(source) else None,
        settings={name for name in changed if name in RATES and any(set_values.texts(name))},
        to_be_set=changed,
    )
    # The settings come first, as they may say which the other tables are and how to read them.
    take_set_options(context)
    if grid := Catalogue(source, context.trial()).get("settings"):
        take_options(grid, context)
    return Catalogue(source, context)


def _instance(tables: Catalogue, given: ReadOptions) -> xr.Dataset:
    """Read each table in turn, and put them together if none has a fault."""
    context = tables.context
    if any(fault.startswith("--table") for fault in context.faults):
        context.raise_faults()
    if not tables.parts:
        tables.report_unread()
        context.faults.append(
            f"it holds none of the tables {listing(names.INPUT_TABLES)}; say which is which with "
            "--table, or see the example that `rscnet template -o plan.xlsx` writes"
        )
        context.raise_faults()
    switch_on_optional(tables)
    settings = read_settings(grid, context) if (grid := tables.get("settings")) else Settings()
    settings.take_set_values(context)
    _switch_rules_on(settings, tables)
    tables.report_unread()
    slices.read_slices(tables)
    if "T" in context.slices:
        periods.settle_lengths(tables.get("periods"), settings.attrs, context)
    context.converter.take_labels(settings.attrs)
    if given.require_room and (context.slices or context.is_chain):  # before any array is made
        _require_room(tables, given.require_room)
    if "P" in context.slices and TRADE in context.rules:
        products.take_units(context.slices["P"], context)
    of_recipes = recipes.read_recipes(tables)
    places = _all_places(tables, settings)
    if of_recipes:
        processes.match_processes(places, of_recipes.processes, context)
    investments.take_ceilings(places, context)
    size_ids = sizes.read_sizes(tables, places)
    investments.settle_ceilings(places, context)
    if GROUPS in context.rules and (of_groups := groups.read_groups(tables, places)):
        places["G"] = of_groups
    listed = legs.read_legs(tables, places, settings)
    parts.settle_capacities(places, context)
    values = products.with_rates(settings.values(context), context)
    context.faults += [
        f"a heading is given for {table}.{column}, but there is no table {table}; leave it out"
        for table, column in context.headings
        if table not in tables
    ]
    investments.require_years(context)
    with context.collecting():
        for words in context.converter.final_notes():
            context.note(words)
    context.raise_faults()
    if label := context.converter.emissions.label:
        settings.attrs["emission_unit"] = label
    plausibility.note_coordinates(places.values(), context)
    plausibility.note_kilometres(settings.given, context)
    plausibility.note_units_of_sets(context)
    rest = xr.Dataset(values, {"Z": np.array(size_ids, object)} if size_ids else {}, settings.attrs)
    return assembled(places, of_recipes, listed, rest, context)


def _require_room(tables: Catalogue, require: Callable[[Mapping[str, int]], None]) -> None:
    """Let the caller refuse an input by about how many ids it has."""
    counts = {dim: len(each.ids) for dim, each in tables.context.slices.items()}
    counts |= {dim: len(first_ids(tables, dim)) for dim in PLACES}
    counts["R"] = recipes.count_processes(tables)
    if all(counts[dim] for dim in COLLECTION.dims):
        require({dim: count for dim, count in counts.items() if count})


def switch_on_optional(tables: Catalogue) -> None:
    """Take each table that is the user's own unless something switches it on, if something does."""
    for kind in (switches, all_lanes, groups, sizes, slices):
        kind.switch_on(tables)


def _switch_rules_on(settings: Settings, tables: Catalogue) -> None:
    """Switch on each rule that has a setting, a heading for its column, or a column that binds.

    One that needs a dimension or a table is refused.
    """
    context = tables.context
    mapped = {
        variable.name: f"{table}.{column}"
        for table in (*(names.ID_TABLES[dim] for dim in PLACES), "products")
        for column, variable in names.columns_of(table).items()
        if context.headings.get((table, column)) and not variable.is_membership
    }
    rules = {name: RULE_OF[name] for name in (*settings.names, *mapped) if name in RULE_OF}
    context.rules |= {r for r in rules.values() if not (r.dim or r.follows or r.with_one_of)}
    investments.switch_on(tables)
    context.faults += [
        f"a heading is given for {mapped[name]}, which would change nothing; {rule.table_hint}"
        for name, rule in rules.items()
        if name in mapped and rule not in context.rules
    ]


def _all_places(tables: Catalogue, settings: Settings) -> dict[str, IdTable]:
    """The tables of places that can be read, by dimension."""
    context, found = tables.context, dict[str, IdTable]()
    for dim in PLACES:
        table, in_lanes, sources = names.ID_TABLES[dim], _lane_id_test(tables, dim), found.get("J")
        if table not in tables and dim == "L":
            _check_one_stage(tables)
        elif table not in tables and dim == "M":
            _check_no_markets(tables)
        elif table not in tables:
            context.faults.append(
                f"there is no table {table}; add it, with a row for each, or say which it is with "
                f"--table {table}=NAME"
            )
        elif places := parts.read_parts(tables, dim, in_lanes, sources):
            places = every_source.expand(places, sources, in_lanes, context) if sources else places
            found[dim] = parts.with_set_values(places, context)
            fixed_costs.check_own(found[dim], context)
            if (yields := places.variables.get("site_yield")) is not None:
                context.converter.yields_bridge = bool((yields < 1).any()) and not context.is_chain
            if dim == "M":
                markets.keep_switched_on(found[dim])
        if dim == "J":
            take_payload(settings, context)
            if slices.has_priced_products(tables):
                slices.read_slice(tables, "P")
            if "P" in context.slices:
                products.take_set_values(context.slices["P"], context)
    return found


def _lane_id_test(tables: Catalogue, dim: str) -> IsId:
    """A test of whether lanes use a text as an id along `dim`. It reads them only if asked."""

    @cache
    def named() -> set[str]:
        ours = [leg for leg in LEGS if dim in leg.ends]
        ours = [leg for leg in ours if "M" not in leg.ends or names.MARKET_TABLE in tables]
        ending = [(leg, table) for leg in ours for table in (leg.table, names.ALL_LANES)]
        found = (lists.ids_named(h, leg, dim) for leg, t in ending for h in tables.headers(t))
        return set().union(*found)

    return lambda text: names.loose_id(text) in named()


def _check_one_stage(tables: Catalogue) -> None:
    """Refuse an input with no table of plants that seems meant to have one."""
    none = "give --table plants= with no name"
    signs = [
        f"{label} looks like one; name it plants or give --table plants=NAME, or {none}"
        for label in ([] if "plants" in tables.named else tables.like_plants())
    ]
    signs += [
        f"{found.grid.label} has lanes {'to' if leg.destination == 'plant' else 'from'} plants; "
        "add the table, or remove that"
        for leg in LEGS
        if "L" in leg.dims
        for found in tables.headers(leg.table)[:1]
        if len(found.body.rows)
    ]
    tables.context.faults += [
        f"there is no table plants, yet {sign} if all stays at the sites" for sign in signs
    ]


def _check_no_markets(tables: Catalogue) -> None:
    """Refuse lanes to markets where there are none."""
    tables.context.faults += [
        f"{found.grid.label} has lanes to markets, but there is no table markets with price or "
        f"demand; add it, or if that is your own, give --table {leg.table}= with no name"
        for leg in legs_into("market")
        for found in tables.headers(leg.table)[:1]
    ]
