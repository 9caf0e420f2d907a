"""The copulas that a user can name."""

import itertools
import numbers
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from ..._arguments import Array, as_number, as_points, as_positive
from ._dependence import Dependence

MOST_RISKS = 50
_MOST_CORNERS = 20  # an FGM density is checked at 2 ** this many corners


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


def as_copula(copula: object) -> Copula:
    """Check a copula. None stands for independence."""
    if copula is None:
        return IndependentCopula()
    if not isinstance(copula, Copula):
        raise TypeError("copula must be one of tailbook's, such as GaussianCopula(0.5).")
    return copula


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

    @property
    def _shown(self) -> str:
        return "a matrix" if self._correlation.ndim else f"{self._correlation:g}"

    def __repr__(self) -> str:
        return f"GaussianCopula({self._shown})"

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


class StudentCopula(Copula):
    r"""The dependence of Student t variables, whose extremes coincide.

    Normal variables with the given correlation :math:`\rho` are all divided by one random number,
    the root of a chi-square variable with :math:`\nu` degrees of freedom. However far out one risk
    is, another is as far out with a chance that tends to

    .. math:: \chi = 2 P\Big(T_{\nu + 1} > \sqrt{(\nu + 1)(1 - \rho) / (1 + \rho)}\Big).

    This is positive even at a correlation of 0, which therefore does not mean independence.

    Parameters
    ----------
    correlation : float or matrix
        As for `GaussianCopula`. Kendall's tau is :math:`(2 / \pi) \arcsin \rho` for both.
    df : float
        The degrees of freedom :math:`\nu`, any positive number. The fewer, the more often extremes
        coincide; `GaussianCopula` is the limit of many.

    References
    ----------
    Demarta and McNeil (2005), The t copula and related copulas, International Statistical
    Review 73, 111-129.

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> for copula in tb.GaussianCopula(0.5), tb.StudentCopula(0.5, df=4):
    ...     print(copula, f"{tb.Portfolio([stats.lognorm(1)] * 2, copula).sf(1000):.1e}")
    GaussianCopula(0.5) 7.4e-12
    StudentCopula(0.5, df=4) 1.3e-10
    """

    def __init__(self, correlation: ArrayLike, df: float) -> None:
        if isinstance(df, float) and df == np.inf:
            raise ValueError("df must be finite; for the limit use GaussianCopula(correlation).")
        self._normal, self._df = GaussianCopula(correlation), as_positive(df, "df")

    def __repr__(self) -> str:
        return f"StudentCopula({self._normal._shown}, df={self._df:g})"

    def _at_size(self, size: int) -> Dependence:
        return Dependence(self._normal._at_size(size).correlation, df=self._df)
