"""Check that a solution costs what it says, and that its bound supports its status."""

import json
from collections.abc import Iterator
from numbers import Real

import numpy as np
import xarray as xr

from rscnet.schema.dimensions import TIERS
from rscnet.schema.investment_rules import BUILDING
from rscnet.schema.solution import DEFAULT_GAP, Status
from rscnet.schema.switches import has, is_on
from rscnet.support.arrays import over
from rscnet.support.blocks import blockwise
from rscnet.support.text import number
from rscnet.verification import chains, emissions, investments, plans
from rscnet.verification.figures import NOTHING, Figures, per_year

TOLERANCE = 1e-9


def cost_faults(figures: Figures) -> Iterator[str]:
    by_kind = {kind: per_year(paid) for kind, paid in _costs(figures).items()}
    true_costs = plans.worth(figures, by_kind)
    allowance = TOLERANCE * max(sum(map(abs, true_costs.values())), 1.0)
    stated_costs = figures.solution["cost"].to_series()
    for kind, true_cost in true_costs.items():
        stated = float(stated_costs[kind])
        if abs(stated - true_cost) > allowance:
            yield f"cost ({kind}): it is {number(true_cost)}, not {number(stated)}"
    if "cash_flow" in figures.solution and figures.slices.keys() & set("TS"):
        yield from _cash_flow_faults(figures, by_kind)
    objective, total = figures.solution.attrs.get("objective"), sum(true_costs.values())
    if not isinstance(objective, Real):
        yield "objective: it is missing"
    elif not abs(float(objective) - total) <= allowance:
        yield f"objective: the design costs {number(total)}, not {number(float(objective))}"


def _cash_flow_faults(figures: Figures, by_kind: dict[str, xr.Variable]) -> Iterator[str]:
    allowance = TOLERANCE * sum(map(abs, by_kind.values()), NOTHING).clip(min=1)
    for kind, true in by_kind.items():
        said = figures.solution.cash_flow.sel(kind=kind).variable
        is_wrong = abs(said - true) > allowance
        yield from figures.report(f"cash_flow ({kind})", is_wrong, "it is {}, not {}", true, said)


def proof_faults(solution: xr.Dataset) -> Iterator[str]:
    attrs = solution.attrs
    if not isinstance(attrs.get("bound"), Real):
        if attrs["status"] == Status.OPTIMAL:
            yield "status: it is optimal, yet there is no bound"
        return
    objective, bound = attrs["objective"], attrs["bound"]
    gap = (objective - bound) / max(abs(objective), 1.0)
    if not gap >= -TOLERANCE:
        yield f"bound: {number(bound)} exceeds the objective {number(objective)}"
    elif not isinstance(attrs.get("gap"), Real) or not abs(attrs["gap"] - gap) <= TOLERANCE:
        yield f"gap: the objective and bound give {gap:.3g}, not {attrs.get('gap')}"
    elif attrs["status"] == Status.OPTIMAL and gap > (asked := _asked_gap(solution)) + TOLERANCE:
        yield f"status: it is optimal, yet the gap {gap:.3g} exceeds the {asked:.3g} asked for"


def _asked_gap(solution: xr.Dataset) -> float:
    try:
        return float(json.loads(solution.attrs["options"])["gap"])
    except (KeyError, TypeError, ValueError):
        return DEFAULT_GAP


def _costs(figures: Figures) -> dict[str, xr.Variable]:
    """Each kind of cost, worked out afresh: per year, or once."""
    given, found, inflow = figures.given, figures.found, figures.inflow
    costs = {
        "disposal": _paid(inflow["site"] * (1 - given("site_yield")), given("site_disposal_cost")),
        "uncollected": _paid(found("uncollected"), given("uncollected_cost")),
        "path": NOTHING,
    }
    for tier in TIERS:
        costs[f"{tier}_fixed"], costs[f"{tier}_handling"] = plans.fixed_and_handling(figures, tier)
    for leg in figures.legs:
        costs[leg.name] = _paid(found(leg.flow), given(leg.cost))
    costs |= chains.costs(figures) | investments.running_costs(figures)
    costs |= plans.one_off_costs(figures) if is_on(figures.instance, BUILDING) else {}
    if "path_cost" in figures.instance:
        ending_at_site = found("collection_flow") * (given("site_yield") == 0)
        on_paths = _paid(found("path_flow"), given("path_cost"))
        costs["path"] = on_paths + _paid(ending_at_site, given("path_cost").min("L"))
    if has(figures.instance, "carbon_price"):
        emitted = sum(map(per_year, emissions.emitted(figures).values()), NOTHING)
        costs["carbon"] = emitted * given("carbon_price")
    return costs


def _paid(amount: xr.Variable, unit_cost: xr.Variable) -> xr.Variable:
    """Σ amount × unit cost.

    Flow at an infinite cost is a fault of feasibility, and is told there.
    """

    def by_row(amount: xr.Variable, unit_cost: xr.Variable) -> xr.Variable:
        paid = amount * unit_cost.where(unit_cost < np.inf, 0)
        return over(paid, set(paid.dims[1:]) - set("TS"))

    return per_year(blockwise(by_row, amount, unit_cost))
