"""Views of a solution: how it stands in one period and future, for one product or all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from rscnet.analysis.chain_views import ChainView, site_stages
from rscnet.errors import InputError
from rscnet.presentation.decisions.designs import place_of
from rscnet.presentation.decisions.why import closest_first
from rscnet.presentation.flows import degrees
from rscnet.presentation.names import without_process
from rscnet.results.decision_records import decisions_in
from rscnet.results.product_balance import sellers
from rscnet.results.product_totals import processes
from rscnet.results.product_units import input_units, takes_one_unit, units_differ
from rscnet.results.totals import grand_total, whole_supply
from rscnet.schema.defaults import filled, values_of
from rscnet.schema.dimensions import LEGS, PLACES, SLICES, STOCK, Leg
from rscnet.schema.flows import arrivals, chosen_capacity, inflow, throughput
from rscnet.schema.horizon import Horizon
from rscnet.schema.shape import has_markets, is_chain, legs_of, nouns_of, stocking_tiers, tiers_of
from rscnet.schema.sizes import chosen_sizes
from rscnet.schema.switches import slices_of
from rscnet.support.arrays import Position, at_position, over
from rscnet.support.ids import matching_ids
from rscnet.support.text import printable, suggestion

ALL_PRODUCTS = "all products"
MOST_ASKED = 40


def position_of(solution: xr.Dataset, dim: str, label: Any) -> int:
    """The position of a period, product or future that a user names, as 2030 or as "2030"."""
    noun = SLICES[dim]
    if dim not in slices_of(solution):
        raise InputError(f"this solution has no {noun}s; leave out {noun}={printable(repr(label))}")
    ids = [str(one) for one in solution.indexes[dim]]
    if len(found := matching_ids(str(label), ids)) != 1:
        # The year nearest in spelling is seldom the one meant.
        remedy = suggestion("" if str(label).isdigit() else str(label), ids)
        raise InputError(f"there is no {noun} {printable(label)}; {remedy}")
    return ids.index(found[0])


def places_in(view: xr.Dataset) -> dict[str, str]:
    """The dimensions of a view's places, with their nouns."""
    return {dim: noun for dim, noun in PLACES.items() if dim in view.dims}


def names_in(view: xr.Dataset, dim: str) -> list[Any]:
    """The ids along a dimension, as they are shown beside each place's process."""
    return list(view.get(f"{PLACES[dim]}_name", view[dim]).values)


def legs_in(view: xr.Dataset) -> list[Leg]:
    return [leg for leg in LEGS if leg.flow in view]


@dataclass(frozen=True)
class Views:
    """The views of one solution, which are what maps and charts draw.

    A view's position has a period and a future, if there are any. With no product it has all.
    """

    solution: xr.Dataset

    @cached_property
    def default(self) -> Position:
        """The last period, in the likeliest future; of several, that nearest the mean in supply."""
        counts = slices_of(self.solution)
        position = {"T": counts["T"] - 1} if "T" in counts else {}
        if "S" in counts:
            probability = Horizon.of(self.solution).probability.values
            supply = grand_total(self.solution, whole_supply(self.solution), by="S").values
            ranks = np.lexsort([abs(supply - supply @ probability), -probability.round(12)])
            position["S"] = int(ranks[0])
        return position

    def named(self, period: Any, product: Any, future: Any) -> xr.Dataset:
        """The view of these ids, with the default for each that is None."""
        given = zip(SLICES, (period, product, future), strict=True)
        chosen = {d: position_of(self.solution, d, name) for d, name in given if name is not None}
        return self.at(self.default | chosen)

    def at(self, position: Position) -> xr.Dataset:
        """A view, as a plain solution with what figures need, and its title in `view`.

        `most_*` is the largest in any view, so that all are drawn to one scale. A view of one
        product has `*_product_capacity`; its `*_throughput` is still that of all products. `chain`
        is a `ChainView`, or None on two legs.
        """
        seen = {name: over(at_position(v, position), "P") for name, v in self._variables.items()}
        for tier in tiers_of(self.solution) if "P" in position else ():
            name = f"{tier}_product_capacity"
            seen[name] = at_position(values_of(self.solution, name), position)
        labels = {dim: self.solution.indexes[dim] for dim in nouns_of(self.solution)}
        chain = self._chain and self._chain.at(position)
        return xr.Dataset(
            seen | self._largest, labels, {"view": self._title(position), "chain": chain}
        )

    @cached_property
    def _chain(self) -> ChainView | None:
        return ChainView.of(self.solution) if is_chain(self.solution) else None

    @cached_property
    def _variables(self) -> dict[str, xr.Variable]:
        """What figures need, in all views."""
        solution = self.solution
        found = {"supply": whole_supply(solution), "uncollected": solution.uncollected}
        found["has_disposal_cost"] = filled(solution, "site_disposal_cost").any()
        found |= {leg.flow: solution[leg.flow] for leg in legs_of(solution)}
        for tier, dim in tiers_of(solution).items():
            ids = solution.indexes[dim].map(str)
            found |= {
                f"{tier}_asked": xr.DataArray([(tier, i) in self._asked for i in ids], dims=dim),
                f"{tier}_open": solution[f"{tier}_open"],
                f"{tier}_size": chosen_sizes(solution, tier),
                f"{tier}_status": filled(solution, f"{tier}_status"),
            }
        for tier in stocking_tiers(solution):
            found[f"{tier}_arrivals"] = arrivals(solution, tier)
            found[STOCK[tier]] = solution[STOCK[tier]]
        for place, dim in sellers(solution).items():
            units = input_units(solution, place) * units_differ(solution)
            names = map(without_process, solution.indexes[dim], processes(solution, place))
            found |= {
                f"{place}_name": xr.DataArray(np.array([*names], object), dims=dim),
                f"{place}_inflow": inflow(solution, place),
                f"{place}_throughput": throughput(solution, place),
                f"{place}_capacity": chosen_capacity(solution, place),
                f"{place}_process": xr.DataArray(processes(solution, place), dims=dim),
                f"{place}_has_sum": xr.DataArray(takes_one_unit(solution, place), dims=dim),
                f"{place}_unit": xr.DataArray(units, dims=dim),
            }
        if has_markets(solution):
            found["market_open"] = over(found["market_throughput"] > 0, "TS", np.any)
            found["market_size"] = found["market_process"]
        found["site_stage"] = site_stages(solution)
        for dim, points in degrees(solution).items():
            found[f"{PLACES[dim]}_degrees"] = xr.DataArray(points, dims=(dim, "axis"))
        return {name: values.variable for name, values in found.items()}

    @cached_property
    def _asked(self) -> set[tuple[str, str]]:
        """The tier and id of the closed places that `why` asked about; of many, the closest."""
        whys = (each for each in decisions_in(self.solution) if each.question == "why")
        closed = [record for why in whys for record in why.records if not record["was_open"]]
        return set(map(place_of, closest_first(closed)[:MOST_ASKED]))

    @cached_property
    def _largest(self) -> dict[str, xr.Variable]:
        amounts = ("supply", "uncollected", *(leg.flow for leg in legs_of(self.solution)))
        return {f"most_{name}": over(self._variables[name], "P").max() for name in amounts}

    def _title(self, position: Position) -> str:
        """`Period 2030, all products`; empty if there is only one view."""
        indexes = self.solution.indexes
        title = ", ".join(
            f"{SLICES[dim]} {indexes[dim][position[dim]]}" if dim in position else ALL_PRODUCTS
            for dim in slices_of(self.solution)
        )
        return title[:1].upper() + title[1:]
