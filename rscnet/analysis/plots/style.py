"""The look that all figures share."""

import html
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rscnet.support.text import printable

# From Okabe and Ito's palette, which stays distinct under colour blindness.
SITE, PLANT, GREEN, PINK, AMBER = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"
COLOURS = {"site": SITE, "plant": PLANT, "market": GREEN}
SYMBOLS = {"site": "square", "plant": "diamond"}
ALERT = "#c8102e"
INK, GREY, PALE = "#1d2730", "#66727d", "#dde3e8"
HATCHING = {"shape": "/", "fgcolor": "white", "fillmode": "overlay", "size": 7}
ROW_HEIGHT, TITLE_HEIGHT = 24, 28  # in pixels


def plain(text: Any) -> str:
    """Escape a user's text, which plotly would otherwise read as markup or as a formula."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;")


def tip_of(lines: Iterable[Any]) -> str:
    """A tip with these lines of plain text."""
    return "<br>".join(map(plain, lines))


def faded(colour: str, opacity: float) -> str:
    """A colour such as `#0072b2`, through which others show."""
    return "rgba({},{},{},{})".format(*bytes.fromhex(colour[1:]), opacity)


def marker(symbol: Any, colour: Any, size: Any, outline: str = "white") -> dict[str, Any]:
    """The look of a trace's marks. Each argument may be one value, or one for each mark."""
    return {"symbol": symbol, "color": colour, "size": size, "line": {"color": outline, "width": 1}}


def scatter(x: Any, y: Any, tips: Any = None, mode: str = "markers", **options: Any) -> go.Scatter:
    """A trace of points, which answer the pointer only if they have `tips`."""
    hoverinfo = "skip" if tips is None else "text"
    return go.Scatter(x=x, y=y, mode=mode, hovertext=tips, hoverinfo=hoverinfo, **options)


def scatter_at(points: np.ndarray, tips: Any = None, **options: Any) -> go.Scatter:
    """A `scatter` of rows of (x, y), in single precision to halve a map's size in the page."""
    x, y = points.astype(np.float32).T
    return scatter(x, y, tips, **options)


def styled(traces: list[Any], height: int, **layout: Any) -> go.Figure:
    """A figure in the shared look, with `layout` on top of it.

    The page fits a figure to the screen by its `meta`: a `row_height`, and a `least_width` below
    which it scrolls.
    """
    axis = {"automargin": True, "gridcolor": PALE, "fixedrange": True}
    # Set at once, since updating a layout is slow, and a plan's page has hundreds of figures.
    shared = {
        "template": "none",
        "height": height,
        "minreducedheight": 2,  # or a chart of one row would take the room of its ticks
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": 0},
        "hovermode": "closest",
        "dragmode": False,
        "barmode": "overlay",
        "showlegend": any(trace.name for trace in traces),
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "xaxis": axis | {"autotickangles": [0, 90]},
        "yaxis": axis,
    }
    return go.Figure(traces, shared | layout)


def titled(figure: go.Figure, title: str) -> go.Figure:
    """Give a figure a title, with room made for it and any legend moved out of its way."""
    if not title:
        return figure
    top_left = {"x": 0, "xref": "container", "y": 1, "yanchor": "top", "pad": {"l": 8, "t": 10}}
    layout = figure.layout
    layout.title = {"text": plain(title), "font": {"size": 14, "weight": 600}, **top_left}
    layout.height += TITLE_HEIGHT
    layout.margin.t += TITLE_HEIGHT
    layout.legend.y, layout.legend.yref, layout.legend.yanchor = 0, "container", "bottom"
    return figure
