"""The mass of a density on one side of a point, in panels that are narrow enough to resolve it."""

from collections.abc import Callable

import numpy as np

from .._arguments import Array
from ..numerics import attainable, log_difference, log_panels

# Panels below this log-mass are left rough, so sums are good down to about DEEPEST + 40.
DEEPEST = -770.0
_MOST_PANELS = 60_000
_DEPTH = 60


def running(log_masses: Array, first: float) -> Array:
    """Return the log of the running total, starting from exp(first)."""
    return np.logaddexp.accumulate(np.append(first, log_masses))


class Ray:
    """A density as a function of the distance d from a point, integrated between its `knots`.

    Pairs hold the value for the part within a distance, then that for the part beyond it. Every
    mass and error is a logarithm, and errors are absolute.
    """

    def __init__(self, logpdf: Callable[[Array], Array], seeds: Array, endless: bool) -> None:
        self._logpdf = logpdf
        sound = self._sound(seeds) if endless else seeds.size
        self.limit = seeds[sound - 1] if sound < seeds.size else np.inf
        self._refine(seeds[:sound])
        inner, self._power, inner_error = self._remainder(self.knots[0], 2.0)
        outer = outer_error = -np.inf
        if endless:
            outer, _, outer_error = self._remainder(self.knots[-1], 1e-8)
            outer_error = max(outer_error, self._lost())
        self.sums = running(self.masses, inner), running(self.masses[::-1], outer)[::-1]
        self._end_errors = inner_error, outer_error
        self.total = self.sums[1][0] if inner == -np.inf else np.logaddexp(inner, self.sums[1][0])

    def height(self, d: Array) -> Array:
        """Return the log of the mass per unit of log d. Where there is no number, it is none."""
        value = self._logpdf(d) + np.log(d)
        return np.where(value < np.inf, value, -np.inf)

    def _sound(self, seeds: Array) -> int:
        """Count the seeds before a formula breaks down, and claims more mass than there can be."""
        heights = self.height(seeds)
        if not (heights > 40).any():
            return seeds.size
        last = int(np.argmax(heights > 40))
        while last > 1 and heights[last - 1] < heights[last]:
            last -= 1
        return max(last + 1, 2)

    def _mass(self, near: Array, far: Array) -> Array:
        span = np.log1p((far - near) / near)
        return log_panels(lambda t: self.height(near[:, None] * np.exp(span[:, None] * t)), span)

    def _halve(self, near: Array, far: Array, whole: Array) -> Array:
        middle = near + near * np.expm1(np.log1p((far - near) / near) / 2)
        first, second = np.split(self._mass(np.append(near, middle), np.append(middle, far)), 2)
        mass = np.logaddexp(first, second)
        error = log_difference(np.maximum(mass, whole), np.minimum(mass, whole))
        return np.array([near, middle, far, first, second, mass, error, np.zeros(near.size)])

    def _refine(self, seeds: Array) -> None:
        """Halve each panel until its halves agree with it, or until only noise is left."""
        table = self._halve(seeds[:-1], seeds[1:], self._mass(seeds[:-1], seeds[1:]))
        for _ in range(_DEPTH):
            near, middle, far, first, second, mass, error, stalls = table
            lesser = np.minimum(running(mass, -np.inf)[1:], running(mass[::-1], -np.inf)[:0:-1])
            goal = np.maximum(mass + np.log(attainable(mass, 1e-12)), lesser + np.log(1e-14))
            # Many jumps look like noise at first, so be patient with a large error.
            patience = np.where((error - mass > -14) & (error > -25), 7, 2)
            split = (error > np.maximum(goal, DEEPEST - 30)) & (stalls < patience)
            split &= far - near > 8 * np.spacing(far)
            if not split.any() or near.size > _MOST_PANELS:
                break
            halves = np.hstack([[near, middle, first], [middle, far, second]])
            born = self._halve(*halves[:, np.tile(split, 2)])
            # A peak or a jump troubles one half. Noise troubles both, as much as the whole.
            misses = (born[6] - born[5]).reshape(2, -1)
            stalled = (misses > (error - mass)[split] - 4).all(axis=0) & (misses < -2).all(axis=0)
            born[7] = np.tile(stalls[split] + stalled, 2)
            table = np.hstack([table[:, ~split], born])
            table = table[:, np.argsort(table[0])]
        self.knots = np.append(table[:2].T, table[2, -1])
        self.masses = table[3:5].T.ravel()
        self.errors = np.nan_to_num(
            self.masses + np.repeat(table[6] - table[5], 2), nan=-np.inf, neginf=-np.inf
        )

    def _remainder(self, end: float, step: float) -> tuple[float, float, float]:
        """Continue the density past an end as a power. Return the mass, the power and the error."""
        heights = self.height(end * step ** np.arange(3.0))
        power, further = np.diff(heights) / abs(np.log(step))
        if not 0 < power < np.inf:
            return -np.inf, 1.0, heights[0]
        mass = heights[0] - np.log(power)
        return mass, power, mass + np.log(np.fmin(abs(further / power - 1), 1))

    def _lost(self) -> float:
        """Return the mass that may lie beyond the place where the formula gives out."""
        alive = np.flatnonzero(self.masses > -np.inf)
        if alive.size == 0 or (alive[-1] == self.masses.size - 1 and np.isinf(self.limit)):
            return -np.inf
        height = float(self.height(self.knots[alive[-1:]])[0])
        # A drop from a greater height is the law's own, or else the total mass shows the loss.
        return height + 2 if height < -25 or np.isfinite(self.limit) else -np.inf

    def _panel(self, d: Array) -> np.ndarray:
        return np.clip(np.searchsorted(self.knots, d, "right") - 1, 0, self.masses.size - 1)

    def part(self, d: Array, beyond: bool) -> Array:
        """Return the mass within a distance, or beyond it."""
        knots, i = self.knots, self._panel(d)
        at = np.clip(d, knots[0], knots[-1])
        ends = (at, knots[i + 1]) if beyond else (knots[i], at)
        value = np.logaddexp(self.sums[beyond][i + beyond], self._mass(*ends))
        close, inner = d < knots[0], self.sums[0][0]
        within = inner + self._power * np.log(d[close] / knots[0])
        value[close] = log_difference(self.total, within) if beyond else within
        return value

    def doubt(self, d: Array, beyond: bool) -> Array:
        """Return the error of `part`."""
        if beyond:
            return running(self.errors[::-1], self._end_errors[1])[:0:-1][self._panel(d)]
        return running(self.errors, self._end_errors[0])[1:][self._panel(d)]

    @property
    def error(self) -> float:
        """The error of the total."""
        return float(np.logaddexp.reduce(np.append(self.errors, self._end_errors)))

    def distance(self, goal: Array, beyond: bool) -> Array:
        """Invert `part`, by Newton's method inside the panel that holds the answer."""
        sign, knots = -1 if beyond else 1, self.knots
        i = np.searchsorted(sign * self.sums[beyond], sign * goal) - 1
        close, i = i < 0, np.clip(i, 0, self.masses.size - 1)
        low, high = knots[i], knots[i + 1]
        d, open_ = (low + high) / 2, np.flatnonzero(~close)
        for _ in range(2 * _DEPTH):
            if open_.size == 0:
                break
            at = d[open_]
            mass = self.part(at, beyond)
            miss = sign * (mass - goal[open_])
            a = low[open_] = np.where(miss < 0, at, low[open_])
            b = high[open_] = np.where(miss < 0, high[open_], at)
            newton = at * np.exp(-miss * np.exp(mass - self.height(at)))
            inside = (newton >= a) & (newton <= b)
            d[open_] = np.where(inside, newton, (a + b) / 2)
            open_ = open_[~(inside & (abs(miss) < 1e-9)) & (abs(d[open_] - at) > np.spacing(at))]
        within = log_difference(self.total, goal[close]) if beyond else goal[close]
        d[close] = knots[0] * np.exp(np.fmin((within - self.sums[0][0]) / self._power, 0))
        return d

    def landmarks(self) -> Array:
        """Return the distances of peaks, and of features that needed far finer panels."""
        widths = np.log1p(np.diff(self.knots) / self.knots[:-1])
        heights = self.masses - np.log(widths)

        def around(values: Array) -> Array:
            padded = np.pad(values, 12, mode="edge")
            windows = np.lib.stride_tricks.sliding_window_view(padded, 12)
            return np.array([windows[: values.size], windows[13:]])

        nearby = around(widths)
        finest = (widths <= 1.01 * nearby.min(axis=(0, 2))) & (widths < 0.02)
        finest &= (nearby.max(axis=2) > 3 * widths).all(axis=0)
        finest[1:] &= ~finest[:-1]
        nearby = around(heights)
        peaks = (heights >= nearby.max(axis=(0, 2))) & (widths < 0.1)
        clean = (self.masses > DEEPEST + 100) & ((self.errors < self.masses - 20) | (widths < 1e-9))
        return self.knots[:-1][(finest | peaks) & clean]
