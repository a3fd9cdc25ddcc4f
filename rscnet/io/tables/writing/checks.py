"""What a planner's tables cannot hold, refused before anything is written."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import products
from rscnet.instances.validation.structure import standardised
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import id_key
from rscnet.io.tables.writing.sheets import texts
from rscnet.schema.dimensions import REPEATED_DIMS, SLICES, TIERS
from rscnet.schema.horizon import out_of_order
from rscnet.schema.optional_rules import MEMBERSHIPS
from rscnet.schema.shape import has_recipes, labelled_dims, legs_of, nouns_of
from rscnet.schema.sizes import sized_names
from rscnet.schema.solution import is_study
from rscnet.schema.switches import has, plan_dims, slices_of
from rscnet.support.text import listing, printable

USE_NETCDF = "save as .nc"
OTHER_FORMATS = "write a folder of CSV files or a .nc file"
IN_OTHER_FORMS = (*MEMBERSHIPS.values(), "recipe_yield", "recipe_input")
LONGEST_TEXT = 32_767
_UNREAD = "[\x00-\x02\r\x1a]"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def require_representable(dataset: xr.Dataset, *, in_workbook: bool) -> None:
    """Refuse what tables would lose."""
    if is_study(dataset):
        raise InputError("a study does not fit a planner's tables; save it as .nc")
    instance = standardised(dataset)[0]
    dims = labelled_dims(instance)
    shapes = [set(), *({dim} for dim in dims if dim in names.ID_TABLES)]
    shapes += [{"R", "Q"}] * has_recipes(instance)
    shapes += [set(leg.dims) for leg in legs_of(instance)]
    shapes += [{dim, "Z"} for tier, dim in TIERS.items() if sized_names(instance, tier)]
    faults = [
        f"{printable(name)} is over ({', '.join(map(str, values.dims))}), which the tables "
        f"cannot hold; {USE_NETCDF}"
        for name, values in instance.variables.items()
        if name not in dims
        and not (name in REPEATED_DIMS and any(name in shape for shape in shapes))
        and (set(values.dims) - slices_of(instance).keys() not in shapes or "Q" in values.dims)
        and not ({"R", "P", "Q"} == set(values.dims) and has_recipes(instance))
        and not (name in IN_OTHER_FORMS and has(instance, str(name)))
    ]
    if "G" in dims and (split := [name for name in texts(instance.indexes["G"]) if "," in name]):
        faults.append(
            f"in a table, a comma divides a place's groups; take it out of {listing(split)}, or "
            f"{USE_NETCDF}"
        )
    for dim, noun in dims.items():
        ids = instance.indexes[dim].astype(str)
        changed = (ids != ids.str.strip().str.normalize("NFC")) | ids.str.contains(_UNREAD)
        if lost := ids[changed | ids.map(id_key).duplicated() | (ids == "")].tolist():
            faults.append(
                f"in a table, the {noun} id {listing([ascii(name) for name in lost])} would "
                "change, or look like another; remove its outer spaces, control characters or "
                f"separate accents, or {USE_NETCDF}"
            )
    faults += [
        f"in a table, the {tier} id {names.EVERY_SOURCE} would be a candidate at every source; "
        f"change it, or {USE_NETCDF}"
        for dim, tier in nouns_of(instance).items()
        if dim != "J"
        and names.EVERY_SOURCE in instance.indexes[dim]
        and _lacks_position_and_lanes(instance, tier, dim)
    ]
    if faults := [*faults, *_label_faults(instance), *_process_faults(instance)]:
        raise InputError(*faults)
    for dim, noun in dims.items() if in_workbook else ():
        require_texts(f"a {noun}'s id", instance.indexes[dim])


def require_texts(where: str, cells: Iterable[object]) -> None:
    """Refuse a text that a workbook cannot hold."""
    for text in (cell for cell in cells if isinstance(cell, str)):
        if len(text) > LONGEST_TEXT or _NOT_XML.search(text):
            raise InputError(
                f"{where} holds '{printable(text[:40])}', and a workbook takes no control "
                f"character and no text over {LONGEST_TEXT:,} letters; {OTHER_FORMATS}"
            )


def _lacks_position_and_lanes(instance: xr.Dataset, tier: str, dim: str) -> bool:
    """Whether the place called `*` has neither a position nor a lane to show that it is one."""
    shown = [f"{tier}_lat", *(leg.cost for leg in legs_of(instance) if dim in leg.dims)]
    at = {dim: names.EVERY_SOURCE}
    return not any(np.isfinite(instance[name].sel(at)).any() for name in shown if name in instance)


def _label_faults(instance: xr.Dataset) -> Iterator[str]:
    """The faults of ids of periods, products, futures and sizes that would be misread."""
    ids = {dim: instance.indexes[dim].astype(str) for dim in plan_dims(instance)}
    keys = pd.Index([label for dim in ids if dim in SLICES for label in ids[dim]], object)
    for labels in (keys, ids.get("Z", keys[:0])):
        if alike := labels[labels.map(names.loose_id).duplicated()].unique().tolist():
            nouns = "periods, products and futures" if labels is keys else "sizes"
            yield (
                f"in tables, no two {nouns} may have ids that look alike, as {listing(alike)} "
                f"does; give each its own, or {USE_NETCDF}"
            )
    if totals := [label for label in keys if names.is_only_total(label)]:
        yield f"in a table, {listing(totals)} would be a total row; rename it, or {USE_NETCDF}"
    if "T" in ids and out_of_order(ids["T"].tolist()):
        yield f"in a table, periods must be in the order of time; sort T, or {USE_NETCDF}"


def _process_faults(instance: xr.Dataset) -> Iterator[str]:
    """The faults of processes that the table of recipes would merge or lose."""
    if not has_recipes(instance) or "recipe_yield" not in instance:
        return
    ids = instance.indexes["R"].astype(str)
    if alike := ids[ids.map(names.loose_id).duplicated() | ids.map(names.is_only_total)].tolist():
        yield (
            f"in a table, the process {listing(alike)} would be taken for another, or for a total; "
            f"rename it, or {USE_NETCDF}"
        )
    if idle := ids[~products.recipe_inputs(instance).any("P").values].tolist():
        yield (
            f"the process {listing(idle)} takes nothing, so has no row in a table; drop it, or "
            f"{USE_NETCDF}"
        )
