"""A fitted generalised extreme value distribution: its levels, probabilities and intervals."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._arguments import Array, Seed, Values, as_points, as_probabilities, check_choice, unwrap
from .._errors import warn
from .._results import Interval, Result, result, wald_interval
from ..laws import Law
from ..numerics import log1mexp
from . import _likelihood as ml
from ._dates import as_times
from ._gev_search import NO_FIT, Held, MaximaLikelihood, Point
from ._records import Records
from ._tail import gpd_hazard, gpd_quantile, plotting_points


def _reduced_level(p: Values) -> Values:
    """Return the standard Gumbel level that is exceeded with probability p."""
    return -np.log(-np.log1p(-p))


@result
class GEVFit(Result):
    """A generalised extreme value distribution fitted to n block maxima.

    Under a trend each block has a law of its own, so the methods need ``at=``: the time of the
    block, in the form of `trend`. An array of times broadcasts against the first argument.

    Attributes
    ----------
    gamma, loc, scale : float
        The parameters. ``scipy.stats.genextreme`` has the shape ``-gamma``.
    slope, origin : float or None
        Under a trend, the location at the time t is ``loc + slope * (t - origin)``.
    gamma_se, loc_se, scale_se, slope_se : float
        Standard errors, from the observed information. That of a fixed gamma is 0.
    log_likelihood : float
        The maximised log-likelihood. Fits to the same maxima at the same resolution can be
        compared by it.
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
    slope: float | None = None
    slope_se: float | None = None
    origin: float | None = None
    log_likelihood: float
    resolution: float | None = None
    _losses: Array
    _records: Records | None
    # The search counts time from `_centre` in steps of `_stride`, and so does the covariance.
    _likelihood: MaximaLikelihood
    _best: Point
    _held: Held
    _covariance: Array
    _centre: float = 0.0
    _stride: float = 1.0
    _reference_time: float | None = None
    _default_time: float | None = None

    def _time(self, at: Any) -> Values:
        """Check `at`, and return it as numbers."""
        at = self._default_time if at is None else at
        if self.slope is None:
            return 0.0 if at is None else as_times(at, "at")
        last = f"{self._reference_time:.10g}"
        if at is None:
            raise ValueError(
                "this fit has a trend, so its levels and probabilities depend on the time; say "
                f"which with at=, such as at={last} for the end of the record."
            )
        times = as_times(at, "at")
        if np.any(np.abs(times - self._centre) > 40 * self._stride):
            warn(
                f"at= lies very far outside the record, which ends at {last}. It must be in the "
                "units of trend=, and a linear trend cannot be trusted so far."
            )
        return times

    def _location(self, time: Values) -> Values:
        return self.loc + (self.slope or 0.0) * (time - (self.origin or 0.0))

    def logsf(self, x: ArrayLike, *, at: Any = None) -> Values:
        """Return log P(M > x) for a block maximum M."""
        z = (as_points(x, "x") - self._location(self._time(at))) / self.scale
        hazard = gpd_hazard(z, self.gamma)
        with np.errstate(over="ignore"):
            return unwrap(np.where(hazard > 40, -hazard, log1mexp(-np.exp(-hazard))))

    def sf(self, x: ArrayLike, *, at: Any = None) -> Values:
        """Return the probability that a block maximum exceeds x."""
        return unwrap(np.exp(self.logsf(x, at=at)))

    def isf(self, p: ArrayLike, *, at: Any = None) -> Values:
        """Return the level that a block maximum exceeds with probability p."""
        z = gpd_quantile(_reduced_level(as_probabilities(p, "p")), self.gamma)
        return unwrap(self._location(self._time(at)) + self.scale * z)

    def quantile(self, q: ArrayLike, *, at: Any = None) -> Values:
        """Return the quantile at level q: the same as ``isf(1 - q)``."""
        return self.isf(1 - as_probabilities(q, "q"), at=at)

    def return_level(self, period: ArrayLike, *, at: Any = None) -> Values:
        """Return the level that a block maximum exceeds with probability 1 / `period`."""
        return self.isf(ml.period_probability(as_points(period, "period"), 1), at=at)

    def rvs(self, size: int | tuple[int, ...], *, rng: Seed = None, at: Any = None) -> Array:
        """Draw block maxima. Several times in `at` run along the last axis of `size`."""
        draws = Law(stats.genextreme(-self.gamma, 0, self.scale)).rvs(size, rng=rng)
        location = self._location(self._time(at))
        if np.size(location) > 1 and np.shape(draws)[-np.ndim(location) :] != location.shape:
            raise ValueError(f"size={size} must end in the shape of at, {location.shape}.")
        return draws + location

    def confidence_interval(
        self,
        level: float = 0.95,
        *,
        parameter: str | None = None,
        quantile: float | None = None,
        return_period: float | None = None,
        at: Any = None,
        method: str = "profile",
    ) -> Interval:
        """Return an interval for gamma, or for the parameter, quantile or return level named.

        Parameters
        ----------
        level : float
            The nominal coverage.
        parameter : {"gamma", "loc", "scale", "slope"}, optional
            A parameter that was estimated.
        quantile : float, optional
            The level of a quantile, such as 0.99.
        return_period : float, optional
            A return period, in blocks.
        at : float or date, optional
            Under a trend, the time of the quantile or return level, or of the location if not
            `origin`. The interval allows for the error in the slope.
        method : {"profile", "wald"}
            Profile likelihood follows the skewness of the estimate. Wald intervals are symmetric,
            and too low for far quantiles.
        """
        name, p = ml.named_quantity(method, quantile, return_period, 1)
        if p is not None:
            if parameter is not None:
                raise ValueError("give only one of parameter, quantile and return_period.")
            return self._level_interval(name, float(_reduced_level(p)), at, level, method)
        name = name if parameter is None else parameter
        check_choice(name, ("gamma", "loc", "scale", "slope"), "parameter")
        if name == "loc":
            return self._level_interval(name, 0.0, self.origin if at is None else at, level, method)
        if name == "slope" and self.slope is None:
            raise ValueError("this fit has no slope; pass trend= to fit_gev to estimate one.")
        if name == "gamma" and self._held.gamma is not None:
            raise ValueError(
                f"gamma was fixed at {self.gamma:g}, so it has no interval; name another "
                "parameter=, a quantile= or a return_period=."
            )
        value, error = getattr(self, name), getattr(self, f"{name}_se")
        if method == "wald":
            return wald_interval(name, value, error, level)
        if name == "gamma":
            return ml.profile_interval(name, lambda g: self._cost(gamma=g), value, error, level)

        def to_units(c: float) -> float:
            return float(value * np.exp(c) if name == "scale" else value + error * np.sinh(c))

        stride = self._stride if name == "slope" else 1.0
        return ml.profile_interval(
            name,
            lambda c: self._cost(**{name: stride * to_units(c)}),
            0.0,
            min(error / value, 0.5) if name == "scale" else 1.0,
            level,
            limits=(-30, 30),
            to_units=to_units,
            floor=0.0 if name == "scale" else -np.inf,
        )

    def _level_interval(
        self, name: str, reduced: float, at: Any, level: float, method: str
    ) -> Interval:
        """Return an interval for the level that has this standard Gumbel value."""
        time = self._time(at)
        if np.ndim(time):
            raise ValueError("an interval is for one time; pass a single value as at=.")
        loc, steps = float(self._location(time)), 0.0
        if self.slope is not None:
            steps = float(time - self._centre) / self._stride
            name = (
                name if name == "loc" and time == self.origin else f"{name} at the time {time:.10g}"
            )
        gradient = np.append(ml.quantile_gradient(reduced, self.gamma), steps)
        error = float(np.sqrt(gradient @ self._covariance @ gradient))
        if method == "wald":
            return wald_interval(name, loc + self.scale * gradient[1], self.scale * error, level)

        # Far quantiles are uncertain by factors, so search on a scale that is logarithmic there.
        def to_units(c: float) -> float:
            return float(loc + self.scale * np.sinh(c))

        def cost(c: float) -> float:
            found = self._cost(level=to_units(c), reduced=reduced, at=steps)
            # If gamma runs away to meet a high level, the data do not exclude that level.
            return -self.log_likelihood if found == NO_FIT and c > centre else found

        centre = float(np.arcsinh(gradient[1]))
        return ml.profile_interval(
            name,
            cost,
            centre,
            min(error / np.cosh(centre), 0.5),
            level,
            limits=(centre - 40, centre + 40),
            to_units=to_units,
        )

    def _cost(self, **held: float) -> float:
        """Return the profile cost. It can fall below the fit's at gamma = -1, which is no fit."""
        cost = self._likelihood.profile(self._best, self._held._replace(**held))
        return max(cost, -self.log_likelihood)

    def _stationary(self) -> "GEVFit":
        """Return the fit with its data moved to the last time, which becomes the default `at`."""
        if self.slope is None:
            return self
        data, last = self._likelihood, self._reference_time
        lags = self._time(last) - self._centre - self._stride * data.times
        moved = np.repeat(data.values + self.slope * lags, data.counts.astype(int))
        return replace(self, _losses=np.sort(moved)[::-1], _records=None, _default_time=last)

    def _observed(self) -> tuple[Array, Array, Array]:
        """Return what a diagnostic plot shows, as `plotting_points` does."""
        return plotting_points(
            self._losses, None if self._records is None else self._records.product_limit(), -np.inf
        )

    def _as_law(self) -> Law:
        if self.slope is not None:
            raise TypeError(
                "a fit with a trend is not one law, but one for each time t; pass scipy.stats."
                "genextreme(-fit.gamma, fit.loc + fit.slope * (t - fit.origin), fit.scale)."
            )
        return Law(stats.genextreme(-self.gamma, self.loc, self.scale))
