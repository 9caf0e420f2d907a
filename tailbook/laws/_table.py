"""A law whose tail is costly to compute, as a spline that is checked between all its knots."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import interpolate, special

from .._arguments import Array
from .._errors import silenced
from ..numerics import quietly
from ._family import Family

# The table ends at the probability exp(-DEPTH), which is beyond the scores of a portfolio.
DEPTH = 1100.0
_MOST_KNOTS = 12_000
_ROUNDS = 40


class _Table(NamedTuple):
    spline: interpolate.CubicSpline
    hazards: Array  # at the knots
    errors: Array  # relative, for each interval between knots


class Tabulated(Family):
    """Interpolates the cumulative hazard, -log P(X > x), against the log of x.

    `exact` gives the log-tail and its relative error. `seeds` gives some levels throughout the
    range of the law. There may be an atom at `low`, of probability `mass`, but no other.
    """

    has_density = listed = False

    def __init__(
        self,
        exact: Callable[[Array], tuple[Array, Array]],
        seeds: Callable[[], Array],
        support: tuple[float, float],
        mass: float,
        tolerance: float,
    ) -> None:
        self._exact, self._seeds, self.tolerance = exact, seeds, tolerance
        self.low, self.high = support
        if mass:
            self.atoms = np.array([self.low]), np.array([mass])

    def cause(self) -> str:
        return f"its table is not good to {self.tolerance:g} there; its own tail() may be better."

    def _unfold(self, x: Array) -> Array:
        return np.log(x - self.low) - (np.log(self.high - x) if np.isfinite(self.high) else 0)

    def _fold(self, y: Array) -> Array:
        bounded = np.isfinite(self.high)
        return self.low + ((self.high - self.low) * special.expit(y) if bounded else np.exp(y))

    def _rows(self, y: Array) -> Array:
        x = self._fold(y)  # this rounds, and near an endpoint that moves y
        log_tail, error = self._exact(x)
        return np.array([self._unfold(x), -log_tail, error])

    def _first_knots(self) -> Array:
        y, bounded = self._unfold(self._seeds()), np.isfinite(self.high)
        middle = np.median(y[np.isfinite(y)])
        y = np.append(y[~np.isnan(y)], middle + np.arange(20) * bounded).clip(middle - 70, 667)
        # Closer than this to an endpoint, x itself has too few digits.
        margin = 1e-9 * np.array([self.low, self.high if bounded else 0])
        ends = self._unfold(np.array([self.low, self.high]) + margin * [1, -1])
        knots = self._rows(np.unique(y.clip(*ends).round(5)))
        return knots[:, np.isfinite(knots[1]) & (np.append(0, knots[1, :-1]) < DEPTH)]

    @cached_property
    @quietly
    def _table(self) -> _Table:
        goal = min(self.tolerance / 5, 2e-6)
        with silenced():  # the error of each point is kept, and is reported where it is used
            knots = self._first_knots()
            checks = self._rows((knots[0, 1:] + knots[0, :-1]) / 2)
            for turn in range(_ROUNDS + 1):
                spline = interpolate.CubicSpline(knots[0], knots[1])
                misses, widths = abs(spline(checks[0]) - checks[1]), np.diff(knots[0])
                split = (misses > np.maximum(goal, 2 * checks[2])) & (widths > 1e-9)
                if not split.any() or turn == _ROUNDS or widths.size + split.sum() > _MOST_KNOTS:
                    break
                fresh = self._rows((checks[0, split] + [[-0.25], [0.25]] * widths[split]).ravel())
                knots = np.hstack([knots, checks[:, split]])
                checks = np.hstack([checks[:, ~split], fresh])
                knots, checks = knots[:, np.argsort(knots[0])], checks[:, np.argsort(checks[0])]
        # The miss at the middle of an interval can be small by luck, so its neighbours count too.
        beside = np.lib.stride_tricks.sliding_window_view(np.pad(misses, 1), 3).max(axis=1)
        errors = np.nan_to_num(2 * beside + checks[2], nan=np.inf, posinf=np.inf)
        return _Table(spline, np.maximum.accumulate(knots[1]), errors)

    @property
    def _least(self) -> float:
        return float(-np.log1p(-self.atoms[1].sum()))

    def logsf(self, z: Array) -> Array:
        spline, y = self._table.spline, self._unfold(z)
        first, last = spline.x[[0, -1]]
        hazard = spline(y.clip(first, last)) + spline(last, 1) * np.maximum(y - last, 0)
        return -np.where(z > self.low, np.maximum(hazard, self._least), self._least)

    def ilogsf(self, log_p: Array) -> Array:
        (spline, hazards, _), goal = self._table, -log_p
        right = np.searchsorted(hazards, goal).clip(1, hazards.size - 1)
        y = np.interp(goal, hazards, spline.x)
        for _ in range(5):
            step = np.nan_to_num(
                (spline(y) - goal) / np.maximum(spline(y, 1), 0), posinf=0, neginf=0
            )
            y = np.clip(y - step, spline.x[right - 1], spline.x[right])
        y += np.maximum(goal - hazards[-1], 0) / spline(spline.x[-1], 1)
        return np.where(goal > self._least, self._fold(y), self.low)

    def log_doubt(self, z: Array) -> Array:
        spline, hazards, errors = self._table
        errors = np.concatenate([[abs(hazards[0] - self._least)], errors, [1.0]])
        return self.logsf(z) + np.log(errors[np.searchsorted(spline.x, self._unfold(z))])
