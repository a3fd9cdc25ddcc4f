"""Changes to an instance, and those that would allow a plan which breaks its rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np
import xarray as xr

from rscnet.data.schema import NOUNS, SMALLEST_AMOUNT, filled, setting
from rscnet.data.words import number, printable
from rscnet.model.network import Network, Tier
from rscnet.solving.findings import Arrays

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
        place = "".join(f" of {NOUNS[d]} {printable(label)}" for d, label in self.labels.items())
        if isinstance(self.before, str) or isinstance(self.after, str):
            return f"change {self.variable}{place} from {self.before} to {self.after}"
        verb = "raise" if self.after > self.before else "lower"
        return f"{verb} {self.variable}{place} from {number(self.before)} to {number(self.after)}"


def at(instance: xr.Dataset, dim: str, position: int | np.integer) -> dict[str, Any]:
    return {dim: instance.indexes[dim][[position]].tolist()[0]}


def applied(instance: xr.Dataset, changes: list[Change]) -> xr.Dataset:
    names = dict.fromkeys(change.variable for change in changes)
    arrays = {name: filled(instance, name).copy() for name in names}
    for change in changes:
        arrays[change.variable].loc[change.labels] = change.after
    return instance.assign(arrays)


def rounded_up(value: float, error: float = ROUNDING_ERROR) -> float:
    """To a number that a planner would type, on the side that keeps the change sufficient."""
    return float(Context(DIGITS, ROUND_CEILING).create_decimal(repr(float(value) * (1 - error))))


def rounded_down(value: float) -> float:
    text = repr(float(value) * (1 + ROUNDING_ERROR))
    return float(Context(DIGITS, ROUND_FLOOR).create_decimal(text)) * (value >= SMALLEST_AMOUNT)


def changes_to_allow(network: Network, plan: Arrays) -> list[Change]:
    """Read from the plan's own flows, so that the list is complete whatever the solver let slip."""
    inflows = (plan["collection_flow"].sum("J"), plan["delivery_flow"].sum("K"))
    changes: list[Change] = []
    for tier, inflow in zip(network.tiers, inflows, strict=True):
        changes += _tier_changes(network, tier, plan[f"{tier.name}_open"].values > 0, inflow.values)
    collected = float(inflows[0].sum())
    if _exceeds(network, network.collection_target, collected):
        share = setting(network.instance, "min_collected_share")
        reached = rounded_down(collected / network.total_supply)
        changes.append(Change("min_collected_share", share, reached))
    return changes


def _tier_changes(
    network: Network, tier: Tier, is_open: np.ndarray, inflow: np.ndarray
) -> Iterator[Change]:
    count = int(is_open.sum())
    if count < tier.min_count:
        yield Change(f"min_{tier.name}s", math.floor(tier.min_count), count)
    if count > tier.max_count:
        yield Change(f"max_{tier.name}s", math.floor(tier.max_count), count)
    minimum, capacity = tier.min_throughput.values, tier.capacity.values
    for position in np.flatnonzero(is_open & _exceeds(network, minimum, inflow)):
        labels, lowered = at(network.instance, tier.dim, position), rounded_down(inflow[position])
        yield Change(f"{tier.name}_min_throughput", float(minimum[position]), lowered, labels)
    for position in np.flatnonzero(_exceeds(network, inflow, capacity)):
        raised = max(rounded_up(inflow[position]), SMALLEST_AMOUNT)
        labels = at(network.instance, tier.dim, position)
        yield Change(f"{tier.name}_capacity", float(capacity[position]), raised, labels)


def _exceeds(network: Network, amount: Any, limit: Any) -> Any:
    return amount > limit + ROUNDING_ERROR * network.total_supply
