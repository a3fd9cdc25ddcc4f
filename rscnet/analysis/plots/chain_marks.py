"""What a chain adds to the network's figure: a colour for each product, and its markets."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from rscnet.analysis.chain_views import ChainView
from rscnet.analysis.plots import style
from rscnet.analysis.plots.labels import shortened
from rscnet.analysis.plots.style import marker, plain, scatter_at, tip_of
from rscnet.support.text import listing

# Okabe and Ito's come first.
PALETTE = (
    *(style.SITE, style.PLANT, style.GREEN, style.PINK, style.AMBER),
    *("#56b4e9", "#6a3d9a", "#8c564b", "#999933", style.INK),
    *("#7fcfb8", "#f0e442", "#882255", "#b3a2e8"),
)
PROCESS_SYMBOLS = {
    "site": ("triangle-up", "pentagon", "cross", "hexagon2", "bowtie", "hourglass"),
    "plant": ("star", "diamond-tall", "hexagram", "diamond-wide"),
}
MARKET_SYMBOL, MARKET_SIZE = "triangle-down", 13


def product_colours(chain: ChainView) -> list[str]:
    """Each product's colour. Those that ride on lanes get theirs first, and then those that end."""
    used = dict.fromkeys([*chain.every_lane.P, *chain.every_term.P, *range(len(chain.products))])
    colours = {product: PALETTE[at % len(PALETTE)] for at, product in enumerate(used)}
    return [colours[product] for product in range(len(chain.products))]


def product_dash(chain: ChainView, product: int) -> str:
    """A product's line: dotted if it goes to landfill, dashed if to buyers, and otherwise solid."""
    terms = chain.every_term
    ends = {*terms.term[(terms.place == "market") & (terms["P"] == product)]}
    return "dash" if "sold" in ends else "dot" if "landfilled" in ends else "solid"


def process_symbols(view: xr.Dataset, tier: str) -> np.ndarray:
    """Each place's symbol. The first process has its tier's own, unless a plain place needs it."""
    does = view[f"{tier}_process"].values
    symbols = np.array([style.SYMBOLS[tier], *PROCESS_SYMBOLS[tier]], object)
    names = sorted(pd.unique(does), key=bool)
    return symbols[pd.Index(names).get_indexer(does) % len(symbols)]


def main_product(chain: ChainView, place: str, places: np.ndarray) -> int | None:
    """The position of the product of which these places take most, in any view."""
    lanes = chain.every_lane
    taken = lanes[(lanes.destination == place) & lanes["head"].isin(places)]
    return int(taken.groupby("P").amount.sum().idxmax()) if len(taken) else None


def markets(view: xr.Dataset, points: np.ndarray) -> list[tuple[np.ndarray, go.Scatter]]:
    """The markets' positions and marks: the unused, those of each product, and those left short."""
    chain: ChainView = view.chain
    said = {
        words: chain.listed(chain.term("market", term), "at")
        for term, words in {
            "sold": "buys",
            "landfilled": "takes for a fee",
            "demand": "wants",
            "short": "is short of",
        }.items()
    }
    tips = np.array(
        [
            tip_of(
                [
                    label,
                    "market",
                    *(f"{w} {listing(of[at], 3)}" for w, of in said.items() if at in of),
                ]
            )
            for at, label in enumerate(view.indexes["M"])
        ],
        object,
    )
    every, colours = np.arange(len(tips)), product_colours(chain)
    is_short = np.isin(every, [*said["is short of"]])
    taken = chain.lanes[chain.lanes.destination == "market"].sort_values("amount")
    main = taken.groupby("head").P.last().reindex(every, fill_value=-1).to_numpy()
    hollow = {"symbol": f"{MARKET_SYMBOL}-open", "size": 0.75 * MARKET_SIZE, "color": style.GREY}
    groups = [("market not used", (main < 0) & ~is_short, hollow)]
    for product, name in enumerate(shortened(chain.products)):
        name = "market" + f" for {name}" * (chain.products[product] is not None)
        look = marker(MARKET_SYMBOL, colours[product], MARKET_SIZE, style.INK)
        groups.append((plain(name), (main == product) & ~is_short, look))
    alert = marker(f"{MARKET_SYMBOL}-open-dot", style.ALERT, MARKET_SIZE) | {"line": {"width": 2}}
    groups.append(("market left short", is_short, alert))
    return [
        (shown, scatter_at(points[shown], tips[shown], name=name, marker=look, meta="market"))
        for name, shown, look in groups
    ]
