"""The MILP solvers and the search behind one interface, and the choice between them."""

import numpy as np

from rscnet.data.blocks import values_by_block
from rscnet.data.solution import SEARCH
from rscnet.engines.interface import Engine, Job
from rscnet.engines.milp import Milp
from rscnet.engines.search import Search

# Up to here HiGHS is done in about the time that the search takes to compile.
MOST_LANES_FOR_HIGHS = 10_000


def chosen(job: Job) -> type[Engine]:
    """The one named; or under `auto`, the fastest that takes the job."""
    if not job.options.is_auto:
        return Search if job.options.solver_name == SEARCH else Milp
    legs = (job.network.collection_cost, job.network.delivery_cost)
    lanes = sum(np.isfinite(block).sum() for leg in legs for block in values_by_block(leg))
    if job.names_formulation or lanes <= MOST_LANES_FOR_HIGHS:
        return Milp
    return Milp if Search.lacks(job) else Search
