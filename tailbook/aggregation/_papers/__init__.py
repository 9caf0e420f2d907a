"""The approximations and conditions of Mitra and Resnick, and of Hashorva and Li."""

from ._asymptotics import Approximation, dominant_tail, single_jump
from ._diagnostics import (
    HashorvaLiConditions,
    MitraResnickConditions,
    hashorva_li_conditions,
    mitra_resnick_conditions,
)
from ._optimise import OptimalWeights, TwoStageRule, optimal_weights, two_stage_weights
from ._random_variance import RandomVarianceLognormal

__all__ = [
    "Approximation",
    "HashorvaLiConditions",
    "MitraResnickConditions",
    "OptimalWeights",
    "RandomVarianceLognormal",
    "TwoStageRule",
    "dominant_tail",
    "hashorva_li_conditions",
    "mitra_resnick_conditions",
    "optimal_weights",
    "single_jump",
    "two_stage_weights",
]
