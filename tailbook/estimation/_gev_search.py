"""The maximum and the profiles of the GEV likelihood, for exact or rounded maxima with any trend.

A maximum x has the reduced value t = log(1 + gamma (x - loc) / scale) / gamma, which is standard
Gumbel. In (loc, scale, gamma) the likelihood is a narrow ridge beside the edge of the support.
So a search is anchored at the maximum that is nearest to the endpoint, and moves the rate at which
t changes there, and the value of t in the bulk. No such move takes the anchor out of the support.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arguments import Array, Values
from ..numerics import Walk, log_difference, minimise, quietly
from . import _likelihood as ml
from ._tail import gpd_quantile

_SHIFTS = np.append(0, np.outer([1, -1], np.geomspace(0.03, 3, 5)))
_ANCHORINGS = 12


class Point(NamedTuple):
    """A GEV, given by the reduced values of the least and the greatest detrended maximum."""

    gamma: float
    least: float
    greatest: float
    slope: float


class Held(NamedTuple):
    """What a search may not move. `level` has the value `reduced` at the time `at`."""

    gamma: float | None = None
    scale: float | None = None
    slope: float | None = None
    level: float | None = None
    reduced: float = 0.0
    at: float = 0.0


def _rise(z: Values, gamma: Values) -> Values:
    """Return `gpd_hazard` in a third of the time. The caller must silence numpy."""
    gamma = gamma + 1e-100 * (gamma == 0)
    return np.log1p(np.maximum(gamma * z, -1)) / gamma


@dataclass(frozen=True)
class MaximaLikelihood:
    """Maxima that lie from `low` to `high`, with their counts and their standardised times."""

    low: Array
    high: Array
    counts: Array
    times: Array
    exact: bool

    @classmethod
    def of(cls, maxima: Array, times: Array, resolution: float | None) -> "MaximaLikelihood":
        if resolution is None:
            return cls(maxima, maxima, np.ones(maxima.size), times, True)
        (x, times), counts = np.unique([maxima, times], axis=1, return_counts=True)
        return cls(x - resolution / 2, x + resolution / 2, counts.astype(float), times, False)

    def ends(self, slope: float) -> list[tuple[float, float]]:
        """Return value and time of the least and the greatest level that the support must hold."""
        drift = slope * self.times
        i, j = (self.high - drift).argmin(), (self.low - drift).argmax()
        return [(self.high[i], self.times[i]), (self.low[j], self.times[j])]

    @quietly
    def maximise(self, held: Held) -> tuple[Point, float, Array, Array]:
        """Find the highest local maximum with gamma > -1.

        Return it, its cost, (loc, scale, gamma, slope) with loc at the time 0, and their
        covariance with lengths in units of the scale.
        """
        for bends in ml.BENDS if held.gamma is None else ml.BENDS[:1]:
            walks = [self._walk(start, held) for start in self._starts(held, bends)]
            for cost, chart, end in sorted(walks, key=lambda walk: walk[0]):
                if end.is_minimum(1e-4) and (point := chart.point(end.x)).gamma > -1 + 1e-6:
                    ml.check_regular(point.gamma)
                    return point, cost, *chart.estimates(end.x, np.linalg.inv(end.hessian))
        raise ml.no_maximum("GEV", int(self.counts.sum()))

    @quietly
    def profile(self, best: Point, held: Held) -> float:
        """Return the least cost near the best point, given what is held."""
        return min(self._walk(best, held, probe=True)[0], 1e12)

    def _walk(self, start: Point, held: Held, probe: bool = False) -> tuple[float, "_Chart", Walk]:
        """Go downhill, and move the anchor whenever another maximum gets nearer to the endpoint."""
        chart = _Chart(self, start, held)
        for _ in range(_ANCHORINGS):
            x = np.zeros(chart.size)
            if probe or held.gamma is not None:
                trials = np.kron(np.eye(chart.size), _SHIFTS)
                x = trials[:, chart.cost(*trials).argmin()]
            end = minimise(chart.cost, x)
            found = end.cost + chart.offset, chart, end
            if not np.isfinite(end.cost):
                break
            following, probe = _Chart(self, chart.point(end.x), held), False
            stretch = following.unit / chart.unit
            if following.anchor == chart.anchor and (held.slope is not None or 0.5 < stretch < 2):
                break
            if not np.isfinite(following.cost(*np.zeros((chart.size, 1)))[0]):
                break
            chart = following
        return found

    def _starts(self, held: Held, bends: Array) -> Iterator[Point]:
        """Yield the points from which to look for a maximum."""
        slopes, n = [0.0], self.counts.sum()
        if held.slope is None:
            # Least squares suit a light tail, and a line through two medians suits a heavy one.
            both = np.array([self.low, self.times])
            late, early = (np.median(both[:, side * self.times > 0], axis=1) for side in (1, -1))
            slopes += [np.divide(*(late - early)), np.polyfit(self.times, self.low, 1)[0]]
        for slope in slopes:
            if held.gamma is None:
                yield from self._scan(slope, bends)
            # Residuals from a wrong slope may show no dip, although the likelihood has a maximum.
            if held.gamma is not None or bends is ml.BENDS[-1]:
                greatest = min(np.log(n), 30 / max(held.gamma or 0, 1))
                yield Point(held.gamma or 0.0, -np.log(np.log(n)), greatest, slope)

    def _scan(self, slope: float, bends: Array) -> Iterator[Point]:
        """Yield the dips of the cost along the line that `_likelihood` describes."""
        chart = _Chart(self, Point(0.0, 0.0, 1.0, slope), Held(slope=slope))
        d, weights = ((chart.low + chart.high) / 2).clip(0, 1), self.counts / self.counts.sum()
        rows = []
        for batch in ml.batches(bends, d.size):
            theta = np.expm1(batch)
            spread, least = _fit_gumbel(_rise(d, theta[:, None]), weights)
            gamma = theta * spread
            cost = chart.cost_at(gamma[:, None], least[:, None], 1 / spread[:, None])
            rows.append([cost, gamma, least, least + _rise(1.0, theta) / spread])
        cost, gamma, least, greatest = np.hstack(rows)
        for i in 1 + np.flatnonzero((cost[1:-1] < cost[:-2]) & (cost[1:-1] <= cost[2:])):
            yield Point(max(gamma[i], -0.99), least[i], greatest[i], slope)


def _fit_gumbel(v: Array, weights: Array) -> tuple[Array, Array]:
    """Fit a Gumbel law to each row of v >= 0. Return the scales, and the reduced values of 0."""
    mean = v @ weights
    spread = np.minimum(0.78 * np.sqrt(v**2 @ weights - mean**2), mean)
    for _ in range(20):
        z = v / spread[:, None]
        tilted = np.exp(-z)
        total = tilted @ weights
        tilted *= z
        first, second = tilted @ weights / total, (tilted * z) @ weights / total
        step = (mean / spread - first - 1) / (1 + second - first**2)
        spread = spread * (1 + step)
        if not np.abs(step).max() > 0.01:
            break
    return spread, np.log(np.exp(-v / spread[:, None]) @ weights)


class _Chart:
    """Coordinates about a point: one for each parameter that is not held, all 0 at the point.

    Levels are measured from the anchor, in units of the point's own scale at the anchor.
    """

    def __init__(self, data: MaximaLikelihood, point: Point, held: Held) -> None:
        self.data, self.held = data, held
        self.gamma = point.gamma if held.gamma is None else held.gamma
        self.slope = point.slope if held.slope is None else held.slope
        side = 1 if self.gamma >= 0 else -1
        self.anchor, other = data.ends(self.slope)[::side]
        self.start, far = (point.least, point.greatest)[::side]
        if held.level is not None and side * self._gap(held.level, held.at) < 0:
            self.anchor, self.start = (held.level, held.at), held.reduced
        span = side * max(side * (far - self.start), 0.01)
        self.unit = self._gap(*other) / gpd_quantile(span, self.gamma)
        self.low = self._gap(data.low, data.times) / self.unit
        self.high = self.low if data.exact else self._gap(data.high, data.times) / self.unit
        self.offset = data.counts.sum() * np.log(self.unit) if data.exact else 0.0
        # The place of the law is best pinned in the bulk, unless a level is held.
        self.pivot = gpd_quantile(-self.start, self.gamma)
        self.size = sum(value is None for value in held[:4])

    def _gap(self, x: Values, time: Values) -> Values:
        return (x - self.anchor[0]) - self.slope * (time - self.anchor[1])

    def _placed(self, x: Values, time: Values, tilt: Values) -> Values:
        return self._gap(x, time) / self.unit - tilt * (time - self.anchor[1])

    def _read(self, *coordinates: Values) -> tuple[Values, Values, Values, Values]:
        """Return gamma, the anchor's reduced value and its rate, and the change in the slope."""
        held, free, gamma = self.held, iter(coordinates), self.gamma
        if held.gamma is None:  # A square turns the bound at -1 into a point like any other.
            gamma = (np.sqrt(max(gamma + 1, 1e-4)) + next(free)) ** 2 - 1
        tilt = next(free) if held.slope is None else 0.0
        if held.scale is not None:
            start = self.start + next(free)
            return gamma, start, self.unit / held.scale * np.exp(-gamma * start), tilt
        rate = np.exp(next(free))
        if held.level is None:
            rise = _rise(rate * (self.pivot + tilt * self.anchor[1]), gamma)
            return gamma, next(free) - rise, rate, tilt
        rise = _rise(rate * self._placed(held.level, held.at, tilt), gamma)
        return gamma, held.reduced - rise, rate, tilt

    def cost(self, *coordinates: Array) -> Array:
        """Return the negative log-likelihood, less `offset`, for an array of each coordinate."""
        return self.cost_at(*self._read(*(values[:, None] for values in coordinates)))

    def cost_at(self, gamma: Values, start: Array, rate: Array, tilt: Values = 0.0) -> Array:
        data = self.data
        drift = tilt * (data.times - self.anchor[1]) if self.held.slope is None else 0.0
        rise = _rise(rate * (self.low - drift), gamma)
        if data.exact:
            terms = (1 + gamma) * rise + np.exp(-start - rise) + (start - np.log(rate))
        else:
            above = _rise(rate * (self.high - drift), gamma)
            terms = -log_difference(-np.exp(-start - above), -np.exp(-start - rise))
        total = terms @ data.counts
        return np.where(np.isfinite(total), total, np.inf)

    def point(self, x: Array) -> Point:
        gamma, start, rate, tilt = self._read(*x)
        slope = self.slope + tilt * self.unit
        least, greatest = (
            start + _rise(rate * self._placed(*end, tilt), gamma) for end in self.data.ends(slope)
        )
        return Point(gamma, least, greatest, slope)

    def estimates(self, x: Array, covariance: Array) -> tuple[Array, Array]:
        """Turn coordinates and their covariance into those of (loc, scale, gamma, slope)."""
        moves = 1e-6 * np.eye(x.size)
        points = x[:, None] + np.hstack([np.zeros((x.size, 1)), moves, -moves])
        gamma, start, rate, tilt = np.broadcast_arrays(*self._read(*points))
        loc = gpd_quantile(-start, gamma) / rate - tilt * self.anchor[1]
        values = np.array([loc, np.exp(-gamma * start) / rate, gamma, tilt])
        jacobian = (values[:, 1 : x.size + 1] - values[:, x.size + 1 :]) / 2e-6
        jacobian[[0, 1, 3]] /= values[1, 0]
        origin = [self.anchor[0] - self.slope * self.anchor[1], 0, 0, self.slope]
        estimates = origin + values[:, 0] * [self.unit, self.unit, 1, self.unit]
        return estimates, jacobian @ covariance @ jacobian.T
