"""Give HiGHS the search's design and bound, where the search lacks one of the instance's rules.

Rows and single sourcing only bar designs and flows. So a bound without them holds with them too,
though the design may not.
"""

import math
from dataclasses import replace

from rscnet.data.network import Network
from rscnet.engines import search
from rscnet.engines.design import Design
from rscnet.engines.interface import Job, Price
from rscnet.engines.milp import Milp
from rscnet.engines.milp.proof import posed, prove, timed_run
from rscnet.engines.standing import Standing, Verdict
from rscnet.watch import Watch

MOST_SECONDS_PER_STEP = 10.0
MOST_SHARE_PER_STEP = 0.25


class HeadStart(Milp):
    @staticmethod
    def lacks(job: Job) -> list[str]:
        return search.other_problems(job)

    @staticmethod
    def needed_bytes(network: Network, formulation: str) -> int:
        return max(engine.needed_bytes(network, formulation) for engine in (Milp, search.Search))

    def run(self, price: Price, watch: Watch) -> Verdict:
        flows, options = self.flows, self.job.options
        with watch.timing("build"):
            standing = Standing(flows.network, options)
        seconds = min(MOST_SHARE_PER_STEP * (options.time_limit or math.inf), MOST_SECONDS_PER_STEP)
        brief, task = replace(options, time_limit=seconds), standing.task
        # Half of the gap is left for what the rules add to the design's cost.
        design, bound = search.design_and_bound(task.closer(0.5), brief, watch)
        search_alone = design is None or not flows.network.single_source
        if design is not None and not search_alone:
            # HiGHS would complete a partial start itself, but report that smaller problem's bounds.
            fixed = replace(
                posed(flows, task, watch), values=design.values, bound=bound, is_fixed=True
            )
            run = timed_run(flows.model, brief, watch, None, fixed)
            design = None if run.primal is None else Design.rounded(run)
        with watch.timing("price"):
            standing.offer(None if design is None else price(design))
        standing.raise_bound(standing.bound_from(bound, task))
        remaining = options.after(watch.seconds["solve"])
        if standing.is_proven or remaining is None or watch.stopped:
            self.method = search.Search.method if search_alone else self.method
            return standing.verdict()
        first = None if standing.best is None else design
        return prove(flows, price, remaining, watch, standing, first)
