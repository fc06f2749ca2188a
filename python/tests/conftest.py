import matplotlib
import networkx as nx
import numpy as np
import pytest

import dadmm

matplotlib.use("Agg")


@pytest.fixture
def fit():
    rng = np.random.default_rng(1)
    a = rng.normal(size=(90, 5))
    return a, a @ rng.normal(size=5) + rng.normal(size=90)


@pytest.fixture
def ridge(fit):
    """The keys of a ridge regression on a network that needs three colours."""
    return {
        "network": nx.wheel_graph(7),
        "data": fit,
        "problem": dadmm.Ridge(1.0),
        "stop": {"error": 1e-6, "max_steps": 3000},
    }
