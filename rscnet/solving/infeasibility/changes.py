"""Changes to an instance, and those that would allow flows which break its rules."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import xarray as xr

from rscnet.engines.solution_values import Arrays, with_inflows
from rscnet.network.network import Network
from rscnet.network.statements import Row
from rscnet.rules import rows_by_rule
from rscnet.schema.defaults import filled, values_of
from rscnet.schema.dimensions import INFLOW, NOUNS, SLICES
from rscnet.schema.domains import SMALLEST_AMOUNT
from rscnet.schema.inputs import VARIABLES
from rscnet.schema.labels import labels_at, place_named
from rscnet.support.arrays import over, positions_where
from rscnet.support.text import listing, number

DIGITS = 6
ROUNDING_ERROR = 1e-12


@dataclass(frozen=True)
class Remedy:
    """A change to one value of an instance, at `labels`.

    `needed_in` names the slices that need it.
    """

    variable: str
    before: float | str
    after: float | str
    labels: dict[str, Any] = field(default_factory=dict)
    needed_in: str = ""

    def as_record(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "labels": self.labels,
            "from": self.before,
            "to": self.after,
        }

    def in_words(self) -> str:
        place = f" of {place_named(self.labels)}" if self.labels else ""
        if isinstance(self.before, bool):
            words = f"turn {self.variable} off"
        elif isinstance(self.before, str) or isinstance(self.after, str):
            words = f"change {self.variable}{place} from {self.before} to {self.after}"
        else:
            verb = "raise" if self.after > self.before else "lower"
            ends = f"from {number(self.before)} to {number(self.after)}"
            words = f"{verb} {self.variable}{place} {ends}"
        return f"{words} (for {self.needed_in})" if self.needed_in else words


def applied(instance: xr.Dataset, changes: list[Remedy]) -> xr.Dataset:
    """The instance with the changes made."""
    names = dict.fromkeys(change.variable for change in changes)
    arrays = {name: filled(instance, name).copy() for name in names}
    for change in changes:
        arrays[change.variable].loc[change.labels] = change.after
    return instance.assign(arrays)


def rounded_up(value: float, error: float = ROUNDING_ERROR) -> float:
    """A value rounded up to a number that a planner would type, so that a change still suffices."""
    text = repr(float(value - abs(value) * error))
    return float(Context(DIGITS, ROUND_CEILING).create_decimal(text))


def rounded_down(value: float) -> float:
    text = repr(float(value) * (1 + ROUNDING_ERROR))
    return float(Context(DIGITS, ROUND_FLOOR).create_decimal(text)) * (value >= SMALLEST_AMOUNT)


def changes_to_allow(network: Network, found: Arrays) -> list[Remedy]:
    """The changes to the rules that would allow a design and its flows.

    They are read from those flows, so that the list is complete whatever the solver let slip.
    """
    rules, found = reversed(rows_by_rule(network)), with_inflows(network, found)
    loosened = [each for rows in rules for row in rows for each in _loosened(network, row, found)]
    return [*_moves(network, found), *_with_demand_kept(network, loosened, found)]


def _with_demand_kept(network: Network, changes: list[Remedy], found: Arrays) -> list[Remedy]:
    """The changes, but where a new demand that must be met exactly would not do for every slice.

    There the market may go short instead.
    """
    if not any(change.variable == "market_demand" for change in changes):
        return changes
    instance, taken = network.instance, found[INFLOW["market"]].variable
    cost = values_of(instance, name := "market_shortfall_cost")
    before, after = (each["market_demand"] for each in (instance, applied(instance, changes)))
    is_off = abs(taken - after.variable) > ROUNDING_ERROR * 1000 * after.variable
    is_off = is_off & (cost == np.inf) & (after.variable != before.variable)
    ids = instance.indexes["M"][over(is_off, SLICES, np.any).values]
    is_freed = (cost == np.inf) & xr.Variable("M", instance.indexes["M"].isin(ids))
    freed = [Remedy(name, np.inf, 0.0, labels_at(instance, at)) for at in positions_where(is_freed)]
    return freed + [
        change
        for change in changes
        if change.variable != "market_demand"
        or change.labels["M"] not in ids
        or float(change.after) > float(change.before)
    ]


def _moves(network: Network, found: Arrays) -> list[Remedy]:
    """The changes that would allow a design's openings, closings and changes of size."""
    instance, changes, periods = network.instance, [], dict[str, xr.Variable]()
    for tier in network.tiers:
        for name, where in tier.transitions.forbidden(found).items() if tier.transitions else ():
            if not VARIABLES[name].dims:
                periods[name] = where.any(tier.dim).variable | periods.get(name, False)
                continue
            shared = set(where.dims) - set(values_of(instance, name).dims)
            changes += [
                Remedy(name, np.inf, 0.0, labels_at(instance, at))
                for at in positions_where(over(where, shared, np.any))
            ]
    switches = ((name, when) for name, when in periods.items() if when.any())
    return [
        Remedy(n, True, False, {}, slices_named(network, when)) for n, when in switches
    ] + changes


def slices_named(network: Network, chosen: xr.Variable) -> str:
    """The chosen slices, as in `period 2029 and 2032, future boom`, less any whole dimension."""
    parts = {str(dim): over(chosen, set(chosen.dims) - {dim}, np.any).values for dim in chosen.dims}
    return ", ".join(
        f"{NOUNS[dim]} {listing(network.instance.indexes[dim][parts[dim]].tolist())}"
        for dim in network.slices
        if dim in parts and not parts[dim].all()
    )


def _loosened(network: Network, row: Row, found: Arrays) -> Iterator[Remedy]:
    """The changes to a row's limit that would allow a design and its flows.

    A limit that does not vary must do for the slice that asks most of it.
    """
    reached = row.sum_of(found | {"supply": network.supply})
    limit, worth = row.limit.variable, network.limit_unit(row)
    size = 1 if row.is_on_design else network.total_supply * network.usual_weight(row)
    broken = row.binds.variable & (row.side * (reached - limit * worth) > ROUNDING_ERROR * size)
    if row.if_open and "Z" in limit.dims:
        broken = broken & (found[f"{row.if_open}_size_open"].variable > 0)
    elif row.if_open:
        broken = broken & ((found[f"{row.if_open}_open"].variable > 0) | (row.side > 0))
    given = values_of(network.instance, row.variable)  # which may vary less than the limit
    slices = [dim for dim in broken.dims if dim not in given.dims]
    asked = (row.side * reached / worth.where(worth > 0, 1)).set_dims(dict(broken.sizes))
    most_asked = row.side * over(asked.where(broken, -np.inf), slices, np.max)
    for at in positions_where(over(broken, slices, np.any)):
        before, after = float(given[at]), float(most_asked[at])
        if row.is_on_design:
            before, after = round(before), round(after)
        elif row.side < 0:
            after = rounded_down(after)
        elif not VARIABLES[row.variable].domain.allows(np.array(after := rounded_up(after))):
            after = SMALLEST_AMOUNT
        labels = labels_at(network.instance, at)
        yield Remedy(row.variable, before, after, labels, slices_named(network, broken[at]))
