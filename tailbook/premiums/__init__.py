"""Distortion premiums of laws and of samples, after Brahimi, Meddi and Necir."""

from ._path import PremiumPath, premium_path
from ._premium import Premium, premium
from ._variances import (
    Kernels,
    hill_variance,
    kernels,
    matthys_beirlant_covariance,
    matthys_beirlant_variance,
)

__all__ = [
    "Kernels",
    "Premium",
    "PremiumPath",
    "hill_variance",
    "kernels",
    "matthys_beirlant_covariance",
    "matthys_beirlant_variance",
    "premium",
    "premium_path",
]
