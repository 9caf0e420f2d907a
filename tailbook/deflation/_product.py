"""A risk times an independent deflator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from .._arguments import Array, Seed, Values, as_generator, as_points, as_probabilities, unwrap
from .._errors import ConvergenceError, warn
from .._results import TailProbability, tail_probability
from ..laws import Law, as_law
from ..numerics import attainable, quietly
from ._exact import log_product_tail
from ._expansions import THEOREMS, Expansion, expansion

_TOLERANCE = 1e-10


class Product:
    r"""The deflated risk :math:`X = RS`, for independent R and S.

    The true tail, :math:`\int P(S > x / r) f_R(r)\,dr`, is integrated in logarithms to a relative
    error of 1e-10, or to the rounding error of the logarithm where that is larger. A point that
    misses this draws a `TailWarning`.

    Parameters
    ----------
    risk : law
        Any continuous law with no negative values.
    deflator : law
        Any continuous law within (0, 1).

    References
    ----------
    Hashorva, Ling and Peng (2014), Second-order tail asymptotics of deflated risks.

    Examples
    --------
    >>> import tailbook as tb
    >>> from scipy import stats
    >>> deflated = tb.Product(stats.lomax(2), stats.beta(1, 2))
    >>> round(deflated.sf(3.0), 5), round(deflated.logsf(1e160), 3)
    (0.01298, -738.619)
    >>> round(deflated.sf_expansion(3.0).first_order, 5)
    0.01042
    """

    def __init__(self, risk: Any, deflator: Any) -> None:
        self._risk, self._deflator = as_law(risk, "the risk"), as_law(deflator, "the deflator")
        if self._risk.support()[0] < 0:
            raise ValueError(
                f"the risk {self._risk} takes negative values; pass a non-negative law, such as "
                "tailbook.laws.Law(risk).above(0)."
            )
        low, high = self._deflator.support()
        # loc + scale may round to just above 1.
        if low < 0 or high > 1 + 4e-16:
            raise ValueError(
                f"the deflator {self._deflator} runs from {low:g} to {high:g}, but it must lie "
                "within (0, 1); move any constant factor into the risk."
            )
        self._factor = self._deflator

    @property
    def risk(self) -> Law:
        """The law of R."""
        return self._risk

    @property
    def deflator(self) -> Law:
        """The law of S."""
        return self._deflator

    def __repr__(self) -> str:
        return f"Product({self.risk}, {self.deflator})"

    def _endpoint(self) -> float:
        return self.risk.support()[1] * self._factor.support()[1]

    def _log_tail(self, x: Array) -> tuple[Array, Array]:
        inside = (x > 0) & (x < self._endpoint())
        value, error = np.where(x <= 0, 0.0, -np.inf), np.zeros(x.shape)
        value[inside], error[inside] = log_product_tail(self.risk, self._factor, x[inside])
        return value, error

    def tail(self, x: ArrayLike) -> TailProbability:
        """Return the true P(X > x), with the quadrature's estimate of its error."""
        points = as_points(x, "x")
        value, error = self._log_tail(points)
        if np.isnan(value).any():
            raise ValueError(
                f"the density of {self.risk} or the tail of {self.deflator} is NaN inside its "
                f"support, at x={points[np.isnan(value)].flat[0]:g}; check the laws."
            )
        self.risk._warn_if_inaccurate(points / self._factor.support()[1])
        family = self.deflator._placed.family
        if family.stray:
            warn(f"the deflator {self.deflator} is not accurate: {family.cause()}")
        missed = error > np.maximum(_TOLERANCE, 10 * attainable(value, 0))
        if missed.any():
            warn(
                f"the quadrature missed its tolerance of {_TOLERANCE:g} at {missed.sum()} "
                f"point(s), first at x={points[missed].flat[0]:g}; the relative error is up to "
                f"{error.max():.1g}."
            )
        return tail_probability(value, error, "quadrature")

    def logsf(self, x: ArrayLike) -> Values:
        """Return the true log P(X > x)."""
        return self.tail(x).log_probability

    def sf(self, x: ArrayLike) -> Values:
        """Return the true P(X > x). Below about 1e-308 it underflows; use `logsf` there."""
        return self.tail(x).probability

    @quietly
    def isf(self, p: ArrayLike) -> Values:
        """Return the true level that is exceeded with probability p: the VaR at 1 - p."""
        log_p = np.log(as_probabilities(p, "p"))
        # X exceeds s r when S > s and R > r, and only when R > x / (the endpoint of S).
        spare = (self._factor.logsf(0) - log_p) / 2
        if np.any(spare <= 0):
            raise ValueError(f"p must be below P(X > 0) = {self._factor.sf(0):.6g}.")
        low = self._factor._ilogsf(log_p + spare) * self.risk._ilogsf(-spare)
        high = self._factor.support()[1] * self.risk._ilogsf(log_p)
        if np.isinf(high).any():
            raise OverflowError("the quantile of the risk is beyond the largest double; raise p.")

        def miss(log_share: Array, goal: Array, top: Array) -> Array:
            return np.maximum(self._log_tail(top * np.exp(log_share))[0] - goal, -1e4)

        bracket = (np.log(np.maximum(low / high, 1e-300)) - 1e-9, 1e-9)
        found = elementwise.find_root(
            miss, bracket, args=(log_p, high), tolerances={"xatol": 1e-16}
        )
        if not found.success.all():
            raise ConvergenceError(f"the search for a quantile of {self} did not converge.")
        level = np.minimum(high * np.exp(found.x), high)
        self.tail(level)  # warns if the tail is inaccurate there
        return unwrap(level)

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Array:
        """Draw a sample."""
        generator = as_generator(rng)
        return self.risk.rvs(size, rng=generator) * self._factor.rvs(size, rng=generator)

    def _expansion_factor(self) -> Law:
        return self._factor

    @quietly
    def sf_expansion(self, x: ArrayLike, *, weibull_type: bool = False) -> Expansion:
        """Approximate P(X > x) to first and second order, by the theorem for the risk's domain.

        With `weibull_type`, use Corollary 2.5 in place of the more general Theorem 2.3. Outside
        the Fréchet domain the deflator needs second-order constants too.
        """
        points = as_points(x, "x")
        if np.any((points <= 0) | (points >= self._endpoint())):
            raise ValueError(f"an expansion needs x strictly between 0 and {self._endpoint():g}.")
        name, terms, _ = THEOREMS["weibull-type" if weibull_type else self.risk.domain]
        return expansion(name, terms(self.risk, self._expansion_factor(), points))

    @quietly
    def isf_expansion(self, p: ArrayLike, *, weibull_type: bool = False) -> Expansion:
        """Approximate the level exceeded with probability p to first and second order.

        In the Fréchet domain this is the paper's (4.3), and with `weibull_type` its (4.4).
        Otherwise it inverts the expansion of the tail.
        """
        name, _, terms = THEOREMS["weibull-type" if weibull_type else self.risk.domain]
        return expansion(name, terms(self.risk, self._expansion_factor(), as_probabilities(p, "p")))
