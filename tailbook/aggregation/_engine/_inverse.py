"""The quantile of a total, from a function that gives its tail."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._arguments import Array, Values
from ..._errors import ConvergenceError
from ...numerics import quietly
from ._scores import TINY, Support

_STEPS = 200
_HUGE = 1e280


@dataclass(frozen=True)
class Jumps:
    """The sums of an entry of `first` and one of the sorted `second`: the atoms of a total."""

    first: Array
    second: Array

    def around(self, x: float) -> Array:
        """Return the nearest sums on each side of x, and how far rounding may move each."""
        at = np.searchsorted(self.second, x - self.first) + np.arange(-2, 2)[:, None]
        other = self.second[at.clip(0, self.second.size - 1)]
        slack = 1e-13 * (abs(self.first) + abs(other)) + TINY
        return np.array([self.first + other, slack]).reshape(2, -1)


def _nearest_jump(jumps: list[Jumps], x: float, low: float, high: float) -> float | None:
    """Return the level in the bracket nearest to x at which, or just after which, a tail jumps."""
    sums, slack = np.hstack([each.around(x) for each in jumps])
    for levels in (sums, sums - slack):
        inside = levels[(levels > low + slack / 2) & (levels < high - slack / 2)]
        if inside.size:
            return float(inside[np.argmin(abs(inside - x))])
    return None


def _is_a_jump(jumps: list[Jumps], low: float, high: float) -> bool:
    """Say whether the bracket has closed on one of the jumps."""
    around = (each.around(high) for each in jumps if high < np.inf)
    return any(
        np.any((abs(sums - high) <= slack) & (high - low < 2 * slack)) for sums, slack in around
    )


def _score(log_p: float) -> float:
    return float(np.clip(-special.ndtri_exp(min(log_p, 0)), -50, 100))


def _interpolate(points: list[tuple[float, float]]) -> float:
    """Return y where a polynomial through these (miss, y) has no miss."""
    misses, values = np.array(points).T
    for k in range(1, misses.size):  # Neville's scheme
        values = values[1:] - misses[k:] * np.diff(values) / (misses[k:] - misses[:-k])
    return float(values[0])


@quietly
def invert(
    tail: Callable[[float], tuple[float, float]],
    p: float,
    ends: tuple[float, float],
    guesses: Array,
    jumps: list[Jumps],
    noisy: bool = False,
) -> tuple[float, float]:
    """Return the least level that is exceeded with probability p or less, and its error.

    `tail` gives a log-probability and its error, which is random if `noisy`. The total lies between
    the `ends`. The three `guesses` are at the quantile and at a score of 1/2 on either side.
    """
    (low, high), log_p, goal = ends, np.log(p), _score(np.log(p))
    if low == high or (jumps and low > -np.inf and tail(low)[0] <= log_p + 1e-9):
        return low, 0.0
    # The search is in y, the unfolded level, against which the score is nearly straight.
    spread = np.diff(guesses).min() or np.ptp(guesses) or abs(guesses[1]) or 1.0
    support = Support(low, high, (guesses[1], spread))

    def level(y: Values) -> float:
        return float(np.clip(support._fold(np.array(y)), -_HUGE, _HUGE))

    before, y, after = support._unfold(guesses)
    slope = after - before if 0 < after - before < np.inf else 1.0
    x = guesses[1] if np.isfinite(y) else level(np.log(spread) if high - low == np.inf else 0)
    points: list[tuple[float, float]] = []
    best, hits, stride, halved = np.inf, 0, 4 * slope, False
    for _ in range(_STEPS):
        value, error = tail(x)
        miss, hit = (
            _score(value) - goal,
            abs(value - log_p) <= (error if noisy else min(error, 1e-7)),
        )
        low, high = (low, x) if hit or miss > 0 else (x, high)
        left, y, right = support._unfold(np.array([low, x, high]))
        stalled, best, hits = not abs(miss) < best / 3, min(best, abs(miss)), hits + hit
        points = [*points[-(1 if noisy or stalled else 2) :], (miss, y)]
        secant = np.divide(y - points[0][1], miss - points[0][0])
        slope = secant if 0 < secant < np.inf and not (noisy and stalled) else slope
        ahead = y - miss * slope if hit or len(points) < 3 else _interpolate(points)
        settled = len(points) == 3 and abs(miss * points[1][0]) < 1e-11 and left <= ahead <= right
        if not jumps and (hit or settled):
            x = level(ahead)
            break
        if right - left < np.inf:
            halved = (stalled and not halved) or hits > 1 or not left < ahead < right
            ahead = (left + right) / 2 if halved else ahead
        elif stalled or not 0 < (y - ahead) * np.sign(miss) < stride:
            ahead, stride = y - np.sign(miss) * stride, 2 * stride
        # After a hit the tail may be flat, and then the quantile is the jump where that begins.
        x = x if hit and hits == 1 else level(ahead)
        jump = _nearest_jump(jumps, x, low, high) if jumps and (stalled or hits) else None
        if jump is not None:
            x = jump
        elif hits:
            x = high
            break
        elif max(low, -high) >= _HUGE:
            raise ConvergenceError(f"the level with tail probability {p:g} is beyond {_HUGE:g}.")
        elif not low < x < high or right - left < 1e-12 or _is_a_jump(jumps, low, high):
            return (high if high < np.inf else low), 0.0
    else:
        raise ConvergenceError(f"the search for the level with tail probability {p:g} failed.")
    shift = slope * (_score(log_p - error) - goal)
    return x, abs(level(support._unfold(np.array(x)) + shift) - x)
