"""Peaks over threshold: the generalised Pareto distribution by maximum likelihood."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Array, Seed, Values, as_count, as_number, as_points, as_positive
from .._errors import warn
from .._results import Interval, Result, normal_radius, result, wald_interval
from ..numerics.roots import first_crossing, local_minimum, root_of_increasing
from . import _likelihood as ml
from ._gpd_search import excess_cost, maximise, maximise_many
from ._sample import as_ranks, count_above, count_at_top, descending
from ._tail import ParetoEstimate, gpd_quantile


@result
class GPDBootstrap(Result):
    """The ``gamma`` and ``scale`` fitted to each resample."""

    gamma: Array
    scale: Array


@result
class GPDFit(ParetoEstimate):
    """A `ParetoEstimate` by maximum likelihood; k is the number of exceedances.

    Attributes
    ----------
    scale_se : float
        The standard error of the scale. Standard errors come from the observed information.
    log_likelihood : float
        The maximised log-likelihood of the excesses.
    per_year : float or None
        Observations per year, if return periods are in years.
    """

    scale_se: float
    log_likelihood: float
    per_year: float | None
    _covariance: Array

    def return_level(self, period: ArrayLike) -> Values:
        """Return the level exceeded on average once in `period` years.

        If the fit was not given ``per_year``, the period counts observations.
        """
        return self.isf(ml.period_probability(as_points(period, "period"), self.per_year or 1))

    def confidence_interval(
        self,
        level: float = 0.95,
        *,
        quantile: float | None = None,
        return_period: float | None = None,
        method: str = "profile",
    ) -> Interval:
        """Return an interval for gamma, or for the quantile or return level that is named.

        Intervals for quantiles and return levels also allow for the binomial error in k / n.

        Parameters
        ----------
        level : float
            The nominal coverage.
        quantile : float, optional
            The level of a quantile above the threshold, such as 0.995.
        return_period : float, optional
            A return period, in the units of `return_level`.
        method : {"profile", "wald"}
            Profile likelihood follows the skewness of the estimate. Wald intervals are symmetric,
            and too low for far quantiles.
        """
        name, p = ml.named_quantity(method, quantile, return_period, self.per_year or 1)
        if p is None:
            if method == "wald":
                return super().confidence_interval(level)
            return ml.profile_interval(name, self._cost_of_gamma, self.gamma, self.gamma_se, level)
        hazard = float(np.log(self.k / self.n / p))
        if hazard <= 0:
            raise ValueError(
                f"the {name} lies at or below the threshold, outside the fitted tail; ask for a "
                f"level above {1 - self.k / self.n:.6g}, or fit with a lower threshold."
            )
        excess = float(gpd_quantile(hazard, self.gamma))
        gradient = ml.quantile_gradient(hazard, self.gamma)
        from_rate = np.exp(2 * self.gamma * hazard) * (1 / self.k - 1 / self.n)
        error = float(np.sqrt(gradient @ self._covariance @ gradient + from_rate))
        if method == "wald":
            return wald_interval(name, self.isf(p), self.scale * error, level)
        return ml.profile_interval(
            name,
            lambda log_excess: self._cost_of_quantile(np.exp(log_excess), p),
            np.log(excess),
            min(error / excess, 1.0),
            level,
            limits=(np.log(excess) - 30, np.log(excess) + 100),
            to_units=lambda log_excess: float(self.threshold + self.scale * np.exp(log_excess)),
            floor=self.threshold,
        )

    def bootstrap(self, resamples: int = 1000, *, rng: Seed = None) -> "GPDBootstrap":
        """Refit the GPD to resamples of the excesses, drawn with replacement.

        A resample whose likelihood has no maximum with gamma > -1 gets the limit of the likelihood
        there, gamma = -1, with a warning that counts them.
        """
        z, generator = self._excesses(), np.random.default_rng(rng)
        count, batch = as_count(resamples, "resamples"), max(1, 2**15 // self.k)
        fits = []
        for done in range(0, count, batch):
            rows = generator.choice(z, (min(batch, count - done), self.k))
            tops = rows.max(axis=1)
            gamma, scale = maximise_many(rows / tops[:, None], np.log1p(self.gamma * tops))
            fits.append([gamma, scale * tops * self.scale])
        gamma, scale = np.hstack(fits)
        if np.any(gamma == -1):
            warn(
                f"{np.sum(gamma == -1)} of {count} resamples did not converge, and have gamma = -1."
            )
        return GPDBootstrap(gamma=gamma, scale=scale)

    def _excesses(self) -> Array:
        """Return the excesses in units of the fitted scale."""
        return (self._losses[: self.k] - self.threshold) / self.scale

    def _contour(self, level: float) -> Callable[[Array, int], tuple[Array, Array]]:
        """Trace the edge of the likelihood region for (gamma, scale) at the one-parameter bound.

        The function returned maps angles in [0, pi] and a side, -1 or 1, to points on the half
        of the edge with the lighter or the heavier tails.
        """
        z = self._excesses()
        d, best = z / z[0], float(np.log1p(self.gamma * z[0]))
        ceiling = 1 + self.gamma - np.log(z[0]) + normal_radius(level) ** 2 / (2 * self.k)

        def slack(bend: Values) -> tuple[Values, Values]:
            v_mean = ml.straighten(d, np.asarray(bend)[..., None]).sum(axis=-1) / self.k
            return ceiling - excess_cost(v_mean, bend, v_mean), v_mean

        low, high = (
            first_crossing(lambda bend: -slack(bend)[0], best, step, limit, xtol=1e-8) or limit
            for step, limit in zip((-0.5, 0.5), ml.BEND_RANGE, strict=True)
        )

        def edge(angle: Array, side: int) -> tuple[Array, Array]:
            bend = low + (high - low) * np.sin(angle / 2) ** 2
            room, v_mean = slack(bend)
            # With r = v_mean / scale the cost exceeds its least by r - 1 - log r.
            r = -special.lambertw(-np.exp(-1 - np.maximum(room, 1e-14)), min(side, 0)).real
            gamma = np.expm1(bend) * v_mean / r
            shrink = 1 / np.maximum(-gamma, 1)
            return gamma * shrink, self.scale * z[0] * v_mean / r * shrink

        return edge

    def _cost_of_gamma(self, gamma: float) -> float:
        z = self._excesses()
        edge = max(0.0, -gamma * z[0])

        def cost(log_room: float) -> float:
            scale = edge + np.exp(log_room)
            bend = np.log1p(gamma * z[0] / scale)
            return excess_cost(ml.straighten(z / z[0], bend).mean(), bend, scale / z[0])

        return self.k * local_minimum(cost, 0.0, np.log(edge) - 25 if edge else -200.0, 200.0)

    def _cost_of_quantile(self, excess: float, p: float) -> float:
        """Profile out gamma and the exceedance rate, given the excess of tail probability p."""
        z = self._excesses()
        unit = max(z[0], excess)
        d, k, rest = z / unit, self.k, self.n - self.k

        def cost(bend: float) -> float:
            v_mean, v = ml.straighten(d, bend).mean(), float(ml.straighten(excess / unit, bend))
            # The rate is p exp(hazard) and the scale v / hazard; the cost is convex in hazard.
            most = -np.log(p) - (1e-12 if rest else 0.0)
            if bend < 0 and -np.expm1(bend) * v >= most:
                return 1e12 * (1 - bend)  # Only gamma < -1 would fit: steer the search back.
            least = max(-np.expm1(bend) * v, 1e-100)

            def slope(log_hazard: float) -> float:
                hazard = np.exp(log_hazard)
                odds = rest / np.expm1(-np.log(p) - hazard) if rest else 0.0
                return k * (v_mean / v - 1 / hazard - 1) + odds

            start = np.log(np.log(k / self.n / p))
            hazard = np.exp(root_of_increasing(slope, start, np.log(least), np.log(most)))
            binomial = k * hazard + special.xlog1py(rest, -p * np.exp(hazard))
            return k * (excess_cost(v_mean, bend, v / hazard) + np.log(unit)) - binomial

        start = np.log1p(max(self.gamma * unit, -0.999))
        return local_minimum(cost, start, *ml.BEND_RANGE)


def fit_gpd(
    x: ArrayLike,
    *,
    threshold: float | None = None,
    k: int | None = None,
    per_year: float | None = None,
) -> GPDFit:
    r"""Fit a generalised Pareto distribution to the excesses over a threshold u.

    .. math:: P(X - u > y \mid X > u) = (1 + \gamma y / \sigma)^{-1/\gamma}

    Parameters
    ----------
    x : array_like
        All the losses, not only the large ones: their number sets the exceedance rate.
    threshold : float, optional
        Exceedances are the losses strictly above it. At least 10 are needed.
    k : int, optional
        In place of `threshold`, take the (k+1)-th largest loss. If larger-ranked losses are tied
        with it they do not exceed it, and the fit's ``k`` is smaller.
    per_year : float, optional
        Observations per year, which puts return periods in years.

    Returns
    -------
    GPDFit

    Raises
    ------
    ConvergenceError
        If the likelihood has no local maximum with gamma > -1.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values.

    Examples
    --------
    >>> import tailbook as tb
    >>> fit = tb.fit_gpd(tb.datasets.load("danish"), threshold=10)
    >>> fit.k, round(fit.gamma, 3), round(fit.scale, 3)
    (109, 0.497, 6.975)
    >>> [round(limit, 3) for limit in fit.confidence_interval(0.95)]
    [0.275, 0.819]
    """
    if (threshold is None) == (k is None):
        raise ValueError("give exactly one of threshold and k; select_k(x) suggests a k.")
    losses = descending(x)
    if threshold is None:
        threshold = float(losses[as_ranks(as_number(k, "k"), losses.size)])
    threshold = as_number(threshold, "threshold")
    per_year = None if per_year is None else as_positive(per_year, "per_year")
    count_at_top(losses)
    count = int(count_above(losses, threshold))
    if count == 0:
        place = "above" if threshold > losses[0] else "equal to"
        raise ValueError(
            f"threshold={threshold:g} is {place} the largest loss ({losses[0]:g}); choose a "
            "lower one."
        )
    if count < ml.LEAST_SIZE:
        raise ValueError(
            f"threshold={threshold:g} leaves too few exceedances ({count}); choose a lower "
            f"threshold or a larger k, so that at least {ml.LEAST_SIZE} losses exceed it."
        )
    unit = float(losses[0] - threshold)
    d = (losses[:count] - threshold) / unit
    gamma, scale = maximise(d)
    covariance = ml.covariance(d / scale, gamma, maxima=False)
    scale *= unit
    return GPDFit(
        method="GPD",
        k=count,
        n=losses.size,
        threshold=threshold,
        gamma=gamma,
        gamma_se=float(np.sqrt(covariance[2, 2])),
        scale=scale,
        scale_se=scale * float(np.sqrt(covariance[1, 1])),
        log_likelihood=-count * float(np.log(scale) + gamma + 1),
        per_year=per_year,
        _losses=losses,
        _covariance=covariance,
    )
