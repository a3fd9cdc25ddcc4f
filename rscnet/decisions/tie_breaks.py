"""Where two designs tie in a sweep, keep the neighbour's, so that a change is always a real one."""

from itertools import pairwise

import xarray as xr

from rscnet.decisions.series import VariantSeries, Variation
from rscnet.decisions.variant import CHOICES, labelled_design
from rscnet.engines.design import Design
from rscnet.errors import RscnetError
from rscnet.results.cost_differences import tolerance
from rscnet.results.decision_records import Record
from rscnet.schema.shape import with_dummy_plant
from rscnet.solving import evaluation
from rscnet.solving.fixed_design import with_earlier_design
from rscnet.verification import design_faults


def without_needless_changes(
    series: VariantSeries, changes: list[Variation], found: list[Record | None]
) -> list[Record | None]:
    """A sweep's records, in which a point takes its neighbour's design where the two tie.

    A design stays for as long as it is no dearer. Then a stretch of one design gives way to the
    next, if that is no dearer all along the stretch.
    """
    records = {at: record for at, record in enumerate(found) if record and CHOICES in record}
    stretches: list[list[int]] = []
    for at in records:
        if stretches and (
            kept := _if_tied(series, changes[at], records[at], records[stretches[-1][-1]])
        ):
            records[at] = kept
            stretches[-1].append(at)
        else:
            stretches.append([at])
    for stretch, following in reversed(list(pairwise(stretches))):
        tied = {}
        for at in stretch:
            if not (kept := _if_tied(series, changes[at], records[at], records[following[0]])):
                break
            tied[at] = kept
        else:
            records |= tied
    return [records.get(at, record) for at, record in enumerate(found)]


def _if_tied(series: VariantSeries, change: Variation, own: Record, other: Record) -> Record | None:
    """The point's record with the other's design; None if that is dearer there."""
    if own[CHOICES] == other[CHOICES]:
        return own
    most = own["objective"] + tolerance(own)
    with series.runner.monitor.until_ctrl_c():
        if not series.runner.monitor.stopped and not _may_cost(series, change, other, most):
            return None
    design = labelled_design(series.instance, other, expands_afresh=True)
    series.expect(series.runner.ended + 1, series.runner.ended)
    (kept,) = series.solve([change._replace(label=f"{change.label}, for a tie", kept=design)])
    if kept is None or kept["objective"] is None or kept["objective"] > most:
        return None
    bound = None if own["bound"] is None else min(own["bound"], kept["objective"])
    return kept | {"status": own["status"], "bound": bound}


def _may_cost(series: VariantSeries, change: Variation, record: Record, most: float) -> bool:
    """Whether a record's design may cost no more than `most` at a point.

    One flow LP, in which sources may split, rules out nearly all designs with no solve.
    """
    point = change.apply(series.instance, *change.arguments)
    design = labelled_design(point, record, expands_afresh=True)
    values = {str(name): xr.DataArray(each.variable) for name, each in design.items()}
    dummy = xr.ones_like(values["site_open"].isel(K=0)).expand_dims("L")
    try:
        kept = with_dummy_plant(with_earlier_design(point, design))
        kept = kept.drop_vars("single_source", errors="ignore")
        flows = evaluation.evaluate(kept, Design({"plant_open": dummy} | values))
    except RscnetError:  # the point does not offer that design
        return False
    return flows is not None and flows.attrs["objective"] <= most and not design_faults(kept, flows)
