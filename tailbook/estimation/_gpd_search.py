"""The maximum of the generalised Pareto likelihood, along the line that `_likelihood` describes."""

import numpy as np

from .._arguments import Array, Values
from .._errors import ConvergenceError
from . import _likelihood as ml


def excess_cost(v_mean: Values, bend: Values, scale: Values) -> Values:
    """Return the negative log-likelihood per excess, from the mean straightened excess."""
    return np.log(scale) + v_mean * (1 / scale + np.expm1(bend))


def _slope(d: Array, bend: Values) -> Values:
    """Return the derivative in theta of the cost at its best scale, along the last axis of d."""
    theta = np.expm1(bend)
    z = np.asarray(theta)[..., None] * d
    gamma, share = np.log1p(z).sum(axis=-1) / d.shape[-1], (z / (1 + z)).sum(axis=-1) / d.shape[-1]
    flat = np.abs(bend) < 1e-3
    slope = np.asarray((share - gamma + share * gamma) / (theta * gamma + flat))
    if flat.any():  # Near theta = 0 that numerator cancels.
        rows, near = np.broadcast_to(d, z.shape)[flat], np.asarray(bend)[flat]
        v, dv = (ml.straighten(rows, near[:, None], order).mean(axis=-1) for order in (0, 1))
        slope[flat] = dv / v + v + np.expm1(near) * dv
    return slope[()]


def maximise(d: Array) -> tuple[float, float]:
    """Return gamma and the scale for excesses d whose largest is 1."""

    def solve(bend: float) -> tuple[float, float]:
        scale = ml.straighten(d, bend).mean()
        return excess_cost(scale, bend, scale), scale * np.expm1(bend)

    bend = ml.best_bend(lambda bend: _slope(d, bend), solve, d.size, "GPD")
    scale = float(ml.straighten(d, bend).mean())
    return scale * float(np.expm1(bend)), scale


@np.errstate(all="ignore")
def maximise_many(d: Array, start: Array) -> tuple[Array, Array]:
    """Fit all rows by the secant method from a nearby start, and any that stray one by one."""
    before, bend = start - 0.1, start
    earlier = _slope(d, before) * np.exp(before)
    for _ in range(12):
        slope = _slope(d, bend) * np.exp(bend)  # by the bend, in which it is nearly linear
        curvature = (slope - earlier) / (bend - before)
        step = np.clip(np.nan_to_num(slope / curvature), -1, 1)
        settled = (np.abs(step) < 1e-9) & (curvature > 0)
        if settled.all():
            break
        before, earlier = np.where(settled, before, bend), np.where(settled, earlier, slope)
        bend = np.where(settled, bend, bend - step)
    scale = ml.straighten(d, bend[:, None]).mean(axis=1)
    gamma = scale * np.expm1(bend)
    for i in np.flatnonzero(~(settled & (gamma > -1))):
        try:
            gamma[i], scale[i] = maximise(d[i])
        except ConvergenceError:
            gamma[i], scale[i] = -1, 1
    return gamma, scale
