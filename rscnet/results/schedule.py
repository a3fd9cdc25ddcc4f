"""What a plan does from one period to the next: what opens, grows, expands and closes."""

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.network.expansion import Expansion
from rscnet.network.transitions import Transitions
from rscnet.schema.defaults import unlabelled
from rscnet.schema.dimensions import EXPANSION, TIERS
from rscnet.schema.existing import current_size, existing
from rscnet.schema.horizon import Depreciation, Horizon
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.optional_rules import RESIDUAL
from rscnet.schema.shape import expanding_tiers, has_residual_value, tiers_of
from rscnet.schema.sizes import chosen_sizes, size_labels, size_names, sized_names
from rscnet.schema.solution import DESIGN
from rscnet.schema.switches import is_on, plan_dims, slices_of
from rscnet.support.arrays import over

NEGLIGIBLE = 1e-9  # of an expansion


def events(solution: xr.Dataset) -> pd.DataFrame:
    """A row for each opening, resizing, expansion and closing, in the order of time.

    `cost` is paid once, and not discounted; with no periods it is a yearly sum. A relaxation has
    only expansions, as its places are partly open.
    """
    tables = [_moves(solution, tier) for tier in tiers_of(solution)]
    tables = [table[:0] for table in tables] if solution.attrs.get("relaxed") else tables
    tables += [_additions(solution, tier) for tier in expanding_tiers(solution)]
    table = pd.concat(tables).sort_values(
        ["period", "tier", "place"], ascending=[True, False, True]
    )
    table = table.drop(columns="place").reset_index(drop=True)
    periods = solution.indexes["T"] if "T" in plan_dims(solution) else pd.Index([None])
    return table.assign(period=periods.astype(object)[table.period])


def one_off_payments(solution: xr.Dataset, tier: str) -> dict[str, xr.DataArray]:
    """What each place pays to open, expand or close in each period, by kind."""
    paid = Depreciation.of(solution, tier).paid
    prices = _prices(solution, tier).items()
    return {kind: price if kind == f"{tier}_closing" else price * paid for kind, price in prices}


def present_building_costs(solution: xr.Dataset, tier: str) -> dict[str, xr.DataArray]:
    """Each place's one-off payments over all periods and any residual value, all discounted."""
    if not is_on(solution, BUILDING):
        return {}
    horizon, payments = Horizon.of(solution), one_off_payments(solution, tier)
    costs = {kind: over(paid * horizon.once, "T") for kind, paid in payments.items()}
    if has_residual_value(solution):
        built = sum(paid for kind, paid in payments.items() if kind != f"{tier}_closing")
        remaining = built * Depreciation.of(solution, tier).remaining
        costs[RESIDUAL] = -horizon.at_end * remaining.sum("T")
    return costs


def _prices(solution: xr.Dataset, tier: str) -> dict[str, xr.DataArray]:
    """The full price of each place's opening, expansion and closing in each period, by kind."""
    transitions = Transitions.of(solution, tier)
    design = {name: solution[name].compute() for name in DESIGN if name in solution}
    prices = {
        kind: over(made * transitions.costs[kind], "Z")
        for kind, made in transitions.made(design).items()
    }
    if tier in expanding_tiers(solution):
        prices[EXPANSION[tier]] = _added(solution, tier) * Expansion.of(solution, tier).price
    return prices


def _added(solution: xr.Dataset, tier: str) -> xr.DataArray:
    """The capacity that each place adds in each period."""
    held = solution[EXPANSION[tier]].compute()
    return Expansion.of(solution, tier).change(held).clip(min=0)


def sizes_before(solution: xr.Dataset, tier: str) -> np.ndarray:
    """Each place's size before the first period; empty if it has none."""
    if not sized_names(solution, tier):
        return np.full(solution.sizes[TIERS[tier]], "", object)
    return size_labels(solution, current_size(solution, tier)).values


def _grid(solution: xr.Dataset, tier: str, values: xr.DataArray) -> np.ndarray:
    """Values over a tier's places and the periods, of which there is at least one."""
    shape = {TIERS[tier]: solution.sizes[TIERS[tier]], "T": 1} | slices_of(solution, "T")
    return values.variable.set_dims(shape).values


def _additions(solution: xr.Dataset, tier: str) -> pd.DataFrame:
    added = _grid(solution, tier, _added(solution, tier))
    held = _grid(solution, tier, solution[EXPANSION[tier]])
    at = places, periods = np.nonzero(added > NEGLIGIBLE * held)
    columns = {
        "period": periods,
        "tier": tier,
        "place": places,
        "id": solution.indexes[TIERS[tier]].astype(object)[places],
        "event": "expands",
        "from_size": "",
        "to_size": "",
        "cost": _grid(solution, tier, one_off_payments(solution, tier)[EXPANSION[tier]])[at],
        "added": added[at],
    }
    return pd.DataFrame(columns)


def _moves(solution: xr.Dataset, tier: str) -> pd.DataFrame:
    dim = TIERS[tier]
    is_open = _grid(solution, tier, solution[f"{tier}_open"]) > 0
    size = _grid(solution, tier, chosen_sizes(solution, tier))
    was_open = np.column_stack([existing(solution, tier), is_open[:, :-1]])
    size_before = np.column_stack([sizes_before(solution, tier), size[:, :-1]])
    at = places, periods = np.nonzero((is_open != was_open) | (size != size_before))
    growth = _growth(solution, tier, places, size_before[at], size[at])
    paid = [v for kind, v in one_off_payments(solution, tier).items() if kind != EXPANSION[tier]]
    cases = [~was_open[at], ~is_open[at], growth > 0, growth < 0]
    columns = {
        "period": periods,
        "tier": tier,
        "place": places,
        "id": solution.indexes[dim].astype(object)[places],
        "event": np.select(cases, ["opens", "closes", "grows", "shrinks"], "resizes"),
        "from_size": size_before[at],
        "to_size": size[at],
        "cost": sum(_grid(solution, tier, each)[at] for each in paid),
    }
    return pd.DataFrame(columns)


def _growth(
    solution: xr.Dataset, tier: str, places: np.ndarray, before: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """1 for a move to a larger size and -1 to a smaller: by capacity, or else by fixed cost."""
    growth = np.zeros(len(places), int)
    if not sized_names(solution, tier):
        return growth
    shape = {dim: solution.sizes[dim] for dim in (TIERS[tier], "Z")}
    position = pd.Index(size_names(solution)).get_indexer
    for column, usual in (("capacity", np.max), ("fixed_cost", np.min)):
        measure = over(unlabelled(solution, f"{tier}_{column}"), "TS", usual)
        old, new = (
            measure.variable.set_dims(shape).values[places, position(pd.Index(names))]
            for names in (before, after)
        )
        growth = np.where(growth == 0, 1 * (new > old) - (new < old), growth)
    return growth
