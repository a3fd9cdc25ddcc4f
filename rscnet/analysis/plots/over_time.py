"""Charts of an amount beside its limit over the years, with a row for each place."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots import style
from rscnet.analysis.plots.charts import message
from rscnet.analysis.plots.labels import text_width
from rscnet.analysis.plots.plans import period_edges, with_periods
from rscnet.analysis.plots.rows import in_rows
from rscnet.analysis.plots.style import INK, plain, scatter, styled, tip_of, titled
from rscnet.presentation.investments import MOST_ROWS
from rscnet.presentation.numbers import amount
from rscnet.presentation.units import with_unit
from rscnet.results import investments
from rscnet.results.investments import BUDGET, Course
from rscnet.support.arrays import Position

ROW_HEIGHT, FEW_ROWS_HEIGHT = 64, 240  # in pixels: the least for a row, and for all rows
HALF = 0.42  # of a row, above and below its middle
IN_A_ROW = "in a row"  # by which the page shrinks a trace with its row
ADDED = "#f3cf7a"


class Subject(NamedTuple):
    """What a chart shows. An amount that `is_yearly` holds through a period, and others end it."""

    course: Callable[[xr.Dataset], Course]
    amount: str
    limit: str
    if_empty: str
    is_yearly: bool = False


SUBJECTS = {
    "capacity": Subject(investments.capacities, "processed", "capacity", "No place is open.", True),
    "stock": Subject(investments.stocks, "in stock", "room", "Nothing is ever held in stock."),
    "horizon_capacity": Subject(
        investments.fillings, "taken so far", "room", "No open place has a horizon_capacity."
    ),
    BUDGET: Subject(investments.budget, "left", "budget", "There is no emissions_budget."),
}


def figure(solution: xr.Dataset, what: str, future: Position) -> go.Figure:
    """The chart of one of the `SUBJECTS`: expected, with the extremes, or in one future."""
    subject = SUBJECTS[what]
    if (course := subject.course(solution)).places.empty:
        return message(subject.if_empty)
    if future:
        chosen = {name: values[..., [future["S"]]] for name, values in course.figures.items()}
        course = course._replace(figures=chosen, probability=np.ones(1))
    drawn = _budget(solution, course) if what == BUDGET else _places(solution, course, subject)
    title = f"Future {solution.indexes['S'][future['S']]}" if future else ""
    return titled(with_periods(drawn, solution), title)


def _places(solution: xr.Dataset, course: Course, subject: Subject) -> go.Figure:
    """A row for each of the largest places, each to a scale of its own."""
    peaks = course.figures["amount"].max(axis=(1, 2))
    shown = np.sort(np.argsort(-peaks, kind="stable")[:MOST_ROWS])
    places, edges = course.places.iloc[shown], period_edges(solution)
    usual, most = course.expected("amount")[shown], course.figures["amount"][shown].max(axis=2)
    limit, least = (how(course.figures["limit"][shown], axis=2) for how in (np.max, np.min))
    tops = np.maximum(np.where(limit < np.inf, limit, 0).max(axis=1), peaks[shown])
    rows = np.arange(len(shown))

    def trace(values: np.ndarray, name: str, *, is_yearly: bool, **look: Any) -> go.Scatter:
        """Each row's values as a line; or if filled, as a ring that the row's floor closes."""
        x, y = _steps(edges, values) if is_yearly else (edges, np.insert(values, 0, 0, axis=1))
        if "fillcolor" in look:
            x, y = np.r_[x, edges[[-1, 0]]], np.pad(y, [(0, 0), (0, 2)])
            look |= {"fill": "toself", "line_width": 0}
        y = rows[:, None] + HALF * (1 - 2 * y / np.where(tops > 0, tops, 1)[:, None])
        xs = [point for _ in rows for point in (*x.tolist(), None)]
        ys = [
            point if np.isfinite(point) else None for row in y.tolist() for point in (*row, np.nan)
        ]
        return scatter(xs, ys, mode="lines", name=name, meta=IN_A_ROW, **look)

    is_yearly, differs = subject.is_yearly, not np.allclose(most, usual)
    finite = np.where(limit < np.inf, limit, 0)
    traces = []
    if "expansion" in course.figures and (added := course.expected("expansion")[shown]).any():
        traces.append(trace(finite, "added", is_yearly=True, fillcolor=ADDED))
        finite = (finite - added).clip(min=0)
    traces.append(trace(finite, "", is_yearly=True, fillcolor=style.PALE, showlegend=False))
    name, colour = "expected: " * differs + subject.amount, style.faded(style.SITE, 0.55)
    traces.append(trace(usual, name, is_yearly=is_yearly, fillcolor=colour))
    if differs:
        dots = {"color": style.SITE, "dash": "dot", "width": 2}
        traces.append(trace(most, "most in any future", is_yearly=is_yearly, line=dots))
    if (least < limit).any():
        lower, dashes = (
            np.where(least < limit, least, np.nan),
            {"color": style.ALERT, "dash": "dash"},
        )
        traces.append(trace(lower, f"least {subject.limit}", is_yearly=True, line=dashes))
    edge = {"color": INK, "width": 1.5}
    traces.append(
        trace(np.where(limit > 0, limit, np.nan), subject.limit, is_yearly=True, line=edge)
    )

    def words(row: int, period: int, amounts: np.ndarray) -> str:
        of = f" of {amount(limit[row, period])}" * bool(limit[row, period] < np.inf)
        return amount(amounts[row, period]) + of

    at = np.nonzero((limit > 0) | (most > 0))
    tips = [
        tip_of(
            [
                f"{'in' if is_yearly else 'end of'} {solution.indexes['T'][period]}",
                f"{subject.amount}: {words(row, period, usual)} {places.unit.iloc[row]}".strip(),
                *[f"at most {amount(most[row, period])}"] * differs,
            ]
        )
        for row, period in zip(*at, strict=True)
    ]
    x = (edges[:-1] + edges[1:]) / 2 if is_yearly else edges[1:]
    unseen = {"opacity": 0, "size": 30}
    traces.append(scatter(x[at[1]].tolist(), at[0].tolist(), tips, marker=unseen, showlegend=False))
    labels = [
        ["peak", *words(row, most[row].argmax(), most).replace(" of", "\nof").split("\n")]
        for row in rows
    ]
    beside = scatter([edges[-1]] * len(rows), rows.tolist(), mode="text", cliponaxis=False)
    texts = ["<br>".join(f" {line}" for line in lines) for lines in labels]
    traces.append(beside.update(text=texts, textposition="middle right", showlegend=False))
    names = [*map(with_unit, places.id.map(str), places.tier)]
    height = max(ROW_HEIGHT, FEW_ROWS_HEIGHT // (len(rows) + 1))
    margin = text_width(line for lines in labels for line in lines)
    return in_rows(
        traces, names, "", height, margin_r=margin, yaxis_showgrid=False, legend_traceorder="normal"
    )


def _steps(edges: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of lines that keep each period's value from its start to its end."""
    return edges.repeat(2)[1:-1], values.repeat(2, axis=1)


