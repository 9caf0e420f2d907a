"""What every estimate from the k largest losses can do: give probabilities and quantiles."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._arguments import Array, Values, as_points, as_probabilities, unwrap
from .._errors import warn
from .._results import Interval, Result, result, wald_interval
from ..laws import Law, LawLike, Placed, make_law
from ..numerics import log1p_ratio
from ._records import ProductLimit, Records
from ._sample import Ranks, count_above
from ._spliced import Spliced


def gpd_hazard(z: Values, gamma: Values) -> Array:
    """Return log(1 + gamma z) / gamma, which is -log P(Z > z) for a unit generalised Pareto Z.

    Beyond an endpoint it is infinite, with the sign of z.
    """
    finite = np.isfinite(z)
    product = gamma * np.where(finite, z, 0.0)
    inside = finite & (product > -1)
    return np.where(inside, z * log1p_ratio(np.where(inside, product, 0.0)), np.copysign(np.inf, z))


def gpd_quantile(hazard: Values, gamma: Values) -> Array:
    """Invert `gpd_hazard`."""
    return hazard * special.exprel(gamma * hazard)


_SORTED_ON_USE: Any = cached_property(lambda fit: np.sort(fit._unsorted)[::-1])


@result
class TailEstimate(Result, LawLike):
    """A tail fitted to the k largest of n losses, at one k or along a path.

    Above the threshold, which is exceeded with probability k / n, the methods use the fitted
    tail. Below it they use the sample itself. If there are limits or deductibles, the
    product-limit estimator takes the place of both k / n and the sample. Along a path each field
    is an array over k, and the last axis of each method's result runs over k.

    Attributes
    ----------
    k : int or ndarray
        The number of losses used.
    n : int
        The size of the sample.
    threshold : float or ndarray
        The level above which the tail is fitted.
    """

    k: Values
    n: int
    threshold: Values
    _losses: Array = _SORTED_ON_USE
    _unsorted: Array | None = None
    _records: Records | None = None
    _body: ProductLimit | None = None

    def _as_top_of(self, values: Array) -> Self:
        """Turn a fit to the largest of the values into one to them all."""
        fit = replace(self, n=values.size, _unsorted=values.copy())
        del vars(fit)["_losses"]
        return fit

    @property
    def _rate(self) -> Values:
        """The probability of exceeding the threshold."""
        if self._body is None:
            return self.k / self.n
        return unwrap(self._body.sf(self.threshold))

    def _hazard(self, x: Array) -> Array:
        """Return -log P(X > x | X > threshold) for x at or above the threshold."""
        raise NotImplementedError

    def _level(self, hazard: Array) -> Array:
        """Invert `_hazard`."""
        raise NotImplementedError

    def _improper(self) -> tuple[Values, str]:
        """Say at which k the fitted curve is no survival function, and why."""
        return False, ""

    def _along_path(self, values: Array) -> Array:
        return values[..., None] if np.ndim(self.k) else values

    def _splice(self, in_tail: Values, tail: Array, body: Callable[[], Values]) -> Values:
        """Join the two parts. The body may cost a sort, so it is found only if it is needed."""
        improper, reason = self._improper()
        lost = in_tail & improper
        if np.any(lost):
            where = np.atleast_1d(self.k)[np.atleast_1d(improper)]
            message = f"the fitted tail is not decreasing at k={where[0]}, because {reason}"
            if np.ndim(self.k) == 0:
                raise ValueError(f"{message}; choose another k.")
            warn(f"{message}. The result is NaN at {where.size} such value(s) of k.")
        joined = tail if np.all(in_tail) else np.where(in_tail, tail, body())
        return unwrap(np.where(lost, np.nan, joined))

    def logsf(self, x: ArrayLike) -> Values:
        """Return log P(X > x)."""
        return self._logsf(self._along_path(as_points(x, "x")))

    def _logsf(self, points: Array) -> Values:
        """Return log P(X > x), with the last axis of the points matched to k."""

        def body() -> Values:
            if self._body is None:
                return np.log(count_above(self._losses, points) / self.n)
            return np.log(self._body.sf(points))

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            tail = np.log(self._rate) - self._hazard(np.maximum(points, self.threshold))
            tail = np.where(points == np.inf, -np.inf, tail)
            return self._splice(points >= self.threshold, tail, body)

    def isf(self, p: ArrayLike) -> Values:
        """Return the loss that is exceeded with probability p."""
        p = self._along_path(as_probabilities(p, "p"))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            tail = self._level(np.maximum(np.log(self._rate) - np.log(p), 0.0))
        # n p may fall a rounding error short of the whole number that it stands for.
        rank = np.minimum(self.n * p * (1 + 1e-12), self.n - 1).astype(np.intp)
        return self._splice(
            p <= self._rate, tail, lambda: self._body.isf(p) if self._body else self._losses[rank]
        )

    def quantile(self, q: ArrayLike) -> Values:
        """Return the quantile, or value at risk, at level q: the same as ``isf(1 - q)``."""
        return self.ppf(q)

    def _as_law(self) -> Law:
        raise TypeError(
            f"this {type(self).__name__} cannot be priced or used as a law; pass one fit with a "
            "Pareto tail, such as fit_gpd(x, threshold=10) or hill(x, k=100)."
        )

    def _observed(self) -> tuple[Array, Array, Array]:
        """Return what a diagnostic plot shows, as `plotting_points` does."""
        return plotting_points(self._losses[: self.k], self._body, self.threshold)


def plotting_points(
    values: Array, body: ProductLimit | None, threshold: float
) -> tuple[Array, Array, Array]:
    """Return descending levels, the observed share above each of those that exceed the threshold,
    and the size of a complete sample that would give each share as precisely."""
    if body is None:
        m = values.size
        return values, np.arange(1, m + 1) / (m + 1), np.full(m, m)
    first = body.count(threshold)
    steps, levels = body.steps[first:] / body.steps[first], body.levels[first:]
    # The share above the middle of a rounding cell, or of a step, is halfway down that step.
    share = (steps[:-1] + steps[1:]) / 2
    size = body.at_risk[first:] / np.maximum(steps[:-1], 1e-300)
    kept = share > 0
    return levels[kept][::-1], share[kept][::-1], size[kept][::-1]


def tail_fields(losses: Array, ranks: Ranks, **estimates: ArrayLike) -> dict[str, Values]:
    """Gather the fields of a `TailEstimate`: scalars at one k, arrays along a path."""
    varying = {"k": ranks, **estimates}
    if "threshold" not in varying:
        varying["threshold"] = losses[ranks]
    shaped = {name: unwrap(np.reshape(value, ranks.shape)) for name, value in varying.items()}
    return {"n": losses.size, "_losses": losses, **shaped}


@result
class IndexEstimate(TailEstimate):
    """A `TailEstimate` with an extreme value index.

    Attributes
    ----------
    gamma, gamma_se : float or ndarray
        The index, positive for heavy tails, and its asymptotic standard error.
    """

    gamma: Values
    gamma_se: Values

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """Return the Wald interval for gamma. It allows for variance, not for bias."""
        return wald_interval("gamma", self.gamma, self.gamma_se, level)


@result
class ParetoEstimate(IndexEstimate):
    r"""An `IndexEstimate` whose tail above the threshold u is generalised Pareto.

    .. math:: P(X > x) = \frac{k}{n} \Bigl(1 + \gamma \frac{x - u}{a}\Bigr)^{-1/\gamma}

    Attributes
    ----------
    method : str
        The estimator.
    scale : float or ndarray
        The scale :math:`a`, in the units of the losses.
    """

    scale: Values
    method: str

    def _hazard(self, x: Array) -> Array:
        return gpd_hazard((x - self.threshold) / self.scale, self.gamma)

    def _level(self, hazard: Array) -> Array:
        return self.threshold + self.scale * gpd_quantile(hazard, self.gamma)

    def _as_law(self) -> Law:
        return super()._as_law() if np.ndim(self.k) else self._law

    @cached_property
    def _law(self) -> Law:
        if self._body is None:
            levels, counts = np.unique(self._losses[self.k :], return_counts=True)
            steps = 1 - np.append(0, np.cumsum(counts)) / self.n
        else:
            count = self._body.count(self.threshold)
            levels, steps = self._body.levels[:count], self._body.steps[: count + 1]
        above = Law(stats.genpareto(self.gamma, self.threshold, self.scale))
        name = f"the {self.method} fit above {self.threshold:g}"
        return make_law(Placed(Spliced(levels, steps, above)), name)
