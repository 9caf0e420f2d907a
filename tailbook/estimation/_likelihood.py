"""Maximum likelihood machinery shared by the GPD and the GEV.

Both fits rest on one change of variable. Measure the data as distances d from the lower end,
in units of their range, and write theta for gamma / scale. Then v = log(1 + theta d) / theta is
an exponential sample under the GPD and a Gumbel sample under the GEV. For a given theta the other
parameters have a unique optimum, so each fit is a search along one line, free of the data's units.

That line is measured by the bend w = log(1 + theta), which is real exactly where every value
lies inside the support. The likelihood is unbounded for gamma < -1, so searches stay above that.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from .._arguments import Array, Values, as_level, as_number, check_choice
from .._errors import ConvergenceError, warn
from .._results import Interval, normal_radius
from ..numerics import first_crossing, log1p_ratio

LEAST_SIZE = 10
BEND_RANGE = (-25.0, 200.0)
# Near gamma = -1 a maximum can be very shallow, so a second, finer scan precedes giving up.
BENDS = (
    np.sinh(np.linspace(np.arcsinh(BEND_RANGE[0]), np.arcsinh(BEND_RANGE[1]), 81)),
    -np.geomspace(-BEND_RANGE[0], 0.5, 300),
)
_BATCH_VALUES = 2**18
LARGEST_GAMMA = 50.0


def straighten(d: Values, bend: Values, derivative: int = 0) -> Array:
    """Return v = log(1 + theta d) / theta, or its derivative in theta."""
    return d ** (derivative + 1) * log1p_ratio(np.expm1(bend) * d, derivative)


def batches(bends: Array, size: int) -> list[Array]:
    """Split a scan over a sample of this size into parts that take little memory."""
    return np.array_split(bends, min(bends.size, 1 + size * bends.size // _BATCH_VALUES))


def no_maximum(model: str, size: int) -> ConvergenceError:
    """Return the error of a fit that found no maximum, with what to try."""
    cures = {
        "GPD": "If they are rounded, pass resolution=; if some are capped, pass censored=. "
        "Otherwise lower the threshold, or use an estimator such as moment().",
        "GEV": "If they are rounded, pass resolution=. Otherwise look for a code for missing "
        "values or a part year among them, use shorter blocks to have more maxima, or apply "
        "fit_gpd to all the values above a threshold.",
    }
    return ConvergenceError(
        f"the {model} fit did not converge: the likelihood of these {size} values has no maximum "
        "with gamma > -1. That happens with few or heavily tied values, and with values that pile "
        f"up at a limit. {cures[model]}"
    )


def check_regular(gamma: float) -> None:
    """Warn where the usual theory of maximum likelihood fails."""
    if gamma <= -0.5:
        warn(
            f"gamma={gamma:.3g} is at or below -0.5, where maximum likelihood is not "
            "asymptotically normal; standard errors and intervals are only a rough guide."
        )


def quantile_gradient(hazard: float, gamma: float) -> Array:
    """Differentiate loc + scale (exp(gamma hazard) - 1) / gamma by (loc, scale, gamma)."""
    z = gamma * hazard
    return np.array([1.0, hazard * special.exprel(z), hazard**2 * special.hyp1f1(2, 3, z) / 2])


def named_quantity(
    method: str, quantile: float | None, return_period: float | None, per_period: float
) -> tuple[str, float | None]:
    """Name what an interval is for, and give its exceedance probability unless it is gamma."""
    check_choice(method, ("profile", "wald"), "method")
    if quantile is not None and return_period is not None:
        raise ValueError("give quantile or return_period, not both.")
    if quantile is not None:
        return f"quantile at {quantile}", 1 - as_level(quantile, "quantile")
    if return_period is not None:
        period = as_number(return_period, "return_period")
        return f"return level of period {period:g}", float(period_probability(period, per_period))
    return "gamma", None


def period_probability(period: Values, per_period: float) -> Array:
    """Return the probability that one observation exceeds the return level of this period."""
    count = np.asarray(period * per_period)
    if np.any((count <= 1) | np.isinf(count)):
        raise ValueError(
            f"a return period must be finite and longer than one observation ({1 / per_period:g})."
        )
    return 1 / count


def profile_interval(
    quantity: str,
    cost: Callable[[float], float],
    centre: float,
    step: float,
    level: float,
    *,
    limits: tuple[float, float] = (-1.0, LARGEST_GAMMA),
    to_units: Callable[[float], float] = float,
    floor: float = -np.inf,
) -> Interval:
    """Return the values whose profile `cost` is within the chi-squared bound of the least.

    The search runs from `centre` in a coordinate that `to_units` maps to the quantity, by default
    gamma itself. A side that stays within the bound up to its limit is `floor` or infinity.
    """
    cost = functools.cache(cost)  # the ends of each bracket, and each root, are met twice
    ceiling = cost(centre) + normal_radius(level) ** 2 / 2
    low, high = (
        first_crossing(lambda c: cost(c) - ceiling, centre, way * step, limit, xtol=1e-9 * step)
        for way, limit in zip((-1, 1), limits, strict=True)
    )
    # A search also ends where the cost jumps, because no fit exists beyond that value.
    broken = [end is not None and abs(cost(end) - ceiling) > 0.01 for end in (low, high)]
    high = None if broken[1] else high
    sides = " or ".join(side for side, end in (("below", low), ("above", high)) if end is None)
    notes = [f"the fitted tail does not bound it from {sides}"] * bool(sides)
    notes += ["no fit exists below the lower limit, which is only a rough guide"] * int(broken[0])
    return Interval(
        quantity=quantity,
        estimate=to_units(centre),
        low=floor if low is None else to_units(low),
        high=np.inf if high is None else to_units(high),
        level=level,
        method="profile",
        note="; ".join(notes) or None,
    )
