"""Families in the Weibull domain."""

import numpy as np
from scipy import special, stats

from .._arguments import Array
from ._constants import PowerTail
from ._family import LOG_TINY, Family


def log_beta_cdf(a: float, b: float, x: Array, rest: Array) -> Array:
    """Return the log of the beta distribution function at x, given rest = 1 - x as well."""
    value = np.empty(x.shape)
    upper = x > a / (a + b)
    value[upper] = np.log1p(-special.betainc(b, a, rest[upper]))
    value[~upper] = np.log(special.betainc(a, b, x[~upper]))
    far = value < LOG_TINY
    if far.any():
        y = x[far]
        lead = a * np.log(y) + b * np.log(rest[far]) - np.log(a) - special.betaln(a, b)
        value[far] = lead + np.log(special.hyp2f1(a + b, 1, a + 1, y))
    return value


class Beta(Family):
    high = 1.0

    def __init__(self, a: float, b: float) -> None:
        self.a, self.b, self.tail = a, b, PowerTail(b, -1, b * (a - 1) / (b + 1))
        self.peer, self.shapes, self.trusted = stats.beta, (a, b), -7.0

    def logsf(self, z: Array) -> Array:
        return log_beta_cdf(self.b, self.a, 1 - z, z)

    def logsf_gap(self, gap: Array) -> Array:
        return log_beta_cdf(self.b, self.a, gap, 1 - gap)

    def _logpdf(self, x: Array, first: float, second: float) -> Array:
        powers = special.xlogy(first - 1, x) + special.xlog1py(second - 1, -x)
        return powers - special.betaln(first, second)

    def logpdf(self, z: Array) -> Array:
        return self._logpdf(z, self.a, self.b)

    def logpdf_gap(self, gap: Array) -> Array:
        return self._logpdf(gap, self.b, self.a)


class TruncatedExponential(Family):
    def __init__(self, high: float) -> None:
        self.high, self.tail = high, PowerTail(1, -1, -0.5)
        self._log_mass = np.log(-np.expm1(-high))

    def logsf(self, z: Array) -> Array:
        body = np.log1p(np.expm1(-z) / np.exp(self._log_mass))
        return np.where(body > -0.5, body, np.log(-np.expm1(z - self.high)) - z - self._log_mass)

    def logsf_gap(self, gap: Array) -> Array:
        return np.log(-np.expm1(-gap)) + self.logpdf_gap(gap)

    def logpdf(self, z: Array) -> Array:
        return -z - self._log_mass

    def logpdf_gap(self, gap: Array) -> Array:
        return self.logpdf(self.high - gap)


class Reversed(Family):
    """-1 / Y, for a positive Y in the Fréchet domain."""

    low, high = -np.inf, 0.0

    def __init__(self, base: Family) -> None:
        self.base, self.tail = base, base.tail

    def logsf(self, z: Array) -> Array:
        return self.base.logsf(-1 / z)

    def logpdf(self, z: Array) -> Array:
        return self.base.logpdf(np.minimum(-1 / z, np.finfo(float).max)) - 2 * np.log(-z)

    def ilogsf(self, log_p: Array) -> Array:
        return -1 / self.base.ilogsf(log_p)
