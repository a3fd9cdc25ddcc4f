"""When the dedicated search is used, and the way from an instance through it to a verdict."""

import logging
import math
from enum import Enum, auto
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.data import cores, memory
from rscnet.data.schema import TIERS
from rscnet.data.solution import SEARCH, Status
from rscnet.data.words import listing
from rscnet.errors import InputError, SolverError
from rscnet.model.network import Network, Tier
from rscnet.solving.design import Design
from rscnet.solving.likely_lanes import priced_from_likely_lanes
from rscnet.solving.options import BUILT_IN, Options
from rscnet.solving.standing import Standing, Task, Verdict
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
    pairs = (instance.sizes["J"] + instance.sizes.get("L", 1)) * instance.sizes["K"]
    return int(BYTES_OF_LIBRARIES_AND_TREE + pairs * BYTES_PER_PAIR)


def searched(standing: Standing, options: Options, watch: Watch) -> Verdict:
    """Search again only where a design shows that too little was asked."""
    remaining: Options | None = options
    task = standing.task
    while remaining is not None:
        if (outcome := _outcome(task, remaining, watch, shows_cost=True)) is None:
            break
        if outcome.design is None:
            if standing.best is None and outcome.bound == math.inf:
                return Verdict(Status.INFEASIBLE)
            break
        with watch.timing("price"):
            found = _priced(standing.network, task, outcome)
            standing.offer(found)
        bound = standing.bound_from(outcome.bound, task)
        if found is None or standing.refutes(bound):
            raise SolverError(f"{SEARCH} and the pricing LP disagree on a design; use {BUILT_IN}")
        standing.raise_bound(bound)
        if standing.is_proven or watch.stopped or not standing.asks_more_than(task):
            break
        task, remaining = standing.task.closer(), options.after(watch.seconds["solve"])
    return standing.verdict()


def design_and_bound(task: Task, options: Options, watch: Watch) -> tuple[Design | None, float]:
    """For the instance without the rules that the search lacks, so its cost is not shown."""
    outcome = _outcome(task, options, watch, shows_cost=False)
    if outcome is None or outcome.design is None:
        return None, -math.inf
    return _labelled(outcome.design, task.network), outcome.bound


def _priced(network: Network, task: Task, outcome: "lagrange.Outcome") -> xr.Dataset | None:
    assert outcome.design is not None
    onward = xr.DataArray(outcome.site_price, dims="K") + network.site_yield * task.rebased.by_site
    return priced_from_likely_lanes(network, _labelled(outcome.design, network), onward)


def _outcome(
    task: Task, options: Options, watch: Watch, *, shows_cost: bool
) -> "lagrange.Outcome | None":
    """None if Ctrl-C came while compiling."""

    def go_on(cost: float, bound: float) -> bool:
        watch.objective = cost + task.rebased.offset if shows_cost else math.inf
        watch.bound = bound + task.rebased.offset
        return not watch.stopped

    needed = search_bytes(task.rebased.network.instance)
    memory.require(needed, "the search on this instance", "merge sources")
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
            return lagrange.search(plain_problem(task.network), _limits(task, options), go_on)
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


def _limits(task: Task, options: Options) -> "lagrange.Limits":
    from rscnet import lagrange

    # A little under, since the search's cost and the priced one differ in the last digits.
    share = max(0.999 - 5e-8 / task.asked_gap, 0.25)
    return lagrange.Limits(
        allowed=lambda cost: share * task.allowed(cost),
        seconds=float(options.time_limit or math.inf),
        threads=int(options.threads or cores.usable()),
        seed=int(options.seed or 0),
        stake=max(task.stake, task.size) or math.inf,
    )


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
