"""The whole network in one figure: sources, sites, plants and the lanes that are used."""

from itertools import islice
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.plots import labels, outlines, positions
from rscnet.analysis.plots.positions import Positions
from rscnet.analysis.plots.style import (
    COLOURS,
    GREY,
    INK,
    PLANT,
    ROW_HEIGHT,
    SYMBOLS,
    plain,
    styled,
)
from rscnet.analysis.wording import number_format
from rscnet.data.schema import COLLECTION, DELIVERY, TIERS, Leg
from rscnet.data.solution import inflow, open_ids

MOST_LABELS = 40
# With more sources, thick lines blot the map, and a dot for each makes it slow to move.
CROWD = 1000
HEIGHT = 680
TYPICAL_SPAN = 450  # the network's size in pixels, between a phone's and a desktop's
SEA, LAND, BORDER = "#e4eef5", "#fbfaf6", "#b4bcc3"


def figure(solution: xr.Dataset) -> go.Figure:
    is_map = positions.has_map(solution)
    at = positions.on_map(solution) if is_map else positions.in_columns(solution)
    sides = _sides_on_map(solution, at) if is_map else {}
    collection_widths = (0.2, 0.35, 0.5) if solution.sizes["J"] > CROWD else (0.7, 1.2, 2)
    traces = [
        *_lanes(solution, COLLECTION, at, {"color": "#8fa9bb"}, widths=collection_widths),
        *_lanes(solution, DELIVERY, at, {"color": PLANT}, widths=(1.6, 2.8, 4.2)),
        *_sources(solution, at["J"], is_map),
    ]
    for tier, side in (("plant", "bottom center"), ("site", "top center")):
        traces += _places(solution, tier, at[TIERS[tier]], sides.get(tier, side))
    drawn = _map(traces, at) if is_map else _columns(traces, at)
    return drawn.update_xaxes(visible=False).update_yaxes(visible=False)


def _stretch(at: Positions) -> float:
    """How much longer a degree of latitude is than one of longitude, in the middle of the map."""
    lat = np.concatenate(list(at.values()))[:, 1]
    return 1 / max(np.cos(np.radians((np.nanmin(lat) + np.nanmax(lat)) / 2)), 0.2)


def _sides_on_map(solution: xr.Dataset, at: Positions) -> dict[str, list[str]]:
    ids = {tier: open_ids(solution, tier) for tier in ("plant", "site")}
    named = [tier for tier in ids if 0 < len(ids[tier]) <= MOST_LABELS]
    if not named:
        return {}
    everything = np.concatenate(list(at.values())) * [1, _stretch(at)]
    span = max(*(np.nanmax(everything, axis=0) - np.nanmin(everything, axis=0)), 0.05)
    points = np.concatenate([at[TIERS[t]][solution[f"{t}_open"].values > 0] for t in named])
    pixels = points * [1, _stretch(at)] * TYPICAL_SPAN / span
    sides = iter(labels.sides(pixels, [str(label) for tier in named for label in ids[tier]]))
    return {tier: list(islice(sides, len(ids[tier]))) for tier in named}


def _map(traces: list[go.Scatter], at: Positions) -> go.Figure:
    points = np.concatenate(list(at.values()))
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    size = max(*(high - low), 0.05)
    around = min(1.5 * size + 5, 40)
    land = outlines.near(low[0] - around, high[0] + around, low[1] - around, high[1] + around)
    line = {"color": BORDER, "width": 0.8}
    ground = _scatter(
        land, mode="lines", fill="toself", fillcolor=LAND, line=line, showlegend=False
    )
    x, y = np.column_stack([low - 0.07 * size, high + 0.07 * size]).tolist()
    drawn = styled([ground, *traces], HEIGHT, plot_bgcolor=SEA, dragmode="pan")
    drawn.update_layout(legend={"y": 0, "yanchor": "top"})  # clear of the zoom buttons
    drawn.update_xaxes(range=x, fixedrange=False)
    return drawn.update_yaxes(range=y, fixedrange=False, scaleanchor="x", scaleratio=_stretch(at))


def _columns(traces: list[go.Scatter], at: Positions) -> go.Figure:
    rows = max(np.isfinite(points[:, 1]).sum() for points in at.values())
    drawn = styled(traces, int(np.clip(1.5 * ROW_HEIGHT * rows + 60, 300, 900)))
    return drawn.update_xaxes(range=[-0.5, 2.4]).update_yaxes(range=[-1.02, 0.02])


