"""What a solution emits, and whether it keeps its cap and says so truly."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from rscnet.data.variables import LEGS, TIERS
from rscnet.data.words import number
from rscnet.verification.answer import Answer


def emitted(answer: Answer) -> dict[str, xr.Variable]:
    """By where it arises, for each lane or place."""
    given, found = answer.given, answer.found
    parts = {f"{tier}s": answer.inflow[tier] * given(f"{tier}_emissions") for tier in TIERS}
    for leg in LEGS:
        km = given(leg.distance)
        parts[leg.name] = found(leg.flow) * km.where(km < np.inf, 0) * given(leg.emission_rate)
    return parts | {"uncollected": found("uncollected") * given("uncollected_emissions")}


def faults(answer: Answer) -> Iterator[str]:
    parts = emitted(answer)
    # What is avoided may cancel what is emitted, so the total is no measure of rounding error.
    slack = answer.tolerance * sum(float(abs(part).sum()) for part in parts.values())
    total = xr.Variable((), sum(float(part.sum()) for part in parts.values()))
    cap = answer.given("max_emissions")
    yield from answer.report("max_emissions", total > cap + slack, "{} exceeds {}", total, cap)
    if "emitted" not in answer.solution:
        return
    stated = answer.solution.emitted.to_series()
    for emitter, part in parts.items():
        true, said = float(part.sum()), stated.get(emitter, np.nan)
        if not abs(said - true) <= slack:
            yield f"emitted ({emitter}): it is {number(true)}, not {number(said)}"
