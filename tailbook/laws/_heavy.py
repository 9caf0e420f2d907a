"""Families in the Fréchet domain."""

import numpy as np
from scipy import special, stats

from .._arguments import Array
from ..numerics import log1mexp, log1pexp
from ._bounded import log_beta_cdf
from ._constants import PowerTail
from ._family import Family
from ._light import Gamma, gumbel_ilogsf, log_gumbel_sf


class Lomax(Family):
    def __init__(self, alpha: float) -> None:
        self.alpha, self.tail = alpha, PowerTail(alpha, -1, alpha)

    def logsf(self, z: Array) -> Array:
        return -self.alpha * np.log1p(z)

    def logpdf(self, z: Array) -> Array:
        return np.log(self.alpha) - (self.alpha + 1) * np.log1p(z)

    def ilogsf(self, log_p: Array) -> Array:
        return np.expm1(-log_p / self.alpha)


class Burr(Family):
    """The tail (1 + z^b)^-a."""

    def __init__(self, a: float, b: float) -> None:
        self.a, self.b, self.tail = a, b, PowerTail(a * b, -b, a * b)

    def logsf(self, z: Array) -> Array:
        return -self.a * log1pexp(self.b * np.log(z))

    def logpdf(self, z: Array) -> Array:
        power = special.xlogy(self.b - 1, z)
        return np.log(self.a * self.b) + power + (1 + 1 / self.a) * self.logsf(z)

    def ilogsf(self, log_p: Array) -> Array:
        return np.exp((log1mexp(log_p / self.a) - log_p / self.a) / self.b)


class Frechet(Family):
    def __init__(self, alpha: float) -> None:
        self.alpha, self.tail = alpha, PowerTail(alpha, -alpha, alpha / 2)

    def logsf(self, z: Array) -> Array:
        return log_gumbel_sf(self.alpha * np.log(z))

    def logpdf(self, z: Array) -> Array:
        return np.log(self.alpha) - (self.alpha + 1) * np.log(z) - z**-self.alpha

    def ilogsf(self, log_p: Array) -> Array:
        return np.exp(gumbel_ilogsf(log_p) / self.alpha)


class BetaPrime(Family):
    def __init__(self, a: float, b: float) -> None:
        self.a, self.b, self.tail = a, b, PowerTail(b, -1, (a + b) * b / (1 + b))
        self.peer, self.shapes, self.trusted = stats.betaprime, (a, b), -7.0

    def logsf(self, z: Array) -> Array:
        return log_beta_cdf(self.b, self.a, 1 / (1 + z), z / (1 + z))

    def logpdf(self, z: Array) -> Array:
        a, b = self.a, self.b
        return -special.xlog1py(a - 1, 1 / z) - (b + 1) * np.log1p(z) - special.betaln(a, b)


class InverseGamma(Family):
    def __init__(self, alpha: float) -> None:
        self.alpha, self.tail = alpha, PowerTail(alpha, -1, alpha / (alpha + 1))
        self.peer, self.shapes = stats.invgamma, (alpha,)

    def logpdf(self, z: Array) -> Array:
        return -(self.alpha + 1) * np.log(z) - 1 / z - special.gammaln(self.alpha)


class Student(Family):
    low = -np.inf

    def __init__(self, df: float) -> None:
        self.df, self.tail = df, PowerTail(df, -2, df**2 * (df + 1) / (df + 2))
        self.peer, self.shapes = stats.t, (df,)

    def logpdf(self, z: Array) -> Array:
        df = self.df
        constant = np.log(df) / 2 + special.betaln(df / 2, 0.5)
        return -(df + 1) / 2 * log1pexp(2 * np.log(np.abs(z)) - np.log(df)) - constant

    def ilogsf(self, log_p: Array) -> Array:
        # scipy 1.15 inverts this tail to only ten digits, so take a Newton step from there.
        z = super().ilogsf(log_p)
        near = (log_p > -31) & (log_p < -1e-13) & np.isfinite(z)
        logs = self.logsf(z[near])
        z[near] += (logs - log_p[near]) * np.exp(logs - self.logpdf(z[near]))
        return z


class HallWeiss(Family):
    low = 1.0

    def __init__(self, alpha: float, tau: float) -> None:
        self.alpha, self.tau, self.tail = alpha, tau, PowerTail(alpha, tau, tau)

    def logsf(self, z: Array) -> Array:
        return -self.alpha * np.log(z) + np.log1p(np.expm1(self.tau * np.log(z)) / 2)

    def logpdf(self, z: Array) -> Array:
        mixture = self.alpha + (self.alpha - self.tau) * z**self.tau
        return np.log(mixture / 2) - (self.alpha + 1) * np.log(z)


class LogGamma(Family):
    """exp(Y), where Y is gamma with this shape and rate alpha."""

    low = 1.0

    def __init__(self, alpha: float, shape: float) -> None:
        self.alpha, self.base, self.tail = alpha, Gamma(shape), PowerTail(alpha, 0, shape - 1)

    def logsf(self, z: Array) -> Array:
        return self.base.logsf(self.alpha * np.log(z))

    def logpdf(self, z: Array) -> Array:
        return self.base.logpdf(self.alpha * np.log(z)) + np.log(self.alpha) - np.log(z)

    def ilogsf(self, log_p: Array) -> Array:
        return np.exp(self.base.ilogsf(log_p) / self.alpha)