def _budget(solution: xr.Dataset, course: Course) -> go.Figure:
    """What is left of the budget as the years pass: in the tightest future, and in the loosest."""
    left = np.insert(course.figures["left"][0], 0, course.figures["limit"][0, 0], axis=0)
    limited = np.flatnonzero(left[0] < np.inf)
    if not len(limited):
        return message("This future has no emissions_budget.")
    futures = dict.fromkeys([course.tightest()[0], limited[left[-1, limited].argmax()]])
    unit, traces = solution.attrs.get("emission_unit", ""), []
    moments = ["at the start", *(f"end of {period}" for period in solution.indexes["T"])]
    for future, dash in zip(futures, ("solid", "dot"), strict=False):
        tips = [
            plain(f"{when}: {amount(value, unit)} left")
            for when, value in zip(moments, left[:, future], strict=True)
        ]
        line = {"color": style.GREEN, "dash": dash}
        trace = scatter(period_edges(solution), left[:, future], tips, "lines+markers", line=line)
        if left.shape[1] > 1:
            trace.name = plain(f"future {solution.indexes['S'][future]}")
        traces.append(trace.update(cliponaxis=False))
    traces[0].update(fill="tozeroy", fillcolor=style.faded(style.GREEN, 0.2))
    title = plain(with_unit("left of the budget", unit))
    return styled(traces, 320, yaxis_title=title).update_yaxes(rangemode="tozero")
