"""The page's renderer of documents: it draws their charts, and hands the rest to the template."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots import (
    charts,
    decisions,
    maps,
    network,
    over_time,
    plans,
    sankey,
    studies,
    sweeps,
)
from rscnet.analysis.plots.before_after import before_and_after
from rscnet.analysis.report.choices import Choices
from rscnet.analysis.views import Views
from rscnet.presentation.document import Chart
from rscnet.presentation.media import PAGE
from rscnet.presentation.outline import document_of
from rscnet.presentation.tables import Column, Table

# What draws each kind of chart from its data.
FIGURES: dict[str, Callable[..., go.Figure]] = {
    "costs": charts.costs,
    "breakdown": charts.breakdown,
    "by_place": charts.by_place,
    "timeline": plans.timeline,
    "cash_flow": plans.cash_flow,
    "over_time": over_time.figure,
    "futures": plans.futures,
    "decision": decisions.figure,
    "frontier": sweeps.frontier,
    "before_and_after": before_and_after,
    "openings": studies.openings,
    "bounds": studies.bounds,
    "times": studies.times,
}
# These draw one view of the solution, which the reader chooses.
OF_A_VIEW: dict[str, Callable[..., go.Figure]] = {
    "map": network.figure,
    "diagram": partial(network.figure, in_columns=True),
    "capacity": charts.capacity,
    "flows": sankey.figure,
}


@dataclass(frozen=True)
class Drawing:
    """A chart as it is drawn, with any other `views` of it as JSON, and `notes` of its own."""

    figure: go.Figure
    views: str = ""
    notes: Sequence[str] = ()

    @property
    def json(self) -> str:
        """The figure or its views as JSON, safe in a script element, which only `<` could end."""
        return (self.views or self.figure.to_json()).replace("<", "\\u003c")


class Cell(NamedTuple):
    """A table's cell."""

    text: str
    value: float | None = None  # what a number sorts by


def content(result: xr.Dataset) -> dict[str, Any]:
    """What the template shows. Facts, and sentences under no heading, go to the top."""
    whole, choices = document_of(result, PAGE), Choices(Views(result))
    head, *others = whole.sections
    top = [head, *(part for part in others if not part.title)]
    body = [part for part in others if part.title]
    return {
        "title": head.title,
        "subtitle": " · ".join(whole.subtitles),
        "lead": " ".join(words for part in top for words in part.sentences),
        "facts": {name: value for part in whole.sections for name, value in part.facts.items()},
        "as_typed": [words for part in top for words in part.as_typed],
        "sections": [(part, part.chart and _drawn(part.chart, choices)) for part in body],
        "choices": choices,
        "footer": whole.footer,
    }


def rows_of(table: Table) -> list[tuple[Cell, ...]]:
    """The table's rows, and last any total."""
    return list(zip(*map(_cells, table.columns), strict=True))


def _cells(column: Column) -> Iterable[Cell]:
    if not column.style:
        return map(Cell, column.cells("–"))
    return map(Cell, column.cells("–"), column.values.clip(max=1e308).tolist())


def _drawn(chart: Chart, choices: Choices) -> Drawing:
    if chart.kind not in OF_A_VIEW:
        return Drawing(FIGURES[chart.kind](*chart.data))
    notes = {"map": [choices.left_out(), maps.CREDIT], "diagram": [choices.left_out()]}
    return Drawing(*choices.figures(OF_A_VIEW[chart.kind]), notes.get(chart.kind, []))
