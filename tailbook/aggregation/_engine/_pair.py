"""Exact tails of two risks, and of risks that one score determines."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._arguments import Array
from ...numerics import bisect, log1mexp, log_difference, log_integral, quietly
from .._copulas import Dependence
from ._scores import Scores

_LOG_ROOT = np.log(2 * np.pi) / 2
_FIRST_REACH = 40.0


def _log_normal_mass(low: Array, high: Array) -> Array:
    flip = low + high < 0
    low, high = np.where(flip, -high, low), np.where(flip, -low, high)
    return log_difference(special.log_ndtr(-low), special.log_ndtr(-high))


def combine(log_parts: Array, errors: Array) -> tuple[float, float]:
    """Add positive parts, and return the log of the sum with its relative error."""
    total = float(np.logaddexp.reduce(np.ravel(log_parts)))
    if total == -np.inf:
        return total, 0.0
    shares = np.exp(log_parts - total)
    return total, float(np.sum(shares * np.where(shares == 0, 0, errors)))


@dataclass(frozen=True, eq=False)
class Exact:
    """Weighted risks whose joint law needs at most one integral."""

    tables: tuple[Scores, ...]
    weights: Array
    dependence: Dependence

    def _loss(self, i: int, z: Array) -> Array:
        return np.clip(self.weights[i] * self.tables[i].exact_loss(z), -1e300, 1e300)

    def logsf(self, i: int, level: Array) -> Array:
        return self.tables[i].law._logsf(np.asarray(level) / self.weights[i])

    def _score(self, i: int, level: Array) -> Array:
        return -special.ndtri_exp(self.logsf(i, level))

    @quietly
    def tail(self, x: float, order: Array) -> tuple[float, float]:
        """Return the log of P(sum of order weights times descending losses > x), and its error."""
        once = self._along_one_score if self.dependence.signs is not None else self._by_largest
        value, error = once(x, order, _FIRST_REACH)
        if value < -700:
            # Scores beyond the reach carry less than exp(-reach^2 / 2), which may now matter.
            value, error = once(x, order, min(np.sqrt(-2 * value) + 10, 1e4))
        return value, error

    def _along_one_score(self, x: float, order: Array, reach: float) -> tuple[float, float]:
        signs = self.dependence.signs
        assert signs is not None

        def exceeds(z: Array) -> np.ndarray:
            losses = np.array([self._loss(i, sign * z) for i, sign in enumerate(signs)])
            return order @ np.sort(losses, axis=0)[::-1] > x

        # Crossings closer together than the grid's step of about 1/200 would be missed.
        grid = np.union1d(np.linspace(-reach, reach, 2001), np.linspace(-10, 10, 4001))
        inside = exceeds(grid)
        turns = np.flatnonzero(inside[1:] != inside[:-1])
        roots = bisect(lambda z: exceeds(z) == inside[turns + 1], grid[turns], grid[turns + 1])
        edges = np.concatenate([[-np.inf], roots, [np.inf]])
        masses = _log_normal_mass(edges[:-1], edges[1:])[int(not inside[0]) :: 2]
        total = float(np.logaddexp.reduce(masses, initial=-np.inf))
        return total, float(16 * np.finfo(float).eps * max(1, np.nan_to_num(-total, posinf=0)))

    def _by_largest(self, x: float, order: Array, reach: float) -> tuple[float, float]:
        """Condition on the smaller risk; the larger must exceed it, and make up the rest of x."""
        top, second = order
        parts = []
        for large, small in ((0, 1), (1, 0)):
            ends = self.weights[large] * np.array(self.tables[large].law.support())
            kinks = np.concatenate([[x / (top + second)], ends, (x - top * ends) / second])
            cuts = [-reach, -8, 0, 8, reach, *self._score(small, kinks[np.isfinite(kinks)])]

            def log_chance(z: Array, large: int = large, small: int = small) -> Array:
                lower = self._loss(small, z)
                needed = np.maximum(lower, (x - second * lower) / top)
                return self.dependence.log_conditional(self.logsf(large, needed), z)

            parts.append(_over_scores(log_chance, np.unique(np.clip(cuts, -reach, reach))))
        return combine(*np.hstack(parts))

    @quietly
    def joint(self, given: int, level: float, other: float, *, below: bool = False) -> float:
        """For a pair: log P(risk `given` > level, and the other risk > `other`, or below it)."""
        dependence = self.dependence.reflected() if below else self.dependence
        log_tail = self.logsf(1 - given, np.array(other))
        log_tail = log1mexp(log_tail) if below else log_tail
        start, stop = self._score(given, np.array(level)), special.ndtri_exp(log_tail)
        if dependence.signs is not None:
            bounds = (max(start, -stop), np.inf) if dependence.signs[1] > 0 else (start, stop)
            return float(_log_normal_mass(*np.array(bounds, dtype=float)))
        if start == np.inf or stop == -np.inf:
            return -np.inf
        cuts = np.maximum(start, np.array([-_FIRST_REACH, 0, -stop, max(start, -stop, 0) + 15]))
        parts = _over_scores(
            lambda z: dependence.log_conditional(np.broadcast_to(log_tail, z.shape), z),
            np.unique(np.maximum(cuts, -_FIRST_REACH)),
        )
        return combine(*parts)[0]


def _over_scores(log_f: Callable[[Array], Array], cuts: Array) -> Array:
    """Integrate exp(log_f) against the normal density between cuts: rows of values and errors."""
    widths = np.diff(cuts)

    def integrand(rows: np.ndarray, u: Array, _: Array) -> Array:
        z = cuts[rows] + widths[rows] * u
        return log_f(z) - z**2 / 2 + np.log(widths[rows]) - _LOG_ROOT

    return np.array(log_integral(integrand, widths.size, summed=True))
