"""Any scipy law that has no formulas here, with an estimate of how far its tail can be trusted."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from .._arguments import Array
from ..numerics import log1mexp
from ._family import LOG_TINY, Family
from ._ray import DEEPEST
from ._survey import Survey

# scipy finds these densities too slowly or too roughly to integrate them. The values are the
# absolute accuracy of their tails.
_NUMERICAL = {"ksone": 1e-300, "kstwo": 1e-15, "levy_stable": 1e-6, "studentized_range": 1e-11}
_FLOOR = DEEPEST + 50


def _defines(peer: Any, *names: str) -> bool:
    return any(
        getattr(type(peer), name) is not getattr(stats.rv_continuous, name) for name in names
    )


def _is_scipys(peer: Any) -> bool:
    return type(peer) is type(getattr(stats, peer.name, None))


class _Plain(Family):
    def __init__(self, peer: Any, shapes: tuple[float, ...]) -> None:
        self.peer, self.shapes = peer, shapes
        self.low, self.high = (float(end) for end in peer.support(*shapes))

    def logpdf(self, z: Array) -> Array:
        try:
            return np.array(self.peer.logpdf(z, *self.shapes))
        except OverflowError:  # Some formulas raise at absurd points, and spoil the whole array.
            if z.size == 1:
                return np.full(z.shape, np.nan)
            halves = np.array_split(z.ravel(), 2)
            return np.concatenate([_Plain.logpdf(self, half) for half in halves]).reshape(z.shape)

    def own_sf(self, z: Array) -> Array:
        if _defines(self.peer, "_logsf") and not _defines(self.peer, "_sf"):
            return np.exp(self.peer.logsf(z, *self.shapes))
        return np.asarray(self.peer.sf(z, *self.shapes))


class _Continued(_Plain):
    """Continues a density that has become a power, beyond the reach of its formula."""

    def logpdf(self, z: Array) -> Array:
        if self.power_law is None:
            return super().logpdf(z)
        value, far = np.empty(z.shape), z > np.exp(self.power_law[0])
        value[~far], value[far] = super().logpdf(z[~far]), self.logpdf_far(np.log(z[far]))
        return value

    @cached_property
    def power_law(self) -> tuple[float, float, float] | None:
        found = _Plain(self.peer, self.shapes).power_law
        return found if found is not None and found[2] < -1 else None


class ByDensity(_Continued):
    """A law whose tails are integrated from its density, since many compute sf as 1 - cdf."""

    listed = False

    def __init__(self, peer: Any, shapes: tuple[float, ...]) -> None:
        super().__init__(peer, shapes)
        if self.power_law is None:
            probes = super().logpdf(self._towards_the_top())
            finite = probes[np.isfinite(probes)]
            if finite.size < probes.size and finite.min(initial=0) > -760:
                self.density_floor = LOG_TINY

    def _towards_the_top(self) -> Array:
        if np.isinf(self.high):
            return max(self.low, 0) + np.logspace(0, 100, 401)
        return self.high - min(self.high - self.low, 1) * np.logspace(-15, -1, 57)

    @cached_property
    @np.errstate(all="ignore")
    def _survey(self) -> Survey:
        has_tail = _defines(self.peer, "_cdf", "_sf", "_logsf")
        survey = Survey(_Continued(self.peer, self.shapes), self.own_sf if has_tail else None)
        if has_tail and not _is_scipys(self.peer):
            # A density can have the right total, and yet not belong to the tail written beside it.
            p = np.array([0.99, 0.75, 0.5, 0.25, 1e-2, 1e-4, 1e-6])
            z = survey.ilogsf(np.log(p))
            miss = np.fmax.reduce(abs(self.own_sf(z) - np.exp(survey.logsf(z))), initial=0)
            survey.stray = max(survey.stray, miss if miss > 1e-7 else 0)
        if survey.stray > 0.1:
            raise ValueError(
                f"the density of {self.peer.name} misplaces a probability of {survey.stray:.1g}; "
                "check that _pdf integrates to 1 over the support, and give the law a _cdf that "
                "matches it."
            )
        return survey

    @property
    def stray(self) -> float:
        return self._survey.stray

    @cached_property
    @np.errstate(all="ignore")
    def landmarks(self) -> Array:
        return self._survey.landmarks()

    @cached_property
    def _limits(self) -> tuple[float, float]:
        return self._survey.limits()

    def logpdf(self, z: Array) -> Array:
        low, high = self._limits
        return np.where((z < low) | (z > high), -np.inf, super().logpdf(z))

    def logsf(self, z: Array) -> Array:
        value = self._survey.logsf(z)
        if np.isfinite(self.high):
            far = value < _FLOOR
            value[far] = self.logsf_gap(self.high - z[far])
        elif np.isinf(self._limits[1]):
            far = (value < _FLOOR) | (z > 1e300)
            value[far] = self._mass_beyond(z[far])
        return value

    def logsf_gap(self, gap: Array) -> Array:
        value = self._survey.logsf_gap(gap)
        far = value < _FLOOR
        value[far] = self._mass_within(gap[far])
        return value

    def ilogsf(self, log_p: Array) -> Array:
        z = self._survey.ilogsf(log_p)
        far = (log_p < _FLOOR) | (z > 0.99e300)
        if far.any():
            z[far] = self._search(log_p[far])
        return np.where(z < -0.99e300, -np.inf, z)

    def log_doubt(self, z: Array) -> Array:
        doubt = self._survey.log_doubt(z)
        # Deeper than this the tail is integrated afresh, with a check of its own.
        return np.where(doubt < _FLOOR, -np.inf, doubt)


class ByTail(_Plain):
    """A law whose density is only a numerical derivative or integral. Its own tail is used."""

    listed = False
    exact_density = False

    def __init__(self, peer: Any, shapes: tuple[float, ...]) -> None:
        super().__init__(peer, shapes)
        self._noise = _NUMERICAL[peer.name] if _is_scipys(peer) else 0.0
        self.trusted = -7.0

    def logpdf(self, z: Array) -> Array:
        if _defines(self.peer, "_pdf", "_logpdf"):
            return np.fmax(super().logpdf(z), -np.inf)
        # scipy's own quotient has a fixed step, so far out it is noise of infinite mass.
        step = 1e-5 * np.minimum(np.minimum(z - self.low, self.high - z), 1 + abs(z))
        return np.fmax(
            np.log((self.own_sf(z - step) - self.own_sf(z + step)) / (2 * step)), -np.inf
        )

    def logsf(self, z: Array) -> Array:
        own = self.own_sf(z)
        value = np.log(np.nan_to_num(own).clip(0, 1))
        if _defines(self.peer, "_logsf"):
            value = np.fmin(self.peer.logsf(z, *self.shapes), 0)
        body = own > 0.5
        value[body] = np.log1p(-self.peer.cdf(z[body], *self.shapes).clip(0, 1))
        return value

    def ilogsf(self, log_p: Array) -> Array:
        # The root finder that scipy would use has an absolute tolerance, whatever the units.
        return super().ilogsf(log_p) if self._noise else self._search(log_p)

    def log_doubt(self, z: Array) -> Array:
        log_tail = self.logsf(z)
        cancels = (log_tail < -1) & (not _defines(self.peer, "_sf", "_logsf"))
        # A tail that is exactly 0 after a formula that has a subtraction may be rounding alone.
        lost = np.minimum(log_tail, log1mexp(log_tail)) == -np.inf
        return np.log(np.maximum(self._noise, np.where(cancels, 2e-16, 1e-300 * lost)))

    @cached_property
    @np.errstate(all="ignore")
    def landmarks(self) -> Array:
        return np.empty(0) if self._noise else self.ilogsf(-np.geomspace(0.01, 30, 24))


def unlisted(peer: Any, shapes: tuple[float, ...]) -> Family:
    """Return the family for a scipy generator, by what it defines reliably."""
    if _is_scipys(peer) and peer.name == "vonmises":  # its density repeats along the whole line
        peer = stats.vonmises_line
    numerical = _is_scipys(peer) and peer.name in _NUMERICAL
    if numerical or not _defines(peer, "_pdf", "_logpdf"):
        return ByTail(peer, shapes)
    return ByDensity(peer, shapes)
