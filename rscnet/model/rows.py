"""The rules' rows as linopy constraints, in any formulation."""

from dataclasses import replace

import linopy
import numpy as np
import xarray as xr
from linopy import LinearExpression

from rscnet.data.statements import Row, summed_over
from rscnet.model.flows import Flows


def add_row(flows: Flows, row: Row, *, elastic: bool = False) -> LinearExpression | None:
    """An `elastic` row may give. Its slack is returned, measured as the solver sees the row."""
    if not row.binds.any():
        return None
    network = flows.network
    scale = network.scale_of(row)
    left, right = _left_side(flows, row), network.right_side(row).where(row.binds, 0)
    if row.if_open:
        left, right = left - flows.quantity(f"{row.if_open}_open") * right, xr.zeros_like(right)
    unmet = row.side * right < 0
    slack = _slack(flows.model, row) if elastic and (left.nterm or unmet.any()) else None
    if slack is not None:
        left = left - (slack * (row.side / scale)).fillna(0)
    elif unmet.any():
        left = _kept_if_empty(flows, left, row.side, unmet)
    if left.nterm:
        flows.constrain(
            row.name, left <= right if row.side > 0 else left >= right, row.binds, scale
        )
    return None if slack is None else slack.sum()


def as_plain_bound(row: Row, limit: xr.DataArray) -> Row:
    """The row with a limit that holds whether the place is open or not."""
    return replace(row, limit=limit, if_open=None)


def _left_side(flows: Flows, row: Row) -> LinearExpression:
    terms = []
    for name, weight in row.weights.items():
        if not flows.has(name):
            continue
        term = flows.quantity(name)
        if isinstance(weight, xr.DataArray):
            term = (term * weight).where(weight != 0)
        elif weight != 1:
            term = term * weight
        terms.append(term.sum(dims) if (dims := summed_over(name, row.each)) else term)
    return sum(terms[1:], terms[0]) if terms else LinearExpression(None, flows.model)


def _kept_if_empty(
    flows: Flows, left: LinearExpression, side: int, unmet: xr.DataArray
) -> LinearExpression:
    """linopy drops a row with no variable, even 0 ≥ 5. So it gets one that is of no help."""
    is_empty = ~((left.vars != -1) & (left.coeffs != 0)).any("_term")
    if not (lost := unmet & is_empty).any():
        return left
    return left + flows.quantity("site_open").sum() * (side * lost.astype(float))


def _slack(model: linopy.Model, row: Row) -> linopy.Variable:
    return model.add_variables(
        0,
        np.inf,
        coords=[row.binds.indexes[dim] for dim in row.binds.dims],
        name=f"{row.name}_slack",
        mask=None if row.binds.all() else row.binds,
    )
