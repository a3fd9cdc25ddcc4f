"""Translate any network's flows into the search's `FlowProgram`, with the design left open."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.engines.search.index_map import IndexMap, Positions, values_at
from rscnet.instances import products
from rscnet.lagrange.problem import FlowProgram, Nodes
from rscnet.model.flow_lp import Family, FlowLp, balance_families, flow_quantities
from rscnet.model.rows import within_supply
from rscnet.network import bounds
from rscnet.network.balance import LEAVING
from rscnet.network.expansion import ADDED, LOST
from rscnet.network.facilities import Tier
from rscnet.network.network import Network
from rscnet.network.statements import SHORTFALL, AtMost, Row, Weights
from rscnet.schema.dimensions import EXPANSION, INFLOW, SIZE_INFLOW, Leg, legs_out_of
from rscnet.support.arrays import SparseIndex, numbered, over
from rscnet.support.sparse_lp import SparseLp


class ProgramTranslation:
    """A chain's flows as a program, with the `lp` that says what its columns stand for."""

    def __init__(self, index: IndexMap) -> None:
        self.index, network = index, index.network
        quantities = flow_quantities(network, {})
        families = [*balance_families(network)]
        # Even an unlimited row holds a closed place's expansion at 0.
        rows = (within_supply(network, row) for row in network.rows.values())
        families += [_family(network, row) for row in rows if _is_on_flows(row)]
        for tier in network.tiers:
            if tier.size_cost is not None:
                differs = network.spread((tier.size_cost > 0).any("Z"))
                quantities[SIZE_INFLOW[tier.name]] = (differs & tier.offered).variable
                families += _inflow_by_size(network, tier, differs)
            families += _keeps_expansion(network, tier)
        quantities |= {tier.choice: _everywhere(network, tier) for tier in network.tiers}
        self.lp = FlowLp(network, quantities, families)

    def flows(self) -> FlowProgram:
        lp, network = self.lp, self.index.network
        flows = np.arange(lp.columns[network.sites.choice].span.start)
        costs, most = lp.costs(network)[flows], self._most()[flows]
        on_flows = SparseLp(lp.matrix.at(flows), lp.lower, lp.upper, costs, most)
        opened = lp.matrix.at(self._facility_columns(), network.flow_scale)
        process = self._processes()
        return FlowProgram(on_flows, opened, self._nodes(process), process, self._capacity())

    def positions(self, used: np.ndarray) -> dict[Leg, list[Positions]]:
        found = dict[Leg, list[Positions]]()
        for leg in legs_out_of("source", self.index.network.legs):
            own = self.lp.columns[leg.flow]
            at = used[(own.span.start <= used) & (used < own.span.stop)] - own.span.start
            found[leg] = [{str(dim): each[at] for dim, each in own.positions.items()}]
        return found

    def _facility_columns(self) -> np.ndarray:
        """The column of each tier's facilities, period after period."""
        periods, parts = np.arange(self.index.sizes["T"])[:, None], []
        for tier in self.index.network.tiers:
            own, at = self.lp.columns[tier.choice], self.index.facilities[tier.dim]
            numbers = own.spread(np.arange(own.span.start, own.span.stop), 0)
            parts.append(values_at(numbers, at | {"T": periods}).ravel())
        return np.concatenate(parts)

    def _most(self) -> np.ndarray:
        """An upper bound on each column that leaves no node. None needs more in some optimum."""
        network, most = self.index.network, dict[str, xr.DataArray]()
        for tier in network.tiers:
            most[SIZE_INFLOW[tier.name]] = bounds.most_inflow(network, tier)
            if tier.expansion:
                names = (each[tier.name] for each in (EXPANSION, ADDED, LOST))
                most |= dict.fromkeys(names, bounds.most_expansion(network, tier))
        if demand := network.rows.get("market_demand_met"):
            most[SHORTFALL] = demand.limit
        found = np.full(self.lp.width, np.inf)
        for name in most.keys() & self.lp.columns.keys():
            own = self.lp.columns[name]
            found[own.span] = own.of(most[name].variable) * network.flow_scale
        return found

    def _capacity(self) -> np.ndarray:
        """The most that each facility can process, by future."""
        network, parts = self.index.network, []
        futures, periods = np.indices([self.index.sizes[dim] for dim in "ST"], sparse=True)
        for tier in network.tiers:
            most = xr.ufuncs.minimum(tier.expanded_size_capacity, tier.capacity)
            most = most.where(tier.offered, 0)
            if tier.product_capacity is not None:
                takes = network.at_places[INFLOW[tier.name]]
                most = xr.ufuncs.minimum(most, over(xr.where(takes, tier.product_capacity, 0), "P"))
            own = self.index.facilities[tier.dim]
            found = values_at(most, own | {"S": futures[..., None], "T": periods[..., None]})
            shape = futures.size, periods.size, len(own[tier.dim])
            parts.append(np.broadcast_to(found, shape).reshape(futures.size, -1))
        return np.concatenate(parts, axis=1) * network.flow_scale

    def _processes(self) -> np.ndarray:
        """A number for each place: its process's, or else one for each tier."""
        network = self.index.network
        own = [products.process_of(network.instance, tier.name).values for tier in network.tiers]
        numbers = [np.where(each < 0, -1 - tier, each) for tier, each in enumerate(own)]
        return np.unique(np.concatenate(numbers), return_inverse=True)[1]

    def _nodes(self, process: np.ndarray) -> Nodes:
        network, parts = self.index.network, []
        balances = (name for name in self.lp.rows if name in (*LEAVING.values(), *INFLOW.values()))
        for family, name in enumerate(balances):
            rows = self.lp.rows[name]
            site, plant, period, future, product = (_along(rows, dim) for dim in "KLTSP")
            is_at_place = np.full(len(site), "K" in rows.sizes or "L" in rows.sizes)
            first_plant = self.index.sizes["K"] if "L" in rows.sizes else 0
            place = np.where(is_at_place, site + first_plant + plant, -1)
            is_inflow, job = is_at_place & (name in INFLOW.values()), is_at_place * process[place]
            kind = family + 0 * place, job, product, period * network.has_stock
            parts.append(np.array([place, is_inflow, period, future, *kind]))
        place, is_inflow, period, future, *labels = np.concatenate(parts, axis=1)
        weight = values_at(network.horizon.weight, {"T": period, "S": future}) + 0.0 * place
        return Nodes(place, is_inflow > 0, period, future, numbered(*labels), weight)


