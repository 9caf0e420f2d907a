"""Copulas, described through the normal scores of the risks."""

import itertools
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array, as_number, as_points
from ..numerics.special import log1mexp

MOST_RISKS = 50
_MOST_CORNERS = 20  # an FGM density is checked at 2 ** this many corners


@dataclass(frozen=True, eq=False)
class Dependence:
    """A copula at a known size: normal scores with this correlation, reweighted by FGM terms."""

    correlation: Array
    terms: Mapping[tuple[int, ...], float] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return len(self.correlation)

    @property
    def signs(self) -> Array | None:
        """If one score determines all, return the sign with which each follows it."""
        return self.correlation[0] if np.all(np.abs(self.correlation) == 1) else None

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
        return Dependence(self.correlation[np.ix_(risks, risks)], terms)

    def reflected(self) -> "Dependence":
        """For a pair, return the copula with one risk's sign reversed."""
        flipped = self.correlation * np.array([[1, -1], [-1, 1]])
        return Dependence(flipped, {group: -value for group, value in self.terms.items()})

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
            return rng.standard_normal((count, self.size)) @ np.linalg.cholesky(self.correlation).T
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
        if r == 0:
            return log_tail
        return special.log_ndtr((r * z + special.ndtri_exp(log_tail)) / np.sqrt((1 - r) * (1 + r)))


class Copula:
    """The dependence between the risks of a `Portfolio`."""

    def _at_size(self, size: int) -> Dependence:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class IndependentCopula(Copula):
    """Independent risks."""

    def _at_size(self, size: int) -> Dependence:
        return Dependence(np.eye(size))


def _square(values: ArrayLike, name: str) -> Array:
    matrix = as_points(values, name).copy()
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{name} must be one number or a square matrix, not of shape {matrix.shape}."
        )
    if len(matrix) > MOST_RISKS:
        raise ValueError(f"{name} is for {len(matrix)} risks; the limit is {MOST_RISKS}.")
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-12):
        raise ValueError(f"the matrix of {name} is not symmetric.")
    return (matrix + matrix.T) / 2


def _match(size: int, own: int) -> None:
    if size != own:
        raise ValueError(f"the copula is for {own} risks, but there are {size} margins.")


class GaussianCopula(Copula):
    """The dependence of normal variables with a given correlation.

    Parameters
    ----------
    correlation : float or matrix
        One correlation for all pairs, or a positive definite correlation matrix. The extremes are
        allowed too: 1 for any number of risks, and -1 for a pair.
    """

    def __init__(self, correlation: ArrayLike) -> None:
        scalar = np.ndim(correlation) == 0
        values = as_points(correlation, "correlation")
        self._correlation = values if scalar else _square(values, "correlation")
        if np.abs(values).max() > 1 + 1e-12:
            raise ValueError("a correlation must lie from -1 to 1.")
        if not scalar:
            if not np.allclose(np.diag(values), 1, rtol=0, atol=1e-12):
                raise ValueError("a correlation matrix has ones on its diagonal.")
            self._at_size(len(values))

    def __repr__(self) -> str:
        shown = "a matrix" if self._correlation.ndim else f"{self._correlation:g}"
        return f"GaussianCopula({shown})"

    def _at_size(self, size: int) -> Dependence:
        if self._correlation.ndim:
            _match(size, len(self._correlation))
        matrix = np.where(np.eye(size, dtype=bool), 1.0, np.clip(self._correlation, -1, 1))
        least, dependence = np.linalg.eigvalsh(matrix)[0], Dependence(matrix)
        if least < -1e-12:
            hint = "" if self._correlation.ndim else f"; {size} risks need more than -1/{size - 1}"
            raise ValueError(
                f"this is no correlation matrix: it is not positive definite (an eigenvalue is "
                f"{least:.3g}){hint}."
            )
        if least < 1e-12 and dependence.signs is None:
            raise ValueError(
                "the correlation matrix is singular; merge the risks that determine one another, "
                "or shrink the correlations a little."
            )
        return dependence


class CountermonotoneCopula(Copula):
    """Two risks of which one is large exactly when the other is small."""

    def _at_size(self, size: int) -> Dependence:
        _match(size, 2)
        return GaussianCopula(-1)._at_size(2)


def _least_density(dependence: Dependence) -> float:
    """Return the minimum of an FGM density, which lies at a corner of the cube."""
    size = dependence.size
    if sum(map(abs, dependence.terms.values())) <= 1:
        return 0.0
    if dependence.exchangeable:
        return float(dependence.polynomial(2 * np.tri(size + 1, size, -1) - 1).min())
    involved = sorted({risk for group in dependence.terms for risk in group})
    if len(involved) > _MOST_CORNERS:
        raise ValueError(
            f"unequal FGM parameters on more than {_MOST_CORNERS} risks can be checked only if "
            "their sizes add up to at most 1."
        )
    part, count = dependence.select(involved), 2 ** len(involved)
    blocks = np.array_split(np.arange(count), 1 + count // 2**14)
    corners = (1.0 - 2 * (block[:, None] >> np.arange(part.size) & 1) for block in blocks)
    return float(min(part.polynomial(block).min() for block in corners))


class FGMCopula(Copula):
    r"""The Farlie-Gumbel-Morgenstern copula, a weak dependence with the density

    .. math:: c(u) = 1 + \sum_J \theta_J \prod_{j \in J} (1 - 2 u_j).

    Parameters
    ----------
    theta : float, matrix or dict
        One parameter for all pairs; a symmetric matrix of them, whose diagonal is ignored; or a
        mapping from groups of two or more risks, counted from 0, to their parameters, such as
        ``{(0, 1): 0.3, (0, 1, 2): 0.2}``. The density must nowhere be negative.
    """

    def __init__(self, theta: ArrayLike | Mapping[tuple[int, ...], float]) -> None:
        self._common: float | None = None
        self._size: int | None = None
        self._terms: dict[tuple[int, ...], float] = {}
        if isinstance(theta, Mapping):
            for group, value in theta.items():
                key = self._group(group)
                if key in self._terms:
                    raise ValueError(f"the group {key} is given twice.")
                self._terms[key] = as_number(value, "theta")
        elif np.ndim(theta):
            matrix = _square(theta, "theta")
            self._size = len(matrix)
            self._terms = {p: matrix[p] for p in itertools.combinations(range(self._size), 2)}
        else:
            self._common = as_number(theta, "theta")
        self._at_size(self._size or 1 + max((group[-1] for group in self._terms), default=1))

    @staticmethod
    def _group(group: tuple[int, ...]) -> tuple[int, ...]:
        whole = isinstance(group, tuple) and all(isinstance(i, numbers.Integral) for i in group)
        if (
            not whole
            or len(set(group)) < max(len(group), 2)
            or not 0 <= min(group) <= max(group) < MOST_RISKS
        ):
            raise ValueError(f"{group!r} must be a tuple of two or more different risks, from 0.")
        return tuple(sorted(group))

    def __repr__(self) -> str:
        return f"FGMCopula({self._terms if self._common is None else self._common})"

    def _at_size(self, size: int) -> Dependence:
        terms = self._terms
        if self._common is not None:
            terms = dict.fromkeys(itertools.combinations(range(size), 2), self._common)
        _match(size, self._size or max([size, *(group[-1] + 1 for group in terms)]))
        dependence = Dependence(np.eye(size), {group: v for group, v in terms.items() if v})
        least = _least_density(dependence)
        if least < -1e-12:
            raise ValueError(
                f"these FGM parameters give no copula for {size} risks: the density falls to "
                f"{least:.3g}. Divide them by at least {1 - least:.3g}."
            )
        return dependence
