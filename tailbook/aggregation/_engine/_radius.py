"""The common random factor that turns normal variables into Student's t."""

import numpy as np
from scipy import interpolate, special

from ..._arguments import Array
from ...numerics import log1mexp, quietly
from ._scores import REACH

_STEP = 1 / 1024
_HUGE_LOG = 500.0


class Radius:
    """The factor R = sqrt(df / chi-square), and the map between R z and its normal score.

    Both are kept as logarithms, since with few degrees of freedom they pass any double. The map
    goes through the depth sqrt(df log(1 + t^2 / df)), which is near the score for every df.
    """

    @quietly
    def __init__(self, df: float) -> None:
        self.df = df
        self._depths = np.arange(0, REACH + 5, _STEP)
        # Over a cell the density of the depth is so nearly exponential that two points suffice.
        nodes = self._depths + _STEP * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
        cells = np.logaddexp(*(-(nodes**2 + np.log(special.exprel(-(nodes**2) / df))) / 2))
        log_tails = np.logaddexp.accumulate(cells[::-1])[::-1]
        self._scores = -special.ndtri_exp(log_tails - log_tails[0] - np.log(2))
        self._rises = np.diff(self._scores, append=self._scores[-1])
        self._log_gamma = self._gamma_quantiles(df / 2)

    @staticmethod
    def _gamma_quantiles(shape: float) -> interpolate.CubicSpline:
        """Tabulate log(G / shape) for a gamma variable G, against the score of 1 / G."""
        w = np.arange(-10, 37, 1 / 32)
        chance = special.ndtr(-np.abs(w))
        g = np.where(w > 0, special.gammaincinv(shape, chance), special.gammainccinv(shape, chance))
        small = (special.log_ndtr(-w) + special.gammaln(shape + 1)) / shape - np.log(shape)
        return interpolate.CubicSpline(w, np.where(g > 1e-30, np.log(g / shape), small))

    def log(self, w: Array) -> Array:
        """Return log R at its own normal score."""
        return -self._log_gamma(np.clip(w, -10, REACH)) / 2

    def scores(self, z: Array, log_radius: Array) -> Array:
        """Return the normal scores of R z, for a row of z at each radius."""
        log_factor = (2 * log_radius - np.log(self.df))[:, None]
        place = np.log1p(z * z * np.exp(np.minimum(log_factor, _HUGE_LOG)))
        if log_factor.max() > _HUGE_LOG:
            place += np.maximum(log_factor - _HUGE_LOG, 0) * (z != 0)
        place = np.minimum(np.sqrt(place * (self.df / _STEP**2)), self._scores.size - 1)
        index = place.astype(np.intp)
        place -= index
        place *= self._rises.take(index)
        place += self._scores.take(index)
        return np.copysign(place, z)

    def normal(self, score: Array, log_radius: Array) -> Array:
        """Return the z at which R z has this score."""
        u = np.interp(np.abs(score), self._scores, self._depths, right=np.inf) ** 2 / self.df
        return np.copysign(np.exp((np.log(self.df) + u + log1mexp(-u)) / 2 - log_radius), score)
