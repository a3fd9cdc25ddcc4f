"""One solve for each value of a variable, or for each factor on it."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from rscnet.decisions.series import VariantSeries, Variation, cost_basis
from rscnet.decisions.sweep_values import texts_of
from rscnet.decisions.tie_breaks import without_needless_changes
from rscnet.errors import InputError
from rscnet.instances import what_ifs
from rscnet.instances.notes import notify
from rscnet.instances.what_ifs.effects import overridden
from rscnet.instances.what_ifs.parsing import factor_of, parsed
from rscnet.instances.what_ifs.targets import Target, scaled_targets, target_of
from rscnet.results.decision_records import Decision, Record
from rscnet.schema.dimensions import LABEL_ATTRS
from rscnet.schema.domains import PROCESS_NAME, UNIT_NAME
from rscnet.schema.switches import plan_dims
from rscnet.support.arguments import shown
from rscnet.support.text import printable


def of_values(
    series: VariantSeries,
    name: str,
    values: Any,
    scale: bool,
    tell: Callable[[xr.Dataset], object],
) -> Decision:
    """Solve at each value: the middle one first, and the others from its design.

    `tell` gives the notes on one point's instance, in which the swept rule is on.
    """
    if not isinstance(name, str):
        raise InputError(f"name is {shown(name)}; give a variable's, such as 'max_sites'")
    if name in LABEL_ATTRS:
        raise InputError(f"{name} is only a label, so each solve would be the same; sweep a figure")
    instance, texts = series.instance, texts_of(values)
    target, *others = scaled_targets(instance, name) if scale else [target_of(instance, name)]
    if target.variable.domain is UNIT_NAME:
        raise InputError("a unit is only a label, so each solve would be the same; sweep a figure")
    swept = str(target)
    if others:  # the product's figure and the places' own
        swept = target.variable.column + swept.removeprefix(target.variable.name)
    points = _points(instance, target, name, texts, scale)
    for words in () if scale else overridden(instance, name):
        notify(words)
    # A note on the horizon would give one point's as everyone's.
    is_horizon = target.variable.name in ("discount_rate", "period_length")
    tell(
        instance
        if is_horizon and "T" in plan_dims(instance)
        else _at_value(instance, name, texts[-1], scale)
    )
    sign = what_ifs.SCALE if scale else what_ifs.SET
    changes = [
        Variation(f"{swept} {sign} {text}", _at_value, (name, text, scale)) for text in texts
    ]
    if not scale:
        series.instance = what_ifs.without_undone(instance, to_be_set=target)
    series.expect(len(changes))
    middle = len(changes) // 2
    (start,) = series.solve([changes[middle]])
    found = series.solve(changes[:middle] + changes[middle + 1 :], start)
    found.insert(middle, start)
    found = without_needless_changes(series, changes, found)
    records = [{"value": v} | record for v, record in zip(points, found, strict=True) if record]
    about: Record = {
        "name": swept,
        "variable": target.variable.name,
        "scale": int(bool(scale)),
    }
    about |= _common_basis([*points.values()])
    return series.decision("sweep", records, None, None, **about)


def _at_value(instance: xr.Dataset, name: str, text: str, scale: bool) -> xr.Dataset:
    return what_ifs.changed(instance, *(({}, {name: text}) if scale else ({name: text}, {})))


def _points(
    instance: xr.Dataset, target: Target, name: str, texts: list[str], scale: bool
) -> dict[Any, Record]:
    """Each text's value, with its `cost_basis`. All are tried, so that none fails after a wait."""
    points: dict[Any, Record] = {}
    for text in texts:
        basis = cost_basis(_at_value(instance, name, text, scale))
        value = factor_of(text) if scale else parsed(target.variable, text)
        if target.variable.domain is PROCESS_NAME:
            value = value or "none"
        if value in points:
            raise InputError(
                f"the value {printable(text)} is given twice; give each once, with a decimal point "
                "and no thousands separator"
            )
        points[value] = basis
    return points


def _common_basis(bases: list[Record]) -> Record:
    """The cost basis that fits all points, since a sweep may change the horizon.

    A total cost is also a present one, at a rate of 0.
    """
    names, horizons = ({basis[key] for basis in bases} for key in ("cost_name", "over_years"))
    return {
        "cost_name": max(names, key=lambda name: "present" in name),
        "over_years": horizons.pop() if len(horizons) == 1 else "over all years",
    }
