"""Quick checks, each of which alone proves that there is no design, and says why."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import xarray as xr

from rscnet.data.cells import cells_where, labels_at, place_named
from rscnet.data.network import Network, Tier
from rscnet.data.schema import setting
from rscnet.data.statements import Row
from rscnet.data.words import counted, listing, number, printable
from rscnet.solving.infeasibility.reach import stranded_words

# A shortfall of less than this share may be rounding error, and is left to the solver.
MARGIN = 1e-10
PLACES_NAMED = 8


def plain_causes(network: Network) -> list[str]:
    lines = stranded_words(network)
    for tier in network.tiers:
        lines += [*_counts(network, tier), *_capacity(network, tier), *_minimums(network, tier)]
    lines += [*_too_large_to_go_whole(network), *_target(network)]
    rows = [row for row in network.rows.values() if row.at_best and row.binds.any()]
    lines += [line for row in rows for line in _out_of_reach(network, row)]
    return lines + [line for pair in permutations(rows, 2) for line in _crossed(network, *pair)]


def falls_short(available: float, needed: float) -> bool:
    return available < needed * (1 - MARGIN)


def named(network: Network, dim: str, chosen: xr.DataArray | np.ndarray) -> str:
    return listing(network.instance.indexes[dim][np.asarray(chosen)].tolist())


def _counts(network: Network, tier: Tier) -> Iterator[str]:
    fewest = f"min_{tier.name}s is {number(tier.min_count)}"
    most = f"max_{tier.name}s is {number(tier.max_count)}"
    if tier.min_count > tier.max_count:
        yield f"{fewest}, but {most}."
    if tier.min_count > (available := int(tier.may_open.sum())):
        yield f"{fewest}, but only {counted(available, tier.name)} may open."
    if tier.max_count < (forced := int(tier.must_open.sum())):
        ids = named(network, tier.dim, tier.must_open)
        yield f"{most}, but {counted(forced, tier.name)} must be open: {ids}."


def _capacity(network: Network, tier: Tier) -> Iterator[str]:
    needed = network.least_inflow[tier.name]
    capacity = tier.capacity.values
    candidates = -np.sort(-capacity[(tier.may_open & ~tier.must_open).values])
    forced = capacity[tier.must_open.values]
    total = forced.sum() + candidates.sum()
    if falls_short(total, needed):
        closed = ~tier.may_open
        note = f" Closed: {named(network, tier.dim, closed)}." if closed.any() else ""
        yield (
            f"At least {number(needed)} must reach the {tier.name}s, but together they take "
            f"{number(total)}: {tier.name} capacity is {number(needed - total)} short.{note}"
        )
    elif len(forced) <= tier.max_count < np.inf:
        held = forced.sum() + candidates[: int(tier.max_count) - len(forced)].sum()
        if falls_short(held, needed):
            yield (
                f"max_{tier.name}s is {number(tier.max_count)}, but that many {tier.name}s take "
                f"at most {number(held)} of the {number(needed)} that must reach them."
            )


def _minimums(network: Network, tier: Tier) -> Iterator[str]:
    minimum = tier.min_throughput.where(tier.must_open, 0).values
    if not minimum.any():
        return
    reachable = (network.routes * network.supply).sum("J")
    total = network.total_supply
    if tier is network.plants:
        total *= float(network.site_yield.max())
        sent = reachable.clip(max=network.sites.capacity) * network.site_yield
        reachable = (sent * (network.delivery_cost < np.inf)).sum("K").clip(max=total)
    limits = {"its capacity is": tier.capacity.values, "what can reach it is": reachable.values}
    lines = [
        f"{tier.name.title()} {printable(network.instance.indexes[tier.dim][position])} must be "
        f"open and take at least {number(minimum[position])} (min_throughput), but {words} "
        f"{number(limit[position])}."
        for words, limit in limits.items()
        for position in np.flatnonzero(limit < minimum * (1 - MARGIN))
    ]
    yield from lines[:PLACES_NAMED]
    if not lines and falls_short(total, minimum.sum()):
        yield (
            f"The {tier.name}s that must be open ({named(network, tier.dim, minimum > 0)}) need "
            f"{number(minimum.sum())} in all (min_throughput), but at most {number(total)} can "
            "reach them."
        )


def _too_large_to_go_whole(network: Network) -> Iterator[str]:
    if not network.single_source:
        return
    largest = network.sites.capacity.where(network.routes, 0).max("K")
    too_large = network.must_collect & ~network.stranded & (largest < network.supply * (1 - MARGIN))
    for position in np.flatnonzero(too_large)[:PLACES_NAMED]:
        yield (
            f"Under single_source, source {printable(network.instance.indexes['J'][position])} "
            f"must send all of its {number(float(network.supply[position]))} to one site, but "
            f"the largest that it reaches takes {number(float(largest[position]))}."
        )


def _target(network: Network) -> Iterator[str]:
    cut_off = network.has_supply & ~network.routes.any("K")
    reachable = float(network.supply.where(~cut_off, 0).sum())
    if falls_short(reachable, network.collection_target):
        yield (
            f"min_collected_share is {number(setting(network.instance, 'min_collected_share'))}, "
            f"which asks for {number(network.collection_target)}, but only {number(reachable)} "
            f"can be collected: there is no route from {named(network, 'J', cut_off)}."
        )


def _out_of_reach(network: Network, row: Row) -> Iterator[str]:
    if network.stranded.any() and not row.is_on_design:
        return  # what has no route is in no sum
    worth = network.worth_of_limit(row)
    best, limit = network.furthest(row, -row.side), row.limit.variable
    size = abs(best) + (0 if row.is_on_design else network.total_supply * network.usual_weight(row))
    missed = row.binds.variable & (
        row.side * (best - limit.where(row.binds, 0) * worth) > MARGIN * size
    )
    for cell in cells_where(missed)[:PLACES_NAMED]:
        labels = labels_at(network.instance, cell)
        place = f" of {place_named(labels)}" if labels else ""
        reach = row.at_best.format(number(float(f"{float(best[cell]) / worth:.6g}")))
        yield f"{row.name}{place} is {number(float(limit[cell]))}, but {reach}."


def _crossed(network: Network, low: Row, high: Row) -> Iterator[str]:
    """Two limits on one sum, with no room between them."""
    if low.weights is not high.weights or low.side > high.side:
        return
    least, most = low.limit.variable, high.limit.variable
    for cell in cells_where(least > most)[:PLACES_NAMED]:
        yield (
            f"{low.name} of {place_named(labels_at(network.instance, cell))} is "
            f"{number(float(least[cell]))}, but {high.name} is {number(float(most[cell]))}."
        )
