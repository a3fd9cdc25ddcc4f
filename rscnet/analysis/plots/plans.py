"""Charts of a plan: what is open when, what is paid when, and what each future costs."""

from itertools import repeat

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr
from plotly.colors import sample_colorscale

from rscnet.analysis.plots import style
from rscnet.analysis.plots.labels import ticks
from rscnet.analysis.plots.rows import bar_chart, bars, in_rows
from rscnet.analysis.plots.style import GREY, HATCHING, INK, marker, plain, scatter, styled, titled
from rscnet.presentation.facilities import MOST_BARS, interval_columns
from rscnet.presentation.names import without_process
from rscnet.presentation.numbers import amount, number_format
from rscnet.presentation.units import cost_noun, expected, gain_noun, signed, total_unit, with_unit
from rscnet.results.investments import payments
from rscnet.results.open_intervals import open_intervals
from rscnet.results.product_totals import processes
from rscnet.results.schedule import events, sizes_before
from rscnet.results.totals import REVENUE, cost_by_future, plan_total, revenue_of
from rscnet.schema.dimensions import EXPANSION, LEGS, STOCK, TIERS
from rscnet.schema.horizon import Horizon, lengths
from rscnet.schema.optional_rules import ONE_OFF_KINDS
from rscnet.schema.shape import tiers_of
from rscnet.support.arrays import Position, at_position

SHADES = {"site": ["#cfe6f5", "#56a9dc"], "plant": ["#fadfc9", "#f0934b"]}  # small to large
WHITE_EDGE = {"color": "white", "width": 1}
BESIDE = 15  # pixels between two marks of one moment
EVENT_MARKS = {
    "opens": marker("circle", INK, 9),
    "grows": marker("triangle-up", INK, 12),
    "shrinks": marker("triangle-down", INK, 12),
    "resizes": marker("diamond", INK, 12),
    "expands": marker("cross", INK, 11),
    "closes": marker("x", style.ALERT, 12),
}
# The kinds of cost are too many to tell apart, so they are grouped: (kinds, colour, pattern).
RUNNING_COSTS = {
    "fixed": ([f"{t}_{k}" for t in TIERS for k in ("fixed", "expansion_fixed")], style.SITE, ""),
    "transport": ([*(leg.name for leg in LEGS), "path"], "#8fc4e6", ""),
    "handling": ([f"{tier}_handling" for tier in TIERS], style.GREEN, "."),
    "stock": ([*STOCK.values()], "#999933", "-"),
    "disposal": (["disposal"], style.PLANT, "|"),
    "uncollected supply": (["uncollected"], style.PINK, "x"),
    "carbon": (["carbon"], GREY, "-"),
    "acquisition": (["acquisition"], "#6a3d9a", "+"),
    "landfill fees": (["fees"], "#8c564b", "|"),
    "unmet demand": (["shortfall"], style.ALERT, "x"),
    "revenue": ([REVENUE], "#7fcfb8", "\\"),
}


def timeline(solution: xr.Dataset) -> go.Figure:
    """A row for each place that is ever open, with bars while it is and a mark for each event."""
    edges = period_edges(solution)
    happened = events(solution)
    names: list[str] = []
    traces, marks, before = [], [], 0.0
    for tier in tiers_of(solution):
        found = open_intervals(solution, tier, by_expansion=True).query("share > 0 or existed")
        places = found.sort_values(["existed", "start"], ascending=[False, True], kind="stable")
        places = places.drop_duplicates("place")
        row_of = dict(zip(places.id, len(names) + np.arange(len(places)), strict=True))
        for label, does in zip(places.id, processes(solution, tier)[places.place], strict=True):
            names.append(with_unit(without_process(label, does), does or tier))
        if len(old := places[places.existed]):
            before = 0.18 * edges[-1]
            words = [plain(size or "open") for size in sizes_before(solution, tier)[old.place]]
            traces.append(_spans(old.assign(start=-before, stop=0), row_of, style.PALE, words))
            traces[-1].update(hovertext=[f"before: {size}" for size in words], hoverinfo="text")
        traces.append(_open_spans(solution, tier, found[found.share > 0], row_of))
        own = happened[happened.tier == tier]
        starts = edges[solution.indexes["T"].get_indexer(own.period)]
        is_second = own.duplicated(["id", "period"])
        marks.append(own.assign(x=starts, y=own.id.map(row_of), is_second=is_second))
    by_event = dict(list(pd.concat(marks).groupby("event")))
    for event in (event for event in EVENT_MARKS if event in by_event):
        traces += _event_marks(event, by_event[event])
    figure = in_rows(traces, names, legend_y=0, legend_yanchor="top", yaxis_showgrid=False)
    figure.layout.uniformtext = {"minsize": 10, "mode": "hide"}  # the tips have what does not fit
    return with_periods(figure, solution, before).update_xaxes(side="top")


