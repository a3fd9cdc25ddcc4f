"""Changes to an instance, and those that would allow a plan which breaks its rules."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.cells import cells_where, labels_at, place_named
from rscnet.data.domains import SMALLEST_AMOUNT
from rscnet.data.network import Network
from rscnet.data.schema import VARIABLES, filled
from rscnet.data.statements import Row, weighted_sum
from rscnet.data.words import number
from rscnet.engines.findings import Arrays
from rscnet.rules import rows_by_rule

DIGITS = 6
ROUNDING_ERROR = 1e-12


@dataclass(frozen=True)
class Change:
    variable: str
    before: float | str
    after: float | str
    labels: dict[str, Any] = field(default_factory=dict)

    def as_record(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "labels": self.labels,
            "from": self.before,
            "to": self.after,
        }

    def in_words(self) -> str:
        place = f" of {place_named(self.labels)}" if self.labels else ""
        if isinstance(self.before, str) or isinstance(self.after, str):
            return f"change {self.variable}{place} from {self.before} to {self.after}"
        verb = "raise" if self.after > self.before else "lower"
        return f"{verb} {self.variable}{place} from {number(self.before)} to {number(self.after)}"


def applied(instance: xr.Dataset, changes: list[Change]) -> xr.Dataset:
    names = dict.fromkeys(change.variable for change in changes)
    arrays = {name: filled(instance, name).copy() for name in names}
    for change in changes:
        arrays[change.variable].loc[change.labels] = change.after
    return instance.assign(arrays)


def rounded_up(value: float, error: float = ROUNDING_ERROR) -> float:
    """To a number that a planner would type, on the side that keeps the change sufficient."""
    text = repr(float(value - abs(value) * error))
    return float(Context(DIGITS, ROUND_CEILING).create_decimal(text))


def rounded_down(value: float) -> float:
    text = repr(float(value) * (1 + ROUNDING_ERROR))
    return float(Context(DIGITS, ROUND_FLOOR).create_decimal(text)) * (value >= SMALLEST_AMOUNT)


def changes_to_allow(network: Network, plan: Arrays) -> list[Change]:
    """Read from the plan's own flows, so that the list is complete whatever the solver let slip."""
    rules = reversed(rows_by_rule(network))
    return [change for rows in rules for row in rows for change in _loosened(network, row, plan)]


def _loosened(network: Network, row: Row, plan: Arrays) -> Iterator[Change]:
    reached = weighted_sum(row.weights, plan | {"supply": network.supply}, row.each)
    limit, worth = row.limit.variable, network.worth_of_limit(row)
    size = 1 if row.is_on_design else network.total_supply * network.usual_weight(row)
    broken = row.binds.variable & (row.side * (reached - limit * worth) > ROUNDING_ERROR * size)
    if row.if_open:
        broken = broken & ((plan[f"{row.if_open}_open"].variable > 0) | (row.side > 0))
    for cell in cells_where(broken):
        before, after = float(limit[cell]), float(reached[cell]) / worth
        labels = labels_at(network.instance, cell)
        if row.is_on_design:
            yield Change(row.name, round(before), round(after), labels)
        elif row.side < 0:
            yield Change(row.name, before, rounded_down(after), labels)
        else:
            is_allowed = VARIABLES[row.name].domain.allows(np.array(after := rounded_up(after)))
            yield Change(row.name, before, after if is_allowed else SMALLEST_AMOUNT, labels)