def _scatter(points: np.ndarray, **options: Any) -> go.Scatter:
    x, y = points.astype(np.float32).T
    return go.Scatter(x=x, y=y, hoverinfo="text" if "hovertext" in options else "skip", **options)


def _lanes(
    solution: xr.Dataset, leg: Leg, at: Positions, line: dict[str, Any], widths: tuple[float, ...]
) -> list[go.Scatter]:
    """A trace has one width, so the lanes come in a few classes by their flow."""
    flow = solution[leg.flow].transpose(*leg.dims).values
    tails, heads = np.nonzero(flow)
    share = flow[tails, heads] / flow.max()
    classes = np.ceil(share * len(widths)).astype(int) - 1
    ends = np.stack(
        [at[leg.dims[0]][tails], at[leg.dims[1]][heads], np.full((len(tails), 2), np.nan)], 1
    )
    return [
        _scatter(
            ends[classes == size].reshape(-1, 2),
            mode="lines",
            line=line | {"width": widths[size]},
            opacity=0.8,
            name=leg.name,
            legendgroup=leg.name,
            showlegend=bool(size == classes.max()),
        )
        for size in np.unique(classes)
    ]


def _sources(solution: xr.Dataset, points: np.ndarray, is_map: bool) -> list[go.Scatter]:
    supply, left = solution.supply.values, solution.uncollected.values
    names = np.array([plain(label) for label in solution.indexes["J"]], object)
    style = number_format(supply)
    tips = np.array(
        [
            f"{name}<br>supply {amount:{style}}" + (f", uncollected {rest:{style}}" if rest else "")
            for name, amount, rest in zip(names, supply, left, strict=True)
        ],
        object,
    )
    crowded = len(supply) > CROWD
    largest = 4 if crowded else 12
    sizes = 2.5 + (largest - 2.5) * np.sqrt(supply / (supply.max() or 1))
    dot = {"color": GREY, "line": {"width": 0}}
    labelled = not is_map and len(supply) <= MOST_LABELS
    kinds: list[tuple[str, dict[str, Any], np.ndarray]] = [
        ("source", {"symbol": "circle"}, left == 0),
        ("not all collected", {"symbol": "x"}, left > 0),
    ]
    if crowded and is_map:  # only a map can be zoomed
        kinds[0] = ("source (zoom in for all)", {"maxdisplayed": CROWD}, left == 0)
    return [
        _scatter(
            points[shown],
            name=name,
            mode="markers+text" if labelled else "markers",
            marker=dot | look | {"size": sizes[shown]},
            text=names[shown] if labelled else None,
            textposition="middle left",
            hovertext=tips[shown],
        )
        for name, look, shown in kinds
        if shown.any()
    ]


def _places(
    solution: xr.Dataset, tier: str, points: np.ndarray, sides: str | list[str]
) -> list[go.Scatter]:
    is_open, arriving = solution[f"{tier}_open"].values > 0, inflow(solution, tier).values
    capacity = solution[f"{tier}_capacity"].values
    names = np.array([plain(label) for label in solution.indexes[TIERS[tier]]], object)
    style = number_format(arriving)
    uses = [
        f"inflow {amount:{style}}" + (f" of {most:{style}}" if most < np.inf else "")
        for amount, most in zip(arriving, capacity, strict=True)
    ]
    tips = names + f"<br>{tier}, " + np.where(is_open, uses, "not opened").astype(object)
    few = is_open.sum() <= MOST_LABELS
    size = (19 if tier == "plant" else 10) * (1 if few else 0.7)
    marker = {"symbol": SYMBOLS[tier], "color": COLOURS[tier], "size": size}
    closed = ~is_open & np.isfinite(points[:, 0])
    traces = [
        _scatter(
            points[closed],
            name=f"{tier} not opened",
            mode="markers",
            marker=marker | {"symbol": f"{SYMBOLS[tier]}-open", "size": 0.75 * size, "color": GREY},
            hovertext=tips[closed],
        ),
        _scatter(
            points[is_open],
            name=f"open {tier}",
            mode="markers+text" if few else "markers",
            marker=marker | {"line": {"color": "white", "width": 1}},
            text=names[is_open] if few else None,
            textposition=sides,
            textfont={
                "color": INK,
                "size": 12,
                "shadow": "auto",
                "weight": 700 if tier == "plant" else 400,
            },
            hovertext=tips[is_open],
        ),
    ]
    return [trace for trace in traces if len(trace.x)]
