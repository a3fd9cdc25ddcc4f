"""Put an instance and what was found together as one solution Dataset."""

import json
import math
from functools import cache
from importlib import metadata
from typing import Any

import xarray as xr

from rscnet import __version__
from rscnet.engines.gap_tracker import Verdict
from rscnet.schema.dimensions import described
from rscnet.schema.shape import has_plants, is_chain
from rscnet.schema.solution import (
    DUAL_PREFIX,
    SOLUTION_ATTRS,
    SOLUTION_VARIABLES,
    relative_gap,
    result_dims,
    sizes_of,
)
from rscnet.schema.switches import format_version

SOLVER_PACKAGES = {"scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex", "lagrange": "numba"}


def solution_of(instance: xr.Dataset, verdict: Verdict, attrs: dict[str, Any]) -> xr.Dataset:
    """The solution Dataset of a verdict.

    An attribute with no value is absent, never a stand-in number.
    """
    solution, outcome = instance.copy(), dict[str, Any](status=verdict.status.value)
    if verdict.found is not None:
        found = verdict.found if has_plants(instance) else _without_plants(verdict.found, instance)
        solution = solution.assign({n: _labelled(str(n), found[n], instance) for n in found})
        outcome["objective"] = objective = float(verdict.found.attrs["objective"])
        if math.isfinite(verdict.bound):
            outcome |= {"bound": verdict.bound, "gap": relative_gap(objective, verdict.bound)}
    for dim in instance.indexes:
        solution[dim].attrs = instance[dim].attrs
    # An attribute of the user's own must not pass for part of the answer.
    own = {f"instance_{n}" if n in SOLUTION_ATTRS else n: v for n, v in instance.attrs.items()}
    provenance = {
        "solved_sizes": sizes_of(instance),
        "versions": json.dumps(_versions(attrs["solver"])),
        "format_version": format_version(instance),
    }
    solution.attrs = own | outcome | attrs | provenance
    return solution


def _without_plants(found: xr.Dataset, instance: xr.Dataset) -> xr.Dataset:
    """The variables, less those of the dummy plant and of what the sites send to it."""
    sent = [] if is_chain(instance) else ["balance_price", f"{DUAL_PREFIX}balance"]
    return found.drop_dims("L").drop_vars(sent, errors="ignore")


def _labelled(name: str, values: xr.DataArray, instance: xr.Dataset) -> xr.DataArray:
    """A solution's variable in the standard order, with its own attributes and no others."""
    if result := SOLUTION_VARIABLES.get(name):
        long_name, units = result.long_name, result.units
        values = values.transpose(*result_dims(instance, name))
    else:
        long_name = f"dual of {name.removeprefix(DUAL_PREFIX)}"
        units = "{currency} per right-hand side"
    values = values.copy(deep=not values.values.flags.writeable)  # a broadcast view is not
    values.attrs = described(long_name, units, instance.attrs)
    return values


@cache
def _versions(solver: str) -> dict[str, str]:
    packages = ["linopy", "highspy", "xarray", "numpy", SOLVER_PACKAGES.get(solver)]
    return {"rscnet": __version__} | {name: metadata.version(name) for name in packages if name}
