"""Block maxima: the generalised extreme value distribution by maximum likelihood."""

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, Values, as_points, as_probabilities, unwrap
from .._errors import ConvergenceError, silenced, warns_once
from .._results import Interval, Result, result, wald_interval
from ..numerics import local_minimum, log1mexp, root_of_increasing
from . import _health as health
from . import _likelihood as ml
from ._interval_likelihood import IntervalLikelihood
from ._records import Records, as_records
from ._sample import descending
from ._tail import gpd_hazard, gpd_quantile, plotting_points


def _cost(v: Array, bend: float, rate: float) -> float:
    """Return the negative log-likelihood per value, at scale 1 / rate and the best location."""
    return float(1 + np.log(np.exp(-rate * v).mean() / rate) + (rate + np.expm1(bend)) * v.mean())


def _gumbel_rate(v: Array) -> float:
    """Return one over the Gumbel scale that fits v best. The least v is 0."""
    mean = v.mean()

    def slope(log_rate: float) -> float:
        weights = np.exp(-np.exp(log_rate) / mean * v)
        return 1 - weights @ v / weights.sum() / mean - np.exp(-log_rate)

    return float(np.exp(root_of_increasing(slope, 0.5, -1.0, 50.0)) / mean)


def _maximise(d: Array) -> tuple[float, float, float]:
    """Return gamma, location and scale for data d that run from 0 to 1."""

    def slope(bend: float) -> float:
        v, dv = ml.straighten(d, bend), ml.straighten(d, bend, 1)
        rate = _gumbel_rate(v)
        weights = np.exp(-rate * v)
        return v.mean() + (rate + np.expm1(bend)) * dv.mean() - rate * weights @ dv / weights.sum()

    def solve(bend: float) -> tuple[float, float]:
        v = ml.straighten(d, bend)
        rate = _gumbel_rate(v)
        return _cost(v, bend, rate), np.expm1(bend) / rate

    bend = ml.best_bend(np.vectorize(slope), solve, d.size, "GEV")
    v = ml.straighten(d, bend)
    rate = _gumbel_rate(v)
    gamma, hazard = np.expm1(bend) / rate, -np.log(np.exp(-rate * v).mean())
    loc, scale = gpd_quantile(hazard, gamma) / rate, np.exp(gamma * hazard) / rate
    return float(gamma), float(loc), float(scale)


def _reduced_level(p: Values) -> Values:
    """Return the standard Gumbel level that is exceeded with probability p."""
    return -np.log(-np.log1p(-p))


