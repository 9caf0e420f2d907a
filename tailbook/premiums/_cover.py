"""A layer under a distortion, and its integral against an empirical or a Pareto tail."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._arguments import Array, Values, as_number, as_positive
from .._errors import warn
from ..distortions import Distortion, custom
from ..estimation import ParetoEstimate, gpd_hazard
from ..numerics import log_integral


def _growth_integral(rate: Values, start: Values, stop: Values) -> Array:
    """Return the integral of exp(rate h) from start to stop, which may be infinite."""
    width = stop - start
    bounded = np.exp(rate * start) * width * special.exprel(rate * width)
    unbounded = np.where(rate < 0, np.exp(rate * start) / -rate, np.inf)
    return np.where(start < stop, np.where(np.isinf(stop), unbounded, bounded), 0.0)


@dataclass(frozen=True)
class Cover:
    """The integral of g(P(X > x)) for x from `low` to `high`; the whole loss if low is -inf."""

    g: Distortion
    low: float
    high: float

    def payment(self, losses: Values) -> Values:
        return np.clip(losses, self.low, self.high) - (self.low if np.isfinite(self.low) else 0)

    def body(self, losses: Array, threshold: float) -> float:
        """Return the empirical premium of the descending losses, capped at the threshold."""
        weights = np.diff(self.g(np.arange(losses.size + 1) / losses.size))
        return float(weights @ self.payment(np.minimum(losses, threshold)))

    def body_influence(self, losses: Array, threshold: float) -> Array:
        """Return how strongly each loss moves `body`: the sum of g' times the gaps below it."""
        n = losses.size
        slopes = n * np.diff(self.g((np.arange(n) + 0.5) / n))
        gaps = -np.diff(self.payment(np.minimum(losses, threshold)))
        return np.append(np.cumsum((slopes * gaps)[::-1])[::-1], 0.0)

    def fitted_body(self, fit: ParetoEstimate) -> float:
        """Return the premium of the loss capped at the threshold of a fit."""
        if fit._body is None:
            return self.body(fit._losses, fit.threshold)
        count = fit._body.count(fit.threshold)
        weights = -np.diff(self.g(fit._body.steps[: count + 1]), append=0.0)
        return float(weights @ self.payment(np.append(fit._body.levels[:count], fit.threshold)))

    def body_error(self, fit: ParetoEstimate, by_rate: float) -> float:
        """Return the standard error that the body and the exceedance rate give a premium.

        `by_rate` is the derivative of the tail's premium by that rate.
        """
        if fit._body is None:
            exceeds = np.arange(fit.n) < fit.k
            influence = self.body_influence(fit._losses, fit.threshold) + exceeds * by_rate
            return float(influence.std(ddof=1) / np.sqrt(fit.n))
        # The steps of a product-limit estimate are uncorrelated, and each scales all that follows.
        count = fit._body.count(fit.threshold)
        sf = fit._body.steps[1 : count + 1]
        less, more = (np.clip(sf + shift / fit.n, 0, 1) for shift in (-0.5, 0.5))
        gaps = np.diff(self.payment(np.append(fit._body.levels[:count], fit.threshold)))
        parts = sf * gaps * (self.g(more) - self.g(less)) / (more - less)
        effects = np.cumsum(parts[::-1])[::-1] + fit._rate * by_rate
        return float(np.sqrt(effects**2 @ fit._body.variances[:count]))

    @np.errstate(all="ignore")
    def tail(self, threshold: float, rate: float, gamma: Values, scale: Values) -> Array:
        """Return the part above the threshold, for arrays of generalised Pareto parameters.

        At the cumulative hazard h the tail is rate exp(-h), and dx is scale exp(gamma h) dh.
        """
        gamma, scale = np.broadcast_arrays(np.atleast_1d(gamma), scale)
        start, stop = (
            gpd_hazard(max(edge - threshold, 0) / scale, gamma) for edge in (self.low, self.high)
        )
        # Treat a product within rounding of 1 as 1, so that the premium is infinite, not 1e16.
        decay = np.where(
            abs(gamma * self.g.index - 1) < 1e-14, 0, 1 / np.float64(self.g.index) - gamma
        )
        if self.g._saturation is not None:
            knee = np.log(rate / self.g._saturation)
            flat = _growth_integral(gamma, start, np.minimum(stop, knee))
            falling = _growth_integral(-decay, np.maximum(start, knee), stop)
            return scale * (flat + np.exp(knee / self.g.index) * falling)
        value = np.where(start < stop, np.inf, 0.0)
        some = np.flatnonzero((start < stop) & (np.isfinite(stop) | (decay > 0)))

        def integrand(rows: np.ndarray, u: Array, v: Array) -> Array:
            i = some[rows]
            # This map takes (0, 1) onto (start, stop), whether or not stop is finite.
            reach = 1 / (stop[i] - start[i])
            h = np.minimum(start[i] + u / (v + reach * u), 1e200)
            return self.g._log(np.log(rate) - h) + gamma[i] * h - 2 * np.log(v + reach * u)

        log_value, error = log_integral(integrand, some.size, rtol=1e-10)
        if np.any(error > 1e-7):
            warn(f"the tail premium has a relative error of up to {error.max():.1g}.")
        value[some] = np.exp(log_value)
        return scale * value


def as_cover(g: Any, attachment: float | None, limit: float | None) -> Cover:
    """Check the distortion and the layer."""
    if not callable(g):
        raise TypeError("g must be a distortion, such as distortions.proportional_hazard(1.1).")
    distortion = g if isinstance(g, Distortion) else custom(g)
    if attachment is None and limit is None:
        return Cover(distortion, -np.inf, np.inf)
    low = 0.0 if attachment is None else as_number(attachment, "attachment")
    if low < 0:
        raise ValueError(f"attachment={low:g} must not be negative.")
    width = np.inf if limit is None or limit == np.inf else as_positive(limit, "limit")
    return Cover(distortion, low, low + width)
