"""Emissions: reported, priced and capped."""

from collections.abc import Iterator

import xarray as xr

from rscnet.instances.emissions import emitters, summed
from rscnet.network.statements import AtMost, Charge, Statement, Tally, for_its_years
from rscnet.schema.defaults import filled
from rscnet.schema.optional_rules import EMISSIONS, EMITTERS
from rscnet.schema.shape import without_absent_legs
from rscnet.schema.switches import has, is_on


def emissions(instance: xr.Dataset) -> Iterator[Statement]:
    """emitted: Σ rate · distance · flow + Σ emissions · inflow + Σ uncollected_emissions · left
    carbon: carbon_price · emitted
    max_emissions: emitted ≤ max_emissions
    emissions_budget: Σ_t length_t · emitted_t ≤ emissions_budget
    """
    if not is_on(instance, EMISSIONS):
        return
    by_emitter = {name: emitter.weights() for name, emitter in emitters(instance).items()}
    emitted = summed(by_emitter.values())
    for emitter in without_absent_legs(instance, EMITTERS):
        yield Tally("emitted", by_emitter.get(emitter, {}), part=emitter)
    if (price := filled(instance, "carbon_price")).any():
        yield Charge("carbon", {quantity: factor * price for quantity, factor in emitted.items()})
    if has(instance, "max_emissions"):
        yield AtMost(
            "max_emissions",
            emitted,
            filled(instance, "max_emissions"),
            at_best="even the cleanest routes, with no limit on any place, emit {}",
        )
    if has(instance, "emissions_budget"):
        yield AtMost(
            "emissions_budget",
            for_its_years(instance, emitted),
            filled(instance, "emissions_budget"),
            at_best="even the cleanest routes, with no limit on any place, emit {} in all",
            over_horizon=True,
        )
