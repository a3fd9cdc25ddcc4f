"""Charts of an amount beside its limit over the years, with a row for each place."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots import style
from rscnet.analysis.plots.charts import message
from rscnet.analysis.plots.labels import shortened, text_width
from rscnet.analysis.plots.plans import period_edges, with_periods
from rscnet.analysis.plots.rows import in_rows
from rscnet.analysis.plots.style import INK, plain, scatter, styled, tip_of, titled
from rscnet.presentation.investments import MOST_ROWS
from rscnet.presentation.numbers import amount
from rscnet.presentation.units import with_unit
from rscnet.results import investments
from rscnet.results.investments import BUDGET, Usage
from rscnet.support.arrays import Position

ROW_HEIGHT, FEW_ROWS_HEIGHT = 64, 240  # in pixels: the least for a row, and for all rows
HALF = 0.39  # of a row, above and below its middle
IN_A_ROW = "in a row"  # by which the page shrinks a trace with its row
ROOM = "#edf0f3"


class Subject(NamedTuple):
    """What a chart shows. An amount that `is_yearly` holds through a period, and others end it."""

    usage: Callable[[xr.Dataset], Usage]
    amount: str
    limit: str
    if_empty: str
    is_yearly: bool = False


SUBJECTS = {
    "capacity": Subject(investments.capacities, "processed", "capacity", "No place is open.", True),
    "stock": Subject(investments.stocks, "in stock", "room", "Nothing is ever held in stock."),
    "horizon_capacity": Subject(
        investments.horizon_totals, "taken so far", "room", "No open place has a horizon_capacity."
    ),
    BUDGET: Subject(investments.budget, "left", "budget", "There is no emissions_budget."),
}


def figure(solution: xr.Dataset, what: str, future: Position) -> go.Figure:
    """The chart of one of the `SUBJECTS`: expected, with the extremes, or in one future."""
    subject = SUBJECTS[what]
    if (usage := subject.usage(solution)).places.empty:
        return message(subject.if_empty)
    if future:
        chosen = {name: values[..., [future["S"]]] for name, values in usage.figures.items()}
        usage = usage._replace(figures=chosen, probability=np.ones(1))
    drawn = _budget(solution, usage) if what == BUDGET else _places(solution, usage, subject)
    title = f"Future {solution.indexes['S'][future['S']]}" if future else ""
    return titled(with_periods(drawn, solution), title)


@dataclass(frozen=True)
class _Rows:
    """A row for each place. Time runs along the `edges` of the periods, and each has its `top`."""

    edges: np.ndarray
    tops: np.ndarray

    def trace(self, values: np.ndarray, name: str, *, in_steps: bool = True, **look: Any) -> Any:
        """Values over (place, T) as lines; or if filled, as rings that each row's floor closes."""
        if in_steps:
            x, y = self.edges.repeat(2)[1:-1], values.repeat(2, axis=1)
        else:  # from 0, as the first period with a value starts
            x, y = self.edges, np.insert(values, 0, np.nan, axis=1)
            y[:, :-1][np.isnan(y[:, :-1]) & np.isfinite(values)] = 0
        if "fillcolor" in look:
            x, y = np.r_[x, self.edges[[-1, 0]]], np.pad(y, [(0, 0), (0, 2)])
            look |= {"fill": "toself", "line_width": 0}
        shares = y / np.where(self.tops > 0, self.tops, 1)[:, None]
        y = np.arange(len(y))[:, None] + HALF * (1 - 2 * shares)
        xs = [*x.tolist(), None] * len(y)  # which parts each row from the next
        ys = [at if np.isfinite(at) else None for row in y.tolist() for at in (*row, np.nan)]
        return scatter(xs, ys, mode="lines", name=name, meta=IN_A_ROW, **look)


