"""`dataset.rsc`: the public face of the analysis, the plots and the report."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from rscnet.errors import InputError
from rscnet.results import (
    cost_allocation,
    difference,
    flow_tracing,
    product_balance,
    schedule,
    totals,
)
from rscnet.schema.dimensions import SLICES
from rscnet.schema.shape import is_chain
from rscnet.schema.solution import has_design, is_solution, sizes_of
from rscnet.schema.switches import plan_dims

if TYPE_CHECKING:
    from rscnet.analysis.plot_accessor import Plots


@xr.register_dataset_accessor("rsc")
class Accessor:
    """Analysis of a solution. Arrays that were opened in dask chunks stay lazy.

    Costs are discounted and expected, as the objective is. Amounts keep the solution's periods,
    products and futures.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def cost_by_kind(self) -> xr.DataArray:
        """The total cost over `kind`."""
        return designed(self._dataset).cost

    def cost_by_site(self) -> xr.Dataset:
        """The `cost` (K, kind) of all that passes through each site, and the `remainder` (kind).

        Where flow passes several sites, each bears the lanes into it and all until the next.
        """
        return cost_allocation.allocate(designed(self._dataset), "K")

    def cost_by_plant(self) -> xr.Dataset:
        """The `cost` (L, kind) of all that ends at each plant, and the `remainder` (kind).

        A recipe's outputs share its costs by amount. What reaches no plant is in the remainder.
        """
        return cost_allocation.allocate(designed(self._dataset), "L")

    def cost_by_future(self) -> xr.DataArray:
        """The total cost over (S, kind) if that future comes: discounted, but not weighted."""
        return totals.cost_by_future(planned(self._dataset, "S", "cost_by_kind()"))

    def cost_to_serve(self) -> xr.Dataset:
        """Each source's `cost` (J, kind) and `unit_cost` (J), and the `remainder` (kind).

        Fixed costs are shared by throughput, so those of an open, empty site are in the remainder.
        """
        return cost_allocation.cost_to_serve(designed(self._dataset))

    def capacity_use(self) -> xr.Dataset:
        """How full each place is: `site_inflow`, `site_use`, `plant_inflow` and `plant_use`.

        Markets have the same. The use of a place that is closed or has no limit is NaN. Inflow is
        what is processed, and a capacity includes any expansion.
        """
        return flow_tracing.capacity_use(designed(self._dataset))

    def bottlenecks(self) -> xr.Dataset:
        """The full sites, plants and markets over `rank`, by what more capacity is worth."""
        return flow_tracing.bottlenecks(designed(self._dataset))

    def events(self) -> pd.DataFrame:
        """What opens, grows, shrinks, resizes, expands and closes, in the order of time.

        The columns are period, tier, id, event, from_size, to_size and the one-off cost; and where
        a place may expand, the capacity that is `added`.
        """
        solution = planned(self._dataset, "T", "site_open")
        if solution.attrs.get("relaxed"):
            raise InputError("a relaxation has no events, as its places are partly open")
        return schedule.events(solution)

    def trace(self) -> xr.DataArray:
        """How much of each source's supply reaches each plant (J, L), after yields and recipes.

        Without `path_flow`, each site's outflow is split in proportion to its inflow, which is one
        valid attribution among several.
        """
        return flow_tracing.trace(designed(self._dataset))

    def products(self) -> xr.Dataset:
        """What becomes of each product in a chain: in all, and at each place.

        `collected` + `made` = `processed` + `delivered` + `disposed` + `sold` + `landfilled`.
        `site_made`, `plant_sold`, `market_landfilled` and the like say where. With stock, `stocked`
        is one more term on the right.
        """
        return product_balance.balance(chained(self._dataset, "flows()"))

    def recovery(self) -> xr.Dataset:
        """How much of Q is `sold`, `landfilled` and `delivered`, per unit collected of P."""
        return product_balance.recovery(chained(self._dataset, "trace()"))

    def worth(self) -> xr.Dataset:
        """What one more unit of each product would earn or save at each place of a chain.

        It has `source_worth`, `site_worth`, `plant_worth` and `market_worth`, each for the same
        open places, and NaN where the place is closed or the product cannot be there.
        """
        return product_balance.worth(chained(self._dataset, "supply_price and balance_price"))

    def flows(self) -> pd.DataFrame:
        """Each flow that is not zero: leg, origin, destination, flow, unit_cost and distance.

        A plan's table also has period, product and future.
        """
        return flow_tracing.flows(designed(self._dataset))

    def distances(self) -> xr.Dataset:
        """The `mean`, `longest` and `total` (amount × km) distance over `leg`; NaN if unknown."""
        return flow_tracing.distances(designed(self._dataset))

    def difference(self, earlier: xr.Dataset) -> xr.Dataset:
        """This solution less an earlier one, matched by id: what opened, closed, moved and cost."""
        return difference.between(designed(earlier), designed(self._dataset))

    def report(self) -> str:
        """A solution, a study or a decision as one HTML page that needs no network."""
        from rscnet.analysis.report import page

        dataset = designed(self._dataset) if has_design(self._dataset) else self._dataset
        return page(dataset).decode()

    @property
    def plot(self) -> "Plots":
        """Its plots, as in `solution.rsc.plot.map()`."""
        from rscnet.analysis.plot_accessor import Plots

        return Plots(self._dataset)


def designed(dataset: xr.Dataset) -> xr.Dataset:
    """The Dataset, if it is a whole solution with a design."""
    if not isinstance(dataset, xr.Dataset) or not is_solution(dataset):
        raise InputError("this is not a solution; give what rscnet.solve or rscnet.load returns")
    if not has_design(dataset):
        raise InputError(f"this solution is {dataset.attrs['status']}, so it has no design to show")
    if dataset.attrs.get("solved_sizes", sizes_of(dataset)) != sizes_of(dataset):
        raise InputError(
            "this is only part of a solution, so its flows and costs would not add up; analyse "
            "the whole solution, and select from the result"
        )
    return dataset


def chained(dataset: xr.Dataset, instead: str) -> xr.Dataset:
    """The solution, if it is a chain's; the error names what to use `instead`."""
    if not is_chain(designed(dataset)):
        raise InputError(f"this solution has no recipes, markets or further legs; use {instead}")
    return dataset


def planned(dataset: xr.Dataset, dim: str, instead: str) -> xr.Dataset:
    """The solution, if it has the dimension; the error names what to use `instead`."""
    if dim not in plan_dims(designed(dataset)):
        raise InputError(f"this solution has no {SLICES[dim]}s; use {instead}")
    return dataset
