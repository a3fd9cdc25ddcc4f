"""Check an instance at the entry, and report all its faults together."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.instances import lanes, products
from rscnet.instances.emissions import emitters
from rscnet.instances.validation import chain_checks, expansion_checks, plan_checks
from rscnet.instances.validation.structure import is_needless, standardised
from rscnet.schema.defaults import filled, inputs_of, labels_over
from rscnet.schema.dimensions import (
    DELIVERY,
    DIMS,
    LABEL_ATTRS,
    LEGS,
    NOUNS,
    PER_UNIT,
    REPEATED_DIMS,
    Leg,
    Variable,
    described,
    in_order,
    legs_out_of,
)
from rscnet.schema.domains import (
    COST,
    FIXED_COST,
    FLAG,
    LANE_COST,
    LARGEST_AMOUNT,
    LARGEST_COST,
    LARGEST_TOTAL_COST,
    PENALTY,
    WIDEST_SUPPLY_RATIO,
)
from rscnet.schema.existing import with_existing_apart
from rscnet.schema.horizon import with_whole_probability
from rscnet.schema.inputs import RECORDS, VARIABLES
from rscnet.schema.shape import has_recipes, is_chain, labelled_dims, legs_of
from rscnet.schema.switches import has, slices_of
from rscnet.support import memory
from rscnet.support.arrays import over
from rscnet.support.blocks import row_blocks, values_by_block
from rscnet.support.text import number, printable

EXAMPLES_SHOWN = 5
CELLS_PER_PIECE = 2_000_000


# A variable, its values, where they fail, and the remedy.
Check = tuple[str, xr.DataArray, np.ndarray, str]


def validate(dataset: xr.Dataset) -> xr.Dataset:
    """The instance in memory and in standard form. The Dataset given is left as it is."""
    instance, faults = standardised(dataset)
    memory.require(instance.nbytes, "this instance", "`rscnet check` validates it piece by piece")
    instance = _completed(instance)
    _raise_faults(faults, instance, iter([instance]))
    instance = expansion_checks.with_outages_as_ceilings(with_existing_apart(instance))
    return annotated(with_whole_probability(instance))


def validate_in_pieces(dataset: xr.Dataset) -> None:
    """Raise what `validate` would, holding only a few sources' lanes in memory at a time."""
    instance, faults = standardised(dataset)
    _raise_faults(faults, instance, _pieces(instance))


def annotated(instance: xr.Dataset) -> xr.Dataset:
    """Give each variable its `long_name` and `units`."""
    instance = instance.copy()
    names_units = any(name in instance.attrs for name in LABEL_ATTRS)
    for name, variable in inputs_of(instance).items():
        ours = described(variable.long_name, variable.units, instance.attrs)
        theirs = instance.variables[name].attrs
        instance.variables[name].attrs = theirs | ours if names_units else ours | theirs
    dims = {dim for variable in inputs_of(instance).values() for dim in variable.dims}
    repeated = {dim: NOUNS[dim] for dim in REPEATED_DIMS if dim in dims and dim in instance.dims}
    for dim, noun in (labelled_dims(instance) | repeated).items():
        instance[dim].attrs = {"long_name": f"{noun} id"} | instance[dim].attrs
    return instance


def _completed(instance: xr.Dataset) -> xr.Dataset:
    instance = _typed(instance.compute())
    if "supply" not in instance and is_chain(instance):  # which is a fault, and leaves no lanes
        return instance
    instance = lanes.with_computed_lanes(_with_recipes_spelt_out(instance))
    if is_needless(instance, DELIVERY) and DELIVERY.cost not in instance:
        none = np.full([instance.sizes[dim] for dim in DELIVERY.dims], np.inf)
        instance = instance.assign({DELIVERY.cost: (DELIVERY.dims, none)})
    return instance


def _with_recipes_spelt_out(instance: xr.Dataset) -> xr.Dataset:
    """The instance with each process's inputs, and with the products of a supply that names none.

    So a yield that is set to 0 changes neither.
    """
    if not has_recipes(instance):
        return instance
    yields = instance.variables["recipe_yield"]
    is_gap = over(yields.notnull(), "TS", np.any) & yields.isnull().all("Q")  # as no table may have
    instance = instance.assign(
        recipe_input=products.recipe_inputs(instance).variable,
        recipe_yield=yields.where(~is_gap, 0),
    )
    if "P" in (supply := instance.variables["supply"]).dims:
        return instance
    by_product = supply.where(products.returned(instance).variable, 0.0)
    return instance.assign(supply=by_product.transpose(*in_order(by_product.dims)))


