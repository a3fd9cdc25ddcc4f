"""What totals are called, and the units that they are in."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rscnet.results.totals import REVENUE, years_in
from rscnet.schema.defaults import setting
from rscnet.schema.dimensions import OPTIONAL_LEGS, SLICES
from rscnet.schema.shape import is_chain
from rscnet.schema.switches import plan_dims, slices_of
from rscnet.support.text import counted, listing, number, printable

# What a negative cost is called: in a chain, and on two legs, where nothing is sold.
PROFIT, NET_REVENUE = "profit", "net revenue"


def gain_noun(solution: xr.Dataset) -> str:
    return PROFIT if is_chain(solution) else NET_REVENUE


def gain_noun_of(costs: Iterable[Mapping[str, float] | None]) -> str:
    """The `gain_noun` of designs of which only the costs by kind are known."""
    of_chains = {REVENUE, *(leg.name for leg in OPTIONAL_LEGS)}
    return PROFIT if any(of_chains & {*(each or ())} for each in costs) else NET_REVENUE


def expected(solution: xr.Dataset, noun: str) -> str:
    """The noun, as `expected supply` where there are futures."""
    return f"expected {noun}" if "S" in plan_dims(solution) else noun


def is_discounted(solution: xr.Dataset) -> bool:
    return "T" in plan_dims(solution) and setting(solution, "discount_rate") > 0


def cost_noun(solution: xr.Dataset) -> str:
    """The name of what costs come to in one future."""
    return "present cost" if is_discounted(solution) else "total cost"


def total_cost(solution: xr.Dataset) -> str:
    """The name of the objective, such as `expected present cost`."""
    return expected(solution, cost_noun(solution))


def part_of_cost(solution: xr.Dataset) -> str:
    """The name of one kind's part of the objective."""
    return total_cost(solution).replace("total ", "")


def over_years(solution: xr.Dataset) -> str:
    """The horizon, as `over 10 years`; empty without periods."""
    return f"over {counted(years, 'year')}" if (years := years_in(solution)) else ""


def scope(solution: xr.Dataset) -> str:
    """What is planned for: `5 periods (10 years, discounted at 8% a year) and 3 futures`."""
    parts = {dim: counted(count, SLICES[dim]) for dim, count in slices_of(solution).items()}
    if "T" in parts:
        rate = number(100 * setting(solution, "discount_rate"))
        how = f"discounted at {rate}% a year" if is_discounted(solution) else "not discounted"
        parts["T"] += f" ({counted(years_in(solution), 'year')}, {how})"
    return listing(list(parts.values()))


def ranging_over(solution: xr.Dataset, dims: str, plural: str = "") -> str:
    """The nouns of those `dims` that a solution has, as in `period and future`."""
    return listing([SLICES[dim] + plural for dim in slices_of(solution, dims)])


Attrs = Mapping[Any, Any]


def per_period(attrs: Attrs, name: str) -> str:
    """The unit of a rate: `EUR per year` for `currency`, or as much of that as is known."""
    period = f"per {attrs['period']}" if attrs.get("period") else ""
    return printable(f"{attrs.get(name, '')} {period}".strip())


def total_unit(solution: xr.Dataset, name: str) -> str:
    """The unit of a total: `EUR over 10 years` with periods, and else as `per_period`."""
    return unit_over(over_years(solution), solution.attrs, name)


def unit_over(years: str, attrs: Attrs, name: str) -> str:
    return printable(f"{attrs.get(name, '')} {years}".strip()) if years else per_period(attrs, name)


def with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def signed(name: str, totals: Any, gain: str) -> tuple[str, int]:
    """The name for some totals of cost, and the sign to show them with.

    If all are negative, they are shown as a positive `gain`, such as a profit.
    """
    totals = np.asarray(totals, float)
    if not (totals < 0).any():
        return name, 1
    if (totals > 0).any():
        return f"{name}, or {gain} if negative", 1
    words = re.sub(r"(total )?cost", gain, name.lower())
    words += f" as {gain}" * (gain not in words)
    return words.capitalize() if name[0].isupper() else words, -1
