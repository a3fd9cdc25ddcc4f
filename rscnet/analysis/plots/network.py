"""The figure of one view of a solution: its places, and the lanes used."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.chain_views import ChainView
from rscnet.analysis.plots import maps, markers
from rscnet.analysis.plots.chain_marks import product_colours, product_dash
from rscnet.analysis.plots.labels import shortened, text_width
from rscnet.analysis.plots.style import (
    AMBER,
    GREEN,
    PINK,
    PLANT,
    ROW_HEIGHT,
    SITE,
    plain,
    scatter_at,
    styled,
    titled,
)
from rscnet.analysis.views import legs_in, places_in
from rscnet.presentation.flows import Positions, off_the_map
from rscnet.schema.dimensions import DIRECT, DISTRIBUTION, OUTLET, PLACES, TIERS, TRANSFER, Leg
from rscnet.schema.shape import tiers_of
from rscnet.support.text import listing

# The colour of lanes, and their widths from the least flow to the most.
FROM_SOURCES, FROM_A_CROWD = ("#8fa9bb", (0.7, 1.2, 2)), ("#8fa9bb", (0.2, 0.35, 0.5))
ONWARD = (PLANT, (1.6, 2.8, 4.2))
OWN_COLOURS = {DIRECT: AMBER, TRANSFER: SITE, OUTLET: GREEN, DISTRIBUTION: PINK}
WIDEST_DIAGRAM = 900  # in pixels


def figure(view: xr.Dataset, *, in_columns: bool = False) -> go.Figure:
    """The network on a map; or in columns, if that is asked or its sites have no coordinates."""
    given = {dim: view[f"{noun}_degrees"].values for dim, noun in places_in(view).items()}
    is_map = "site" not in off_the_map(given) and not in_columns
    at = maps.in_one_piece(given) if is_map else _columns(view)
    if view.chain is None or view.chain.products == [None]:
        lanes = [trace for leg in legs_in(view) for trace in _by_leg(view, leg, at)]
    else:
        lanes = _by_product(view, view.chain, at)
    collected, uncollected = markers.sources(view, at["J"], is_map)
    tiers = list(reversed(tiers_of(view).items()))
    closed, asked = zip(*(markers.not_opened(view, t, at[dim]) for t, dim in tiers), strict=True)
    opened = [trace for tier, dim in tiers for trace in markers.opened(view, tier, at[dim])]
    markets = markers.markets(view, at["M"]) if "M" in at else []
    layers = [*closed, *markets[:1], collected, *markets[1:], *opened, *asked, uncollected]
    marks = [trace for trace in layers if np.isfinite(trace.x).any()]
    if is_map:
        markers.share_tips(marks)
        lacking = listing([f"{noun}s" for noun in off_the_map(given)]).capitalize()
        caveat = lacking and f"{lacking} lack coordinates, so not all flows are shown"
        return titled(maps.figure([*lanes, *marks], at, caveat), view.view)
    columns = np.concatenate([points[:, 0] for points in at.values()])
    rows = np.unique(columns[np.isfinite(columns)], return_counts=True)[1].max()
    count = len(at) + int(view.site_stage.max())
    drawn = styled([*lanes, *marks], int(np.clip(1.5 * ROW_HEIGHT * rows + 60, 300, 900)))
    widest = text_width(html.unescape(name) for trace in marks for name in trace.text or ())
    drawn.layout.meta = {"least_width": min(count * widest, WIDEST_DIAGRAM)}
    drawn.update_xaxes(range=[-1, count - (0.25 if "M" in at else 0.5)], visible=False)
    return titled(drawn.update_yaxes(range=[-1.02, 0.02], visible=False), view.view)


def _by_leg(view: xr.Dataset, leg: Leg, at: Positions) -> list[go.Scatter]:
    """Lines for a leg's flows."""
    colour, widths = _usual_look(view, leg.origin)
    flow = view[leg.flow].transpose(*leg.dims).values
    tails, heads = np.nonzero(flow)
    ends = np.stack([at[leg.ends[0]][tails], at[leg.ends[1]][heads]], axis=1)
    shares = flow[tails, heads] / float(view[f"most_{leg.flow}"])
    return _lines(ends, shares, widths, leg.name, {"color": OWN_COLOURS.get(leg, colour)})


