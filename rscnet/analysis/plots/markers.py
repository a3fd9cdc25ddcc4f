"""The marks for the places in the network's figure, and their tips.

A tip's first line is the place's id, and a trace's `meta` is its noun. The page searches by them.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.chain_views import ChainView
from rscnet.analysis.plots import chain_marks
from rscnet.analysis.plots.chain_marks import main_product, process_symbols, product_colours
from rscnet.analysis.plots.labels import shortened
from rscnet.analysis.plots.style import (
    ALERT,
    COLOURS,
    GREY,
    INK,
    marker,
    plain,
    scatter_at,
)
from rscnet.analysis.views import legs_in, names_in
from rscnet.presentation.numbers import amount, number_format
from rscnet.presentation.units import with_unit
from rscnet.schema.dimensions import STOCK, TIERS
from rscnet.support.text import listing

MOST_LABELS = 40
# With more sources, thick lines blot the map, and a dot for each makes it slow to move.
CROWD = 1000
MOST_IN_ONE_TIP = 5
SIZES = {"site": 10, "plant": 19}
LABEL_FONT = {"size": 12, "shadow": "auto"}
AT_SOURCES = {"supply": "supply", "uncollected": "uncollected"}
ON_THE_SPOT = {"sold": "sells", "landfilled": "landfills"}
BETWEEN_TIPS = "<br> <br>"


def sources(view: xr.Dataset, points: np.ndarray, is_map: bool) -> list[go.Scatter]:
    """Dots for the sources that are collected whole, and crosses for the others."""
    supply, left = view.supply.values, view.uncollected.values
    style, crowded = number_format(supply), len(supply) > CROWD
    tips = _names(view, "J") + [
        f"<br>supply {amount:{style}}" + (f", uncollected {rest:{style}}" if rest else "")
        for amount, rest in zip(supply, left, strict=True)
    ]
    if view.chain is not None and view.chain.products != [None]:
        tips = _names(view, "J") + _terms(view.chain, "source", AT_SOURCES, len(supply))
    tips += _destinations(view, "source")
    thinned = crowded and is_map  # only a map can be zoomed
    dots = 2.5 + (1.5 if crowded else 9.5) * np.sqrt(supply / (float(view.most_supply) or 1))
    crosses = 1 + np.sqrt(left / (float(view.most_uncollected) or 1)) / 2
    crosses *= 5 if (left > 0).sum() > 2 * MOST_LABELS else 11
    dot = {"color": GREY, "size": dots[left == 0], "line_width": 0, "maxdisplayed": CROWD * thinned}
    cross = marker("x", ALERT, crosses[left > 0]) | {"opacity": 1}
    whole, traces = "source (zoom in for all)" if thinned else "source", []
    for name, shown, look in ((whole, left == 0, dot), ("not all collected", left > 0, cross)):
        traces.append(scatter_at(points[shown], tips[shown], name=name, marker=look, meta="source"))
        if not is_map and len(supply) <= MOST_LABELS:
            add_labels(traces[-1], _short_ids(view, "J")[shown], "middle left")
    return traces


def _terms(chain: ChainView, place: str, terms: dict[str, str], count: int) -> np.ndarray:
    """For each place of a kind, a line of its tip for each term, with its amount by product."""
    lines = np.full(count, "", object)
    for term, words in terms.items():
        for at, amounts in chain.listed(chain.term(place, term), "at").items():
            lines[at] += f"<br>{words} {plain(listing(amounts, 4))}"
    return lines


def opened(view: xr.Dataset, tier: str, points: np.ndarray) -> list[go.Scatter]:
    """Marks for a tier's open places, which are labelled if they are few.

    Each process has a symbol of its own, in the colour of what it takes.
    """
    is_open, does = view[f"{tier}_open"].values > 0, view[f"{tier}_process"].values
    names, sizes = _names(view, TIERS[tier]), view[f"{tier}_size"].values
    roles, onward = roles_of(view, tier), _stocks(view, tier) + _destinations(view, tier)
    if view.chain is not None:
        onward += _terms(view.chain, tier, ON_THE_SPOT, len(names))
    taken = "processes" if STOCK[tier] in view else "inflow"
    few, symbols = is_open.sum() <= MOST_LABELS, process_symbols(view, tier)
    traces, kinds = [], pd.unique(does)
    for process, short in zip(kinds, shortened(kinds), strict=True):
        shown = np.flatnonzero(is_open & (does == process))
        tips = [
            f"{names[at]}<br>{plain(roles[at])}, {taken} {use}{onward[at]}"
            for at, use in zip(shown, use_in_words(view, tier, shown), strict=True)
        ]
        symbol, size = symbols[does == process][0], SIZES[tier] * (1 if few else 0.7)
        look, name = marker(symbol, COLOURS[tier], size), f"open {tier}"
        if process:
            product = main_product(view.chain, tier, np.flatnonzero(does == process))
            colour = GREY if product is None else product_colours(view.chain)[product]
            look, name = (
                marker(symbol, colour, max(size, 0.75 * SIZES["plant"] * few), INK),
                with_unit(short, tier),
            )
        traces.append(
            trace := scatter_at(points[shown], tips, name=plain(name), marker=look, meta=tier)
        )
        if few:
            side = "bottom center" if tier == "plant" else "top center"
            ids = _short_ids(view, TIERS[tier])[shown]
            add_labels(trace, map(with_unit, ids, shortened(sizes[shown])), side)
            trace.textfont.weight = 700 if tier == "plant" else 400
    return traces


def _stocks(view: xr.Dataset, tier: str) -> np.ndarray:
    """For each place that holds stock or draws on it, the line of its tip that says so."""
    lines = np.full(view.sizes[TIERS[tier]], "", object)
    if STOCK[tier] in view:
        held, arriving = view[STOCK[tier]].values, view[f"{tier}_arrivals"].values
        for at in np.flatnonzero((held > 0) | ~np.isclose(arriving, view[f"{tier}_inflow"])):
            lines[at] = f"<br>{amount(arriving[at])} arrive, {amount(held[at])} left in stock"
    return lines


def markets(view: xr.Dataset, points: np.ndarray) -> list[go.Scatter]:
    """Marks for the markets, first the unused. The others are labelled if they are few."""
    (_, unused), *others = chain_marks.markets(view, points)
    if sum(shown.sum() for shown, _ in others) <= MOST_LABELS / 2:
        for shown, trace in others:
            add_labels(trace, _short_ids(view, "M")[shown], "middle right")
    return [unused, *(trace for _, trace in others)]


def roles_of(view: xr.Dataset, tier: str) -> list[str]:
    """What each place is: `site`, or `large site, shred`."""
    pairs = zip(view[f"{tier}_size"].values, view[f"{tier}_process"].values, strict=True)
    return [f"{size} {tier}".strip() + f", {does}" * bool(does) for size, does in pairs]


def use_in_words(view: xr.Dataset, tier: str, places: np.ndarray) -> list[str]:
    """Each place's whole inflow, as `90 of 120`, and under it the part of the view's product."""
    whole, part, units = (
        view[f"{tier}_{n}"].values[places] for n in ("throughput", "inflow", "unit")
    )
    style = number_format([whole, part])

    def words(taken: float, limit: float, unit: str = "") -> str:
        figures = f"{taken:{style}}" + f" of {limit:{style}}" * bool(limit < np.inf)
        return f"{figures} {plain(unit)}".strip()

    lines: list[Iterable[str]] = [map(words, whole, view[f"{tier}_capacity"].values[places], units)]
    if not (has_sum := view[f"{tier}_has_sum"].values[places]).all():
        lanes = view.chain.lanes
        each = view.chain.listed(lanes[lanes.destination == tier], "head")
        apart = [plain(listing(each.get(at, ["0"]), 3)) for at in places]
        lines = [np.where(has_sum, [*lines[0]], apart).tolist()]
    if (own := view.get(f"{tier}_product_capacity")) is not None:
        lines.append(map("this product: {}".format, map(words, part, own.values[places])))
    return [*map("<br>".join, zip(*lines, strict=True))]


def not_opened(view: xr.Dataset, tier: str, points: np.ndarray) -> list[go.Scatter]:
    """Hollow marks for a tier's closed places, and labelled ones for those that were asked about.

    Many would hide the design, so then they wait in the legend.
    """
    closed = (view[f"{tier}_open"].values <= 0) & np.isfinite(points[:, 0])
    asked = closed & view[f"{tier}_asked"].values
    why = np.where(view[f"{tier}_status"].values == "closed", "barred", "not opened").astype(object)
    does = np.array(
        [plain(f"{name}, ") * bool(name) for name in view[f"{tier}_process"].values], object
    )
    tips, traces = _names(view, TIERS[tier]) + f"<br>{tier}, " + does + why, []
    symbols = process_symbols(view, tier) + "-open"
    for name, shown, size in (("not opened", closed & ~asked, 0.75), ("asked about", asked, 1)):
        symbol = symbols[shown] if does.any() else symbols[0]
        look = {"symbol": symbol, "size": size * SIZES[tier], "color": GREY}
        traces.append(scatter_at(points[shown], tips[shown], name=f"{tier} {name}", marker=look))
        traces[-1].update(meta=tier, visible="legendonly" if shown.sum() > CROWD / 2 else True)
    if asked.any():
        add_labels(traces[-1], _short_ids(view, TIERS[tier])[asked], "top center")
        traces[-1].update(marker={"color": INK, "line_width": 1.5}, textfont_style="italic")
    return traces


def share_tips(traces: list[go.Scatter]) -> None:
    """Add to each mark's tip those of the others in its spot, as only one answers the pointer."""
    traces = [trace for trace in traces if trace.visible != "legendonly"]
    marks = [list(zip(t.x.tolist(), t.y.tolist(), t.hovertext, strict=True)) for t in traces]
    tips = defaultdict(list)
    for x, y, tip in (mark for own in marks for mark in own):
        tips[x, y].append(tip)
    for trace, own in zip(traces, marks, strict=True):
        together = (dict.fromkeys([tip, *tips[x, y][:MOST_IN_ONE_TIP]]) for x, y, tip in own)
        trace.hovertext = np.array([*map(BETWEEN_TIPS.join, together)], object)


