"""What one design for all futures costs: beside the best for each, and the design for the mean."""

import math
from typing import Any

import xarray as xr

from rscnet.decisions import certain_futures
from rscnet.decisions.series import VariantSeries, Variation
from rscnet.decisions.variant import labelled_design
from rscnet.errors import InputError
from rscnet.results.cost_differences import difference
from rscnet.results.decision_records import LISTS, Decision, Record
from rscnet.results.totals import cost_by_future
from rscnet.schema.defaults import setting
from rscnet.schema.horizon import Horizon
from rscnet.schema.solution import Status, relative_gap
from rscnet.schema.switches import plan_dims


def of_futures(
    series: VariantSeries, solution: xr.Dataset, answer: Record, **about: Any
) -> Decision:
    """Solve each future alone and the mean future, and set the answer beside them."""
    instance = series.instance
    if "S" not in plan_dims(instance):
        raise InputError(
            "this answer has no futures; add the table futures and solve again, or use a sweep "
            "to see how one figure changes the answer"
        )
    labels, costs = instance.indexes["S"].tolist(), cost_by_future(solution).sum("kind").values
    alone = [
        Variation(f"future {label}", certain_futures.alone, (at,))
        for at, label in enumerate(labels)
    ]
    # Within its gap, the answer may have assigned an unlikely future's sources poorly.
    reassigned = [
        change._replace(
            label=f"this design in {change.label}", kept=labelled_design(instance, answer)
        )
        for change in (alone if setting(instance, "single_source") else ())
    ]
    series.expect(len(alone) + len(reassigned) + 2)
    mean, *found = series.solve(
        [Variation("the mean future", certain_futures.mean), *alone, *reassigned], answer
    )
    for at, kept in enumerate(found[len(alone) :]):
        if kept and kept["objective"] is not None:
            costs[at] = min(costs[at], kept["objective"])
    chances = Horizon.of(instance).probability.values.tolist()
    records = [
        {"id": label, "probability": chance} | _with_regret(best, cost, answer)
        for label, chance, cost, best in zip(labels, chances, costs.tolist(), found, strict=False)
        if best
    ]
    for_mean = mean and _over_all_futures(series, mean, answer)
    return series.decision("why_futures", records, answer, for_mean, **about)


def _with_regret(best: Record, cost: float, answer: Record) -> Record:
    """A future's record: the best design for it alone, and the regret of the answer's.

    Where a limit left the solve with nothing better, the answer's design is the best known.
    """
    is_dearer = best["objective"] is not None and best["objective"] > cost
    if is_dearer or best["status"] == Status.NO_SOLUTION:
        bound = None if best["bound"] is None else min(best["bound"], cost)
        status = best["status"] if is_dearer else Status.FEASIBLE.value
        best = {"status": status, "objective": cost, "bound": bound} | _design(answer)
    regret = difference("regret", {"objective": cost, "bound": cost}, best)
    return {"cost": cost, "best": best["objective"]} | regret | best


def _over_all_futures(series: VariantSeries, mean: Record, answer: Record) -> Record | None:
    """The record of the mean future's design over all futures, even if it fails in some."""
    if mean["objective"] is not None:
        kept = labelled_design(series.instance, mean)
        (evaluated,) = series.solve([Variation("the mean's design in all futures", kept=kept)])
        if evaluated is None:
            return None
        bound = -math.inf if mean["bound"] is None else mean["bound"]
        doubt = {"design_gap": relative_gap(mean["objective"], bound)}
        if evaluated["status"] == Status.OPTIMAL:  # and so no surer than the design itself
            doubt["status"] = mean["status"]
        mean = evaluated | _design(mean) | doubt
    return mean | difference("extra_cost", mean, answer)


def _design(record: Record) -> Record:
    return {name: record[name] for name in LISTS if name in record}
