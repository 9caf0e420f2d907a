import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import settings

import tailbook as tb

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def danish():
    return tb.datasets.load("danish")


@pytest.fixture(scope="session")
def wiggly():
    """The deterministic sample of reference/premium_estimates.csv."""
    i = np.arange(1, 2001)
    return ((i / 2001) ** -0.6 - 1) * (1 + 0.1 * np.sin(i))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(20)
