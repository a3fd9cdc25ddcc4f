"""A study: each solve's figures, and the best design in each case."""

import json
from itertools import groupby
from typing import Any, cast

import pandas as pd
import xarray as xr

from rscnet.presentation.costs import side_by_side
from rscnet.presentation.decisions.designs import are_comparable, map_of_changes
from rscnet.presentation.document import (
    AsTyped,
    Blocks,
    Chart,
    Document,
    Fact,
    Footer,
    Heading,
    Note,
    Sentence,
    assembled,
)
from rscnet.presentation.facilities import with_histories
from rscnet.presentation.media import PAGE, TERMINAL, Medium
from rscnet.presentation.names import plain_explanation, plain_what_if
from rscnet.presentation.tables import Table, figures, texts
from rscnet.presentation.units import gain_noun_of, per_period, signed
from rscnet.results.decision_records import Record
from rscnet.results.study_records import CASE, best_designs, rows, runs
from rscnet.schema.dimensions import TIERS
from rscnet.schema.solution import STUDY_DIMS, Status
from rscnet.support.text import counted, listing, number, printable

MOST_OPENINGS, MOST_MAPS = 120, 12
ENDINGS = {
    Status.OPTIMAL: "proven optimal",
    Status.FEASIBLE: "stopped with a design",
    Status.NO_SOLUTION: "stopped with none",
}
# heading: (variable, format)
FIGURES = {
    "variables": ("n_variables", ",d"),
    "rows": ("n_constraints", ",d"),
    "LP bound": ("lp_bound", "z,.2f"),
    "LP gap %": ("lp_gap", "z.2f"),
    "LP s": ("lp_seconds", ".2f"),
    "cost": ("objective", "z,.2f"),
    "solve s": ("solve_seconds", ".2f"),
    "MB": ("megabytes", ",.0f"),
}


def document(study: xr.Dataset, medium: Medium) -> Document:
    """A study as `medium` shows it. The terminal sets methods side by side, and a page cases."""
    table, best = runs(study), best_designs(study)
    if medium is TERMINAL:
        return assembled([_each_case(rows(study)), _beside_the_first(study, best)], medium)
    parts = [_summary(study, table), _best_designs(study, best), _failures(table)]
    parts += [_scenarios(study, best), _beside_the_first(study, best), _methods(study, table)]
    return assembled(parts, medium)


def _summary(study: xr.Dataset, table: pd.DataFrame) -> Blocks:
    ended = [f"{count:,} {words}" for words, count in _endings(table).value_counts().items()]
    compared = _shown_dims(study)
    instances, scenarios, *methods = (listing(study.indexes[dim].tolist(), 3) for dim in compared)
    title = f"A study of {instances}" + f" in {scenarios}" * (scenarios != "base")
    yield Heading(title + f", by {' on '.join(methods)}" * bool(methods))
    yield Sentence(f"Of {counted(len(table), 'solve')}: {listing(ended)}.")
    for dim in compared:
        yield Fact(f"{dim.title()}s", listing(study.indexes[dim].tolist(), 12))
    options = json.loads(study.attrs.get("options", "{}"))
    limit, threads = options.get("time_limit"), options.get("threads")
    allowed = [f"{number(limit)} s" if limit else "no time limit"]
    allowed += [counted(threads, "thread")] if threads else []
    yield Footer(f"Each solve had {listing(allowed)}.")


