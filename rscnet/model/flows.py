"""The two ways to state flow: on each leg, or on whole paths. Rules see only their expressions."""

from abc import ABC, abstractmethod
from functools import cached_property

import linopy
import numpy as np
import xarray as xr
from linopy import LinearExpression, Variable
from linopy.constraints import ConstraintBase

from rscnet.data.network import Network, Tier
from rscnet.data.variables import COLLECTION, DELIVERY, LEGS


class Flows(ABC):
    """A view of a model's variables. It reads them by name, so it also fits a model's copy."""

    def __init__(self, model: linopy.Model, network: Network) -> None:
        self.model = model
        self.network = network

    def declare(self) -> None:
        network = self.network
        for tier in network.tiers:
            self.model.add_variables(
                tier.must_open.astype(float),
                tier.may_open.astype(float),
                coords=[network.instance.indexes[tier.dim]],
                name=f"{tier.name}_open",
                binary=True,
            )
        self._declare_flows()
        # linopy drops a row without variables, so a stranded source gets one that is held at 0.
        leavable = network.has_supply & ~network.must_collect
        if (leavable | network.stranded).any():
            most = xr.where(leavable, np.inf, 0.0)
            self._add("uncollected", leavable | network.stranded, network.flow_scale, most)

    def opened(self, tier: Tier) -> Variable:
        return self.model.variables[f"{tier.name}_open"]

    def optional(self, name: str) -> Variable | None:
        return self.model.variables[name] if name in self.model.variables else None  # noqa: SIM401

    def has(self, quantity: str) -> bool:
        """Is it chosen in this model? Supply is given, and not every model may leave some."""
        return quantity in (COLLECTION.flow, DELIVERY.flow) or (
            quantity != "supply" and quantity in self.model.variables
        )

    def quantity(self, name: str) -> LinearExpression:
        legs = {COLLECTION.flow: self.collection, DELIVERY.flow: self.delivery}
        return legs[name]() if name in legs else self.model.variables[name].to_linexpr()

    def inflow(self, tier: Tier) -> LinearExpression:
        return self.collection().sum("J") if tier.name == "site" else self.delivery().sum("K")

    def objective(self) -> LinearExpression:
        """Σ f_k w_k + Σ g_l y_l + each flow variable times its one unit cost"""
        terms = [_priced(self.opened(tier), tier.fixed_cost) for tier in self.network.tiers]
        terms += self._flow_costs()
        if (uncollected := self.optional("uncollected")) is not None:
            penalty = self.network.uncollected_cost.where(~self.network.stranded, 0)
            terms.append(_priced(uncollected, penalty))
        return linopy.merge(terms, cls=LinearExpression)

    def charge(self, costs: Network, scale: float) -> None:
        """Set the objective, from the costs of a network with the same lanes."""
        objective = type(self)(self.model, costs).objective()
        self.model.add_objective(objective, overwrite=True, scaling=scale)

    def constrain(
        self,
        name: str,
        row: ConstraintBase,
        where: xr.DataArray | None = None,
        scaling: float | None = None,
    ) -> None:
        """Add a family of rows, unless `where` leaves none. By default they measure flow."""
        if where is None or where.any():
            mask = None if where is None or where.all() else where
            scaling = scaling or self.network.flow_scale
            self.model.add_constraints(row, name=name, mask=mask, scaling=scaling)

    def _add(
        self, name: str, exists: xr.DataArray, scaling: float, upper: xr.DataArray | float = np.inf
    ) -> None:
        self.model.add_variables(
            0,
            upper,
            coords=[self.network.instance.indexes[dim] for dim in exists.dims],
            name=name,
            mask=None if exists.all() else exists,
            scaling=scaling,
        )

    @abstractmethod
    def _declare_flows(self) -> None: ...

    @abstractmethod
    def _flow_costs(self) -> list[LinearExpression]: ...

    @abstractmethod
    def collection(self) -> LinearExpression:
        """x_jk, in units."""

    @abstractmethod
    def delivery(self) -> LinearExpression:
        """z_kl, in units."""

    @abstractmethod
    def conserve(self) -> None:
        """Add the rows by which all supply is accounted for and no flow vanishes."""


