"""A solution's costs, use of capacity, and flows from sites to plants."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots.labels import LETTER_WIDTH
from rscnet.analysis.plots.style import (
    COLOURS,
    GREEN,
    GREY,
    PALE,
    PLANT,
    ROW_HEIGHT,
    SITE,
    in_rows,
    plain,
    styled,
)
from rscnet.data.limits import EMITTER_WORDS
from rscnet.data.solution import inflow, share_used
from rscnet.data.stages import has_plants, tiers_of
from rscnet.data.wording import COST_WORDS, number_format, per_period, with_unit
from rscnet.errors import InputError

MOST_BARS = 40  # of each tier; the fullest are shown


def costs(solution: xr.Dataset) -> go.Figure:
    title = with_unit("cost", plain(per_period(solution.attrs, "currency")))
    return _parts(solution.cost.to_series().rename(COST_WORDS), title, "revenue")


def emissions(solution: xr.Dataset) -> go.Figure:
    title = with_unit("emissions", plain(per_period(solution.attrs, "emission_unit")))
    return _parts(solution.emitted.to_series().rename(EMITTER_WORDS), title, "avoided")


def _parts(parts: pd.Series, title: str, if_negative: str) -> go.Figure:
    parts = parts[parts != 0].sort_values(ascending=False)
    style = number_format(parts)
    amounts = [f" {amount:{style}}" for amount in parts]
    colours = np.where(parts < 0, GREEN, SITE)
    bars = go.Bar(x=parts.values, orientation="h", marker_color=colours, hoverinfo="skip")
    # Beside each bar, and if need be in the margin, so that no width cuts a figure short.
    figures = go.Scatter(x=parts.clip(lower=0).values, text=amounts, mode="text", hoverinfo="skip")
    figures.update(textposition="middle right", cliponaxis=False)
    names = [f"{name}<br>({if_negative})" if v < 0 else str(name) for name, v in parts.items()]
    figure = in_rows([bars, figures], names, xaxis_title=title, showlegend=False)
    figure.update_layout(margin_r=LETTER_WIDTH * max(map(len, amounts), default=0) + 12)
    return figure.update_yaxes(showgrid=False)


def capacity(solution: xr.Dataset) -> go.Figure:
    """A place with no limit has no share to show."""
    names: list[str] = []
    traces, outlines = [], []
    for tier, dim in tiers_of(solution).items():
        arriving, most = inflow(solution, tier).values, solution[f"{tier}_capacity"].values
        limited, use = most < np.inf, share_used(solution, tier).fillna(0).values
        opened = np.flatnonzero((solution[f"{tier}_open"].values > 0) & limited)
        shown = opened[np.argsort(-use[opened].round(6), kind="stable")][:MOST_BARS]
        style = number_format(arriving)
        texts = [f"{arriving[at]:{style}} of {most[at]:{style}}" for at in shown]
        rows = {"y": len(names) + np.arange(len(shown)), "orientation": "h", "hoverinfo": "skip"}
        outlines.append(go.Bar(x=np.ones(len(shown)), marker_color=PALE, **rows))
        traces.append(go.Bar(x=use[shown], marker_color=COLOURS[tier], text=texts, **rows))
        names += [f"{plain(label)} ({tier})" for label in solution.indexes[dim][shown]]
    figure = in_rows([*outlines, *traces], names, barmode="overlay", showlegend=False)
    figure.update_traces(textposition="auto", textangle=0, constraintext="none")
    figure.update_xaxes(range=[0, 1.02], tickformat=".0%", title="share used")
    return figure.update_yaxes(showgrid=False)


def flows(solution: xr.Dataset) -> go.Figure:
    if not has_plants(solution):
        raise InputError("this network has no plants, so nothing flows on; use plot.map()")
    delivered = solution.delivery_flow.transpose("K", "L").values
    arriving = inflow(solution, "site").values
    disposed = arriving - delivered.sum(axis=1)
    amounts = np.column_stack([delivered, np.where(disposed > 1e-6 * arriving, disposed, 0)])
    sites, plants = (np.flatnonzero(amounts.any(axis=axis)) for axis in (1, 0))
    amounts = amounts[np.ix_(sites, plants)]
    ends = [*(f"{plain(label)} (plant)" for label in solution.indexes["L"]), "disposal"]
    is_disposal = plants == len(ends) - 1
    tails, heads = np.nonzero(amounts)
    diagram = go.Sankey(
        node={
            "label": [*map(plain, solution.indexes["K"][sites]), *(ends[at] for at in plants)],
            "color": [SITE] * len(sites) + np.where(is_disposal, GREY, PLANT).tolist(),
            "pad": 8 if len(sites) <= MOST_BARS else 2,
            "thickness": 14,
            "line": {"width": 0},
        },
        link={
            "source": tails,
            "target": len(sites) + heads,
            "value": amounts[tails, heads],
            "color": np.where(is_disposal[heads], "rgba(102,114,125,0.15)", "rgba(213,94,0,0.3)"),
        },
        valueformat=number_format(amounts),
        arrangement="fixed",
    )
    return styled(
        [diagram], int(np.clip(1.3 * ROW_HEIGHT * max(len(sites), len(plants)), 240, 1000))
    )
