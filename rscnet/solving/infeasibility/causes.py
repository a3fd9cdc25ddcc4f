"""Quick checks, each of which alone proves that there is no design, and says why."""

from functools import reduce
from itertools import permutations

import numpy as np
import xarray as xr

from rscnet.network import bounds
from rscnet.network.facilities import Tier, largest_first
from rscnet.network.network import Network
from rscnet.network.statements import Row
from rscnet.presentation.status import CLOSED
from rscnet.schema.dimensions import Leg, legs_out_of
from rscnet.schema.labels import labels_at, place_named
from rscnet.solving.infeasibility.chain_causes import chain_causes
from rscnet.solving.infeasibility.sentences import MARGIN, falls_short, figure, named, sentences
from rscnet.solving.infeasibility.stranded_sources import stranded_words
from rscnet.support.arrays import Position, at_position, over
from rscnet.support.blocks import blockwise
from rscnet.support.text import counted, number


def plain_causes(network: Network) -> list[str]:
    """A sentence for each quick check that fails."""
    lines = stranded_words(network) + (of_chain := chain_causes(network))
    for tier in network.tiers:
        capacity = [] if of_chain else _capacity(network, tier)
        lines += [*_counts(network, tier), *capacity, *_minimums(network, tier)]
        lines += _never_built(network, tier)
    lines += [*_too_large_to_go_whole(network), *_target(network)]
    rows = [row for row in network.rows.values() if row.at_best and row.binds.any()]
    lines += [line for row in rows for line in _out_of_reach(network, row)]
    return lines + [line for pair in permutations(rows, 2) for line in _crossed(network, *pair)]


def _place(network: Network, at: Position) -> str:
    places = {dim: position for dim, position in at.items() if dim not in network.slices}
    return place_named(labels_at(network.instance, places))


def _limit(network: Network, row: Row, at: Position) -> str:
    place = f" of {_place(network, at)}" if row.places else ""
    return f"{row.name}{place} is {figure(row.limit, at)}"


def _counts(network: Network, tier: Tier) -> list[str]:
    available, forced = tier.may_open.sum(tier.dim), tier.must_open.sum(tier.dim)

    def too_few(at: Position) -> str:
        fewest, count = figure(tier.min_count, at), int(at_position(available, at))
        return f"min_{tier.name}s is {fewest}, but only {counted(count, tier.name)} may open."

    def too_many(at: Position) -> str:
        count, ids = int(at_position(forced, at)), named(network, tier.dim, tier.must_open, at)
        most = figure(tier.max_count, at)
        return f"max_{tier.name}s is {most}, but {counted(count, tier.name)} must be open: {ids}."

    return [
        *_crossed(network, *(network.rows[f"{end}_{tier.name}s"] for end in ("min", "max"))),
        *sentences(network, tier.min_count > available, too_few),
        *sentences(network, tier.max_count < forced, too_many),
    ]


def _never_built(network: Network, tier: Tier) -> list[str]:
    if tier.transitions is None or not tier.transitions.cannot_build.any():
        return []
    may_build = over(tier.offered & ~tier.transitions.cannot_build, "Z", np.any) & tier.may_open
    may_build = network.spread(may_build, "T")
    by_then = may_build.cumsum("T") > 0 if "T" in may_build.dims else may_build

    def sentence(at: Position) -> str:
        place = _place(network, at)
        return (
            f"{place[0].upper()}{place[1:]} must be open, but it does not exist, and its "
            "opening_cost of inf means that it cannot be built in time."
        )

    return sentences(network, tier.must_open & ~tier.transitions.existing & ~by_then, sentence)


def _capacity(network: Network, tier: Tier) -> list[str]:
    needed = network.least_inflow[tier.name]
    lines = _shortfalls(network, tier, over(needed, "P"), tier.capacity, "capacity")
    if lines or tier.product_capacity is None or network.is_chain:
        return lines
    return _shortfalls(network, tier, needed, tier.most_of_a_product, "product_capacity")


def _shortfalls(
    network: Network, tier: Tier, needed: xr.DataArray, capacity: xr.DataArray, column: str
) -> list[str]:
    name, dim = tier.name, tier.dim
    total = capacity.where(tier.may_open, 0).sum(dim)

    def too_little(at: Position) -> str:
        closed = named(network, dim, ~tier.may_open, at)
        return (
            f"At least {figure(needed, at)} must reach the {name}s, but together they take "
            f"{figure(total, at)}: {name} {column} is {figure(needed - total, at)} short."
        ) + f"{CLOSED}{closed}." * bool(closed)

    lines = sentences(network, is_short := falls_short(total, needed), too_little)
    if (tier.max_count == np.inf).all():
        return lines
    free = tier.max_count - tier.must_open.sum(dim)
    candidates = largest_first(capacity.where(tier.may_open & ~tier.must_open, 0), dim)
    is_taken = xr.DataArray(np.arange(capacity.sizes[dim]), dims=dim) < free
    held = (capacity.where(tier.must_open, 0) + candidates.where(is_taken, 0)).sum(dim)

    def too_few(at: Position) -> str:
        return (
            f"max_{name}s is {figure(tier.max_count, at)}, but that many {name}s take at most "
            f"{figure(held, at)} of the {figure(needed, at)} that must reach them."
        )

    return lines + sentences(network, falls_short(held, needed) & ~is_short & (free >= 0), too_few)


