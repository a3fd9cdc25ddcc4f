"""What a view of a chain has beyond that of two legs: each product's flows, and where it ends."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rscnet.presentation.numbers import amount_of
from rscnet.results import product_balance
from rscnet.results.product_totals import processes, product_ids, wanted
from rscnet.results.product_units import product_units
from rscnet.results.totals import whole_supply
from rscnet.schema.dimensions import SLICES, TRANSFER
from rscnet.schema.shape import has_markets, legs_of, stocking_tiers
from rscnet.support.arrays import Position, SparseIndex, over

ENDS = ("sold", "landfilled", "disposed")


@dataclass(frozen=True)
class ChainView:
    """A chain's amounts as tables of those that are not 0, with places and slices as positions.

    A row of `lanes` goes from its `tail` among the places of its `origin` to its `head` among those
    of its `destination`. A row of `terms` has a `term`, such as `supply` or `sold`, `at` a `place`.
    `every_lane` stays whole, so that all views have one scale and one set of colours.
    """

    lanes: pd.DataFrame
    terms: pd.DataFrame
    every_lane: pd.DataFrame
    every_term: pd.DataFrame
    products: list[Any]
    units: np.ndarray

    @classmethod
    def of(cls, solution: xr.Dataset) -> "ChainView":
        lanes = pd.concat(
            _rows(solution[leg.flow], *leg.dims).assign(
                leg=leg.name, origin=leg.origin, destination=leg.destination
            )
            for leg in legs_of(solution)
        )
        found = {("source", "supply"): whole_supply(solution)}
        found["source", "uncollected"] = solution.uncollected
        for place in product_balance.sellers(solution):
            own = product_balance.at_places(solution, place)
            found |= {(place, term): own[term] for term in ENDS if term in own}
        for tier in stocking_tiers(solution):
            added = product_balance.added_to_stock(solution, tier)
            found |= {(tier, "stocked"): added, (tier, "unstocked"): -added}
        if has_markets(solution):
            found["market", "demand"], _, found["market", "short"] = wanted(solution)
        terms = pd.concat(
            _rows(amounts, *(amounts.sizes.keys() - SLICES)).assign(place=place, term=term)
            for (place, term), amounts in found.items()
        ).rename(columns={"tail": "at"})
        return cls(lanes, terms, lanes, terms, product_ids(solution), product_units(solution))

    def at(self, position: Position) -> "ChainView":
        def chosen(table: pd.DataFrame) -> pd.DataFrame:
            return reduce(lambda rows, dim: rows[rows[dim] == position[dim]], position, table)

        return replace(self, lanes=chosen(self.lanes), terms=chosen(self.terms))

    def term(self, place: str, name: str) -> pd.DataFrame:
        return self.terms[(self.terms.place == place) & (self.terms.term == name)]

    def in_words(self, amount: float, product: int) -> str:
        """An amount of the product at a position, as `40 t of pack`."""
        return amount_of(amount, self.units[product], self.products[product])

    def listed(self, rows: pd.DataFrame, by: str) -> dict[int, list[str]]:
        """For each place in a column of these rows, its amount of each product in words."""
        words: dict[int, list[str]] = {}
        sums = rows.groupby([by, "P"]).amount.sum().reset_index()
        for at, product, amount in sums.itertuples(index=False):
            words.setdefault(at, []).append(self.in_words(amount, product))
        return words


def site_stages(solution: xr.Dataset) -> xr.DataArray:
    """How many sites come before each on its longest route. A process's sites share a stage."""
    count = solution.sizes["K"]
    if TRANSFER not in legs_of(solution):
        return xr.DataArray(np.zeros(count, int), dims="K")
    is_used = over(solution[TRANSFER.flow], SLICES).transpose(*TRANSFER.dims).values > 0
    does = processes(solution, "site")
    kind = np.where(does == "", count + np.arange(count), pd.factorize(does)[0])
    tails, heads = (kind[ends] for ends in np.nonzero(is_used))
    stage = np.zeros(2 * count, int)
    for _ in set(heads):  # a bound, as two processes may each send something to the other
        np.maximum.at(stage, heads, stage[tails] + 1)
    return xr.DataArray(np.unique(stage[kind], return_inverse=True)[1], dims="K")


def _rows(amounts: xr.DataArray, *dims: Any) -> pd.DataFrame:
    """A row for each amount that is not 0. A chain with no products has one, at position 0."""
    used = SparseIndex(amounts.variable > 0)
    columns = {"P": 0} | used.positions | {"amount": used.of(amounts.variable)}
    return pd.DataFrame(columns).rename(columns=dict(zip(dims, ("tail", "head"), strict=False)))
