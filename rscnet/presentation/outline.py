"""The sections of each kind of document, in their order."""

from collections.abc import Callable

import xarray as xr

from rscnet.errors import InputError
from rscnet.presentation import (
    costs,
    decisions,
    facilities,
    flows,
    investments,
    limits,
    schedule,
    status,
    study,
)
from rscnet.presentation.chains import products, sales
from rscnet.presentation.document import Blocks, Document, assembled
from rscnet.presentation.media import ALL, FILES, PAGE, TERMINAL, WORKBOOK, Medium
from rscnet.results.decision_records import Decision
from rscnet.results.product_units import with_own_units
from rscnet.schema.solution import has_design, is_decision, is_solution, is_study

# Each section, and the media that show it. For any other medium it is not even worked out.
Outline = dict[Callable[[xr.Dataset], Blocks], Medium]

OVER_THE_YEARS = (
    *(investments.capacity, investments.stock),
    *(investments.horizon_capacity, investments.emissions_budget),
)
SOLUTION: Outline = {
    status.verdict: ALL,
    status.infeasibility: ALL,
    status.what_was_asked: ALL,
    decisions.saving_on_today: WORKBOOK,
    decisions.follow_ups: PAGE,
}
DESIGN: Outline = {
    status.planned_for: TERMINAL,
    status.key_facts: FILES,
    schedule.timeline: PAGE,
    flows.network: PAGE,
    costs.by_kind: ALL,
    flows.whole_chain: PAGE,
    products.balance: ALL,
    products.recovery: ALL,
    sales.sold_and_landfilled: ALL,
    sales.demand: ALL,
    limits.emissions: ALL,
    facilities.open_places: TERMINAL | WORKBOOK,
    facilities.fullest_slice_note: TERMINAL,
    facilities.use_of_capacity: PAGE,
    flows.to_plants: PAGE,
    schedule.changes: ALL,
    **dict.fromkeys(OVER_THE_YEARS, ALL),
    schedule.cash_flow: ALL,
    schedule.by_period: ALL,
    schedule.by_future: ALL,
    schedule.by_product: ALL,
    investments.expansion: ALL,
    limits.limits: ALL,
    flows.uncollected: TERMINAL | WORKBOOK,
    facilities.all_places: PAGE,
    products.at_each_place: FILES,
    costs.prices: WORKBOOK,
    costs.to_serve: FILES,
    flows.on_each_lane: PAGE,
}
# What a medium moves to the front, after the verdict.
FIRST = {
    TERMINAL: [],
    WORKBOOK: [
        *(status.what_was_asked, status.key_facts, decisions.saving_on_today, flows.uncollected),
        *(costs.by_kind, products.balance, products.recovery),
        *(sales.sold_and_landfilled, sales.demand),
        *(schedule.changes, *OVER_THE_YEARS, schedule.cash_flow, schedule.by_period),
        *(schedule.by_future, schedule.by_product, facilities.open_places),
    ],
    PAGE: [
        *(status.what_was_asked, decisions.follow_ups),
        *(schedule.timeline, *OVER_THE_YEARS, schedule.cash_flow, schedule.by_future),
    ],
}


def document_of(result: xr.Dataset, medium: Medium) -> Document:
    """A solution, a study or a decision, as `medium` shows it."""
    if is_study(result):
        return study.document(result, medium)
    if is_decision(result):
        return decisions.document(Decision.of(result), medium)
    if not is_solution(result) or "status" not in result.attrs:
        raise InputError("a report needs a solution or a study; solve the instance first")
    result = with_own_units(result)
    outline = SOLUTION | DESIGN if has_design(result) else SOLUTION
    order = dict.fromkeys([status.verdict, *FIRST[medium], *outline])
    shown = [section for section in order if section in outline and medium in outline[section]]
    return assembled((section(result) for section in shown), medium)
