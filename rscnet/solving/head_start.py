"""Give HiGHS the search's design and bound, where the search lacks one of the instance's rules.

A minimum throughput, a collection target and single sourcing only bar designs and flows. So a
bound without them holds with them too, though the design may not.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import xarray as xr

from rscnet.data.solution import Status
from rscnet.model.flows import Flows
from rscnet.solving import dedicated
from rscnet.solving.design import Design
from rscnet.solving.options import Options
from rscnet.solving.proof import Verdict, judged, prove, timed_run
from rscnet.solving.solvers import Start
from rscnet.watch import Watch

MOST_SECONDS_PER_STEP = 10.0
MOST_SHARE_PER_STEP = 0.25


def prove_from_search(
    flows: Flows, price: Callable[[Design], xr.Dataset | None], options: Options, watch: Watch
) -> Verdict:
    seconds = min(MOST_SHARE_PER_STEP * (options.time_limit or math.inf), MOST_SECONDS_PER_STEP)
    # Half of the gap is left for what the rules add to the design's cost.
    brief = replace(options, time_limit=seconds, gap=options.asked_gap / 2)
    design, bound = dedicated.design_and_bound(flows.network, brief, watch)
    search_alone = True
    if design is not None and flows.network.single_source:
        # HiGHS would complete a partial start itself, but report that smaller problem's bounds.
        fixed = Start(design.values, bound, is_fixed=True)
        run = timed_run(flows.model, replace(options, time_limit=seconds), watch, None, fixed)
        design, search_alone = None if run.primal is None else Design.rounded(run), False
    with watch.timing("price"):
        best = None if design is None else price(design)
    so_far, remaining = judged(best, bound, options), options.after(watch.seconds["solve"])
    if so_far.status is Status.OPTIMAL or remaining is None or watch.stopped:
        return replace(so_far, by_search_alone=search_alone)
    start = Start(design.values if design and best is not None else {}, bound)
    return prove(flows, price, remaining, watch, start, best)
