"""An instance as tables, which read back as the same instance."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import xarray as xr

from rscnet.data import lanes
from rscnet.data.domains import FLAG
from rscnet.data.inputs import SETTINGS, VARIABLES
from rscnet.data.optional_rules import MEMBERSHIPS
from rscnet.data.schema import filled, inputs_of
from rscnet.data.stages import labelled_dims, legs_of, tiers_of
from rscnet.data.structure import standardised
from rscnet.data.switches import RULE_OF, SWITCHES, UNCONVERTED, has, is_given, rules_on
from rscnet.data.variables import LABEL_ATTRS, LEGS, NOUNS, Leg
from rscnet.data.words import listing, printable
from rscnet.errors import InputError
from rscnet.io.tables.cells import names
from rscnet.io.tables.cells.names import id_key
from rscnet.io.tables.reading.headings import Columns

USE_NETCDF = "save as .nc"
_UNREAD = "[\x00-\x02\r\x1a]"


@dataclass(frozen=True)
class Sheet:
    """Columns by header, with NaN or "" for an empty cell. Writers spell inf as `infinity`.

    `formats` holds a spreadsheet's number format for some columns.
    """

    columns: dict[str, np.ndarray]
    infinity: str = "inf"
    formats: dict[str, str] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return len(next(iter(self.columns.values())))


@dataclass(frozen=True)
class Prose:
    text: str
    style: Literal["title", "heading", "text"] = "text"


Page = list[Prose | Sheet]  # a sheet of words and tables, one under another


def texts(values: Any) -> np.ndarray:
    return np.array([str(value) for value in values], dtype=object)


def pairs_sheet(entries: dict[str, Any], infinity: str = "inf") -> Sheet:
    values = np.array(list(entries.values()), dtype=object)
    return Sheet({"name": texts(entries), "value": values}, infinity)


def instance_sheets(instance: xr.Dataset, most_rows: float = np.inf) -> dict[str, Sheet]:
    """Every input table of a valid instance, so that none of an earlier write is left."""
    sheets = {names.ID_TABLES[dim]: _places(instance, dim) for dim in labelled_dims(instance)}
    sheets |= {
        names.LANE_TABLES[leg]: _lanes(instance, leg, most_rows) for leg in legs_of(instance)
    }
    return sheets | {"settings": _settings(instance)}


def require_fit(dataset: xr.Dataset) -> None:
    """Refuse what tables would lose."""
    instance = standardised(dataset)[0]
    dims = labelled_dims(instance)
    shapes = [set(), *({dim} for dim in dims), *(set(leg.dims) for leg in LEGS)]
    faults = [
        f"{printable(name)} is over ({', '.join(map(str, values.dims))}), which the tables "
        f"cannot hold; {USE_NETCDF}"
        for name, values in instance.variables.items()
        if set(values.dims) not in shapes
        and not (name in MEMBERSHIPS.values() and has(instance, str(name)))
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
        for tier, dim in tiers_of(instance).items()
        if names.EVERY_SOURCE in instance.indexes[dim] and _is_bare(instance, tier, dim)
    ]
    if faults:
        raise InputError(*faults)


def _is_bare(instance: xr.Dataset, tier: str, dim: str) -> bool:
    """Whether the place called `*` has neither a position nor a lane to show that it is one."""
    shown = [f"{tier}_lat", *(leg.cost for leg in LEGS if dim in leg.dims)]
    at = {dim: names.EVERY_SOURCE}
    return not any(np.isfinite(instance[name].sel(at)).any() for name in shown if name in instance)


def lane_ids(dataset: xr.Dataset, leg: Leg, chosen: np.ndarray) -> dict[str, np.ndarray]:
    return {
        NOUNS[dim]: texts(dataset.indexes[dim])[positions]
        for dim, positions in zip(leg.dims, np.nonzero(chosen), strict=True)
    }


def _own(instance: xr.Dataset, dims: tuple[str, ...]) -> dict[str, np.ndarray]:
    """The user's own variables over `dims`, under the headers that they came with."""
    prefix, columns = names.own_prefix(dims), {}
    taken = {names.folded(name) for name in names.RESULT_COLUMNS.get("".join(dims), ())}
    ours = {*inputs_of(instance), *labelled_dims(instance), *_lone_settings(instance)}
    for name, variable in instance.variables.items():
        if name in ours or set(variable.dims) != set(dims):
            continue
        title = str(variable.attrs.get("long_name", ""))
        if prefix + names.slug(title).removeprefix(prefix) != name:
            title = str(name).removeprefix(prefix)
        if names.folded(title) in taken or title in columns:
            title = prefix + title
        if UNCONVERTED in variable.attrs:
            title += f" ({variable.attrs[UNCONVERTED]})"
        if _would_bind(title, dims, instance):
            title = f"own {title}"
        values = variable.transpose(*dims).values
        if values.dtype.kind not in "iuf":
            words = variable.transpose(*dims).astype(object).fillna("").values
            values = texts(words.ravel()).reshape(values.shape)
        columns[title] = values
    return columns


