import pytest

import rscnet
from tests.inputs.chains import batteries, closed_loop


@pytest.fixture(scope="session")
def recycled():
    """The small battery chain, solved. Tests copy it before changing it."""
    return rscnet.solve(batteries())


@pytest.fixture(scope="session")
def remade():
    """The small closed loop, solved."""
    return rscnet.solve(closed_loop())
