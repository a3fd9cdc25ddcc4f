"""The rules' rows as linopy constraints, in any formulation."""

from dataclasses import replace

import xarray as xr

from rscnet.data.statements import Row, summed_over
from rscnet.model.flows import Flows
from rscnet.model.terms import Terms, bare


def add_row(flows: Flows, row: Row, *, elastic: bool = False) -> Terms:
    """An `elastic` row may give. Its slack is returned, measured as the solver sees the row."""
    if not row.binds.any():
        return Terms()
    network = flows.network
    scale, where, slack = network.scale_of(row), row.binds, Terms()
    left, right = _left_side(flows, row), bare(network.right_side(row)).where(where.variable, 0)
    if row.if_open:
        left, right = left - flows.quantity(f"{row.if_open}_open") * right, 0 * right
    is_unmet = row.side * right < 0
    if len(row.each) > 1:  # a lane that does not exist needs no row
        where = where & (~left.is_empty() | is_unmet)
    if not (left.parts or is_unmet.any()) or not where.any():
        return slack
    if elastic:
        slack = flows.add(f"{row.name}_slack", where)
        left -= slack * (row.side / scale)
    elif is_unmet.any() and (lost := is_unmet & left.is_empty()).any():
        # linopy drops a row with no variable, even 0 ≥ 5. So it gets one that is of no help.
        left += flows.quantity("site_open").sum("K") * (row.side * bare(lost))
    flows.constrain(row.name, left <= right if row.side > 0 else left >= right, where, scale)
    return slack.sum(*row.each)


def as_plain_bound(row: Row, limit: xr.DataArray) -> Row:
    """The row with a limit that holds whether the place is open or not."""
    return replace(row, limit=limit, if_open=None)


def _left_side(flows: Flows, row: Row) -> Terms:
    terms = (
        (flows.quantity(name) * weight).sum(*summed_over(name, row.each))
        for name, weight in row.weights.items()
    )
    return sum(terms, Terms())
