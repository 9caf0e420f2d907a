"""How risks depend on one another."""

from ._dependence import Dependence
from ._families import (
    MOST_RISKS,
    Copula,
    CountermonotoneCopula,
    FGMCopula,
    GaussianCopula,
    IndependentCopula,
    StudentCopula,
    as_copula,
)

__all__ = [
    "MOST_RISKS",
    "Copula",
    "CountermonotoneCopula",
    "Dependence",
    "FGMCopula",
    "GaussianCopula",
    "IndependentCopula",
    "StudentCopula",
    "as_copula",
]
