"""Families made from another law: any scipy law, and the part of a law above a level."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from .._arguments import Array
from ..numerics.special import log1mexp
from ._constants import GumbelTail
from ._family import LOG_TINY, Family

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class _PlainDensity(Family):
    def __init__(self, peer: Any, shapes: tuple[float, ...]) -> None:
        self.peer, self.shapes = peer, shapes
        self.low, self.high = (float(end) for end in peer.support(*shapes))

    def logpdf(self, z: Array) -> Array:
        return np.array(self.peer.logpdf(z, *self.shapes))


class Unlisted(_PlainDensity):
    """A scipy law without formulas here. Its tail is integrated from its density."""

    # Many laws compute sf as 1 - cdf, which has lost three digits by here.
    trusted = -7.0

    def __init__(self, peer: Any, shapes: tuple[float, ...]) -> None:
        super().__init__(peer, shapes)
        self._plain = _PlainDensity(peer, shapes)
        if self.power_law is None:
            probes = self.logpdf(self._towards_the_top())
            finite = probes[np.isfinite(probes)]
            if finite.size < probes.size and finite.min(initial=0) > -760:
                self.density_floor = LOG_TINY

    @cached_property
    def _body_end(self) -> float:
        return float(self.peer.isf(np.exp(self.trusted), *self.shapes))

    def _body_logsf(self, z: Array) -> Array:
        # Far out, some of scipy's tails are not just rough but wrong, so do not even ask.
        value, body = np.full(z.shape, -np.inf), z < self._body_end
        if type(self.peer)._cdf is not stats.rv_continuous._cdf:
            value[body] = super()._body_logsf(z[body])
        elif np.isfinite(self.low):  # scipy would integrate the density too, to fewer digits
            value[body] = log1mexp(self._mass_within(z[body] - self.low, top=False))
        return value

    def _towards_the_top(self) -> Array:
        if np.isinf(self.high):
            return max(self.low, 0) + np.logspace(0, 100, 401)
        return self.high - min(self.high - self.low, 1) * np.logspace(-15, -1, 57)

    @cached_property
    def power_law(self) -> tuple[float, float, float] | None:
        return self._plain.power_law

    def logpdf(self, z: Array) -> Array:
        value = super().logpdf(z)
        if self.power_law is not None:
            far = z > np.exp(self.power_law[0])
            value[far] = self.logpdf_far(np.log(z[far]))
        return value


class Above(Family):
    """A family given that it exceeds `low`."""

    def __init__(self, base: Family, low: float) -> None:
        self.base, self.low, self.high, self.tail = base, low, base.high, base.tail
        self.density_floor = base.density_floor
        self._depth = lost = -float(base.logsf(np.array([low]))[0])
        if isinstance(base.tail, GumbelTail):
            auxiliary = base.tail.auxiliary
            self.tail = replace(base.tail, auxiliary=lambda depth: auxiliary(depth + lost))
        if base.weibull_type is not None:
            theta = base.weibull_type.theta
            self.weibull_type = base.weibull_type._plus(lambda v: -theta * lost / v, -1)

    def logsf(self, z: Array) -> Array:
        value = np.minimum(self.base.logsf(z) + self._depth, 0)
        # Just above `low` that difference cancels, and the density is nearly a polynomial.
        near = value > -1e-4
        rise = z[near][:, None] - self.low
        mass = (rise / 2 * np.exp(self.logpdf(self.low + rise * (_NODES + 1) / 2))) @ _WEIGHTS
        value[near] = np.log1p(-mass)
        return value

    def logsf_gap(self, gap: Array) -> Array:
        return np.minimum(self.base.logsf_gap(gap) + self._depth, 0)

    def logpdf(self, z: Array) -> Array:
        return self.base.logpdf(z) + self._depth

    def logpdf_gap(self, gap: Array) -> Array:
        return self.base.logpdf_gap(gap) + self._depth

    def ilogsf(self, log_p: Array) -> Array:
        return np.maximum(self.base.ilogsf(log_p - self._depth), self.low)
