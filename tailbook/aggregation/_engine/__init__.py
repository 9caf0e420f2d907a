"""The true tail of a total: quadrature for two risks, and rare-event simulation for more."""

from ._inverse import invert
from ._model import Margins, Model, TabledMargins
from ._pair import Exact
from ._panels import combine
from ._quantile import by_simulation
from ._scenarios import RandomVector, Scenarios
from ._scores import Scores, tabulate
from ._simulation import (
    DEFAULT_BUDGET,
    METHODS,
    REPLICATES,
    Plan,
    Run,
    choose,
    cross_check,
    sample,
    simulate,
)

__all__ = [
    "DEFAULT_BUDGET",
    "METHODS",
    "REPLICATES",
    "Exact",
    "Margins",
    "Model",
    "Plan",
    "RandomVector",
    "Run",
    "Scenarios",
    "Scores",
    "TabledMargins",
    "by_simulation",
    "choose",
    "combine",
    "cross_check",
    "invert",
    "sample",
    "simulate",
    "tabulate",
]
