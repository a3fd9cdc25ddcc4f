"""A formulation made ready to be written as an LP or MPS file."""

import linopy
import xarray as xr

from rscnet.data.stages import labelled_dims, with_stand_in
from rscnet.model.building import chosen_formulation, formulate
from rscnet.rules import network_of


def exportable(instance: xr.Dataset, formulation: str | None, relax: bool) -> linopy.Model:
    """In the user's own units, and with positions from 0 for ids, which could act as syntax."""
    instance = with_stand_in(instance)
    positions = {dim: range(instance.sizes[dim]) for dim in labelled_dims(instance)}
    network = network_of(instance.assign_coords(positions), scaled=False)
    model = formulate(network, chosen_formulation(network, formulation), relax=relax).model
    if relax:
        model.variables.relax()
    return model
