"""Student's t on the scale a = asinh(t / sqrt(df)), where its density is cosh(a)^-df.

With few degrees of freedom t itself overflows at ordinary probabilities, and a never does.
"""

import numpy as np
from scipy import special

from ..._arguments import Array
from ...numerics import log1mexp

_LOG_2 = np.log(2)
_TERMS = 7


def _log_cosh(a: Array) -> Array:
    a = np.abs(a)
    near = np.minimum(a, 20)
    return np.log1p(2 * np.sinh(near / 2) ** 2) + (a - near)


def _log_area(df: float) -> float:
    return float(np.log(np.sqrt(np.pi) / special.poch(df / 2, 0.5)))


def _log_outer(df: float, a: Array) -> Array:
    """Return the log of the tail beyond a >= 0."""
    size = np.sinh(np.minimum(a, 300))
    # From here on the series is exact to rounding, and scipy's tail may underflow.
    far = size > np.sqrt(1000 / (df + 2))
    value = np.empty(a.shape)
    value[~far] = np.log(special.stdtr(df, -np.sqrt(df) * size[~far]))
    if far.any():
        series, ratio = np.ones(1), size[far] ** -2.0
        for k in range(_TERMS, 0, -1):
            series = 1 - (2 * k - 1) / (df + 2 * k) * ratio * series
        power = -df * _log_cosh(a[far]) - _log_area(df)
        value[far] = power + np.log(series * np.sqrt(1 + ratio) / df)
    return value


def logsf(df: float, a: Array) -> Array:
    outer = _log_outer(df, np.abs(a))
    return np.where(a < 0, np.log1p(-np.exp(outer)), outer)


def ilogsf(df: float, log_p: Array) -> Array:
    lower = log_p > -_LOG_2
    goal = np.where(lower, log1mexp(log_p), log_p)
    finite = goal > -np.inf
    goal = np.where(finite, goal, -1.0)
    start = special.ndtri_exp(goal) ** 2 / (2 * df)
    a = start + np.log1p(np.sqrt(-np.expm1(-2 * start)))
    # The log-tail is concave, so Newton's method converges from any start.
    for _ in range(30):
        value = _log_outer(df, a)
        step = (value - goal) * np.exp(value + df * _log_cosh(a) + _log_area(df))
        a = np.abs(a + step)
        if not np.any(np.abs(step) > 1e-7 * (a + 1e-3 / np.sqrt(df))):
            break
    return np.where(lower, -1, 1) * np.where(finite, a, np.inf)


def log_conditional(df: float, correlation: float, a: Array, given: Array) -> Array:
    """Return log P(one of a pair exceeds a | the other): a Student tail with df + 1."""
    spread = np.sqrt((1 - correlation) * (1 + correlation))
    log_ratio = _log_cosh(a) - _log_cosh(given)
    near = np.minimum(log_ratio, 300)
    point = np.arcsinh((np.tanh(a) * np.exp(near) - correlation * np.tanh(given)) / spread)
    return logsf(df + 1, point + np.sign(a) * (log_ratio - near))


def scores(df: float, normal: Array, rng: np.random.Generator) -> Array:
    """Divide each row by the root of its own chi-square variable, and return the normal scores."""
    shape = (len(normal), 1)
    # This is the log of a chi-square variable, which itself underflows if df is small.
    log_square = np.log(rng.chisquare(df + 2, shape)) - 2 / df * rng.standard_exponential(shape)
    log_size = np.log(np.abs(normal)) - log_square / 2
    near = np.minimum(log_size, 300)
    a = np.arcsinh(np.exp(near)) + (log_size - near)
    return -np.sign(normal) * special.ndtri_exp(_log_outer(df, a))
