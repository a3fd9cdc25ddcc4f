"""What the report says of a study."""

import json

import xarray as xr

from rscnet.analysis.cells import CASE, PLACE, best_designs, cells
from rscnet.analysis.plots import studies
from rscnet.analysis.report.parts import Content, Section, numbers, texts
from rscnet.data.solution import Status
from rscnet.data.words import counted, listing, number

ENDINGS = {
    Status.OPTIMAL: "proven optimal",
    Status.FEASIBLE: "stopped with a design",
    Status.NO_SOLUTION: "stopped with none",
}


def content(study: xr.Dataset) -> Content:
    table, best = cells(study), best_designs(study)
    ended = [f"{n:,} {ENDINGS.get(word, word)}" for word, n in table.status.value_counts().items()]
    lead = f"Of {counted(len(table), 'solve')}: {listing(ended)}."
    facts = {f"{dim.title()}s": listing(study.indexes[dim].tolist(), 12) for dim in PLACE}
    designs = {
        **{name.title(): texts(best[name]) for name in CASE},
        "Status": texts(ENDINGS.get(word, word) for word in best.status),
        "Cost": numbers(best.objective),
        "Gap": numbers(best.gap, ".2%"),
        "Open sites": texts(listing(ids) for ids in best.open_sites),
        "Open plants": texts(listing(ids) for ids in best.open_plants),
    }
    sections = [Section("The best design in each case", table=designs)]
    if table.lp_gap.notna().any():
        note = "How far the best design lies above each LP bound. The tightest is nearest to 0."
        sections.append(Section("LP bounds", note, figure=studies.bounds(study)))
    if table.solve_seconds.notna().any():
        sections.append(
            Section(
                "Times", "A hollow marker is a solve that hit a limit.", figure=studies.times(study)
            )
        )
    if study.sizes["scenario"] > 1 and best.objective.notna().any():
        note = "A full row is a choice that holds in every scenario."
        sections.append(Section("What stays open", note, figure=studies.openings(study)))
    every = {
        **{name.title(): texts(table[name]) for name in (*PLACE, "status")},
        "Cost": numbers(table.objective),
        "Gap": numbers(table.gap, ".2%"),
        "LP bound": numbers(table.lp_bound),
        "Seconds": numbers(table.solve_seconds, ",.2f"),
    }
    sections.append(Section("Every solve", table=every))
    if len(explained := table[table.reason != ""].drop_duplicates([*CASE, "reason"])):
        points = [f"{row.instance}, {row.scenario}: {row.reason}" for row in explained.itertuples()]
        sections.append(
            Section("What went wrong", points=[cell.text for cell in texts(points).cells])
        )
    title = listing([counted(study.sizes[dim], dim) for dim in CASE], joiner="in")
    return Content(f"A study of {title}", lead, facts, sections, _method(study))


def _method(study: xr.Dataset) -> str:
    options = json.loads(study.attrs.get("options", "{}"))
    limit, threads = options.get("time_limit"), options.get("threads")
    allowed = [f"{number(limit)} s" if limit else "no time limit"]
    return f"Each solve had {listing(allowed + [counted(threads, 'thread')] * bool(threads))}."
