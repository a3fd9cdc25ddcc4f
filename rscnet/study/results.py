"""A study's records as one Dataset over instance, scenario, formulation and solver."""

import json
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from rscnet import __version__
from rscnet.engines.options import plain_json
from rscnet.presentation.units import over_years, total_cost
from rscnet.results.design_records import period_ids
from rscnet.schema.dimensions import LABEL_ATTRS
from rscnet.schema.solution import DEFAULT_GAP, STUDY_DIMS, Status
from rscnet.schema.switches import RESULTS_VERSION, slices_of
from rscnet.study.run import Labels, Record, StudyRun

# name: (long name, units)
NUMBERS = {
    "objective": ("cost of the best design found", "currency"),
    "bound": ("proven lower bound on the cost", "currency"),
    "gap": ("(objective - bound) / max(|objective|, 1)", "1"),
    "design_fixed": ("1 if a design was kept, and only its flows optimised", "1"),
    "lp_bound": ("optimum of the LP relaxation", "currency"),
    "lp_seconds": ("solver's time for the LP relaxation", "s"),
    "build_seconds": ("time to build the integer model", "s"),
    "solve_seconds": ("solver's time for the integer model", "s"),
    "peak_memory": ("most memory that the cell's process held", "bytes"),
    "n_continuous": ("continuous variables", "1"),
    "n_binary": ("binary variables", "1"),
    "n_constraints": ("constraints", "1"),
}
TEXTS = {
    "status": "how the integer solve ended, or failed",
    "lp_status": "how the LP relaxation ended",
    "reason": "why the cell failed, was stopped or is infeasible",
    "what_if": "what the scenario set and scaled",
    "open_sites": "ids of the open sites, as a JSON list",
    "open_plants": "ids of the open plants, as a JSON list",
}
# A study has each of these only if one of its runs does.
OPTIONAL_TEXTS = {
    "plan": "tier, id, period and size of each open place and period, as JSON records",
    "periods": "ids of the instance's periods, as a JSON list",
    "cost_basis": "what the objective is, if it is discounted, summed over years or expected",
    "costs": "the objective by kind of cost, as a JSON object",
    "coordinates": "tier, id, lat and lon of each open place that has any, as JSON records",
}


def dataset_of(records: Mapping[StudyRun, Record]) -> xr.Dataset:
    """The Dataset of records that are in the grid's order. What a run lacks is NaN or empty text.

    The search's one record stands under each formulation, beside the other solvers'.
    """
    named = dict.fromkeys(run.labels.formulation for run in records if run.options["formulation"])
    by_labels = {
        run.labels._replace(formulation=formulation): record | _of_plan(run.instance)
        for run, record in records.items()
        for formulation in ([] if run.options["formulation"] else named) or [run.labels.formulation]
    }
    labels = [list(dict.fromkeys(along)) for along in zip(*by_labels, strict=True)]
    shape = [len(along) for along in labels]

    def variable(name: str, dtype: type, attrs: dict[str, str]) -> xr.Variable:
        values = [by_labels.get(Labels(*at), {}).get(name) for at in product(*labels)]
        values = values if dtype is float else [_text(value) for value in values]
        return xr.Variable(STUDY_DIMS, np.array(values, dtype=dtype).reshape(shape), attrs)

    texts = TEXTS | {
        name: long_name
        for name, long_name in OPTIONAL_TEXTS.items()
        if any(name in record for record in by_labels.values())
    }
    result = xr.Dataset(
        {n: variable(n, object, {"long_name": long_name}) for n, long_name in texts.items()}
        | {n: variable(n, float, {"long_name": a, "units": b}) for n, (a, b) in NUMBERS.items()},
        {dim: np.array(along, object) for dim, along in zip(STUDY_DIMS, labels, strict=True)},
        _attrs(records),
    )
    return result.assign(lp_gap=_lp_gap(result))


def _of_plan(instance: xr.Dataset) -> Record:
    """What a record says of an instance with periods or futures."""
    if not slices_of(instance, "TS"):
        return {}
    basis = f"{total_cost(instance)} {over_years(instance)}".strip()
    return {"cost_basis": basis} | ({"periods": ids} if (ids := period_ids(instance)) else {})


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value or ""


def _lp_gap(result: xr.Dataset) -> xr.DataArray:
    """The paper's LP gap. A run that did not prove its optimum takes the best design of any."""
    best = result.objective.fillna(np.inf).min(["formulation", "solver"])
    optimum = result.objective.where(result.status == Status.OPTIMAL, best.where(best < np.inf))
    bound = result.lp_bound.where(result.lp_bound > 0)
    gap = (100 * (optimum - bound) / bound).transpose(*STUDY_DIMS)
    gap.attrs = {"long_name": "100 (optimum - lp_bound) / lp_bound", "units": "percent"}
    return gap


def _attrs(records: Mapping[StudyRun, Record]) -> dict[str, Any]:
    """The study's options and versions, and the units that all its instances share."""
    runs, versions = list(records), {"rscnet": __version__}
    for record in records.values():
        versions |= json.loads(record.get("versions", "{}"))
    shared = {name: runs[0].options[name] for name in ("time_limit", "gap", "threads", "seed")}
    options = shared | {
        "gap": DEFAULT_GAP if shared["gap"] is None else shared["gap"],
        "lp_time_limit": runs[0].lp_time_limit,
        "solver_options": {run.labels.solver: run.options["solver_options"] for run in runs},
    }
    labels = {name: {str(run.instance.attrs.get(name, "")) for run in runs} for name in LABEL_ATTRS}
    return {
        **{name: max(words) for name, words in labels.items() if len(words) == 1 and any(words)},
        "options": plain_json(options),
        "versions": json.dumps(versions),
        "format_version": RESULTS_VERSION,
    }