def _short_ids(view: xr.Dataset, dim: str) -> np.ndarray:
    """The ids along a dimension, shortened so that they differ from all that may be labelled."""
    others = [d for d in view.indexes if d != dim and (d != "J" or view.sizes[d] <= MOST_LABELS)]
    ids = [label for each in (dim, *others) for label in names_in(view, str(each))]
    return np.array(shortened(ids)[: view.sizes[dim]])


def add_labels(trace: go.Scatter, names: Iterable[str], side: str) -> None:
    """Write a name beside each of a trace's marks."""
    texts = [*map(plain, names)]
    trace.update(mode="markers+text", text=texts, textposition=side, textfont=LABEL_FONT)


def _destinations(view: xr.Dataset, noun: str) -> np.ndarray:
    """For each place of a kind, the line of its tip that says where its flow goes."""
    ends: list[list[str]] = [[] for _ in view.indexes[TIERS.get(noun, "J")]]
    for leg in (leg for leg in legs_in(view) if leg.origin == noun):
        ids = view.indexes[leg.ends[1]].tolist()
        for tail, head in np.argwhere(view[leg.flow].transpose(*leg.dims).values):
            ends[tail].append(f"{leg.destination} {ids[head]}")
    return np.array([f"<br>to {plain(listing(own, 3))}" if own else "" for own in ends], object)


def _names(view: xr.Dataset, dim: str) -> np.ndarray:
    return np.array([plain(label) for label in view.indexes[dim]], object)
