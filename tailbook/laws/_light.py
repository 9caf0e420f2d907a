"""Families in the Gumbel domain. Auxiliary functions take log t, written `depth`."""

from functools import partial

import numpy as np
from scipy import special, stats

from .._arguments import Array
from ..numerics import log1mexp, log1pexp
from ._constants import GumbelTail, Term, WeibullType, shifted
from ._family import Family


def _like_weibull(beta: float) -> GumbelTail:
    return GumbelTail(0, Term(1 / beta - 1, -1))


class Gamma(Family):
    def __init__(self, shape: float) -> None:
        self.shape, self.peer, self.shapes = shape, stats.gamma, (shape,)
        self.tail = GumbelTail(0, Term(1 - shape, -2))
        rho = -np.inf if shape == 1 else -1
        self.weibull_type = WeibullType(1, rho, Term(1 - shape, -1, logs=1))

    def logpdf(self, z: Array) -> Array:
        return (self.shape - 1) * np.log(z) - z - special.gammaln(self.shape)


class Weibull(Family):
    def __init__(self, beta: float) -> None:
        self.beta, self.tail = beta, _like_weibull(beta)
        self.weibull_type = WeibullType(1 / beta, -np.inf, Term(0))

    def logsf(self, z: Array) -> Array:
        return -(z**self.beta)

    def logpdf(self, z: Array) -> Array:
        return np.log(self.beta) + (self.beta - 1) * np.log(z) - z**self.beta

    def ilogsf(self, log_p: Array) -> Array:
        return (-log_p) ** (1 / self.beta)


class Normal(Family):
    low = -np.inf
    tail = _like_weibull(2)
    weibull_type = WeibullType(0.5, -1, Term(0.25, -1, logs=1))

    def logsf(self, z: Array) -> Array:
        return special.log_ndtr(-z)

    def logpdf(self, z: Array) -> Array:
        return -(z**2 + np.log(2 * np.pi)) / 2

    def ilogsf(self, log_p: Array) -> Array:
        return -special.ndtri_exp(log_p)


class HalfNormal(Normal):
    low = 0.0

    def logsf(self, z: Array) -> Array:
        return np.where(z < 1, np.log1p(-special.erf(z / np.sqrt(2))), super().logsf(z) + np.log(2))

    def logpdf(self, z: Array) -> Array:
        return super().logpdf(z) + np.log(2)

    def ilogsf(self, log_p: Array) -> Array:
        body = np.sqrt(2) * special.erfinv(-np.expm1(log_p))
        return np.where(log_p > -1, body, super().ilogsf(log_p - np.log(2)))


class Lognormal(Family):
    def __init__(self, sigma: float) -> None:
        self.sigma, self.tail = sigma, GumbelTail(0, Term(sigma / np.sqrt(2), -0.5))

    def logsf(self, z: Array) -> Array:
        return special.log_ndtr(-np.log(z) / self.sigma)

    def logpdf(self, z: Array) -> Array:
        log_z = np.log(z)
        return -log_z * (1 + log_z / (2 * self.sigma**2)) - np.log(self.sigma * np.sqrt(2 * np.pi))

    def ilogsf(self, log_p: Array) -> Array:
        return np.exp(-self.sigma * special.ndtri_exp(log_p))


def log_gumbel_sf(z: Array) -> Array:
    """Return log(1 - exp(-exp(-z)))."""
    return np.where(z > 40, -z, log1mexp(-np.exp(-z)))


def gumbel_ilogsf(log_p: Array) -> Array:
    """Invert `log_gumbel_sf`."""
    return np.where(log_p < -40, -log_p, -np.log(-log1mexp(log_p)))


class Gumbel(Family):
    low = -np.inf
    tail = GumbelTail(-1, Term(0.5, decay=1), rate=1)
    weibull_type = WeibullType(1, -np.inf, Term(0))

    def logsf(self, z: Array) -> Array:
        return log_gumbel_sf(z)

    def logpdf(self, z: Array) -> Array:
        return -z - np.exp(-z)

    def ilogsf(self, log_p: Array) -> Array:
        return gumbel_ilogsf(log_p)


class Logistic(Family):
    low = -np.inf
    tail = GumbelTail(-1, Term(1, decay=1), rate=1)
    weibull_type = WeibullType(1, -np.inf, Term(0))

    def logsf(self, z: Array) -> Array:
        return -log1pexp(z)

    def logpdf(self, z: Array) -> Array:
        return -log1pexp(z) - log1pexp(-z)

    def ilogsf(self, log_p: Array) -> Array:
        return log1mexp(log_p) - log_p


