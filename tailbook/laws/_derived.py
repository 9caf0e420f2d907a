"""Parts of a law: that above a level, and that between its atoms."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._arguments import Array
from ..numerics import log_difference
from ._constants import GumbelTail, Term, shifted
from ._family import Family

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class _Given(Family):
    """A family given an event of probability exp(-depth). It is as accurate as its base."""

    def __init__(self, base: Family, low: float, depth: float) -> None:
        self.base, self.low, self.high, self._depth = base, low, base.high, depth
        self.density_floor, self.tolerance, self.index = (
            base.density_floor,
            base.tolerance,
            base.index,
        )
        self.listed, self.exact_density = base.listed, base.exact_density
        self.has_density = base.has_density

    def cause(self) -> str:
        return self.base.cause()

    @property
    def stray(self) -> float:
        return float(self.base.stray and min(self.base.stray * np.exp(self._depth), 1))

    @cached_property
    def landmarks(self) -> Array:
        return self.base.landmarks[self.base.landmarks > self.low]

    def log_doubt(self, z: Array) -> Array:
        return self.base.log_doubt(z) + self._depth


class Diffuse(_Given):
    """A family given that no atom is drawn, which has the probability `share`."""

    def __init__(self, base: Family, share: float) -> None:
        super().__init__(base, base.low, -np.log(share))
        self._log_beyond = np.log(np.append(np.cumsum(base.atoms[1][::-1])[::-1], 0))

    def logsf(self, z: Array) -> Array:
        atoms = self._log_beyond[np.searchsorted(self.base.atoms[0], z, "right")]
        return np.minimum(log_difference(self.base.logsf(z), atoms) + self._depth, 0)


class Above(_Given):
    """A family given that it exceeds `low`."""

    def __init__(self, base: Family, low: float) -> None:
        lost = -float(base.logsf(np.array([low]))[0])
        super().__init__(base, low, lost)
        places, masses = base.atoms
        self.tail, self.atoms = (
            base.tail,
            (places[places > low], masses[places > low] / np.exp(-lost)),
        )
        if isinstance(base.tail, GumbelTail):
            self.tail = replace(base.tail, auxiliary=partial(shifted, base.tail.auxiliary, lost))
        if base.weibull_type is not None:
            theta = base.weibull_type.theta
            self.weibull_type = base.weibull_type._plus(Term(-theta * lost, -1), -1)

    def logsf(self, z: Array) -> Array:
        value = np.minimum(self.base.logsf(z) + self._depth, 0)
        if not self.has_density:
            return value
        # Just above `low` that difference cancels, and the density is nearly a polynomial.
        near = value > -1e-4
        rise = z[near][:, None] - self.low
        mass = (rise / 2 * np.exp(self.logpdf(self.low + rise * (_NODES + 1) / 2))) @ _WEIGHTS
        # If little mass lies above `low` for a long way, it is no polynomial, and the two differ.
        agree = abs(np.log1p(-mass) - value[near]) <= 1e-11 * self._depth
        value[near] = np.where(agree, np.log1p(-mass), value[near])
        return value

    def logsf_gap(self, gap: Array) -> Array:
        return np.minimum(self.base.logsf_gap(gap) + self._depth, 0)

    def logpdf(self, z: Array) -> Array:
        return self.base.logpdf(z) + self._depth

    def logpdf_gap(self, gap: Array) -> Array:
        return self.base.logpdf_gap(gap) + self._depth

    def ilogsf(self, log_p: Array) -> Array:
        return np.maximum(self.base.ilogsf(log_p - self._depth), self.low)