class LegFlows(Flows):
    """x_jk and z_kl."""

    def _declare_flows(self) -> None:
        network = self.network
        self._add("collection_flow", network.routes, network.flow_scale)
        self._add("delivery_flow", network.delivery_cost < np.inf, network.flow_scale)

    def _flow_costs(self) -> list[LinearExpression]:
        return [
            _priced(self.model.variables["collection_flow"], self.network.collection_cost),
            _priced(self.model.variables["delivery_flow"], self.network.delivery_cost),
        ]

    @cached_property
    def _legs(self) -> list[LinearExpression]:
        """Kept, as most rows use them. The paths' expressions are too large for that."""
        return [self.model.variables[leg.flow].to_linexpr() for leg in LEGS]

    def collection(self) -> LinearExpression:
        return self._legs[0]

    def delivery(self) -> LinearExpression:
        return self._legs[1]

    def conserve(self) -> None:
        """supply (2a): Σ_k x_jk + uncollected_j = a_j
        balance (5a): Σ_l z_kl = yield_k · Σ_j x_jk
        """
        network = self.network
        accounted = self.collection().sum("K")
        if (uncollected := self.optional("uncollected")) is not None:
            accounted = accounted + uncollected.fillna(0)
        self.constrain("supply", accounted == network.supply, network.has_supply)
        surplus = self.delivery().sum("L") - self.inflow(network.sites) * network.site_yield
        self.constrain("balance", surplus == 0, (network.delivery_cost < np.inf).any("L"))


class PathFlows(Flows):
    """X_jkl, a share of supply before yield; and the share that ends at a site with yield 0."""

    def _declare_flows(self) -> None:
        network = self.network
        self._add("path_share", (network.path_cost() < np.inf) & network.has_supply, 1.0)
        if (ends_at_site := network.routes & (network.site_yield == 0)).any():
            self._add("disposal_share", ends_at_site, 1.0)

    @property
    def share(self) -> Variable:
        return self.model.variables["path_share"]

    def site_share(self) -> LinearExpression:
        """Σ_l X_jkl"""
        share = self.share.sum("L")
        disposal = self.optional("disposal_share")
        return share if disposal is None else share + disposal.fillna(0)

    def _flow_costs(self) -> list[LinearExpression]:
        network = self.network
        supply = network.supply.where(network.has_supply, 1)
        costs = [_priced(self.share, network.path_cost() * supply)]
        if (disposal := self.optional("disposal_share")) is not None:
            costs.append(_priced(disposal, network.disposal_path_cost * supply))
        return costs

    def collection(self) -> LinearExpression:
        return self.site_share() * self.network.supply

    def delivery(self) -> LinearExpression:
        return (self.share * (self.network.supply * self.network.site_yield)).sum("J")

    def conserve(self) -> None:
        """supply (2): Σ_kl X_jkl + uncollected_j / a_j = 1"""
        network = self.network
        accounted = self.site_share().sum("K")
        if (uncollected := self.optional("uncollected")) is not None:
            per_unit = 1 / network.supply.where(network.has_supply, 1)
            accounted = accounted + (uncollected * per_unit).fillna(0)
        self.constrain("supply", accounted == 1, network.has_supply, scaling=1)


def _priced(variable: Variable, unit_cost: xr.DataArray) -> LinearExpression:
    """Built from the arrays themselves: linopy's product and sum would copy each twice."""
    labels = variable.labels.values.ravel()
    costs = unit_cost.transpose(*variable.dims).values.ravel()
    if not (exists := labels != -1).all():
        labels, costs = labels[exists], costs[exists]
    terms = xr.Dataset({"coeffs": ("_term", costs), "vars": ("_term", labels)})
    return LinearExpression(terms, variable.model)
