"""Charts of a total's parts, and of a view's use of capacity."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots import style
from rscnet.analysis.plots.labels import shortened, text_width
from rscnet.analysis.plots.markers import roles_of, use_in_words
from rscnet.analysis.plots.rows import bar_chart, bars, in_rows
from rscnet.analysis.plots.style import COLOURS, ROW_HEIGHT, plain, styled, tip_of, titled
from rscnet.analysis.views import places_in
from rscnet.presentation.costs import COST_WORDS, cost_parts, revenue_parts
from rscnet.presentation.facilities import MOST_BARS
from rscnet.presentation.names import without_process
from rscnet.presentation.numbers import amount, number_format
from rscnet.presentation.units import part_of_cost, total_unit, with_unit
from rscnet.schema.optional_rules import RESIDUAL

LONGEST_ID = 56  # in a row's name, which also has a size and a tier
LETTERS_IN_BAR = 100  # that a whole one holds, on a wide screen
SHARES = {"sold": "#9fdcc9", "landfilled": "#dcc3b8"}  # pale, as names stand on them
OTHERS = "#9aa5af"  # the colour of other products than the chosen one


def costs(solution: xr.Dataset) -> go.Figure:
    """A bar for each kind of cost, and for each product's revenue."""
    title = with_unit(part_of_cost(solution), total_unit(solution, "currency"))
    if not (earned := revenue_parts(solution)):
        return breakdown(cost_parts(solution), title, "revenue")
    paid = dict(sorted(cost_parts(solution).items(), key=lambda part: -part[1]))
    parts = pd.Series(earned | paid)
    traces = [
        bars([*earned.values()], style.GREEN, name="revenue", marker_pattern=style.HATCHING),
        bars([*paid.values()], style.SITE, name="cost", y=[*range(len(earned), len(parts))]),
    ]
    title = with_unit(f"{part_of_cost(solution)} or revenue", total_unit(solution, "currency"))
    figures = [f"{part:z{number_format(parts)}}" for part in parts]
    return bar_chart(traces, [*parts.index], title, figures, parts.to_numpy())


def breakdown(given: Mapping[str, float], title: str, if_negative: str) -> go.Figure:
    """A bar for each part, the largest first."""
    parts = pd.Series(given, dtype=float).sort_values(ascending=False)
    if parts.empty:
        return message("There are none.")
    remarks = {COST_WORDS[RESIDUAL]: "taken off"}
    names = [
        with_unit(str(n), remarks.get(str(n), if_negative) * (p < 0)) for n, p in parts.items()
    ]
    form = number_format(parts)
    figures = [f"{abs(part):{form}}" for part in parts]
    trace = bars(parts.values, np.where(parts < 0, style.GREEN, style.SITE))
    return bar_chart([trace], names, title, figures, parts.to_numpy())


def by_place(table: pd.DataFrame, outcome: str) -> go.Figure:
    """A bar for each product, which the places share by their amounts of an outcome."""
    rows, products = pd.factorize(table["product"].fillna(""))
    amounts = table[outcome].groupby(rows)
    shares = table[outcome] / amounts.transform("sum")
    names = [
        shortened([without_process(label, does)], max(int(LETTERS_IN_BAR * share), 16))[0]
        for label, does, share in zip(table.id, table.process, shares, strict=True)
    ]
    tips = [
        tip_of([f"{tier} {label}", amount(each, unit)])
        for tier, label, each, unit in table[["tier", "id", outcome, "unit"]].to_numpy()
    ]
    starts = shares.groupby(rows).cumsum() - shares
    trace = bars(shares.tolist(), SHARES[outcome], y=rows.tolist(), base=starts.tolist())
    trace.update(text=[*map(plain, names)], textposition="inside", insidetextanchor="middle")
    trace.update(textangle=0, textfont={"color": style.INK, "size": 12})
    trace.update(hovertext=tips, hoverinfo="text", marker_line={"color": "white", "width": 2})
    totals = [*map(amount, amounts.sum(), map(plain, table.unit.groupby(rows).first()))]
    title, ends = f"share of what is {outcome}", np.ones(len(products))
    figure = bar_chart([trace], [*products], title, totals, ends)
    figure.layout.uniformtext = {"minsize": 11, "mode": "hide"}  # the tips have what does not fit
    return figure.update_xaxes(range=[0, 1.001], tickformat=".0%")


def capacity(view: xr.Dataset) -> go.Figure:
    """A bar for the share used of each open place that has a limit, the fullest first.

    A view of one product shows its part of the whole use. Where only the product has a limit, the
    share is of that.
    """
    tiers = {tier: _fullest(view, tier) for tier in [*places_in(view).values()][1:]}
    every = pd.concat(tiers, names=["tier", "at"]).reset_index()
    if view.view and every.empty:
        return message("No place with a limit is open.", view.view)
    outlines, traces = [], []
    for tier in tiers:
        own = every[every.tier == tier]
        outlines.append(bars(np.ones(len(own)), style.PALE, y=own.index, text=[*own.words]))
        outlines[-1].update(textposition="outside", constraintext="none", cliponaxis=False)
        traces.append(bars(own.part, COLOURS[tier], y=own.index, text=[*own.tip]))
        traces[-1].update(textposition="none", hoverinfo="text")
    if (every.use > every.part).any():
        traces.append(bars(every.use - every.part, OTHERS, base=every.part, name="other products"))
        traces[-1].marker.pattern = style.HATCHING
    lines = [words.split("<br>") for words in every.words]
    margin = text_width(line for own in lines for line in own)
    height = ROW_HEIGHT + 14 * any(own[1:] for own in lines)
    figure = in_rows([*outlines, *traces], [*every.name], "share used", height, margin_r=margin)
    figure.update_yaxes(showgrid=False).update_xaxes(range=[0, 1.01], tickformat=".0%")
    return titled(figure, view.view)


def _fullest(view: xr.Dataset, tier: str) -> pd.DataFrame:
    """A tier's fullest open places: the `use` of their limits, and the product's `part` of it."""
    arriving, shared = view[f"{tier}_inflow"].values, view[f"{tier}_capacity"].values
    limit = np.where(shared < np.inf, shared, view.get(f"{tier}_product_capacity", np.inf))
    whole = np.where(shared < np.inf, view[f"{tier}_throughput"], arriving)
    use, part = np.array([whole, arriving]) / np.where(limit > 0, limit, np.inf)
    opened = np.flatnonzero((view[f"{tier}_open"].values > 0) & (limit < np.inf))
    shown = opened[np.argsort(-use[opened].round(6), kind="stable")][:MOST_BARS]
    ids = shortened(view[f"{tier}_name"].values, LONGEST_ID)
    roles, has_sum = roles_of(view, tier), view[f"{tier}_has_sum"].values
    columns = {
        "name": [with_unit(ids[at], roles[at]) for at in shown],
        "words": use_in_words(view, tier, shown),
        "tip": [
            f"{amount(arriving[at])} of {amount(limit[at])}" if has_sum[at] else f"{part[at]:.0%}"
            for at in shown
        ],
    }
    return pd.DataFrame(columns | {"use": use[shown], "part": part[shown]})


def message(words: str, title: str = "") -> go.Figure:
    """A sentence in place of a chart that would be empty."""
    figure = styled([], 2 * ROW_HEIGHT, xaxis_visible=False, yaxis_visible=False)
    figure.add_annotation(text=words, x=0, xref="paper", y=0.5, yref="paper", showarrow=False)
    return titled(figure, title)
