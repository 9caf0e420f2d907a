"""Confidence intervals for an estimated premium."""

from collections.abc import Callable

import numpy as np

from .._arguments import Array
from .._results import Interval, normal_radius, wald_interval
from ..estimation import GPDFit, ParetoEstimate, moment
from ._cover import Cover
from ._threshold import starting_k
from ._variances import hill_variance, matthys_beirlant_variance

_GRID = np.linspace(0, 1, 17)
_ZOOMS = 3
# The paper's limit theorems describe the closed form (7), so it must be near the true integral.
_CLOSED_FORM_TOLERANCE = 0.1


def _best_angle(height: Callable[[Array], Array]) -> Array:
    left, right = 0.0, np.pi
    for _ in range(_ZOOMS):
        angles = left + (right - left) * _GRID
        i = int(np.argmax(height(angles)))
        left, right = angles[max(i - 1, 0)], angles[min(i + 1, _GRID.size - 1)]
    return angles[[i]]


def profile(cover: Cover, fit: GPDFit, value: float, level: float) -> Interval:
    """Combine the range of the tail premium over the likelihood region with the body's error."""
    losses, rate, edge = fit._losses, fit.k / fit.n, fit._contour(level)
    body, influence = cover.body(losses, fit.threshold), cover.body_influence(losses, fit.threshold)

    def limit(side: int) -> float:
        def height(angles: Array) -> Array:
            gamma, scale = edge(angles, side)
            tail = cover.tail(fit.threshold, rate, gamma, scale)
            # Among infinite premiums, steer towards the finite ones by gamma.
            return side * np.where(np.isinf(tail), 1e300 * (1 + gamma), tail)

        parameters = edge(_best_angle(height), side)
        step = 0.5 / fit.n
        less, tail, more = (
            float(cover.tail(fit.threshold, min(rate + shift, 1), *parameters)[0])
            for shift in (-step, 0, step)
        )
        if np.isinf(tail) or np.isinf(value):
            return body + tail
        # Each exceedance also raises the rate k / n, which scales the tail premium.
        total = influence + (np.arange(fit.n) < fit.k) * (more - less) / (2 * step)
        from_body = normal_radius(level) * total.std(ddof=1) / np.sqrt(fit.n)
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
    error = cover.body_influence(losses, losses[0]).std(ddof=1) / np.sqrt(losses.size)
    return _symmetric(cover, losses, value, float(error), level)