def _open_spans(solution: xr.Dataset, tier: str, found: pd.DataFrame, row_of: dict) -> go.Bar:
    """A bar for each of a tier's open intervals. The larger its size, the darker it is."""
    rank = (
        (found.capacity - found.expansion)
        .round(6)
        .groupby(found["size"])
        .transform("max")
        .rank(method="dense")
    )
    darkness = ((rank - 1) / (rank.max() - 1)).fillna(0.5)
    shares = [f"{s:.0%}" if s < 0.995 else "" for s in found.share]
    shares = ["<1%" if share == "0%" else share for share in shares]
    words = [plain(" ".join(pair).strip()) for pair in zip(found["size"], shares, strict=True)]
    spans = interval_columns(solution, found)["Periods"]
    tips = [
        plain(f"{label}, {span}")
        + f"<br>{text or 'open'}"
        + f", peak inflow {amount(inflow)}" * (not np.isnan(inflow))
        for label, span, text, inflow in zip(found.id, spans, words, found.inflow, strict=True)
    ]
    edges, colours = period_edges(solution), sample_colorscale(SHADES[tier], darkness.tolist())
    in_years = found.assign(start=edges[found.start], stop=edges[found.stop])
    return _spans(in_years, row_of, colours, words).update(hovertext=tips, hoverinfo="text")


def _spans(found: pd.DataFrame, row_of: dict, colour: str | list[str], words: list[str]) -> go.Bar:
    """A bar from each `start` to its `stop`, in years, with words inside."""
    years, rows = (found.stop - found.start).tolist(), found.id.map(row_of).tolist()
    spans = bars(years, colour, y=rows, base=found.start.tolist(), width=0.8)
    spans.update(text=words, textposition="inside", insidetextanchor="middle", textangle=0)
    return spans.update(textfont={"color": INK, "size": 12}, marker_line=WHITE_EDGE)


def _event_marks(event: str, own: pd.DataFrame) -> list[go.Scatter]:
    """A mark for each time that an event happens, with its one-off cost in the tip."""
    does = [f"{event} by {amount(x)}" for x in own.added] if event == "expands" else repeat(event)
    tips = [
        plain(f"{label} {words} in {period}") + f"<br>one-off cost {amount(cost)}"
        for label, words, period, cost in zip(own.id, does, own.period, own.cost, strict=False)
    ]
    marks = scatter(own.x.tolist(), own.y.tolist(), tips, name=event, marker=EVENT_MARKS[event])
    if not own.is_second.any():
        return [marks]
    # A place may open and expand at once. The second mark moves aside, but not in the legend.
    marks.marker.update(angle=-90, standoff=(BESIDE * own.is_second).tolist())
    key = scatter([None], [None], name=event, marker=EVENT_MARKS[event])
    return [trace.update(legendgroup=event, showlegend=trace is key) for trace in (marks, key)]


