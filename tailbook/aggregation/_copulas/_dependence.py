"""A copula at a known size, described through the normal scores of the risks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..._arguments import Array
from ...numerics import log1mexp
from . import _student as student


@dataclass(frozen=True, eq=False)
class Dependence:
    """A copula at a known size: normal scores with this correlation, reweighted by FGM terms.

    With a finite `df`, the normal variables are divided by a common random scale first.
    """

    correlation: Array
    terms: Mapping[tuple[int, ...], float] = field(default_factory=dict)
    df: float = np.inf

    @property
    def size(self) -> int:
        return len(self.correlation)

    @property
    def signs(self) -> Array | None:
        """If one score determines all, return the sign with which each follows it."""
        return self.correlation[0] if np.all(np.abs(self.correlation) == 1) else None

    @property
    def tail_dependent(self) -> bool:
        """Whether some two of the risks have their upper extremes together."""
        pairs = self.correlation[np.triu_indices(self.size, 1)]
        return bool(np.any(pairs > -1 if self.df < np.inf else pairs == 1))

    @property
    def exchangeable(self) -> bool:
        for order in {len(group) for group in self.terms}:
            values = [value for group, value in self.terms.items() if len(group) == order]
            if len(values) < special.comb(self.size, order) or len(set(values)) > 1:
                return False
        return np.unique(self.correlation[np.triu_indices(self.size, 1)]).size <= 1

    def select(self, risks: Sequence[int]) -> "Dependence":
        """Return the copula of some of the risks, given in rising order."""
        place = {risk: i for i, risk in enumerate(risks)}
        terms = {
            tuple(place[risk] for risk in group): value
            for group, value in self.terms.items()
            if set(group) <= place.keys()
        }
        return Dependence(self.correlation[np.ix_(risks, risks)], terms, self.df)

    def reflected(self) -> "Dependence":
        """For a pair, return the copula with one risk's sign reversed."""
        flipped = self.correlation * np.array([[1, -1], [-1, 1]])
        return Dependence(flipped, {group: -value for group, value in self.terms.items()}, self.df)

    def polynomial(self, centred: Array) -> Array:
        """Return the FGM density at rows of 1 - 2u."""
        pairs, total = np.zeros((self.size, self.size)), np.ones(len(centred))
        for group, value in self.terms.items():
            if len(group) == 2:
                pairs[group] = value
            else:
                total += value * centred[:, group].prod(axis=1)
        return total + np.einsum("ij,ij->i", centred @ pairs, centred)

    def log_weight(self, z: Array) -> Array:
        """Return the log-density of the FGM terms at rows of scores."""
        return np.log(np.maximum(self.polynomial(-special.erf(z / np.sqrt(2))), 0))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Draw normal scores."""
        if self.signs is not None:
            return rng.standard_normal((count, 1)) * self.signs
        if not self.terms:
            z = rng.standard_normal((count, self.size)) @ np.linalg.cholesky(self.correlation).T
            return z if self.df == np.inf else student.scores(self.df, z, rng)
        # Given the earlier risks, the density of the next is 1 + a (1 - 2u): invert that quadratic.
        u, centred = rng.random((count, self.size)), np.zeros((count, self.size))
        for i in range(self.size):
            before = self.polynomial(centred)
            centred[:, i] = 1
            a = self.polynomial(centred) / before - 1
            u[:, i] *= 2 / (1 + a + np.sqrt((1 + a) ** 2 - 4 * a * u[:, i]))
            centred[:, i] = 1 - 2 * u[:, i]
        return special.ndtri(u)

    def log_conditional(self, log_tail: Array, z: Array) -> Array:
        """For a pair: log P(one lies in its tail of this size | the other's score)."""
        if self.terms:
            theta = self.terms[0, 1]
            # This is 1 - theta (1 - 2u), written so that it keeps its digits at theta = -1 or 1.
            rest = 1 - abs(theta) + 2 * abs(theta) * special.ndtr(np.sign(theta) * z)
            return log_tail + np.logaddexp(np.log(rest) + log1mexp(log_tail), log_tail)
        r = self.correlation[0, 1]
        if self.df < np.inf:
            a, given = student.ilogsf(self.df, np.array([log_tail, special.log_ndtr(-abs(z))]))
            return student.log_conditional(self.df, r, a, np.sign(z) * given)
        if r == 0:
            return log_tail
        return special.log_ndtr((r * z + special.ndtri_exp(log_tail)) / np.sqrt((1 - r) * (1 + r)))
