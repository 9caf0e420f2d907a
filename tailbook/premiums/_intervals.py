"""Confidence intervals for an estimated premium."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._arguments import Array
from .._errors import warn
from .._results import Interval, normal_radius, wald_interval
from ..estimation import GPDFit, ParetoEstimate, moment
from ..numerics import bisect
from ._cover import Cover
from ._threshold import starting_k
from ._variances import hill_variance, matthys_beirlant_variance

_GRID = np.linspace(0, 1, 17)
_ZOOMS = 3
# With twice this many losses beyond its level, an empirical TVaR interval covers about 92%.
_TRUSTED = 50
# The paper's limit theorems describe the closed form (7), so it must be near the true integral.
_CLOSED_FORM_TOLERANCE = 0.1


def _best_angle(height: Callable[[Array], Array]) -> Array:
    left, right = 0.0, np.pi
    for _ in range(_ZOOMS):
        angles = left + (right - left) * _GRID
        i = int(np.argmax(height(angles)))
        left, right = angles[max(i - 1, 0)], angles[min(i + 1, _GRID.size - 1)]
    return angles[[i]]


def _edge(fit: ParetoEstimate, level: float) -> Callable[[Array, int], tuple[Array, Array]]:
    """Return the edge of the likelihood region of gamma and the scale, in units of the scale."""
    if isinstance(fit, GPDFit):
        return fit._likelihood().contour(fit.gamma, level)
    # Hill's estimate is an exponential mean, whose cost exceeds its least by r - 1 - log r for
    # each uncensored loss, where r is the estimate over the true value.
    room = (normal_radius(level) * fit.gamma_se / fit.gamma) ** 2 / 2

    def ends(angles: Array, side: int) -> tuple[Array, Array]:
        r = np.full(angles.shape, -special.lambertw(-np.exp(-1 - room), min(side, 0)).real)
        return fit.gamma / r, 1 / r

    return ends


def profile(cover: Cover, fit: ParetoEstimate, value: float, level: float) -> Interval:
    """Combine the range of the tail premium over the likelihood region with the body's error."""
    rate, body, in_units = fit._rate, cover.fitted_body(fit), _edge(fit, level)

    def edge(angles: Array, side: int) -> tuple[Array, Array]:
        gamma, scale = in_units(angles, side)
        return gamma, scale * fit.scale

    def limit(side: int) -> float:
        def height(angles: Array) -> Array:
            gamma, scale = edge(angles, side)
            tail = cover.tail(fit.threshold, rate, gamma, scale)
            # Among infinite premiums, steer towards the finite ones by gamma.
            return side * np.where(np.isinf(tail), 1e300 * (1 + gamma), tail)

        parameters = edge(_best_angle(height), side)
        rates = np.array([max(rate - 0.5 / fit.n, rate / 2), rate, min(rate + 0.5 / fit.n, 1)])
        less, tail, more = (float(cover.tail(fit.threshold, r, *parameters)[0]) for r in rates)
        if np.isinf(tail) or np.isinf(value):
            return body + tail
        from_body = normal_radius(level) * cover.body_error(fit, (more - less) / np.ptp(rates))
        return value + side * float(np.hypot(body + tail - value, from_body))

    low, high = limit(-1), min(limit(1), cover.high - cover.low)
    note = None
    if np.isinf(high):
        note = (
            f"the data do not rule out gamma >= {1 / cover.g.index:.3g}, where the premium is "
            "infinite; a layer with a limit has a finite one"
        )
    return Interval(
        quantity="premium",
        estimate=value,
        low=low,
        high=high,
        level=level,
        method="profile",
        note=note,
    )


def _symmetric(cover: Cover, losses: Array, value: float, error: float, level: float) -> Interval:
    interval = wald_interval("premium", value, error, level)
    if interval.low < 0 <= cover.payment(losses[-1]):
        raise ValueError(
            f"the standard error ({error:.3g}) is so large that the Wald interval would reach "
            'below 0, so the normal approximation has failed; use method="gpd".'
        )
    return interval


def wald(cover: Cover, fit: ParetoEstimate, value: float, level: float) -> Interval:
    """Return the interval from the paper's limit theorems, with the corrected variances."""
    advice = 'Use method="gpd", whose profile interval needs no such condition.'
    if fit.method not in ("Hill", "Matthys-Beirlant"):
        raise ValueError(
            f"there is no interval for a premium from the {fit.method} estimator. {advice}"
        )
    if np.isfinite(cover.low):
        raise ValueError(f"the Wald interval is for the whole loss, not for a layer. {advice}")
    variance = hill_variance if fit.method == "Hill" else matthys_beirlant_variance
    try:
        spread = variance(fit.gamma, cover.g.index)
    except ValueError as error:
        raise ValueError(f"there is no Wald interval at this estimate: {error} {advice}") from None
    unit = cover.g(fit.k / fit.n) * fit.scale
    closed_form = unit * cover.g.index / (1 - cover.g.index * fit.gamma)
    integral = value - cover.body(fit._losses, fit.threshold)
    if abs(closed_form / integral - 1) > _CLOSED_FORM_TOLERANCE:
        raise ValueError(
            f"the Wald interval needs g to be close to a power below k/n = {fit.k / fit.n:.3g}, "
            f"and {cover.g} is not. {advice}"
        )
    return _symmetric(cover, fit._losses, value, unit * np.sqrt(spread / fit.k), level)


def _check_enough(cover: Cover, n: int) -> None:
    """Refuse, or warn, if half of the distortion's weight rests on a few of the largest losses."""
    half = float(bisect(lambda s: cover.g(s) >= 0.5, 0.0, 1.0))
    if half > 0.25 or n * half >= _TRUSTED:
        return
    message = (
        f"{cover.g} rests on the largest {2 * half:.2g} of the losses, which here are about "
        f"{2 * n * half:.2g}: too few for the normal interval of the empirical premium. It needs "
        f'about {np.ceil(_TRUSTED / half * (1 - 1e-9)):.0f} losses; with fewer, use method="gpd".'
    )
    if n * half < _TRUSTED / 10:
        raise ValueError(message)
    warn(message)


def empirical(cover: Cover, losses: Array, value: float, level: float) -> Interval:
    """Return the normal interval of an L-statistic, where that has a finite variance."""
    if cover.high > losses[min(9, losses.size - 1)] and cover.g.index > 0:
        if np.isfinite(cover.high):
            raise ValueError(
                "fewer than 10 losses exhaust this layer, too few for the normal interval of the "
                'empirical premium; use method="gpd".'
            )
        gamma, bound = moment(losses, k=starting_k(losses)).gamma, 1 / cover.g.index - 0.5
        if gamma >= bound:
            raise ValueError(
                f"the empirical premium has a normal limit only for gamma < {bound:.3g}, and "
                f'these losses have gamma near {gamma:.2g}; use method="gpd".'
            )
    _check_enough(cover, losses.size)
    error = cover.body_influence(losses, losses[0]).std(ddof=1) / np.sqrt(losses.size)
    return _symmetric(cover, losses, value, float(error), level)