def _best_designs(study: xr.Dataset, best: pd.DataFrame) -> Blocks:
    yield Heading("The best design in each case")
    if "cost_basis" in best:
        bases = best.groupby("cost_basis", sort=False).instance.unique()
        for basis, names in bases[bases.index != ""].items():
            whose = f"For {listing(names.tolist())}, the" if len(bases) > 1 else "Each"
            yield Note(f"{whose} cost is the {basis}.")
    columns = [texts(name.title(), best[name]) for name in CASE]
    name, sign = signed("Cost", best.objective, _gain(study))
    columns.append(figures(name, sign * best.objective, unit=_money(study)))
    if best.scenario.nunique() > 1:
        first = best.groupby("instance").objective.transform(lambda costs: costs.iloc[0])
        columns.append(
            figures(f"Beside {printable(best.scenario.iloc[0])}", sign * (best.objective - first))
        )
    columns += [texts("Status", _endings(best)), figures("Gap", best.gap, ".2%")]
    for tier in (tier for tier in TIERS if any(best[f"open_{tier}s"])):
        places = (with_histories(run, tier) for run in best.to_dict("records"))
        columns.append(texts(f"Open {tier}s", map(listing, places)))
    yield Table(columns)


def _failures(table: pd.DataFrame) -> Blocks:
    yield Heading("What went wrong")
    for run in table[table.reason != ""].drop_duplicates([*CASE, "reason"]).itertuples():
        case, reason = printable(f"{run.instance}, {run.scenario}"), printable(run.reason)
        words = "A solve failed." if run.status == "failed" else plain_explanation(reason)
        yield Sentence(f"{case}: {words}")
        yield AsTyped(f"{case}: {reason}" * (words != reason))


def _scenarios(study: xr.Dataset, best: pd.DataFrame) -> Blocks:
    yield Heading("The scenarios")
    for run in best[best.what_if != ""].drop_duplicates(["scenario", "what_if"]).itertuples():
        typed = printable(f"{run.scenario}: {run.what_if}")
        yield Sentence(words := f"{printable(run.scenario)}: {plain_what_if(str(run.what_if))}")
        yield AsTyped(typed * (words != typed))
    if study.sizes["scenario"] == 1 or best.objective.isna().all():
        return
    yield Heading("What stays open")
    count = sum(
        best.explode(f"open_{t}s").groupby("instance")[f"open_{t}s"].nunique().sum() for t in TIERS
    )
    if count > MOST_OPENINGS:
        yield Note(f"There are {count:,} sites and plants, too many to draw.")
        return
    yield Note("A full row is a choice that holds in every scenario that has a design.")
    if "periods" in study:
        yield Note("A hollow marker is a place that is open in only some periods.")
    yield Chart("openings", (study,))


def _beside_the_first(study: xr.Dataset, best: pd.DataFrame) -> Blocks:
    """Each scenario's design beside that of the first which has one: the map, and the costs."""
    pairs = []
    for _, cases in best[best.objective.notna()].groupby("instance", sort=False):
        first, *others = cast(list[Record], cases.to_dict("records"))
        pairs += [(first, other) for other in others if are_comparable(first, other)]
    for count, (before, after) in enumerate(pairs, start=1):
        titles = [printable(each["scenario"]) for each in (before, after)]
        whose = f"{printable(after['instance'])}: " * (study.sizes["instance"] > 1)
        yield Heading(f"{whose}{titles[1]} beside {titles[0]}")
        yield side_by_side(before, after, titles, _money(study))
        if count <= MOST_MAPS:
            yield from map_of_changes(before, after, titles)
        else:
            yield Note(f"To keep this page small, only the first {MOST_MAPS} have a map.", PAGE)


def _methods(study: xr.Dataset, table: pd.DataFrame) -> Blocks:
    """Bounds and times. A study of scenarios by one method is not about those."""
    if study.sizes["scenario"] > 1 and _shown_dims(study) == CASE:
        return
    if table.lp_gap.notna().any():
        yield Heading("LP bounds")
        yield Note(
            "How far the best design lies above each LP bound. The tightest is nearest to 0."
        )
        yield Chart("bounds", (study,))
    if table.solve_seconds.notna().any():
        yield Heading("Times")
        yield Note("A hollow marker is a solve that hit a limit.")
        yield Chart("times", (study,))
    cost, sign = signed("Cost", table.objective, _gain(study))
    columns = [
        *(texts(name.title(), table[name]) for name in _shown_dims(study)),
        texts("Status", _endings(table)),
        figures(cost, sign * table.objective, unit=_money(study)),
        figures("Gap", table.gap, ".2%"),
        figures("LP bound", sign * table.lp_bound),
        figures("Seconds", table.solve_seconds, ",.2f"),
    ]
    yield Heading("Every solve")
    yield Table(columns)


