"""Curves of a sweep's cost against its value, and against emissions."""

import math

import plotly.graph_objects as go

from rscnet.analysis.plots import style
from rscnet.analysis.plots.labels import ticks
from rscnet.analysis.plots.style import marker, plain, scatter, styled, tip_of
from rscnet.errors import InputError
from rscnet.presentation.decisions import sweep
from rscnet.presentation.decisions.amounts import Phrases
from rscnet.presentation.numbers import amount
from rscnet.results.decision_records import Decision, Record
from rscnet.schema.domains import SHARE
from rscnet.schema.inputs import VARIABLES
from rscnet.support.text import number

HEIGHT = 380
MOST_MARKERS, MOST_NAMED = 80, 12


def by_value(say: Phrases) -> go.Figure:
    """The cost at each value, with a cross at those that have no design."""
    steps, has_numbers = sweep.steps_of(say), sweep.is_numeric(say)
    along = [(s.record["value"] if has_numbers else n, s) for n, s in enumerate(steps)]
    points = [(x, step.record["objective"], step) for x, step in along if step.has_design]
    figure = _curve(say, points, sweep.swept_name(say), say.titled(say.total_name))
    if lacking := [x for x, step in along if not step.has_design]:
        heights, cross = [0.97] * len(lacking), marker("x", style.ALERT, 10)
        figure.add_trace(scatter(lacking, heights, name="no design", marker=cross, yaxis="y2"))
        figure.update_layout(yaxis2={"overlaying": "y", "range": [0, 1], "visible": False})
    if len(steps) <= MOST_NAMED or not has_numbers:
        figure.update_xaxes(ticks({x: _value(say, step.record) for x, step in along}))
    elif _is_share(say):
        figure.update_xaxes(tickformat="~%")
    return figure


def frontier(decision: Decision) -> go.Figure:
    """The cost before carbon against emissions, at each value."""
    say = Phrases(decision)
    if decision.question != "sweep" or not sweep.is_frontier(say):
        raise InputError("a frontier needs a sweep of max_emissions or carbon_price with a design")
    steps = [s for s in sweep.steps_of(say) if s.record.get("emitted") is not None]
    points = [(step.record["emitted"], sweep.before_carbon(step.record), step) for step in steps]
    titles = (title[0].lower() + title[1:] for title in sweep.frontier_titles(say))
    return _curve(say, points, *titles)


def _is_share(say: Phrases) -> bool:
    """Whether the swept values are shares or factors, which read best as percentages."""
    return say.about["scale"] or VARIABLES[say.about["variable"]].domain is SHARE


def _value(say: Phrases, record: Record) -> str:
    """A point's swept value in words."""
    value = record["value"]
    is_percentage = _is_share(say) and math.isfinite(value)
    return f"{number(100 * value)}%" if is_percentage else sweep.value_words(say, value)


def _curve(say: Phrases, points: list[tuple[float, float, sweep.Step]], *titles: str) -> go.Figure:
    """A line through each step's x and y, marked where the design changes; the axes' `titles`."""
    x, y, steps = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    tips, doubts = [], []
    for record, _, changes in steps:
        value = f"{sweep.swept_name(say)}: {_value(say, record)}"
        lines = [value, say.total(record["objective"]), *filter(None, changes.split("; "))]
        if (emitted := record.get("emitted")) is not None:
            lines.append(f"emissions {amount(emitted, say.unit('emission_unit'))}")
        tips.append(tip_of(lines))
        has_whisker = say.range("objective", record) and record["bound"] is not None
        doubts.append(record["objective"] - record["bound"] if has_whisker else 0)
    y, zeros = tuple(say.sign * cost for cost in y), [0] * len(x)
    below, above = (doubts, zeros) if say.sign > 0 else (zeros, doubts)
    whiskers = {"array": above, "arrayminus": below, "color": style.GREY, "thickness": 1}
    line = scatter(x, y, tips, "lines+markers" if len(x) <= MOST_MARKERS else "lines")
    line.update(line_color=style.SITE, showlegend=False, error_y=whiskers if any(doubts) else {})
    traces = [line]
    if turns := [mark for *mark, step in zip(x, y, tips, steps, strict=True) if step.changes]:
        diamond = marker("diamond", style.AMBER, 12, style.INK)
        traces.append(scatter(*zip(*turns, strict=True), name="the design changes", marker=diamond))
    figure = styled(traces, HEIGHT, showlegend=True)
    figure.update_xaxes(title=plain(titles[0]), zeroline=False, ticks="outside")
    # A flat curve would otherwise get ticks of seven digits.
    figure.update_yaxes(autorangeoptions_include=[0.995 * y[0], 1.005 * y[0]])
    return figure.update_yaxes(title=plain(titles[1]), zeroline=False, ticks="outside")
