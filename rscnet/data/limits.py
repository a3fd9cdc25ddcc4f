"""The optional rules' results in a planner's words: emissions, and how near each limit is."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.data.cells import cells_where, labels_at, place_named
from rscnet.data.domains import SHARE
from rscnet.data.inputs import VARIABLES
from rscnet.data.optional_rules import Limit
from rscnet.data.schema import filled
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


def emissions(solution: xr.Dataset) -> dict[str, float]:
    """The total under its title, then each part that is not 0; nothing if they are not counted."""
    if "emitted" not in rule_results(solution):
        return {}
    title = with_unit("Emissions", per_period(solution.attrs, "emission_unit"))
    parts = solution.emitted.to_series()
    return {title: parts.sum()} | {EMITTER_WORDS[str(k)]: v for k, v in parts.items() if v}


def table(solution: xr.Dataset) -> dict[str, tuple[str, ...]]:
    """Columns of text, as each row has a unit of its own; nothing if no limit is to be shown."""
    limits = (limit for rule in rules_on(solution) for limit in rule.limits)
    rows = [
        row
        for limit in limits
        if has(solution, limit.name) and limit.reached in solution
        for row in _of_limit(solution, limit)
    ]
    columns = zip(("Limit", "Reached", "Allowed", SAVING), zip(*rows, strict=True), strict=False)
    return {title: cells for title, cells in columns if any(cells)}


def _of_limit(solution: xr.Dataset, limit: Limit) -> Iterator[tuple[str, str, str, str]]:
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
        saving = "" if np.isnan(price[cell]) else amount(abs(float(price[cell])), "")
        yield title, words(reached[cell]), bound, saving
