"""Sums and weighted order statistics of dependent risks."""

from ._allocation import Allocation
from ._copulas import (
    Copula,
    CountermonotoneCopula,
    FGMCopula,
    GaussianCopula,
    IndependentCopula,
    StudentCopula,
)
from ._engine import Scenarios
from ._papers import (
    Approximation,
    HashorvaLiConditions,
    MitraResnickConditions,
    OptimalWeights,
    RandomVarianceLognormal,
    TwoStageRule,
    dominant_tail,
    hashorva_li_conditions,
    mitra_resnick_conditions,
    optimal_weights,
    single_jump,
    two_stage_weights,
)
from ._portfolio import Portfolio, ValueAtRisk

__all__ = [
    "Allocation",
    "Approximation",
    "Copula",
    "CountermonotoneCopula",
    "FGMCopula",
    "GaussianCopula",
    "HashorvaLiConditions",
    "IndependentCopula",
    "MitraResnickConditions",
    "OptimalWeights",
    "Portfolio",
    "RandomVarianceLognormal",
    "Scenarios",
    "StudentCopula",
    "TwoStageRule",
    "ValueAtRisk",
    "dominant_tail",
    "hashorva_li_conditions",
    "mitra_resnick_conditions",
    "optimal_weights",
    "single_jump",
    "two_stage_weights",
]