def _typed(instance: xr.Dataset) -> xr.Dataset:
    """The instance with numbers as float64, since integers overflow and cannot hold inf."""
    return instance.assign(
        {
            name: instance.variables[name].astype(float)
            for name, variable in inputs_of(instance).items()
            if not variable.domain.is_text
            and instance.variables[name].dtype not in (float, *[bool] * (variable.domain is FLAG))
        }
    )


def _pieces(instance: xr.Dataset) -> Iterator[xr.Dataset]:
    ours, sources = instance[list(inputs_of(instance))], instance.sizes["J"]
    rates = [name for leg in legs_out_of("source") for name in (leg.rate, leg.emission_rate)]
    rates += ["transport_rate", "transport_emission_rate"]
    most_rates = max((ours[name].size for name in rates if name in ours), default=1)
    widths = [values.size // sources for values in ours.variables.values() if "J" in values.dims]
    width = max([*widths, ours.sizes.get("K", 1) * most_rates])
    for rows in row_blocks((sources, width), CELLS_PER_PIECE):
        yield _completed(ours.isel(J=rows, missing_dims="ignore"))


class _Findings:
    """Faults by kind: the first few in full, and a count of the rest."""

    def __init__(self) -> None:
        self.examples: dict[tuple[str, str], list[str]] = {}
        self.counts = Counter[tuple[str, str]]()

    def add(self, name: str, values: xr.DataArray, bad: np.ndarray, remedy: str) -> None:
        if not bad.any():
            return
        shown = self.examples.setdefault((name, remedy), [])
        self.counts[name, remedy] += int(bad.sum())
        for position in np.flatnonzero(bad)[: EXAMPLES_SHOWN - len(shown)]:
            at = values[np.unravel_index(position, bad.shape)]
            shown.append(f"{name}{_place(at, values)} is {_value(at.item())}; {remedy}")

    def faults(self) -> list[str]:
        faults = []
        for (name, remedy), shown in self.examples.items():
            faults += shown
            if more := self.counts[name, remedy] - len(shown):
                faults.append(f"{name} has {more:,} more values with that fault")
        return faults


def _place(at: xr.DataArray, values: xr.DataArray) -> str:
    ids = ", ".join(f"{NOUNS[str(dim)]} {printable(at[dim].item())}" for dim in values.dims)
    return f" ({ids})" if ids else ""


def _value(value: float | str) -> str:
    if isinstance(value, str):
        return f"'{printable(value)}'"
    return "NaN" if np.isnan(value) else number(value)


def _raise_faults(faults: list[str], instance: xr.Dataset, pieces: Iterator[xr.Dataset]) -> None:
    findings, of_chain = _Findings(), dict[str, None]()
    total_supply = _total_supply(instance)
    for piece in pieces:
        for name, values, bad, remedy in _value_checks(piece, total_supply):
            if "J" in values.dims or (name, remedy) not in findings.examples:
                findings.add(name, values, bad, remedy)
        if not faults and is_chain(piece):
            of_chain |= dict.fromkeys(chain_checks.faults(piece, is_sound=not findings.counts))
    if total_supply > LARGEST_AMOUNT:
        faults.append(
            f"supply totals {number(total_supply)}, past the limit of {LARGEST_AMOUNT:g}; "
            "use a larger unit, such as tonnes for kilograms"
        )
    faults = [*faults, *of_chain, *findings.faults()]
    if faults := faults or [*plan_checks.faults(instance), *expansion_checks.faults(instance)]:
        raise InputError(*faults)


def _total_supply(instance: xr.Dataset) -> float:
    """The total supply of the period and future that have most."""
    if "supply" not in instance:
        return 0.0
    supply, sources = instance.variables["supply"], instance.sizes["J"]
    total = xr.Variable((), 0.0)
    for rows in row_blocks((sources, supply.size // sources), CELLS_PER_PIECE):
        part = supply.isel(J=rows).compute().astype(float)
        total = total + part.where(VARIABLES["supply"].domain.allows(part), 0).sum("J")  # type: ignore[arg-type]
    return float(over(total.set_dims(slices_of(instance, "P") | dict(total.sizes)), "P").max())


def _value_checks(piece: xr.Dataset, total_supply: float) -> Iterator[Check]:
    dearest = LARGEST_TOTAL_COST / max(total_supply, 1.0)
    missing_rates = dict(_missing_rates(piece))
    for name, variable in inputs_of(piece).items():
        if name in RECORDS:
            continue
        values = piece[name]
        outside = _failing(values, partial(_is_outside, variable, bool(slices_of(piece, "ZT"))))
        if name in missing_rates:  # one fault in the rate, and not one for each of its lanes
            yield missing_rates[name]
            outside = outside & values.notnull().values
        yield name, values, outside, _remedy(piece, name)
        is_unit_cost = variable.units == PER_UNIT and variable.domain in (COST, LANE_COST, PENALTY)
        if is_unit_cost and dearest < LARGEST_COST:  # any dearer is outside its domain
            remedy = (
                f"on the total supply that passes the limit of {LARGEST_TOTAL_COST:g}, so use a "
                "larger unit of money, or leave out what is not allowed"
            )
            is_dear = _failing(
                values, lambda v: ((size := abs(v)) > dearest) & (size <= LARGEST_COST)
            )
            yield name, values, is_dear, remedy
    if "supply" in piece:
        supply = piece.supply.values
        remedy = (
            f"that is under {1 / WIDEST_SUPPLY_RATIO:g} of the total supply, which solvers cannot "
            "tell from 0; set it to 0, or merge the source with another"
        )
        lost = (supply > 0) & (supply * WIDEST_SUPPLY_RATIO < total_supply)
        yield "supply", piece.supply, lost, remedy
    for leg in _labelled_legs(piece):
        for setting in lanes.settings_that_measure(piece, leg):
            yield _unmeasured(piece, leg, setting)
    if has(piece, "carbon_price") and all(dim in piece.indexes for dim in DIMS[:2]):
        most = min(dearest, LARGEST_COST)
        largest = max((emitter.largest() for emitter in emitters(piece).values()), default=0)
        remedy = (
            f"times the emissions of a unit that passes the limit of {most:.3g}, so use a larger "
            "unit of money"
        )
        yield "carbon_price", piece.carbon_price, piece.carbon_price.values * largest > most, remedy


def _failing(values: xr.DataArray, fails: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Where the values fail; just False if none does, which needs no array as large as theirs."""
    if any(np.any(fails(block)) for block in values_by_block(values)):
        return np.asarray(fails(values.values))
    return np.array(False)


def _is_outside(variable: Variable, may_be_withdrawn: bool, values: np.ndarray) -> np.ndarray:
    outside = ~np.asarray(variable.domain.allows(values))
    if variable.domain is FIXED_COST and not may_be_withdrawn:
        outside |= values == np.inf
    return outside if variable.required else outside & ~np.asarray(pd.isna(values))


def _remedy(piece: xr.Dataset, name: str) -> str:
    remedy = f"it must be {VARIABLES[name].domain.remedy}"
    if any(name == leg.cost and leg.computed_cost in piece for leg in LEGS):
        remedy += "; a lane priced from a rate needs a distance, or coordinates at both ends"
    return remedy


def _labelled_legs(piece: xr.Dataset) -> list[Leg]:
    """The legs with ids at both ends, by which a fault can name a lane."""
    return [leg for leg in legs_of(piece) if all(dim in piece.indexes for dim in leg.dims)]


def _missing_rates(piece: xr.Dataset) -> Iterator[tuple[str, Check]]:
    """The name of each lane cost that lacks its rate, with the check that the rate fails."""
    for leg in _labelled_legs(piece):
        if leg.computed_cost not in piece:
            continue
        rate = xr.DataArray(values := lanes.rate_of(piece, leg), labels_over(piece, values.dims))
        if not rate.isnull().any() or (is_chain(piece) and rate.ndim):
            continue
        computed = lanes.is_computed(piece, leg.cost, leg.computed_cost) | piece[leg.cost].isnull()
        lacking = rate.isnull() & computed.any(set(computed.dims) - set(rate.dims))
        if lacking.any():
            is_shared = has(piece, "transport_rate") and not has(piece, leg.rate)
            name = "transport_rate" if is_shared else leg.rate
            remedy = f"{leg.name} lanes are priced from it, so give it a value"
            yield leg.cost, (name, rate, lacking.values, remedy)


def _unmeasured(piece: xr.Dataset, leg: Leg, setting: Variable) -> Check:
    remedy = f"{setting.name} needs each lane's distance, or lat and lon at both its ends"
    if leg.distance not in piece:
        unknown = f"but no {leg.name} distances are known; {remedy}"
        values = filled(piece, setting.name)
        return setting.name, values, (values != setting.default).values, unknown
    exists = filled(piece, "path_cost" if "path_cost" in piece else leg.cost) < np.inf
    exists = exists.any(set(exists.dims) - set(leg.dims))
    distance = piece[leg.distance]
    is_rate = setting.units != "km"  # an endless lane is beyond any limit, but has no price
    lacking = distance.isnull() | ((distance == np.inf) & is_rate)
    return leg.distance, distance, (lacking & exists).values, remedy