class PerturbedWeibull(Family):
    def __init__(self, beta: float, alpha: float, c: float, d: float) -> None:
        self.beta, self.alpha, self.c, self.d = beta, alpha, c, d
        self.low = (max(-d, 0) / c) ** (1 / alpha)
        rho, size = -alpha / beta, alpha * d / beta**2 * c ** (alpha / beta - 1)
        self.weibull_type = WeibullType(1 / beta, rho, Term(size, rho))
        # At beta = 1 the leading term vanishes and the perturbation sets the curvature.
        self.tail = _like_weibull(beta)
        if beta == 1:
            self.tail = GumbelTail(0, Term((1 + rho) * size, rho - 1))

    def logsf(self, z: Array) -> Array:
        return np.minimum(-(z**self.beta) * (self.c + self.d * z**-self.alpha), 0)

    def logpdf(self, z: Array) -> Array:
        rate = self.c * self.beta + self.d * (self.beta - self.alpha) * z**-self.alpha
        return np.log(rate) + (self.beta - 1) * np.log(z) + self.logsf(z)


class ModifiedWeibull(Family):
    """Y log Y, where Y has the tail exp(-c y^beta), given that Y > 1."""

    def __init__(self, beta: float, c: float) -> None:
        self.beta, self.c = beta, c
        self.weibull_type = WeibullType(1 / beta, 0, Term(1, logs=-1))
        self.tail = _like_weibull(beta)
        if beta == 1:
            self.tail = GumbelTail(0, Term(1, -1, logs=-1))

    def logsf(self, z: Array) -> Array:
        return -self.c * np.expm1(self.beta * special.lambertw(z).real)

    def logpdf(self, z: Array) -> Array:
        log_y = special.lambertw(z).real
        rate = np.log(self.c * self.beta) + (self.beta - 1) * log_y - np.log1p(log_y)
        return rate - self.c * np.expm1(self.beta * log_y)

    def ilogsf(self, log_p: Array) -> Array:
        log_y = np.log1p(-log_p / self.c) / self.beta
        return log_y * np.exp(log_y)


class ExtendedWeibull(Family):
    """The tail z^-alpha exp(-c (z^beta - 1)), which includes Benktander's second kind."""

    low = 1.0

    def __init__(self, beta: float, alpha: float, c: float) -> None:
        self.beta, self.alpha, self.c, self.tail = beta, alpha, c, _like_weibull(beta)
        self.weibull_type = WeibullType(1 / beta, -1, Term(alpha / beta**2, -1, logs=1))
        if alpha == 0:
            self.weibull_type = WeibullType(1 / beta, -1, Term(-c / beta, -1))

    def logsf(self, z: Array) -> Array:
        return -self.alpha * np.log(z) - self.c * np.expm1(self.beta * np.log(z))

    def logpdf(self, z: Array) -> Array:
        return np.log((self.alpha + self.c * self.beta * z**self.beta) / z) + self.logsf(z)


class BenktanderI(Family):
    low = 1.0

    def __init__(self, alpha: float, beta: float) -> None:
        self.alpha, self.beta = alpha, beta
        self.tail = GumbelTail(0, Term(0.5 / np.sqrt(beta), -0.5))

    def logsf(self, z: Array) -> Array:
        a, b, log_z = self.alpha, self.beta, np.log(z)
        return np.log1p(2 * b / a * log_z) - log_z * (b * log_z + a + 1)

    def logpdf(self, z: Array) -> Array:
        a, b, log_z = self.alpha, self.beta, np.log(z)
        slope = a + 2 * b * log_z
        return np.log(slope + 1 - 2 * b / slope) - log_z + self.logsf(z)


class ExponentialEndpoint(Family):
    """The tail exp(-c z / (1 - z)) on (0, 1)."""

    high = 1.0

    def __init__(self, c: float) -> None:
        self.c, self.tail = c, GumbelTail(0, partial(shifted, Term(-2, -1), c))

    def logsf(self, z: Array) -> Array:
        return -self.c * z / (1 - z)

    def logsf_gap(self, gap: Array) -> Array:
        return -self.c * (1 - gap) / gap

    def logpdf(self, z: Array) -> Array:
        return self.logpdf_gap(1 - z)

    def logpdf_gap(self, gap: Array) -> Array:
        return np.log(self.c) - 2 * np.log(gap) + self.logsf_gap(gap)

    def ilogsf(self, log_p: Array) -> Array:
        return log_p / (log_p - self.c)
