"""A solution as JSON, for a program to read."""

import json
from typing import Any

import xarray as xr

from rscnet.results import investments, product_totals
from rscnet.results.design_records import design_record
from rscnet.results.totals import revenue_of
from rscnet.schema.dimensions import PLACES
from rscnet.schema.shape import has_residual_value, is_chain, stocking_tiers
from rscnet.schema.solution import PHASES, has_design, rule_results
from rscnet.schema.switches import has


def as_json(solution: xr.Dataset) -> dict[str, Any]:
    """The status, the design, the costs and the results that belong to no place."""
    attrs = solution.attrs
    names = ("status", "objective", "bound", "gap", "formulation", "solver")
    result = {name: attrs.get(name) for name in names}
    result |= {name: bool(attrs[name]) for name in ("relaxed", "design_fixed", "interrupted")}
    result |= design_record(solution)
    result["costs"] = solution.cost.to_series().to_dict() if has_design(solution) else {}
    for name in rule_results(solution):
        values = investments.payments(solution) if name == "cash_flow" else solution[name]
        if PLACES.keys().isdisjoint(values.dims):
            labels = [values.indexes[dim].tolist() for dim in values.dims]
            result[name] = _nested(values.values.tolist(), labels) if labels else float(values)
    if has_design(solution):
        result |= _of_investments(solution)
    if has_design(solution) and is_chain(solution):
        result |= _of_chain(solution)
    result["seconds"] = {phase: attrs[f"{phase}_seconds"] for phase in PHASES}
    if "explanation" in attrs:
        result |= {"explanation": attrs["explanation"], "changes": json.loads(attrs["changes"])}
    return result


def _of_investments(solution: xr.Dataset) -> dict[str, Any]:
    """The residual value, and the records of stock and of the totals over the years."""
    found: dict[str, Any] = {}
    if has_residual_value(solution):
        found["residual_value"] = investments.residual_value(solution)
    if stocking_tiers(solution):
        names = {"arrivals": "arrivals", "throughput": "processed", "amount": "stock"}
        found["stock"] = investments.stocks(solution).records(solution, names)
    if any(has(solution, f"{place}_horizon_capacity") for place in PLACES.values()):
        names = {"amount": "taken", "left": "left"}
        found["horizon_capacity"] = investments.horizon_totals(solution).records(solution, names)
    if has(solution, investments.BUDGET):
        names = {"amount": "emitted", "left": "left"}
        found[investments.BUDGET] = investments.budget(solution).records(solution, names)
    return found


def _of_chain(solution: xr.Dataset) -> dict[str, Any]:
    """The profit and the revenue, and a list of records for each of the products' tables."""
    tables = {
        "products": product_totals.by_product(solution),
        "recovery": product_totals.recovery(solution),
        "products_at_places": product_totals.by_place(solution),
        "demand": product_totals.demand(solution),
    }
    money = {
        "profit": 0.0 - solution.attrs["objective"],
        "revenue": float(revenue_of(solution.cost)),
    }
    return money | {name: table.to_dict("records") for name, table in tables.items()}


def _nested(values: Any, labels: list[list[Any]]) -> Any:
    """An array as nested objects, keyed by each dimension's ids in turn."""
    if not labels:
        return values
    return {label: _nested(part, labels[1:]) for label, part in zip(labels[0], values, strict=True)}
