"""The law of a total: a table of each tail, continued beyond its end."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import interpolate

from .._arguments import Array
from ..laws import Family, Law
from ..numerics import bisect, log1mexp, log_difference, quietly
from ._count import Count
from ._parts import Parts
from ._transform import table


def _falling_curve(t: Array, y: Array) -> interpolate.CubicHermiteSpline:
    """Return the cubic spline through falling values, with its slopes cut so that it falls too."""
    secants = np.pad(np.diff(y) / np.diff(t), 1, "edge")
    slopes = interpolate.CubicSpline(t, y)(t, 1).clip(3 * np.maximum(secants[:-1], secants[1:]), 0)
    return interpolate.CubicHermiteSpline(t, y, slopes)


class _Tail:
    """P(S > x) above the centre (way 1), or P(S <= x) below it (way -1), in logarithms."""

    def __init__(self, parts: Parts, way: int) -> None:
        self.parts, self.way = parts, way
        self.levels, found, errors = table(parts, way)
        values = np.maximum.accumulate(found[::-1])[::-1]
        self.t, self.log_errors = self._outwards(self.levels), np.log(errors + values - found)
        self.curve, self.end = _falling_curve(self.t, np.log(values)), self.levels[-1:]
        self.last = np.log(values[-1] + parts.exact(self.end, way) * (way > 0))
        self.slope = np.log(values[-1] / values[-4]) / (self.t[-1] - self.t[-4])
        self.shift = parts.count.others * parts.limited_mean(self.end[0])
        self.jump = parts.big_jump(self.end, self.shift)

    def _outwards(self, x: Array) -> Array:
        return self.way * (np.log(x) - np.log(self.parts.centre))

    def _beyond(self, x: Array) -> tuple[Array, Array]:
        """Return the tail beyond the table, and its error."""
        parts, ratio = self.parts, x / self.end
        if self.way < 0:
            # Two or more losses must all be small.
            both = np.fmax(2 * np.log(parts.claim(x, -1) / parts.claim(self.end, -1)), -np.inf)
            decay = np.fmin(-self.slope * np.log(ratio), both)
            value = np.logaddexp(np.log(parts.exact(x, -1)), self.last + decay)
            doubt = np.logaddexp(self.last, self.log_errors[-1]) + both
            return value, np.logaddexp(doubt, value - 25)
        # One big jump, and the fading of what it left unexplained at the end of the table.
        jump = parts.big_jump(x, self.shift)
        decay = np.fmax(
            jump - self.jump,
            min(self.slope, -1) * (ratio - 1) if self.last > self.jump + 1 else -np.inf,
        )
        rest = log_difference(self.last, self.jump) + decay - np.log(ratio)
        value = np.logaddexp(jump + min(self.last[0] - self.jump[0], 0), rest)
        missed = log_difference(np.maximum(self.last, self.jump), np.minimum(self.last, self.jump))
        return value, np.logaddexp(missed, self.log_errors[-1]) + decay

    def __call__(self, x: Array, doubt: bool = False) -> Array:
        t = self._outwards(x)
        far, value = t > self.t[-1], np.empty(x.shape)
        if far.any():
            value[far] = self._beyond(x[far])[doubt]
        if doubt:
            value[~far] = np.interp(t[~far], self.t, self.log_errors)
        else:
            value[~far] = np.log(self.parts.exact(x[~far], self.way) + np.exp(self.curve(t[~far])))
        return value


class Total(Family):
    """The sum of a random number of losses. Its tables are built when first needed."""

    has_density = False
    listed = False
    tolerance = 1e-4

    @quietly
    def __init__(self, count: Count, severity: Law) -> None:
        self.parts = parts = Parts(count, severity)
        low, high = severity.support()
        self.low, self.high = count.least * low, count.most * high
        places, where = np.unique(np.r_[0, parts.atoms[0], parts.places], return_inverse=True)
        masses = np.bincount(where, np.r_[parts.none, parts.single * parts.atoms[1], parts.masses])
        kept = (masses > 0) | ((places == 0) & (count.least == 0))
        self.atoms = places[kept], masses[kept]
        marks = np.r_[low, high, severity._landmarks] if parts.single > 1e-9 else np.empty(0)
        self.landmarks = np.unique(marks[(marks > self.low) & (marks < self.high)])
        with suppress(ValueError):  # raised if the severity's index is not known
            # To come near a finite endpoint, the largest count must have every loss near its own.
            self.index = severity.gamma / (count.most if np.isfinite(high) else 1) + 0.0

    def cause(self) -> str:
        return (
            "the transform cannot resolve a tail so small, or the atoms that several losses make "
            "together; see tail(x).relative_error, or simulate with rvs."
        )

    @cached_property
    def _upper(self) -> _Tail:
        return _Tail(self.parts, 1)

    @cached_property
    def _lower(self) -> _Tail:
        return _Tail(self.parts, -1)

    def logsf(self, z: Array) -> Array:
        value, above = np.empty(z.shape), z >= self.parts.centre
        value[above] = np.minimum(self._upper(z[above]), 0)
        if not above.all():
            middle = self._upper(np.array([self.parts.centre]))
            value[~above] = np.fmax(log1mexp(self._lower(z[~above])), middle)
        return value

    def logsf_gap(self, gap: Array) -> Array:
        return self.logsf_anywhere(self.high - gap)

    def log_doubt(self, z: Array) -> Array:
        value, above = np.empty(z.shape), z >= self.parts.centre
        value[above] = self._upper(z[above], doubt=True)
        if not above.all():
            # `logsf` never falls below its value at the centre, which may itself be too high.
            lifted = log_difference(self.logsf(z[~above]), log1mexp(self._lower(z[~above])))
            value[~above] = np.logaddexp(self._lower(z[~above], doubt=True), lifted)
        # The tables leave out the years in which one loss makes the total.
        parts = self.parts
        alone = np.log(np.where(above, parts.count.mean, parts.single)) - parts.log_share
        return np.logaddexp(value, alone + parts.severity._log_doubt(z))

    def _ladder(self, tail: _Tail, low: float, high: float) -> tuple[Array, Array]:
        """Return close levels, with each atom and the double before it, and minus their logsf."""
        places = np.r_[self.atoms[0], np.nextafter(self.atoms[0], 0), low, high]
        levels = np.r_[tail.levels, self.parts.knots, np.exp(np.r_[-700:709:0.1]), places]
        levels = np.unique(levels.clip(low, high))
        return levels, np.maximum.accumulate(-self.logsf_anywhere(levels))

    @cached_property
    def _upper_ladder(self) -> tuple[Array, Array]:
        return self._ladder(self._upper, self.parts.centre, self.high)

    @cached_property
    def _lower_ladder(self) -> tuple[Array, Array]:
        return self._ladder(self._lower, self.low, self.parts.centre)

    def ilogsf(self, log_p: Array) -> Array:
        z, above = np.empty(log_p.shape), -log_p * (1 - 1e-13) > self._upper_ladder[1][0]
        z[above] = self._climb(*self._upper_ladder, -log_p[above])
        if not above.all():
            z[~above] = self._climb(*self._lower_ladder, -log_p[~above])
        return z

    def _climb(self, levels: Array, depths: Array, goal: Array) -> Array:
        # A probability may fall a rounding error short of the step that it stands for.
        rung = np.searchsorted(depths, goal * (1 - 1e-13))
        z, rows = levels[rung], np.flatnonzero(rung > 0)
        rows = rows[np.nextafter(levels[rung[rows] - 1], np.inf) < z[rows]]
        a, b = levels[rung[rows] - 1], z[rows]
        short, over = depths[rung[rows] - 1] - goal[rows], depths[rung[rows]] - goal[rows]
        for _ in range(5):  # False position settles nearly all, since the rungs are so close.
            z[rows] = x = np.fmin(a + (b - a) * (short / (short - over)), b)
            miss = -self.logsf_anywhere(x) - goal[rows]
            a, short = np.where(miss < 0, (x, miss), (a, short))
            b, over = np.where(miss < 0, (b, over), (x, miss))
            open_ = ~(abs(miss) < 1e-11 * goal[rows])
            rows, (a, b, short, over) = rows[open_], np.array([a, b, short, over])[:, open_]
            if rows.size == 0:
                return z
        z[rows] = bisect(lambda x: -self.logsf_anywhere(x) >= goal[rows], a, b)
        return z