def _places(solution: xr.Dataset, usage: Usage, subject: Subject) -> go.Figure:
    """A row for each of the largest places, each to a scale of its own."""
    peaks = usage.figures["amount"].max(axis=(1, 2))
    shown = np.sort(np.argsort(-peaks, kind="stable")[:MOST_ROWS])
    figures = {name: values[shown] for name, values in usage.figures.items()}
    usage = usage._replace(places=usage.places.iloc[shown], figures=figures)
    most, limit = (figures[name].max(axis=2) for name in ("amount", "limit"))
    labels = [
        ["peak", *_of(own.max(), limits[own.argmax()])]
        for own, limits in zip(most, limit, strict=True)
    ]
    edges, texts = period_edges(solution), ["<br>".join(f" {s}" for s in own) for own in labels]
    beside = scatter([edges[-1]] * len(shown), [*range(len(shown))], mode="text", text=texts)
    beside.update(textposition="middle right", cliponaxis=False, showlegend=False)
    return in_rows(
        [*_shapes(usage, subject, edges), _tips(solution, usage, subject), beside],
        [*map(with_unit, usage.places.id.map(str), usage.places.tier)],
        height=max(ROW_HEIGHT, FEW_ROWS_HEIGHT // (len(shown) + 1)),
        margin_r=text_width(line for own in labels for line in own),
        yaxis_showgrid=False,
        legend_traceorder="normal",
    )


def _shapes(usage: Usage, subject: Subject, edges: np.ndarray) -> Iterator[go.Scatter]:
    """The room that the limit leaves, the amount in it, and lines for the limit and extremes."""
    usual, most = usage.expected("amount"), usage.figures["amount"].max(axis=2)
    limit, least = (how(usage.figures["limit"], axis=2) for how in (np.max, np.min))
    room, differs = np.where(limit < np.inf, limit, 0), not np.allclose(most, usual)
    trace = _Rows(edges, np.maximum(room, most).max(axis=1)).trace
    yield trace(room, "", fillcolor=ROOM, showlegend=False)
    name, colour = subject.amount + ", expected" * differs, style.faded(style.SITE, 0.55)
    yield trace(usual, name, in_steps=subject.is_yearly, fillcolor=colour)
    line = {"color": INK, "width": 1.5}
    if differs:
        highest = np.where((limit > 0) | (most > 0), most, np.nan)
        dots = {"color": style.SITE, "dash": "dot"}
        yield trace(highest, "most in any future", in_steps=subject.is_yearly, line=dots)
    if "expansion" in usage.figures and (added := usage.expected("expansion")).any():
        before = np.where(added > 0, usage.expected("of_size"), np.nan).clip(max=limit)
        yield trace(before, "without expansion", line=line | {"dash": "dash"})
    if (least < limit).any():
        lower = np.where(least < limit, least, np.nan)
        yield trace(lower, f"least {subject.limit}", line={"color": style.ALERT, "dash": "dash"})
    yield trace(np.where(limit > 0, limit, np.nan), subject.limit, line=line)


def _tips(solution: xr.Dataset, usage: Usage, subject: Subject) -> go.Scatter:
    """An unseen mark for each place and period, whose tip has its figures."""
    most, limit = (usage.figures[name].max(axis=2) for name in ("amount", "limit"))
    usual, (rows, periods) = usage.expected("amount"), np.nonzero((limit > 0) | (most > 0))
    tips = []
    for at in zip(rows, periods, strict=True):
        words = " ".join([*_of(usual[at], limit[at]), usage.places.unit.iloc[at[0]]]).strip()
        when = f"{'in' if subject.is_yearly else 'end of'} {solution.indexes['T'][at[1]]}"
        highest = [] if np.isclose(most[at], usual[at]) else [f"at most {amount(most[at])}"]
        tips.append(tip_of([when, f"{subject.amount}: {words}", *highest]))
    edges = period_edges(solution)
    x = (edges[:-1] + edges[1:]) / 2 if subject.is_yearly else edges[1:]
    unseen = {"opacity": 0, "size": 30}
    return scatter(x[periods].tolist(), rows.tolist(), tips, marker=unseen, showlegend=False)


def _of(value: float, limit: float) -> list[str]:
    """The words of `30 of 50`, or of `30` if there is no limit."""
    return [amount(value), *[f"of {amount(limit)}"] * bool(limit < np.inf)]


def _budget(solution: xr.Dataset, usage: Usage) -> go.Figure:
    """What is left of the budget as the years pass: in the tightest future, and in the loosest."""
    left = np.insert(usage.figures["left"][0], 0, usage.figures["limit"][0, 0], axis=0)
    limited = np.flatnonzero(left[0] < np.inf)
    if not len(limited):
        return message("This future has no emissions_budget.")
    futures = dict.fromkeys([usage.tightest()[0], limited[left[-1, limited].argmax()]])
    unit, traces = solution.attrs.get("emission_unit", ""), []
    moments = ["at the start", *(f"end of {period}" for period in solution.indexes["T"])]
    for future, dash in zip(futures, ("solid", "dot"), strict=False):
        tips = [
            tip_of([when, f"left: {amount(value, unit)}"])
            for when, value in zip(moments, left[:, future], strict=True)
        ]
        line = {"color": style.GREEN, "dash": dash}
        trace = scatter(period_edges(solution), left[:, future], tips, "lines+markers", line=line)
        if left.shape[1] > 1:
            trace.name = plain(f"future {shortened(solution.indexes['S'])[future]}")
        traces.append(trace.update(cliponaxis=False))
    traces[0].update(fill="tozeroy", fillcolor=style.faded(style.GREEN, 0.2))
    title = plain(with_unit("left of the budget", unit))
    return styled(traces, 320, yaxis_title=title).update_yaxes(rangemode="tozero")
