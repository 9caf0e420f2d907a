"""Sums and weighted order statistics of dependent risks."""

from ._allocation import Allocation
from ._asymptotics import Approximation, dominant_tail, single_jump
from ._copulas import Copula, CountermonotoneCopula, FGMCopula, GaussianCopula, IndependentCopula
from ._diagnostics import (
    HashorvaLiConditions,
    MitraResnickConditions,
    hashorva_li_conditions,
    mitra_resnick_conditions,
)
from ._optimise import OptimalWeights, TwoStageRule, optimal_weights, two_stage_weights
from ._portfolio import Portfolio, ValueAtRisk
from ._random_variance import RandomVarianceLognormal
from ._scenarios import Scenarios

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
    "TwoStageRule",
    "ValueAtRisk",
    "dominant_tail",
    "hashorva_li_conditions",
    "mitra_resnick_conditions",
    "optimal_weights",
    "single_jump",
    "two_stage_weights",
]
