"""The model's objective: the discounted and expected total cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import xarray as xr

from rscnet.model.expressions import total
from rscnet.model.variables import is_on_paths
from rscnet.network.network import Network
from rscnet.network.paths import disposal_path_cost, path_cost
from rscnet.schema.dimensions import SIZE_INFLOW

if TYPE_CHECKING:
    import linopy


def set_objective(model: linopy.Model, network: Network, scale: float) -> None:
    """Σ_t once_t · moves + yearly_t · (Σ f_k w_k + Σ g_l y_l + Σ_s probability_s · flows)

    `network` may be a copy of the model's own with other costs. A solver sees them times `scale`.
    """
    objective = total(
        (model[name] * network.labelled(cost, name)).sum()
        for name, cost in _costs(model, network)
        if name in model.variables
    )
    model.add_objective(objective, overwrite=True, scaling=scale)


def _costs(model: linopy.Model, network: Network) -> Iterator[tuple[str, xr.DataArray]]:
    """Each variable's name, with its coefficient in the objective."""
    horizon = network.horizon
    for tier in network.tiers:
        yield from tier.design_costs(horizon).items()
        if tier.size_cost is not None:
            yield SIZE_INFLOW[tier.name], tier.size_cost * horizon.weight
    if is_on_paths(model):
        supply = network.supply.where(network.has_supply, 1)
        yield "path_share", path_cost(network) * supply * horizon.weight
        yield "disposal_share", disposal_path_cost(network) * supply * horizon.weight
    else:
        for name in (*(leg.flow for leg in network.legs), *network.at_places):
            yield name, network.unit_costs[name] * horizon.weight
    yield "uncollected", network.uncollected_cost.where(~network.stranded, 0) * horizon.weight
