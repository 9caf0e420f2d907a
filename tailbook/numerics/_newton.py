"""Newton's method for a smooth cost of two or three variables, with numerical derivatives.

scipy's minimisers evaluate one point at a time, and its gradient methods fail where a cost is
infinite, as a likelihood is outside the support. Here one call evaluates a whole stencil.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array

Cost = Callable[..., Array]  # takes an array for each variable, and returns an array
_STEP = 1e-4
_LENGTHS = 0.5 ** np.arange(0, 24, 1.5)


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


@np.errstate(all="ignore")
def derivatives(cost: Cost, x: Array) -> tuple[float, Array, Array]:
    """Return the value, gradient and Hessian at x. The variables must be of the order of 1."""
    points, first, second = _stencil(x.size)
    values = cost(*(x + _STEP * points).T)
    rise = values - values[0]
    return float(values[0]), first @ rise / _STEP, second @ rise / _STEP**2


@np.errstate(all="ignore")
def minimise(cost: Cost, start: ArrayLike) -> tuple[Array, float]:
    """Walk downhill from a start of finite cost; return where the walk ends, and the cost there."""
    x = np.array(start, dtype=float)
    for _ in range(200):
        least, gradient, hessian = derivatives(cost, x)
        if not np.isfinite(hessian).all():
            break
        # The sizes of the curvatures give a way down, also where the cost is not convex.
        curvatures, axes = np.linalg.eigh(hessian)
        step = -axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-8))
        step /= max(1.0, np.abs(step).max() / 3)
        if -gradient @ step < 1e-10:
            return x + step, least
        values = cost(*(x + step)[:, None])
        if not values[0] < least:
            values = cost(*(x + _LENGTHS[:, None] * step).T)
        best = int(np.argmin(values))
        if not values[best] < least:
            break
        x, least = x + _LENGTHS[best] * step, float(values[best])
    return x, least