def _shown_dims(study: xr.Dataset) -> list[str]:
    """The dimensions that a page names: formulations and solvers only if they are compared."""
    return [dim for dim in STUDY_DIMS if dim in CASE or study.sizes[dim] > 1]


def _gain(study: xr.Dataset) -> str:
    return gain_noun_of(best_designs(study).get("costs", ()))


def _money(study: xr.Dataset) -> str:
    """The unit of its costs. A total over periods is not per year; `cost_basis` says what it is."""
    labels = {**study.attrs, "period": ""} if "periods" in study else study.attrs
    return per_period(labels, "currency")


def _endings(table: pd.DataFrame) -> pd.Series:
    words = table.status.map(lambda status: ENDINGS.get(status, status))
    return words.where(table.design_fixed != 1, words + " for the kept design")


def _each_case(every: list[dict[str, Any]]) -> Blocks:
    """A table of the runs of each instance and scenario. All have the same widths."""
    has_solvers = len({run["solver"] for run in every}) > 1
    names = ["formulation", "solver"] if has_solvers else ["formulation"]
    cells = pd.DataFrame({name: run[name] for name in names} | _figures(run) for run in every)
    widths = {str(heading): max(map(len, column)) for heading, column in cells.items()}
    for (instance, scenario), at in groupby(cells.index, lambda n: [every[n][d] for d in CASE]):
        own = cells.loc[list(at)]
        case = [every[n] for n in own.index]
        solver = "" if has_solvers else f", {case[0]['solver']}"
        kept = " (with its design kept)" if case[0]["design_fixed"] else ""
        columns = [texts(h, own[h], width=n, is_to_right=h in FIGURES) for h, n in widths.items()]
        yield Heading(f"{instance}, scenario {scenario}{kept}{solver}")
        yield Table(columns, layout="flush")
        yield from map(Note, _remarks(case, names))


def _figures(run: dict[str, Any]) -> dict[str, str]:
    """A run's figures and status, as text under their headings."""
    values = run | {
        "n_variables": (run["n_continuous"] or 0) + (run["n_binary"] or 0) or None,
        "megabytes": run["peak_memory"] and run["peak_memory"] / 1e6,
    }
    cells = {
        heading: "-" if values[name] is None else format(values[name], style)
        for heading, (name, style) in FIGURES.items()
    }
    if run["lp_status"] == Status.NO_SOLUTION:
        cells["LP bound"] = "limit"
    proven = "no bound" if run["gap"] is None else f"gap {run['gap']:.2%}"
    stopped = {Status.FEASIBLE: f"limit, {proven}", Status.NO_SOLUTION: "limit, no design"}
    return cells | {"status": stopped.get(run["status"], run["status"])}


def _remarks(case: list[dict[str, Any]], names: list[str]) -> list[str]:
    """What a case's cost is, what its best design opens, and why any run has none."""
    notes = [f"Each cost is the {basis}."] if (basis := case[0].get("cost_basis")) else []
    if designs := [run for run in case if run["objective"] is not None]:
        best = min(designs, key=lambda run: run["objective"])
        if best["objective"] < 0:
            gain = gain_noun_of([best.get("costs")])
            notes.append(f"That is a {gain} of {-best['objective']:,.2f}.")
        for tier in TIERS:
            if (places := with_histories(best, tier)) or tier == "site":
                notes.append(f"Open {tier}s: {listing(places, most=12) or 'none'}")
    by_reason: dict[str, list[str]] = {}
    for run in case:
        if run["reason"]:
            by_reason.setdefault(run["reason"], []).append(" ".join(run[n] for n in names))
    return notes + [f"{listing(who)}: {printable(why)}" for why, who in by_reason.items()]
