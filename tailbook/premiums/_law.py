"""The true premium of a law."""

from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from .._errors import silenced, warn
from ..distortions import Distortion
from ..laws import LOG_TINY, Law
from ..numerics import log1mexp, log_integral, quietly
from ._cover import Cover

_FAR = 1e280
_SIMPSON = np.array([1e-6, 0.5, 1 - 1e-6])  # the ends lie just clear of the atoms


@dataclass(frozen=True)
class _Side:
    """The area under g(P(X > x)) above the centre, or under 1 less that below it."""

    law: Law
    g: Distortion
    centre: float
    way: int
    unit: float

    def _distort(self, log_tail: Array) -> Array:
        log_g = np.minimum(self.g._log(log_tail), 0)
        return log_g if self.way > 0 else log1mexp(log_g)

    def _log_tail(self, d: Array) -> Array:
        return self.law._logsf(self.centre + self.way * d)

    def _height(self, d: Array) -> Array:
        return self._distort(self._log_tail(d))

    def _log_doubt(self, d: Array) -> Array:
        # Stray mass has a warning of its own, and says nothing of where the formulas fail.
        if self.law._placed.family.stray:
            return np.full(d.shape, -np.inf)
        return self.law._log_doubt(self.centre + self.way * d)

    def _sound_reach(self, reach: float) -> tuple[float, bool]:
        """Return how far the integrand can be trusted, and whether it truly ends there."""
        floor = LOG_TINY + (float(self._log_tail(np.zeros(1))[0]) if self.way > 0 else 0)
        # A function of s cannot tell 1 - 1e-17 from 1.
        cancels = self.way < 0 and self.g._log(np.array([-1e-30]))[0] > -1e-300
        least = -28 if cancels else -np.inf if self.way > 0 else LOG_TINY
        near, far = 1e-6 * self.unit, reach
        for count in (29, 17, 17, 17):
            d = np.geomspace(near, far, count)
            log_tail, doubt = self._log_tail(d), self._log_doubt(d)
            heights = self._distort(log_tail)
            lesser = log_tail if self.way > 0 else log1mexp(log_tail)
            sound = np.flatnonzero((lesser > np.maximum(floor, doubt + 9)) & (heights > least))
            if sound.size == 0 or sound[-1] == count - 1:
                return far if sound.size else reach, False
            last = sound[-1]
            near, far = d[last : last + 2]
        ends = heights[last + 1] == -np.inf and heights[last] > max(-100, doubt[last + 1] + 15)
        return (far, True) if ends else (near, False)

    def _within(self, reach: float) -> tuple[float, float]:
        """Integrate in log(1 + distance / unit), in which a power tail decays exponentially."""
        family, (places, masses) = self.law._placed.family, self.law._atoms
        marks = np.append(self.law._landmarks, places[masses > 1e-14])
        marks = self.way * (marks - self.centre)
        edges = np.log1p(np.r_[0, np.sort(marks[(marks > 0) & (marks < reach)]), reach] / self.unit)
        spans = np.diff(edges)

        def integrand(rows: np.ndarray, u: Array, _: Array) -> Array:
            y = edges[rows] + spans[rows] * u
            return self._height(self.unit * np.expm1(y)) + y + np.log(spans[rows] * self.unit)

        rtol = 1e-11 if family.has_density or family.listed else family.tolerance / 100
        # Between close atoms Simpson's rule will do, if the midpoint rule agrees with it.
        heights = np.exp(integrand(np.arange(spans.size)[:, None], _SIMPSON, 1 - _SIMPSON))
        values = heights @ [1, 4, 1] / 6
        errors = abs(heights[:, 1] / values - 1)
        hard = np.flatnonzero(~((errors < rtol) & (spans < 0.01)))
        log_values, errors[hard] = log_integral(
            lambda rows, u, v: integrand(hard[rows], u, v),
            hard.size,
            rtol=rtol,
            summed=spans.size > 1,
        )
        values[hard] = np.exp(log_values)
        miss = values[values != 0] @ errors[values != 0]
        if not family.listed:
            d = self.unit * np.expm1(np.linspace(0, edges[-1], 100 if family.has_density else 5000))
            log_tail, doubt = self._log_tail(d), self._log_doubt(d)
            moved = self._distort(np.minimum(np.logaddexp(log_tail, doubt), 0))
            miss += np.trapezoid(abs(np.exp(moved) - np.exp(self._distort(log_tail))), d)
        return float(values.sum()), float(miss)

    def _beyond(self, reach: float, step: float) -> tuple[float, float]:
        """Continue the integrand as the power that it has become."""
        heights = self._height(reach * step ** np.array([-2.0, -1, 0]))
        if heights[-1] == -np.inf:
            return 0.0, 0.0
        earlier, power = -np.diff(heights) / np.log(step)
        drift = abs(earlier - power)
        if power < 1 + 1e-11 + (3 * drift if drift < 1e-4 else 0):
            unsure = step < 1e20 and drift > max(1e-3, (1 - power) / 10)
            return np.inf, np.inf if unsure else 0.0
        rest = float(np.exp(heights[-1] + np.log(reach)) / (power - 1))
        return rest, rest * min(drift / (power - 1), 1e3)

    def area(self, length: float) -> tuple[float, float]:
        """Return the area out to this distance from the centre, and its error."""
        if not length > 0:
            return 0.0, 0.0
        reach, step = min(length, _FAR * min(self.unit, 1)), 1e20
        if np.isfinite(length):
            return self._within(reach)
        listed = self.law._placed.family.listed
        # Listed laws are accurate all the way up, but a heavy lower tail underflows early.
        if not listed or (self.way < 0 and self._height(np.array([1e6 * self.unit]))[0] > -48):
            with silenced():
                cap = 1e140 * self.law._placed.scale if listed else np.inf
                reach, ends = self._sound_reach(min(reach, cap))
            if ends:
                return self._within(reach)
            step = float(np.clip((reach / self.unit) ** 0.125, 1.05, 1e20))
        rest, more = self._beyond(reach, step)
        if np.isinf(rest):
            return rest, more
        value, miss = self._within(reach)
        return value + rest, miss + more


