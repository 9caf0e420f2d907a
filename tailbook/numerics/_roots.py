"""Roots and minima by searches that end after a fixed number of steps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from .._arguments import Array
from .._errors import ConvergenceError

_DOUBLINGS = 64
_SIGN_BIT = np.int64(-(2**63))


def first_crossing(
    f: Callable[[float], float], start: float, step: float, limit: float, *, xtol: float = 1e-12
) -> float | None:
    """Walk from `start`, where f < 0, in doubling steps and return the point where f reaches 0.

    Return None if f is still negative at `limit`.
    """
    near = start
    for _ in range(_DOUBLINGS):
        far = min(near + step, limit) if step > 0 else max(near + step, limit)
        if f(far) >= 0:
            return float(optimize.brentq(f, near, far, xtol=xtol, rtol=1e-13, maxiter=300))
        if far == limit:
            return None
        near, step = far, 2 * step
    raise ConvergenceError(f"no root was found between {start:g} and {near:g}.")


def root_of_increasing(f: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Return the root of an increasing f in [low, high], or the end that lies nearest to it."""
    start = min(max(start, low), high)
    if f(start) < 0:
        root = first_crossing(f, start, 0.25, high)
        return high if root is None else root
    root = first_crossing(lambda t: -f(t), start, -0.25, low)
    return low if root is None else root


def local_minimum(f: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Walk downhill from `start` within [low, high] and return the least value of f met."""
    centre = min(max(start, low), high)
    least, step = f(centre), 0.25
    left, right = max(centre - step, low), min(centre + step, high)
    f_left, f_right = f(left), f(right)
    for _ in range(_DOUBLINGS):
        if least <= min(f_left, f_right):
            break
        step *= 2
        if f_left < f_right:
            right, f_right, centre, least = centre, least, left, f_left
            left = max(centre - step, low)
            f_left = f(left)
        else:
            left, f_left, centre, least = centre, least, right, f_right
            right = min(centre + step, high)
            f_right = f(right)
    found = optimize.minimize_scalar(
        f, bounds=(left, right), method="bounded", options={"xatol": 1e-7}
    )
    return min(least, float(found.fun))


def _flip(bits: np.ndarray) -> np.ndarray:
    """Map the bits of doubles to integers of the same order, and back."""
    return np.where(bits < 0, _SIGN_BIT - np.minimum(bits, -1), bits)


def bisect(reached: Callable[[Array], np.ndarray], low: ArrayLike, high: ArrayLike) -> Array:
    """Return, elementwise, the least double in (low, high] at which `reached` is true.

    Halving the count of doubles between the ends, not their distance, takes 64 steps for any
    bracket, even an infinite one, and needs no continuity.
    """
    ends = np.array(np.broadcast_arrays(low, high), dtype=float)
    below, above = _flip(ends.view(np.int64))
    for _ in range(64):
        middle = (below >> 1) + (above >> 1) + ((below | above) & 1)
        true = reached(_flip(middle).view(np.float64))
        below, above = np.where(true, below, middle), np.where(true, middle, above)
    return _flip(above).view(np.float64)
