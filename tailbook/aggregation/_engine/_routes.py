"""Ways to integrate one direction of a rare event exactly, given draws of the others.

A route is a function of `dimension` independent standard normal variables whose mean is (a part
of) the probability. One more uniform variable, the overshoot, completes a draw to a point inside
the event. It is used only where the point itself matters: for FGM weights and for allocations.
A route may have several parts, whose means add up; each draw then says which part it belongs to.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._arguments import Array
from ..._errors import ConvergenceError
from ._model import TIE, Model

_ROOT_STEPS = 100
_ROOT_TOLERANCE = 1e-5
_FAR = 400.0


class Outcome(NamedTuple):
    log_value: Array
    point: tuple[Array, Array] | None = None  # z and extra, inside the event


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
    parts = 1

    def __init__(self, model: Model) -> None:
        self.model, self.copies = model, 1
        signs = model.dependence.signs
        self.root = (
            matrix_power(model.dependence.correlation, 0.5) if signs is None else signs[None]
        )
        self.rays = np.zeros((1, 0, self.risks))  # for each part, directions in which to look

    @property
    def risks(self) -> int:
        """The number of leading coordinates that belong to risks."""
        return len(self.root)

    @property
    def dimension(self) -> int:
        return self.risks + self.model.extra

    def __call__(
        self, e: Array, part: np.ndarray, uniform: Array, x: float, tilt: float | None = None
    ) -> Outcome:
        z, extra = e[:, : self.risks] @ self.root, e[:, self.risks :]
        inside = self.model.total(self.model.losses(z, extra), extra) > x
        return self._complete(z, extra, np.where(inside, 0.0, -np.inf))

    def reweighted(self, weights: Array) -> "Route":
        """Return the same route for other amounts of the risks."""
        route = copy.copy(self)
        route.model = replace(self.model, weights=weights)
        return route

    def _complete(self, z: Array, extra: Array, log_value: Array) -> Outcome:
        if self.model.dependence.terms:
            log_value = log_value + self.model.dependence.log_weight(z)
        return Outcome(log_value, (z, extra))

    def _needs_point(self, tilt: float | None) -> bool:
        return tilt is not None or bool(self.model.dependence.terms)


class Largest(Route):
    """The parts of the event in which one of the `members` is the largest, and is integrated out.

    The coordinates belong to all risks but the last member, which takes the place of whichever
    is the largest. So a coordinate means nearly the same in every part, and one fit serves all.
    """

    name = "conditional on the largest risk"

    def __init__(self, model: Model, members: np.ndarray) -> None:
        self.model, self.members, self.parts = model, members, members.size
        self.copies = model.size if model.exchangeable else 1
        self.rest = np.delete(np.arange(model.size), members[-1])
        correlation = model.dependence.correlation
        self.roots = np.empty((self.parts, model.size - 1, model.size))
        self.rays = np.empty((self.parts, 2, model.size - 1))
        for risk, root, rays in zip(members, self.roots, self.rays, strict=True):
            rest = np.where(self.rest == risk, members[-1], self.rest)
            root[:, rest] = matrix_power(correlation[np.ix_(rest, rest)], 0.5)
            # The others are dragged along by this risk's jump, or else all rise together.
            rays[:] = np.linalg.solve(root[:, rest], np.c_[correlation[rest, risk], rest >= 0]).T
            root[:, risk] = rays[0]
        self.root, self.spreads = self.roots[0], np.sqrt(1 - (self.rays[:, 0] ** 2).sum(axis=1))

    def _others(self, values: Array, risk: np.ndarray) -> Array:
        others = values.copy()
        others[np.arange(len(risk)), risk] = values[:, self.members[-1]]
        return others[:, self.rest]

    def __call__(
        self, e: Array, part: np.ndarray, uniform: Array, x: float, tilt: float | None = None
    ) -> Outcome:
        model, extra, risk = self.model, e[:, self.risks :], self.members[part]
        groups = [np.flatnonzero(part == i) for i in range(self.parts)]
        # Until the overshoot is drawn, the largest risk stands at its mean given the others.
        z = np.empty((len(e), model.size))
        for rows, root in zip(groups, self.roots, strict=True):
            z[rows] = e[rows, : self.risks] @ root

        def score(level: Array) -> Array:
            found = np.empty(len(e))
            for rows, member in zip(groups, self.members, strict=True):
                if rows.size:
                    found[rows] = model.score(member, level[rows], extra[rows])
            return found

        scores = model.scores(z, extra)
        rest = self._others(model.scored(scores, extra), risk)
        top, missing = model.needed(rest, extra, x)
        if model.has_atoms:
            # Of risks with the same loss, the one with the highest score counts as the largest.
            gap = TIE * np.abs(top) + 1e-290
            rivals = np.where(rest >= (top - gap)[:, None], self._others(scores, risk), -np.inf)
            least = np.maximum(rivals.max(axis=1), score(top - gap))
            least = np.maximum(np.minimum(least, score(top + gap)), score(missing))
        else:
            least = score(np.maximum(top, missing))
        own, spread = (np.arange(len(e)), risk), self.spreads[part]
        start = (model.normal(least, extra) - z[own]) / spread
        if not self._needs_point(tilt):
            return Outcome(special.log_ndtr(-start) + np.log(self.copies))
        point, log_value = _overshoot(start, uniform, tilt or 0.0)
        z[own] += spread * point
        return self._complete(z, extra, log_value + np.log(self.copies))


class Line(Route):
    """The whole event, integrated along a direction in which every risk rises."""

    name = "conditional on a line"
    ends = -_FAR, _FAR

    def __init__(self, model: Model, direction: Array) -> None:
        super().__init__(model)
        self.cost = 4.0 if model.has_atoms else 1.5
        direction = np.maximum(direction, 0.02 * direction.max())
        self.unit = np.linalg.solve(self.root, direction)
        self.unit /= np.linalg.norm(self.unit)
        self.direction = self.root @ self.unit
        # Read through the inverse of the total along the central line, the total along any
        # parallel line is nearly straight, and the secant method needs few steps.
        self._pace = self.direction.max() if model.radius else 1.0
        self._tabulate(model, self.direction / self._pace)

    def _tabulate(self, model: Model, direction: Array) -> None:
        steps = np.arange(-_FAR, _FAR, 0.125)
        self._totals, first = np.unique(model.along(direction, steps), return_index=True)
        self._steps = steps[first]
        self._steps[0] = steps[first[min(1, first.size - 1)] - 1]

    def _straight(self, step: Array, extra: Array) -> Array:
        return np.clip(self.model.normal(step, extra) / self._pace, -1e100, 1e100)

    def _total(self, base: Array, extra: Array, t: Array) -> Array:
        return self.model.total(self.model.losses(base + t[:, None] * self.direction, extra), extra)

    def crossing(self, base: Array, extra: Array, x: float) -> Array:
        """Return where each line enters the event."""
        aim = np.interp(x, self._totals, self._steps)
        goal = self._straight(np.full(len(base), aim), extra)
        found, rows = np.empty(len(base)), np.arange(len(base))
        low, high = (np.full(rows.size, end) for end in self.ends)
        t = before = missed = np.clip(goal, *self.ends)
        for step in range(_ROOT_STEPS):
            total = self._total(base, extra, t)
            reached = np.interp(total, self._totals, self._steps)
            miss, inside = self._straight(reached, extra) - goal, total > x
            low, high = np.where(inside, low, t), np.where(inside, t, high)
            move = miss if step == 0 else miss * (t - before) / (miss - missed)
            if self.model.has_atoms:
                # Where the total has steps, only a closed bracket proves anything: so overshoot.
                move += np.where(inside, 0.4, -0.4) * _ROOT_TOLERANCE
            # Halve the bracket where the secant leaves it, and now and then where it stalls.
            wild = ~((t - move >= low) & (t - move <= high)) | (step > 8 and step % 2 == 1)
            wild |= (miss == 0) & (np.abs(total - x) > 1e-12 * abs(x))
            stride = 2.0 ** (step - 1)
            guess = np.where(wild, np.clip((low + high) / 2, t - stride, t + stride), t - move)
            found[rows] = guess
            going = high - low > _ROOT_TOLERANCE
            if step and not self.model.has_atoms:
                # The error of a secant step is within the product of the last two.
                settled = np.abs(move) * np.minimum(np.abs(t - before) + 1e-3, 1) < 1e-6
                going &= wild | ~settled | (np.abs(reached - aim) > 1e-3)
            if not going.any():
                return found
            t, before, missed = guess, t, miss
            if going.mean() < 0.7:
                rows, base, extra, goal, low, high, t, before, missed = (
                    each[going] for each in (rows, base, extra, goal, low, high, t, before, missed)
                )
        raise ConvergenceError('the search along a line did not converge; use method="largest".')

    def __call__(
        self, e: Array, part: np.ndarray, uniform: Array, x: float, tilt: float | None = None
    ) -> Outcome:
        own = e[:, : self.risks]
        base = own @ self.root - (own @ self.unit)[:, None] * self.direction
        start = self.crossing(base, e[:, self.risks :], x)
        start = np.where(start > _FAR - 1, np.inf, start)
        if not self._needs_point(tilt):
            return Outcome(special.log_ndtr(-start))
        point, log_value = _overshoot(start, uniform, tilt or 0.0)
        return self._complete(base + point[:, None] * self.direction, e[:, self.risks :], log_value)


class Ray(Line):
    """The whole event under a Student copula, integrated over the radius.

    The total need not rise with the radius. So the part beyond a crossing is checked at a point
    drawn from it, and the part before it is counted at the draw's own radius.
    """

    name = "conditional on a direction"
    ends = -6.0, 38.0

    def __init__(self, model: Model) -> None:
        Route.__init__(self, model)
        self.cost = 3.0 if model.has_atoms else 1.0
        self._tabulate(replace(model, order=None), np.ones(model.size))

    def _straight(self, step: Array, extra: Array) -> Array:
        return step

    def _total(self, base: Array, extra: Array, t: Array) -> Array:
        extra = np.column_stack([extra[:, :-1], t])
        return self.model.total(self.model.losses(base, extra), extra)

    def __call__(
        self, e: Array, part: np.ndarray, uniform: Array, x: float, tilt: float | None = None
    ) -> Outcome:
        z, extra, own = e[:, : self.risks] @ self.root, e[:, self.risks :], e[:, -1]
        start = np.full(len(e), np.inf)
        rows = self._total(z, extra, np.full(len(e), self.ends[1])) > x
        if rows.any():
            start[rows] = self.crossing(z[rows], extra[rows], x) - 2 * _ROOT_TOLERANCE
        point, beyond = _overshoot(start, uniform, tilt or 0.0)
        beyond = np.where(self._total(z, extra, point) > x, beyond, -np.inf)
        before = np.where((own < start) & (self._total(z, extra, own) > x), 0.0, -np.inf)
        log_value = np.logaddexp(before, beyond)
        # The low digits of the overshoot's uniform choose between the two points.
        point = np.where(uniform * 2**16 % 1 < np.exp(before - log_value), own, point)
        return Outcome(log_value, (z, np.column_stack([extra[:, :-1], point])))
