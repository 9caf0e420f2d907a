"""The map between a law and its normal score, as a table that is fast for any law."""

from functools import cached_property

import numpy as np
from scipy import interpolate, special

from ..._arguments import Array
from ..._errors import silenced, warn
from ...laws import Family, Law
from ...numerics import quietly

REACH = 45.0  # scores run to a tail probability of 1e-442
# Linear interpolation at this step moves a log-probability by less than 1e-6.
_STEP = 1 / 512
_GRID = np.arange(-REACH, REACH + _STEP / 2, _STEP)
_CORE = 13.0
_HUGE = 1e290
_REFINEMENTS = 6
# A level this close to an atom, relatively or absolutely, differs from it only by rounding.
TIE, TINY = 2e-15, 1e-290


def same_law(first: Law, second: Law) -> bool:
    """Say whether two laws are certainly equal."""
    a, b = first._frozen, second._frozen
    if first is second or (a is not None and a is b):
        return True
    if a is None or b is None or not first._placed.family.listed:
        return False
    return type(a.dist) is type(b.dist) and (a.args, a.kwds) == (b.args, b.kwds)


def _rising(z: Array, y: Array) -> tuple[Array, Array]:
    """Keep the finite knots that go on rising outwards from the median, where laws are reliable."""
    rows = np.array([z, y])[:, np.isfinite(z) & np.isfinite(y)]
    middle = int(np.argmin(np.abs(rows[0])))
    sides = []
    for way, side in ((-1, rows[:, middle::-1]), (1, rows[:, middle:])):
        records = np.maximum.accumulate(way * side, axis=1)
        sides.append(side[:, np.append(True, (way * side[:, 1:] > records[:, :-1]).all(axis=0))])
    knots = np.hstack([sides[0][:, :0:-1], sides[1]])
    return knots[0], knots[1]


class Support:
    """An interval, with a centre and a spread that set the scale if it is the whole line."""

    def __init__(self, low: float, high: float, centre: tuple[float, float]) -> None:
        self.low, self.high, self._given = low, high, centre

    @cached_property
    def _centre(self) -> tuple[float, float]:
        return self._given

    def _unfold(self, x: Array) -> Array:
        """Map the support onto the line, where the quantile function is gently curved."""
        if np.isinf(self.low) and np.isinf(self.high):
            return np.arcsinh((x - self._centre[0]) / self._centre[1])
        below = np.log(np.maximum(x - self.low, 0)) if np.isfinite(self.low) else 0 * x
        return below - (np.log(np.maximum(self.high - x, 0)) if np.isfinite(self.high) else 0)

    def _fold(self, y: Array) -> Array:
        if np.isfinite(self.low) and np.isfinite(self.high):
            return self.low + (self.high - self.low) * special.expit(y)
        if np.isfinite(self.low):
            return self.low + np.exp(y)
        if np.isfinite(self.high):
            return self.high - np.exp(-y)
        return self._centre[0] + self._centre[1] * np.sinh(y)


