"""The dedicated search as an engine: what it takes, and the way through it to a verdict."""

import logging
import math
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from rscnet.data import cores, memory
from rscnet.data.network import Network
from rscnet.data.solution import NO_FORMULATION, SEARCH, Status
from rscnet.data.statements import Row
from rscnet.data.switches import aspects_of
from rscnet.data.tier import Tier
from rscnet.data.variables import NOUNS, TIERS
from rscnet.data.words import listing
from rscnet.engines.design import Design
from rscnet.engines.interface import Engine, Job, Price
from rscnet.engines.options import BUILT_IN, Options
from rscnet.engines.standing import Standing, Task, Verdict
from rscnet.errors import InputError, SolverError
from rscnet.watch import Watch

if TYPE_CHECKING:
    from rscnet import lagrange

BYTES_OF_LIBRARIES_AND_TREE = 900e6
BYTES_PER_PAIR = 200
ROWS_TAKEN = {name for t in TIERS for name in (f"{t}_capacity", f"min_{t}s", f"max_{t}s")}

log = logging.getLogger("rscnet")


class Search(Engine):
    method = {"formulation": NO_FORMULATION, "solver": SEARCH}  # noqa: RUF012

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        if lacking := self.lacks(job):
            raise InputError(f"{SEARCH} cannot take {listing(lacking)}; use {BUILT_IN}, or auto")
        if job.names_formulation:
            log.warning(f"{SEARCH} has no formulation, so the one named is not used")

    @staticmethod
    def lacks(job: Job) -> list[str]:
        network = job.network
        if aspects_of(network.instance):
            return other_problems(job)
        rows = [row for name, row in network.rows.items() if name not in ROWS_TAKEN]
        rules = dict.fromkeys(row.called or row.name for row in rows if _can_break(network, row))
        return [*rules, *["single sourcing"] * network.single_source, *other_problems(job)]

    @staticmethod
    def needed_bytes(network: Network, formulation: str = NO_FORMULATION) -> int:
        sources, sites, plants = (network.instance.sizes[dim] for dim in "JKL")
        return int(BYTES_OF_LIBRARIES_AND_TREE + (sources + plants) * sites * BYTES_PER_PAIR)

    def run(self, price: Price, watch: Watch) -> Verdict:
        """Search again only where a design shows that too little was asked."""
        network, options = self.job.network, self.job.options
        with watch.timing("build"):
            standing = Standing(network, options)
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
                found = price(_labelled(outcome.design, network))
                standing.offer(found)
            bound = standing.bound_from(outcome.bound, task)
            if found is None or standing.refutes(bound):
                raise SolverError(
                    f"{SEARCH} and the pricing LP disagree on a design; use {BUILT_IN}"
                )
            standing.raise_bound(bound)
            if standing.is_proven or watch.stopped or not standing.asks_more_than(task):
                break
            task, remaining = standing.task.closer(), options.after(watch.seconds["solve"])
        return standing.verdict()


def other_problems(job: Job) -> list[str]:
    """What makes the job one on which the search cannot even give a bound."""
    problems = {
        **{f"{NOUNS[dim]}s": True for dim in aspects_of(job.network.instance)},
        "a path_cost": job.network.has_path_cost,
        "an LP relaxation": job.relax,
        "a linopy model with rows of your own": job.users is not None,
        "a solver's own options": bool(job.options.solver_options),
    }
    return [words for words, is_asked in problems.items() if is_asked]


def _can_break(network: Network, row: Row) -> bool:
    if not row.binds.any():
        return False
    if row.places or row.is_on_design:
        return True
    limit = float(row.limit * network.worth_of_limit(row))
    return row.side * (float(network.furthest(row, row.side)) - limit) > 0


def design_and_bound(task: Task, options: Options, watch: Watch) -> tuple[Design | None, float]:
    """For the instance without the rules that the search lacks, so its cost is not shown."""
    outcome = _outcome(task, options, watch, shows_cost=False)
    if outcome is None or outcome.design is None:
        return None, -math.inf
    return _labelled(outcome.design, task.network), outcome.bound


def _outcome(
    task: Task, options: Options, watch: Watch, *, shows_cost: bool
) -> "lagrange.Outcome | None":
    """None if Ctrl-C came while compiling."""

    def go_on(cost: float, bound: float) -> bool:
        watch.objective = cost + task.rebased.offset if shows_cost else math.inf
        watch.bound = bound + task.rebased.offset
        return not watch.stopped

    needed = Search.needed_bytes(task.rebased.network)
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
            fixed_cost, capacity, must_open, may_open, float(tier.min_count), float(tier.max_count)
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