def _minimums(network: Network, tier: Tier) -> list[str]:
    minimum = tier.min_throughput.where(tier.must_open, 0)
    if not minimum.any():
        return []
    reachable, total = bounds.most_reaching(network, tier)
    total, needed = over(total, "P"), minimum.sum(tier.dim)

    def unmet(words: str, limit: xr.DataArray) -> list[str]:
        def sentence(at: Position) -> str:
            place = _place(network, at)
            return (
                f"{place[0].upper()}{place[1:]} must be open and take at least "
                f"{figure(minimum, at)} (min_throughput), but {words} {figure(limit, at)}."
            )

        return sentences(network, falls_short(limit, minimum), sentence)

    def together(at: Position) -> str:
        return (
            f"The {tier.name}s that must be open ({named(network, tier.dim, minimum > 0, at)}) "
            f"need {figure(needed, at)} in all (min_throughput), but at most "
            f"{figure(total, at)} can reach them."
        )

    lines = unmet("its capacity is", tier.capacity)
    lines += unmet("what can reach it is", over(reachable, "P"))
    return lines or sentences(network, falls_short(total, needed), together)


def _too_large_to_go_whole(network: Network) -> list[str]:
    if not network.single_source:
        return []

    def largest_on(leg: Leg) -> xr.DataArray:
        room = network.chain_bounds.into_stock(leg.destination)
        most = network.facilities[leg.destination].most_of_a_product + room
        most = network.carried.select(leg.flow, most)
        each = blockwise(lambda lanes: most.where(lanes, 0).max(leg.dims[1]), network.lanes[leg])
        return network.carried.expand(leg.flow, each, 0.0)

    largest = reduce(xr.ufuncs.maximum, map(largest_on, legs_out_of("source", network.legs)))
    too_large = network.must_collect & ~network.stranded & falls_short(largest, network.supply)

    def sentence(at: Position) -> str:
        return (
            f"Under single_source, {_place(network, at)} must send all of its "
            f"{figure(network.supply, at)} to one site, but the largest that it reaches takes "
            f"{figure(largest, at)}."
        )

    return sentences(network, too_large, sentence)


def _target(network: Network) -> list[str]:
    cut_off = network.has_supply & ~network.has_way_out("source")
    reachable, target = network.supply.where(~cut_off, 0).sum("J"), network.collection_target

    def sentence(at: Position) -> str:
        share = network.rows["min_collected_share"].limit
        return (
            f"min_collected_share is {figure(share, at)}, which asks for {figure(target, at)}, "
            f"but only {figure(reachable, at)} can be collected: there is no route from "
            f"{named(network, 'J', cut_off, at)}."
        )

    return sentences(network, falls_short(reachable, target), sentence)


def _out_of_reach(network: Network, row: Row) -> list[str]:
    if network.stranded.any() and not row.is_on_design:
        return []  # what has no route is in no sum
    if network.has_stock and not (row.is_on_design or row.of_supply):
        return []  # stock may shift what counts into another period
    worth, binds = network.limit_unit(row), row.binds.variable
    best, limit = network.extreme_value(row, -row.side), row.limit.variable
    size = abs(best) + (0 if row.is_on_design else network.total_supply * network.usual_weight(row))
    missed = binds & (row.side * (best - limit.where(binds, 0) * worth) > MARGIN * size)

    def sentence(at: Position) -> str:
        reach = float(at_position(best, at) / at_position(worth, at))
        at_best = row.at_best.format(number(float(f"{reach:.6g}")))
        return f"{_limit(network, row, at)}, but {at_best}."

    return sentences(network, missed, sentence)


def _crossed(network: Network, low: Row, high: Row) -> list[str]:
    """A sentence wherever two limits on one sum leave no room between them."""
    if low.weights is not high.weights or low.side > high.side:
        return []

    def sentence(at: Position) -> str:
        return f"{_limit(network, low, at)}, but {high.name} is {figure(high.limit, at)}."

    return sentences(network, low.limit.variable > high.limit.variable, sentence)
