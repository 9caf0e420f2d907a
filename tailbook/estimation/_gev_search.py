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
from .._errors import ConvergenceError
from ..numerics import Walk, log1mexp, minimise, quietly
from . import _likelihood as ml
from ._tail import gpd_quantile

_SHIFTS = np.append(0, np.outer([1, -1], np.geomspace(0.03, 3, 5)))
_ANCHORINGS = 12
# With so few maxima a profile often has a second dip, towards gamma = -1.
_FEW = 25
# A huge gamma puts a spike on the least maximum, where the likelihood has no bound. That is no fit.
_RUNAWAY = 10
NO_FIT = 1e12  # the cost where nothing fits: a root search needs it finite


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
    """Maxima with their counts and standardised times, and the width of a cell (0 if exact)."""

    values: Array
    counts: Array
    times: Array
    width: float

    @classmethod
    def of(cls, maxima: Array, times: Array, resolution: float | None) -> "MaximaLikelihood":
        if resolution is None:
            return cls(maxima, np.ones(maxima.size), times, 0.0)
        (values, times), counts = np.unique([maxima, times], axis=1, return_counts=True)
        return cls(values, counts.astype(float), times, resolution)

    def ends(self, slope: float) -> list[tuple[float, float]]:
        """Return value and time of the least and the greatest level that the support must hold."""
        residuals, half = self.values - slope * self.times, self.width / 2
        i, j = residuals.argmin(), residuals.argmax()
        return [(self.values[i] + half, self.times[i]), (self.values[j] - half, self.times[j])]

    @quietly
    def maximise(self, held: Held) -> tuple[Point, float, Array, Array]:
        """Find the highest local maximum with gamma > -1.

        Return it, its cost, (loc, scale, gamma, slope) with loc at the time 0, and their
        covariance with lengths in units of the scale.
        """
        least = 1e-3 if self.width else 1e-8
        for bends in ml.BENDS if held.gamma is None else ml.BENDS[:1]:
            walks = [self._walk(start, held) for start in self._starts(held, bends)]
            for cost, chart, end in sorted(walks, key=lambda walk: walk[0]):
                if not end.is_minimum(1e-4):
                    continue
                estimates, covariance = chart.estimates(end.x, end.hessian)
                # A walk can also stop at gamma = -1, or in a crease where the endpoint meets the
                # edge of a cell. Both show in a precision of gamma that no sample gives.
                if held.gamma is not None or covariance[2, 2] * self.counts.sum() > least:
                    ml.check_regular(estimates[2])
                    return chart.point(end.x), cost, estimates, covariance
        if held.gamma is not None:
            raise ConvergenceError(
                f"the GEV fit did not converge: at gamma={held.gamma:g} the likelihood of these "
                "values has no maximum. Try a gamma nearer to 0, or leave it to be estimated."
            )
        raise ml.no_maximum("GEV", int(self.counts.sum()))

    @quietly
    def profile(self, best: Point, held: Held) -> float:
        """Return the least cost near the best point, given what is held."""
        # A tail that ends cannot serve a level far above the data, and a walk from one is long.
        far = held.level is not None and held.level > self.values.max() + np.ptp(self.values)
        least, enough = NO_FIT, self.counts.sum() > _FEW
        for gamma in (best.gamma, 0.0, -0.9) if held.gamma is None else (held.gamma,):
            cost, chart, end = self._walk(best._replace(gamma=gamma), held, probe=True)
            if cost < least and chart.point(end.x).gamma < gamma + _RUNAWAY:
                least = cost
            if least < NO_FIT and (enough or (far and gamma == 0)):
                break
        return least

    def _walk(self, start: Point, held: Held, probe: bool = False) -> tuple[float, "_Chart", Walk]:
        """Go downhill, and move the anchor whenever another maximum gets nearer to the endpoint."""
        chart = _Chart(self, start, held)
        highest = chart.gamma + _RUNAWAY
        for _ in range(_ANCHORINGS):
            x = np.zeros(chart.size)
            if probe or held.gamma is not None:
                trials = np.kron(np.eye(chart.size), _SHIFTS)
                x = trials[:, chart.cost(*trials).argmin()]
            end = minimise(chart.cost, x)
            found = end.cost + chart.offset, chart, end
            if not np.isfinite(end.cost) or (point := chart.point(end.x)).gamma > highest:
                break
            following, probe = _Chart(self, point, held), False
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
            both = np.array([self.values, self.times])
            late, early = (np.median(both[:, side * self.times > 0], axis=1) for side in (1, -1))
            slopes += [np.divide(*(late - early)), np.polyfit(self.times, self.values, 1)[0]]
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
        d, weights = (chart.low + chart.width / 2).clip(0, 1), self.counts / self.counts.sum()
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
        self.width = data.width / self.unit
        self.low = self._gap(data.values, data.times) / self.unit - self.width / 2
        self.offset = 0.0 if data.width else data.counts.sum() * np.log(self.unit)
        # The place of the law is best pinned in the bulk, unless a level is held.
        self.middle = side * max(side * self.start, 0.0)
        self.pivot = gpd_quantile(self.middle - self.start, self.gamma)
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
            return gamma, self.middle + next(free) - _rise(rate * self.pivot, gamma), rate, tilt
        rise = _rise(rate * self._placed(held.level, held.at, tilt), gamma)
        return gamma, held.reduced - rise, rate, tilt

    def cost(self, *coordinates: Array) -> Array:
        """Return the negative log-likelihood, less `offset`, for an array of each coordinate."""
        gamma, *others = self._read(*(values[:, None] for values in coordinates))
        return self.cost_at(np.where(gamma > self.gamma + 2 * _RUNAWAY, np.nan, gamma), *others)

    def cost_at(self, gamma: Values, start: Array, rate: Array, tilt: Values = 0.0) -> Array:
        data = self.data
        drift = tilt * (data.times - self.anchor[1]) if self.held.slope is None else 0.0
        z = rate * (self.low - drift)
        rise = _rise(z, gamma)
        depth = np.exp(-start - rise)  # minus the log of the distribution function
        if data.width:
            # Far out a cell is too narrow for a difference of the values at its two edges.
            across = _rise(rate * self.width / (1 + gamma * z), gamma)
            share = log1mexp(np.where(np.isinf(depth), -np.inf, depth * np.expm1(-across)))
            terms = np.exp(-start - _rise(z + rate * self.width, gamma)) - share
        else:
            terms = (1 + gamma) * rise + depth + (start - np.log(rate))
        total = terms @ data.counts
        return np.where(np.isfinite(total), total, np.inf)

    def point(self, x: Array) -> Point:
        gamma, start, rate, tilt = self._read(*x)
        slope = self.slope + tilt * self.unit
        least, greatest = (
            start + _rise(rate * self._placed(*end, tilt), gamma) for end in self.data.ends(slope)
        )
        return Point(gamma, least, greatest, slope)

    def estimates(self, x: Array, hessian: Array) -> tuple[Array, Array]:
        """Return (loc, scale, gamma, slope) at a minimum of the cost, and their covariance."""
        moves = 1e-6 * np.eye(x.size)
        points = x[:, None] + np.hstack([np.zeros((x.size, 1)), moves, -moves])
        gamma, start, rate, tilt = np.broadcast_arrays(*self._read(*points))
        loc = gpd_quantile(-start, gamma) / rate - tilt * self.anchor[1]
        values = np.array([loc, np.exp(-gamma * start) / rate, gamma, tilt])
        jacobian = (values[:, 1 : x.size + 1] - values[:, x.size + 1 :]) / 2e-6
        jacobian[[0, 1, 3]] /= values[1, 0]
        origin = [self.anchor[0] - self.slope * self.anchor[1], 0, 0, self.slope]
        estimates = origin + values[:, 0] * [self.unit, self.unit, 1, self.unit]
        return estimates, jacobian @ np.linalg.solve(hessian, jacobian.T)