@result
class GEVFit(Result):
    """A generalised extreme value distribution fitted to n block maxima.

    Attributes
    ----------
    gamma, loc, scale : float
        The parameters. ``scipy.stats.genextreme`` has the shape ``-gamma``.
    gamma_se, loc_se, scale_se : float
        Their standard errors, from the observed information.
    log_likelihood : float
        The maximised log-likelihood.
    resolution : float or None
        The step to which the maxima were rounded, if one was given.
    """

    n: int
    gamma: float
    gamma_se: float
    loc: float
    loc_se: float
    scale: float
    scale_se: float
    log_likelihood: float
    resolution: float | None = None
    _losses: Array
    _covariance: Array
    _records: Records | None = None

    def logsf(self, x: ArrayLike) -> Values:
        """Return log P(M > x) for a block maximum M."""
        hazard = gpd_hazard((as_points(x, "x") - self.loc) / self.scale, self.gamma)
        with np.errstate(over="ignore"):
            return unwrap(np.where(hazard > 40, -hazard, log1mexp(-np.exp(-hazard))))

    def sf(self, x: ArrayLike) -> Values:
        """Return the probability that a block maximum exceeds x."""
        return unwrap(np.exp(self.logsf(x)))

    def isf(self, p: ArrayLike) -> Values:
        """Return the level that a block maximum exceeds with probability p."""
        reduced = _reduced_level(as_probabilities(p, "p"))
        return unwrap(self.loc + self.scale * gpd_quantile(reduced, self.gamma))

    def quantile(self, q: ArrayLike) -> Values:
        """Return the quantile at level q: the same as ``isf(1 - q)``."""
        return self.isf(1 - as_probabilities(q, "q"))

    def return_level(self, period: ArrayLike) -> Values:
        """Return the level exceeded on average in one block out of `period`."""
        return self.isf(ml.period_probability(as_points(period, "period"), 1))

    def confidence_interval(
        self,
        level: float = 0.95,
        *,
        quantile: float | None = None,
        return_period: float | None = None,
        method: str = "profile",
    ) -> Interval:
        """Return an interval for gamma, or for the quantile or return level that is named.

        The arguments are those of `GPDFit.confidence_interval`, with periods counted in blocks.
        """
        name, p = ml.named_quantity(method, quantile, return_period, 1)
        if p is None:
            if method == "wald":
                return wald_interval(name, self.gamma, self.gamma_se, level)
            return ml.profile_interval(name, self._cost_of_gamma, self.gamma, self.gamma_se, level)
        reduced = float(_reduced_level(p))
        gradient = ml.quantile_gradient(reduced, self.gamma)
        error = float(np.sqrt(gradient @ self._covariance @ gradient))
        if method == "wald":
            return wald_interval(name, self.isf(p), self.scale * error, level)
        # Far quantiles are uncertain by factors, so search on a scale that is logarithmic there.
        centre = float(np.arcsinh(gradient[1]))
        return ml.profile_interval(
            name,
            lambda c: self._cost_of_quantile(np.sinh(c), reduced),
            centre,
            min(error / np.cosh(centre), 0.5),
            level,
            limits=(centre - 40, centre + 40),
            to_units=lambda c: float(self.loc + self.scale * np.sinh(c)),
        )

    def _standardised(self) -> Array:
        return (self._losses - self.loc) / self.scale

    def _observed(self) -> tuple[Array, Array, Array]:
        """Return what a diagnostic plot shows, as `plotting_points` does."""
        return plotting_points(
            self._losses, None if self._records is None else self._records.product_limit(), -np.inf
        )

    def _rounded(self, records: Records) -> IntervalLikelihood:
        return IntervalLikelihood.of(records, self.n, self.loc, self.scale, maxima=True)

    def _cost_of_gamma(self, gamma: float) -> float:
        if self._records is not None:
            return self._rounded(self._records).cost_of_gamma(gamma)
        z = self._standardised()
        unit = z[0] - z[-1]
        d, edge = (z - z[-1]) / unit, max(0.0, -gamma)

        def cost(log_room: float) -> float:
            rate = 1 / (edge + np.exp(log_room))
            bend = np.log1p(gamma * rate)
            return _cost(ml.straighten(d, bend), bend, rate)

        return self.n * local_minimum(cost, -np.log(unit), -25.0 if edge else -200.0, 200.0)

    def _cost_of_quantile(self, level: float, reduced: float) -> float:
        """Profile out gamma and the scale, given the level at a standard Gumbel value."""
        if self._records is not None:
            return self._rounded(self._records).cost_of_level(self.gamma, level, reduced)
        z = self._standardised()
        bottom = min(z[-1], level)
        unit = max(z[0], level) - bottom

        def cost(bend: float) -> float:
            theta = np.expm1(bend)
            v = ml.straighten((z - bottom) / unit, bend)
            gaps = v - ml.straighten((level - bottom) / unit, bend)
            size = np.abs(gaps).max()

            def slope(log_rate: float) -> float:
                rate = np.exp(log_rate) / size
                return rate * np.mean(gaps * -np.expm1(-rate * gaps - reduced)) - 1

            least = max(np.log(-theta * size), -50.0) if theta < 0 else -50.0
            rate = np.exp(root_of_increasing(slope, 1.0, min(least, 6.0), 6.0)) / size
            t = rate * gaps + reduced
            return float(np.mean(t + np.exp(-t)) + theta * v.mean() + np.log(unit / rate))

        room = 1 + self.gamma * bottom
        start = np.log1p(max(self.gamma * unit / room, -0.999)) if room > 0 else 0.0
        return self.n * local_minimum(cost, start, *ml.BEND_RANGE)


