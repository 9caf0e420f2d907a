"""The maximum of the generalised Pareto likelihood, along the line that `_likelihood` describes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._arguments import Array, Values
from .._errors import ConvergenceError
from .._results import normal_radius
from ..numerics import first_crossing, local_minimum, log1p_ratio, root_of_increasing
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
    """Return gamma and the scale for excesses d whose largest is 1.

    They are those of the highest local maximum of the likelihood that has gamma > -1.
    """
    for grid in ml.BENDS:
        slopes = np.concatenate([_slope(d, batch) for batch in ml.batches(grid, d.size)])
        maxima = []
        for i in np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)):
            bend = optimize.brentq(lambda bend: _slope(d, bend), *grid[i : i + 2], xtol=1e-13)
            scale = float(ml.straighten(d, bend).mean())
            if (gamma := scale * float(np.expm1(bend))) > -1:
                maxima.append((excess_cost(scale, bend, scale), gamma, scale))
        if maxima:
            return min(maxima)[1:]
    raise ml.no_maximum("GPD", d.size)


def exact_covariance(z: Array, gamma: float) -> Array:
    """Return the inverse observed information for (scale, gamma), in units of the scale.

    z holds the standardised excesses.
    """
    ml.check_regular(gamma)
    # Each value costs log(scale) + (1 + gamma) t, where t = log(1 + gamma z) / gamma.
    t_g, t_gg = (np.sum(z ** (i + 1) * log1p_ratio(gamma * z, i)) for i in (1, 2))
    share = z / (1 + gamma * z)
    mixed = (1 + gamma) * share @ share - share.sum()
    by_scale = (1 + gamma) * share @ (1 + 1 / (1 + gamma * z)) - z.size
    information = np.array([[by_scale, mixed], [mixed, (1 + gamma) * t_gg + 2 * t_g]])
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= 0:
        raise ConvergenceError(
            "the fit did not converge: the likelihood is flat at its maximum, so the data do "
            "not determine the parameters; use more data, and pass resolution= if they are rounded."
        )
    return np.linalg.inv(information)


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


@dataclass(frozen=True)
class ExactLikelihood:
    """Profiles of the likelihood of exact excesses z: descending, in units of the fitted scale.

    It is the special case of `IntervalLikelihood` whose inner optima have closed forms.
    """

    z: Array

    def resample(self, gamma: float, count: int, rng: np.random.Generator) -> Array:
        """Return gamma and the scale of `count` resamples, as two rows."""
        batch, fits = max(1, 2**15 // self.z.size), []
        for done in range(0, count, batch):
            rows = rng.choice(self.z, (min(batch, count - done), self.z.size))
            tops = rows.max(axis=1)
            shapes, scales = maximise_many(rows / tops[:, None], np.log1p(gamma * tops))
            fits.append([shapes, scales * tops])
        return np.hstack(fits)

    def contour(self, gamma: float, level: float) -> Callable[[Array, int], tuple[Array, Array]]:
        """Trace the edge of the likelihood region for (gamma, scale) at the one-parameter bound.

        The function returned maps angles in [0, pi] and a side, -1 or 1, to points on the half
        of the edge with the lighter or the heavier tails.
        """
        z = self.z
        d, best = z / z[0], float(np.log1p(gamma * z[0]))
        ceiling = 1 + gamma - np.log(z[0]) + normal_radius(level) ** 2 / (2 * z.size)

        def slack(bend: Values) -> tuple[Values, Values]:
            v_mean = ml.straighten(d, np.asarray(bend)[..., None]).sum(axis=-1) / z.size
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
            shape = np.expm1(bend) * v_mean / r
            shrink = 1 / np.maximum(-shape, 1)
            return shape * shrink, z[0] * v_mean / r * shrink

        return edge

    def cost_of_gamma(self, gamma: float) -> float:
        z = self.z
        edge = max(0.0, -gamma * z[0])

        def cost(log_room: float) -> float:
            scale = edge + np.exp(log_room)
            bend = np.log1p(gamma * z[0] / scale)
            return excess_cost(ml.straighten(z / z[0], bend).mean(), bend, scale / z[0])

        return z.size * local_minimum(cost, 0.0, np.log(edge) - 25 if edge else -200.0, 200.0)

    def cost_of_excess(self, gamma: float, excess: float, p: float, k: float, n: float) -> float:
        """Profile out gamma and the exceedance rate, given the excess of tail probability p."""
        z = self.z
        unit = max(z[0], excess)
        d, rest = z / unit, n - k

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

            start = np.log(np.log(k / n / p))
            hazard = np.exp(root_of_increasing(slope, start, np.log(least), np.log(most)))
            binomial = k * hazard + special.xlog1py(rest, -p * np.exp(hazard))
            return k * (excess_cost(v_mean, bend, v / hazard) + np.log(unit)) - binomial

        start = np.log1p(max(gamma * unit, -0.999))
        return local_minimum(cost, start, *ml.BEND_RANGE)
