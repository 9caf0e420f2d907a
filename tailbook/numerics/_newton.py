"""Newton's method for a smooth cost of a few variables, with numerical derivatives.

scipy's minimisers evaluate one point at a time, and its gradient methods fail where a cost is
infinite, as a likelihood is outside the support. Here one call evaluates a whole stencil. It is
laid along the axes of the last Hessian, so that a narrow valley costs no accuracy.
"""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array

Cost = Callable[..., Array]  # takes an array for each variable, and returns an array
_STEP = 1e-4
_LENGTHS = 0.5 ** np.arange(1.5, 24, 1.5)


@functools.cache
def _stencil(size: int) -> tuple[Array, Array, Array]:
    """Return the points of {-1, 0, 1}^size, and their weights in the gradient and the Hessian."""
    points = np.array(list(itertools.product([0, -1, 1], repeat=size)), dtype=float)
    moved = np.abs(points).sum(axis=1)
    points, moved = points[moved <= 2], moved[moved <= 2]
    first = points.T * (moved == 1) / 2
    second = np.einsum("pi,pj->ijp", points, points) * (moved == 2) / 4
    second[range(size), range(size)] = points.T**2 * (moved == 1) - 2 * (moved == 0)
    return points, first, second


class Walk(NamedTuple):
    """Where a walk downhill has got to, with the cost and its derivatives."""

    x: Array
    cost: float
    gradient: Array
    hessian: Array

    def is_minimum(self, curvature: float) -> bool:
        """Say whether the cost has stopped falling, and has this curvature in all directions."""
        if not np.isfinite(self.hessian).all() or np.linalg.eigvalsh(self.hessian)[0] < curvature:
            return False
        return bool(self.gradient @ np.linalg.solve(self.hessian, self.gradient) <= 1e-6)


def _survey(cost: Cost, x: Array, axes: Array, steps: Array) -> Walk:
    """Differentiate at x by differences along orthonormal axes."""
    points, first, second = _stencil(x.size)
    values = cost(*(x[:, None] + (axes * steps) @ points.T))
    rise, back = values - values[0], axes / steps
    return Walk(x, float(values[0]), back @ (first @ rise), back @ (second @ rise) @ back.T)


@np.errstate(all="ignore")
def minimise(cost: Cost, start: ArrayLike) -> Walk:
    """Walk downhill from a start of finite cost. The variables must be of the order of 1."""
    x = np.array(start, dtype=float)
    here = _survey(cost, x, np.eye(x.size), np.full(x.size, _STEP))
    for turn in range(200):
        if not np.isfinite(here.hessian).all():
            break
        # The sizes of the curvatures give a way down, also where the cost is not convex.
        curvatures, axes = np.linalg.eigh(here.hessian)
        curvatures = np.maximum(np.abs(curvatures), 1e-8)
        step = -axes @ (axes.T @ here.gradient / curvatures)
        step /= max(1.0, np.abs(step).max() / 3)
        if turn and -here.gradient @ step < 1e-10:
            return here._replace(x=here.x + step)
        steps = _STEP * np.sqrt(np.minimum((1 + abs(here.cost)) / curvatures, 1))
        ahead = _survey(cost, here.x + step, axes, steps)
        if not ahead.cost < here.cost:
            values = cost(*(here.x + _LENGTHS[:, None] * step).T)
            best = np.argmin(values)
            if turn and not values[best] < here.cost:
                break
            length = _LENGTHS[best] * (values[best] < here.cost)
            ahead = _survey(cost, here.x + length * step, axes, steps)
        here = ahead
    return here