@warns_once
def fit_gev(maxima: ArrayLike, *, resolution: float | None = None) -> GEVFit:
    r"""Fit a generalised extreme value distribution to block maxima.

    .. math:: P(M \le x) = \exp\Bigl(-\bigl(1 + \gamma \tfrac{x - \mu}{\sigma}\bigr)^{-1/\gamma}
        \Bigr)

    Parameters
    ----------
    maxima : array_like
        The largest value of each block, such as a year. At least 10 are needed.
    resolution : float, optional
        The step to the nearest multiple of which the maxima were rounded. Each then counts with
        the probability of its cell.

    Returns
    -------
    GEVFit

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
    >>> fit = tb.fit_gev(tb.datasets.load("portpirie"))
    >>> round(fit.gamma, 3), round(fit.loc, 3), round(fit.scale, 3)
    (-0.05, 3.875, 0.198)
    """
    losses = descending(maxima)
    if losses.size < ml.LEAST_SIZE:
        raise ValueError(
            f"too few maxima ({losses.size}) to fit three parameters; use shorter blocks or more "
            f"data, so that there are at least {ml.LEAST_SIZE}."
        )
    health.notice_faults(losses, losses.size - 1)
    records = as_records(maxima, resolution=resolution)
    if records is None:
        bottom, unit = float(losses[-1]), float(losses[0] - losses[-1])
        d = (losses - bottom) / unit
        gamma, loc, scale = _maximise(d)
        z = (d - loc) / scale
        covariance, t = ml.covariance(z, gamma, maxima=True), gpd_hazard(z, gamma)
        cost = float(np.sum(np.log(scale * unit) + (1 + gamma) * t + np.exp(-t)))
    else:
        records.edge(losses[-1] - records.resolution)  # refuses a resolution that is too coarse
        bottom, unit = float(records.high[-1]), float(records.low[0] - records.high[-1])
        if unit < 1.5 * records.resolution:
            raise ConvergenceError(
                f"at resolution={resolution:g} the maxima fill fewer than four cells, too few for "
                "three parameters; use finer measurements."
            )
        likelihood = IntervalLikelihood.of(records, losses.size, bottom, unit, maxima=True)
        gamma, scale, loc, covariance = likelihood.maximise()
        cost = float(likelihood.cost(gamma, scale, loc))
    loc_se, scale_se, gamma_se = np.sqrt(np.diag(covariance)).tolist()
    scale *= unit
    fit = GEVFit(
        n=losses.size,
        gamma=gamma,
        gamma_se=gamma_se,
        loc=bottom + unit * loc,
        loc_se=scale * loc_se,
        scale=scale,
        scale_se=scale * scale_se,
        log_likelihood=-cost,
        resolution=None if records is None else records.resolution,
        _losses=losses,
        _covariance=covariance,
        _records=records,
    )
    _notice_rounding(fit)
    return fit


def _notice_rounding(fit: GEVFit) -> None:
    """Warn if the maxima look more coarsely rounded than declared, and that moves the fit."""
    gaps = -np.diff(fit._losses)
    gaps = gaps[gaps > 1e-9 * fit.scale]  # arithmetic can part values that were recorded alike
    step = float(gaps.min())
    # Rounding adds step^2 / 12 to the variance, which is nothing if the step is small.
    if gaps.size + 1 > 0.7 * fit.n or step < max(0.25 * fit.scale, 1.25 * (fit.resolution or 0)):
        return
    try:
        with silenced():
            other = fit_gev(fit._losses, resolution=step)
    except ConvergenceError:
        health.warn_of_rounding(step, "leaves too few distinct values to trust the fit", "fit_gev")
        return
    shifts = np.array([fit.gamma - other.gamma, fit.scale - other.scale])
    if health.is_material(shifts, np.array([fit.gamma_se, fit.scale_se]), fit.n).any():
        effect = f"moves gamma by {abs(shifts[0]):.2g} and the scale by {abs(shifts[1]):.2g}"
        health.warn_of_rounding(step, effect, "fit_gev")
