"""What the package's own objects inherit in order to be laws."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Seed, Values, as_probabilities, unwrap
from ._law import Law


class LawLike:
    """Gives the methods of a law to a class that has `_as_law`. It may override any of them."""

    def _as_law(self) -> Law:
        raise NotImplementedError

    def support(self) -> tuple[float, float]:
        """Return the lower and upper endpoints."""
        return self._as_law().support()

    def logsf(self, x: ArrayLike) -> Values:
        """Return log P(X > x)."""
        return self._as_law().logsf(x)

    def sf(self, x: ArrayLike) -> Values:
        """Return P(X > x). Below about 1e-308 it underflows; use `logsf` there."""
        return unwrap(np.exp(self.logsf(x)))

    def cdf(self, x: ArrayLike) -> Values:
        """Return P(X <= x)."""
        return unwrap(0.0 - np.expm1(self.logsf(x)))

    def isf(self, p: ArrayLike) -> Values:
        """Return the least level that is exceeded with probability at most p."""
        return self._as_law().isf(p)

    def ppf(self, q: ArrayLike) -> Values:
        """Return the quantile, or value at risk, at level q: the same as ``isf(1 - q)``."""
        return self.isf(1 - as_probabilities(q, "q"))

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Draw a sample."""
        return self._as_law().rvs(size, rng=rng)
