"""Peaks over threshold: the generalised Pareto distribution by maximum likelihood."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import (
    Array,
    Seed,
    Values,
    as_count,
    as_generator,
    as_number,
    as_points,
    as_positive,
)
from .._errors import ConvergenceError, silenced, warn, warns_once
from .._results import Interval, Result, result, wald_interval
from . import _health as health
from . import _likelihood as ml
from ._gpd_search import ExactLikelihood, exact_covariance, maximise
from ._interval_likelihood import IntervalLikelihood
from ._peaks import Peaks
from ._records import Records, as_records
from ._sample import as_ranks, count_above, descending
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
    clusters_per_year : float or None
        For the peaks from `decluster`, how many there are in a year, if `per_year` is known.
    censored : int or None
        How many exceedances are censored, if any loss is.
    resolution : float or None
        The step to which the losses were rounded, if one was given.
    """

    scale_se: float
    log_likelihood: float
    per_year: float | None
    clusters_per_year: float | None = None
    censored: int | None = None
    resolution: float | None = None
    _covariance: Array
    _records: Records | None = None
    # The length of the series, if the sample holds only the peaks of its clusters.
    _observations: int | None = None

    def return_level(self, period: ArrayLike) -> Values:
        """Return the level exceeded on average once in `period` years.

        If the fit was not given ``per_year``, the period counts observations. For the peaks from
        `decluster` it is the level that one cluster exceeds in that time.
        """
        periods = as_points(period, "period")
        self._check_clusters(periods)
        p = ml.period_probability(periods, self._period())
        if self.per_year is None and np.any(p > self._rate):
            warn(
                f"a period of {np.min(period):g} counts observations, not years, and its level "
                "lies below the threshold. For years, pass per_year= to fit_gpd, such as 365.25 "
                "for daily values."
            )
        return self.isf(p)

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
        if return_period is not None:
            self._check_clusters(as_number(return_period, "return_period"))
        name, p = ml.named_quantity(method, quantile, return_period, self._period())
        likelihood, rate, trials = self._likelihood(), self._rate, self._trials()
        if p is None:
            if method == "wald":
                return super().confidence_interval(level)
            profile = likelihood.cost_of_gamma
            return ml.profile_interval(name, profile, self.gamma, self.gamma_se, level)
        hazard = float(np.log(rate / p))
        if hazard <= 0:
            cure = f"ask for a level above {1 - rate:.6g}, or fit with a lower threshold"
            if return_period is not None and self.per_year is None:
                cure += ". The period counts observations; for years, pass per_year= to fit_gpd"
            raise ValueError(
                f"the {name} lies at or below the threshold, outside the fitted tail; {cure}."
            )
        exceedances = self.k if self._body is None else rate * trials
        estimate = self.isf(p)
        if return_period is not None and self._observations:
            # The number of clusters is random too: each observation is a trial for a peak.
            p, trials = p * self.n / self._observations, trials * self._observations / self.n
        excess = float(gpd_quantile(hazard, self.gamma))
        gradient = ml.quantile_gradient(hazard, self.gamma)[1:]
        from_rate = np.exp(2 * self.gamma * hazard) * (1 / exceedances - 1 / trials)
        error = float(np.sqrt(gradient @ self._covariance @ gradient + from_rate))
        if method == "wald":
            return wald_interval(name, estimate, self.scale * error, level)
        return ml.profile_interval(
            name,
            lambda c: likelihood.cost_of_excess(self.gamma, np.exp(c), p, exceedances, trials),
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
        count = as_count(resamples, "resamples")
        gamma, scale = self._likelihood().resample(self.gamma, count, as_generator(rng))
        if np.any(gamma == -1):
            warn(
                f"{np.sum(gamma == -1)} of {count} resamples did not converge, and have gamma = -1."
            )
        return GPDBootstrap(gamma=gamma, scale=scale * self.scale)

    def _likelihood(self) -> ExactLikelihood | IntervalLikelihood:
        """Return the likelihood of the excesses, in units of the fitted scale."""
        if self._records is None:
            return ExactLikelihood((self._losses[: self.k] - self.threshold) / self.scale)
        return IntervalLikelihood.of(self._records, self.k, self.threshold, self.scale)

    def _observed(self) -> tuple[Array, Array, Array]:
        values, share, size = super()._observed()
        if self._records is None:
            return values, share, size
        # The observed shares are those of losses above the least deductible, which may lie above
        # the threshold. Only the fit can say how many losses get that far.
        reach = np.exp(-self._hazard(np.maximum(self._records.entry.min(), self.threshold)))
        return values, share * reach, size / reach

    def _check_clusters(self, periods: Values) -> None:
        """Refuse a return period in which less than one cluster is expected."""
        if self._observations and np.any(periods * self._period() <= 1):
            unit = "years" if self.per_year else "observations; for years, pass per_year="
            raise ValueError(
                f"the level of a period of {np.min(periods):g} lies below the threshold, where no "
                "peak was kept; ask for a period longer than the mean time between clusters, "
                f"{1 / self._period():.4g} {unit}" + ("." if self.per_year else " to fit_gpd.")
            )

    def _period(self) -> float:
        """Return how many losses, reported or below their deductible, a unit of time holds."""
        if self._observations:
            return (self.per_year or 1) * self.n / self._observations
        if self._records is None:
            return self.per_year or 1
        entry, quarter = self._records.entry, self._records.resolution / 4
        # A deductible inside a rounding cell stops half of that cell, unless it is the lowest.
        seen = (self.sf(entry - quarter) + self.sf(entry + quarter)) / 2
        seen[entry <= min(entry.min(), self.threshold)] = 1
        return float((self.per_year or 1) * np.mean(1 / seen))

    def _trials(self) -> float:
        """Return the size of a complete sample that would give the rate as precisely."""
        if self._body is None or self._rate == 1:
            return self.n
        variance = self._body.variances[: self._body.count(self.threshold)].sum()
        return float((1 - self._rate) / (self._rate * variance))


@warns_once
def fit_gpd(
    x: ArrayLike,
    *,
    threshold: float | None = None,
    k: int | None = None,
    per_year: float | None = None,
    censored: ArrayLike | None = None,
    deductible: ArrayLike | None = None,
    resolution: float | None = None,
) -> GPDFit:
    r"""Fit a generalised Pareto distribution to the excesses over a threshold u.

    .. math:: P(X - u > y \mid X > u) = (1 + \gamma y / \sigma)^{-1/\gamma}

    The last three options, alone or together, say how the losses were recorded. The fit is then
    of the true ground-up loss: each record counts with the probability of its interval, given that
    it exceeds its deductible. Data that seem to need an option draw a warning that names it.

    Parameters
    ----------
    x : array_like
        All the losses, not only the large ones: their number sets the exceedance rate. Or the
        peaks from `decluster`; see the notes.
    threshold : float, optional
        Exceedances are the losses strictly above it. At least 10 are needed.
    k : int, optional
        In place of `threshold`, take the (k+1)-th largest loss. If larger-ranked losses are tied
        with it they do not exceed it, and the fit's ``k`` is smaller.
    per_year : float, optional
        Observations per year, which puts return periods in years. For peaks, count the
        observations of the whole series; one with dates supplies the number itself.
    censored : array_like of bool, optional
        True where a loss is only known to be at least x, as at a policy limit.
    deductible : float or array_like, optional
        The level that each loss had to exceed to be reported. x must be ground-up, not net of it.
        No record tells of smaller losses, so probabilities are those of a loss that exceeds the
        smallest deductible, or the threshold if that is lower. `per_year` counts reported losses,
        and return levels allow for the others.
    resolution : float, optional
        The step to the nearest multiple of which x was rounded. The fit's threshold moves to the
        edge of a rounding cell: for whole numbers above 17 it is 17.5. A limit or a deductible
        onto which no uncensored value is rounded is taken to have applied after the rounding.

    Returns
    -------
    GPDFit

    Raises
    ------
    ConvergenceError
        If the likelihood has no local maximum with gamma > -1.

    Notes
    -----
    A fit to the peaks from `decluster` is the law of the peak of one cluster: ``sf``, ``isf``,
    ``quantile`` and a premium are per cluster, not per observation. Return levels use the rate of
    clusters, and their intervals allow for its error. The sum of a year's peaks is
    ``Compound(stats.poisson(fit.clusters_per_year), fit)``.

    The threshold may be that of `decluster` or a higher one, also through `k`. The peaks may be
    reordered, put in other units, or cut off below the threshold. Any other change is refused, as
    are a lower threshold and `deductible`. ``np.asarray(peaks)``, a list or a Series is a plain
    sample that knows nothing of the series, and `per_year` must then count peaks.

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

    A limit of 50 hides the seven largest losses, but not the tail.

    >>> capped = tb.datasets.load("danish").clip(upper=50)
    >>> round(tb.fit_gpd(capped, threshold=10, censored=capped == 50).gamma, 2)
    0.42
    """
    if (threshold is None) == (k is None):
        raise ValueError("give exactly one of threshold and k; select_k(x) suggests a k.")
    losses, records = descending(x), as_records(x, censored, deductible, resolution)
    if threshold is None:
        threshold = float(losses[as_ranks(as_number(k, "k"), losses.size)])
    threshold = as_number(threshold, "threshold")
    per_year = None if per_year is None else as_positive(per_year, "per_year")
    clusters: dict[str, Any] = {}
    if isinstance(x, Peaks):
        if deductible is not None:
            raise ValueError("deductible does not apply to the peaks of a series; leave it out.")
        x._origin.check(losses, threshold)
        per_year, length = x._origin.frequency(per_year), x._origin.observations
        yearly = per_year and per_year * losses.size / length
        clusters = {"clusters_per_year": yearly, "_observations": length}
    elif per_year and deductible is None:
        _notice_selection(losses, threshold, per_year)
    if records is not None:
        threshold = records.edge(threshold)
    count = _count_exceedances(losses, threshold)
    # A series has one limit, which shows at the top. Lower down, peaks are too few to judge a pile.
    health.notice_faults(losses, count, records, limits=not clusters or losses[0] == losses[2])
    if records is None:
        unit = float(losses[0] - threshold)
        d = (losses[:count] - threshold) / unit
        gamma, scale = maximise(d)
        covariance = exact_covariance(d / scale, gamma)
        log_likelihood = -count * float(np.log(scale * unit) + gamma + 1)
        incomplete: dict[str, Any] = {}
    else:
        unit, incomplete = _describe(records, count, threshold)
        likelihood = IntervalLikelihood.of(records, count, threshold, unit)
        gamma, scale, covariance = likelihood.maximise()
        in_units = IntervalLikelihood.of(records, count, threshold, 1.0)
        log_likelihood = -float(in_units.cost(gamma, scale * unit))
    fit = GPDFit(
        method="GPD",
        k=count,
        n=losses.size,
        threshold=threshold,
        gamma=gamma,
        gamma_se=float(np.sqrt(covariance[1, 1])),
        scale=scale * unit,
        scale_se=scale * unit * float(np.sqrt(covariance[0, 0])),
        log_likelihood=log_likelihood,
        per_year=per_year,
        _losses=losses,
        _covariance=covariance,
        **incomplete,
        **clusters,
    )
    rounding = rounding_effect(fit)
    if rounding is not None:
        health.warn_of_rounding(rounding[0], f"moves gamma by about {abs(rounding[1]):.2g}")
    return fit


def _notice_selection(losses: Array, threshold: float, per_year: float) -> None:
    """Warn if the losses look like peaks that no longer know the length of their series."""
    count, daily = count_above(losses, threshold), 240 <= per_year <= 366
    if losses.size < per_year and (count == losses.size or (daily and count > losses.size / 4)):
        meaning = "makes them less than a year's worth"
    elif count == losses.size and 365 <= per_year <= 366:
        meaning = "says that it is exceeded every day"
    else:
        return
    warn(
        f"{count} of the {losses.size} values exceed the threshold, and per_year={per_year:g} "
        f"{meaning}. If they were picked from a longer series, pass that series, or the result of "
        "decluster as it is, or let per_year count these values."
    )


def _count_exceedances(losses: Array, threshold: float) -> int:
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
    return count


def _describe(records: Records, count: int, threshold: float) -> tuple[float, dict[str, Any]]:
    """Check that incomplete records can be fitted; return their unit, and the fields they add."""
    capped, body = int(records.censored[:count].sum()), records.product_limit()
    if count - capped < ml.LEAST_SIZE:
        raise ValueError(
            f"only {count - capped} of the {count} exceedances are uncensored, and at least "
            f"{ml.LEAST_SIZE} are needed; choose a lower threshold."
        )
    if body.sf(threshold) == 0:
        end = body.levels[np.argmax(body.steps == 0) - 1]
        raise ValueError(
            f"no loss above {end:g} has a deductible below that, so the data cannot say how often "
            "it is exceeded. Leave out the losses up to it."
        )
    unit = float(records.low[:count].max() - threshold)
    if unit <= 1e-6 * records.resolution:
        raise ml.no_maximum("GPD", count)
    return unit, {
        "censored": capped if records.censored.any() else None,
        "resolution": records.resolution or None,
        "_records": records,
        "_body": body,
    }


def _refitted_effect(fit: GPDFit, records: Records) -> tuple[float, float] | None:
    """Return `rounding_effect` for incomplete records, whose declared resolution may be wrong."""
    step = health.other_step(records, fit.k)
    if step is None:
        return None
    # Without a deductible the entry is minus infinity, which screens nothing.
    recording: dict[str, Any] = {"censored": records.censored, "deductible": records.entry}
    try:
        with silenced():
            rounded = as_records(records.recorded, **recording, resolution=step) or records
            edge = rounded.edge(fit.threshold)
            unit = float(rounded.low.max() - edge)
            count = int(count_above(rounded.recorded, edge))
            shift = fit.gamma - IntervalLikelihood.of(rounded, count, edge, unit).maximise()[0]
    except ValueError:  # no maximum, or some values lie between the steps
        return _spread_effect(fit) if fit.resolution is None else None
    return (step, shift) if health.is_material(shift, fit.gamma_se, fit.k) else None


def rounding_effect(fit: GPDFit) -> tuple[float, float] | None:
    """If undeclared rounding moves a fit materially, return its step and the shift in gamma."""
    if fit._records is not None:
        return _refitted_effect(fit, fit._records)
    return _spread_effect(fit)


def _spread_effect(fit: GPDFit) -> tuple[float, float] | None:
    """Return `rounding_effect` by spreading tied values over their cells."""
    rounding = health.unrounded(fit._losses, fit.k)
    if rounding is None:
        return None
    step, spread = rounding
    # If the values just below the threshold were removed, the next one lies far below it.
    adjoins = fit.k < fit.n and fit._losses[fit.k] > fit.threshold - 2 * step
    edge = spread[fit.k if adjoins else fit.k - 1]
    # Both sides treat the values as exact, so that only the rounding differs.
    pair = [fit._losses[: fit.k] - fit.threshold, spread[: fit.k] - edge]
    try:
        tied, untied = (maximise(excesses / excesses[0])[0] for excesses in pair)
    except ConvergenceError:
        return None
    return (step, tied - untied) if health.is_material(tied - untied, fit.gamma_se, fit.k) else None
