"""A formulation made ready to be written as an LP or MPS file."""

from typing import Any

import linopy
import numpy as np
import xarray as xr

from rscnet.instances import products
from rscnet.model.building import chosen_formulation, formulate
from rscnet.model.memory_estimates import require_room
from rscnet.rules import network_of
from rscnet.schema.chain_rules import PROCESSES
from rscnet.schema.defaults import inputs_of
from rscnet.schema.dimensions import REPEATED_DIMS, TIERS
from rscnet.schema.existing import current_size
from rscnet.schema.horizon import lengths
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.shape import has_recipes, labelled_dims, with_dummy_plant
from rscnet.schema.sizes import sized_names
from rscnet.schema.switches import is_on, plan_dims


def exportable(instance: xr.Dataset, formulation: str | None, relax: bool) -> linopy.Model:
    """A model in the user's own units, with positions from 0 for ids, which could act as syntax."""
    require_room(instance)
    network = network_of(_numbered(with_dummy_plant(instance)), scaled=False)
    model = formulate(network, chosen_formulation(network, formulation), relax=relax)
    if relax:
        model.variables.relax()
    return model


def _numbered(instance: xr.Dataset) -> xr.Dataset:
    """The instance with positions for ids, and with what the ids implied."""
    implied: dict[str, Any] = {}
    if "T" in plan_dims(instance):
        implied["period_length"] = "T", lengths(instance)
    if is_on(instance, BUILDING):
        for tier, dim in TIERS.items():
            if sized_names(instance, tier):
                position = current_size(instance, tier).variable.reduce(np.argmax, "Z")
                implied[f"{tier}_current_size"] = dim, position.values.astype(str).astype(object)
    for tier, dim in TIERS.items() if has_recipes(instance) else ():
        process = products.process_of(instance, tier).values
        implied[PROCESSES[tier]] = (
            dim,
            np.where(process < 0, "", process.astype(str)).astype(object),
        )
    dims = {dim for variable in inputs_of(instance).values() for dim in variable.dims}
    dims = dims & REPEATED_DIMS.keys() | labelled_dims(instance).keys()
    positions = {dim: range(instance.sizes[dim]) for dim in dims}
    return instance.assign(implied).assign_coords(positions)
