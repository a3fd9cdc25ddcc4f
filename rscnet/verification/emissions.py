"""What a solution emits, and whether it keeps its cap and budget and says so truly."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import TIERS
from rscnet.schema.shape import has_markets
from rscnet.schema.switches import has
from rscnet.support.arrays import over
from rscnet.support.blocks import blockwise
from rscnet.verification.figures import NOTHING, Figures, per_year


def emitted(figures: Figures) -> dict[str, xr.Variable]:
    """The emissions by where they arise, for each place, or each start of a lane."""
    given, found = figures.given, figures.found
    parts = {f"{tier}s": figures.inflow[tier] * given(f"{tier}_emissions") for tier in TIERS}
    if has_markets(figures.instance):
        parts["markets"] = figures.inflow["market"] * given("market_emissions")
    for leg in figures.legs:
        rate = given("transport_emission_rate")
        if has(figures.instance, leg.emission_rate):
            own = figures.instance.variables[leg.emission_rate]
            rate = own.where(own.notnull(), rate)
        hauled = blockwise(_hauled, found(leg.flow), given(leg.distance))
        parts[leg.name] = hauled * rate
    return parts | {"uncollected": found("uncollected") * given("uncollected_emissions")}


def _hauled(flow: xr.Variable, km: xr.Variable) -> xr.Variable:
    return over(flow * km.where(km < np.inf, 0), set(km.dims) - {flow.dims[0]})


def faults(figures: Figures) -> Iterator[str]:
    parts = emitted(figures)
    # What is avoided may cancel what is emitted, so the total is no measure of rounding error.
    slack = figures.tolerance * sum(map(per_year, map(abs, parts.values())), NOTHING)
    total = sum(map(per_year, parts.values()), NOTHING)
    cap = figures.given("max_emissions")
    yield from figures.report("max_emissions", total > cap + slack, "{} exceeds {}", total, cap)
    in_all, budget = over(total * figures.years, "T"), figures.given("emissions_budget")
    is_over = in_all > budget + over(slack * figures.years, "T")
    yield from figures.report("emissions_budget", is_over, "{} exceeds {}", in_all, budget)
    if "emitted" not in figures.solution:
        return
    stated = figures.solution.emitted.reindex(emitter=list(parts))
    for emitter, part in parts.items():
        true, said = per_year(part), stated.sel(emitter=emitter).variable
        is_wrong = ~(abs(said - true) <= slack)
        yield from figures.report(f"emitted ({emitter})", is_wrong, "it is {}, not {}", true, said)
