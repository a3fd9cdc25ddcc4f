"""When the dedicated search is used, and the way from an instance through it to a verdict."""

import logging
import math
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np
import psutil
import xarray as xr

from rscnet.data import memory
from rscnet.data.schema import TIERS
from rscnet.data.solution import SEARCH, Status, relative_gap
from rscnet.data.words import listing
from rscnet.errors import InputError, SolverError
from rscnet.model.network import Network, Tier
from rscnet.solving.design import Design
from rscnet.solving.likely_lanes import priced_from_likely_lanes
from rscnet.solving.options import BUILT_IN, Options
from rscnet.solving.proof import BOUND_SLACK, Verdict, judged
from rscnet.watch import Watch

if TYPE_CHECKING:
    from rscnet import lagrange

# Up to here HiGHS is done in about the time that the search takes to compile.
MOST_LANES_FOR_HIGHS = 10_000
BYTES_OF_LIBRARIES_AND_TREE = 900e6
BYTES_PER_PAIR = 200

log = logging.getLogger("rscnet")


class Role(Enum):
    NONE = auto()
    HEAD_START = auto()
    SOLVER = auto()


def role(
    network: Network, options: Options, formulation: str | None, *, relax: bool, own_rows: bool
) -> Role:
    """Asked for by name, it says what it lacks. Under `auto`, it leaves that to HiGHS."""
    rules = {
        "a minimum throughput": any((tier.min_throughput > 0).any() for tier in network.tiers),
        "a collection target (min_collected_share)": network.collection_target
        > float(network.supply.where(network.must_collect, 0).sum()),
        "single sourcing": network.single_source,
    }
    other_problems = {
        "a path_cost": network.has_path_cost,
        "an LP relaxation": relax,
        "a linopy model with rows of your own": own_rows,
        "a solver's own options": bool(options.solver_options),
    }
    lacking = [name for name, needed in (rules | other_problems).items() if needed]
    if options.solver_name != SEARCH:
        if not options.is_auto or any(other_problems.values()) or formulation is not None:
            return Role.NONE
        legs = (network.collection_cost, network.delivery_cost)
        if sum(int(np.isfinite(leg.values).sum()) for leg in legs) <= MOST_LANES_FOR_HIGHS:
            return Role.NONE
        return Role.HEAD_START if lacking else Role.SOLVER
    if lacking:
        raise InputError(f"{SEARCH} cannot take {listing(lacking)}; use {BUILT_IN}, or auto")
    if formulation is not None:
        log.warning(f"{SEARCH} has no formulation, so the one named is not used")
    return Role.SOLVER


def search_bytes(instance: xr.Dataset) -> int:
    """The expected peak memory of the search and its pricing."""
    pairs = (instance.sizes["J"] + instance.sizes["L"]) * instance.sizes["K"]
    return int(BYTES_OF_LIBRARIES_AND_TREE + pairs * BYTES_PER_PAIR)


def searched(network: Network, options: Options, watch: Watch) -> Verdict:
    def go_on(cost: float, bound: float) -> bool:
        watch.objective, watch.bound = cost, bound
        return not watch.stopped

    if (outcome := _outcome(network, options, watch, go_on)) is None:
        return Verdict(Status.NO_SOLUTION)
    if outcome.design is None:
        return Verdict(Status.INFEASIBLE if outcome.bound == math.inf else Status.NO_SOLUTION)
    with watch.timing("price"):
        site_price = xr.DataArray(outcome.site_price, dims="K")
        found = priced_from_likely_lanes(network, _labelled(outcome.design, network), site_price)
    cost = math.inf if found is None else found.attrs["objective"]
    if found is None or relative_gap(cost, outcome.bound) < -BOUND_SLACK:
        raise SolverError(f"{SEARCH} and the pricing LP disagree on a design; use {BUILT_IN}")
    return judged(found, outcome.bound, options)


def design_and_bound(
    network: Network, options: Options, watch: Watch
) -> tuple[Design | None, float]:
    """For the instance without the rules that the search lacks, so its cost is not shown."""

    def go_on(_cost: float, bound: float) -> bool:
        watch.bound = bound
        return not watch.stopped

    outcome = _outcome(network, options, watch, go_on)
    if outcome is None or outcome.design is None:
        return None, -math.inf
    return _labelled(outcome.design, network), outcome.bound


def _outcome(
    network: Network, options: Options, watch: Watch, go_on: Callable[[float, float], bool]
) -> "lagrange.Outcome | None":
    """None if Ctrl-C came while compiling."""
    memory.require(search_bytes(network.instance), "the search on this instance", "merge sources")
    with watch.timing("startup"):
        from rscnet import lagrange

        if not lagrange.is_cached():
            log.warning("compiling the search for this machine; that takes about 20 s, once")
        try:
            lagrange.compile_kernels()
        except KeyboardInterrupt:
            watch.stop()
            return None
    with watch.timing("solve"):
        try:
            return lagrange.search(plain_problem(network), _limits(options), go_on)
        except ArithmeticError as error:
            raise SolverError(f"{SEARCH} failed: {error}; use {BUILT_IN}") from error


def _labelled(sites_then_plants: np.ndarray, network: Network) -> Design:
    is_open = np.split(sites_then_plants.astype(float), [network.sites.capacity.size])
    return Design(
        {
            f"{tier}_open": xr.DataArray(values, {dim: network.instance.indexes[dim]}, dim)
            for (tier, dim), values in zip(TIERS.items(), is_open, strict=True)
        }
    )


def _limits(options: Options) -> "lagrange.Limits":
    from rscnet import lagrange

    return lagrange.Limits(
        # A little under, since the search's cost and the priced one differ in the last digits.
        gap=0.999 * options.asked_gap - 5e-8,
        seconds=float(options.time_limit or math.inf),
        threads=int(options.threads or _usable_cores()),
        seed=int(options.seed or 0),
    )


def _usable_cores() -> int:
    process = psutil.Process()
    has_affinity = hasattr(process, "cpu_affinity")
    return len(process.cpu_affinity()) if has_affinity else psutil.cpu_count() or 1


def plain_problem(network: Network) -> "lagrange.Problem":
    from rscnet import lagrange

    def places(tier: Tier) -> lagrange.Places:
        vectors = (tier.fixed_cost, tier.capacity, tier.must_open, tier.may_open)
        fixed_cost, capacity, must_open, may_open = (vector.values for vector in vectors)
        return lagrange.Places(
            fixed_cost, capacity, must_open, may_open, tier.min_count, tier.max_count
        )

    return lagrange.Problem(
        supply=network.supply.values,
        uncollected_cost=network.uncollected_cost.values,
        site_yield=network.site_yield.values,
        collection_cost=network.collection_cost.transpose("J", "K").values,
        delivery_cost=network.delivery_cost.transpose("K", "L").values,
        sites=places(network.sites),
        plants=places(network.plants),
    )
