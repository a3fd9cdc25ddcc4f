"""The optional rules' results in a planner's words: emissions, and how near each limit is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from rscnet.data.cells import cells_where, labels_at, place_named
from rscnet.data.domains import SHARE
from rscnet.data.optional_rules import Limit
from rscnet.data.schema import VARIABLES, filled
from rscnet.data.solution import rule_results
from rscnet.data.switches import has, rules_on
from rscnet.data.variables import NOUNS
from rscnet.data.wording import amount, per_period, with_unit

EMITTER_WORDS = {
    "collection": "collection transport",
    "delivery": "delivery transport",
    "sites": "at sites",
    "plants": "at plants",
    "uncollected": "uncollected supply",
}
SAVING = "Saving per unit eased"
SAVING_MEANS = (
    "A saving is for one more unit of emissions or flow allowed, or one fewer unit required, with "
    "the same places open. Of the lanes, only the full ones are listed."
)


class Standing(NamedTuple):
    """`saving` is NaN where the limit has no price."""

    title: str
    reached: str
    allowed: str
    saving: float


def emissions(solution: xr.Dataset) -> dict[str, float]:
    """The total under its title, then each part that is not 0; nothing if they are not counted."""
    if "emitted" not in rule_results(solution):
        return {}
    title = with_unit("Emissions", per_period(solution.attrs, "emission_unit"))
    parts = solution.emitted.to_series()
    return {title: parts.sum()} | {EMITTER_WORDS[str(k)]: v for k, v in parts.items() if v}


def standings(solution: xr.Dataset) -> list[Standing]:
    limits = (limit for rule in rules_on(solution) for limit in rule.limits)
    return [
        standing
        for limit in limits
        if has(solution, limit.name) and limit.reached in solution
        for standing in _of_limit(solution, limit)
    ]


def _of_limit(solution: xr.Dataset, limit: Limit) -> Iterator[Standing]:
    variable = VARIABLES[limit.name]
    allowed, reached = filled(solution, limit.name).variable, solution[limit.reached].variable
    reached = reached.sum([dim for dim in reached.dims if dim not in NOUNS])
    price = solution.variables.get(f"{limit.name}_price", allowed * np.nan)
    shown = allowed != variable.default
    if allowed.ndim > 1:
        shown &= (reached >= allowed * (1 - 1e-6)) & ((reached > 0) | (price < 0))

    def words(value: xr.Variable) -> str:
        if variable.domain is SHARE:
            return f"{100 * float(value):.1f}".removesuffix(".0") + "%"
        return amount(float(value), "")

    for cell in cells_where(shown):
        title = f"{limit.title} {place_named(labels_at(solution, cell))}".strip()
        bound = f"{limit.side} {words(allowed[cell])}"
        yield Standing(title, words(reached[cell]), bound, abs(float(price[cell])))