@quietly
def law_premium(law: Law, cover: Cover) -> float:
    """Integrate outwards from the median, so that each side is a decaying integrand."""
    (low, high), family = law.support(), law._placed.family
    upper, median, lower = law._ilogsf(np.log([0.25, 0.5, 0.75]))
    centre = float(np.clip(median, cover.low, cover.high))
    if upper == median:  # an atom holds the quartiles together
        upper = law._ilogsf(law._logsf(median) - np.log([2.0]))[0]
    unit = max(upper - lower, np.spacing(abs(median)))
    if np.isinf(cover.high) and (law._index or 0) * cover.g.index > 1 - 1e-14:
        above, error = np.inf, 0.0
    else:
        above, error = _Side(law, cover.g, centre, 1, unit).area(min(high, cover.high) - centre)
    if above == np.inf and np.isfinite(max(low, cover.low)):
        below = more = 0.0
    else:
        below, more = _Side(law, cover.g, centre, -1, unit).area(centre - max(low, cover.low))
    if above == below == np.inf:
        raise ValueError(
            f"the premium of {law} is undefined, since both its losses and its gains have an "
            "infinite value; price a layer, with attachment= and limit=."
        )
    value = float(cover.payment(centre)) + above - below
    if family.stray:
        warn(f"the premium of {law} may be wrong: {family.cause()}")
    elif np.isinf(value):
        if error + more == np.inf:
            warn(f"the premium of {law} seems infinite, but that is not certain: {family.cause()}")
    elif not error + more <= (1e-8 if family.listed else family.tolerance) * max(abs(value), above):
        cause = "." if family.listed else f": {family.cause()}"
        warn(f"the premium of {law} may be off by {error + more:.1g}{cause}")
    elif above == 0 and np.isfinite(cover.low):
        law._warn_if_inaccurate(np.array([centre]))
    return value
