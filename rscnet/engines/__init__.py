"""The MILP solvers and the search behind one interface, and the choice between them."""

from rscnet.data.solution import SEARCH
from rscnet.engines.interface import Engine, Job
from rscnet.engines.milp import Milp
from rscnet.engines.search import Search

# Up to here HiGHS is done sooner than the search is first compiled.
MOST_LANES_FOR_HIGHS = 3000
HARDER_WHEN_WHOLE = 3  # under single sourcing a lane counts so many times


def chosen(job: Job) -> type[Engine]:
    """The one named; or under `auto`, the fastest that takes the job."""
    if not job.options.is_auto:
        return Search if job.options.solver_name == SEARCH else Milp
    lanes = job.network.lane_count * (HARDER_WHEN_WHOLE if job.network.single_source else 1)
    if job.names_formulation or lanes * job.series.count <= MOST_LANES_FOR_HIGHS:
        return Milp
    return Milp if Search.lacks(job) else Search
