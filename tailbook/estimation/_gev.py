"""Block maxima: the generalised extreme value distribution by maximum likelihood."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, as_number
from .._errors import ConvergenceError, silenced, warns_once
from . import _health as health
from . import _likelihood as ml
from ._dates import as_times
from ._gev_fit import GEVFit
from ._gev_search import Held, MaximaLikelihood
from ._peaks import refuse_peaks
from ._records import Records, as_records
from ._sample import as_floats, descending


@warns_once
def fit_gev(
    maxima: ArrayLike,
    *,
    gamma: float | None = None,
    trend: ArrayLike | None = None,
    resolution: float | None = None,
) -> GEVFit:
    r"""Fit a generalised extreme value distribution to block maxima.

    .. math:: P(M \le x) = \exp\Bigl(-\bigl(1 + \gamma \tfrac{x - \mu}{\sigma}\bigr)^{-1/\gamma}
        \Bigr)

    Parameters
    ----------
    maxima : array_like
        The largest value of each block, such as a year. At least 10 are needed.
    gamma : float, optional
        Hold the shape at this value, above -1. With 0 the fit is a Gumbel law.
    trend : array_like, optional
        The time t of each maximum, in any order. The location is then
        :math:`\mu + \beta (t - t_0)`, where :math:`\beta` is the fit's ``slope`` and :math:`t_0`,
        its ``origin``, is the first entry of `trend`. Dates count as years with a fraction.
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

    Melbourne's hottest day gets hotter. Twice the gain in log-likelihood is above 3.84, the 95%
    point of the chi-squared law with one degree of freedom.

    >>> heat = tb.datasets.load("maxtemp")
    >>> fit = tb.fit_gev(heat, trend=heat.index)
    >>> round(fit.slope, 3), round(fit.return_level(100, at=2016), 1)
    (0.077, 47.0)
    >>> round(2 * (fit.log_likelihood - tb.fit_gev(heat).log_likelihood), 2)
    7.83
    """
    refuse_peaks(maxima, "fit_gev", "the maxima of blocks, as from block_maxima")
    values = as_floats(maxima)
    losses = descending(values)
    if losses.size < ml.LEAST_SIZE:
        raise ValueError(
            f"too few maxima ({losses.size}) for a fit; use shorter blocks or more data, so that "
            f"there are at least {ml.LEAST_SIZE}."
        )
    if gamma is not None and (gamma := as_number(gamma, "gamma")) <= -1:
        raise ValueError(f"gamma={gamma:g} must be above -1, or the likelihood has no maximum.")
    times = None if trend is None else _as_trend(trend, maxima, values)
    health.notice_faults(losses, losses.size - 1)
    records = as_records(values, resolution=resolution)
    if records is not None:
        _check_cells(records, 4 if gamma is None else 3)
        resolution = records.resolution
    if times is None:
        values, steps = losses, np.zeros(losses.size)
    else:
        centre, stride = float(times.mean()), float(times.std())
        steps = (times - centre) / stride
    likelihood = MaximaLikelihood.of(values, steps, resolution)
    held = Held(gamma=gamma, slope=0.0 if times is None else None)
    best, cost, estimates, covariance = likelihood.maximise(held)
    loc, scale, shape, rise = estimates.tolist()
    loc_se, scale_se, gamma_se, rise_se = np.sqrt(covariance.diagonal()).tolist()
    moving: dict[str, Any] = {}
    if times is not None:
        gradient = np.array([1, 0, 0, steps[0]])
        loc, loc_se = loc + rise * float(steps[0]), float(gradient @ covariance @ gradient) ** 0.5
        moving = {
            "slope": rise / stride,
            "slope_se": scale * rise_se / stride,
            "origin": float(times[0]),
            "_centre": centre,
            "_stride": stride,
            "_reference_time": float(times.max()),
        }
    fit = GEVFit(
        n=losses.size,
        gamma=shape,
        gamma_se=gamma_se,
        loc=loc,
        loc_se=scale * loc_se,
        scale=scale,
        scale_se=scale * scale_se,
        log_likelihood=-float(cost),
        resolution=resolution,
        _losses=losses,
        _records=records,
        _likelihood=likelihood,
        _best=best,
        _held=held,
        _covariance=covariance,
        **moving,
    )
    _notice_rounding(fit, values, times)
    return fit


def _as_trend(trend: Any, maxima: Any, values: Array) -> Array:
    """Check that there is one time for each maximum, and that a slope can be estimated."""
    shape = np.shape(trend)
    if shape not in [(values.size,), (values.size, 1)]:
        raise ValueError(
            f"trend must have one time for each of the {values.size} maxima, as "
            f"trend=maxima.index has, but its shape is {shape}. If you dropped maxima, drop their "
            "times too."
        )
    if hasattr(trend, "iloc") and hasattr(maxima, "iloc"):
        ours, theirs = maxima.index, trend.index
        if not ours.equals(theirs) and set(ours) == set(theirs):
            raise ValueError(
                "trend and the maxima have the same index in different orders; pass "
                "trend.loc[maxima.index]."
            )
    times = as_times(trend, "trend").ravel()
    if times.min() == times.max():
        raise ValueError(
            f"trend is constant (all {times[0]:.10g}), so it gives no slope; pass the time of each "
            "maximum, or leave it out."
        )
    t, x = ((v - v.mean()) / np.ptp(v) for v in (times, values))
    if np.abs(x - t * (t @ x) / (t @ t)).max() < 1e-13:
        raise ConvergenceError(
            "the maxima lie on a straight line in trend, which leaves nothing to fit; check that "
            "you passed the maxima and their times."
        )
    return times


def _check_cells(records: Records, least: int) -> None:
    h = records.resolution
    records.edge(records.recorded[-1] - h)  # refuses a resolution that is too coarse
    if records.recorded[0] - records.recorded[-1] < (least - 1.5) * h:
        raise ConvergenceError(
            f"at resolution={h:g} the maxima fill fewer than {least} cells, too few for "
            f"{least - 1} parameters; use finer measurements."
        )


def _notice_rounding(fit: GEVFit, values: Array, times: Array | None) -> None:
    """Warn if the maxima look more coarsely rounded than declared, and that moves the fit."""
    gaps = -np.diff(fit._losses)
    gaps = gaps[gaps > 1e-9 * fit.scale]  # arithmetic can part values that were recorded alike
    step = float(gaps.min())
    # Rounding adds step^2 / 12 to the variance, which is nothing if the step is small.
    if gaps.size + 1 > 0.7 * fit.n or step < max(0.25 * fit.scale, 1.25 * (fit.resolution or 0)):
        return
    try:
        with silenced():
            other = fit_gev(values, gamma=fit._held.gamma, trend=times, resolution=step)
    except ConvergenceError:
        health.warn_of_rounding(step, "leaves too few distinct values to trust the fit", "fit_gev")
        return
    shifts = np.array([fit.gamma - other.gamma, fit.scale - other.scale])
    if health.is_material(shifts, np.array([fit.gamma_se, fit.scale_se]), fit.n).any():
        effect = f"moves gamma by {abs(shifts[0]):.2g} and the scale by {abs(shifts[1]):.2g}"
        health.warn_of_rounding(step, effect, "fit_gev")