def _by_product(view: xr.Dataset, chain: ChainView, at: Positions) -> list[go.Scatter]:
    """Lines for each product's flows. Those from sources are thinner, as there are many."""
    points = np.concatenate([*at.values()])
    first = dict(zip(map(PLACES.get, at), np.cumsum([0, *map(len, at.values())]), strict=False))
    colours, names, traces = product_colours(chain), shortened(chain.products), []
    for is_first in (True, False):
        every, lanes = (
            rows[(rows.origin == "source") == is_first] for rows in (chain.every_lane, chain.lanes)
        )
        most = every.amount.groupby(chain.units[every.P]).max()
        _, widths = _usual_look(view, "source" if is_first else "")
        for product in lanes.P.unique():
            own = lanes[lanes["P"] == product]
            tails, heads = (
                own.origin.map(first) + own["tail"],
                own.destination.map(first) + own["head"],
            )
            ends = np.stack([points[tails], points[heads]], axis=1)
            shares = own.amount.to_numpy() / most[chain.units[product]]
            line = {"color": colours[product], "dash": product_dash(chain, product)}
            traces += _lines(ends, shares, widths, plain(names[product]), line)
    widest = {trace.name: trace for trace in traces}
    return [trace.update(showlegend=trace is widest[trace.name]) for trace in traces]


def _usual_look(view: xr.Dataset, origin: str) -> tuple[str, tuple[float, ...]]:
    from_sources = FROM_A_CROWD if view.sizes["J"] > markers.CROWD else FROM_SOURCES
    return from_sources if origin == "source" else ONWARD


def _lines(
    ends: np.ndarray, shares: np.ndarray, widths: tuple[float, ...], name: str, line: dict[str, str]
) -> list[go.Scatter]:
    """A line between each pair of ends, in a few classes by share, since a trace has one width."""
    is_drawn = np.isfinite(ends).all(axis=(1, 2))
    classes = np.ceil(shares[is_drawn] * len(widths)).astype(int) - 1
    ends = np.insert(ends[is_drawn], 2, np.nan, axis=1)  # which parts each line from the next
    look = {"mode": "lines", "opacity": 0.8, "name": name, "legendgroup": name}
    traces = []
    for size in np.unique(classes):
        own, is_widest = line | {"width": widths[size]}, bool(size == classes.max())
        points = ends[classes == size].reshape(-1, 2)
        traces.append(scatter_at(points, line=own, showlegend=is_widest, **look))
    return traces


def _columns(view: xr.Dataset) -> Positions:
    """A column for each kind of place and each stage of sites, without the places that are closed.

    From the last column back, each place sits beside where its flow goes, so that few lines cross.
    """
    nouns, stages = places_in(view), view.site_stage.values
    at = {dim: np.full((view.sizes[dim], 2), np.nan) for dim in nouns}
    columns: list[tuple[str, Any]] = [(dim, True) for dim in nouns]
    columns[1:2] = [("K", stages == stage) for stage in range(stages.max() + 1)]
    for x, (dim, is_in_column) in reversed([*enumerate(columns)]):
        total, weighted = np.zeros((2, view.sizes[dim]))
        for leg in (leg for leg in legs_in(view) if leg.dims[0] == dim):
            flow = view[leg.flow].transpose(*leg.dims).values
            total += flow.sum(axis=1)
            weighted += flow @ np.nan_to_num(-at[leg.ends[1]][:, 1])
        mean = np.divide(weighted, total, out=np.ones(len(total)), where=total > 0)
        drawn = view[f"{nouns[dim]}_open"].values > 0 if dim in TIERS.values() else mean >= 0
        drawn &= is_in_column
        rank = np.where(drawn, mean, np.inf).argsort(kind="stable").argsort()[drawn]
        at[dim][drawn] = np.column_stack([np.full(len(rank), x), -(rank + 0.5) / max(len(rank), 1)])
    return at
