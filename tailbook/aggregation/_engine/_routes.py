"""Ways to integrate one direction of a rare event exactly, given draws of the others.

A route is a function of `dimension` independent standard normal variables whose mean is (a part
of) the probability. One more uniform variable, the overshoot, completes a draw to a point inside
the event. It is used only where the point itself matters: for FGM weights and for allocations.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._arguments import Array
from ..._errors import ConvergenceError
from ._model import Model

_ROOT_STEPS = 80
_ROOT_TOLERANCE = 1e-7
_FAR = 400.0


class Outcome(NamedTuple):
    log_value: Array
    losses: Array | None = None


def matrix_power(matrix: Array, power: float) -> Array:
    """Return a symmetric power. Its square root keeps each coordinate closest to its own risk."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values**power) @ vectors.T


def _overshoot(start: Array, uniform: Array, tilt: float) -> tuple[Array, Array]:
    """Draw a normal variable beyond `start`; return it and the log of its weight.

    A tilt lengthens the overshoot, so that a loss with that extreme value index times the weight
    stays bounded.
    """
    log_tail, hazard = special.log_ndtr(-start), -np.log(uniform) / (1 - tilt)
    point = np.clip(-special.ndtri_exp(log_tail - hazard), -_FAR, _FAR)
    return point, log_tail - tilt * hazard - np.log1p(-tilt)


class Route:
    """Counts whether a draw is in the event; subclasses do better."""

    name = "importance sampling"
    cost = 1.0

    def __init__(self, model: Model) -> None:
        self.model, self.copies = model, 1
        signs = model.dependence.signs
        self.root = (
            matrix_power(model.dependence.correlation, 0.5) if signs is None else signs[None]
        )
        self.rays: list[Array] = []

    @property
    def risks(self) -> int:
        """The number of leading coordinates that belong to risks."""
        return len(self.root)

    @property
    def dimension(self) -> int:
        return self.risks + self.model.extra

    def __call__(self, e: Array, uniform: Array, x: float, tilt: float | None = None) -> Outcome:
        z, extra = e[:, : self.risks] @ self.root, e[:, self.risks :]
        inside = self.model.total(self.model.losses(z, extra), extra) > x
        return self._complete(z, extra, np.where(inside, 0.0, -np.inf), tilt)

    def reweighted(self, weights: Array) -> "Route":
        """Return the same route for other amounts of the risks."""
        route = copy.copy(self)
        route.model = replace(self.model, weights=weights)
        return route

    def _complete(self, z: Array, extra: Array, log_value: Array, tilt: float | None) -> Outcome:
        if self.model.dependence.terms:
            log_value = log_value + self.model.dependence.log_weight(z)
        return Outcome(log_value, None if tilt is None else self.model.losses(z, extra))

    def _needs_point(self, tilt: float | None) -> bool:
        return tilt is not None or bool(self.model.dependence.terms)


class Largest(Route):
    """The part of the event in which one risk is the largest. That risk is integrated out."""

    name = "conditional on the largest risk"

    def __init__(self, model: Model, risk: int) -> None:
        self.model, self.risk = model, risk
        self.copies = model.size if model.exchangeable else 1
        self.rest = np.delete(np.arange(model.size), risk)
        correlation = model.dependence.correlation
        block = correlation[np.ix_(self.rest, self.rest)]
        self.root, whiten = matrix_power(block, 0.5), matrix_power(block, -0.5)
        self.pull = whiten @ correlation[self.rest, risk]
        self.spread = np.sqrt(1 - self.pull @ self.pull)
        # The others are dragged along by this risk's jump, or else all rise together.
        self.rays = [self.pull, whiten.sum(axis=1)]

    def __call__(self, e: Array, uniform: Array, x: float, tilt: float | None = None) -> Outcome:
        own, extra = e[:, : self.risks], e[:, self.risks :]
        z, mean = own @ self.root, own @ self.pull
        level = self.model.needed(self.model.losses(z, extra, self.rest), extra, x)
        score = self.model.score(self.risk, level, extra)
        start = (self.model.normal(score, extra) - mean) / self.spread
        if not self._needs_point(tilt):
            return Outcome(special.log_ndtr(-start) + np.log(self.copies))
        point, log_value = _overshoot(start, uniform, tilt or 0.0)
        z = np.insert(z, self.risk, mean + self.spread * point, axis=1)
        return self._complete(z, extra, log_value + np.log(self.copies), tilt)


