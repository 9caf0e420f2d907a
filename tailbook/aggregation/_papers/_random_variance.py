"""Lognormal risks with random volatilities: Example 4.1 of Hashorva and Li."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..._arguments import Array, as_points
from ...laws import Law
from .._copulas import GaussianCopula
from .._engine import Exact, Margins, RandomVector, tabulate
from .._portfolio import Portfolio


class _ScaledLogs:
    """The margins exp(W (mu + sigma z))."""

    alike = False

    def __init__(self, mu: Array, sigma: Array, scales: RandomVector, risks: list[int]) -> None:
        self.mu, self.sigma, self.scales, self.risks = mu[risks], sigma[risks], scales, risks
        self.dimension = scales.dimension

    def _scales(self, extra: Array) -> Array:
        return np.maximum(self.scales.at(extra)[:, self.risks], 1e-300)

    def losses(self, z: Array, extra: Array, risks: np.ndarray) -> Array:
        logs = self._scales(extra)[:, risks] * (self.mu[risks] + self.sigma[risks] * z)
        return np.exp(np.minimum(logs, 700))

    def score(self, risk: int, level: Array, extra: Array) -> Array:
        return (np.log(level) / self._scales(extra)[:, risk] - self.mu[risk]) / self.sigma[risk]


class RandomVarianceLognormal(Portfolio):
    """A `Portfolio` of the risks exp(W_i Y_i), with Y normal and W independent of it.

    Its ``margins`` are the lognormal laws that the risks would have at W = 1.

    Parameters
    ----------
    mu, sigma : array_like
        The means and standard deviations of Y.
    scales : sequence, law or Scenarios
        The positive, bounded W: numbers and independent laws, one for each risk; a single law for
        a factor common to all; or `Scenarios` for any joint law. Two risks with fixed numbers or
        scenarios are integrated exactly.
    correlation : float or matrix
        The correlations of Y.
    weights : array_like, optional
        The amount of each risk.

    Examples
    --------
    >>> import tailbook as tb
    >>> scales = tb.Scenarios([[1, 1], [1, 0.5]])
    >>> pair = tb.aggregation.RandomVarianceLognormal([0, 0], [1, 1], scales, correlation=0.5)
    >>> print(f"{pair.tail(1e8).probability:.0e}")
    7e-76
    """

    def __init__(
        self,
        mu: ArrayLike,
        sigma: ArrayLike,
        scales: Any,
        *,
        correlation: ArrayLike = 0.0,
        weights: ArrayLike | None = None,
    ) -> None:
        self._mu, self._sigma = as_points(mu, "mu").copy(), as_points(sigma, "sigma").copy()
        if self._mu.ndim != 1 or self._mu.shape != self._sigma.shape or np.any(self._sigma <= 0):
            raise ValueError("mu and sigma must be lists of one length, with every sigma positive.")
        super().__init__(
            self._lognormals(np.ones(self._mu.size)), GaussianCopula(correlation), weights
        )
        self._scales = RandomVector(scales, "scales", self._mu.size, pad=False)
        fixed = np.delete(self._scales.low, list(self._scales.tables))
        if self._scales.low.min() < 0 or np.any(fixed == 0) or np.isinf(self._scales.high).any():
            raise ValueError("the scales must be positive, with finite upper endpoints.")

    def _lognormals(self, scales: Array) -> tuple[Law, ...]:
        rows = zip(scales * self._sigma, np.exp(scales * self._mu), strict=True)
        return tuple(Law(stats.lognorm(sigma, scale=median)) for sigma, median in rows)

    def _margins_of(self, risks: list[int]) -> Margins:
        return _ScaledLogs(self._mu, self._sigma, self._scales, risks)

    def _outcomes(self, risks: list[int]) -> list[tuple[float, Exact]] | None:
        if self._scales.tables or len(self._scales.values) > 200:
            return None
        dependence = self._dependence.select(risks)
        outcomes = []
        for chance, scales in zip(self._scales.chances, self._scales.values, strict=True):
            laws = self._lognormals(scales)
            tables = tabulate(tuple(laws[i] for i in risks))
            outcomes.append((chance, Exact(tables, self.weights[risks], dependence)))
        return outcomes

    def _logsf_of(self, risk: int, level: Array) -> Array:
        mu, sigma = self._mu[risk], self._sigma[risk]

        def one(log_level: float) -> float:
            return self._scales.log_mean(
                risk, lambda w: special.log_ndtr((mu - log_level / w) / sigma)
            )

        return np.vectorize(one)(np.log(np.maximum(level / self.weights[risk], 0)))