def cash_flow(solution: xr.Dataset, future: Position) -> go.Figure:
    """Stacked bars of what is paid in each period, whose area is money.

    A period is as wide as it is long, and one-off costs take its first year. With revenue from
    sales, that points up and the costs down.
    """
    edges, years = period_edges(solution), lengths(solution)
    paid = plan_total(solution, at_position(payments(solution), future), by="T")
    upward = -1 if revenue_of(paid).any() else 1
    groups = {name: (years, *look) for name, look in RUNNING_COSTS.items()}
    added, first_year = [*EXPANSION.values()], years.clip(max=1)
    groups["opening and closing"] = (first_year, [*{*ONE_OFF_KINDS} - {*added}], style.AMBER, "/")
    groups["expansion"] = (first_year, added, "#f3cf7a", "x")
    traces = []
    for name, (width, kinds, colour, pattern) in groups.items():
        if (cost := paid.where(paid.kind.isin(kinds), 0).sum("kind").values).any():
            how_often = "once" if name not in RUNNING_COSTS else "a year"
            sign = -1 if name == "revenue" else 1
            tips = [
                f"{plain(period)}, {name}: {sign * value:{number_format(cost)}} {how_often}"
                for period, value in zip(solution.indexes["T"], cost, strict=True)
            ]
            look = {"color": colour, "pattern": HATCHING | {"shape": pattern}, "line": WHITE_EDGE}
            height = upward * (cost / width if name not in RUNNING_COSTS else cost)
            trace = go.Bar(x=edges[:-1], y=height, width=width, offset=0, name=name, marker=look)
            traces.append(trace.update(hovertext=tips, hoverinfo="text"))
    noun, below = ("cost per year", "revenue") if upward > 0 else ("cash flow per year", "cost")
    noun = noun if future else expected(solution, noun)
    title = with_unit(noun, plain(solution.attrs.get("currency", "")))
    title += f"; below 0 is {below}" * bool((paid < 0).any())
    figure = styled(traces, 380, barmode="relative", yaxis_title=title, legend_traceorder="normal")
    with_periods(figure, solution)
    return titled(figure, f"Future {solution.indexes['S'][future['S']]}" if future else "")


def futures(solution: xr.Dataset) -> go.Figure:
    """A bar for each future's cost; or, of many, the chance that the cost is at most each sum."""
    cost = cost_by_future(solution).sum("kind").values
    noun, sign = signed(cost_noun(solution), cost, gain_noun(solution))
    cost = sign * cost
    probability = Horizon.of(solution).probability.values
    names = [*map("{} ({:.3g}%)".format, solution.indexes["S"], 100 * probability)]
    mean = cost @ probability
    title = with_unit(noun, total_unit(solution, "currency"))
    *figures, expectation = (f"{each:z{number_format([*cost, mean])}}" for each in [*cost, mean])
    if len(cost) <= MOST_BARS:
        ends = np.full(len(cost), cost.max())
        figure = bar_chart([bars(cost, style.SITE)], names, title, figures, ends)
    else:
        order = cost.argsort()
        tips = [plain(f"{names[at]}: {figures[at]}") for at in order]
        steps = scatter(cost[order], probability[order].cumsum(), tips, "lines+markers")
        steps.update(line={"shape": "hv", "color": style.SITE}, marker_size=4)
        figure = styled([steps], 340, xaxis_title=plain(title))
        figure.update_yaxes(title=f"chance of no higher {noun}", tickformat=".0%", range=[0, 1.03])
    dashes = {"color": INK, "dash": "dash", "width": 1.5}
    figure.add_vline(mean, line=dashes, opacity=1, name=f"expected {expectation}", showlegend=True)
    return figure.update_layout(showlegend=True)


def period_edges(solution: xr.Dataset) -> np.ndarray:
    """The year in which each period starts, counted from 0, and then the end of the last."""
    return np.concatenate([[0], lengths(solution).cumsum()])


def with_periods(figure: go.Figure, solution: xr.Dataset, before: float = 0) -> go.Figure:
    """Name each period at its start. `before` is the room for what exists already, in years."""
    edges = period_edges(solution)
    names = dict(zip(edges[:-1].tolist(), solution.indexes["T"], strict=True))
    figure.update_xaxes(ticks="outside", **ticks(names | ({-before: "before"} if before else {})))
    return figure.update_xaxes(range=[-before - 0.015 * edges[-1], edges[-1]], zeroline=False)
