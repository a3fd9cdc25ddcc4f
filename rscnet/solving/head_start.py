"""Give HiGHS the search's design and bound, where the search lacks one of the instance's rules.

A minimum throughput, a collection target and single sourcing only bar designs and flows. So a
bound without them holds with them too, though the design may not.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import xarray as xr

from rscnet.model.flows import Flows
from rscnet.solving import dedicated
from rscnet.solving.design import Design
from rscnet.solving.options import Options
from rscnet.solving.proof import posed, prove, timed_run
from rscnet.solving.standing import Standing, Verdict
from rscnet.watch import Watch

MOST_SECONDS_PER_STEP = 10.0
MOST_SHARE_PER_STEP = 0.25


def prove_from_search(
    flows: Flows,
    price: Callable[[Design], xr.Dataset | None],
    options: Options,
    watch: Watch,
    standing: Standing,
) -> Verdict:
    seconds = min(MOST_SHARE_PER_STEP * (options.time_limit or math.inf), MOST_SECONDS_PER_STEP)
    brief, task = replace(options, time_limit=seconds), standing.task
    # Half of the gap is left for what the rules add to the design's cost.
    design, bound = dedicated.design_and_bound(task.closer(0.5), brief, watch)
    search_alone = True
    if design is not None and flows.network.single_source:
        # HiGHS would complete a partial start itself, but report that smaller problem's bounds.
        fixed = replace(posed(flows, task, watch), values=design.values, bound=bound, is_fixed=True)
        run = timed_run(flows.model, brief, watch, None, fixed)
        design, search_alone = None if run.primal is None else Design.rounded(run), False
    with watch.timing("price"):
        standing.offer(None if design is None else price(design))
    standing.raise_bound(standing.bound_from(bound, task))
    remaining = options.after(watch.seconds["solve"])
    if standing.is_proven or remaining is None or watch.stopped:
        return replace(standing.verdict(), by_search_alone=search_alone)
    first = None if standing.best is None else design
    return prove(flows, price, remaining, watch, standing, first)
