"""Check that a design and its flows keep every rule. Each fault starts with the rule's name."""

from collections.abc import Iterator

import numpy as np

from rscnet.schema.dimensions import EXPANSION, TIERS, legs_out_of
from rscnet.schema.optional_rules import EMISSIONS, GROUPS, SERVICE
from rscnet.schema.shape import expanding_tiers, is_chain
from rscnet.schema.switches import has, is_on
from rscnet.support import arrays
from rscnet.support.blocks import blockwise
from rscnet.verification import chains, emissions, investments, plans
from rscnet.verification.figures import NOTHING, Figures


def faults(figures: Figures) -> Iterator[str]:
    for tier in TIERS:
        yield from _design(figures, tier)
        yield from plans.faults(figures, tier)
        yield from _throughput(figures, tier)
    yield from investments.faults(figures)
    yield from _lanes(figures)
    yield from _supply(figures)
    yield from chains.faults(figures) if is_chain(figures.instance) else _balance(figures)
    if "path_flow" in figures.solution:
        yield from _paths(figures)
    checks = {EMISSIONS: emissions.faults, GROUPS: _groups, SERVICE: _service}
    for rule, check in checks.items():
        if is_on(figures.instance, rule):
            yield from check(figures)


def _design(figures: Figures, tier: str) -> Iterator[str]:
    opened, status = figures.found(f"{tier}_open"), figures.given(f"{tier}_status")
    slack = figures.tolerance if figures.relaxed else 0
    if figures.relaxed:
        outside = (opened < -slack) | (opened > 1 + slack)
        yield from figures.report(f"{tier}_open", outside, "{} is not between 0 and 1", opened)
    else:
        fractional = (opened != 0) & (opened != 1)
        yield from figures.report(f"{tier}_open", fractional, "{} is neither 0 nor 1", opened)
    shut = (status == "open") & (opened < 1 - slack)
    yield from figures.report(f"{tier}_status", shut, "it must be open, and is closed")
    barred = (status == "closed") & (opened > slack)
    yield from figures.report(f"{tier}_status", barred, "it must be closed, and is open")
    count = opened.sum(TIERS[tier])
    fewest, most = figures.given(f"min_{tier}s"), figures.given(f"max_{tier}s")
    few, many = count < fewest - slack, count > most + slack
    yield from figures.report(f"min_{tier}s", few, "{} are open, fewer than {}", count, fewest)
    yield from figures.report(f"max_{tier}s", many, "{} are open, more than {}", count, most)


def _throughput(figures: Figures, tier: str) -> Iterator[str]:
    by_product, opened = figures.inflow[tier], figures.found(f"{tier}_open")
    inflow = arrays.over(by_product, "P")
    closed = figures.given(f"{tier}_status") == "closed" if figures.relaxed else opened == 0
    leaking = closed & (inflow > figures.negligible)
    yield from figures.report(f"{tier}_open", leaking, "it is closed, yet takes in {}", inflow)
    capacity = figures.given(f"{tier}_capacity")
    if "Z" in capacity.dims and figures.relaxed:
        capacity = capacity.max("Z")
    elif "Z" in capacity.dims:
        capacity = figures.when_open(tier, capacity).where(opened > 0, np.inf)
    if tier in expanding_tiers(figures.instance):
        capacity = capacity + figures.found(EXPANSION[tier])
    ceiling = f"{tier}_capacity_ceiling"
    for name, most in {f"{tier}_capacity": capacity, ceiling: figures.given(ceiling)}.items():
        yield from figures.report(
            name, figures.exceeds(inflow, most), "inflow {} exceeds {}", inflow, most
        )
    most = figures.given(name := f"{tier}_product_capacity")
    over = figures.exceeds(by_product, most)
    yield from figures.report(name, over, "inflow {} exceeds {}", by_product, most)
    minimum = figures.when_open(tier, figures.given(f"{tier}_min_throughput"))
    under = figures.exceeds(minimum, inflow)
    yield from figures.report(
        f"{tier}_min_throughput", under, "inflow {} is below {}", inflow, minimum
    )


