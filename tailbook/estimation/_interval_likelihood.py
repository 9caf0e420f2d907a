"""The GPD's likelihood for incomplete data: a value is an interval, seen above a truncation point.

It contributes P(low < X <= high) / P(X > entry), or the density in place of the numerator if it
is exact. Searches run in the coordinates of `_likelihood`, where every point is a law that can
have produced the data: the bend, and the log-scale of the straightened values.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from .._arguments import Array, Values
from .._errors import ConvergenceError, silenced
from .._results import normal_radius
from ..numerics import Cost, first_crossing, log1mexp, minimise
from . import _likelihood as ml
from ._records import Records
from ._tail import gpd_hazard

_SCAN = np.sinh(np.linspace(np.arcsinh(-12), np.arcsinh(100), 41))
_SHIFTS = np.append(0, np.outer([1, -1], np.geomspace(0.1, 30, 7)))
_ANGLES = np.linspace(0, np.pi, 13)


def _parameters(bend: Values, log_scale: Values) -> tuple[Values, Values]:
    """Return gamma and the scale from the coordinates of a search."""
    scale = np.exp(log_scale)
    return np.expm1(bend) * scale, scale


def _least(cost: Cost, start: list[float]) -> tuple[Array, float]:
    """Minimise from the best of a few points about `start`, which may itself be impossible."""
    trials = np.array(start) + np.vstack([np.outer(_SHIFTS, axis) for axis in np.eye(len(start))])
    with np.errstate(all="ignore"):
        costs = cost(*trials.T)
    if not np.isfinite(costs).any():
        return trials[0], 1e12
    return minimise(cost, trials[np.argmin(costs)])[:2]


@dataclass(frozen=True)
class IntervalLikelihood:
    """Distinct records with their counts."""

    low: Array
    high: Array
    entry: Array
    counts: Array

    @classmethod
    def of(
        cls, records: Records, count: int, threshold: float, unit: float
    ) -> "IntervalLikelihood":
        """Take the `count` largest records, measured from the threshold."""
        rows = (np.array([records.low, records.high, records.entry])[:, :count] - threshold) / unit
        distinct, counts = np.unique(rows.clip(0), axis=1, return_counts=True)
        return cls(distinct[0], distinct[1], distinct[2], counts.astype(float))

    @np.errstate(all="ignore")
    def cost(self, gamma: Values, scale: Values) -> Array:
        """Return the negative log-likelihood for arrays of parameters; infinity if gamma < -1."""
        gamma, scale = (np.asarray(p)[..., None] for p in (gamma, scale))
        t, exact = gpd_hazard(self.low / scale, gamma), self.low == self.high
        terms = -t - exact * (np.log(scale) + gamma * t)
        if np.any(~exact & np.isfinite(self.high)):
            terms += np.where(exact, 0, log1mexp(t - gpd_hazard(self.high / scale, gamma)))
        if self.entry.any():
            terms += gpd_hazard(self.entry / scale, gamma)
        total = -terms @ self.counts
        return np.where(np.isfinite(total) & (gamma[..., 0] >= -1), total, np.inf)

    def _searched(self, bend: Array, log_scale: Array) -> Array:
        return self.cost(*_parameters(bend, log_scale))

    @np.errstate(all="ignore")
    def _starts(self) -> Array:
        """Return a rough fit at each bend of a scan, as if each value were mid-interval."""
        open_ended = np.isinf(self.high)
        middle = np.where(open_ended, self.low, (self.low + self.high) / 2)
        v = ml.straighten(middle.clip(0, 1), _SCAN[:, None])
        weights = self.counts / self.counts.sum()
        exposure = (v - ml.straighten(self.entry, _SCAN[:, None])) @ weights
        return np.array([_SCAN, np.log(exposure / (weights @ ~open_ended))])

    def maximise(self) -> tuple[float, float, Array]:
        """Return gamma, the scale, and the covariance as `exact_covariance` does.

        The data must be in units in which the highest lower end is 1.
        """
        starts = self._starts()
        costs = np.pad(self._searched(*starts), 1, constant_values=np.inf)
        dips = np.flatnonzero((costs[1:-1] < costs[:-2]) & (costs[1:-1] <= costs[2:]))
        ends = [minimise(self._searched, starts[:, i]) for i in dips]
        for end in sorted(ends, key=lambda end: end.cost):
            # A likelihood that only flattens out, or rises up to gamma = -1, has no maximum.
            if end.is_minimum(1e-3):
                gamma, scale = map(float, _parameters(*end.x))
                jacobian = np.array([[0, 1], [gamma + scale, gamma]])
                ml.check_regular(gamma)
                return gamma, scale, jacobian @ np.linalg.inv(end.hessian) @ jacobian.T
        raise ml.no_maximum("GPD", int(self.counts.sum()))

    def resample(self, gamma: float, count: int, rng: np.random.Generator) -> Array:
        """Return gamma and scale for `count` resamples of the records, as two rows."""
        fits, total = [], int(self.counts.sum())
        for counts in rng.multinomial(total, self.counts / total, size=count):
            kept, top = counts > 0, self.low[counts > 0].max()
            low, high, entry = (ends[kept] / top for ends in (self.low, self.high, self.entry))
            try:
                with silenced():
                    shape, scale, _ = IntervalLikelihood(low, high, entry, counts[kept]).maximise()
            except ConvergenceError:
                shape, scale = -1.0, 1.0
            fits.append([shape, scale * top])
        return np.transpose(fits)

    # The profiles below take the data in units of the fitted scale.

    def _at_gamma(self, gamma: float) -> Cost:
        """Return the cost by the log of the room that the scale has."""
        edge = max(0.0, -gamma * self.low.max())
        return lambda log_room: self.cost(gamma, edge + np.exp(log_room))

    def cost_of_gamma(self, gamma: float) -> float:
        return _least(self._at_gamma(gamma), [0.0])[1]

    def cost_of_excess(self, gamma: float, excess: float, p: float, k: float, n: float) -> float:
        """Profile out gamma and a binomial rate k / n, given the excess of rarity p."""
        unit = max(self.low.max(), excess)

        def cost(bend: Array, log_hazard: Values = None) -> Array:
            hazard = -np.log(p) if log_hazard is None else np.exp(log_hazard)
            scale = unit * ml.straighten(excess / unit, bend) / hazard
            rate = np.minimum(p * np.exp(hazard), 1)
            binomial = k * np.log(rate) + special.xlog1py(n - k, -rate)
            return self.cost(np.expm1(bend) * scale / unit, scale) - binomial

        start = [np.log1p(max(gamma * unit, -0.9)), np.log(np.log(k / n / p))]
        return _least(cost, start if k < n else start[:1])[1]

    def contour(self, gamma: float, level: float) -> Callable[[Array, int], tuple[Array, Array]]:
        """Trace the edge of the likelihood region, as `ExactLikelihood.contour` does."""
        ceiling = float(self.cost(gamma, 1.0)) + normal_radius(level) ** 2 / 2
        low, high = (
            first_crossing(lambda g: self.cost_of_gamma(g) - ceiling, gamma, step, limit, xtol=1e-7)
            or limit
            for step, limit in [(-0.1, -1.0), (0.1, ml.LARGEST_GAMMA)]
        )

        def shape(angle: Values) -> Values:
            return low + (high - low) * np.sin(angle / 2) ** 2

        rooms = np.array([self._rooms(shape(angle), ceiling) for angle in _ANGLES])
        curve = interpolate.CubicSpline(_ANGLES, rooms)

        def edge(angle: Array, side: int) -> tuple[Array, Array]:
            least = np.maximum(-shape(angle) * self.low.max(), 0)
            return shape(angle), least + np.exp(curve(angle)[:, max(side, 0)])

        return edge

    def _rooms(self, gamma: float, ceiling: float) -> list[float]:
        """Return the least and the greatest log-room at which the cost reaches the ceiling."""
        cost = self._at_gamma(gamma)
        (best,), least = _least(cost, [0.0])
        if least > ceiling - 1e-5:
            return [best, best]

        def excess(log_room: float) -> float:
            return min(float(cost(np.array(log_room))), 1e12) - ceiling

        return [
            first_crossing(excess, best, way / 5, best + 15 * way, xtol=1e-6) or best + 15 * way
            for way in (-1, 1)
        ]
