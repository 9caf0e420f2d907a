"""Extreme risks: tail estimation, and true tail probabilities to hold approximations against."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import aggregation, claims, datasets, deflation, distortions, laws, premiums, studies
from ._compound import Compound
from ._display import typeset
from ._errors import ConvergenceError, TailWarning
from ._notebook import use_book_style
from ._results import Interval, TailProbability
from .aggregation import (
    CountermonotoneCopula,
    FGMCopula,
    GaussianCopula,
    IndependentCopula,
    Portfolio,
    Scenarios,
    StudentCopula,
)
from .deflation import Product, ScaleMixture
from .estimation import (
    block_maxima,
    decluster,
    epd,
    extremal_index,
    fit_gev,
    fit_gpd,
    hill,
    matthys_beirlant,
    mean_excess,
    moment,
    select_k,
    tail_dependence,
    weibull_tail,
)
from .premiums import premium, premium_path
from .reading import read_losses

if TYPE_CHECKING:
    from . import plots

__version__ = "0.3.0"

__all__ = [
    "Compound",
    "ConvergenceError",
    "CountermonotoneCopula",
    "FGMCopula",
    "GaussianCopula",
    "IndependentCopula",
    "Interval",
    "Portfolio",
    "Product",
    "ScaleMixture",
    "Scenarios",
    "StudentCopula",
    "TailProbability",
    "TailWarning",
    "aggregation",
    "block_maxima",
    "claims",
    "datasets",
    "decluster",
    "deflation",
    "distortions",
    "epd",
    "extremal_index",
    "fit_gev",
    "fit_gpd",
    "hill",
    "laws",
    "matthys_beirlant",
    "mean_excess",
    "moment",
    "plots",
    "premium",
    "premium_path",
    "premiums",
    "read_losses",
    "select_k",
    "studies",
    "tail_dependence",
    "typeset",
    "use_book_style",
    "weibull_tail",
]


def __getattr__(name: str) -> ModuleType:
    # Computation should not wait for matplotlib, so `plots` loads on first use.
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
