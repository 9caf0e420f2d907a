"""Elementary functions, written so that their removable singularities lose no digits."""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .._arguments import Array

quietly = np.errstate(all="ignore")

_POWERS = np.arange(16)
_LOG1P_RATIO_SERIES = (-1.0) ** _POWERS / (_POWERS + 1)
_SERIES_RADIUS = 0.02


def log1p_ratio(z: ArrayLike, derivative: int = 0) -> Array:
    """Return log(1 + z) / z for z > -1, or its first or second derivative."""
    z = np.asarray(z, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log1p(z) / z
        if derivative == 0:
            return np.where(z == 0, 1.0, value)
        value = (1 / (1 + z) - value) / z
        if derivative == 2:
            value = -((1 + z) ** -2.0 + 2 * value) / z
    value = np.asarray(value)
    small = np.abs(z) < _SERIES_RADIUS
    if small.any():
        series = _LOG1P_RATIO_SERIES
        for _ in range(derivative):
            series = series[1:] * _POWERS[1 : series.size]
        value[small] = polynomial.polyvander(z[small], series.size - 1) @ series
    return value


def log1mexp(a: ArrayLike) -> Array:
    """Return log(1 - exp(a)) for a <= 0."""
    a = np.asarray(a, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(a > -np.log(2), np.log(-np.expm1(a)), np.log1p(-np.exp(a)))


def log_difference(a: Array, b: Array) -> Array:
    """Return log(exp(a) - exp(b)), or minus infinity where a <= b."""
    with np.errstate(invalid="ignore"):
        return np.where(np.greater(a, b), a + log1mexp(np.minimum(np.subtract(b, a), 0)), -np.inf)


def log1pexp(a: ArrayLike) -> Array:
    """Return log(1 + exp(a))."""
    return np.maximum(a, 0) + np.log1p(np.exp(-np.abs(a)))