class Scores(Support):
    """Converts between losses and normal scores. The table is built when first needed.

    A law without a density needs none: it is `direct`, and its own quantiles keep its atoms exact.
    For every law, the loss exceeds x just when the score exceeds `score(x)`.
    """

    def __init__(self, law: Law) -> None:
        self.law = law
        self.low, self.high = law.support()
        family = law._placed.family
        self.direct, self.has_atoms = not family.has_density, bool(family.atoms[0].size)
        # A family that leans on a scipy law inverts its far tail by a slow search.
        searches = type(family).ilogsf is Family.ilogsf or getattr(family, "base", family).peer
        self._closed_form = self.direct or (family.listed and not searches)

    @cached_property
    def _centre(self) -> tuple[float, float]:
        upper, median, lower = self.law.isf([0.25, 0.5, 0.75])
        if upper == lower:  # both quartiles lie on one atom
            upper = self.law._ilogsf(self.law._logsf(median) - 1)
        return median, float(upper - lower) or 1.0

    def exact_score(self, x: Array) -> Array:
        return -special.ndtri_exp(self.law._logsf(x))

    @cached_property
    def breaks(self) -> Array:
        """The losses at which the tail jumps or has a kink."""
        places, masses = self.law._atoms
        if self.has_atoms:
            places = places[masses > 1e-14 * np.exp(self.law._logsf(places))]
        marks = self.law._landmarks if self.law._placed.family.exact_density else np.empty(0)
        ends = np.unique(np.concatenate([[self.low, self.high], places, marks]))
        return ends[np.isfinite(ends)]

    @cached_property
    def steps(self) -> Array:
        """The scores at which the loss reaches or leaves an atom or a kink."""
        if not self.has_atoms:
            return self.exact_score(
                self.breaks[(self.breaks > self.low) & (self.breaks < self.high)]
            )
        before = self.breaks - TIE * np.abs(self.breaks) - TINY
        scores = np.unique(
            self.exact_score(np.append(before, self.breaks + TIE * abs(self.breaks)))
        )
        return scores[np.isfinite(scores)]

    def _knots(self, y: Array) -> tuple[Array, Array]:
        x = self._fold(y)
        return _rising(self.exact_score(x), self._unfold(x))

    @cached_property
    def _rough_knots(self) -> tuple[Array, Array]:
        """Place a few knots over the whole range, without the slow inversion of a far tail."""
        z = np.arange(-REACH, REACH + 1) if self._closed_form else np.arange(-3.0, 4)
        y = self._unfold(self.law._ilogsf(special.log_ndtr(-z)))
        if not self._closed_form:
            steps = np.geomspace(0.1, 3000, 100)
            y = np.concatenate(
                [y[0] - (y[1] - y[0]) * steps[::-1], y, y[-1] + (y[-1] - y[-2]) * steps]
            )
            y = np.clip(y, -660, 660)
        return self._knots(y[np.abs(self._fold(y)) < _HUGE])

    def _misses(self, z: Array, y: Array) -> tuple[Array, Array]:
        """Return the spline's error in score midway between the knots, and those points."""
        middles = (z[1:] + z[:-1]) / 2
        between = interpolate.CubicSpline(z, y)(middles)
        x, gaps = self._fold(between), np.diff(self._fold(y))
        resolved = gaps > 1e6 * np.spacing(np.abs(x))  # next to an endpoint, losses round
        return np.where(resolved, np.abs(self.exact_score(x) - middles), 0), between

    def _point_by_point(self, z: Array, y: Array) -> tuple[Array, float]:
        """Return the table and its error without a spline, which swings wildly between humps."""
        values, core = np.interp(_GRID, z, y), np.abs(_GRID) < 8
        exact = self._unfold(self.law._ilogsf(special.log_ndtr(-_GRID[core])))
        values[core] = np.where(np.isfinite(exact), exact, values[core])
        checked = np.flatnonzero((_GRID > -5) & (_GRID < 7))
        between = self._fold((values[checked] + values[checked + 1]) / 2)
        return values, float(np.abs(self.exact_score(between) - _GRID[checked] - _STEP / 2).max())

    def _fine_knots(self, reach: float) -> tuple[Array, Array, float]:
        """Return knots for a spline over these scores, and its worst error in score."""
        z, y = self._rough_knots
        places = np.arange(max(z[0], -reach), min(z[-1], reach) + 0.01, 1 / 32)
        z, y = self._knots(interpolate.PchipInterpolator(z, y)(places))
        for _ in range(_REFINEMENTS):
            misses, between = self._misses(z, y)
            rough = (misses > 1e-7) & (np.abs(z[1:]) < 12)
            worst = misses[(z[1:] > -5) & (z[1:] < 7)].max()
            if not rough.any():
                break
            z, y = self._knots(np.sort(np.append(y, between[rough])))
        return z, y, worst

    @cached_property
    @quietly
    def _core(self) -> interpolate.CubicSpline | None:
        """A spline over the scores that most integrals need, at a fraction of the table's cost."""
        with silenced():
            z, y, worst = self._fine_knots(_CORE + 1)
        return interpolate.CubicSpline(z, y) if worst < 1e-5 else None

    @cached_property
    @quietly
    def _table(self) -> tuple[Array, Array]:
        # The table is checked as a whole below, so complaints about single knots add nothing.
        with silenced():
            z, y, worst = self._fine_knots(REACH)
            values = interpolate.CubicSpline(z, y)(np.clip(_GRID, z[0], z[-1]))
            if worst > 1e-4 and not self.law._placed.family.listed:
                values, worst = self._point_by_point(z, y)
        if worst > 1e-4:
            warn(f"the quantiles of {self.law} could be tabulated only to {worst:.1g}, in score.")
        self.law._warn_if_inaccurate(np.array([self._centre[0]]))
        values = np.maximum.accumulate(values)
        return values, np.diff(values, append=values[-1])

    def loss(self, z: Array) -> Array:
        if self.direct:
            return np.clip(self.exact_loss(np.clip(z, -REACH, REACH)), -_HUGE, _HUGE)
        values, steps = self._table
        place = np.clip(z * (1 / _STEP) + REACH / _STEP, 0, values.size - 1)
        index = place.astype(np.intp)
        place -= index
        place *= steps.take(index)
        place += values.take(index)
        return self._fold(place)

    def score(self, x: Array) -> Array:
        if self.direct:
            return self.exact_score(x)
        return np.interp(self._unfold(x), self._table[0], _GRID, left=-np.inf, right=np.inf)

    def exact_loss(self, z: Array) -> Array:
        """Return the quantile to full precision."""
        goal = special.log_ndtr(-z)
        if self._closed_form:
            return self.law._ilogsf(goal)
        core = self._core if np.abs(z).max(initial=0) <= _CORE else None
        if core is None:
            x = self.loss(np.atleast_1d(z)).reshape(np.shape(z))
        else:
            x = self._fold(core(np.clip(z, core.x[0], core.x[-1])))
        for _ in range(2):
            log_tail = self.law._logsf(x)
            newton = x + (log_tail - goal) * np.exp(log_tail - self.law._logpdf(x))
            x = np.where((newton > self.low) & (newton < self.high), newton, x)
            if np.all(np.abs(log_tail - goal) < 1e-7):
                break
        return x

    @quietly
    def local_index(self, z: float, side: int = 1) -> float:
        """Return the growth of log|loss| against the log-rarity, around this score."""
        points = np.array([z, z + 1])
        sizes = np.abs(self.loss(side * points) - self._centre[0]) + self._centre[1]
        return float(np.diff(np.log(sizes))[0] / -np.diff(special.log_ndtr(-points))[0])


def tabulate(laws: tuple[Law, ...]) -> tuple[Scores, ...]:
    """Return a table for each law, shared between equal laws."""
    tables: list[Scores] = []
    for law in laws:
        tables.append(next((t for t in tables if same_law(t.law, law)), None) or Scores(law))
    return tuple(tables)