def _along(index: SparseIndex, dim: str) -> np.ndarray:
    return index.positions.get(dim, np.zeros(len(index.flat), int))


def _is_on_flows(row: Row) -> bool:
    return not row.is_on_design and bool(row.binds.any())


def _everywhere(network: Network, tier: Tier) -> xr.Variable:
    """True for each place, size and period."""
    return network.spread((tier.offered & tier.may_open) | True, "T").variable


def _family(network: Network, row: Row) -> Family:
    """A rule's row, with what is open among its terms."""
    weights, right = dict(row.weights), network.right_side(row)
    for tier in network.tiers:
        weight = weights.pop(f"{tier.name}_open", 0.0)
        if row.if_open == tier.name:
            weight, right = weight - xr.DataArray(right), xr.Variable((), 0.0)
        if np.any(weight):
            weights[tier.choice] = weight
    where = network.for_each_of(row, over(row.binds, "Z", np.any))
    return Family(row.name, weights, right, row.side, where, network.scale_of(row))


def _inflow_by_size(network: Network, tier: Tier, differs: xr.DataArray) -> Iterator[Family]:
    """The rows of `model.sizes.inflow_by_size`, where handling costs `differs` by size."""
    name, none = SIZE_INFLOW[tier.name], xr.Variable((), 0.0)
    split = {name: 1.0, INFLOW[tier.name]: -1.0}
    yield Family(f"{tier.name}_size_split", split, none, 0, differs, network.flow_scale)
    capacity = tier.expanded_size_capacity
    most = xr.ufuncs.minimum(capacity, bounds.most_inflow(network, tier)).where(tier.offered, 0)
    link, where = {name: 1.0, tier.choice: -most}, over(differs, "P", np.any) & tier.offered
    yield Family(f"{tier.name}_size_link", link, none, 1, where, network.flow_scale)


def _keeps_expansion(network: Network, tier: Tier) -> Iterator[Family]:
    """The rows of `model.plans.keep_expansion`."""
    if tier.expansion and tier.transitions:
        most = bounds.most_lost(network, tier)
        weights: Weights = {LOST[tier.name]: 1.0, f"{tier.name}_open": most}
        yield _family(network, AtMost(f"{tier.name}_keeps_expansion", weights, most, (tier.dim,)))
