"""Take back a model from `build`, to which a user may have added rows, variables and bounds."""

import linopy
import numpy as np
import xarray as xr

from rscnet.data.words import listing
from rscnet.errors import InputError
from rscnet.model.building import formulate
from rscnet.model.flows import Flows
from rscnet.model.formulations import FAMILIES
from rscnet.model.network import Network


def adopted(model: linopy.Model) -> Flows:
    """A copy to work on. What rscnet built must be intact, as costs and prices rest on it."""
    instance = model.parameters.copy()
    if "formulation" not in instance.attrs:
        raise InputError("this linopy model is not one from rscnet.build; start from one that is")
    name = instance.attrs.pop("formulation")
    built = formulate(Network(instance), name)
    _require_intact(model, built.model)
    return type(built)(model.copy(deep=False), built.network)


def users_rows(model: linopy.Model) -> list[str]:
    return [name for name in model.constraints if name not in FAMILIES]


def unmeetable_rows(model: linopy.Model) -> list[str]:
    """linopy drops a row that has no variable left, even one that says 0 ≥ 5."""
    names = []
    for name in users_rows(model):
        family = model.constraints[name]
        is_term = (family.vars != -1) & (family.coeffs != 0)
        empty = ~is_term.any(family.term_dim) & (family.labels != -1)
        broken = xr.where(family.rhs > 0, family.sign != "<=", family.sign != ">=")
        if (empty & broken & (abs(family.rhs) > 0)).any():
            names.append(name)
    return names


def _require_intact(model: linopy.Model, built: linopy.Model) -> None:
    if taken := [n for n in model.constraints if n in FAMILIES and n not in built.constraints]:
        raise InputError(f"rscnet keeps the name {listing(taken)} for its own rows; use another")
    theirs, ours = model.matrices, built.matrices
    rows, columns = len(ours.clabels), len(ours.vlabels)
    same_rows = (
        np.array_equal(theirs.vlabels[:columns], ours.vlabels)
        and np.array_equal(theirs.clabels[:rows], ours.clabels)
        and np.array_equal(theirs.b[:rows], ours.b)
        and np.array_equal(theirs.sense[:rows], ours.sense)
        and (
            theirs.A is None
            or ours.A is None
            or (theirs.A[:rows].nnz == ours.A.nnz and not (theirs.A[:rows, :columns] != ours.A).nnz)
        )
    )
    if not same_rows:
        raise InputError(
            "a row or variable that rscnet built was changed or removed; add rows of your own "
            "instead, or change the instance and build again"
        )
    costs = np.pad(ours.c, (0, len(theirs.vlabels) - columns))
    if model.is_quadratic or model.sense != "min" or not np.array_equal(theirs.c, costs):
        raise InputError(
            "the model's objective was changed, so its costs by kind would not add up; change the "
            "costs in the instance and build again, or solve it with linopy's own model.solve()"
        )
