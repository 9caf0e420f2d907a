"""A risk times an independent deflator."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from .._arguments import Array, Seed, Values, as_generator, as_points, as_probabilities, unwrap
from .._errors import ConvergenceError, warn
from .._results import TailProbability, tail_probability
from ..laws import DEPTH, Law, LawLike, Placed, Tabulated, as_law, make_law
from ..numerics import attainable, quietly
from ._exact import log_product_tail
from ._expansions import THEOREMS, Expansion, expansion

_TOLERANCE = 1e-10


def _coarseness(law: Law) -> float:
    """Return the tolerance of a law that is known only roughly, such as a table, or else 0."""
    family = law._placed.family
    return 0.0 if family.has_density or family.listed else family.tolerance


class Product(LawLike):
    r"""The deflated risk :math:`X = RS`, for independent R and S.

    The true tail, :math:`\int P(S > x / r) f_R(r)\,dr`, is integrated in logarithms to a relative
    error of 1e-10, or to the rounding error of the logarithm where that is larger. A point that
    misses this draws a `TailWarning`. A compound sum or another product passes on its own accuracy.

    A product is itself a law: it can be priced, summed over a year or put in a portfolio.

    Parameters
    ----------
    risk : law
        Any law with no negative values, such as a fit or a `Compound`.
    deflator : law
        Any law within (0, 1). If the risk is a product or a compound sum, it needs a density.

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
        self._use_factor(self._deflator)

    def _use_factor(self, factor: Law) -> None:
        self._factor = factor
        if not any(law._between_atoms()[1]._placed.family.has_density for law in self._laws):
            raise ValueError(
                f"the product of {self.risk} and {factor} cannot be computed, since neither has a "
                "density. Discount the single losses, or apply one deflator at a time."
            )

    @property
    def _laws(self) -> tuple[Law, Law]:
        return self._risk, self._factor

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

    def support(self) -> tuple[float, float]:
        """Return the lower and upper endpoints."""
        return self.risk.support()[0] * self.deflator.support()[0], self._endpoint()

    def _endpoint(self) -> float:
        return self.risk.support()[1] * self._factor.support()[1]

    def _log_positive(self) -> float:
        """Return log P(X > 0)."""
        return float(sum(law._logsf(np.array(0.0)) for law in self._laws))

    @quietly
    def _log_tail(self, x: Array, rtol: float = 1e-11) -> tuple[Array, Array]:
        inside = (x > 0) & (x < self._endpoint())
        value = np.where(x < 0, 0.0, np.where(x == 0, self._log_positive(), -np.inf))
        error = np.zeros(x.shape)
        rtol = max(rtol, *(_coarseness(law) / 30 for law in self._laws))
        value[inside], error[inside] = log_product_tail(*self._laws, x[inside], rtol)
        if _coarseness(self.risk):
            # The risk is read from x over the largest deflator onwards.
            levels = x[inside, None] / self._factor._ilogsf(np.log([1e-9, 0.1, 0.5]))
            doubt = np.exp(self.risk._log_doubt(levels) - self.risk._logsf(levels[:, :1]))
            error[inside] += np.nan_to_num(doubt).max(axis=1)
        error[inside] += _coarseness(self._factor) / 2
        return value, error

    def _as_law(self) -> Law:
        if all(np.any(law._atoms[0] > 0) for law in self._laws):
            raise ValueError(
                f"{self} cannot be used as a law, since both factors have atoms; use a continuous "
                "deflator, such as a fitted beta law."
            )
        return self._law

    @cached_property
    def _law(self) -> Law:
        # Each atom of a factor puts a kink into the tail, which costs the table its order.
        kinked = any(np.any(law._atoms[0] > 0) for law in self._laws)
        tolerance = max(1e-5 if kinked else 1e-7, *(2 * _coarseness(law) for law in self._laws))
        mass = -np.expm1(self._log_positive())
        exact = partial(self._log_tail, rtol=tolerance / 100)
        table = Tabulated(exact, self._seeds, self.support(), mass, tolerance)
        # Deflation leaves an unbounded risk in its domain of attraction.
        table.index = self.risk._index if np.isinf(table.high) else None
        return make_law(Placed(table), repr(self))

    def _quantiles(self, hazards: Array) -> list[Array]:
        """Return for each factor, given that it is positive, the levels of tail exp(-hazards)."""
        return [law._ilogsf(law._logsf(np.array(0.0)) - hazards) for law in self._laws]

    def _seeds(self) -> Array:
        low = np.prod(self._quantiles(np.geomspace(1e-12, 1, 25)), axis=0)
        log_p = self.risk._logsf(np.array(0.0)) - np.geomspace(0.1, DEPTH, 50)
        return np.append(low, self._factor.support()[1] * self.risk._ilogsf(log_p))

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
        tolerance = max(_TOLERANCE, 2 * sum(map(_coarseness, self._laws)))
        missed = error > np.maximum(tolerance, 10 * attainable(value, 0))
        if missed.any():
            warn(
                f"the quadrature missed its tolerance of {tolerance:g} at {missed.sum()} "
                f"point(s), first at x={points[missed].flat[0]:g}; the relative error is up to "
                f"{error.max():.1g}."
            )
        return tail_probability(value, error, "quadrature")

    def logsf(self, x: ArrayLike) -> Values:
        """Return the true log P(X > x)."""
        return self.tail(x).log_probability

    @quietly
    def isf(self, p: ArrayLike) -> Values:
        """Return the true level that is exceeded with probability p: the VaR at 1 - p."""
        log_p = np.log(as_probabilities(p, "p"))
        levels, positive = np.zeros(log_p.shape), log_p < self._log_positive()
        if self._factor.support()[0] < 0 and not positive.all():
            raise ValueError(f"p must be below P(X > 0) = {np.exp(self._log_positive()):.6g}.")
        levels[positive] = self._invert(log_p[positive])
        return unwrap(levels)

    def _invert(self, log_p: Array) -> Array:
        # X exceeds s r when S > s and R > r, and only when R > x / (the endpoint of S).
        low = np.prod(self._quantiles((self._log_positive() - log_p) / 2), axis=0)
        high = self._factor.support()[1] * self.risk._ilogsf(log_p)
        if np.isinf(high).any():
            raise OverflowError("the quantile of the risk is beyond the largest double; raise p.")

        def miss(log_share: Array, goal: Array, top: Array) -> Array:
            return np.maximum(self._log_tail(top * np.exp(log_share))[0] - goal, -1e4)

        slack = max(1e-9, _coarseness(self.risk))
        bracket = (np.log(np.maximum(low / high, 1e-300)) - slack, slack)
        found = elementwise.find_root(
            miss,
            bracket,
            args=(log_p, high),
            tolerances={"xatol": max(1e-16, _coarseness(self.risk) / 1e4)},
        )
        if not found.success.all():
            raise ConvergenceError(f"the search for a quantile of {self} did not converge.")
        level = np.minimum(high * np.exp(found.x), high)
        self.tail(level)  # warns if the tail is inaccurate there
        return level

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
