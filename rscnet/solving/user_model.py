"""Take back a model from `build`, to which a user may have added rows, variables and bounds."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from rscnet.engines.milp import user_rows
from rscnet.engines.milp.proof import BARRED
from rscnet.errors import InputError
from rscnet.model import plans
from rscnet.model.building import formulate
from rscnet.model.formulations import families
from rscnet.model.single_source import ASSIGNMENTS
from rscnet.model.variables import is_on_paths
from rscnet.network.network import Network
from rscnet.rules import network_of
from rscnet.support.text import listing

if TYPE_CHECKING:
    import linopy

WHOLE = ("binary", "integer")
CHANGED = (
    "a row or variable that rscnet built was changed or removed; add rows of your own instead, "
    "or change the instance and build again"
)


def adopted(model: linopy.Model, relax: bool) -> tuple[linopy.Model, Network]:
    """A copy to work on, and its network. Costs and prices need what rscnet built intact."""
    instance = model.parameters.copy()
    if "formulation" not in instance.attrs:
        raise InputError("this linopy model is not one from rscnet.build; start from one that is")
    name = instance.attrs.pop("formulation")
    built = formulate(network := network_of(instance), name)
    _require_linear(model)
    _require_own_names(model, built, network)
    _require_same_variables(model, built, relax)
    _require_intact(model, built)
    copy = model.copy(deep=False)
    user_rows.rescale(copy, network)
    return copy, network


def _require_linear(model: linopy.Model) -> None:
    """Refuse a model that is no LP once its whole numbers are fixed, as prices come from that."""
    kinds: dict[str, tuple[Any, str]] = {
        "semi-continuous variable": (model.semi_continuous, "least · on ≤ x ≤ most · on"),
        "indicator row": (model.indicator_constraints, "left side ≤ limit + most · (1 − on)"),
        "SOS set": (model.variables.sos, "x ≤ most · on, with Σ on ≤ 1"),
    }
    faults = [
        f"rscnet cannot price a design with the {kind} {listing(list(found))}; state it with a "
        f"binary variable and plain rows, such as {rows}"
        for kind, (found, rows) in kinds.items()
        if len(found)
    ]
    if faults:
        raise InputError(*faults)


def _require_own_names(model: linopy.Model, built: linopy.Model, network: Network) -> None:
    optional = ["uncollected", "assignment", *["disposal_share"] * is_on_paths(built)]
    optional += plans.VARIABLES if plans.families(network) else ()
    optional += ASSIGNMENTS.values() if network.is_chain else ()
    ours = families(network)
    rows = [name for name in model.constraints if name in ours or name.startswith(BARRED)]
    taken = {
        "rows": [name for name in rows if name not in built.constraints],
        "variables": [n for n in optional if n in model.variables and n not in built.variables],
    }
    for kind, names in taken.items():
        if names:
            raise InputError(
                f"rscnet keeps the name {listing(names)} for its own {kind}; use another"
            )


def _require_same_variables(model: linopy.Model, built: linopy.Model, relax: bool) -> None:
    """Refuse a change to rscnet's variables, unless it only tightens a bound."""
    for name, ours in built.variables.items():
        if name not in model.variables or not model.variables[name].labels.equals(ours.labels):
            raise InputError(CHANGED)
        theirs = model.variables[name]
        loosened = (theirs.lower < ours.lower) | (theirs.upper > ours.upper)
        if (loosened & (ours.labels != -1)).any():
            raise InputError(
                f"a bound on {name} was loosened, which allows what the instance does not; only "
                "tighten its bounds, or change the instance and build again"
            )
        if not relax and any(theirs.attrs[kind] != ours.attrs[kind] for kind in WHOLE):
            raise InputError(
                f"{name} was relaxed, or changed in type; leave it as it was built, and pass "
                "relax=True for the LP relaxation"
            )


def _require_intact(model: linopy.Model, built: linopy.Model) -> None:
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
        raise InputError(CHANGED)
    costs = np.pad(ours.c, (0, len(theirs.vlabels) - columns))
    if model.is_quadratic or model.sense != "min" or not np.array_equal(theirs.c, costs):
        raise InputError(
            "the model's objective was changed, so its costs by kind would not add up; change the "
            "costs in the instance and build again, or solve it with linopy's own model.solve()"
        )