class Line(Route):
    """The whole event, integrated along a direction in which every risk rises."""

    name = "conditional on a line"
    cost = 1.5

    def __init__(self, model: Model, direction: Array) -> None:
        super().__init__(model)
        direction = np.maximum(direction, 0.02 * direction.max())
        self.unit = np.linalg.solve(self.root, direction)
        self.unit /= np.linalg.norm(self.unit)
        self.direction = self.root @ self.unit
        # Read through the inverse of the total along the central line, the total along any
        # parallel line is nearly straight, and the secant method needs few steps.
        steps = np.arange(-_FAR, _FAR, 0.125)
        self._pace = self.direction.max() if model.radius else 1.0
        totals = model.along(self.direction / self._pace, steps)
        self._totals, first = np.unique(totals, return_index=True)
        self._steps = steps[first]
        self._steps[0] = steps[first[min(1, first.size - 1)] - 1]

    def _straight(self, total: Array, extra: Array) -> Array:
        step = self.model.normal(np.interp(total, self._totals, self._steps), extra)
        return np.clip(step / self._pace, -1e100, 1e100)

    def crossing(self, base: Array, extra: Array, x: float) -> Array:
        """Return where each line enters the event."""
        goal = self._straight(np.full(len(base), x), extra)
        found, rows = np.empty(len(base)), np.arange(len(base))
        low, high = np.full(rows.size, -_FAR), np.full(rows.size, _FAR)
        t = before = missed = np.clip(goal, -_FAR, _FAR)
        for step in range(_ROOT_STEPS):
            total = self.model.total(
                self.model.losses(base + t[:, None] * self.direction, extra), extra
            )
            miss = self._straight(total, extra) - goal
            low, high = np.where(total > x, low, t), np.where(total > x, t, high)
            guess = t - (miss if step == 0 else miss * (t - before) / (miss - missed))
            # Halve the bracket where the secant leaves it, and now and then where it stalls.
            wild = ~((guess >= low) & (guess <= high)) | (step > 8 and step % 2 == 1)
            wild |= (miss == 0) & (np.abs(total - x) > 1e-12 * abs(x))
            guess = np.where(wild, (low + high) / 2, guess)
            found[rows] = guess
            going = (np.abs(guess - t) > _ROOT_TOLERANCE) | (~wild & (np.abs(miss) > 1e-4))
            going &= high - low > _ROOT_TOLERANCE
            if not going.any():
                return found
            t, before, missed = guess, t, miss
            if going.mean() < 0.7:
                rows, base, extra, goal, low, high, t, before, missed = (
                    each[going] for each in (rows, base, extra, goal, low, high, t, before, missed)
                )
        raise ConvergenceError('the search along a line did not converge; use method="largest".')

    def boundary(self, e: Array, x: float) -> tuple[Array, Array]:
        """Return each draw's scores with the line's direction removed, and its crossing."""
        own = e[:, : self.risks]
        base = own @ self.root - (own @ self.unit)[:, None] * self.direction
        return base, self.crossing(base, e[:, self.risks :], x)

    def __call__(self, e: Array, uniform: Array, x: float, tilt: float | None = None) -> Outcome:
        base, start = self.boundary(e, x)
        start = np.where(start > _FAR - 1, np.inf, start)
        if not self._needs_point(tilt):
            return Outcome(special.log_ndtr(-start))
        point, log_value = _overshoot(start, uniform, tilt or 0.0)
        z = base + point[:, None] * self.direction
        return self._complete(z, e[:, self.risks :], log_value, tilt)