def _would_bind(title: str, dims: tuple[str, ...], instance: xr.Dataset) -> bool:
    """Whether a column with this title would be read as an optional rule's."""
    if not dims:
        return False
    if len(dims) == 1:
        dim, rules = dims[0], rules_on(instance)
        columns = Columns("", names.place_spellings(dim, rules), names.columns_of(dim, rules))
    else:
        leg = next(leg for leg in LEGS if leg.dims == dims)
        columns = Columns("", names.lane_spellings(leg), names.lane_columns(leg))
    variable = columns.variables.get(meaning.column) if (meaning := columns.spelt(title)) else None
    return variable is not None and variable.name in RULE_OF


def _lone_settings(instance: xr.Dataset) -> list[str]:
    """Those that wait for the rest of their rule."""
    return [
        name
        for name, switch in SWITCHES.items()
        if not switch.dims
        and is_given(instance, switch)
        and instance[name].dtype.kind in "iuf"
        and switch.domain.allows(instance[name].values)
    ]


def _places(instance: xr.Dataset, dim: str) -> Sheet:
    columns = {"id": texts(instance.indexes[dim])}
    for column, variable in names.columns_of(dim).items():
        if not has(instance, variable.name):
            continue
        values = filled(instance, variable.name).values
        if names.is_membership(variable):
            groups = texts(instance.indexes["G"])
            columns[column] = texts(", ".join(groups[row == 1]) for row in values)
        else:
            columns[column] = np.where(values == np.inf, np.nan, values)
    if dim == "G":  # the column by which the table is known
        columns.setdefault("max_open", np.full(instance.sizes[dim], np.nan))
    return Sheet(columns | _own(instance, (dim,)), formats={"yield": "0.0%"})


def _lanes(instance: xr.Dataset, leg: Leg, most_rows: float) -> Sheet:
    """Only what was listed is written, so that the rest still follows rates and coordinates."""
    cost, distance = (
        filled(instance, name).where(~lanes.is_computed(instance, name, record)).values
        for name, record in ((leg.cost, leg.computed_cost), (leg.distance, leg.computed_distance))
    )
    extra = _own(instance, leg.dims)
    annotated = ~np.isnan(distance) | (filled(instance, leg.listed).values == 1)
    if has(instance, leg.max_flow):
        most = filled(instance, leg.max_flow)
        limited = (most < np.inf) & (filled(instance, leg.cost) < np.inf)
        extra = {"max_flow": most.where(limited).values} | extra
    for values in extra.values():
        annotated = annotated | (values != "" if values.dtype == object else ~np.isnan(values))
    all_exist = lanes.has_rate(instance, leg) and lanes.has_coordinates(instance, leg)
    chosen = annotated | (~np.isnan(cost) if all_exist else np.isfinite(cost))
    if chosen.sum() > most_rows and not annotated.any():
        corner = names.matrix_corner(leg)
        down, across = (texts(instance.indexes[dim]) for dim in leg.dims)
        matrix = dict(zip(across, np.where(chosen, cost, np.nan).T, strict=True))
        return Sheet({corner: down} | matrix, names.NO_LANE)
    columns = lane_ids(instance, leg, chosen) | {"cost": cost[chosen]}
    if not np.isnan(distance).all():
        columns["distance"] = distance[chosen]
    return Sheet(
        columns | {title: values[chosen] for title, values in extra.items()}, names.NO_LANE
    )


def _settings(instance: xr.Dataset) -> Sheet:
    entries: dict[str, Any] = {}
    lone = _lone_settings(instance)
    for name in SETTINGS:
        is_ours = has(instance, name) or name in lone
        if is_ours and not np.isnan(value := float(instance[name])):
            entries[name] = bool(value) if VARIABLES[name].domain is FLAG else value
    entries |= {name: str(instance.attrs[name]) for name in LABEL_ATTRS if name in instance.attrs}
    notes = instance.attrs | {title: v.item() for title, v in _own(instance, ()).items()}
    for name, note in notes.items():
        if name not in (*LABEL_ATTRS, "format_version"):
            entries[names.NOTE_PREFIX + str(name).removeprefix(names.NOTE_PREFIX)] = plain(note)
    return pairs_sheet(entries, names.NO_LIMIT)


def plain(value: Any) -> str | float:
    """An attribute as one cell."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return value if isinstance(value, str | int | float) else json.dumps(value, default=str)
