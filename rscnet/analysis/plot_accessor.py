"""`dataset.rsc.plot`: the public face of the plots. Only its first use imports plotly."""

from typing import Any

import xarray as xr
from plotly.graph_objects import Figure

from rscnet.analysis.accessor import designed, planned
from rscnet.analysis.plots import (
    charts,
    decisions,
    network,
    over_time,
    plans,
    sankey,
    studies,
    sweeps,
)
from rscnet.analysis.views import Views, position_of
from rscnet.errors import InputError
from rscnet.results.decision_records import Decision
from rscnet.schema.solution import is_study
from rscnet.support.arrays import Position
from rscnet.support.text import printable, suggestion


class Plots:
    """The plots of a solution, a study or a decision, each as a plotly figure.

    Of a plan, `map`, `flows` and `capacity` show one `period`, `product` and `future`: unless they
    are named, the last period, all products together and the likeliest future.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def map(self, *, period: Any = None, product: Any = None, future: Any = None) -> Figure:
        """The network on a map; or in columns, if its sites have no coordinates."""
        return network.figure(self._view(period, product, future))

    def flows(self, *, period: Any = None, product: Any = None, future: Any = None) -> Figure:
        """A Sankey diagram from sites to plants; or of a whole chain, by product."""
        return sankey.figure(self._view(period, product, future))

    def capacity(self, *, period: Any = None, product: Any = None, future: Any = None) -> Figure:
        """The inflow and capacity of each open site, plant and market that has a limit."""
        return charts.capacity(self._view(period, product, future))

    def costs(self) -> Figure:
        """The total cost by kind, and any revenue by product."""
        return charts.costs(designed(self._dataset))

    def plan(self) -> Figure:
        """Which places are open in each period, and at which size."""
        return plans.timeline(planned(self._dataset, "T", "plot.capacity()").compute())

    def cash_flow(self, *, future: Any = None) -> Figure:
        """What is paid in each year, undiscounted: expected, or in one future."""
        solution = planned(self._dataset, "T", "plot.costs()")
        return plans.cash_flow(solution, _future(solution, future))

    def over_time(self, what: str = "capacity", *, future: Any = None) -> Figure:
        """An amount beside its limit over the years: expected, or in one future.

        `what` is `capacity`, `stock`, `horizon_capacity` or `emissions_budget`.
        """
        solution = planned(self._dataset, "T", "plot.capacity()").compute()
        if what not in list(over_time.SUBJECTS):
            remedy = suggestion(str(what), over_time.SUBJECTS)
            raise InputError(f"there is no plot of {printable(what)} over time; {remedy}")
        return over_time.figure(solution, what, _future(solution, future))

    def futures(self) -> Figure:
        """The total cost in each future, beside the expected one."""
        return plans.futures(planned(self._dataset, "S", "plot.costs()"))

    def bounds(self) -> Figure:
        """How far each formulation's LP bound lies under the best design."""
        return studies.bounds(_study(self._dataset))

    def times(self) -> Figure:
        """The seconds of each integer solve."""
        return studies.times(_study(self._dataset))

    def openings(self) -> Figure:
        """Which sites and plants are open in each scenario's best design."""
        return studies.openings(_study(self._dataset))

    def decision(self) -> Figure:
        """The chart of what `why`, `sweep`, `alternatives` or `baseline` returned."""
        return decisions.figure(Decision.of(self._dataset.compute()))

    def frontier(self) -> Figure:
        """Cost against emissions, from a sweep of `max_emissions` or `carbon_price`."""
        return sweeps.frontier(Decision.of(self._dataset.compute()))

    def _view(self, period: Any, product: Any, future: Any) -> xr.Dataset:
        return Views(designed(self._dataset).compute()).named(period, product, future)


def _future(solution: xr.Dataset, future: Any) -> Position:
    return {} if future is None else {"S": position_of(solution, "S", future)}


def _study(dataset: xr.Dataset) -> xr.Dataset:
    if not is_study(dataset):
        raise InputError("this is not a study; give what rscnet.compare or rscnet.load returns")
    return dataset.compute()
