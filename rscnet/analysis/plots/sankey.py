"""Sankey diagrams of a view: from sites to plants, or of a whole chain."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.chain_views import ENDS, ChainView
from rscnet.analysis.plots import style
from rscnet.analysis.plots.chain_marks import product_colours
from rscnet.analysis.plots.charts import message
from rscnet.analysis.plots.labels import shortened, text_width
from rscnet.analysis.plots.network import WIDEST_DIAGRAM
from rscnet.analysis.plots.style import ROW_HEIGHT, plain, scatter, styled, tip_of, titled
from rscnet.analysis.views import names_in, places_in
from rscnet.errors import InputError
from rscnet.presentation.facilities import MOST_BARS
from rscnet.presentation.numbers import number_format
from rscnet.presentation.units import with_unit
from rscnet.schema.dimensions import DELIVERY
from rscnet.schema.shape import has_plants
from rscnet.support.text import listing

MOST_ALIKE = 10  # places of one kind; more are drawn as one
PAD, THICKNESS, FOR_BANDS = 24, 10, 380  # in pixels: between nodes, of one, and all bands' height
LEAST_GAP = 90
OPACITY, UNSEEN = 0.5, "rgba(0,0,0,0)"
IN_STOCK = {"stocked": "into stock", "unstocked": "from stock"}
PASSING = "way"  # the kind of node at which a product passes a column by; it sorts last


def figure(view: xr.Dataset) -> go.Figure:
    return _to_plants(view) if view.chain is None else _whole_chain(view, view.chain)


def _to_plants(view: xr.Dataset) -> go.Figure:
    """A Sankey diagram of what the sites send to each plant, and of what they do not send on."""
    if not has_plants(view):
        raise InputError("this network has no plants, so nothing flows on; use plot.map()")
    sent = view[DELIVERY.flow].transpose(*DELIVERY.dims).to_pandas()
    sent.index = shortened(sent.index)
    sent.columns = [f"{label} ({DELIVERY.destination})" for label in shortened(sent.columns)]
    arriving = view.site_inflow.values
    kept = arriving - sent.sum(axis=1)
    rest = "disposal" if view.has_disposal_cost else "not sent on"
    sent[rest] = kept.where(kept > 1e-6 * arriving, 0)
    sent = sent.loc[sent.any(axis=1), sent.any()]
    if sent.empty:  # a browser fails on an empty diagram
        return message("Nothing flows.", view.view)
    (tails, heads), is_rest = np.nonzero(sent.values), sent.columns == rest
    diagram = go.Sankey(
        node_label=[*map(plain, [*sent.index, *sent.columns])],
        node_color=[style.SITE] * len(sent) + np.where(is_rest, style.GREY, style.PLANT).tolist(),
        node={"pad": 16 if max(sent.shape) <= MOST_BARS else 2, "thickness": 14, "line_width": 0},
        link={"source": tails, "target": len(sent) + heads, "value": sent.values[tails, heads]},
        link_color=np.where(is_rest[heads], "rgba(102,114,125,0.15)", "rgba(213,94,0,0.3)"),
        valueformat=number_format(sent),
        arrangement="fixed",
    )
    height = int(np.clip(1.5 * ROW_HEIGHT * max(sent.shape), 240, 1100))
    meta = {"least_width": text_width(sent.index) + text_width(sent.columns) + 30}
    return titled(styled([diagram], height, meta=meta), view.view)


class Node(NamedTuple):
    """A bar of the diagram: a place, several, or an end such as the sales on the spot."""

    column: int
    kind: str
    key: int  # tells apart those of one kind
    label: str


Link = tuple[Node, Node, int, float]  # its ends, its product's position and its amount


def _whole_chain(view: xr.Dataset, chain: ChainView) -> go.Figure:
    """Every flow from the sources to where its product ends, in the colour of that product."""
    if not (flows := [*_links(view, chain)]):
        return message("Nothing flows.", view.view)
    colours, names = product_colours(chain), shortened(chain.products)
    columns = sorted({node.column for flow in flows for node in flow[:2]})
    steps = (step for flow in flows for step in _column_by_column(flow, columns, chain))
    links = pd.DataFrame(steps, columns=["tail", "head", "P", "amount"])
    nodes = sorted({*links["tail"], *links["head"]})
    number = {node: at for at, node in enumerate(nodes)}
    links = links.assign(**{end: [number[node] for node in links[end]] for end in ("tail", "head")})
    links = links[links["tail"] != links["head"]].groupby(["tail", "head", "P"]).sum().reset_index()
    arriving, leaving = (chain.listed(links, end) for end in ("head", "tail"))
    tips = [
        tip_of([node.label, *_lines("in", arriving.get(at)), *_lines("out", leaving.get(at))])
        for at, node in enumerate(nodes)
    ]
    labels, gap, overhang = _fitted(nodes, columns)
    bands = [style.faded(colour, OPACITY) for colour in colours]
    widths = (links.amount / _scales(chain)[links.P]).tolist()
    words = [
        tip_of([chain.in_words(amount, product), f"{nodes[tail].label} → {nodes[head].label}"])
        for tail, head, product, amount in links.itertuples(index=False)
    ]
    # Plotly names the last column on its left, over the bands. So an unseen node comes after it.
    diagram = go.Sankey(
        node_label=[*labels, ""],
        node_color=[*(bands[n.key] if n.kind == PASSING else style.INK for n in nodes), UNSEEN],
        node_customdata=[*tips, ""],
        node={"pad": PAD, "thickness": THICKNESS, "line_width": 0, "align": "left"},
        link_source=[*links["tail"], len(nodes) - 1],
        link_target=[*links["head"], len(nodes)],
        link_value=[*widths, 1e-6 * min(widths)],
        link_color=[*(bands[product] for product in links.P), UNSEEN],
        link_customdata=[*words, ""],
        domain_y=[0.03, 0.98],  # room for the name of a thin node at either edge
        arrangement="fixed",
    )
    diagram.node.hovertemplate = diagram.link.hovertemplate = "%{customdata}<extra></extra>"
    keys = [
        scatter(
            [None], [None], name=plain(names[at]), marker=style.marker("square", colours[at], 14)
        )
        for at in sorted({*links.P})
        if chain.products[at] is not None
    ]
    counts = Counter(node.column for node in nodes)
    height = FOR_BANDS + PAD * max(counts.values())
    meta = {"least_width": min(len(columns) * gap + overhang, WIDEST_DIAGRAM)}
    drawn = styled([diagram, *keys], height, xaxis_visible=False, yaxis_visible=False, meta=meta)
    drawn.layout.margin.r += overhang
    drawn.layout.legend.update(itemclick=False, itemdoubleclick=False)
    return titled(drawn, view.view)


def _fitted(nodes: list[Node], columns: list[int]) -> tuple[list[str], float, float]:
    """The nodes' labels, the pixels between columns, and those that the last one's labels add.

    A label that is wider than the gap has its bracket on a second line.
    """
    labels = [node.label * (node.kind != PASSING) for node in nodes]
    is_last = np.array([node.column == columns[-1] for node in nodes])
    last, inner = (text_width(compress(labels, chosen)) for chosen in (is_last, ~is_last))
    gap = min(inner, max((WIDEST_DIAGRAM - last) / max(len(columns) - 1, 1), LEAST_GAP))
    lines = (
        [label] if at_end or text_width([label]) <= gap else re.split(r" (?=\([^(]*$)", label)
        for label, at_end in zip(labels, is_last, strict=True)
    )
    return [*map(tip_of, lines)], gap, max(last - gap, 0)


def _column_by_column(flow: Link, columns: list[int], chain: ChainView) -> Iterator[Link]:
    """A flow as links between neighbouring columns, so that it runs behind no other place."""
    tail, head, product, amount = flow
    name = chain.products[product]
    label = "on its way" if name is None else f"{name} on its way"
    between = (
        Node(at, PASSING, product, label) for at in columns if tail.column < at < head.column
    )
    return ((*ends, product, amount) for ends in pairwise([tail, *between, head]))


def _lines(side: str, amounts: list[str] | None) -> list[str]:
    return [f"{side}: {listing(amounts, 4)}"] if amounts else []


def _scales(chain: ChainView) -> np.ndarray:
    """For each product, the most of any product in its unit that moves on one leg."""
    moved = chain.lanes.groupby(["P", "leg"]).amount.sum().groupby("P").max()
    ended = chain.terms[chain.terms.term.isin([*ENDS, *IN_STOCK])].groupby("P").amount.sum()
    most = pd.concat([moved, ended], axis=1).max(axis=1).reindex(range(len(chain.units)))
    return most.groupby(chain.units).transform("max").to_numpy()


def _links(view: xr.Dataset, chain: ChainView) -> Iterator[Link]:
    """The nodes at the ends of each flow, with its product and its amount."""
    nodes = {place: _nodes(view, chain, place) for place in places_in(view).values()}
    names, last = shortened(chain.products), 3 + int(view.site_stage.max())
    columns = ["origin", "tail", "destination", "head", "P", "amount"]
    for origin, tail, destination, head, product, amount in chain.lanes[columns].to_numpy():
        yield nodes[origin][tail], nodes[destination][head], product, amount
    ends = _ends(chain)
    for place, at, term, product, amount in ends[["place", "at", "term", "P", "amount"]].to_numpy():
        words = IN_STOCK.get(term, f"{term} on the spot")
        if term == "disposed":
            words = "disposal" if view.has_disposal_cost else "not sent on"
        label = words if chain.products[product] is None else f"{names[product]}: {words}"
        if term == "unstocked":
            yield Node(0, term, product, label), nodes[place][at], product, amount
        else:
            yield nodes[place][at], Node(last, term, product, label), product, amount


def _ends(chain: ChainView) -> pd.DataFrame:
    """What leaves the chain at a site or plant, or joins it there from stock."""
    return chain.terms[chain.terms.term.isin([*ENDS, *IN_STOCK]) & (chain.terms.place != "market")]


def _nodes(view: xr.Dataset, chain: ChainView, place: str) -> dict[int, Node]:
    """The node of each place of a kind that has any flow. Many that are alike share one."""
    lanes, ends = chain.lanes, _ends(chain)
    rows = pd.concat(
        [
            lanes[lanes.origin == place].rename(columns={"tail": "at"}),
            lanes[lanes.destination == place].rename(columns={"head": "at"}),
            ends[ends.place == place],
        ]
    )[["at", "P", "amount"]]
    table = rows.sort_values("amount", ascending=False).groupby("at", sort=False).first()
    (dim,) = (dim for dim, noun in places_in(view).items() if noun == place)
    ids, names, stages = shortened(names_in(view, dim)), shortened(chain.products), view.site_stage
    if place == "source":
        table = table.assign(column=0, role=table.P.map(names.__getitem__))
    elif place == "market":
        is_tip = table.index.isin(chain.term(place, "landfilled")["at"])
        is_buyer = table.index.isin(chain.term(place, "sold")["at"])
        roles = np.where(is_tip & is_buyer, "market", np.where(is_tip, "landfilled", "sold"))
        table = table.assign(column=3 + int(stages.max()), role=roles)
    else:
        column = 1 + stages.values[table.index] if place == "site" else 2 + int(stages.max())
        does = np.array(shortened(view[f"{place}_process"].values), object)[table.index]
        table = table.assign(column=column, role=np.where(does == "", place, does))
    found = {}
    for _, alike in table.groupby(["column", "role"] + ["P"] * (place == "market")):
        column, role = int(alike.column.iloc[0]), alike.role.iloc[0]
        is_one, together = len(alike) > MOST_ALIKE, f"{len(alike):,} {place}s"
        if place == "source":
            together, role = together + f" of {role}" * (table.P.nunique() > 1), ""
        for at in alike.index:
            key, name = (alike.index[0], together) if is_one else (at, ids[at])
            is_said = role.casefold() in name.casefold()
            kind = role if place == "market" else place
            found[at] = Node(column, kind, key, with_unit(name, "" if is_said else role))
    return found