def _lanes(figures: Figures) -> Iterator[str]:
    for name in (*(leg.flow for leg in figures.legs), "path_flow", "uncollected"):
        if name in figures.solution:
            flow = figures.found(name)
            yield from figures.report(name, flow < -figures.negligible, "{} is negative", flow)

    for leg in figures.legs:
        flow = figures.found(leg.flow)
        if leg.cost in figures.instance:
            cost = figures.given(leg.cost)
            missing = blockwise(lambda x, c: (x > figures.negligible) & (c == np.inf), flow, cost)
            yield from figures.report(leg.flow, missing, "{} flows where there is no lane", flow)
        if (limit := figures.given(leg.max_distance)) < np.inf:
            distance = figures.given(leg.distance)
            far = (flow > figures.negligible) & (distance > limit)
            yield from figures.report(
                leg.max_distance, far, "a lane of {} exceeds {}", distance, limit
            )
        if has(figures.instance, leg.max_flow):
            most = figures.given(leg.max_flow)
            over = figures.exceeds(carried := arrays.over(flow, "P"), most)
            yield from figures.report(leg.max_flow, over, "flow {} exceeds {}", carried, most)


def _supply(figures: Figures) -> Iterator[str]:
    supply, left = figures.supply, figures.found("uncollected")
    accounted = figures.outflow["source"] + left
    lost = figures.differs(accounted, supply)
    yield from figures.report("supply", lost, "{} of {} is accounted for", accounted, supply)
    barred = (left > figures.negligible) & (figures.given("uncollected_cost") == np.inf)
    yield from figures.report("uncollected", barred, "{} is left where all must be collected", left)
    target = figures.given("min_collected_share") * supply.sum("J")
    short = figures.exceeds(target, collected := figures.outflow["source"].sum("J"))
    yield from figures.report(
        "min_collected_share", short, "{} is collected, less than {}", collected, target
    )
    if figures.given("single_source").values and not figures.relaxed:
        split = figures.differs(left, supply)
        for leg in legs_out_of("source", figures.legs):
            split = split & figures.differs(figures.found(leg.flow).max(leg.dims[1]), supply)
        yield from figures.report("single_source", split, "its supply is split")


def _balance(figures: Figures) -> Iterator[str]:
    due, sent = figures.inflow["site"] * figures.given("site_yield"), figures.outflow["site"]
    unequal = figures.differs(sent, due)
    yield from figures.report("balance", unequal, "it sends on {} and not {}", sent, due)


def _paths(figures: Figures) -> Iterator[str]:
    paths, site_yield = figures.found("path_flow"), figures.given("site_yield")
    collection = figures.found("collection_flow")
    legs = [
        (paths.sum("L"), collection * (site_yield > 0)),
        (paths.sum("J") * site_yield, figures.found("delivery_flow")),
    ]
    for on_paths, on_lane in legs:
        unequal = figures.differs(on_paths, on_lane)
        yield from figures.report(
            "path_flow", unequal, "paths carry {} and the lane {}", on_paths, on_lane
        )
    if "path_cost" in figures.instance:
        absent = figures.given("path_cost") == np.inf
        for flow, missing in ((paths, absent), (collection, absent.all("L"))):
            used = (flow > figures.negligible) & missing
            yield from figures.report("path_flow", used, "{} flows where there is no path", flow)


def _groups(figures: Figures) -> Iterator[str]:
    members = (
        (figures.found(f"{tier}_open") * figures.given(f"{tier}_in_group")).sum(dim)
        for tier, dim in TIERS.items()
    )
    count, slack = sum(members, NOTHING), figures.tolerance
    fewest, most = figures.given("group_min_open"), figures.given("group_max_open")
    few, many = count < fewest - slack, count > most + slack
    yield from figures.report("group_min_open", few, "{} are open, fewer than {}", count, fewest)
    yield from figures.report("group_max_open", many, "{} are open, more than {}", count, most)
    yield from figures.misstated("group_open_count", count, slack)


def _service(figures: Figures) -> Iterator[str]:
    nearby = NOTHING
    for leg in legs_out_of("source", figures.legs):
        is_near = figures.given(leg.distance) <= figures.given("service_distance")
        flow = figures.found(leg.flow)
        nearby = nearby + blockwise(lambda x, near: arrays.over(x * near, "KL"), flow, is_near).sum(
            "J"
        )
    supply = figures.supply.sum("J")
    target = figures.given("min_service_share") * supply
    short = figures.exceeds(target, nearby)
    words = "{} is collected nearby, less than {}"
    yield from figures.report("min_service_share", short, words, nearby, target)
    yield from figures.misstated(
        "service_share", nearby / supply.where(supply > 0, 1), figures.tolerance
    )
